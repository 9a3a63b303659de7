import numpy as np
import pytest
from sklearn.base import clone

from pfatools._core import memory
from pfatools.covariance import POET, SampleCovariance
from pfatools.covariance._poet import tiles as poet_tiles
from pfatools.errors import IndefiniteWarning, TooLargeError

pytestmark = pytest.mark.filterwarnings("ignore::pfatools.errors.IndefiniteWarning")


def factor_data(n, p, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, 2)) @ rng.normal(size=(2, p)) + rng.normal(size=(n, p))
    return X * rng.uniform(0.5, 2, p)


def literal_poet(X, k, constant):
    n, p = X.shape
    X = X - X.mean(axis=0)
    left, singular, right = np.linalg.svd(X, full_matrices=False)
    common = (left[:, :k] * singular[:k]) @ right[:k]
    products = (X - common)[:, :, None] * (X - common)[:, None, :]
    sigma = products.mean(axis=0)
    tau = constant * products.std(axis=0, ddof=1) * ((k > 0) / np.sqrt(p) + np.sqrt(np.log(p) / n))
    np.fill_diagonal(tau, 0)
    return common.T @ common / n + np.sign(sigma) * np.maximum(abs(sigma) - tau, 0)


@pytest.mark.parametrize("rule", ["soft", "hard", "scad"])
def test_matches_r(reference, rule):
    estimate = POET(n_factors=3, constant=0.5, rule=rule).fit(reference.X).covariance_
    np.testing.assert_allclose(estimate[:3], reference.r[f"poet_{rule}_first_rows"], atol=1e-10)


@pytest.mark.parametrize("k", [0, 2])
def test_tiles_match_the_definition(k):
    X = factor_data(12, 450)
    np.testing.assert_allclose(POET(k).fit(X).covariance_, literal_poet(X, k, 0.5), atol=1e-11)


@pytest.mark.parametrize(
    "allowance", [0, 2 * 8 * poet_tiles.TILE**2, 2**30], ids=["none", "some", "all"]
)
@pytest.mark.parametrize(
    "estimator", [POET(2), POET(1, rule="hard"), POET(0), SampleCovariance()], ids=repr
)
def test_eigenpairs_match_the_dense_matrix_whatever_is_kept(monkeypatch, estimator, allowance):
    monkeypatch.setattr(poet_tiles, "_KEPT_BYTES", allowance)
    fitted = clone(estimator).fit(factor_data(25, 530))
    values, vectors = fitted.leading_eigenpairs(3, correlation=True)
    sd = np.sqrt(np.diag(fitted.covariance_))
    correlation = fitted.covariance_ / np.outer(sd, sd)
    np.testing.assert_allclose(values, np.linalg.eigvalsh(correlation)[:-4:-1], rtol=1e-10)
    np.testing.assert_allclose(correlation @ vectors, vectors * values, atol=1e-7)


def test_sample_eigenpairs_beyond_the_rank_are_null_vectors():
    fitted = SampleCovariance().fit(factor_data(4, 9))
    values, vectors = fitted.leading_eigenpairs(6)
    np.testing.assert_allclose(fitted.covariance_ @ vectors, vectors * values, atol=1e-12)
    np.testing.assert_allclose(vectors.T @ vectors, np.eye(6), atol=1e-12)


@pytest.mark.parametrize("rule", ["soft", "hard"])
def test_the_definite_constant_is_at_the_edge(reference, rule):
    fitted = POET(3, "definite", rule).fit(reference.X)
    below = POET(3, 0.995 * fitted.constant_, rule).fit(reference.X)
    assert np.linalg.eigvalsh(fitted.residual_covariance_)[0] > 0
    assert np.linalg.eigvalsh(below.residual_covariance_)[0] < 0


def test_cross_validation_follows_the_residual_structure():
    rng = np.random.default_rng(0)
    common = rng.normal(size=(150, 1)) @ rng.normal(size=(1, 60)) * 2
    noise = rng.normal(size=(150, 60))
    independent = POET(1, "cv").fit(common + noise)
    banded = POET(1, "cv").fit(common + noise + np.roll(noise, 1, axis=1))
    assert independent.constant_ > banded.constant_ > 0
    assert np.linalg.eigvalsh(banded.covariance_)[0] > 0


def test_an_indefinite_estimate_is_reported(reference):
    fitted = POET(3, 0.3, "hard").fit(reference.X)
    with pytest.warns(IndefiniteWarning):
        assert np.linalg.eigvalsh(fitted.covariance_)[0] < 0


def test_dense_work_is_refused_but_eigenpairs_are_not(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 2**27)
    X = factor_data(6, 3000)
    fitted = POET(1).fit(X)
    with pytest.raises(TooLargeError, match="leading_eigenpairs"):
        _ = fitted.covariance_
    with pytest.raises(TooLargeError, match='covariance="sample"'):
        POET(1, "cv").fit(X)
    assert fitted.leading_eigenpairs(1).values[0] > 0
