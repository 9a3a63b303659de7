import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import pfatools as pfa
from pfatools.errors import InputError, PFAWarning
from pfatools.fdp._rivals.efron import efron_false_discoveries
from pfatools.fdp._rivals.famt import famt_false_discoveries
from pfatools.fdp._rivals.famt_package import smoothed_null_proportion

FAMT = json.loads((Path(__file__).parents[1] / "reference" / "famt_values.json").read_text())


def famt(statistics, t, residuals, dof, **options):
    return famt_false_discoveries(statistics, t, residuals, dof, 2, **options)


def study(seed=0, n=30, p=200, signals=0):
    rng = np.random.default_rng(seed)
    loadings = rng.uniform(-1, 1, (2, p))
    X = rng.standard_normal((n, 2)) @ loadings + rng.standard_normal((n, p))
    X[:, :signals] += 1
    return stats.ttest_1samp(X, 0).statistic, X - X.mean(axis=0), n - 1


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_efron_integrates_the_widened_null_density(alternative):
    T, residuals, dof = study()
    T *= 1.2
    z = stats.norm.ppf(stats.t.cdf(T, dof))
    A = (stats.norm.cdf(1) - stats.norm.cdf(-1) - np.mean(np.abs(z) <= 1)) / (
        np.sqrt(2) * stats.norm.pdf(1)
    )
    tails = 2 if alternative == "two-sided" else 1
    for t in (0.01, 0.2, 0.7):
        tail = integrate.quad(
            lambda x: stats.norm.pdf(x) * (1 + A * (x**2 - 1) / np.sqrt(2)),
            stats.norm.isf(t / tails),
            np.inf,
        )[0]
        estimate = efron_false_discoveries(T, t, residuals, dof, alternative)
        assert estimate == pytest.approx(200 * tails * tail)


def test_efron_is_exact_to_first_order_for_a_wider_null():
    z = 1.01 * stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000)
    residuals = np.outer([1, -1], np.ones(len(z)))
    excess = efron_false_discoveries(z, 0.05, residuals, 1, statistic="z") - 0.05 * len(z)
    assert excess == pytest.approx(np.sum(np.abs(z) > 1.959964) - 0.05 * len(z), rel=0.04)


def test_efron_stays_a_count_and_doubts_what_correlation_cannot_explain():
    residuals = np.random.default_rng(0).standard_normal((20, 1000))
    with pytest.warns(PFAWarning, match="dispersion variate"):
        assert efron_false_discoveries(np.zeros(1000), 0.01, residuals, 20) == 0


@pytest.mark.parametrize("statistic", ["t", "z"])
@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_famt_without_factors_is_the_expected_count(statistic, alternative):
    t = np.array([1e-6, 0.05, 1.0])
    options = {"statistic": statistic, "alternative": alternative}
    statistics, *data = study()
    estimate = famt_false_discoveries(statistics, t, *data, 0, null_fraction=0.9, **options)
    np.testing.assert_allclose(estimate, 0.9 * 200 * t)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_famt_recovers_the_count_given_known_factors(alternative):
    rng = np.random.default_rng(0)
    b = rng.uniform(0.3, 0.7, 2000)
    noise = np.sqrt(1 - b**2)
    residuals = np.outer(stats.zscore(rng.standard_normal(1000)), b)
    residuals += noise * rng.standard_normal((1000, 2000))
    z = b * 1.5 + noise * rng.standard_normal(2000)
    z[:100] += 6
    c = stats.norm.isf(0.025 if alternative == "two-sided" else 0.05)

    def count(w):
        above, below = stats.norm.sf((c - b * w) / noise), stats.norm.cdf((-c - b * w) / noise)
        return np.sum({"two-sided": above + below, "greater": above, "less": below}[alternative])

    estimate = famt_false_discoveries(
        z, 0.05, residuals, 1000, 1, alternative, statistic="z", null_fraction=1
    )
    # Three standard errors of the score, and as much again for its truncated null set.
    margin = 6 / np.sqrt(np.sum(b**2 / noise**2))
    low, high = sorted([count(1.5 - margin), count(1.5 + margin)])
    assert low < estimate < high


def test_famt_estimates_the_null_fraction():
    T, residuals, dof = study(n=100, p=2000, signals=600)
    fraction = famt(T, 0.01, residuals, dof) / famt(T, 0.01, residuals, dof, null_fraction=1)
    assert fraction == pytest.approx(0.7, abs=3 * np.sqrt(1400) / 2000)


def test_the_null_proportion_is_the_famt_packages():
    pvalues = np.array(FAMT["adjusted_pvalues"])
    assert smoothed_null_proportion(pvalues) == pytest.approx(FAMT["pi0"], abs=1e-5)
    assert smoothed_null_proportion(np.linspace(0.5, 1, 100)) == 1
    with pytest.raises(InputError, match="no true nulls"):
        smoothed_null_proportion(np.full(100, 0.3))


def test_the_package_rule_selects_what_the_famt_package_does(reference):
    X, groups = reference.X.copy(), np.arange(40) >= 20
    X[20:, :8] += 3
    result = pfa.fit(X, groups=groups, n_factors=3)
    np.testing.assert_allclose(result.pvalues, FAMT["raw_pvalues"], rtol=1e-8)
    ours = result.discoveries(1, "famt_package", adjusted=True)["ranking_pvalue"].sort_index()
    # FAMT stops its EM early, and rescales its variances by a term of the order of 1 / n.
    gaps = np.abs(
        stats.t.isf(ours / 2, 38) - stats.t.isf(np.divide(FAMT["adjusted_pvalues"], 2), 38)
    )
    assert np.median(gaps) < 1 / 40
    for level, *counts in FAMT["rejections"]:
        lists = (result.discoveries(level, "famt_package", adjusted=flag) for flag in (False, True))
        assert [len(each) for each in lists] == counts
    expected = smoothed_null_proportion(ours.to_numpy()) * 80 * 0.01
    assert result.false_discoveries(0.01, "famt_package") == pytest.approx(expected)


def test_the_package_rule_adjusts_the_means_of_one_sample():
    rng = np.random.default_rng(0)
    factor = stats.zscore(rng.normal(size=(100, 1))) + 0.15
    result = pfa.fit(factor * rng.uniform(0.5, 2, 2000) + rng.normal(size=(100, 2000)), n_factors=1)
    # Scores with mean zero, as in the package, would leave the shift and reject a third or more.
    rejected = result.rejections(0.05, "famt_package", adjusted=True)
    assert rejected == pytest.approx(100, abs=4 * np.sqrt(95))


@pytest.mark.parametrize("rival", [efron_false_discoveries, famt])
def test_results_take_the_shape_of_t(rival):
    t = np.geomspace(1e-12, 1, 300).reshape(3, 100)
    T, *data = study()
    curve = rival(T, t, *data)
    assert curve.shape == t.shape
    assert isinstance(single := rival(T, t[2, 70], *data), float)
    assert curve[2, 70] == pytest.approx(single, rel=1e-8)
    assert 0 <= curve.min() < curve.max() <= 200


@pytest.mark.parametrize("rival", [efron_false_discoveries, famt])
@given(seed=st.integers(0, 1000))
def test_order_units_and_direction_do_not_matter(rival, seed):
    T, residuals, dof = study(seed, p=60)
    order = np.random.default_rng(seed).permutation(60)
    mirrored = -T[order], 0.05, residuals[:, order] * np.logspace(-5, 5, 60), dof
    expected = rival(T, 0.05, residuals, dof, alternative="greater")
    assert rival(*mirrored, alternative="less") == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("rival", [efron_false_discoveries, famt])
def test_bad_input(rival):
    T, residuals, dof = study()
    for arguments, message in [
        ((T, 0, residuals, dof), "threshold"),
        ((T, 0.1, residuals.T, dof), "one column for each"),
        ((T, 0.1, residuals, 31), "dof"),
        ((T, 0.1, residuals * (np.arange(200) != 3), dof), r"column\(s\) 3"),
    ]:
        with pytest.raises(InputError, match=message):
            rival(*arguments)
