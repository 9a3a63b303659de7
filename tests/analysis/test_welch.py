"""``equal_variance=False`` against SciPy and statsmodels, and the dependence that it passes on."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pfatools as pfa
from pfatools.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::pfatools.errors.PFAWarning")
GROUPS = np.repeat(["a", "b", "c"], [7, 20, 12])
RNG = np.random.default_rng(0)
X = RNG.normal(size=(39, 60)) * np.repeat([2, 1, 0.5], [7, 20, 12])[:, None]
GAPPY = np.where(RNG.random(X.shape) < 0.1, np.nan, X)


def welch(X, **options):
    return pfa.fit(X, equal_variance=False, missing="keep", **options)


@pytest.mark.parametrize("values", [X, GAPPY])
@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_two_groups_give_scipys_test(values, alternative):
    a, b = values[:7], values[7:27]
    expected = stats.ttest_ind(
        a - 0.3, b, equal_var=False, nan_policy="omit", alternative=alternative
    )
    options = {"null_value": 0.3, "alternative": alternative}
    sheet = pd.DataFrame({"g": pd.Categorical(GROUPS, ["b", "c", "a"])})
    for result in [
        welch(a, Y=b, **options),
        welch(values, groups=GROUPS, compare=("a", "b"), **options),
        welch(values, design=sheet, formula="~ g", term="g[T.a]", **options),
    ]:
        np.testing.assert_allclose(result.statistics, expected.statistic)
        np.testing.assert_allclose(result.pvalues, expected.pvalue)
        np.testing.assert_allclose(result._internals.data.dof, expected.df)
        np.testing.assert_allclose(
            result._internals.data.effects, np.nanmean(a, 0) - np.nanmean(b, 0)
        )


@pytest.mark.parametrize("values", [X, GAPPY])
def test_three_groups_give_welchs_analysis_of_variance(values):
    from statsmodels.stats.oneway import anova_oneway

    tests = [anova_oneway(y[np.isfinite(y)], GROUPS[np.isfinite(y)]) for y in values.T]
    result = welch(values, groups=GROUPS)
    np.testing.assert_allclose(result.statistics, [test.statistic for test in tests])
    np.testing.assert_allclose(result.pvalues, [test.pvalue for test in tests])


def test_nulls_keep_their_level_with_a_covariate():
    rng, small = np.random.default_rng(0), np.arange(50) < 10
    sheet = pd.DataFrame({"small": small, "age": rng.normal(size=50) + small})
    values = rng.normal(size=(50, 8000)) * (1 + 2 * small[:, None]) + 5 * sheet[["age"]].to_numpy()
    result = welch(values, design=sheet, formula="~ small + age", term="small")
    assert np.mean(result.pvalues < 0.05) == pytest.approx(0.05, abs=4 * np.sqrt(0.05 / 8000))


def test_the_rows_have_the_statistics_correlation_if_only_the_small_group_has_a_factor():
    rng, small = np.random.default_rng(0), np.arange(1500) < 300
    values = rng.normal(size=(1500, 30)) + small[:, None] * rng.normal(size=(1500, 1))
    rows = welch(values, groups=small)._internals.data.residuals.values
    exact = (1 / 300) / (2 / 300 + 1 / 1200)
    found = np.corrcoef(rows.T)[np.triu_indices(30, 1)].mean()
    assert found == pytest.approx(exact, abs=4 * exact * (1 - exact) * np.sqrt(2 / 300))


def test_the_order_of_the_samples_does_not_matter_and_scores_are_the_samples():
    order = np.random.default_rng(0).permutation(27)
    first, second = welch(X[:27], groups=GROUPS[:27]), welch(X[order], groups=GROUPS[order])
    np.testing.assert_allclose(first.corrected_pvalues, second.corrected_pvalues, rtol=1e-5)
    np.testing.assert_allclose(first.factor_scores[order], second.factor_scores, atol=1e-6)
    np.testing.assert_allclose(first.with_factors(0).factor_adjusted_data(), X[:27])


def test_a_feature_with_one_value_in_a_group_is_set_aside():
    values = X[:27].copy()
    values[1:7, 3] = np.nan
    assert list(welch(values, groups=GROUPS[:27]).set_aside) == [3]


def test_refusals():
    pairs = pd.DataFrame({"arm": list("ab") * 6, "pair": np.repeat(list("uvwxyz"), 2)})
    for call, message in [
        (lambda: welch(X), "no such groups"),
        (lambda: welch(X, design={"x": np.arange(39) ** 0.5}, formula="~ x"), "no such groups"),
        (lambda: welch(X, groups=GROUPS, robust=True), "one scale"),
        (
            lambda: welch(X[:12], design=pairs, formula="~ arm + pair", term="arm"),
            "pairs as blocks",
        ),
        (lambda: welch(X, groups=GROUPS).fdp_bound([0]), "alike in spread"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
