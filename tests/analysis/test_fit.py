import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pfatools as pfa
from pfatools.errors import IndefiniteWarning, PFAWarning

AS_IN_R = {"n_factors": 3, "statistic": "z", "standardize": False}
METHODS = ("pfa", "corrected", "posterior")


@pytest.fixture
def frame(reference):
    return pd.DataFrame(reference.X, [f"s{i}" for i in range(40)], [f"g{j}" for j in range(80)])


@pytest.mark.parametrize(
    "key", ["poet_trimmed", "poet_lad", "sample_trimmed", "known_trimmed", "known_lad"]
)
def test_matches_r(reference, key):
    covariance, method = key.split("_")
    if covariance == "known":
        z = np.sqrt(40) * reference.X.mean(axis=0)
        result = pfa.fit_statistics(z, reference.sigma, n_factors=3, factor_method=method)
    else:
        result = pfa.fit(reference.X, covariance=covariance, factor_method=method, **AS_IN_R)
    r = reference.r[f"pfa_{key}"]
    assert list(result.rejections(r["t"])) == r["rejections"]
    np.testing.assert_allclose(result.false_discoveries(r["t"]), r["false_rejections"], rtol=1e-8)
    np.testing.assert_allclose(result.fdp(r["t"]), r["fdp"], rtol=1e-8)
    np.testing.assert_allclose(result.pvalues, r["pvalues"], atol=1e-10)
    np.testing.assert_allclose(
        result.factor_adjusted_pvalues, r["factor_adjusted_pvalues"], atol=1e-9
    )


def test_breast_cancer(public_data):
    ratios = pd.read_csv(public_data / "hedenfalk.csv", index_col=0).T
    groups = pd.read_csv(public_data / "hedenfalk_samples.csv", index_col=0)["mutation"]
    result = pfa.fit(np.log2(ratios), groups=groups)
    assert result.n_factors == 1
    found = result.fdp(result.threshold([40, 200, 1000]))
    np.testing.assert_allclose(found, [0.034, 0.095, 0.436], atol=5e-4)
    paper = pfa.fit(ratios, groups=groups, n_factors=1, statistic="z", standardize=False)
    assert paper.fdp(paper.threshold(40)) == pytest.approx(0.0002, abs=5e-6)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_statistics_match_scipy(reference, alternative):
    X, Y = reference.X[:15], reference.X[15:]
    for result, expected in (
        (
            pfa.fit(X, null_value=0.3, alternative=alternative),
            stats.ttest_1samp(X, 0.3, alternative=alternative),
        ),
        (pfa.fit(X, Y, alternative=alternative), stats.ttest_ind(X, Y, alternative=alternative)),
    ):
        np.testing.assert_allclose(result.statistics, expected.statistic)
        np.testing.assert_allclose(result.pvalues, expected.pvalue)


def test_a_group_difference_does_not_become_a_factor(reference):
    X, Y = reference.X[:20], reference.X[20:]
    np.testing.assert_allclose(pfa.fit(X + np.arange(80), Y).loadings, pfa.fit(X, Y).loadings)


@given(st.integers(0, 10**6), st.sampled_from([3, 200]))
def test_units_and_order_do_not_matter(seed, decades):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(20, 2)) @ rng.normal(size=(2, 270)) + rng.normal(size=(20, 270))
    X[:, :20] += 1.5
    order, units = rng.permutation(270), 10 ** rng.uniform(-decades, decades, 270)
    first, second = pfa.fit(X), pfa.fit((X * units)[rng.permutation(20)][:, order])
    np.testing.assert_allclose(second.loadings, first.loadings[order], atol=1e-7)
    for method in METHODS:
        assert second.fdp(0.05, method) == pytest.approx(first.fdp(0.05, method), rel=1e-6)


def test_one_sided_tests_mirror_each_other(reference):
    up, down = (
        pfa.fit(reference.X, alternative="greater"),
        pfa.fit(-reference.X, alternative="less"),
    )
    for method in METHODS:
        pd.testing.assert_frame_equal(up.curve(method=method), down.curve(method=method))


def test_fits_repeat_exactly_and_leave_the_input_alone(reference):
    X = np.tile(reference.X, 4) + np.random.default_rng(0).normal(size=(40, 320))
    X.flags.writeable = False
    pd.testing.assert_frame_equal(pfa.fit(X).curve(), pfa.fit(X).curve(), check_exact=True)


def test_two_samples_are_aligned_by_name(frame):
    expected = pfa.fit(frame[:15], frame[15:]).statistics
    pd.testing.assert_series_equal(pfa.fit(frame[:15], frame.iloc[15:, ::-1]).statistics, expected)
    labels = pd.Series(["a"] * 15 + ["b"] * 25, frame.index)
    for X, groups in (
        (frame, labels[::-1]),
        (frame.assign(arm=labels), "arm"),
        (frame, list(labels)),
    ):
        pd.testing.assert_series_equal(pfa.fit(X, groups=groups).statistics, expected)
    reversed_order = labels.astype(pd.CategoricalDtype(["b", "unused", "a"]))
    pd.testing.assert_series_equal(pfa.fit(frame, groups=reversed_order).statistics, -expected)
    with pytest.warns(PFAWarning, match="taken in order"):
        pfa.fit(frame, groups=labels.reset_index(drop=True))


def test_numbered_samples_are_aligned_too(reference):
    X, labels = pd.DataFrame(reference.X), pd.Series(np.arange(40) % 3 == 0)
    with pytest.warns(PFAWarning, match="by their numbers"):
        shuffled = pfa.fit(X.sample(frac=1, random_state=0), groups=labels)
    np.testing.assert_allclose(shuffled.statistics, pfa.fit(X, groups=labels).statistics)


def test_constant_features_keep_their_place(frame):
    groups = np.arange(40) < 17
    wider = frame.copy()
    wider.insert(3, "flat", 0.1)
    wider.insert(0, "step", np.where(groups, 1e6 + 0.1, 0.3))
    with pytest.warns(PFAWarning, match="'step', 'flat'"):
        result = pfa.fit(wider, groups=groups)
    assert (result.n_tests, list(result.set_aside)) == (80, ["step", "flat"])
    rows = result.to_frame().loc[["step", "flat"]]
    assert not rows.pop("selected").any()
    assert rows.isna().all(axis=None)
    assert result.loadings.index.equals(wider.columns)
    assert result.fdp(0.2) == pytest.approx(pfa.fit(frame, groups=groups).fdp(0.2))


def test_duplicate_names_work(frame):
    twice = frame.set_axis(["a", "b"] * 40, axis=1)
    found, expected = pfa.fit(twice).discoveries(), pfa.fit(frame).discoveries()
    np.testing.assert_array_equal(found, expected)
    assert set(found.index) == {"a", "b"}
    assert pfa.fit(twice[:20], twice[20:]).n_tests == 80


def test_given_statistics_are_aligned_and_standardized(reference, frame):
    z, names = np.sqrt(40) * frame.mean(), frame.columns
    sigma = pd.DataFrame(reference.sigma, names, names)
    expected = pfa.fit_statistics(z.to_numpy(), reference.sigma)
    result = pfa.fit_statistics(z * 3, 9 * sigma.iloc[::-1, np.roll(range(80), 7)])
    np.testing.assert_allclose(result.factor_adjusted_pvalues, expected.factor_adjusted_pvalues)
    assert result.pvalues.index.equals(names)


def test_extreme_statistics_keep_their_pvalues_and_ranks():
    result = pfa.fit_statistics([37.0, 50.0, -60.0, 0.1, 1.0], np.eye(5))
    assert result.pvalues[0] == pytest.approx(2 * stats.norm.sf(37), rel=1e-9, abs=0)
    for method in METHODS:
        assert list(result.discoveries(0.01, method).index) == [2, 1, 0]


def test_doubtful_covariances_are_reported():
    with pytest.warns(IndefiniteWarning):
        pfa.fit_statistics([1, 2, 3], [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], n_factors=0)
    with pytest.warns(PFAWarning, match="C4"):
        result = pfa.fit_statistics([2.2, 2.2], np.ones((2, 2)), n_factors=1)
    assert [result.fdp(0.05), result.fdp(0.05, "corrected")] == pytest.approx([1, 1], abs=0.01)
    assert result.select(0.5).empty  # Two copies of one modest statistic are more likely false.


@pytest.mark.filterwarnings("ignore::pfatools.errors.PFAWarning")
@pytest.mark.parametrize(
    ("n", "p", "k"), [(3, 1, "ratio"), (3, 50, 1), (4, 50, "ratio"), (30, 2, "ratio"), (8, 40, 6)]
)
def test_the_smallest_problems_give_fractions(n, p, k):
    result = pfa.fit(np.random.default_rng(0).normal(size=(n, p)) + 0.5, n_factors=k)
    values = [result.fdp(0.9, method) for method in METHODS]
    values += result.fdp_interval(0.9, n_resamples=19, rng=0)
    assert all(0 <= value <= 1 for value in values)
    assert f"{n} samples" in str(result.summary())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda X: pfa.fit(X.mask(X.iloc[2, 5] == X)), "g5"),
        (lambda X: pfa.fit(X.assign(g7=np.inf)), "g7"),
        (lambda X: pfa.fit(X.assign(g9="low")), "g9"),
        (lambda X: pfa.fit(X[:2]), "Too few samples"),
        (lambda X: pfa.fit(X[:1], X[1:]), "X has 1"),
        (lambda X: pfa.fit(X, n_factors=39), "at most 38"),
        (lambda X: pfa.fit(X[:20], X[20:], n_factors=38), "at most 37"),
        (lambda X: pfa.fit(X, n_factors=2.5), "whole number"),
        (lambda X: pfa.fit(X, n_factors="many"), "'ratio'"),
        (lambda X: pfa.fit(X, tolerance=0.1), 'n_factors="tolerance"'),
        (lambda X: pfa.fit(X, statistic="F"), "'t', 'z'"),
        (lambda X: pfa.fit(X * 0), "All 80 features"),
        (lambda X: pfa.fit(X, X.iloc[:, 1:]), "g0"),
        (lambda X: pfa.fit(X.values, X.values[:, 1:]), "80 features"),
        (lambda X: pfa.fit(X, groups=[0, 1] * 40), "transpose"),
        (lambda X: pfa.fit(X, groups=[None, 1] + [0, 1] * 19), "'s0'"),
        (lambda X: pfa.fit(X, X, groups=[0, 1] * 20), "one way"),
        (lambda X: pfa.fit(X).fdp(0), r"\(0, 1\]"),
        (lambda X: pfa.fit(X).fdp(0.1, "best"), "'posterior'"),
        (lambda X: pfa.fit(X).discoveries(fdp=10), r"\[0, 1\]"),
        (lambda X: pfa.fit(X).discoveries(probability=0.9), 'method="posterior"'),
        (lambda X: pfa.fit_statistics(X.mean(), np.eye(79)), "79 x 79"),
        (lambda X: pfa.fit_statistics(X.mean(), np.tri(80)), "not symmetric"),
        (lambda X: pfa.fit_statistics(X.mean(), -np.eye(80)), "'g0'.*negative variance"),
        (lambda X: pfa.fit_statistics(X.mean(), X.cov()).fdp(0.1, "famt"), "residuals"),
    ],
)
def test_bad_input(frame, call, message):
    with pytest.raises(ValueError, match=message):
        call(frame)


def test_an_analysis_loads_neither_cvxpy_nor_matplotlib():
    code = (
        "import sys, numpy, pfatools\n"
        "pfatools.fit(numpy.random.default_rng(0).normal(size=(20, 50))).summary()\n"
        "print(sorted({'cvxpy', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_names_in_a_fitted_estimator_are_matched(frame):
    z, fitted = np.sqrt(40) * frame.mean(), pfa.covariance.SampleCovariance().fit(frame)
    expected = z / frame.std(ddof=0)
    np.testing.assert_allclose(pfa.fit_statistics(z[::-1], fitted).statistics[z.index], expected)
    with pytest.raises(ValueError, match="by position"):
        pfa.fdp.estimate_fdp(z[::-1], 0.1, frame.cov(), 3)


def test_a_set_among_shared_names_must_be_unambiguous(frame):
    result = pfa.fit(frame.set_axis(["a", "b"] * 40, axis=1))
    with pytest.raises(ValueError, match="ambiguous"):
        result.posterior_fdp(result.discoveries())
    with pytest.raises(ValueError, match="ambiguous"):
        pfa.fit(frame.to_numpy()).posterior_fdp([0, 1] * 40)


def test_an_estimators_own_number_of_factors_is_not_overlooked(frame):
    with pytest.warns(PFAWarning, match="n_factors=5"):
        pfa.fit(frame, covariance=pfa.covariance.POET(n_factors=5))
