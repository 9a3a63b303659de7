"""An estimate of the form ``F F' + diag(d)``, held as ``F`` and ``d``."""

import numpy as np

from .._core.eigensolvers import dense_eigenpairs, iterative_eigenpairs
from .._core.linalg import CenteredData, Eigenpairs
from .._core.types import FloatArray
from ._base import require_dense
from ._matrices import CovarianceEstimate

_GUARD_VECTORS = 4


class LowRankPlusDiagonal(CovarianceEstimate):
    """The matrix ``rows' rows + diag(ridge)``, for a ridge without negative entries."""

    semidefinite = True

    def __init__(self, rows: FloatArray, ridge: FloatArray) -> None:
        if len(rows) > rows.shape[1]:
            rows = np.asarray(np.linalg.qr(rows, mode="r"))
        self._rows, self._ridge = rows, ridge
        self.diagonal = np.einsum("ij,ij->j", rows, rows) + ridge

    def dense(self) -> FloatArray:
        return _assemble(self._rows, self._ridge)

    def eigenpairs(self, k: int, scale: FloatArray) -> Eigenpairs:
        rows, ridge = self._rows * scale, self._ridge * scale**2
        p = len(ridge)
        if not rows.any():
            return _diagonal_eigenpairs(ridge, k)
        if 20 * (k + _GUARD_VECTORS) >= p:
            require_dense(p, 3, f"Finding {k:,} eigenpairs")
            return dense_eigenpairs(_assemble(rows, ridge), k)
        low_rank = CenteredData(rows)
        known = low_rank.eigenpairs(min(k, low_rank.rank))
        if len(known.values) == k and np.ptp(ridge) <= 1e-13 * ridge.max():
            return Eigenpairs(len(rows) * known.values + ridge.mean(), known.vectors)
        # The noise keeps the start from being an invariant subspace that misses a large ridge.
        start = np.random.default_rng(0).standard_normal((p, k + _GUARD_VECTORS))
        start[:, : len(known.values)] += 100 * np.sqrt(p) * known.vectors
        return iterative_eigenpairs(lambda V: rows.T @ (rows @ V) + ridge[:, None] * V, start, k)


def _assemble(rows: FloatArray, ridge: FloatArray) -> FloatArray:
    matrix = rows.T @ rows
    matrix.flat[:: len(ridge) + 1] += ridge
    return matrix


def _diagonal_eigenpairs(diagonal: FloatArray, k: int) -> Eigenpairs:
    largest = np.argsort(-diagonal, kind="stable")[:k]
    vectors = np.zeros((len(diagonal), k))
    vectors[largest, np.arange(k)] = 1.0
    return Eigenpairs(diagonal[largest], vectors)
