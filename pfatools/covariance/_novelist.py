"""NOVELIST: shrinkage of the correlations towards their thresholded version."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import eigsh

from .._core.checks import check_integer, check_number
from .._core.linalg import CenteredData
from .._core.progress import progress
from .._core.seeds import as_generator
from .._core.types import FloatArray, Seed
from ..errors import InputError
from ._base import CovarianceEstimator, require_dense, require_variance
from ._folds import folds
from ._matrices import CovarianceEstimate, DenseEstimate
from ._moments import product_variances, second_moments, unit_columns, unit_size
from ._tuning import above_diagonal, wants_tuning

_THRESHOLDS = np.linspace(0.0, 1.0, 21)


class NOVELIST(CovarianceEstimator):
    r"""Huang & Fryzlewicz's estimator, "HF" in Table 1 of Fan & Han.

    The sample correlation :math:`R` becomes :math:`(1 - \delta) R + \delta T_\lambda(R)`, where
    :math:`T_\lambda` soft-thresholds the entries off the diagonal. The variances are the unbiased
    ones (divisor :math:`n - 1`).

    Parameters
    ----------
    threshold : float in [0, 1] or "cv", default "cv"
        :math:`\lambda`. Cross-validation, by the authors' rule, halves the samples at random. Each
        time it finds the multiples of 0.05 whose estimate from one half, with the whole sample's
        weight, is nearest in operator norm to the sample covariance of the other. It takes the
        mean of them all.
    weight : float in [-0.5, 1.5], optional
        :math:`\delta`. By default, the estimated minimiser in [0, 1] of the Frobenius risk,
        :math:`\sum \widehat{\operatorname{Var}}(r_{ij}) 1\{|r_{ij}| < \lambda\} /
        \sum (r_{ij} - T_\lambda(r_{ij}))^2` over :math:`i \ne j`.
    n_splits : int, default 3
        How many halvings. Each is used in both directions, so ``n_splits=25`` gives the authors'
        50. That takes about eight times as long as the default, and varies less with ``rng``.
    rng : int or numpy.random.Generator, optional
        Draws the halvings. Without it they are the same in every fit.

    Attributes
    ----------
    threshold_, weight_ : float
        The values used.

    See Also
    --------
    SchaferStrimmer : Shrinks towards no correlation.

    References
    ----------
    Huang, N. and Fryzlewicz, P. (2019). NOVELIST estimator of large correlation and covariance
    matrices and their inverses. TEST 28, 694-727.

    Examples
    --------
    >>> from pfatools.covariance import NOVELIST
    >>> NOVELIST(threshold=0.4, weight=0.5).fit([[0, 0], [1, 1], [2, 2]]).covariance_
    array([[1. , 0.8],
           [0.8, 1. ]])
    """

    def __init__(
        self,
        threshold: float | str = "cv",
        weight: float | None = None,
        *,
        n_splits: int = 3,
        rng: Seed = None,
    ) -> None:
        self.threshold = threshold
        self.weight = weight
        self.n_splits = n_splits
        self.rng = rng

    def _estimate(self, data: CenteredData) -> CovarianceEstimate:
        if self.weight is not None:
            check_number(self.weight, "weight", -0.5, 1.5)
        require_variance(data.variances, "NOVELIST")
        require_dense(data.p, 6, "NOVELIST")
        if wants_tuning(self.threshold, "threshold"):
            self.threshold_ = self._cross_validate(data.values)
        else:
            self.threshold_ = check_number(self.threshold, "threshold", 0, 1)
        standardized = unit_columns(data.values)
        matrix = second_moments(standardized)
        self.weight_ = float(self._weights(standardized, matrix, np.array([self.threshold_]))[0])
        matrix -= self.weight_ * np.clip(matrix, -self.threshold_, self.threshold_)
        np.fill_diagonal(matrix, 1.0)
        deviations = np.sqrt(data.variances * data.n / (data.n - 1))
        matrix *= np.outer(deviations, deviations)
        return DenseEstimate(matrix)

    def _weights(
        self, standardized: FloatArray, correlation: FloatArray, thresholds: FloatArray
    ) -> FloatArray:
        if self.weight is not None:
            return np.full(len(thresholds), float(self.weight))
        return _best_weights(standardized, correlation, thresholds)

    def _cross_validate(self, values: FloatArray) -> float:
        n_splits = check_integer(self.n_splits, "n_splits", 1)
        if len(values) < 6:
            raise InputError(
                f"NOVELIST's cross-validation needs at least 6 samples, and there are "
                f'{len(values)}. Use covariance="poet", or in Python give its threshold a value.'
            )
        rng, values = as_generator(0 if self.rng is None else self.rng), unit_size(values)
        standardized = unit_columns(values)
        weights = self._weights(standardized, second_moments(standardized), _THRESHOLDS)
        minimisers: list[float] = []
        for _ in progress(range(n_splits), "NOVELIST cross-validation", unit="split"):
            for training, held_out in folds(values, 2, rng):
                guess = float(np.median(minimisers or 0.0))
                minimisers += _nearest_thresholds(training, held_out, weights, guess)
        return float(np.mean(minimisers))


def _nearest_thresholds(
    training: FloatArray, held_out: FloatArray, weights: FloatArray, guess: float
) -> list[float]:
    """Return the thresholds of least operator-norm loss. A good ``guess`` only saves time."""
    # Single precision halves the time, and ranking the candidates needs few digits.
    correlation = second_moments(unit_columns(training).astype(np.float32))
    np.fill_diagonal(correlation, 0.0)
    first, second = (
        (half / np.sqrt(len(half) - 1)).astype(np.float32) for half in (training, held_out)
    )
    gap, sd = first.T @ first - second.T @ second, np.linalg.norm(first, axis=0)
    # Thresholds above every correlation remove the same, and so can tie.
    levels = np.minimum(_THRESHOLDS, float(np.abs(correlation).max()))
    candidates = list(zip(levels.tolist(), weights.tolist(), strict=True))
    removed, vector = np.empty_like(gap), np.zeros_like(sd)
    least, best, gap_along = np.inf, candidates[0], vector
    for level, weight in sorted(set(candidates), key=lambda each: (abs(each[0] - guess), each)):
        np.clip(correlation, -level, level, out=removed)
        if np.linalg.norm(gap_along - weight * sd * (removed @ (sd * vector))) > least:
            continue  # The length of the image of any unit vector bounds the norm from below.
        loss, vector = _operator_norm(gap - np.outer(weight * sd, sd) * removed)
        gap_along = gap @ vector
        if loss < least:
            least, best = loss, (level, weight)
    return [float(t) for t, each in zip(_THRESHOLDS, candidates, strict=True) if each == best]


def _best_weights(
    standardized: FloatArray, correlation: FloatArray, thresholds: FloatArray
) -> FloatArray:
    """Return the weight of least estimated Frobenius risk for each increasing threshold."""
    sizes = np.abs(above_diagonal(correlation))
    noise = above_diagonal(product_variances(standardized, correlation)) / (len(standardized) - 1)
    bins = np.searchsorted(thresholds, sizes, side="right")

    def below(values: FloatArray | None) -> FloatArray:
        return np.bincount(bins, values, len(thresholds) + 1).cumsum(dtype=float)[:-1]

    distance = below(sizes**2) + thresholds**2 * (len(sizes) - below(None))
    ratio = np.divide(below(noise), distance, out=np.zeros_like(distance), where=distance > 0)
    return np.minimum(ratio, 1.0)


def _operator_norm(matrix: NDArray[Any]) -> tuple[float, NDArray[Any]]:
    """Return a symmetric matrix's norm, to about five digits, and a unit vector that attains it."""
    start = np.random.default_rng(0).standard_normal(len(matrix)).astype(matrix.dtype)
    if not (matrix @ start).any():
        return 0.0, start / np.linalg.norm(start)
    if len(matrix) <= 40:
        values, vectors = np.linalg.eigh(matrix)
    else:
        values, vectors = eigsh(matrix, 1, v0=start, tol=1e-3)
    largest = np.argmax(np.abs(values))
    return float(abs(values[largest])), vectors[:, largest]
