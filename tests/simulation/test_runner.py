import math
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pfatools as pfa
from pfatools.errors import InputError, PFAWarning
from pfatools.simulation import Method, model, model_from_data, run_study, summarize

SMALL = {"model": 1, "p": 100, "n": 30}


def recorded_draws(settings, **options):
    draws = []
    run_study(settings, lambda draw, t: draws.append(draw) or 0.0, rng=0, **options)
    return draws


@pytest.mark.filterwarnings("ignore::pfatools.errors.PFAWarning")
def test_named_methods_are_fit_on_the_same_draw_and_scored_against_its_truth():
    (draw,) = recorded_draws(SMALL, rounds=1)
    names = ["pfa", "corrected", "posterior", "efron", "famt"]
    others = [
        "ledoit_wolf",
        "independence",
        Method(adjusted=True),
        Method(n_factors=lambda n: n // 5),
    ]
    rows = run_study(SMALL, names + others, rounds=1, t=0.05, rng=0)
    result = pfa.fit(draw.data)
    expected = [result.fdp(0.05, name) for name in names] + [
        pfa.fit(draw.data, covariance="ledoit_wolf").fdp(0.05),
        pfa.fit(draw.data, n_factors=0).fdp(0.05),
        result.fdp(0.05, adjusted=True),
        pfa.fit(draw.data, n_factors=6).fdp(0.05),
    ]
    np.testing.assert_allclose(rows["estimate"], expected)
    for place, pvalues in [(0, result.pvalues), (7, result.factor_adjusted_pvalues)]:
        row, rejected = rows.iloc[place], pvalues <= 0.05
        assert row["rejections"] == rejected.sum()
        assert row["truth"] == pytest.approx(draw.null[rejected].mean())
        assert row["fnp"] == pytest.approx((~draw.null[~rejected]).mean())


def test_methods_that_know_the_population_follow_section_2():
    (draw,) = recorded_draws(SMALL, rounds=1)
    rows = run_study(SMALL, ["oracle", "approximate", "known"], rounds=1, t=0.05, rng=0)
    B, z = draw.model.loadings(3), stats.norm.ppf(0.025)
    a, eta = (1 - (B**2).sum(axis=1)) ** -0.5, B @ draw.factors(3)
    chances = stats.norm.cdf(a * (z + eta)) + stats.norm.cdf(a * (z - eta))
    rejections = np.sum(np.abs(draw.statistics) >= -z)
    known = pfa.fit_statistics(draw.statistics, draw.model.correlation, n_factors=3).fdp(0.05)
    expected = [chances[draw.null].sum() / rejections, chances.sum() / rejections, known]
    np.testing.assert_allclose(rows["estimate"], np.minimum(expected, 1))


def test_the_oracle_counts_false_discoveries_without_bias():
    setting = {"model": "one_factor", "p": 300, "n": 30, "loading": 0.5}
    rows = run_study(setting, "oracle", rounds=300, rng=0)
    excess = rows["estimate"] * rows["rejections"] - rows["false_discoveries"]
    assert abs(excess.mean()) < 4 * excess.sem()


def test_methods_with_the_same_options_share_a_fit(monkeypatch):
    calls = []

    def counted(method, draw):
        calls.append(method)
        return pfa.fit(draw.data, **method.options)

    monkeypatch.setattr("pfatools.simulation._rounds.fit_for", counted)
    run_study(SMALL, ["pfa", "corrected", Method(adjusted=True), "sample"], rounds=2, t=[0.01, 0.1])
    assert len(calls) == 4


def test_an_interval_is_recorded_with_the_draws_seed():
    (draw,) = recorded_draws(SMALL, rounds=1)
    row = run_study(SMALL, Method("posterior", interval=0.8), rounds=1, rng=0).iloc[0]
    interval = pfa.fit(draw.data).fdp_interval(0.01, level=0.8, rng=draw.seed)
    assert (row["low"], row["high"]) == pytest.approx(tuple(interval))


def test_a_round_does_not_depend_on_the_rest_of_the_study():
    alone = run_study(SMALL, rounds=3, rng=5)
    grid = {"n": [20, 30], "p": 100, "model": ["banded", 1]}
    among = run_study(grid, ["independence", "pfa"], rounds=5, rng=5, batch_size=3)
    among = among.query("model == 1 and n == 30 and method == 'pfa' and round < 3")
    np.testing.assert_array_equal(alone["estimate"], among["estimate"])
    assert not np.isin(run_study(SMALL, rounds=3, rng=6)["estimate"], alone["estimate"]).any()


def test_rounds_cycle_through_populations_and_never_repeat_data():
    draws = recorded_draws(SMALL, rounds=6, populations=2)
    assert len({draw.model.covariance[0, 1] for draw in draws}) == 2
    assert len({draw.data[0, -1] for draw in draws}) == 6


def test_models_can_be_given_made_by_a_function_or_made_from_data():
    X = model(1, p=150, rng=0).sample(40, rng=1)

    def subset(rng, p):
        return model_from_data(X, p=p, rng=rng)

    grids = [
        {"model": model_from_data(X, name="mine"), "n": 30, "noncentrality": [3, 6]},
        {"model": subset, "p": 80, "n": 30, "strength": (0.5, 1.0)},
        {"model": {"identity": np.eye(40)}, "n": 30},
    ]
    rows = run_study(grids, rounds=2, rng=0)
    assert rows["model"].tolist() == ["mine"] * 4 + ["subset"] * 2 + ["identity"] * 2
    assert rows["population"].tolist() == [0, 0, 0, 0, 0, 1, 0, 1]
    assert rows["failure"].isna().all()
    assert len(summarize(rows)) == 4


def test_a_function_can_bring_its_own_rejections_and_numbers():
    def everything(draw, t):
        return {"estimate": 0.9, "rejected": np.ones(100, bool), "low": np.nan, "high": np.inf}

    row = run_study(SMALL, everything, rounds=1).iloc[0]
    assert (row["method"], row["truth"], row["fnp"], row["high"]) == ("everything", 0.95, 0, np.inf)
    assert np.isnan(row["low"])


def test_a_function_cannot_change_what_the_others_see():
    def careless(draw, t):
        draw.pvalues[:], draw.data[:], draw.null[:] = 0, 0, True
        return 0.0

    rows = run_study(SMALL, [careless, "pfa"], rounds=2, rng=0)
    clean = run_study(SMALL, "pfa", rounds=2, rng=0)
    np.testing.assert_array_equal(rows["estimate"][1::2], clean["estimate"])
    np.testing.assert_array_equal(rows["truth"][::2], clean["truth"])


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda draw, t: 1 / 0, "ZeroDivisionError"),
        (lambda draw, t: np.nan, "finite number"),
        (lambda draw, t: 12.0, r"in \[0, 1\]"),
        (lambda draw, t: None, "not None"),
        (lambda draw, t: {"fdp": 0.1}, "key 'estimate'"),
        (lambda draw, t: {"estimate": 0.1, "truth": 0.1}, "column already"),
        (lambda draw, t: {"estimate": 0.1, "note": "x"}, "must be a number"),
        (lambda draw, t: {"estimate": 0.1, "rejected": [0, 1] * 50}, "100 booleans"),
        (Method(n_factors=500), "n_factors"),
    ],
)
def test_a_failure_is_recorded_and_announced(function, message):
    with pytest.warns(PFAWarning, match=f"'bad' failed in 2 of 2 rows.*{message}"):
        rows = run_study(SMALL, {"bad": function, "good": "pfa"}, rounds=2, rng=0)
    assert rows["estimate"].isna().tolist() == rows["failure"].notna().tolist() == [True, False] * 2


def test_a_methods_warnings_are_recorded():
    def uneasy(draw, t):
        warnings.warn("take care", RuntimeWarning, stacklevel=1)
        return 0.5

    with pytest.warns(PFAWarning, match="warned in 2 of 2"):
        rows = run_study(SMALL, uneasy, rounds=2)
    assert rows["warning"].tolist() == ["RuntimeWarning: take care"] * 2
    assert summarize(rows)["warnings"].item() == 2


@pytest.mark.parametrize(
    ("settings", "options", "message"),
    [
        ({"model": 1}, {}, "'n' is absent"),
        ({**SMALL, "n": (20, 30)}, {}, "as a list"),
        ({**SMALL, "n": [30, 30]}, {}, "share the labels"),
        ({**SMALL, "n": []}, {}, "no values"),
        ({**SMALL, "t": 0.1}, {}, "cannot be a setting"),
        ({**SMALL, "strenght": 2}, {}, "no option 'strenght'"),
        ({**SMALL, "n_signals": 101}, {}, "n_signals"),
        ({"model": [model(1, p=9), model(1, p=9)], "n": 9}, {}, "share the labels"),
        ({"model": model(1, p=9), "n": 9, "p": 20}, {}, "finished model"),
        ({"model": lambda rng: 3, "n": 9}, {}, "must return a Model"),
        (SMALL, {"methods": "pfb"}, "must be one of"),
        (SMALL, {"methods": [lambda draw, t: 0, lambda draw, t: 1]}, "More than one"),
        (SMALL, {"methods": lambda draw: 0}, r"function of \(draw, t\)"),
        (SMALL, {"t": [0.1, 0.1]}, "different"),
        (SMALL, {"rounds": 0}, "rounds"),
        (SMALL, {"n_jobs": 0}, "n_jobs"),
        (SMALL, {"n_jobs": 2, "client": object()}, "not both"),
    ],
)
def test_a_bad_study_is_refused(settings, options, message):
    with pytest.raises(InputError, match=message):
        run_study(settings, **{"rounds": 1, **options})


@pytest.mark.parametrize(
    "options", [{"factors": 3}, {"factor_method": "l3"}, {"covariance": "poem"}, {"interval": 90}]
)
def test_a_bad_option_is_refused_before_any_round(options):
    with pytest.raises(InputError, match=next(iter(options))):
        Method(**options)


def test_the_seed_of_an_unseeded_study_repeats_it():
    rows = run_study(SMALL, rounds=2)
    pd.testing.assert_frame_equal(rows, run_study(SMALL, rounds=2, rng=rows.attrs["seed"]))


def test_rules_that_look_alike_do_not_share_a_fit():
    def rule(function):
        return Method(n_factors=lambda n: int(function(n)))

    methods = {"log": rule(math.log), "sqrt": rule(math.sqrt)}
    rows = run_study({"model": 1, "p": 60, "n": 40}, methods, rounds=1, rng=0)
    assert rows["n_factors"].tolist() == [3, 6]


def test_settings_with_one_label_for_two_values_are_refused():
    grids = [{"model": 5, "hurst": {"long": h}, "n": n} for h, n in [(0.6, 20), (0.9, 30)]]
    with pytest.raises(InputError, match="share the labels"):
        run_study(grids, rounds=1)


@pytest.mark.parametrize("groups", [1, 2])
def test_one_sided_methods_test_the_sign_of_the_means(groups):
    noise = model(1, p=100, n_signals=0, rng=0)
    if groups == 2:
        noise = model_from_data(noise.sample(40, rng=1), rng=0)
    grid = {"model": noise, "n": 40, "n_signals": 20, "noncentrality": 12, "signs": "fixed"}
    sides = {side: Method(alternative=side) for side in ("greater", "less")}
    rows = run_study(grid, sides, rounds=3, t=1e-6, rng=0).set_index("method")
    assert rows.loc["greater", "rejections"].tolist() == [20] * 3
    assert rows.loc["less", "rejections"].tolist() == [0] * 3
    assert (rows["fnp"] == 0).all()


def test_a_rejected_effect_of_the_other_sign_is_a_false_discovery():
    def effects(side):
        return lambda draw, t: {"estimate": 0, "rejected": ~draw.null, "alternative": side}

    sides = {side: effects(side) for side in ("two-sided", "greater", "less")}
    rows = run_study({"model": 1, "p": 60, "n": 20}, sides, rounds=1, rng=0)
    assert rows["truth"].tolist() == [0, 0, 1]


def test_a_grid_takes_kinds_of_effects():
    def count(draw, t):
        return {"estimate": 0, "count": np.sum(~draw.null)}

    grid = {"model": 1, "p": 100, "n": 20, "effects": ["none", "sparse", "scattered"]}
    assert run_study(grid, count, rounds=1, rng=0)["count"].tolist() == [0, 5, 30]
    with pytest.raises(InputError, match="'strength'"):
        run_study({**grid, "strength": 2}, count)


def two_group_model(kind):
    X = model(1, p=300, rng=0).sample(60, rng=1)
    return model_from_data(X, effects=kind)


def test_lists_are_methods_and_summaries_give_their_power():
    draws = []

    def step_up(draw, t):
        draws.append(draw)
        return stats.false_discovery_control(draw.pvalues) <= 0.2

    methods = {"rule": step_up, "bh": Method("bh", fdp=0.2), "storey": Method("storey", fdp=0.3)}
    grid = {"model": two_group_model("scattered"), "n": 40}
    rows = run_study(grid, methods | {"select": "select"}, rounds=2, rng=0)
    means = summarize(rows).set_index("method")
    found = [step_up(draw, 0)[~draw.null].mean() for draw in draws[:2]]
    assert means.loc[["rule", "bh"], "power"].tolist() == pytest.approx([np.mean(found)] * 2)
    lengths = [np.sum(pfa.fdp.qvalues(draw.pvalues, "storey") <= 0.3) for draw in draws[:2]]
    assert rows.query("method == 'storey'")["rejections"].tolist() == lengths
    assert np.isnan(means.loc["rule", "estimate"])
    lengths = [len(draw.fit().select(0.1)) for draw in draws[:2]]
    assert rows.query("method == 'select'")["rejections"].tolist() == lengths


def test_a_claimed_effect_of_the_wrong_sign_is_false():
    def claims(draw, t):
        effects = np.where(np.arange(300) < 30, -draw.means, draw.means)
        return {"rejected": range(120), "effects": effects}

    rows = run_study({"model": two_group_model("dense"), "n": 20}, claims, rounds=1, rng=0)
    assert rows.loc[0, ["truth", "power"]].tolist() == [30 / 120, 90 / 300]


def test_a_draws_own_fit_has_the_sign_of_its_means():
    draw = two_group_model("sparse").with_signals(noncentrality=9).draw(40, rng=0)
    assert (draw.fit().statistics * draw.means)[~draw.null].min() > 0
