"""The warnings of broken assumptions, their remedies, and the features that reads cannot test."""

import warnings

import numpy as np
import pandas as pd
import pytest

import pfatools as pfa
from pfatools._analysis.remedies import needs, remedied
from pfatools.errors import InputError, PFAWarning

pytestmark = pytest.mark.filterwarnings("ignore::pfatools.errors.PFAWarning")
SUBJECT = np.repeat(np.arange(16), 3)
SHEET = pd.DataFrame(
    {"arm": np.where(SUBJECT < 4, "a", "b"), "subject": SUBJECT, "kit": [1, 2, 3] * 16}
)
SMALL = np.c_[SUBJECT < 4]
OPTIONS = {"blocks": "subject", "equal_variance": False, "normalize": "median"}


def study(fault=None, seed=0, p=300):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(48, p)) + rng.normal(size=(48, 2)) @ rng.normal(0.1, 0.4, (2, p))
    if fault == "blocks":
        return X + rng.normal(size=(16, p))[SUBJECT]
    return {"equal_variance": X * (1 + 0.7 * SMALL), "normalize": X + 0.6 * SMALL}.get(fault, X)


def fit(X, **options):
    return pfa.fit(X, groups="arm", design=SHEET, n_factors=1, **options)


@pytest.mark.parametrize("gaps", [0, 0.1])
@pytest.mark.parametrize("option", OPTIONS)
def test_a_fault_is_named_with_a_remedy_that_works(option, gaps, tmp_path):
    X = study(option)
    X[np.random.default_rng(1).random(X.shape) < gaps] = np.nan
    with pytest.warns(PFAWarning, match=f'{option}="?{OPTIONS[option]}'):
        fit(X, missing="keep").save(tmp_path / "faulty.pfa")
    faulty = pfa.load(tmp_path / "faulty.pfa")
    assert needs(faulty._internals.data)[option][0] == OPTIONS[option]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        mended = fit(X, missing="keep", **{option: OPTIONS[option]})
    assert np.mean(mended.pvalues < 0.05) < 0.1
    assert np.mean(faulty.statistics**2) > 1.4 * np.mean(mended.statistics**2)
    again = remedied(faulty._internals.analysis, faulty._internals.labels, option)[0]
    np.testing.assert_allclose(again.pvalues, mended.pvalues, rtol=1e-6)


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize("kind", ["plain", "counts"])
def test_each_option_is_saved_and_gives_every_estimate(option, kind, tmp_path):
    X = study(option) + 3 * SMALL * (np.arange(300) < 20)
    more = {"counts": True, "moderated": True} if kind == "counts" else {}
    result = fit(np.round(100 * np.exp(X / 3)) if more else X, **{option: OPTIONS[option]}, **more)
    result.save(tmp_path / "result.pfa")
    loaded = pfa.load(tmp_path / "result.pfa")
    assert loaded.settings == result.settings
    pd.testing.assert_frame_equal(loaded.to_frame(), result.to_frame())
    assert np.mean(loaded.select(0.1).index < 20) > 0.5
    np.testing.assert_array_equal(loaded.factor_scores, result.factor_scores)
    if option != "equal_variance":
        assert loaded.fdp_bound(range(20)) == result.fdp_bound(range(20)) < 1


def test_clean_studies_are_left_in_peace_even_with_effects_of_one_sign():
    found = []
    for seed in range(100):
        found += needs(fit(study(seed=seed) + SMALL * (np.arange(300) < 30))._internals.data)
    assert max(map(found.count, OPTIONS)) <= 5


def test_effects_that_spread_the_statistics_widely_are_no_shift():
    rng, small, fired = np.random.default_rng(0), SMALL[:, 0], 0
    for _ in range(60):
        X = np.outer(rng.normal(size=48) + 4 * small, rng.normal(size=300))
        fired += "normalize" in needs(fit(X + rng.normal(size=X.shape))._internals.data)
    assert fired <= 3


@pytest.mark.parametrize(("shift", "warned"), [(0, False), (1, False), (2, True)])
def test_a_null_value_is_no_shift(shift, warned):
    assert (
        "normalize" in needs(fit(study() + shift * SMALL, null_value=1)._internals.data)
    ) == warned


def test_a_curved_response_does_not_make_blocks_of_the_doses():
    dose = np.arange(48) // 6
    X = study() + np.outer((dose - 3.5) ** 2, np.arange(300) < 100)
    assert "blocks" not in needs(
        pfa.fit(X, design={"dose": dose}, formula="~ dose")._internals.data
    )
    with pytest.warns(PFAWarning, match='blocks="cage"'):
        pfa.fit(X, design={"dose": dose, "cage": dose}, formula="~ dose")


@pytest.mark.parametrize("count", [3, 16])
def test_among_many_groups_markers_are_no_shift_but_a_brighter_group_is(count):
    groups = np.arange(48) % count
    X = study() + 6 * (groups[:, None] == np.arange(300) % count) * (np.arange(300) < 30)
    for bright in (False, True):
        result = pfa.fit(X + bright * np.c_[groups == 1], groups=groups)
        assert ("normalize" in needs(result._internals.data)) == bright


def test_nesting_is_seen_if_a_subject_changes_group_or_the_contrast_averages_visits():
    moved = SHEET.assign(arm=["b", *SHEET["arm"][1:]])
    for options in [
        {"design": moved, "groups": "arm"},
        {"design": SHEET, "formula": "~ arm * C(kit)", "contrast": "a - b"},
    ]:
        with pytest.warns(PFAWarning, match='blocks="subject"'):
            pfa.fit(study("blocks"), **options)


def test_an_f_test_and_a_comparison_see_a_quiet_group():
    groups = np.repeat(list("abc"), [10, 10, 28])
    X = study() * np.where(groups == "c", 0.5, 1)[:, None]
    for options in ({}, {"compare": ("a", "b")}):
        with pytest.warns(PFAWarning, match="equal_variance=False"):
            pfa.fit(X, groups=groups, **options)


def test_controls_set_each_samples_level_whatever_their_gaps():
    X, levels = study() + np.arange(300), np.arange(48.0)[:, None]
    X[np.random.default_rng(0).random(X.shape) < 0.1] = np.nan
    options = {"normalize": "controls", "controls": list(range(20)), "missing": "keep"}
    np.testing.assert_allclose(fit(X + levels, **options).pvalues, fit(X, **options).pvalues)
    X = study()
    by_hand = fit(X - X[:, :20].mean(axis=1, keepdims=True))
    np.testing.assert_allclose(fit(X, **options).pvalues, by_hand.pvalues)


def test_refusals():
    for call, message in [
        (lambda: pfa.fit(study(), normalize="median"), "tests a level"),
        (lambda: fit(study(), normalize="mean"), "normalize"),
        (lambda: fit(study(), normalize="controls"), "controls="),
        (lambda: fit(study(), normalize="controls", controls=[0]), "two or more"),
        (lambda: fit(study(), min_count=10), "only with counts"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def reads(depths, means):
    rng = np.random.default_rng(0)
    means = means * (depths * rng.lognormal(0, 0.2, len(depths)))[:, None]
    return rng.poisson(means * rng.gamma(5, 0.2, means.shape))


@pytest.mark.parametrize("shallow", [0.25, 0.05])
def test_depth_is_no_effect_but_a_gene_that_is_off_in_one_group_is(shallow):
    groups = np.repeat(list("abc"), [30, 30, 10])
    means = np.tile(np.random.default_rng(1).lognormal(2.5, 2, 3000), (70, 1))
    means[:60, :100], means[:30, 100], means[30:, 100] = 0, 0, 1000
    counts = reads(np.where(groups == "a", shallow, 1), means)
    result = pfa.fit(counts, groups=groups, compare=("a", "b"), counts=True, moderated=True)
    assert np.isnan(result.pvalues[:100]).all()
    assert np.flatnonzero(result.pvalues < 0.01 / result.n_tests).tolist() == [100]
    assert np.nanmean(result.statistics[101:] ** 2) < 1.15


def test_a_gene_that_only_a_small_group_has_is_tested():
    means = np.tile(np.random.default_rng(1).lognormal(4, 1, 200), (100, 1))
    counts = reads(np.ones(100), means)
    counts[:, 0] = [30, 20, 25] + [0] * 97
    assert counts[:, 0].mean() < 1
    assert pfa.fit(counts, groups=np.arange(100) < 3, counts=True).pvalues[0] < 1e-6


def test_features_absent_from_a_group_are_named_with_their_counts():
    X = pd.DataFrame(study()).add_prefix("g")
    X.iloc[:12, [5, 7]], X.iloc[20:30, 5], X.iloc[:, 9] = np.nan, np.nan, np.nan
    with pytest.warns(PFAWarning, match=r"'a', 'b': 'g7' \(0/12, 36/36\), 'g5' \(0/12, 26/36\)\."):
        result = fit(X, missing="keep")
    assert result.settings["absent"]["features"] == ["g7", "g5"]
