"""The expected error against the real one, what counts against it, and the advice."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pfatools as pfa
from pfatools._cli.advice import as_flags
from pfatools.diagnostics import Limits, _context, _studies
from pfatools.diagnostics._context import Context
from pfatools.diagnostics._diagnose import CHECKS
from pfatools.diagnostics._fit_view import FitView
from pfatools.diagnostics._summary import outcome, parts
from pfatools.diagnostics._trust.error import _simulate
from pfatools.diagnostics._trust.objections import shift_from_variance
from pfatools.diagnostics._trust.replication import _halves

pytestmark = pytest.mark.filterwarnings("ignore::pfatools.errors.PFAWarning")
N, P = 30, 300
GROUPS = np.arange(N) < N // 2


def study(seed, signals=60, size=2.0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(N, 2)) @ rng.uniform(-1, 1, (2, P)) + rng.normal(size=(N, P))
    X[GROUPS, :signals] += size * rng.choice([-1, 1], signals)
    return X


def diagnosed(result, t=0.01, **options):
    return pfa.diagnose(result, t, **{"rng": 0, "n_resamples": 10, "rates": False, **options})


def context_of(result, t=0.01, rng=0):
    return Context(FitView(result), t, Limits(), rng=rng, n_resamples=10)


def test_the_expected_errors_match_the_real_ones():
    methods, real, predicted = ("pfa", "corrected", "posterior"), [], []
    for seed in range(10):
        result = pfa.fit(study(seed, 30), groups=GROUPS, covariance="sample", n_factors=0)
        truth = pfa.fdp.true_fdp(result.pvalues, 0.05, np.arange(P) >= 30)
        context = context_of(result, 0.05, seed)
        real.append([abs(result.fdp(0.05, method) - truth) for method in methods])
        predicted.append([CHECKS["error"](context.asking(m, 0.05)).value for m in methods])
    differences = np.subtract(predicted, real)
    assert (np.abs(differences.mean(axis=0)) < 3 * stats.sem(differences)).all()
    assert np.corrcoef(np.array(real)[:, 0], np.array(predicted)[:, 0])[0, 1] > 0.5


@pytest.mark.parametrize("options", [{}, {"moderated": True}, {"alternative": "greater"}])
def test_the_simulated_studies_resemble_the_user_s(options):
    X = study(0) * np.geomspace(1, 3, P)
    result = pfa.fit(X, groups=GROUPS, **options)
    assert _simulate(context_of(result))[0][:, 0, 0].mean() == pytest.approx(
        result.rejections(0.01), rel=0.15
    )


def test_they_keep_a_large_realized_factor():
    rng = np.random.default_rng(0)
    scores = rng.normal(size=N)
    scores += 0.9 * GROUPS - (scores[GROUPS].mean() - scores[~GROUPS].mean()) * GROUPS
    result = pfa.fit(np.outer(scores, rng.normal(size=P)) + rng.normal(size=(N, P)), groups=GROUPS)
    assert result.rejections(0.01) > 5 * 0.01 * P
    counts = _simulate(context_of(result))[0][:, 0, 0]
    assert np.median(counts) == pytest.approx(result.rejections(0.01), rel=0.5)


def test_a_condition_that_fails_does_not_condemn_an_estimate_that_does_without_it():
    result = pfa.fit(study(0), groups=GROUPS, n_factors=0)
    paper, posterior = (diagnosed(result, method=method) for method in ("pfa", "posterior"))
    assert paper["C0"].verdict == posterior["C0"].verdict == "violated"
    assert (paper["C0"].matters, posterior["C0"].matters) == (True, False)
    assert "does not matter" in posterior["C0"].explanation
    assert posterior.trusted
    assert posterior.settings["fdp"] == result.fdp(0.01, "posterior")
    assert paper.estimates.loc["posterior", "error"] == posterior["error"].value
    assert posterior.budget is None


def test_the_harm_of_dependent_samples_is_that_of_a_simulation():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 4000))
    for i in range(1, 200):
        X[i] += 0.1 * X[i - 1]
    X[:, :800] += 1
    result = pfa.fit(X, n_factors=0)
    context, null = context_of(result), np.arange(4000) >= 800
    shift = shift_from_variance(context, CHECKS["serial"](context).details["null_variance"])
    excess = pfa.fdp.true_fdp(result.pvalues, 0.01, null) - 32 / result.rejections(0.01)
    assert 0.5 * excess < shift < 2 * excess


def test_what_the_simulation_cannot_see_withholds_trust():
    X = study(0)
    for i in range(1, N):
        X[i] += 0.5 * X[i - 1]
    report = diagnosed(pfa.fit(X, groups=GROUPS), method="posterior")
    assert report["serial"].decisive
    assert not report.trusted
    assert "- serial:" in report.summary()


def test_the_reading_of_hidden_factors_is_a_choice_and_no_objection():
    rng = np.random.default_rng(0)
    X = np.outer(rng.normal(size=N) + 4 * GROUPS, rng.normal(size=P)) + rng.normal(size=(N, P))
    unsaid = diagnosed(pfa.fit(X, groups=GROUPS), method="posterior")
    assert unsaid["confounding"].value > 0.5
    assert unsaid.trusted
    assert "Your choice" in unsaid.summary()
    assert "confounded=True" in unsaid.summary()
    declared = diagnosed(pfa.fit(X, groups=GROUPS, confounded=True), method="posterior")
    assert declared.trusted
    assert "Your choice" not in declared.summary()


@pytest.mark.parametrize("inherited", [0.0, 0.12, 0.5])
def test_the_verdict_is_the_worst_outcome_of_the_first_part(inherited):
    X = study(0, 150, 3.0)
    X[1:] += inherited * study(0, 0)[:-1]
    report = diagnosed(pfa.fit(X, groups=GROUPS, n_factors=0), method="posterior")
    colours = {outcome(check)[1] for check in parts(report)[0]} - {"undetermined"}
    assert report.verdict == max(colours, key=["supported", "doubtful", "violated"].index)
    assert report["C0"].verdict == "violated"


def test_halves_are_those_of_the_samples():
    X, groups = study(0, size=1.2)[:28], np.arange(28) % 2
    context = context_of(result := pfa.fit(X, groups=groups))
    first = np.arange(28) % 4 < 2
    task = np.where(first, 1.0, -1.0), 0
    rejected, _, contradicted = context.studies.halved(FitView(result).regression.design, task)
    half, other = (pfa.fit(X[rows], groups=groups[rows]) for rows in (first, ~first))
    # The statistics differ from those of the half alone only by the rows behind their variances.
    chosen = half.pvalues <= 0.05
    column = context.thresholds.tolist().index(0.05)
    assert rejected[column] == pytest.approx(chosen.sum(), rel=0.15)
    reversed_signs = np.sum((half.statistics * other.statistics)[chosen] < 0)
    assert contradicted[column] / 2 == pytest.approx(reversed_signs, abs=2)


def test_held_out_signs_expose_an_estimate_that_is_too_high(monkeypatch):
    result = pfa.fit(study(0), groups=GROUPS)
    assert CHECKS["replication"](context_of(result)).verdict == "supported"
    monkeypatch.setattr(
        _studies, "claims_of", lambda study: (np.full(P, 0.7), study.contrasts.reshape(P, 1))
    )
    strict, loose = (CHECKS["replication"](context_of(result, t)) for t in (0.001, 0.05))
    assert loose.details["bound"] < 0.3
    assert loose.details["estimate"] == pytest.approx(0.7)
    assert strict.verdict == loose.verdict == "violated"
    # An estimate that is near zero already cannot be much too high.
    assert (bool(strict.objection), bool(loose.objection)) == (False, True)


@pytest.mark.parametrize("compare", [None, (0, 1)])
def test_the_pooled_variance_of_three_groups_is_measured(compare):
    groups = np.repeat([0, 1, 2], [10, 20, 50])
    X = np.random.default_rng(0).normal(size=(80, 3000)) * np.where(groups == 0, 2, 1)[:, None]
    result = pfa.fit(X, groups=groups, compare=compare, n_factors=0)
    check = CHECKS["equal_covariance"](context_of(result))
    inflation = np.mean(result.statistics ** (2 if compare else 1))
    assert check.details["null_variance"] == pytest.approx(inflation, rel=0.1)
    # Each feature is divided by its own pooled variance, which shrinks the ratio a little.
    assert 3.6 < check.details["variance_ratio"] < 4


def test_advice_speaks_of_returns_only_for_series_that_wander():
    steps = np.random.default_rng(0).normal(size=(100, 200))
    walks, drift = np.cumsum(steps, axis=0), steps[1:] + 0.4 * steps[:-1]
    advice = [
        CHECKS["serial"](context_of(pfa.fit(X, groups=groups, n_factors=0), 0.05)).advice
        for X, groups in ((walks, None), (drift, np.arange(99) < 50))
    ]
    assert ["returns" in text for text in advice] == [True, False]


def test_the_advice_comes_out_as_the_report_tried_it():
    counts = np.random.default_rng(0).poisson(50 * np.exp(study(0) / 2))
    step = (first := diagnosed(pfa.fit(counts, groups=GROUPS))).next_step
    assert step.repair == "counts"
    assert as_flags(first.advice).startswith(
        "Refit with --counts, then run pfatools diagnose --threshold 0.01 --method posterior."
    )
    second = diagnosed(pfa.fit(counts, groups=GROUPS, counts=True), step.t, method=step.method)
    assert second.verdict == step.verdict
    assert second.settings["fdp"] == pytest.approx(step.fdp, rel=1e-4)


def test_a_poor_estimate_is_replaced_and_a_poor_threshold_too():
    result = pfa.fit(study(0, 100, 1.5), groups=GROUPS)
    posterior_error = diagnosed(result, 0.1, method="posterior")["error"].value
    first = diagnosed(result, 0.1, limits={"error": (0.9 * posterior_error, 0.1)})
    step = first.next_step
    assert (first.trusted, step.method) == (False, "posterior")
    assert step.t < 0.1
    assert diagnosed(result, step.t, method=step.method, limits=first.limits).trusted


@pytest.mark.parametrize(
    "options",
    [
        {"alternative": "less", "equal_variance": False},
        {"weights": np.arange(1, N + 1), "moderated": True},
        {"weights": 1 + np.random.default_rng(0).random((N, P)), "missing": "keep"},
    ],
)
def test_logarithms_are_tried_with_the_user_s_options(options):
    X = study(0)
    X[::7, ::5] = np.nan if "missing" in options else 0
    tried = FitView(pfa.fit(2**X, groups=GROUPS, **options)).refitted({"repair": "log2"}).result
    np.testing.assert_allclose(tried.pvalues, pfa.fit(X, groups=GROUPS, **options).pvalues, 1e-5)


def repeats(rng, groups, subjects):
    return rng.normal(size=(subjects.max() + 1, P))[subjects] + rng.normal(size=(len(groups), P))


def noisy_group(rng, groups, _):
    return rng.normal(size=(len(groups), P)) * np.where(groups == 0, 2, 1)[:, None]


def loaded(rng, groups, _):
    return rng.normal(size=(len(groups), P)) + 0.5 * (groups == 0)[:, None]


@pytest.mark.parametrize(
    ("faults", "n_groups", "options", "flags"),
    [
        ([repeats], 2, {"blocks": "subject"}, "--blocks subject"),
        ([noisy_group], 2, {"equal_variance": False}, "variance"),
        ([noisy_group], 3, {"equal_variance": False}, "variance"),
        ([loaded], 2, {"normalize": "median"}, "--normalize median"),
        ([repeats, loaded, loaded], 2, {"blocks": "subject", "normalize": "median"}, " and --norm"),
    ],
)
def test_every_objection_gets_its_remedy_tried(faults, n_groups, options, flags, monkeypatch):
    monkeypatch.setattr(Context, "n_studies", 3)
    rng, subjects = np.random.default_rng(0), np.arange(90) % 30
    groups = np.where(subjects < 6, 0, 1 + subjects % (n_groups - 1))
    X = sum(fault(rng, groups, subjects) for fault in faults)
    X[groups == 0, :40] += 5 * rng.choice([-1, 1], 40)
    sheet = pd.DataFrame({"subject": [f"s{each}" for each in subjects]})
    first = diagnosed(pfa.fit(X, groups=groups, design=sheet), method="posterior")
    step = first.next_step
    assert (first.trusted, step.options) == (False, options)
    assert flags in as_flags(first.advice)
    assert "cannot give more" not in first.advice
    second = diagnosed(
        pfa.fit(X, groups=groups, design=sheet, **options), step.t, method="posterior"
    )
    assert (second.verdict, second.settings["fdp"]) == (step.verdict, pytest.approx(step.fdp, 1e-3))
    assert not any(check.objection for check in second.values())


def test_a_fault_that_the_confounded_model_absorbs_is_no_objection():
    rng, subjects = np.random.default_rng(0), np.arange(48) // 3
    X, groups = repeats(rng, subjects, subjects), subjects < 8
    X += np.outer(rng.normal(size=48) + 3 * groups, rng.normal(size=P))
    X[groups, :20] += 8
    sheet = pd.DataFrame({"subject": subjects.astype(str)})
    result = pfa.fit(X, groups=groups, design=sheet, confounded=True)
    check = CHECKS["blocks"](context_of(result))
    assert (check.verdict, check.objection) in (("doubtful", None), ("violated", None))
    truth = pfa.fdp.true_fdp(result.pvalues, 0.01, np.arange(P) >= 20)
    assert result.fdp(0.01, "posterior") == pytest.approx(truth, abs=Limits().error[0])


def test_pairs_are_held_out_whole(monkeypatch):
    subjects, seen = np.arange(40) // 2, []
    X = repeats(np.random.default_rng(0), subjects, subjects)
    X[::2, :60] += 2
    monkeypatch.setattr(_studies.Studies, "halved", lambda _, __, task: seen.append(task[0]))
    _halves(context_of(pfa.fit(X, groups=np.arange(40) % 2, blocks=subjects)))
    signs = np.array(seen)
    assert (signs[:, ::2] == signs[:, 1::2]).all()
    assert not signs.sum(axis=1).any()


def test_large_studies_take_subsets_and_no_poet(monkeypatch):
    monkeypatch.setattr(_context, "_MOST_FEATURES", 200)
    monkeypatch.setattr(_studies, "_ENOUGH_FEATURES", 150)
    monkeypatch.setattr(_studies, "_ENOUGH_REJECTIONS", 10)
    monkeypatch.setattr(_studies, "_ENOUGH_ROWS", 24)
    result = pfa.fit(study(0), groups=GROUPS)
    report = diagnosed(result, method="posterior")
    assert "estimator" not in vars(result._internals.analysis)
    assert list(report.estimates.index) == ["corrected", "posterior"]
    assert report["C1"].value == result.rejections(0.01) / P
    assert "150 of the features" in report.notes[0]
    assert "on 200 features" in report.notes[1]


def test_no_slope_is_fitted_to_a_handful_of_samples():
    assert diagnosed(pfa.fit(study(0)[:15]), rates=True).rates.empty
