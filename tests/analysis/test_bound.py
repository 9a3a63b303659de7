import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pfatools as pfa
from pfatools._analysis.bound import rearranged
from pfatools._post_hoc.envelope import Envelope, calibrate
from pfatools._post_hoc.randomization import choose_scheme, rearrange
from pfatools._post_hoc.replicates import Simulated
from pfatools._statistics.recovered import given_design
from pfatools.errors import InputError, PFAWarning

pytestmark = pytest.mark.filterwarnings("ignore::pfatools.errors.PFAWarning")
N, P = 18, 60
SHEET = pd.DataFrame(
    {
        "two": ["a", "b"] * 9,
        "three": list("xyz") * 6,
        "batch": np.repeat(list("uvw"), 6),
        "pair": np.repeat(list("abcdefghi"), 2),
        "age": np.arange(N) ** 1.5,
    }
)


def noise(seed=0, n=N, p=P):
    rng = np.random.default_rng(seed)
    return (rng.normal(size=(n, 1)) + rng.normal(size=(n, p))) * rng.uniform(0.5, 2, p)


def by(formula, term, sheet=SHEET):
    return {"design": sheet, "formula": formula, "term": term}


def counts_of(pvalues, thresholds):
    return np.searchsorted(np.sort(pvalues), thresholds, side="right")


def replicate(result, order=slice(None)):
    data = result._internals.analysis.source
    return rearranged(result._internals.analysis, data, given_design(data).directions[order][None])


GAPS = np.where(np.random.default_rng(1).random((N, P)) < 0.12, np.nan, 0)
CELLS = np.random.default_rng(2).uniform(0.2, 3, (N, P))
OPTIONS = {
    "plain": (0, {}),
    "greater": (0, {"alternative": "greater"}),
    "less": (0, {"alternative": "less"}),
    "gaps": (GAPS, {"missing": "keep"}),
    "cell weights": (0, {"weights": CELLS}),
}


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize("formula", ["~ two", "~ two + pair", "~ three + batch"])
def test_a_replicate_is_the_fit_with_permuted_labels(formula, option):
    term, *blocks = formula[2:].split(" + ")
    if term == "three" and option in ("greater", "less"):
        term, formula = "age", "~ age + batch"
    X, options = noise() + OPTIONS[option][0], OPTIONS[option][1]
    keys = [np.random.default_rng(3).random(N), *(SHEET[block] for block in blocks)]
    order = np.lexsort(keys)
    permuted = SHEET.assign(**{term: SHEET[term].to_numpy()[order]})
    result = pfa.fit(X, **by(formula, term), **options)
    expected = pfa.fit(X, **by(formula, term, permuted), **options).pvalues
    replicates = replicate(result, order)
    assert not len(result.set_aside)
    assert (replicates.all_rejections[0] == counts_of(expected, replicates.thresholds)).all()


@pytest.mark.parametrize(
    "options",
    [
        {"null_value": 0.3},
        {"null_value": 0.3, "weights": CELLS, "alternative": "less"},
        {"robust": True},
        {"weights": CELLS[:, 0], **by("~ two + age", "two")},
        {"moderated": True, **by("~ three", "three")},
        {"moderated": True, "weights": CELLS, **by("~ three + age", "three")},
        {"moderated": True, "counts": True, **by("~ two", "two")},
    ],
)
def test_the_unchanged_design_gives_the_fits_own_pvalues(options):
    X = np.round(200 * np.exp(noise() / 3)) if "counts" in options else noise()
    result = pfa.fit(X, **options)
    replicates = replicate(result)
    assert (replicates.all_rejections[0] == counts_of(result.pvalues, replicates.thresholds)).all()


@pytest.mark.parametrize(
    ("rows", "options", "scheme"),
    [
        (N, {}, "sign_flips"),
        (7, {}, "rotations"),
        (N, by("~ two", "two"), "permutations"),
        (10, by("~ two", "two", SHEET[:10]), "permutations"),
        (8, by("~ two", "two", SHEET[:8]), "rotations"),
        (N, by("~ two + pair", "two"), "permutations"),
        (N, by("~ three + batch", "three"), "permutations"),
        (N, by("~ two + age", "two"), "permutations"),
        (N, by("~ two + batch + three", "two"), "permutations"),
        (N, {"weights": CELLS[:, 0], **by("~ two", "two")}, "permutations"),
        (N, {"observed_factors": CELLS[:, :2] - 1.5}, "sign_flips"),
    ],
)
def test_the_design_sets_the_scheme(rows, options, scheme):
    design = pfa.fit(noise(n=rows), **options)._internals.analysis.source.design
    assert choose_scheme(design, None) == scheme
    versions = rearrange(design, scheme, 400, np.random.default_rng(0))
    assert np.abs(versions.mT @ versions - np.eye(design.n_contrasts)).max() < 1e-12
    assert np.abs(design.nuisance.T @ versions).max(initial=0) < 1e-12
    assert np.abs(versions.mean(axis=0)).max() < 4.5 / np.sqrt(400 * rows / 2)


def test_the_bound_is_the_most_nulls_that_the_envelope_allows():
    pvalues = np.array([0.001, 0.004, 0.02, 0.03, 0.04, 0.3, 0.7])
    envelope = Envelope(np.array([0.002, 0.01, 0.05, 0.5]), np.array([0, 1, 2, 5]))
    sets = np.array(list(itertools.product([False, True], repeat=7)))
    allowed = [s for s in sets if all(counts_of(pvalues[s], envelope.thresholds) <= [0, 1, 2, 5])]
    for chosen in sets:
        most = max((chosen & nulls).sum() for nulls in allowed)
        assert envelope.false_discoveries(pvalues[chosen]) == most


@pytest.mark.parametrize("dof", [None, 5])
@pytest.mark.parametrize("root", [np.eye(40), np.ones((1, 40))])
def test_simes_is_exact_for_independent_and_for_identical_tests(root, dof):
    replicates = Simulated(root, dof, "two-sided", 3999, np.random.default_rng(0))
    envelope = calibrate(np.ones(40), replicates, 0.9)
    found = envelope.most_false[-1] / envelope.thresholds[-1]
    assert found == pytest.approx(40 / 0.1, rel=4 * np.sqrt(0.9 / 0.1 / 3999))


def test_proved_effects_leave_the_calibration():
    replicates = Simulated(np.eye(100), None, "greater", 1999, np.random.default_rng(0))
    envelope = calibrate(np.repeat([1e-12, 0.5], [80, 20]), replicates, 0.9)
    found = envelope.most_false[-1] / envelope.thresholds[-1]
    assert found == pytest.approx(20 / 0.1, rel=4 * np.sqrt(0.9 / 0.1 / 1999))


CORRELATION = 0.5 + 0.5 * np.eye(P)


def known_t(X):
    t = stats.ttest_1samp(X[:6] / np.sqrt(2), 0).statistic
    return pfa.fit_statistics(t, CORRELATION, dof=5, n_factors=0)


@pytest.mark.parametrize(
    "fit",
    [
        lambda X: pfa.fit(X**3, n_factors=0),
        lambda X: pfa.fit(np.exp(X), groups=np.arange(N) < 5, n_factors=0),
        lambda X: pfa.fit(X[:6], groups=list("aaabbb"), n_factors=0),
        lambda X: pfa.fit_statistics(X[0] / np.sqrt(2), CORRELATION, n_factors=0),
        known_t,
    ],
    ids=["sign flips", "permutations", "rotations", "known", "known t"],
)
def test_without_effects_a_discovery_is_claimed_as_often_as_the_level_allows(fit):
    rng, rounds = np.random.default_rng(0), 250
    claims = [
        fit(rng.normal(size=(N, 1)) + rng.normal(size=(N, P))).fdp_bound(
            range(P), 0.7, rng, n_resamples=19
        )
        < 1
        for _ in range(rounds)
    ]
    assert np.mean(claims) == pytest.approx(0.3, abs=3.5 * np.sqrt(0.21 / rounds))


@pytest.fixture(scope="module")
def result():
    X = pd.DataFrame(noise(n=30, p=200) + 1.5 * (np.arange(200) < 40)).add_prefix("g")
    return pfa.fit(X)


def test_sets_share_one_calibration(result, monkeypatch):
    top = result.pvalues.nsmallest(30).index
    first = result.fdp_bound(top)
    assert first < 0.2 < 0.9 < result.fdp_bound(result.pvalues > 0.2)
    assert result.fdp_bound(top, 0.5) <= first <= result.fdp_bound(top, 0.99)
    assert result.with_factors(0).fdp_bound(top, rng=np.random.SeedSequence(0)) == first
    monkeypatch.setattr("pfatools._analysis.bound.calibrate", None)
    assert result.fdp_bound(result.to_frame().loc[top]) == first
    assert result.fdp_bound([]) == 0


@given(seed=st.integers(0, 1000))
def test_a_feature_adds_at_most_one_false_discovery(result, seed):
    names = np.random.default_rng(seed).permutation(result.pvalues.nsmallest(60).index)
    fewer, more = (round(size * result.fdp_bound(names[:size])) for size in (30, 31))
    assert more - fewer in (0, 1)


def test_order_units_and_the_covariance_do_not_matter():
    X, order = noise() + 2 * (np.arange(P) < 20), np.random.default_rng(0).permutation(P)
    other = pfa.fit(X[:, order] * np.logspace(-100, 100, P), statistic="z", covariance="sample")
    assert 0 < pfa.fit(X).fdp_bound(range(25)) == other.fdp_bound(order < 25) < 1


def test_refusals(result):
    known = pfa.fit_statistics(np.ones(P), CORRELATION)
    for call, message in [
        (lambda: result.fdp_bound(["g0"], 90), "level"),
        (lambda: result.fdp_bound(["g0"], 0.9999), "at least 9,999 resamples"),
        (lambda: result.fdp_bound(["h"]), "no feature 'h'"),
        (lambda: result.fdp_bound(["g0"], randomization="permutations"), "Use 'sign_flips'"),
        (lambda: known.fdp_bound([0], randomization="rotations"), "no samples"),
        (lambda: pfa.fit(noise(), confounded=True).fdp_bound([0]), "no guarantee"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_replicates_keep_the_features_that_their_labels_cannot_test():
    """Half of these features have no value in the small group once the labels are permuted."""
    rng, groups = np.random.default_rng(0), np.arange(22) < 2
    X = np.where(rng.random((22, 1500)) < 0.7, np.nan, rng.normal(size=(22, 1500)))
    result = pfa.fit(X, groups=groups, missing="keep", n_factors=0)
    replicates = result._internals.bound._draw(200, "permutations", rng)
    at = np.searchsorted(replicates.thresholds, 0.2)
    share, expected = replicates.all_rejections[:, at].mean() / result.n_tests, 0.2
    assert share == pytest.approx(expected, abs=4 * np.sqrt(0.2 * 0.8 / result.n_tests))


def test_gaps_keep_the_permutations_after_saving(tmp_path):
    result = pfa.fit(
        noise() + GAPS + np.outer(np.arange(N) % 2, np.arange(P) / 10),
        **by("~ two", "two"),
        missing="keep",
    )
    result.save(tmp_path / "gaps.pfa")
    bound = result.fdp_bound(range(P), randomization="permutations")
    assert 0 < pfa.load(tmp_path / "gaps.pfa").fdp_bound(range(P)) == bound < 1


@pytest.mark.parametrize("options", [{"robust": True}, {"observed_factors": np.arange(33) % 7}])
def test_a_small_group_keeps_the_level_under_heavy_tails(options):
    rng, rounds = np.random.default_rng(0), 100
    fits = (
        pfa.fit(rng.standard_t(3, (33, 200)), groups=np.arange(33) < 3, n_factors=0, **options)
        for _ in range(rounds)
    )
    claims = [result.fdp_bound(range(200), rng=rng, n_resamples=49) < 1 for result in fits]
    assert np.mean(claims) < 0.1 + 3 * np.sqrt(0.09 / rounds)


@pytest.mark.parametrize(
    "options",
    [
        {"groups": np.repeat(list("abc"), [3, 4, 26]), "compare": ("a", "b")},
        by("~ g + batch", "g", {"g": np.arange(33) < 2, "batch": np.repeat(list("uvw"), 11)}),
    ],
)
def test_few_permutations_of_a_small_group_are_not_replaced_by_rotations(options):
    rng, rounds = np.random.default_rng(0), 60
    fits = (pfa.fit(rng.standard_t(3, (33, 200)), n_factors=0, **options) for _ in range(rounds))
    with pytest.warns(PFAWarning, match="only (35|55) permutations"):
        claims = [result.fdp_bound(range(200), rng=rng, n_resamples=49) < 1 for result in fits]
    assert np.mean(claims) < 0.1 + 3 * np.sqrt(0.09 / rounds)


def test_covariates_leave_the_versions_as_concentrated_as_the_study():
    rng, small = np.random.default_rng(0), np.arange(24) < 3
    result = pfa.fit(noise(n=24), groups=small, observed_factors=rng.normal(size=(24, 6)))
    design = result._internals.data.design
    fourth = np.sum(rearrange(design, "permutations", 2000, rng) ** 4, axis=(1, 2))
    assert fourth.mean() / np.sum(design.directions**4) == pytest.approx(1.03, abs=0.08)


def test_a_comparison_within_blocks_flips_whole_blocks():
    subject, time = np.divmod(np.arange(40), 4)
    X = np.random.default_rng(0).normal(size=(40, P)) + np.outer(time, np.arange(P) < 20)
    result = pfa.fit(X, **by("~ time", "time", {"time": time}), blocks=subject)
    versions = result._internals.bound._draw(50, None, np.random.default_rng(0))._tested.reshape(
        50, 10, 4
    )
    signs = versions / result._internals.data.design.directions.reshape(10, 4)
    np.testing.assert_allclose(signs, np.sign(signs[:, :, :1]) * np.ones(4))
    assert abs(signs.mean()) < 4 / np.sqrt(500)
    assert result.fdp_bound(range(20)) < 0.2 < 0.9 < result.fdp_bound(range(20, P))


def test_a_robust_bound_finds_effects_and_survives_saving(tmp_path):
    X = noise(n=30) + 4 * (np.arange(P) < 20) + 1
    result = pfa.fit(X, robust=True, null_value=1)
    result.save(tmp_path / "robust.pfa")
    assert pfa.load(tmp_path / "robust.pfa").fdp_bound(range(20)) == 0
    assert result.fdp_bound(range(20, P)) > 0.9
