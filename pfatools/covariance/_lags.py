"""What banding and tapering share: a weight for each lag, and its cross-validation."""

from abc import abstractmethod

import numpy as np
from scipy.linalg import toeplitz

from .._core.checks import check_integer
from .._core.linalg import CenteredData
from .._core.progress import progress
from .._core.types import FloatArray, Seed
from ._base import CovarianceEstimator, require_dense
from ._folds import folds
from ._matrices import CovarianceEstimate, DenseEstimate
from ._moments import second_moments, unit_size
from ._tuning import held_out_covariance, wants_tuning


class LagWeighting(CovarianceEstimator):
    """The sample covariance, with entry ``(i, j)`` multiplied by a function of ``|i - j|``."""

    bandwidth: int | str
    n_folds: int
    rng: Seed

    @abstractmethod
    def _weights(self, lags: FloatArray, bandwidth: int) -> FloatArray:
        """Return the weight of each lag, which is zero beyond the bandwidth."""

    def _estimate(self, data: CenteredData) -> CovarianceEstimate:
        require_dense(data.p, 4, type(self).__name__)
        lags = np.arange(data.p, dtype=float)
        if wants_tuning(self.bandwidth, "bandwidth"):
            self.bandwidth_ = self._cross_validate(unit_size(data.values), lags)
        else:
            self.bandwidth_ = check_integer(self.bandwidth, "bandwidth")
        matrix = second_moments(data.values)
        matrix *= toeplitz(self._weights(lags, self.bandwidth_))
        return DenseEstimate(matrix)

    def _cross_validate(self, values: FloatArray, lags: FloatArray) -> int:
        """Score every bandwidth at once: the Frobenius loss needs only two sums for each lag."""
        p = len(lags)
        squares, products = np.zeros(p), np.zeros(p)
        splits = folds(values, self.n_folds, self.rng)
        for training, held_out in progress(splits, "Cross-validation", total=self.n_folds):
            sample, target = second_moments(training), held_out_covariance(held_out)
            for row in range(p):
                squares[: p - row] += sample[row, row:] ** 2
                products[: p - row] += sample[row, row:] * target[row, row:]
        # A taper still grows towards the sample covariance after it has reached the last lag.
        candidates = (self._weights(lags, bandwidth) for bandwidth in range(2 * p))
        return int(np.argmin([w @ (w * squares - 2 * products) for w in candidates]))
