"""A threshold for each entry of the sample covariance, set by its own noise (Cai & Liu 2011)."""

import numpy as np

from .._core.checks import check_number
from .._core.linalg import CenteredData
from .._core.progress import progress
from .._core.thresholding import Rule, thresholding_rule
from .._core.types import FloatArray, Seed
from ._base import CovarianceEstimator, require_dense
from ._folds import folds
from ._matrices import CovarianceEstimate, DenseEstimate
from ._moments import product_variances, second_moments, unit_columns
from ._tuning import above_diagonal, held_out_covariance, threshold_losses, wants_tuning

_CONSTANTS = np.arange(41) / 10


class AdaptiveThresholding(CovarianceEstimator):
    r"""Cai & Liu's (2011) adaptive thresholding of :math:`S = X'X / n`.

    Each entry off the diagonal becomes :math:`T(s_{ij}, \delta \sqrt{\theta_{ij} \log p / n})`,
    where :math:`\theta_{ij}` is the variance of :math:`x_i x_j` over the samples (divisor
    :math:`n`). This is the sparse example after Theorem 3 of Fan & Han. It does not depend on the
    features' units. The estimate can be indefinite.

    Parameters
    ----------
    constant : float or "cv", default "cv"
        :math:`\delta`. Cross-validation takes the multiple of 0.1 in [0, 4] of least Frobenius
        distance to the held-out sample covariance, with the features standardized.
    rule : {"soft", "hard", "scad"}, default "soft"
        :math:`T`, as in :class:`POET`.
    n_folds : int, default 5
        The number of folds.
    rng : int or numpy.random.Generator, optional
        Shuffles the samples. Without it they are dealt to the folds in turn.

    Attributes
    ----------
    constant_ : float
        The constant used.

    See Also
    --------
    Thresholding : One threshold for all entries.
    POET : Removes factors first.

    References
    ----------
    Cai & Liu (2011). Adaptive thresholding for sparse covariance matrix estimation. *Journal of the
    American Statistical Association* 106, 672-684.

    Examples
    --------
    >>> import numpy as np
    >>> from pfatools.covariance import AdaptiveThresholding
    >>> X = np.random.default_rng(0).standard_normal((200, 30))
    >>> X[:, 1] += X[:, 0]
    >>> estimate = AdaptiveThresholding(constant=2).fit(X).covariance_
    >>> np.argwhere(np.triu(estimate, 1))
    array([[0, 1]])
    """

    def __init__(
        self,
        constant: float | str = "cv",
        rule: str = "soft",
        *,
        n_folds: int = 5,
        rng: Seed = None,
    ) -> None:
        self.constant = constant
        self.rule = rule
        self.n_folds = n_folds
        self.rng = rng

    def _estimate(self, data: CenteredData) -> CovarianceEstimate:
        rule = thresholding_rule(self.rule)
        require_dense(data.p, 7, "Adaptive thresholding")
        standardized = unit_columns(data.values)
        if wants_tuning(self.constant, "constant"):
            self.constant_ = self._cross_validate(standardized, rule)
        else:
            self.constant_ = check_number(self.constant, "constant", 0)
        correlation = second_moments(standardized)
        matrix = rule(correlation, self.constant_ * _noise_levels(standardized, correlation))
        deviations = np.sqrt(data.variances)
        matrix *= np.outer(deviations, deviations)
        np.fill_diagonal(matrix, data.variances)
        return DenseEstimate(matrix)

    def _cross_validate(self, values: FloatArray, rule: Rule) -> float:
        losses = np.zeros(len(_CONSTANTS))
        splits = folds(values, self.n_folds, self.rng)
        for training, held_out in progress(splits, "Cross-validation", total=self.n_folds):
            sample = second_moments(training)
            noise = above_diagonal(_noise_levels(training, sample))
            target = above_diagonal(held_out_covariance(held_out))
            losses += threshold_losses(above_diagonal(sample), target, noise, rule, _CONSTANTS)
        return float(_CONSTANTS[np.argmin(losses)])


def _noise_levels(values: FloatArray, sample: FloatArray) -> FloatArray:
    """Return each entry's threshold at a constant of one."""
    n, p = values.shape
    return np.sqrt(product_variances(values, sample) * (np.log(p) / n))
