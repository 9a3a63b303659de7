"""The Gram matrix in tiles, and the spectrum of a large one."""

import numpy as np
import pytest

from pfatools._core import gram as module
from pfatools._core.gram import Spectrum, gram


@pytest.mark.parametrize("shape", [(7, 300), (45, 90), (45, 10)])
def test_tiles_and_runs_add_up_to_the_product(shape, monkeypatch):
    monkeypatch.setattr(module, "_TILE", 16)
    monkeypatch.setattr(module, "_RUN", 13)
    X = np.random.default_rng(0).standard_normal(shape)
    np.testing.assert_allclose(gram(X), X @ X.T, atol=1e-11)


@pytest.mark.parametrize("k", [0, 1, 12, 60])
def test_leading_vectors_on_demand_are_eigenvectors_even_among_ties(k, monkeypatch):
    monkeypatch.setattr(module, "_ALL_VECTORS", 10)
    axes = np.linalg.qr(np.random.default_rng(0).standard_normal((60, 60)))[0]
    values = np.concatenate([[50.0, 9, 9, 9], np.linspace(2, 1, 50), np.zeros(6)])
    matrix = axes * values @ axes.T
    spectrum = Spectrum(matrix.copy())
    vectors = spectrum.vectors(k)
    np.testing.assert_allclose(spectrum.values, values, atol=1e-11)
    np.testing.assert_allclose(matrix @ vectors, vectors * values[:k], atol=1e-10)
    np.testing.assert_allclose(vectors.T @ vectors, np.eye(k), atol=1e-10)
