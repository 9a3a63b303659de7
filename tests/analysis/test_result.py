import gc
import json
import pickle
import weakref

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pfatools as pfa


@pytest.fixture(scope="module")
def data():
    X = pfa.simulation.model(1, p=300, n_signals=30, noncentrality=3.5, rng=0).sample(40, rng=1)
    return pd.DataFrame(X, columns=[f"g{j}" for j in range(300)])


@pytest.fixture(scope="module")
def result(data):
    return pfa.fit(data)


@pytest.mark.parametrize("adjusted", [False, True])
@pytest.mark.parametrize("method", ["pfa", "corrected", "posterior"])
def test_curve_and_discoveries_agree_with_single_thresholds(result, method, adjusted):
    curve = result.curve(method=method, adjusted=adjusted)
    assert list(curve) == ["threshold", "rejections", "false_discoveries", "fdp"]
    assert list(curve["rejections"]) == list(range(1, 301))
    singly = np.array([result.fdp(t, method, adjusted=adjusted) for t in curve["threshold"]])
    np.testing.assert_allclose(curve["fdp"], singly, rtol=1e-8)
    found = result.discoveries(0.1, method, adjusted=adjusted)
    assert len(found) == np.flatnonzero(singly <= 0.1).max() + 1
    assert found["ranking_pvalue" if adjusted else "pvalue"].is_monotonic_increasing


def test_a_curve_that_dips_gives_the_largest_set():
    pvalues = np.r_[0.02, 0.021, 0.022, 0.023, np.linspace(0.3, 1, 6)]
    result = pfa.fit_statistics(stats.norm.isf(pvalues / 2), np.eye(10))
    assert result.fdp(0.0201) > 0.1
    np.testing.assert_allclose(result.discoveries(0.1)["fdp"], [10 * 0.023 / 4] * 4)
    assert result.discoveries(0.01).empty


def test_without_factors_discoveries_are_benjamini_hochbergs(data):
    result = pfa.fit(data, n_factors=0)
    expected = data.columns[stats.false_discovery_control(result.pvalues) <= 0.2]
    assert set(result.discoveries(0.2).index) == set(expected)
    np.testing.assert_allclose(result.factor_adjusted_pvalues, result.pvalues)


def test_adjusted_pvalues_follow_section_3_5(result):
    B = result.loadings.to_numpy()
    adjusted = (result.statistics - B @ result.factors) / np.sqrt(1 - (B**2).sum(axis=1))
    pvalues = 2 * stats.t.sf(abs(adjusted), 39)
    np.testing.assert_allclose(result.factor_adjusted_pvalues, pvalues)
    assert result.fdp(0.01, adjusted=True) == pytest.approx(3 / np.sum(pvalues <= 0.01))


def test_posterior_fdp_of_any_set(result):
    rejected = result.pvalues <= 0.01
    for features in (rejected[::-1], rejected.to_numpy(), list(rejected.index[rejected])):
        assert result.posterior_fdp(features) == pytest.approx(result.fdp(0.01, "posterior"))
    assert result.posterior_fdp("g5") == result.local_fdr["g5"]
    assert result.posterior_fdp([]) == 0
    with pytest.raises(ValueError, match="'BRCA1'"):
        result.posterior_fdp(["g1", "BRCA1"])


def test_with_factors_is_a_fresh_fit(data, result):
    pd.testing.assert_frame_equal(
        result.with_factors(5).curve(), pfa.fit(data, n_factors=5).curve()
    )


def test_adjusted_data_lose_their_factors_and_keep_the_signal(data, result):
    adjusted = result.factor_adjusted_data()
    assert adjusted.columns.equals(data.columns)
    assert pfa.fit(adjusted, n_factors="bai_ng").n_factors == 0
    means = pfa.simulation.model(1, p=300, n_signals=30, noncentrality=3.5, rng=0).draw(40).means
    assert np.linalg.norm(adjusted.mean() - means) < np.linalg.norm(data.mean() - means)
    pd.testing.assert_frame_equal(pfa.fit(data, n_factors=0).factor_adjusted_data(), data)


def test_summary_shows_the_numbers_and_keeps_labels_as_text(data):
    result = pfa.fit(data, groups=["<b>&", "$x$"] * 20)
    summary = result.summary(fdp=0.5, comparisons=True)
    assert summary.estimates.loc["top 40", "pfa"] == pytest.approx(result.fdp(result.threshold(40)))
    assert summary.discoveries.loc["PFA", "plain"] == len(result.discoveries(0.5))
    assert "Benjamini-Yekutieli" in str(summary)
    assert "&lt;b&gt;&amp; (n = 20)" in result._repr_html_()


def test_results_cannot_be_changed_by_accident_and_can_be_sent_to_workers(reference):
    result = pfa.fit(reference.X)
    before = result.fdp(0.05)
    for values in (result.pvalues, result.loadings, result.factors):
        values[...] = 0
    assert pickle.loads(pickle.dumps(result)).fdp(0.05) == before
    assert json.loads(json.dumps(result.settings))["n_factors"] == 3


def test_a_dropped_result_frees_its_data_at_once(reference):
    result = pfa.fit(reference.X)
    result.summary()
    residuals = weakref.ref(result._internals.analysis.source.residuals)
    gc.disable()
    try:
        del result
        assert residuals() is None
    finally:
        gc.enable()
