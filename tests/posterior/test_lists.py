"""The posterior estimate, its list and its intervals, against simulations with a known truth."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import pfatools as pfa
from pfatools.errors import ConvergenceWarning, PFAWarning
from pfatools.posterior import _evidence, _fit


def fits(model, n, rounds, **options):
    for seed in range(rounds):
        draw = model.draw(n, rng=seed)
        yield draw, pfa.fit(draw.data, groups=draw.groups, covariance="sample", **options)


def error(draw, result, method, t=0.01):
    return result.fdp(t, method) - pfa.fdp.true_fdp(result.pvalues, t, draw.null)


def judged(draw, chosen):
    real = np.sum(~draw.null[chosen.index])
    return 1 - real / len(chosen) if len(chosen) else 0.0, real / np.sum(~draw.null)


@pytest.fixture(scope="module")
def model():
    return pfa.simulation.model(1, p=600, rng=0)


@pytest.fixture(scope="module")
def study(model):
    """Noise with three factors, and a contrast that lies half along them."""
    X, groups, rng = (
        model.with_signals(0).sample(80, 0),
        np.arange(80) % 2,
        np.random.default_rng(1),
    )
    lean = model.loadings() @ [1.5, -1, 1] + rng.normal(size=600)
    X[groups == 1] += 0.4 * lean * model.standard_deviations
    return pfa.simulation.model_from_data(X, groups=groups)


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
def test_it_has_under_half_the_papers_error(model, alternative):
    errors = []
    for draw, result in fits(model.with_signals(signs="random"), 80, 30, alternative=alternative):
        null = draw.null if alternative == "two-sided" else draw.means <= 0
        truth = pfa.fdp.true_fdp(result.pvalues, 0.01, null)
        errors.append([abs(result.fdp(0.01, name) - truth) for name in ("pfa", "posterior")])
        if alternative == "greater":
            assert result.local_fdr[draw.means < 0].min() > 0.99
    margin = np.array(errors) @ [0.5, -1]
    assert margin.mean() > 2 * stats.sem(margin)


@pytest.mark.parametrize("kind", ["real-top", "real-half", "real-most"])
def test_dense_effects_along_the_factors(study, kind):
    rows = []
    for draw, result in fits(study.with_effects(kind), 40, 12):
        plain = pd.DataFrame(index=np.flatnonzero(pfa.fdp.qvalues(result.pvalues) <= 0.1))
        (fdp, power), errors = (
            judged(draw, result.select()),
            (error(draw, result, m) for m in ("pfa", "posterior")),
        )
        rows.append([np.abs(list(errors)) @ [1, -1], power - judged(draw, plain)[1], fdp])
    (closer, stronger, fdp), se = np.mean(rows, axis=0), stats.sem(rows)
    assert closer > 0
    assert stronger > 3 * se[1]
    assert fdp < 0.1 + 3 * se[2]


def test_local_fdrs_are_those_of_the_true_mixture():
    """With 30% of effects from N(0, 2.5^2), the exact local FDR has a closed form."""
    rng = np.random.default_rng(0)
    z = rng.normal(size=2000) + rng.normal(scale=2.5, size=2000) * (rng.random(2000) < 0.3)
    null = 0.7 * stats.norm.pdf(z)
    exact = null / (null + 0.3 * stats.norm.pdf(z, scale=np.hypot(1, 2.5)))
    result = pfa.fit_statistics(z, np.eye(2000))
    # The share of effects and their spread are each known to about 10%, and so are the odds.
    middle = (exact > 0.05) & (exact < 0.5)
    assert (
        abs(np.mean(special.logit(result.local_fdr[middle]) - special.logit(exact[middle]))) < 0.3
    )


@pytest.mark.parametrize("scaling", [0, 1])
def test_the_sizes_follow_the_whole_variation_or_the_noise_as_the_data_show(scaling):
    rows = []
    for seed in range(16):
        rng = np.random.default_rng(seed)
        loadings = 0.8 * rng.normal(size=(3, 600))
        X = rng.normal(size=(60, 3)) @ loadings + rng.normal(size=(60, 600))
        sizes = 5 if scaling else 3 * np.sqrt(1 + np.sum(loadings[:, :60] ** 2, axis=0))
        X[:, :60] += rng.choice([-1, 1], 60) * sizes / np.sqrt(60)
        result = pfa.fit(X)
        fitted = result.posterior.parameters["scaling"]
        rows.append([fitted, np.mean(result.select().index >= 60)])
    fitted, fdp = np.mean(rows, axis=0)
    assert round(fitted) == scaling
    assert fdp < 0.1 + 3 * stats.sem(rows)[1]


def test_lists_keep_their_target_with_many_groups():
    fdps, groups = [], np.arange(72) % 24
    for seed in range(8):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(72, 2)) @ rng.normal(size=(2, 600)) + rng.normal(size=(72, 600))
        X[:, :50] += 6 * (groups[:, None] == rng.integers(24, size=50))
        fdps.append(np.mean(pfa.fit(X, groups=groups).select().index >= 50))
    assert np.mean(fdps) < 0.1 + 3 * stats.sem(fdps)


def test_the_list_is_the_longest_within_the_target_and_is_not_padded(model):
    X = pd.DataFrame(model.with_signals(120, noncentrality=2.5).sample(30, rng=0)).add_prefix("g")
    result = pfa.fit(X)
    chosen, ordered = result.select(0.1), result.local_fdr.sort_values()
    assert list(chosen.index) == list(ordered.index[: len(chosen)])
    assert chosen["fdp"].iloc[-1] == pytest.approx(result.posterior_fdp(chosen))
    assert result.posterior_fdp(chosen) <= 0.1 < ordered.iloc[: len(chosen) + 1].mean()
    pd.testing.assert_frame_equal(result.select(0.05), chosen[chosen["fdp"] <= 0.05])
    assert len(result.select(1)) == 600
    clear = model.with_signals(100, noncentrality=15).draw(30, rng=0)
    assert set(pfa.fit(clear.data).select().index) == set(np.flatnonzero(~clear.null))


@pytest.mark.parametrize("known", [False, True])
def test_intervals_cover_and_are_informative(known):
    model = pfa.simulation.model(1, p=1000, n_signals=100, noncentrality=3, rng=0)
    missed, widths = 0, []
    for draw, result in fits(model, 30, 30):
        if known:
            result = pfa.fit_statistics(draw.statistics, model.correlation)
        low, high = result.fdp_interval(0.02, n_resamples=39, rng=draw.seed)
        missed += not low <= pfa.fdp.true_fdp(result.pvalues, 0.02, draw.null) <= high
        widths.append(high - low)
    assert missed <= stats.binom.isf(0.001, 30, 0.1)
    assert np.mean(widths) < 0.25


def test_intervals_allow_for_the_weak_effects_that_few_samples_hide():
    missed, model = 0, pfa.simulation.model(1, p=2000, rng=0).with_effects("scattered")
    for draw, result in fits(model, 6, 30):
        low, high = result.fdp_interval(0.01, n_resamples=59, rng=draw.seed)
        missed += not low <= pfa.fdp.true_fdp(result.pvalues, 0.01, draw.null) <= high
    assert missed <= stats.binom.isf(0.001, 30, 0.1)


def test_intervals_repeat_nest_and_ignore_the_other_thresholds(model):
    result = pfa.fit(model.with_signals(120, noncentrality=2.5).sample(30, rng=0))
    options = {"n_resamples": 39, "rng": np.random.SeedSequence(1)}
    low, high = result.fdp_interval([1e-30, 0.05, 0.3], **options)
    assert (low[0], high[0]) == (0, 0)
    assert result.fdp_interval(0.05, **options) == (low[1], high[1])
    inner = result.fdp_interval(0.3, level=0.5, **options)
    assert low[2] < inner[0] < result.fdp(0.3, "posterior") < inner[1] < high[2]
    with pytest.raises(ValueError, match="Raise n_resamples"):
        result.fdp_interval(0.05, level=0.999)


def test_lists_with_a_probability_keep_it(model):
    within, shorter = [], []
    for draw, result in fits(model.with_signals(120, noncentrality=2.5), 30, 25):
        sure = result.select(0.1, probability=0.9, rng=draw.seed, n_resamples=39)
        within.append(judged(draw, sure)[0] <= 0.1)
        shorter.append(len(result.select(0.1)) / 2 < len(sure) < len(result.select(0.1)))
    assert sum(within) >= stats.binom.ppf(0.001, 25, 0.9)
    assert all(shorter)


def test_discoveries_with_a_probability_use_the_upper_bound(model):
    result = pfa.fit(model.with_signals(noncentrality=3).sample(40, rng=0))
    options = {"n_resamples": 39, "rng": 0}
    sure = result.discoveries(0.2, "posterior", probability=0.9, **options)
    assert 0 < len(sure) < len(result.discoveries(0.2, "posterior"))
    high = result.fdp_interval(result.threshold([len(sure), len(sure) + 1]), 0.8, **options)[1]
    assert high[0] <= 0.2 < high[1]


@pytest.mark.parametrize("share", [0.1, 0.8, 1.0])
def test_no_factor_explains_away_pvalues_too_small_for_any_dependence(share):
    rng = np.random.default_rng(0)
    loadings = rng.normal(size=(5, 1000)) * (np.arange(1000) < 1000 * share)
    X = (
        rng.normal(size=(50, 5)) @ loadings
        + rng.normal(size=(50, 1000))
        + 0.5 * loadings.sum(axis=0)
    )
    result = pfa.fit(X)
    assert result.rejections(1e-6) >= 5
    assert set(np.flatnonzero(result.pvalues <= 1e-6)) <= set(result.select().index)


def test_a_shift_in_most_features_is_not_a_factor_that_spares_the_rest():
    fdps = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(30, 600)) + rng.normal(size=(30, 1)) * rng.uniform(0.5, 1.5, 600)
        X[:, :400] += 2
        fdps.append(np.mean(pfa.fit(X).select().index >= 400))
    assert np.mean(fdps) < 0.1


def test_a_factor_too_large_for_chance_has_two_readings():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(60, 1000))
    X[:, :100] = (X[:, :100] + rng.normal(size=(60, 1))) / np.sqrt(2) + 1.2
    X[:, -20:] += 1
    result, confounded = pfa.fit(X), pfa.fit(X, confounded=True)
    with pytest.warns(PFAWarning, match="too far for chance"):
        notes = result.summary().notes
    truth = pfa.fdp.true_fdp(result.pvalues, 0.01, (np.arange(1000) + 20) % 1000 >= 120)
    assert result.fdp(0.01) > 0.8
    for method in ("corrected", "posterior"):  # V is about Poisson(9), of 129 rejections.
        assert abs(result.fdp(0.01, method) - truth) < 4 * 3 / 129
    assert set(result.select().index) >= {*range(100), *range(980, 1000)}
    chosen = confounded.select().index
    assert np.sum(chosen >= 980) == 20
    assert len(chosen) - 20 <= stats.poisson.isf(0.001, 2)  # The target allows about 2 false.
    assert [f"selects {len(chosen)}." in note for note in notes].count(True) == 1


def test_a_batch_that_moves_few_features_is_removed_every_time():
    """Effects in each of its features would fit better than the batch's noisy loadings do."""
    fdps = []
    for seed in range(16):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(60, 500))
        X[:, :50] = (X[:, :50] + rng.normal(size=(60, 1))) / np.sqrt(2) + 1.2
        X[:, -20:] += 1.2
        fdps.append(np.mean(pfa.fit(X, confounded=True).select().index < 480))
    assert max(fdps) < 0.5  # With the batch's 50 features it is over 0.7.
    assert np.mean(fdps) < 0.1 + 3 * stats.sem(fdps)


def test_a_few_enormous_effects_are_not_taken_for_a_tied_factor(model):
    draw = model.with_signals(20, noncentrality=200, signs="random").draw(30, rng=0)
    chosen = pfa.fit(draw.data, confounded=True).select(0.01).index
    assert set(chosen) == set(np.flatnonzero(~draw.null))


def test_confounded_lists_keep_their_target(study):
    fdps = [
        judged(d, r.select())
        for d, r in fits(study.with_effects("confounded"), 40, 20, confounded=True)
    ]
    assert np.mean(fdps, axis=0)[0] < 0.1 + 3 * stats.sem(fdps)[0]
    assert np.mean(fdps, axis=0)[1] > stats.nct.sf(stats.t.isf(0.0025, 38), 38, 4)  # An oracle's.


def test_controls_tell_a_factor_from_effects_that_copy_it():
    """Most features differ exactly as a factor of 2.5 would push them; the controls do not."""
    rng = np.random.default_rng(0)
    loadings, null = rng.uniform(1, 2, 800) * rng.choice([-1, 1], 800), np.arange(800) < 80
    factor = rng.normal(size=50)
    X = np.outer(factor - factor.mean(), loadings) + rng.normal(size=(50, 800))
    X += 2.5 / np.sqrt(50) * loadings * ~null
    result = pfa.fit(X, controls=null)
    assert (result.local_fdr[null] == 1).all()
    assert len(result.select()) > 600 > 200 > len(pfa.fit(X).select())
    assert result.posterior_interval(null, rng=0) == (1, 1)


def test_many_features_are_fitted_by_representatives(monkeypatch):
    X = pfa.simulation.model(1, p=6000, noncentrality=3, signs="random", rng=0).sample(20, rng=0)
    monkeypatch.setattr(_evidence, "REPRESENTATIVES", 1500)
    few = pfa.fit(X).fdp(0.01, "posterior")
    monkeypatch.setattr(_evidence, "REPRESENTATIVES", 6000)
    low, high = pfa.fit(X).fdp_interval(0.01, rng=0)
    assert low < few < high


def test_a_fit_that_does_not_converge_says_so(model, monkeypatch):
    monkeypatch.setattr(_fit, "_MOST_ROUNDS", 1)
    monkeypatch.setattr(_fit, "_STEPS_A_ROUND", 2)
    with pytest.warns(ConvergenceWarning, match="did not converge"):
        assert "did not converge" in str(pfa.fit(model.sample(30, rng=0)).summary())


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_order_units_and_the_overall_sign_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    X = pfa.simulation.model(1, p=200, n_signals=40, noncentrality=3, rng=seed).sample(24, rng)
    order = rng.permutation(200)
    other = -X[rng.permutation(24)][:, order] * rng.uniform(0.1, 10, 200)
    np.testing.assert_allclose(pfa.fit(other).local_fdr, pfa.fit(X).local_fdr[order], atol=1e-6)


def test_the_real_studies(public_data):
    X = np.log2(pd.read_csv(public_data / "hedenfalk.csv", index_col=0).T)
    groups = pd.read_csv(public_data / "hedenfalk_samples.csv", index_col=0)["mutation"]
    result = pfa.fit(X, groups=groups)
    assert 0.02 < result.fdp(result.threshold(40), "posterior") < 0.1  # Permutations give 4.5%.
    X = pd.read_csv(public_data / "ups1_log2.csv.gz", index_col=0).query("amol >= 5000")
    high, X = X.pop("amol") >= 25000, X.dropna(axis=1)
    truth = pd.read_csv(public_data / "ups1_truth.csv", index_col=0)["truth"]
    # The background shifts with the spike, which only confounded=True takes for a nuisance.
    assert (truth[pfa.fit(X, groups=high).select().index] == "spiked").sum() == 42
    chosen = truth[pfa.fit(X, groups=high, confounded=True).select().index]
    assert (chosen == "spiked").sum() > max(21, 0.9 * len(chosen))


def test_weak_effects_along_real_factors_are_not_all_given_to_the_factors(public_data):
    """The genes that differ most in colon get their own contrast, at 1.8 standard errors."""
    X = pd.read_csv(public_data / "colon.csv.gz", index_col=0)
    groups = X.pop("group")
    model = pfa.simulation.model_from_data(np.log2(X), groups=groups).with_effects("real-top")
    closer = []
    for seed in range(20):
        draw = model.draw(40, rng=seed)
        weak = draw.data - 0.4 * np.outer(draw.groups, draw.means)
        result = pfa.fit(weak, groups=draw.groups, covariance="sample")
        closer.append(abs(error(draw, result, "pfa")) - abs(error(draw, result, "posterior")))
    # A sign test: such effects can be ambiguous, and a round may still be far off.
    assert np.sum(np.array(closer) > 0) > stats.binom.isf(0.01, 20, 0.5)


@pytest.mark.filterwarnings("ignore:.*too few to choose")
@pytest.mark.parametrize("p", [1, 2, 3])
def test_a_clear_effect_among_very_few_features_is_selected(p):
    X = np.random.default_rng(0).normal(size=(30, p))
    X[:, 0] += 7 / np.sqrt(30) * X[:, 0].std(ddof=1) - X[:, 0].mean()  # t = 7
    assert 0 in pfa.fit(X).select().index


@pytest.mark.parametrize("count", [30, 300])
def test_enormous_statistics_are_plain_effects(count):
    X = np.random.default_rng(0).normal(size=(20, 300))
    X[:, :count] += 1e9
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert list(pfa.fit(X).select(0.01).index.sort_values()) == list(range(count))
        assert np.isfinite(pfa.fit(X, confounded=True).local_fdr).all()
