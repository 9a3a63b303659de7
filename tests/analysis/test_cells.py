"""Gaps and weights: each feature's own regression, and its own shift from the factors."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pfatools as pfa
from pfatools.errors import InputError, PFAWarning
from pfatools.fdp._corrected import sample_components

pytestmark = pytest.mark.filterwarnings("ignore::pfatools.errors.PFAWarning")
GROUPS = np.arange(40) % 2


def factor_data(seed, n=40, p=600):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, 2)) @ rng.normal(size=(2, p)) + rng.normal(size=(n, p)), rng


def with_gaps(X, rng, share=0.2):
    return np.where(rng.random(X.shape) < share, np.nan, X)


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
@pytest.mark.parametrize("term", ["age", "arm"])
def test_each_feature_is_its_own_weighted_regression(term):
    X, rng = factor_data(0, 24, 12)
    sheet = pd.DataFrame({"arm": list("abc") * 8, "batch": np.repeat(list("wxyz"), 6)})
    sheet["age"], weights = rng.normal(50, 9, 24), rng.gamma(2, size=X.shape)
    X = with_gaps(X, rng)
    X[:6, 0] = X[18:, 1] = np.nan  # Each lacks a whole batch.
    options = {"design": sheet, "formula": "~ arm + age + batch", "term": term}
    table = pfa.fit(X, **options, missing="keep", weights=weights).to_frame()
    for j, row in table.drop(columns="selected").iterrows():
        seen = ~np.isnan(X[:, j])
        design = sm.add_constant(pd.get_dummies(sheet[seen], drop_first=True, dtype=float))
        fit = sm.WLS(X[seen, j], design, weights[seen, j]).fit()
        if term == "age":
            found = row[["effect", "standard_error", "pvalue", "low", "high"]]
            expected = fit.params.age, fit.bse.age, fit.pvalues.age, *fit.conf_int().loc["age"]
        else:
            found, test = (
                row[["statistic", "pvalue", "effect[arm[T.c]]"]],
                fit.f_test("arm_b, arm_c"),
            )
            expected = test.fvalue, test.pvalue, fit.params.arm_c
        np.testing.assert_allclose(found, expected, rtol=1e-8)
        assert (row["dof"], row["mean"]) == pytest.approx((fit.df_resid, X[seen, j].mean()))


def test_pairs_with_gaps_use_the_complete_pairs():
    X, rng = factor_data(1, 30, 20)
    X, sheet = with_gaps(X, rng), {"pair": np.repeat(np.arange(15), 2), "arm": ["a", "b"] * 15}
    result = pfa.fit(X, design=sheet, formula="~ C(pair) + arm", term="arm", missing="keep")
    expected = stats.ttest_rel(X[1::2], X[::2], nan_policy="omit")
    np.testing.assert_allclose(result.pvalues, expected.pvalue, rtol=1e-8)


def test_a_value_of_weight_zero_is_never_read():
    X, rng = factor_data(2)
    gappy = with_gaps(X, rng)
    kept = pfa.fit(gappy, groups=GROUPS, missing="keep").to_frame()
    weighted = pfa.fit(np.nan_to_num(gappy, nan=1e9), groups=GROUPS, weights=~np.isnan(gappy))
    pd.testing.assert_frame_equal(weighted.to_frame(), kept)


def test_complete_data_are_unchanged_by_keeping_gaps():
    X = factor_data(3)[0]
    kept = pfa.fit(X, groups=GROUPS, missing="keep").to_frame().drop(columns="dof")
    pd.testing.assert_frame_equal(kept, pfa.fit(X, groups=GROUPS).to_frame())


@given(st.integers(0, 10**6), st.sampled_from([2, 3]))
def test_units_offsets_and_order_do_not_matter(seed, n_groups):
    X, rng = factor_data(seed, 24, 60)
    X, groups = with_gaps(X, rng, 0.1), np.arange(24) % n_groups
    rows, columns = rng.permutation(24), rng.permutation(60)
    other = (X * rng.lognormal(0, 9, 60))[rows][:, columns]
    first = pfa.fit(X + 100, groups=groups, missing="keep", n_factors=2)
    second = pfa.fit(other, groups=groups[rows], missing="keep", n_factors=2)
    for name in ("pvalues", "corrected_pvalues", "factor_adjusted_pvalues"):
        np.testing.assert_allclose(getattr(second, name), getattr(first, name)[columns], rtol=1e-5)


@pytest.mark.parametrize("n_groups", [2, 3])
@pytest.mark.parametrize("moderated", [False, True])
@pytest.mark.parametrize("gaps", [0.0, 0.25])
def test_corrected_pvalues_and_counts_are_right_under_the_null(n_groups, moderated, gaps):
    sizes, errors = [], []
    for seed in range(20):
        X, rng = factor_data(seed, 30)
        X = with_gaps(X * rng.lognormal(0, 0.3, 600), rng, gaps)
        options = {"missing": "keep", "moderated": moderated, "n_factors": 2}
        result = pfa.fit(X, groups=np.arange(30) % n_groups, **options)
        sizes.append(np.nanmean(result.corrected_pvalues <= 0.05))
        estimate = result.false_discoveries(0.05, "corrected", cap=False)
        errors.append((estimate - result.rejections(0.05)) / 600)
    noise = np.sqrt(0.05 * 0.95 / (20 * 600))
    assert np.mean(sizes) == pytest.approx(0.05, abs=4 * noise)
    assert np.mean(errors) == pytest.approx(0, abs=4 * noise)


@pytest.mark.parametrize("method", ["pfa", "corrected"])
def test_the_shift_follows_the_samples_that_a_feature_has(method):
    """W is 0, but the samples that 100 features lack make the factor differ between the groups."""
    rng = np.random.default_rng(0)
    factor = np.repeat(np.linspace(-1.7, 1.7, 40), 2)
    X, groups = 2 * factor[:, None] + rng.normal(size=(80, 1000)), np.arange(80) % 2
    X[np.where(groups == 0, factor < -0.9, factor > 0.9), :100] = np.nan
    result = pfa.fit(X, groups=groups, missing="keep", n_factors=1)
    assert result.rejections(0.01) > 60
    assert result.false_discoveries(0.01, method, cap=False) == pytest.approx(
        result.rejections(0.01), abs=15
    )
    assert np.sum(result.corrected_pvalues[:100] <= 0.01) <= 5


def test_features_with_too_few_values_are_set_aside():
    X = pd.DataFrame(factor_data(4)[0]).add_prefix("g")
    X.loc[GROUPS == 0, "g1"] = X.loc[3:, "g2"] = X["g3"] = np.nan
    X["g4"] = np.where(np.arange(40) < 9, np.nan, 0.1)
    with pytest.warns(PFAWarning) as caught:
        result = pfa.fit(X, groups=GROUPS, missing="keep")
    assert [str(w.message) for w in caught] == result._internals.notes
    assert "too few values" in result._internals.notes[0]
    assert "constant" in result._internals.notes[1]
    assert list(result.set_aside) == ["g1", "g2", "g3", "g4"]
    rows = result.to_frame().loc[result.set_aside]
    assert not rows.pop("selected").any()
    assert rows.isna().all(axis=None)


def test_a_sample_without_values_or_weight_is_left_out():
    X = factor_data(5)[0]
    expected = pfa.fit(X[1:], groups=GROUPS[1:]).pvalues
    with pytest.warns(PFAWarning, match="left out: 0"):
        weighted = pfa.fit(X, groups=GROUPS, weights=np.arange(40) > 0)
    X[0] = np.nan
    np.testing.assert_allclose(weighted.pvalues, expected)
    np.testing.assert_allclose(pfa.fit(X, groups=GROUPS, missing="keep").pvalues, expected)


def test_missingness_is_reported_when_it_follows_the_group_or_the_level():
    X, rng = factor_data(6)
    X += rng.normal(0, 3, 600)

    def notes(chance):
        gappy = np.where(rng.random(X.shape) < chance, np.nan, X)
        return " ".join(pfa.fit(gappy, groups=GROUPS, missing="keep")._internals.notes)

    assert "what is tested" in notes(np.where(GROUPS, 0.15, 0.05)[:, None])
    assert "what is tested" in notes(np.where(np.outer(GROUPS, np.arange(600) < 30), 0.8, 0.05))
    assert "low values" in notes(np.where(X < -3, 0.4, 0.02))
    assert notes(0.1) == notes(rng.uniform(0, 0.3, (40, 1))) == ""


def test_adjusted_data_keep_their_gaps_and_lose_their_factors():
    X, rng = factor_data(7)
    X = with_gaps(X, rng)
    options = {"groups": GROUPS, "missing": "keep", "weights": rng.uniform(0.8, 1.2, 40)}
    np.testing.assert_allclose(pfa.fit(X, **options, n_factors=0).factor_adjusted_data(), X)
    adjusted = pfa.fit(X, **options, n_factors=2).factor_adjusted_data()
    np.testing.assert_array_equal(np.isnan(adjusted), np.isnan(X))
    assert np.nanvar(adjusted, axis=0).mean() == pytest.approx(1, abs=0.15)


def test_low_counts_are_set_aside_and_library_sizes_do_not_make_discoveries():
    rng = np.random.default_rng(0)
    means = np.outer(np.where(GROUPS, 3.0, 1.0), np.append([0.01] * 5, rng.lognormal(5, 1, 995)))
    counts = rng.poisson(means * rng.gamma(20, 1 / 20, means.shape))
    with pytest.warns(PFAWarning, match="5 feature.*mean count below 1"):
        result = pfa.fit(counts, groups=GROUPS, counts=True)
    assert list(result.set_aside[:5]) == [0, 1, 2, 3, 4]
    assert means[:, result.set_aside].min(axis=0).max() < 15  # Only what is scarce at low depth.
    assert result.rejections(0.05) == pytest.approx(50, abs=4 * np.sqrt(47.5))


X = factor_data(8, p=30)[0]
GAPPY, COUNTS = np.where(np.eye(40, 30), np.nan, X), np.rint(np.exp(X + 4))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (GAPPY, {}, 'missing="keep"'),
        (GAPPY, {"missing": "drop"}, "must be one of"),
        (np.where(np.eye(40, 30), np.inf, X), {"missing": "keep"}, "30 infinite"),
        (X * np.nan, {"missing": "keep"}, "nothing can be tested"),
        (GAPPY, {"missing": "keep", "robust": True}, "Leave robust off"),
        (GAPPY, {"missing": "keep", "statistic": "z"}, 'need statistic="t"'),
        (X, {"moderated": True, "statistic": "z"}, "Use one"),
        (X[:, :2], {"moderated": True}, "too few"),
        (X, {"weights": -np.ones(40)}, "negative"),
        (X, {"weights": np.ones(30)}, "30 rows"),
        (X, {"weights": np.ones((30, 40))}, "shape of X"),
        (X, {"weights": GAPPY**2}, "30 negative or missing"),
        (X, {"weights": 2.0}, "each of the 40 samples"),
        (X, {"weights": "quality"}, "no sample sheet"),
        (X, {"counts": True}, "negative values"),
        (COUNTS + 0 * GAPPY, {"counts": True, "missing": "keep"}, "every count"),
        (COUNTS * GROUPS[:, None], {"counts": True}, "no reads"),
        (COUNTS[:, :5], {"counts": True}, "too few"),
        (COUNTS * 0, {"counts": True}, "nothing can be tested"),
    ],
)
def test_what_cannot_work_is_refused(data, options, message):
    with pytest.raises(InputError, match=message):
        pfa.fit(data, groups=GROUPS, **options)


@pytest.mark.parametrize("method", ["efron", "famt", "famt_package"])
def test_the_rivals_refuse_gaps(method):
    with pytest.raises(InputError, match="ordinary t statistics"):
        pfa.fit(GAPPY, missing="keep").fdp(0.01, method)


@pytest.mark.parametrize("gaps", [0.0, 0.1])
def test_a_centred_prior_keeps_the_common_level_of_the_loadings(gaps):
    rng = np.random.default_rng(0)
    level = np.array([1.0, -1, 0.5, -0.5, 0, 0, 0.7, -0.7])
    X = with_gaps(level[:, None] + rng.normal(size=(8, 2000)), rng, gaps)
    analysis = pfa.fit(X, groups=np.arange(8) // 4, missing="keep")._internals.analysis
    sample = abs(sample_components(analysis.source.residuals, 6, 1)[0].mean())
    plain, centred = (analysis.prediction(1, centred=flag).loadings for flag in (False, True))
    assert abs(plain.mean()) < 0.9 * sample
    assert abs(centred.mean()) == pytest.approx(sample, rel=0.05)


@pytest.mark.parametrize("n_groups", [2, 3])
def test_weights_for_samples_give_the_same_answer_as_a_matrix(n_groups):
    X, rng = factor_data(0)
    weights, groups = rng.lognormal(0, 0.8, 40), np.arange(40) % n_groups
    X[groups == 1, :40] += 2
    one, other = (
        pfa.fit(X, groups=groups, weights=w) for w in (weights, np.outer(weights, np.ones(600)))
    )
    for method in ("pfa", "corrected", "posterior"):
        assert other.fdp(0.01, method) == pytest.approx(one.fdp(0.01, method), rel=0.02)
    np.testing.assert_allclose(other.factor_scores, one.factor_scores, atol=0.02)


def test_a_poor_sample_keeps_its_factor_scores():
    rng = np.random.default_rng(0)
    factor, poor = rng.normal(size=40), np.arange(40) < 20
    X = np.outer(factor, rng.normal(size=3000)) + rng.normal(size=(40, 3000))
    X[rng.random(X.shape) < 0.7 * poor[:, None]] = np.nan
    scores = pfa.fit(X, groups=GROUPS, missing="keep", n_factors=1).factor_scores[:, 0]
    slopes = [np.polyfit(factor[rows], scores[rows], 1)[0] for rows in (poor, ~poor)]
    assert slopes[0] / slopes[1] == pytest.approx(1, abs=0.15)


def test_features_set_aside_change_nothing():
    X, rng = factor_data(0, p=200)
    X = with_gaps(X, rng)
    more = np.hstack([X, np.where(GROUPS[:, None], X[:, :50], np.nan), 0 * X[:, :50] + 5.3])
    one, other = (pfa.fit(each, groups=GROUPS, missing="keep") for each in (X, more))
    pd.testing.assert_frame_equal(other.to_frame().dropna(), one.to_frame(), rtol=1e-6)


@pytest.mark.parametrize(("rows", "weight"), [(0, 1e18), (GROUPS == 0, 1e-17)])
def test_weights_that_swamp_the_effect_set_the_feature_aside(rows, weight):
    X, weights = factor_data(0, p=50)[0], np.ones((40, 50))
    weights[rows, 7], weights[0, 8] = weight, 1e-30
    with pytest.warns(PFAWarning, match="too few values"):
        assert pfa.fit(X, groups=GROUPS, weights=weights).set_aside.tolist() == [7]
