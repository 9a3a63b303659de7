"""POET waits until it is needed, and a fit says what is doubtful about it."""

import warnings

import numpy as np
import pandas as pd
import pytest

import pfatools as pfa
from pfatools._analysis import pipeline
from pfatools.covariance import POET
from pfatools.errors import InputError, PFAWarning

X = pfa.simulation.model(1, p=300, rng=0).sample(60, rng=1)
GROUPS = np.arange(60) % 2


def test_only_the_papers_estimate_fits_poet(monkeypatch):
    monkeypatch.setattr(pipeline, "fit_covariance", lambda *_: pytest.fail("POET was fitted"))
    monkeypatch.setattr(pipeline, "poet_seconds", lambda *_: 600.0)
    result = pfa.fit(X, groups=GROUPS)
    assert 0 <= result.fdp(0.05, "posterior") <= 1
    assert "factor_adjusted_pvalue" not in result.to_frame(paper=False)
    assert "corrected_pvalue" in result.select(0.1)
    assert "factor_adjusted_pvalue" not in result.discoveries(0.1, "posterior", paper=False)
    with pytest.raises(InputError, match="probability goes with"):
        result.discoveries(probability=0.9)
    with pytest.raises(InputError, match="level goes with"):
        result.curve(level=0.9)


def test_a_long_wait_is_announced(monkeypatch):
    monkeypatch.setattr(pipeline, "poet_seconds", lambda *_: 600.0)
    with pytest.warns(PFAWarning, match='about 10 minute.*covariance="sample"'):
        pfa.fit(X).fdp(0.01)
    assert pfa.fit(X, covariance="sample")._internals.analysis.covariance_seconds == 0


def test_the_order_of_calls_does_not_matter():
    first, second = pfa.fit(X), pfa.fit(X)
    methods = ["pfa", "corrected", "posterior"]
    assert [first.fdp(0.01, m) for m in methods] == [second.fdp(0.01, m) for m in methods[::-1]][
        ::-1
    ]


@pytest.mark.parametrize(
    "options",
    [
        {"covariance": "pot"},
        {"covariance": POET},
        {"covariance": POET(constant=-1)},
        {"covariance": POET(rule="firm")},
        {"covariance": np.eye(300)},
        {"n_factors": 60},
        {"factor_method": "median"},
    ],
)
def test_bad_options_fail_in_fit(options):
    with pytest.raises(InputError):
        pfa.fit(X, **options)


def test_with_factors_keeps_the_tolerance():
    tight = pfa.fit(X, n_factors="tolerance", tolerance=0.2)
    assert tight.n_factors != pfa.fit(X, n_factors="tolerance").n_factors
    assert tight.with_factors(4).with_factors("tolerance").settings == tight.settings
    marginal = pfa.fit_marginal(X, X[:, 0], noise_sd=5.0)
    again = pfa.fit_marginal(X, X[:, 0], noise_sd=5.0, n_factors=1).with_factors("tolerance")
    assert again.settings == marginal.with_factors("tolerance").settings == marginal.settings
    assert "conditional on X" in again._internals.notes[0]


def test_many_factors_are_reported():
    with pytest.warns(PFAWarning, match="17 factors are many for 18 degrees"):
        result = pfa.fit(X[:20], groups=GROUPS[:20], n_factors=17)
    assert any("17 factors" in note for note in result._internals.notes)
    with pytest.warns(PFAWarning) as said:
        result.discoveries(0.1)
    assert any("17 factors" in str(warning.message) for warning in said)


def test_the_sizes_of_the_groups_do_not_hide_samples_left_out():
    with pytest.warns(PFAWarning, match="weight zero"):
        result = pfa.fit(X, groups=GROUPS, weights=np.arange(60) >= 3)
    assert result.settings["tested"].endswith("(n = 30), with 3 sample(s) left out")


def test_the_papers_adjustment_warns_with_few_samples_and_only_where_it_is_used():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        few = pfa.fit(np.random.default_rng(0).normal(size=(5, 300)), groups=GROUPS[:5])
        few.discoveries(0.1, "corrected", adjusted=True)
        pfa.fit(X).discoveries(0.1, adjusted=True)
    with pytest.warns(PFAWarning, match='pure noise.*method="corrected"'):
        few.discoveries(0.1, adjusted=True)


def test_raw_counts_are_reported_and_genotypes_are_not():
    rng = np.random.default_rng(0)
    with pytest.warns(PFAWarning, match="raw counts"):
        result = pfa.fit(rng.poisson(rng.lognormal(3, 1, 50), (20, 50)), groups=GROUPS[:20])
    assert "counts=True" in result._internals.notes[0]
    assert pfa.fit(rng.binomial(2, 0.4, (60, 50)), groups=GROUPS)._internals.notes == []


def test_a_transposed_frame_is_recognised():
    frame = pd.DataFrame(X).add_prefix("g").rename(index="s{}".format)
    with pytest.raises(InputError, match="transpose"):
        pfa.fit(frame.T, groups=pd.Series(GROUPS, frame.index))


def test_the_summary_notes_intensities_that_are_not_logged():
    logs = 8 + np.random.default_rng(0).normal(size=(20, 200))
    groups = np.arange(20) % 2
    noted = [
        any("not logged" in note for note in pfa.fit(X, groups=groups).summary().notes)
        for X in (2**logs, logs, logs - 8)
    ]
    assert noted == [True, False, False]
    gaps = np.where(np.arange(20)[:, None] == np.arange(200) % 20, np.nan, 2**logs)
    assert "not logged" in "".join(pfa.fit(gaps, groups=groups, missing="keep").summary().notes)


def test_the_caution_about_the_papers_adjustment_stands_under_its_table():
    summary = pfa.fit(np.random.default_rng(0).normal(size=(8, 200))).summary(comparisons=True)
    assert str(summary).index("pure noise") > str(summary).index("Factor-adjusted")


def test_the_summary_notes_arrays_that_are_not_normalized():
    rng = np.random.default_rng(0)
    logs = 8 + rng.normal(size=(20, 1)) + rng.normal(size=(20, 200))
    noted = [
        any(
            "overall levels" in note
            for note in pfa.fit(X, groups=np.arange(20) % 2).summary().notes
        )
        for X in (logs, logs - logs.mean(axis=1, keepdims=True) + 8, logs - 8)
    ]
    assert noted == [True, False, False]
