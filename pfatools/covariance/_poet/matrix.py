"""POET's matrix, and its leading eigenpairs from a few passes over its tiles."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..._core.eigensolvers import dense_eigenpairs, iterative_eigenpairs, refined_eigenpairs
from ..._core.linalg import CenteredData, Eigenpairs
from ..._core.memory import require_memory
from ..._core.progress import progress
from ..._core.threads import threaded_map
from ..._core.thresholding import Rule, hard
from ..._core.types import FloatArray
from ...errors import SolverError
from .._matrices import CovarianceEstimate
from .tiles import TILE, ResidualProducts, Tiles

#: Up to this many features, full precision costs too little to be worth trading.
_FULL_PRECISION = 2048
_GUARD_VECTORS = 3
#: The sample eigenvectors beyond the k-th that go through the first pass.
_WIDE_START = 54

_Solver = Callable[[Callable[[FloatArray], FloatArray], FloatArray, int], Eigenpairs]


class PoetEstimate(CovarianceEstimate):
    """``L L'`` plus the thresholded residual covariance."""

    def __init__(
        self,
        data: CenteredData,
        loadings: FloatArray,
        products: ResidualProducts,
        rule: Rule,
        level: float,
    ) -> None:
        self._data, self._loadings, self._products = data, loadings, products
        self._rule, self._level = rule, level
        self.diagonal = data.variances

    def residual_covariance(self) -> FloatArray:
        """Return the thresholded residual covariance, whole."""
        matrix, sd = Tiles(self._products, self._rule, self._level).dense(), self._products.sd
        for start in range(0, len(sd), TILE):
            matrix[start : start + TILE] *= np.outer(sd[start : start + TILE], sd)
        return matrix

    def dense(self) -> FloatArray:
        matrix = self.residual_covariance()
        matrix += self._loadings @ self._loadings.T
        return matrix

    def eigenpairs(self, k: int, scale: FloatArray) -> Eigenpairs:
        p, width = self._data.p, k + _GUARD_VECTORS
        if p <= max(168, 8 * width):
            require_memory(4 * p**2, f"Finding {k:,} eigenpairs", "Ask for fewer.")
            return dense_eigenpairs(self.dense() * np.outer(scale, scale), k)
        if p > _FULL_PRECISION and k <= self._loadings.shape[1]:
            # Thresholding shrinks the other eigenvalues, so the factors' stand clear of them.
            # The hard rule jumps, and in single precision some entries would fall the wrong way.
            dtype = np.float64 if self._rule is hard else np.float32
            with suppress(SolverError):
                wide = max(width, min(k + _WIDE_START, self._data.rank))
                return self._solve(refined_eigenpairs, k, scale, wide, dtype)
        return self._solve(iterative_eigenpairs, k, scale, width, np.float64)

    def _solve(
        self, solver: _Solver, k: int, scale: FloatArray, width: int, dtype: type
    ) -> Eigenpairs:
        """Run ``solver`` from ``width`` sample eigenvectors; any beyond the rank are random."""
        data = self._data
        loadings, sd = self._loadings * scale[:, None], (self._products.sd * scale)[:, None]
        unit = sd / (sd.max() or 1.0)  # Keeps any unit of the data within single precision.
        with threaded_map() as spread, progress(None, "POET eigenvectors", unit=" tiles") as bar:
            start = data.eigenpairs(min(width, data.rank)).vectors * scale[:, None]
            spare = np.random.default_rng(0).standard_normal((data.p, width - start.shape[1]))
            tiles = Tiles(self._products, self._rule, self._level, dtype)
            multiply = tiles.multiplier(spread, bar.update)

            def product(block: FloatArray) -> FloatArray:
                return sd * sd.max() * multiply(unit * block) + loadings @ (loadings.T @ block)

            return solver(product, np.hstack([start, spare]), k)
