"""Several groups, ``compare``, moderated variances, and the table of results."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pfatools as pfa
from pfatools.errors import InputError

RNG = np.random.default_rng(0)
SCORES = RNG.normal(size=(45, 2))
X = SCORES @ RNG.normal(size=(2, 400)) + RNG.normal(size=(45, 400))
LABELS = np.array(list("abc") * 15)
X[LABELS == "b", :20] += 3


def test_three_groups_are_the_analysis_of_variance():
    result, expected = pfa.fit(X, groups=LABELS), stats.f_oneway(*(X[g == LABELS] for g in "abc"))
    np.testing.assert_allclose(result.statistics, expected.statistic)
    np.testing.assert_allclose(result.pvalues, expected.pvalue)
    difference = X[LABELS == "c"].mean(axis=0) - X[LABELS == "a"].mean(axis=0)
    np.testing.assert_allclose(result.to_frame()["effect[c - a]"], difference)
    assert "F on 2 and 42 degrees" in repr(result.summary())


@pytest.mark.parametrize("factor_method", ["trimmed", "lad", "huber"])
def test_an_f_test_does_not_depend_on_how_it_is_written(factor_method):
    sheet = {"arm": pd.Categorical(LABELS, list("cab"))}
    rows = [{"arm[a]": 1, "arm[b]": -1}, {"arm[a]": 1, "arm[b]": 1, "arm[c]": -2}]
    first, *others = (
        pfa.fit(X, factor_method=factor_method, **options)
        for options in (
            {"groups": LABELS},
            {"design": sheet, "formula": "~ arm"},
            {"design": sheet, "formula": "~ 0 + arm", "contrast": rows},
        )
    )
    for other in others:
        for method in ("pfa", "corrected"):
            assert other.fdp(0.01, method) == pytest.approx(first.fdp(0.01, method), rel=1e-6)
        np.testing.assert_allclose(other.corrected_pvalues, first.corrected_pvalues, rtol=1e-6)


def test_the_papers_estimate_for_f_is_the_noncentral_chi_square():
    result = pfa.fit(X, groups=LABELS)
    left = 1 - np.sum(result.loadings**2, axis=1)
    shift = np.sum((result.loadings @ result.factors) ** 2, axis=1)
    expected = stats.ncx2.sf(stats.chi2.isf(0.01, 2) / left, 2, shift / left).sum()
    assert result.false_discoveries(0.01, cap=False) == pytest.approx(expected)


def test_compare_states_the_sign():
    two = LABELS != "c"
    expected = stats.ttest_ind(X[LABELS == "b"], X[LABELS == "a"]).statistic
    np.testing.assert_allclose(
        pfa.fit(X[two], groups=LABELS[two], compare=("b", "a")).statistics, expected
    )
    pooled = pfa.fit(X, groups=LABELS, compare=["b", "a"])
    by_formula = pfa.fit(X, design={"arm": LABELS}, formula="~ arm", term="arm[T.b]")
    np.testing.assert_allclose(pooled.statistics, by_formula.statistics)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": LABELS, "compare": ("a", "d")}, "The groups are 'a', 'b', 'c'"),
        ({"groups": LABELS, "compare": ("a", "a")}, "two different"),
        ({"groups": LABELS, "compare": "ab"}, "two different"),
        ({"groups": LABELS, "compare": {"a", "b"}}, "two different"),
        ({"compare": ("a", "b")}, "Give groups"),
        ({"groups": LABELS, "alternative": "less"}, "no direction"),
        ({"groups": LABELS, "null_value": 1}, "no null_value"),
        ({"groups": LABELS, "robust": True}, "Leave robust off"),
        ({"groups": np.arange(45)}, "For a trend"),
        ({"design": {"g": LABELS}, "formula": "~ 0 + g"}, "every mean is zero"),
        (
            {"design": {"g": LABELS}, "formula": "~ g", "contrast": [[0, 1, 0], [0, 2, 0]]},
            "follows",
        ),
    ],
)
def test_what_cannot_work_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        pfa.fit(X, **options)


def test_without_factors_the_corrected_pvalues_are_the_moderated_ones():
    result = pfa.fit(X[:9], groups=LABELS[:9], moderated=True, n_factors=0)
    np.testing.assert_allclose(result.corrected_pvalues, result.pvalues)


def test_equal_variances_are_pooled_in_full():
    noise = np.random.default_rng(1).normal(size=(6, 200))
    noise /= noise.std(axis=0, ddof=1)
    result = pfa.fit(noise, moderated=True)
    np.testing.assert_allclose(result.statistics, np.sqrt(6) * noise.mean(axis=0))
    assert json.loads(json.dumps(result.settings, allow_nan=False))["prior_dof"] == "infinite"


def test_moderation_is_suggested_when_samples_are_few():
    assert "moderated=True" in pfa.fit(X[:8])._internals.notes[0]
    assert pfa.fit(X[:8], moderated=True)._internals.notes == pfa.fit(X)._internals.notes == []


@pytest.mark.parametrize("options", [{}, {"moderated": True}, {"statistic": "z"}])
def test_the_interval_excludes_zero_where_the_test_rejects(options):
    table = pfa.fit(X, **options).to_frame()
    np.testing.assert_allclose(table.effect / table.standard_error, table.statistic)
    np.testing.assert_array_equal(table.low * table.high > 0, table.pvalue < 0.05)
    np.testing.assert_allclose(table["mean"], X.mean(axis=0))


def test_factor_scores_recover_the_factors_and_their_part_along_the_contrast():
    result = pfa.fit(pd.DataFrame(X[:, 20:]), groups=LABELS, n_factors=2)
    scores, truth = result.factor_scores, SCORES - SCORES.mean(axis=0)
    assert list(scores.columns) == ["factor_1", "factor_2"]
    unexplained = np.linalg.lstsq(scores, truth)[1] / np.sum(truth**2, axis=0)
    assert unexplained.max() < 0.015  # The groups' means hold about 2 / 44 of each factor.
    assert (np.diag(scores.T @ X[:, 20:] @ result.loadings.to_numpy()) > 0).all()
