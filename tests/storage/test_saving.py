import dataclasses
import datetime
import io
import json
import warnings
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.covariance import OAS
from sklearn.model_selection import GridSearchCV

import pfatools as pfa
from pfatools._analysis import pipeline
from pfatools._analysis.options import Options
from pfatools.covariance import POET, LedoitWolf, NearestPositiveDefinite, Thresholding
from pfatools.errors import InputError
from pfatools.posterior._model import Model

pytestmark = pytest.mark.filterwarnings("ignore::pfatools.errors.PFAWarning")

N, P = 24, 60
rng = np.random.default_rng(0)
SHEET = pd.DataFrame({"arm": ["a", "b", "c"] * 8, "age": rng.normal(size=N)}).rename("s{}".format)
X = pd.DataFrame(
    rng.normal(size=(N, 2)) @ rng.normal(size=(2, P)) + rng.normal(size=(N, P)),
    SHEET.index,
    [f"g{j}" for j in range(P)],
)
X.iloc[::3, :10] += 4
X["g59"] = 1.0  # It is set aside.
GAPS, TWO = X.mask(rng.random((N, P)) < 0.08), SHEET["arm"] == "a"
COUNTS = rng.poisson(np.exp(4 + X / 3))
CELL_WEIGHTS = rng.uniform(0.5, 2, (N, P))
EQUAL_VARIANCES = X.iloc[:, :-1] / X.iloc[:, :-1].std()


class Homemade:
    def fit(self, rows):
        self.covariance_ = np.cov(rows.T) + np.eye(rows.shape[1])


FITS = {
    "array": lambda: pfa.fit(X.to_numpy()),
    "two matrices": lambda: pfa.fit(X[TWO], X[~TWO], alternative="greater", null_value=0.1),
    "formula": lambda: pfa.fit(X, design=SHEET, formula="~ arm + age", term="age"),
    "F": lambda: pfa.fit(X, groups=SHEET["arm"], moderated=True, n_factors=np.int64(2)),
    "gaps": lambda: pfa.fit(GAPS, groups=TWO, missing="keep", moderated=True),
    "F with gaps": lambda: pfa.fit(GAPS, groups=SHEET["arm"], missing="keep"),
    "counts": lambda: pfa.fit(COUNTS, groups=TWO, counts=True),
    "sample weights": lambda: pfa.fit(X, groups=TWO, weights=CELL_WEIGHTS[:, 0]),
    "cell weights": lambda: pfa.fit(X, groups=TWO, weights=CELL_WEIGHTS),
    "infinite prior": lambda: pfa.fit(EQUAL_VARIANCES, moderated=True),
    "robust": lambda: pfa.fit(X, groups=TWO, robust=True, n_factors="tolerance", tolerance=0.2),
    "controls": lambda: pfa.fit(X, groups=TWO, controls=X.columns[30:50], confounded=True),
    "z": lambda: pfa.fit(X, statistic="z", standardize=False, factor_method="lad"),
    "no factors": lambda: pfa.fit(X, n_factors=0, observed_factors=SHEET[["age"]]),
    "known": lambda: pfa.fit_statistics(X.mean() * N**0.5, X.cov(), n_factors=2, dof=N - 1),
    "marginal": lambda: pfa.fit_marginal(X, SHEET["age"], n_factors=3),
    "named": lambda: pfa.fit(X, covariance="thresholding"),
    "ours": lambda: pfa.fit(X, covariance=POET(2, 0.8, rule="hard"), n_factors=2),
    "nested": lambda: pfa.fit(X, covariance=NearestPositiveDefinite(Thresholding(rng=1))),
    "generator": lambda: pfa.fit(X, covariance=Thresholding(rng=np.random.default_rng(1))),
    "scikit-learn": lambda: pfa.fit(X, groups=TWO, covariance=OAS(), standardize=False),
    "search": lambda: pfa.fit(X, covariance=GridSearchCV(LedoitWolf(), {"intensity": [0.1, 0.5]})),
    "homemade": lambda: pfa.fit(X, covariance=Homemade(), statistic="z"),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.pfa"


def again(result, path):
    result.save(path)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return pfa.load(path)


def assert_same(first, second):
    if dataclasses.is_dataclass(first):
        for field in dataclasses.fields(first):
            # These are judged by their results.
            if field.name not in ("covariance", "early_estimator", "_saved") and (
                field.name != "prior" or not isinstance(first, Options)
            ):
                assert_same(getattr(first, field.name), getattr(second, field.name))
    elif isinstance(first, pd.Index):
        pd.testing.assert_index_equal(first, second, exact=True)
    elif isinstance(first, pd.DataFrame):
        pd.testing.assert_frame_equal(first, second, rtol=1e-6)
    elif isinstance(first, np.ndarray):
        np.testing.assert_array_equal(first, second, strict=True)
    elif type(first).__module__.startswith("pfatools"):
        assert_same(*(next(iter(vars(each).values())) for each in (first, second)))
    else:
        assert first == second


@pytest.mark.parametrize("kind", FITS)
def test_every_field_of_every_kind_of_fit_comes_back(kind, path):
    """This fails when a private class gains a field that the file lacks."""
    result = FITS[kind]()
    loaded = again(again(result, path), path)
    assert_same(result._internals.analysis, loaded._internals.analysis)
    assert_same(result._internals.labels, loaded._internals.labels)
    assert result.settings == loaded.settings
    assert result.posterior.prior == loaded.posterior.prior
    assert loaded.fdp(0.01) == pytest.approx(result.fdp(0.01), rel=1e-9)


def answers(result):
    yield result.to_frame()
    yield result.curve([0.01, 0.1], "posterior", level=0.9, rng=0)
    yield (selected := result.select(0.3))
    if not result.settings["confounded"]:
        yield result.fdp_bound(selected, n_resamples=99)
    yield result.with_factors(1).curve()
    yield str(result.summary())
    if result._internals.data:
        yield pd.DataFrame(result.factor_adjusted_data())
        yield pd.DataFrame(result.factor_scores)
        yield pd.DataFrame(result.covariance_estimator.covariance_)
    try:
        report = pfa.diagnose(result, n_resamples=20, rates=False, rng=0)
        yield report.to_frame().select_dtypes("number")
        yield [check.verdict for check in report.values()]
    except InputError as error:
        yield str(error)


@pytest.mark.parametrize("kind", FITS)
@pytest.mark.slow
def test_a_loaded_result_gives_the_same_answers(kind, path):
    loaded = again(result := FITS[kind](), path)
    for first, second in zip(answers(result), answers(loaded), strict=True):
        assert_same(first, second)


def test_saved_factors_do_not_pass_to_other_statistics(path):
    factors = (result := FITS["array"]()).factors
    loaded = again(result, path)._internals.analysis
    np.testing.assert_array_equal(loaded.at_hand[1], factors)
    flipped = dataclasses.replace(loaded, statistics=-loaded.statistics)
    np.testing.assert_allclose(flipped.factors, -factors)


def test_saving_neither_forces_poet_nor_loses_it(path, monkeypatch):
    lazy, done = pfa.fit(X), pfa.fit(X)
    estimate = done.fdp(0.01)
    monkeypatch.setattr(pipeline, "fit_covariance", lambda *_: pytest.fail("POET was fitted"))
    assert again(lazy, path).n_factors == lazy.n_factors > 0
    assert again(done, path).fdp(0.01) == estimate


def test_a_later_change_to_the_users_estimator_is_not_saved(path):
    result = pfa.fit(X, covariance=(estimator := POET(2, 0.8)))
    estimator.set_params(constant=5.0)
    assert again(result, path).covariance_estimator.constant_ == 0.8


def test_a_saved_estimate_is_never_passed_off_as_a_refit(path):
    loaded = again(FITS["scikit-learn"](), path)
    report = pfa.diagnose(loaded, n_resamples=20, rates=False, refit=True, rng=0)
    assert report.settings["stand_in"]
    assert "not the estimator itself" in " ".join(str(report.summary()).split())


DAYS = pd.date_range("2024-03-29", periods=6, name="day")
INDEXES = [
    pd.Index(["001", "NA", "", "é\n\ud800", "001", "=1"], dtype=object, name="gene"),
    pd.Index(list("abcdef"), dtype="string", name=("a", 1)),
    pd.Index(["a", np.nan, "b", "c", "d", "e"]),
    pd.Index([5, 3, 3, 2**62 + 1, -1, 0], name=7),
    pd.Index([1, 2, 3, 4, 5, None], dtype="Int32"),
    pd.Index([0.1, 1.0, np.nan, np.inf, 2, 3], dtype="float32"),
    pd.Index([True, False] * 3),
    pd.Index([1, "1", 1.5, None, ("a", 2), b"x"]),
    pd.Index([DAYS[0], DAYS[1].date(), datetime.time(9), Decimal("1.10"), np.int8(1), np.nan]),
    pd.Index([("a", j) for j in range(6)], tupleize_cols=False),
    pd.RangeIndex(20, 2, -3, name="at"),
    DAYS,
    DAYS.as_unit("s").insert(2, pd.NaT)[:6],
    DAYS.tz_localize("Europe/London") + pd.Timedelta(1),
    DAYS.to_period("Q"),
    DAYS - DAYS[0],
    pd.interval_range(0, 3.0, 6, closed="left"),
    pd.CategoricalIndex(["b", "a", None] * 2, ["c", "b", "a"], ordered=True),
    pd.MultiIndex.from_arrays([["x", "y", None] * 2, DAYS], names=["chromosome", None]),
]


@pytest.mark.parametrize("index", INDEXES, ids=lambda index: str(index.dtype))
def test_labels_keep_their_type(index, path):
    frame = pd.DataFrame(X.to_numpy()[:6, :6], index, index)
    result = pfa.fit(frame, n_factors=1)
    loaded = again(result, path)
    assert_same(result.pvalues.index, loaded.pvalues.index)
    assert_same(result.factor_scores.index, loaded.factor_scores.index)
    assert getattr(loaded.pvalues.index, "freq", None) == getattr(index, "freq", None)


def test_a_failed_save_leaves_the_old_file(path, monkeypatch):
    (result := pfa.fit(X)).save(path)
    good = path.read_bytes()
    with pytest.raises(InputError, match=r"features' labels cannot be saved.*frozenset"):
        pfa.fit(X.rename(columns={"g0": frozenset()})).save(path)
    with pytest.raises(InputError, match="folder that exists"):
        result.save(path.parent / "absent" / "study.pfa")

    def full(*_, **__):
        raise OSError("No space left")

    monkeypatch.setattr(np.lib.format, "write_array", full)
    with pytest.raises(OSError, match="No space"):
        result.save(path)
    assert path.read_bytes() == good
    assert list(path.parent.iterdir()) == [path]


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    document = json.loads(members["result.json"])
    change(document, members)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | {"result.json": json.dumps(document)}).items():
            archive.writestr(name, content)


def npy(values):
    np.save(buffer := io.BytesIO(), values)
    return buffer.getvalue()


STATISTICS, LOCAL_FDR = "tests/statistics.npy", "posterior/local_fdr.npy"


def test_a_later_model_leaves_the_saved_list_and_says_so_once(path, monkeypatch):
    result = pfa.fit(X, groups=TWO, prior=pfa.posterior.Prior(negligible=0.9))
    published = result.select(0.3)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        pd.testing.assert_frame_equal(again(result, path).select(0.3), published)

    limits = Model.limits
    monkeypatch.setattr(Model, "limits", lambda *given: limits(*given) + 6)
    rewrite(path, lambda document, _: document["posterior"]["prior"].update(retired=1.0))
    assert len(pfa.fit(X, groups=TWO).select(0.3)) < len(published)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = (loaded := pfa.load(path)).select(0.3)
        notes = loaded.summary().notes
    pd.testing.assert_frame_equal(found, published)
    assert loaded.posterior.prior.negligible == 0.9
    (said,) = [str(each.message) for each in caught if "saved" in str(each.message)]
    assert said in notes
    assert_same(again(loaded, path).select(0.3), published)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d, _: d.update(format_version=9, pfatools="9.0"), r"version 9.*9\.0.*Upgrade"),
        (lambda d, _: d.update(format="other"), "not a result"),
        (lambda d, _: d.pop("tests"), "damaged.*lacks 'tests'"),
        (lambda d, _: d["options"].update(alternative="up"), "damaged"),
        (lambda d, _: d["covariance"].update(kind="estimator", parameters={}), "damaged"),
        (lambda d, _: d.pop("posterior"), "damaged.*lacks 'posterior'"),
        (lambda _, m: m.update({LOCAL_FDR: npy(np.full(59, np.nan))}), "not a probability"),
        (lambda _, m: m.update({LOCAL_FDR: npy(np.zeros(3))}), "not a probability"),
        (lambda _, m: m.pop(STATISTICS), "damaged"),
        (lambda _, m: m.update({STATISTICS: npy(np.ones(3))}), "sizes of its arrays"),
        (lambda _, m: m.update({STATISTICS: npy(np.array([{}]))}), "damaged.*allow_pickle"),
    ],
)
def test_a_newer_or_altered_file_is_refused(change, message, path):
    pfa.fit(X).save(path)
    rewrite(path, change)
    with pytest.raises(InputError, match=message):
        pfa.load(path)


def test_a_missing_or_foreign_file_is_refused(path):
    with pytest.raises(InputError, match="no file"):
        pfa.load(path)
    np.savez(arrays := io.BytesIO(), x=np.ones(3))
    for content in (b"", b"gene,value\n", arrays.getvalue()):
        path.write_bytes(content)
        with pytest.raises(InputError, match="not a result"):
            pfa.load(path)


@pytest.mark.slow
def test_no_cut_or_changed_byte_gives_other_numbers(path):
    (result := pfa.fit(X.iloc[:8, :6], n_factors=1)).save(path)
    good = path.read_bytes()
    for at in range(2, len(good), 23):
        path.write_bytes(good[:at])
        with pytest.raises(InputError, match="damaged or incomplete"):
            pfa.load(path)
        path.write_bytes(good[:at] + bytes([good[at] ^ 0x11]) + good[at + 1 :])
        try:
            loaded = pfa.load(path)
        except InputError:
            continue
        assert_same(
            result._internals.analysis, loaded._internals.analysis
        )  # The byte was a date or the like.


STORED = Path(__file__).parents[1] / "reference" / "results_version_1"


@pytest.mark.parametrize("name", ["gaps", "F", "known", "marginal", "ours", "scikit-learn"])
def test_files_of_format_1_still_open(name):
    """Release 0.2.0 wrote these files and the numbers beside them. Never write them again."""
    expected = json.loads((STORED / "expected.json").read_text(encoding="utf-8"))[name]
    loaded = pfa.load(STORED / f"{name}.pfa")
    assert list(loaded.set_aside) == ["g59"]
    assert loaded.settings.items() >= expected["settings"].items()
    assert loaded.pvalues.iloc[:3].to_dict() == pytest.approx(expected["pvalues"])
    assert loaded.fdp(0.05, cap=False) == pytest.approx(expected["fdp"])
    assert loaded.with_factors(1).fdp(0.05, cap=False) == pytest.approx(expected["fdp_of_1"])
    assert loaded.local_fdr.dropna().between(0, 1).all()
    if name not in ("known", "marginal"):
        data = loaded.with_factors(0).factor_adjusted_data()
        original = (GAPS if name == "gaps" else X).iloc[:, :-1]
        np.testing.assert_allclose(data.loc[original.index, original.columns], original)


def test_a_file_of_format_1_says_once_that_its_list_is_new(path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        selected = (loaded := pfa.load(STORED / "gaps.pfa")).select()
        assert not any("anew" in note for note in loaded.summary().notes)
    (said,) = [str(each.message) for each in caught if "anew" in str(each.message)]
    assert "saved by pfatools 0." in said
    assert_same(again(loaded, path).select(), selected)
