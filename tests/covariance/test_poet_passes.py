"""POET on many features: single precision, few passes, and threads."""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from pfatools._core import eigensolvers, threads
from pfatools._core.parallel import parallel_map
from pfatools._core.thresholding import soft
from pfatools.covariance import POET
from pfatools.covariance._poet import matrix as poet_matrix
from pfatools.covariance._poet import tiles as poet_tiles

pytestmark = pytest.mark.filterwarnings("ignore::pfatools.errors.IndefiniteWarning")


@pytest.fixture(autouse=True)
def many_features_start_early(monkeypatch):
    monkeypatch.setattr(poet_matrix, "_FULL_PRECISION", 300)
    monkeypatch.setattr(poet_tiles, "_TASK", 2)


def slowly_decaying(n=30, p=900):
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(n, n)) / np.sqrt(np.arange(1, n + 1))
    return factors @ rng.laplace(size=(n, p)) + rng.normal(size=(n, p))


def assert_loadings_are_the_dense_ones(fitted, k):
    values, vectors = fitted.leading_eigenpairs(k, correlation=True)
    sd = np.sqrt(fitted.variances_)
    exact_values, exact = np.linalg.eigh(fitted.covariance_ / np.outer(sd, sd))
    exact = (exact * np.sqrt(np.abs(exact_values)))[:, ::-1][:, :k]
    exact *= np.sign(np.sum(exact * vectors, axis=0))
    np.testing.assert_allclose(vectors * np.sqrt(values), exact, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("k", "rule", "n"), [(1, "soft", 30), (10, "soft", 30), (3, "scad", 80), (1, "soft", 4)]
)
def test_single_precision_keeps_the_loadings_within_a_millionth(monkeypatch, k, rule, n):
    monkeypatch.delattr(poet_matrix, "iterative_eigenpairs")
    assert_loadings_are_the_dense_ones(POET(k, rule=rule).fit(slowly_decaying(n)), k)


@pytest.mark.parametrize("unit", [1e-60, 1e60])
def test_units_beyond_single_precision_do_not_matter(unit):
    X = slowly_decaying()
    plain, scaled = (POET(2).fit(data).leading_eigenpairs(2) for data in (X, X * unit))
    np.testing.assert_allclose(scaled.values / unit**2, plain.values, rtol=1e-7)
    np.testing.assert_allclose(scaled.vectors, plain.vectors, atol=1e-7)


def test_the_hard_rule_keeps_an_entry_just_at_its_threshold():
    X = slowly_decaying()
    products = POET(2).fit(X)._fitted._products
    means, unit = products.moments(slice(1), slice(1, 2), POET(2, 1.0).fit(X)._fitted._level)
    for side in (1 - 1e-11, 1 + 1e-11):
        constant = side * abs(means.item()) / unit.item()
        assert_loadings_are_the_dense_ones(POET(2, constant, "hard").fit(X), 2)


def test_products_that_never_vary_are_not_thresholded_by_rounding():
    for u in np.random.default_rng(0).uniform(1, 2, (20, 30)):
        products = poet_tiles.ResidualProducts(np.c_[u, 1 / u])
        found = poet_tiles.Tiles(products, soft, 0.2, np.float32).dense()[0, 1]
        assert found == pytest.approx(30 / np.linalg.norm(u) / np.linalg.norm(1 / u), abs=2e-7)


def test_slow_refinement_gives_way_to_the_full_solver(monkeypatch):
    monkeypatch.setattr(eigensolvers, "_MAX_REFINEMENTS", 1)
    assert_loadings_are_the_dense_ones(POET(3).fit(slowly_decaying()), 3)


def test_neither_threads_nor_kept_tiles_change_a_digit(monkeypatch):
    fitted, found = POET(3).fit(slowly_decaying(p=1400)), []
    for count, kept in [(1, 2**30), (2, 2**20), (5, 0)]:
        monkeypatch.setattr(threads, "count_threads", lambda count=count: count)
        monkeypatch.setattr(poet_tiles, "_KEPT_BYTES", kept)
        with threadpool_limits(1):
            found.append(np.vstack(fitted.leading_eigenpairs(3)))
    np.testing.assert_array_equal(found[1:], [found[0]] * 2)


def test_threads_follow_the_limit_on_blas_and_restore_it():
    before = threads.count_threads()
    with threads.threaded_map() as spread:
        assert list(spread(lambda _: threads.count_threads(), range(3))) == [1, 1, 1]
    assert threads.count_threads() == before
    with threadpool_limits(1):
        assert threads.count_threads() == 1


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_workers_use_one_thread_each(n_jobs):
    assert parallel_map(lambda _: threads.count_threads(), range(2), n_jobs=n_jobs) == [1, 1]
