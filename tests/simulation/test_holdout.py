"""The held-out benchmark, against a literal count and against a known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pfatools as pfa
from pfatools._statistics.holdout import difference, split, wrong_share
from pfatools.errors import InputError, PFAWarning
from pfatools.simulation import Method, format_table, holdout, summarize

GROUPS = np.repeat(["a", "b"], [24, 36])


def study(p=300, real=60, size=1.5):
    X = np.random.default_rng(0).normal(size=(60, p))
    X[GROUPS == "a", :real] += size
    return X


@pytest.mark.parametrize(("n", "first"), [(None, 12), (10, 4), (4, 2), (56, 22)])
def test_a_split_keeps_the_groups_proportions(n, first):
    analysed = split((GROUPS == "a").astype(int), n, np.random.default_rng(0))
    assert (analysed.sum(), analysed[:24].sum()) == (n or 30, first)


def test_differences_are_scipys_and_skip_gaps():
    X = study(p=20, real=5)
    X[np.random.default_rng(1).random(X.shape) < 0.2] = np.nan
    X[:24, 0], X[:, 1] = np.nan, 0.1
    effects, errors = difference(X, GROUPS == "a")
    test = stats.ttest_ind(X[:24, 2:], X[24:, 2:], nan_policy="omit")
    np.testing.assert_allclose(effects[2:] / errors[2:], test.statistic)
    assert np.isnan([effects[0], *errors[:2]]).all()
    assert wrong_share(np.ones(2), effects[:2]) == 0.5


def test_every_column_is_its_literal_count():
    X, seen = study(size=0.6), []

    def mine(draw, t):
        seen.append(draw)
        effects = draw.data[draw.groups == 1].mean(0) - draw.data[draw.groups == 0].mean(0)
        chosen = np.flatnonzero(np.abs(effects) > 0.6)
        return {"rejected": chosen, "effects": effects / 2, "scores": np.abs(effects)}

    row = holdout(X, GROUPS, mine, n=20, rounds=1).iloc[0]
    (draw,) = seen
    used = np.isin(X[:, 0], draw.data[:, 0])
    first, second = (X[~used & (label == GROUPS)] for label in "ab")
    held = first.mean(0) - second.mean(0)
    own = X[used & (GROUPS == "a")].mean(0) - X[used & (GROUPS == "b")].mean(0)
    wrong, chosen = own * held < 0, np.abs(own) > 0.6
    errors = held / stats.ttest_ind(first, second).statistic
    expected = {
        "n": used.sum(),
        "rejections": chosen.sum(),
        "wrong_signs": wrong[chosen].mean(),
        "bound": 2 * wrong[chosen].mean(),
        "wrong_by_pvalue": wrong[np.argsort(draw.pvalues)[: chosen.sum()]].mean(),
        "wrong_in_top_tenth": wrong[np.argsort(-np.abs(own))[:30]].mean(),
        "squared_error": np.mean(((own / 2 - held) / errors) ** 2) - 1,
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected)
    assert np.isnan(row["estimate"])


def test_the_bound_is_the_fdp_when_real_effects_are_large():
    rows = holdout(study(4000, 1000, 3), GROUPS, lambda draw, t: np.arange(2500), rounds=2)
    assert rows["bound"].mean() == pytest.approx(0.6, abs=4 * np.sqrt(1500) / 2500)


def test_our_methods_are_those_of_fit_on_the_analysed_part():
    def by_hand(draw, t):
        result = pfa.fit(draw.data, groups=draw.groups, moderated=True)
        return result.select(0.2)

    methods = {"ours": Method("select", fdp=0.2), "by hand": by_hand, "pfa": "pfa"}
    rows = holdout(study(), GROUPS, methods, rounds=2, moderated=True)
    means = summarize(rows).set_index("method")
    assert means.loc["ours", "rejections"] == means.loc["by hand", "rejections"] > 40
    assert means.loc["ours", "wrong_in_top_tenth"] < 0.05
    assert f"{100 * means.loc['pfa', 'bound']:.2f}" in format_table(summarize(rows), "bound")


def test_a_round_depends_on_nothing_else_and_labels_only_set_the_direction():
    X = study()
    whole = holdout(X, GROUPS, ["independence", "bh"], n=[12, 30], rounds=3, n_jobs=2)
    frame = pd.DataFrame(-X).assign(kind=GROUPS)
    part = holdout(frame, "kind", "bh", rounds=2)
    same = whole.query("n == 30 and method == 'bh' and round < 2").reset_index(drop=True)
    pd.testing.assert_frame_equal(part, same)


def test_counts_are_judged_apart_from_depth():
    rng = np.random.default_rng(0)
    means = np.outer(np.where(GROUPS == "a", 1, 5), rng.lognormal(4, 1, 300))
    means[:24, :30] *= 2
    rows = holdout(rng.poisson(means), GROUPS, "bh", rounds=2, counts=True)
    assert (rows["rejections"] >= 28).all()
    assert (rows["wrong_in_top_tenth"] < 0.05).all()


def test_gaps_are_kept():
    X = study()
    X[np.random.default_rng(1).random(X.shape) < 0.1] = np.nan
    rows = holdout(X, GROUPS, "storey", rounds=2)
    assert (rows["rejections"] > 40).all()
    assert (rows["wrong_in_top_tenth"] == 0).all()
    assert np.isfinite(rows["squared_error"]).all()


def test_effects_in_the_other_direction_are_pointed_out():
    def reversed_(draw, t):
        statistics = pfa.fit(draw.data, groups=draw.groups).statistics
        return {"estimate": 0.1, "effects": statistics}

    with pytest.warns(PFAWarning, match=r"point against.*draw\.fit\(\)"):
        holdout(study(), GROUPS, reversed_, rounds=1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"n": 58}, "cannot be split"),
        ({"n": [10, 10]}, "different ones"),
        ({"groups": np.arange(60) % 3}, "two groups"),
        ({"groups": np.arange(60) < 3}, "cannot be split"),
        ({"methods": "oracle"}, "run_study"),
        ({"methods": Method("bh", counts=True)}, "holdout alone"),
        ({"counts": True}, "negative"),
    ],
)
def test_a_bad_study_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        holdout(**{"X": study(), "groups": GROUPS, "methods": "bh"} | changes)
