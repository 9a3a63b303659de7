"""Planted violations are flagged, sound data are not, and too little is never supported."""

import numpy as np
import pandas as pd
import pytest

import pfatools as pfa
from pfatools.diagnostics import Limits
from pfatools.diagnostics._check import Measure
from pfatools.diagnostics._context import Context
from pfatools.diagnostics._diagnose import CHECKS
from pfatools.diagnostics._fit_view import FitView

pytestmark = pytest.mark.filterwarnings("ignore::pfatools.errors.PFAWarning")
N, P = 100, 400
GROUPS = np.arange(N) < 30


def study(rng, noise=None, signals=40):
    noise = rng.normal(size=(N, P)) if noise is None else noise
    X = rng.normal(size=(N, 3)) @ rng.uniform(-1, 1, (3, P)) + noise
    X[:, :signals] += 1
    return X


class OnDemand(dict):
    """Runs only the checks that are read, which spares the simulation."""

    def __init__(self, context):
        self.context = context

    def __missing__(self, name):
        return self.setdefault(name, CHECKS[name](self.context))


def diagnosed(X, t=0.01, **options):
    result = pfa.fit(X, **{"covariance": "sample", **options})
    return OnDemand(Context(FitView(result), t, Limits(), rng=0, n_resamples=10))


def reported(X, t=0.01, limits=None, **options):
    result = pfa.fit(X, **{"covariance": "sample", **options})
    return pfa.diagnose(result, t, limits=limits, rng=0, rates=False, n_resamples=10)


def confounded(rng):
    loadings = rng.normal(size=P)
    return np.outer(rng.normal(size=N) + 3 * GROUPS, loadings) + rng.normal(size=(N, P))


def duplicated(rng):
    X = study(rng)
    X[:, -60:] = rng.normal(size=(N, 1)) + 0.03 * rng.normal(size=(N, 60))
    return X


def autoregressive(rng):
    noise = rng.normal(size=(N, P))
    for i in range(1, N):
        noise[i] += 0.3 * noise[i - 1]
    return study(rng, noise)


def scaled(rng, rows, factor):
    noise = rng.normal(size=(N, P))
    noise[rows] *= factor
    return study(rng, noise)


PLANTED = {
    "C0": lambda rng: diagnosed(study(rng), n_factors=2),
    "C1": lambda rng: diagnosed(study(rng, signals=2), t=0.001),
    "C2": lambda rng: diagnosed(study(rng), n_factors=5),
    "C3": lambda rng: diagnosed(study(rng), covariance=pfa.covariance.Banding(2), n_factors=3),
    "C4": lambda rng: diagnosed(duplicated(rng)),
    "signal": lambda rng: diagnosed(study(rng, signals=200)),
    "pervasive": lambda rng: diagnosed(rng.normal(size=(N, P))),
    "sparsity": lambda rng: diagnosed(study(rng), n_factors=1),
    "tails": lambda rng: diagnosed(study(rng, rng.standard_t(3, (N, P)))),
    "outliers": lambda rng: diagnosed(scaled(rng, 7, 6)),
    "serial": lambda rng: diagnosed(autoregressive(rng)),
    "equal_covariance": lambda rng: diagnosed(scaled(rng, GROUPS, 2), groups=GROUPS),
    "counts": lambda rng: diagnosed(rng.poisson(30, (N, P)), groups=GROUPS),
    "sensitivity": lambda rng: diagnosed(study(rng), n_factors=25),
    "error": lambda rng: diagnosed(study(rng), n_factors=0),
    "moments": lambda rng: diagnosed(scaled(rng, slice(0, 5), 3), n_factors=3),
    "confounding": lambda rng: diagnosed(confounded(rng), groups=GROUPS),
}


@pytest.mark.parametrize("name", PLANTED)
def test_a_planted_violation_is_flagged(name):
    report = PLANTED[name](np.random.default_rng(0))
    assert report[name].verdict in ("doubtful", "violated")


def test_sound_data_are_supported():
    rng, groups = np.random.default_rng(0), np.arange(N) < 50
    X = study(rng, signals=0)
    X[groups, :40] += 2
    report = reported(X, groups=groups)
    assert set(report) == set(CHECKS) - {"blocks", "loading"}
    assert {check.verdict for check in report.values()} == {"supported"}
    assert report.summary().startswith("The FDP estimate can be trusted.")


def test_the_remedies_cure():
    rng = np.random.default_rng(1)
    X = study(rng)
    assert diagnosed(X, n_factors=1)["C0"].advice == "Refit with n_factors=3."
    assert "n_factors=3" in diagnosed(X, n_factors=6)["C2"].advice
    heavy = study(rng, rng.standard_t(3, (N, P)))
    assert "robust=True" in diagnosed(heavy)["tails"].advice
    assert diagnosed(heavy, robust=True)["tails"].verdict == "supported"
    groups = np.arange(N) % 2
    assert "logarithms" in diagnosed(np.exp(X), groups=groups)["counts"].advice
    assert diagnosed(X + 20, groups=groups)["counts"].verdict == "supported"


def test_logarithms_are_not_taken_for_intensities():
    skewed = np.random.default_rng(0).gamma(2, size=(N, P))
    assert diagnosed(8 + skewed / 2)["counts"].verdict == "supported"
    assert diagnosed(np.log2(1 + np.floor(skewed**2)))["counts"].verdict == "supported"
    assert diagnosed(100 * skewed)["counts"].details["repair"] == "log2"


def test_eigenvalues_that_are_all_noise_are_not_supported():
    check = diagnosed(np.random.default_rng(0).normal(size=(30, P)), n_factors=1)["C3"]
    assert (check.judged.name, check.verdict) == ("eigenvalue_share", "doubtful")


def test_the_culprits_are_named():
    X = (
        pd.DataFrame(duplicated(np.random.default_rng(0)))
        .add_prefix("g")
        .rename(index="s{}".format)
    )
    X.loc["s7"] += 8 * np.random.default_rng(1).normal(size=P) * (np.arange(P) < P - 60)
    X.insert(0, "constant", 1.0)  # Set aside, it must not shift the names.
    report = diagnosed(X, n_factors=5)
    assert set(report["C4"].details["features"].index) == set(X.columns[-60:])
    assert repr(report["C4"].details["features"].index[0]) in report["C4"].explanation
    assert report["outliers"].details["samples"] == ["s7"]


def test_near_ties_do_not_count_against_c2():
    check = diagnosed(study(np.random.default_rng(2)))["C2"]
    assert check.value > 2 * check.details["subspace"]
    assert check.details["near_ties"]
    assert check.verdict == "supported"
    assert check.details["sin_theta_bound"] > check.value
    assert check.details["subspace_bound"] > check.details["subspace"]


def test_a_signal_that_passes_for_a_factor_is_seen():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(N, 1)) + rng.normal(size=(N, P)) + 1
    assert "passing for a factor" in diagnosed(X)["signal"].finding


def test_no_rejections():
    report = reported(study(np.random.default_rng(0), signals=0), t=1e-12)
    assert (report["C1"].value, report["C1"].exponent) == (0, None)
    assert report["C1"].verdict == "violated"
    assert report["error"].verdict == "undetermined"
    assert report.budget is None


@pytest.mark.parametrize("n", [3, 5, 8, 12])
def test_too_few_samples_support_nothing(n):
    X = study(np.random.default_rng(n))[:n] + 10 * (np.arange(P) < 40)
    report = pfa.diagnose(pfa.fit(X, covariance="sample"), rng=0, n_resamples=10)
    assert "supported" not in {check.verdict for check in report.values()}
    assert {report[name].verdict for name in ("C0", "C2", "C3")} == {"undetermined"}
    assert "too few" in report["C2"].explanation
    assert not report.trusted


def test_many_factors_warn():
    with pytest.warns(pfa.errors.PFAWarning, match="k = 25, the factors use 25.3% of the 99"):
        _ = diagnosed(study(np.random.default_rng(0)), n_factors=25)["sensitivity"]


@pytest.mark.parametrize(
    ("name", "value", "interval", "limits", "verdict"),
    [
        ("subspace", 0.2, (0.1, 0.6), (0.5, 0.8), "supported"),
        ("subspace", 0.2, (0.1, 0.9), (0.5, 0.8), "undetermined"),
        ("subspace", 0.6, (0.0, 0.9), (0.5, 0.8), "undetermined"),
        ("subspace", 0.6, (0.4, 0.9), (0.5, 0.8), "doubtful"),
        ("subspace", 0.9, (0.4, 1.0), (0.5, 0.8), "violated"),
        ("subspace", np.nan, (np.nan, np.nan), (0.5, 0.8), "undetermined"),
        ("covariance_distance", 0.0, (0.0, 1.0), (0.5, np.inf), "undetermined"),
        ("covariance_distance", 0.0, (0.0, 0.6), (0.5, np.inf), "supported"),
        ("factor_strength", 0.03, (0.0, 0.1), (0.02, 0.0), "undetermined"),
        ("rejections", 30, (30, 30), (30, 10), "supported"),
        ("rejections", 29, (29, 29), (30, 10), "doubtful"),
        ("rejections", 0, (0, 0), (30, 10), "violated"),
    ],
)
def test_the_rule_for_a_verdict(name, value, interval, limits, verdict):
    assert Measure(name, value, interval, limits).verdict == verdict


def test_limits_can_be_changed():
    X = study(np.random.default_rng(2))
    strict = reported(X, limits={"subspace": (0.01, 0.02)})
    assert (strict["C2"].verdict, strict["C2"].decisive) == ("violated", True)
    assert strict.verdict == "violated"
    assert reported(X, limits=Limits(min_dof=500))["C2"].verdict == "undetermined"


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"subspaec": (0.1, 0.2)}, "must be one of"),
        ({"subspace": 0.1}, "must be a pair"),
        ({"subspace": (0.6, 0.3)}, "wrong order"),
        ({"rejections": (5, 50)}, "wrong order"),
        ({"subspace": (np.nan, 1)}, "finite number"),
        (0.01, "The p-value threshold is t"),
    ],
)
def test_bad_limits_are_refused(limits, message):
    with pytest.raises(pfa.errors.InputError, match=message):
        reported(np.eye(20), limits=limits)
