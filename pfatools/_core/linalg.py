"""Eigenpairs, and the spectrum of a matrix of residuals."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .columns import row_products
from .gram import Spectrum, gram
from .types import FloatArray


class Eigenpairs(NamedTuple):
    """Eigenvalues in decreasing order, and their unit eigenvectors as columns."""

    values: FloatArray
    vectors: FloatArray


def oriented(values: FloatArray, vectors: FloatArray) -> Eigenpairs:
    """Fix each vector's free sign by its skew, which does not depend on the order of its rows."""
    skew = np.einsum("ij,ij,ij->j", vectors, vectors, vectors)
    return Eigenpairs(values, vectors * np.where(skew < 0, -1.0, 1.0))


class CenteredData:
    """A samples x features matrix of residuals ``X``, and the spectrum of ``X'X / n``.

    The spectrum comes from the smaller Gram matrix, once, for all the steps that need it.
    ``values`` may be in single precision. All that is computed from them is in double.
    """

    def __init__(self, values: FloatArray) -> None:
        self.values = values
        self.n, self.p = values.shape

    @cached_property
    def _spectrum(self) -> Spectrum:
        return Spectrum(gram(self.values if self.n <= self.p else self.values.T))

    @cached_property
    def eigenvalues(self) -> FloatArray:
        """The ``min(n, p)`` largest eigenvalues; those within rounding of zero are zero."""
        values = self._spectrum.values / self.n
        of_solver = values[0] * 10 * len(values) * np.finfo(float).eps
        of_products = values.sum() * np.finfo(self.values.dtype).eps
        return np.where(values <= max(of_solver, of_products), 0.0, values)

    @property
    def rank(self) -> int:
        """The number of positive eigenvalues."""
        return int(np.count_nonzero(self.eigenvalues))

    @cached_property
    def variances(self) -> FloatArray:
        """The diagonal of ``X'X / n``."""
        return np.einsum("ij,ij->j", self.values, self.values, dtype=np.float64) / self.n

    def eigenpairs(self, k: int) -> Eigenpairs:
        """Return the ``k`` largest eigenpairs, for ``k`` up to the rank."""
        values, vectors = self.eigenvalues[:k], self._spectrum.vectors(k)
        if self.n <= self.p:
            vectors = row_products(self.values.T, vectors / np.sqrt(self.n * values))
        return oriented(values, vectors)

    def scores(self, k: int) -> FloatArray:
        """Return the ``n x k`` leading principal components, of unit length and either sign."""
        values, vectors = self.eigenvalues[:k], self._spectrum.vectors(k)
        if self.n <= self.p:
            return vectors
        return row_products(self.values, vectors / np.sqrt(self.n * values))
