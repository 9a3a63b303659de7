"""One threshold for every entry of the sample covariance (Bickel & Levina 2008b)."""

import numpy as np

from .._core.checks import check_number
from .._core.linalg import CenteredData
from .._core.progress import progress
from .._core.thresholding import Rule, thresholding_rule
from .._core.types import FloatArray, Seed
from ._base import CovarianceEstimator, require_dense
from ._folds import folds
from ._matrices import CovarianceEstimate, DenseEstimate
from ._moments import second_moments
from ._tuning import above_diagonal, held_out_covariance, threshold_losses, wants_tuning

_N_CANDIDATES = 60


class Thresholding(CovarianceEstimator):
    r"""Bickel & Levina's (2008b) universal thresholding of :math:`S = X'X / n`.

    Each entry off the diagonal becomes :math:`T(s_{ij}, \lambda)`. It suits a sparse covariance
    of features with similar variances; otherwise see :class:`AdaptiveThresholding`. The estimate
    can be indefinite.

    Parameters
    ----------
    threshold : float or "cv", default "cv"
        :math:`\lambda`, in the units of the covariance. Cross-validation takes the one of least
        Frobenius distance to the held-out sample covariance.
    rule : {"hard", "soft", "scad"}, default "hard"
        :math:`T`, as in :class:`POET`. The default is Bickel & Levina's.
    n_folds : int, default 5
        The number of folds.
    rng : int or numpy.random.Generator, optional
        Shuffles the samples. Without it they are dealt to the folds in turn.

    Attributes
    ----------
    threshold_ : float
        The threshold used.

    See Also
    --------
    AdaptiveThresholding : Gives each entry its own threshold.

    References
    ----------
    :doc:`Fan & Han (2017) </citing>`, section 3.3.

    Bickel & Levina (2008b). Covariance regularization by thresholding. *Annals of Statistics* 36,
    2577-2604.

    Examples
    --------
    >>> from pfatools.covariance import Thresholding
    >>> Thresholding(threshold=0.5, rule="soft").fit([[1, 2], [-1, -2]]).covariance_
    array([[1. , 1.5],
           [1.5, 4. ]])
    """

    def __init__(
        self,
        threshold: float | str = "cv",
        rule: str = "hard",
        *,
        n_folds: int = 5,
        rng: Seed = None,
    ) -> None:
        self.threshold = threshold
        self.rule = rule
        self.n_folds = n_folds
        self.rng = rng

    def _estimate(self, data: CenteredData) -> CovarianceEstimate:
        rule = thresholding_rule(self.rule)
        require_dense(data.p, 7, "Thresholding")
        sample = second_moments(data.values)
        if wants_tuning(self.threshold, "threshold"):
            self.threshold_ = self._cross_validate(data.values, _candidates(sample), rule)
        else:
            self.threshold_ = check_number(self.threshold, "threshold", 0)
        matrix = rule(sample, self.threshold_)
        np.fill_diagonal(matrix, data.variances)
        return DenseEstimate(matrix)

    def _cross_validate(self, values: FloatArray, candidates: FloatArray, rule: Rule) -> float:
        unit = candidates[-1] or 1.0
        losses = np.zeros(len(candidates))
        splits = folds(values / np.sqrt(unit), self.n_folds, self.rng)
        for training, held_out in progress(splits, "Cross-validation", total=self.n_folds):
            sample = above_diagonal(second_moments(training))
            target = above_diagonal(held_out_covariance(held_out))
            # The noise, and with it the right threshold, is larger in fewer samples.
            inflation = np.full(len(sample), np.sqrt(len(values) / len(training)))
            losses += threshold_losses(sample, target, inflation, rule, candidates / unit)
        return float(candidates[::-1][np.argmin(losses[::-1])])


def _candidates(sample: FloatArray) -> FloatArray:
    """Return thresholds from one that keeps every entry to one that keeps none."""
    sizes = np.abs(above_diagonal(sample))
    sizes = sizes[sizes > 0]
    if sizes.size == 0:
        return np.zeros(1)
    return np.append(0.0, np.geomspace(np.median(sizes) / 20, 1.25 * sizes.max(), _N_CANDIDATES))
