"""The forms in which an estimator holds its estimate."""

from abc import ABC, abstractmethod

import numpy as np

from .._core.eigensolvers import dense_eigenpairs
from .._core.linalg import Eigenpairs
from .._core.types import FloatArray


class CovarianceEstimate(ABC):
    """A symmetric matrix that gives its leading eigenpairs without having to be dense."""

    diagonal: FloatArray
    #: Whether the construction rules out a negative eigenvalue.
    semidefinite: bool = False

    @abstractmethod
    def dense(self) -> FloatArray:
        """Return the whole matrix."""

    @abstractmethod
    def eigenpairs(self, k: int, scale: FloatArray) -> Eigenpairs:
        """Return the ``k >= 1`` largest eigenpairs of ``diag(scale) @ matrix @ diag(scale)``."""


class DenseEstimate(CovarianceEstimate):
    """An estimate held whole."""

    def __init__(self, matrix: FloatArray, *, semidefinite: bool = False) -> None:
        self._matrix = matrix
        self.diagonal = matrix.diagonal().copy()
        self.semidefinite = semidefinite

    def dense(self) -> FloatArray:
        return self._matrix

    def eigenpairs(self, k: int, scale: FloatArray) -> Eigenpairs:
        scaled = self._matrix * scale
        scaled *= scale[:, None]
        if np.allclose(scaled.diagonal(), 1, rtol=1e-14, atol=0):
            np.fill_diagonal(scaled, 1.0)  # Rounding must not choose among equal eigenvalues.
        return dense_eigenpairs(scaled, k)


def is_definite(matrix: FloatArray, margin: float = 0.0) -> bool:
    """Say whether every eigenvalue exceeds ``margin`` once the diagonal is scaled to one."""
    diagonal = matrix.diagonal()
    if (diagonal < 0).any():
        return False
    scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
    scaled = matrix * scale
    scaled *= scale[:, None]
    scaled.flat[:: len(matrix) + 1] -= margin
    try:
        np.linalg.cholesky(scaled)
    except np.linalg.LinAlgError:
        return False
    return True


def is_indefinite(matrix: FloatArray) -> bool:
    """Say whether an eigenvalue is negative by more than rounding."""
    return not is_definite(matrix, margin=-1e-9 * len(matrix))
