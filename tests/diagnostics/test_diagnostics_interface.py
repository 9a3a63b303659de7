"""Every kind of fit can be diagnosed, reproducibly, and the report says what was refitted."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.covariance import OAS, EmpiricalCovariance

import pfatools as pfa
from pfatools.diagnostics._context import Context

pytestmark = pytest.mark.filterwarnings("ignore::pfatools.errors.PFAWarning")
X = pfa.simulation.model(1, p=60, n_signals=8, rng=0).sample(40, rng=1)
SHEET = pd.DataFrame(
    {"dose": np.arange(40) % 7, "arm": np.arange(40) % 2, "lot": list("aabb") * 10}
)
GAPS = np.random.default_rng(0).random(X.shape) < 0.15
LONELY = SHEET.assign(lot=["z", *SHEET["lot"][1:]])
FITS = {
    "two samples": lambda: pfa.fit(X[:15], X[15:]),
    "a tiny group": lambda: pfa.fit(X[:2], X[2:]),
    "covariates": lambda: pfa.fit(X, design=SHEET, formula="~ arm + dose + lot", term="arm"),
    "a slope": lambda: pfa.fit(X, design=SHEET, formula="~ dose", term="dose"),
    "a lone batch": lambda: pfa.fit(X, design=LONELY, formula="~ arm + lot", term="arm"),
    "observed factors": lambda: pfa.fit(X[:, 1:], observed_factors=X[:, :1]),
    "z": lambda: pfa.fit(X * np.arange(1, 61), statistic="z", standardize=False),
    "one-sided": lambda: pfa.fit(X, alternative="greater", factor_method="huber"),
    "robust": lambda: pfa.fit(X, robust=True),
    "no factors": lambda: pfa.fit(X, n_factors=0),
    "all the factors": lambda: pfa.fit(X, n_factors=38, covariance="sample"),
    "one feature": lambda: pfa.fit(X[:, :1]),
    "three features": lambda: pfa.fit(X[:, :3], n_factors=2),
    "exact copies": lambda: pfa.fit(np.repeat(X[:, :2], 10, axis=1), n_factors=1),
    "repeated samples": lambda: pfa.fit(np.repeat(X[:4], 8, axis=0), n_factors=2),
    "sparse counts": lambda: pfa.fit(np.maximum(X - 2.5, 0).round()),
    "gaps": lambda: pfa.fit(np.where(GAPS, np.nan, X), groups=SHEET["arm"], missing="keep"),
    "weights": lambda: pfa.fit(X, groups=SHEET["arm"], weights=1 + SHEET["dose"], moderated=True),
    "counts": lambda: pfa.fit(np.rint(50 * np.exp(X / 3)), groups=SHEET["arm"], counts=True),
    "an F test": lambda: pfa.fit(X, groups=np.arange(40) % 3, confounded=True, controls=[50, 51]),
    "Welch": lambda: pfa.fit(X[:15], X[15:], equal_variance=False),
    "Welch with gaps": lambda: pfa.fit(
        np.where(GAPS, np.nan, X), groups=np.arange(40) % 3, missing="keep", equal_variance=False
    ),
    "between blocks": lambda: pfa.fit(X, groups=SHEET["arm"], blocks=np.arange(40) % 20),
    "within blocks": lambda: pfa.fit(X, groups=SHEET["arm"], blocks=np.arange(40) // 2),
    "normalized": lambda: pfa.fit(X, groups=SHEET["arm"], normalize="quantile"),
    "marginal": lambda: pfa.fit_marginal(X[:, 1:], X[:, 0], rng=0),
    "statistics": lambda: pfa.fit_statistics(X[0] * 2, np.corrcoef(X.T), n_factors=3, dof=20),
    "independent statistics": lambda: pfa.fit_statistics(X[0] * 2, np.eye(60)),
    "one statistic": lambda: pfa.fit_statistics([3.0], [[1.0]]),
    "as many factors as tests": lambda: pfa.fit_statistics([3.0, 1], np.eye(2), n_factors=2),
}


@pytest.fixture(autouse=True, scope="module")
def few_studies():
    """Nothing here rests on the accuracy of the expected error."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Context, "n_studies", 3)
        yield


def diagnosed(result, **options):
    return pfa.diagnose(result, **{"rng": 0, "n_resamples": 10, **options})


@pytest.mark.parametrize("kind", FITS)
def test_every_kind_of_fit(kind):
    report = diagnosed(FITS[kind]())
    assert list(report)[:5] == ["C0", "C1", "C2", "C3", "C4"]
    for check in report.values():
        if np.isnan(check.value):
            assert check.verdict == "undetermined"
        else:
            assert check.interval[0] <= check.value <= check.interval[1], check.name
        assert "nan" not in check.explanation.split()
    grouped = kind in ("two samples", "a tiny group", "covariates", "a lone batch")
    grouped |= kind in ("gaps", "weights", "counts", "an F test", "normalized") or "blocks" in kind
    assert ("equal_covariance" in report) == grouped
    assert report.trusted or report.advice != "Nothing needs doing."
    lines = report.summary().splitlines()
    assert len(lines) <= 52
    assert max(map(len, lines)) <= 100
    assert json.loads(json.dumps(report.settings))["n_tests"] == report.settings["n_tests"]


@pytest.mark.parametrize(
    ("covariance", "refit", "note"),
    [
        ("poet", None, "POET, the fitted estimator, was refitted"),
        ("poet", False, "stood in for POET, as refit=False asked"),
        ("ledoit_wolf", None, "LedoitWolf, the fitted estimator"),
        ("novelist", None, "stood in for NOVELIST"),
        (OAS(), None, "stood in for OAS"),
        (OAS(), True, "OAS, the fitted estimator"),
    ],
)
def test_the_report_says_what_was_refitted(covariance, refit, note):
    report = diagnosed(pfa.fit(X, covariance=covariance), refit=refit, rates=False)
    assert note in report.notes[0]
    assert (report.settings["stand_in"] is not None) == ("stood in" in note)


def test_the_stand_in_does_not_hide_a_bad_estimator():
    model = pfa.simulation.model(1, p=150, rng=0)
    result = pfa.fit(model.sample(80, 0), covariance=pfa.covariance.Banding(3), n_factors=3)
    truth = pfa.simulation.true_conditions(result, model)
    for refit in (False, True):
        report = diagnosed(result, refit=refit, rates=False)
        assert report["C2"].details["subspace"] == pytest.approx(truth["subspace"], rel=0.15)
        assert report["C3"].value == pytest.approx(truth["C3"], rel=0.15)


class NeedsThirty(EmpiricalCovariance):
    def fit(self, X, y=None):
        if len(X) < 30:
            raise ValueError("needs 30 samples")
        return super().fit(X)


def test_an_estimator_that_fails_on_subsamples_gives_way():
    report = diagnosed(pfa.fit(X, covariance=NeedsThirty()), refit=True)
    assert "a refit failed (needs 30 samples)" in report.notes[1]
    assert not report.rates.empty


def test_the_seed_decides_and_the_workers_do_not():
    result = pfa.fit(X[:, :40], covariance="sample")
    before = result._internals.analysis.source.residuals.values.copy()
    one, two, other = diagnosed(result), diagnosed(result, n_jobs=2), diagnosed(result, rng=1)
    pd.testing.assert_frame_equal(one.to_frame(), two.to_frame(), rtol=1e-9)
    pd.testing.assert_frame_equal(one.rates, two.rates, rtol=1e-9)
    assert one["C3"].value != other["C3"].value
    np.testing.assert_array_equal(result._internals.analysis.source.residuals.values, before)
    assert pickle.loads(pickle.dumps(one)).summary() == one.summary()


def test_units_do_not_matter():
    plain, scaled = (diagnosed(pfa.fit(X * unit)) for unit in (1, np.geomspace(1e-9, 1e9, 60)))
    columns = ["value", "low", "high", "verdict"]
    pd.testing.assert_frame_equal(plain.to_frame()[columns], scaled.to_frame()[columns], rtol=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"t": 0}, "must lie in"),
        ({"t": [0.01, 0.05]}, "one threshold"),
        ({"n_resamples": 2}, "at least 10"),
        ({"refit": "yes"}, "True, False or None"),
        ({"method": "efron"}, "method must be one of"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(pfa.errors.InputError, match=message):
        diagnosed(pfa.fit(X), **options)


def test_other_mistakes_are_explained():
    with pytest.raises(pfa.errors.InputError, match=r"diagnose\(pfatools.fit\(X\)\)"):
        pfa.diagnose(X)
    with pytest.raises(KeyError, match="It has 'C0', 'C1'"):
        diagnosed(pfa.fit(X), rates=False)["C5"]


def test_unlogged_breast_cancer_ratios_are_noticed(public_data):
    ratios = pd.read_csv(public_data / "hedenfalk.csv", index_col=0).T
    groups = pd.read_csv(public_data / "hedenfalk_samples.csv", index_col=0).iloc[:, 0]
    raw, logged = (
        diagnosed(pfa.fit(data.iloc[:, :500], groups=groups, covariance="sample"), rates=False)
        for data in (ratios, np.log2(ratios))
    )
    assert (raw["counts"].verdict, logged["counts"].verdict) == ("doubtful", "supported")
    assert raw.next_step.repair == "log2"
