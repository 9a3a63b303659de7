"""Large matrices: single precision, files on disk, threads and memory."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from threadpoolctl import threadpool_limits

import pfatools as pfa
from pfatools._intake import tables

pytestmark = pytest.mark.filterwarnings("ignore::pfatools.errors.PFAWarning")
N = 40
GROUPS = np.arange(N) % 2


def cohort(p, n=N):
    """Values near 10 that vary little, as single precision likes least, and a constant feature."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((n, 4)) @ rng.standard_normal((4, p)) + rng.standard_normal((n, p))
    X[1::2, : p // 20] += 1.5
    X[:, 7] = 0
    return (10 + 0.05 * X).astype(np.float32)


@pytest.fixture(autouse=True)
def every_matrix_counts_as_large(monkeypatch):
    monkeypatch.setattr(tables, "_LEAST_SINGLE", 0)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"missing": "keep"},
        {"blocks": np.arange(N) // 2},
        {"blocks": np.arange(N) // 4 * 2 + GROUPS},
        {"weights": np.linspace(1, 2, N), "moderated": True},
        {"equal_variance": False, "normalize": "median"},
    ],
    ids=lambda options: "-".join(options),
)
def test_single_precision_agrees_with_double(options):
    X = cohort(1200)
    if "missing" in options:
        X[np.random.default_rng(1).random(X.shape) < 0.03] = np.nan
    single, double = (pfa.fit(M, groups=GROUPS, **options) for M in (X, X.astype(float)))
    np.testing.assert_allclose(single.statistics, double.statistics, atol=1e-9)
    np.testing.assert_allclose(single.local_fdr, double.local_fdr, atol=1e-4)
    assert single.n_factors == double.n_factors
    assert set(single.to_frame().select_dtypes("floating").dtypes) == {np.dtype(float)}


def test_a_factor_that_dwarfs_the_noise_does_not_spoil_single_precision():
    rng = np.random.default_rng(1)
    X = (cohort(1200) + rng.normal(0, 10, (N, 1)) * rng.uniform(0.5, 1.5, 1200)).astype(np.float32)
    single, double = (pfa.fit(M, groups=GROUPS) for M in (X, X.astype(float)))
    np.testing.assert_allclose(single.local_fdr, double.local_fdr, atol=1e-4)


def test_all_that_a_result_offers_works_from_single_precision(tmp_path):
    X = cohort(600)
    single, double = (pfa.fit(M, groups=GROUPS) for M in (X, X.astype(float)))
    assert single._internals.data.residuals.values.dtype == np.float32
    assert single._internals.data.residuals.rank == N - 2
    for method in ("pfa", "corrected", "efron", "famt"):
        assert single.fdp(0.01, method=method) == pytest.approx(double.fdp(0.01, method), rel=1e-4)
    chosen = double.select().index
    assert single.fdp_bound(chosen) == double.fdp_bound(chosen)
    np.testing.assert_allclose(single.factor_adjusted_data(), double.factor_adjusted_data(), 1e-6)
    single.save(tmp_path / "single.pfa")
    np.testing.assert_array_equal(pfa.load(tmp_path / "single.pfa").local_fdr, single.local_fdr)
    reports = [pfa.diagnose(result, rng=0).to_frame() for result in (single, double)]
    assert list(reports[0]["verdict"]) == list(reports[1]["verdict"])


def peak_of_fit(X):
    tracemalloc.start()
    with threadpool_limits(1):
        result = pfa.fit(X, groups=np.arange(X.shape[0]) % 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return result, peak


@pytest.mark.parametrize("kind", ["array", "frame", "map", "backed", "backed_csr", "backed_csc"])
def test_a_fit_makes_one_matrix_in_single_precision_and_leaves_its_input(kind, tmp_path):
    X = cohort(40_000, 400)
    given = pd.DataFrame(X.copy()) if kind == "frame" else X.copy()
    if kind == "map":
        np.save(tmp_path / "X.npy", X)
        given = np.load(tmp_path / "X.npy", mmap_mode="r+")
    elif kind.startswith("backed"):
        anndata = pytest.importorskip("anndata")
        form = {"csr": sparse.csr_matrix, "csc": sparse.csc_matrix}.get(kind[-3:], np.asarray)
        anndata.AnnData(form(X)).write_h5ad(tmp_path / "X.h5ad")
        given = anndata.read_h5ad(tmp_path / "X.h5ad", backed="r")
    pfa.fit(X[:40, :100], groups=GROUPS)  # Imports would count as memory.
    result, peak = peak_of_fit(given)
    assert peak < 1.7 * X.nbytes
    first, second = X[::2, 8::97].astype(float), X[1::2, 8::97].astype(float)
    spread = np.sqrt((first.var(axis=0, ddof=1) + second.var(axis=0, ddof=1)) / 200)
    expected = (first.mean(axis=0) - second.mean(axis=0)) / spread
    np.testing.assert_allclose(np.asarray(result.statistics)[8::97], expected, atol=1e-9)
    if not kind.startswith("backed"):
        np.testing.assert_array_equal(given, X)


@pytest.mark.parametrize("gaps", [False, True])
def test_the_list_does_not_depend_on_the_threads(gaps):
    X, lists = cohort(15_000), []
    if gaps:
        X[np.random.default_rng(1).random(X.shape) < 0.03] = np.nan
    for threads in (1, 2):
        with threadpool_limits(threads):
            lists.append(pfa.fit(X, groups=GROUPS, missing="keep").select())
    assert len(lists[0]) > 100
    if gaps and np.lib.NumpyVersion(np.__version__) < "2.1.0":
        # It rounds the loadings' last bit differently in each run, which the search magnifies.
        np.testing.assert_allclose(*(each["local_fdr"] for each in lists), atol=1e-4)
        return
    pd.testing.assert_frame_equal(*lists, check_exact=True)
