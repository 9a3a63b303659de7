"""Shrinkage of the correlations towards zero (Schäfer & Strimmer 2005)."""

import numpy as np

from .._core.checks import check_number
from .._core.linalg import CenteredData
from ._base import CovarianceEstimator, require_variance
from ._low_rank import LowRankPlusDiagonal
from ._matrices import CovarianceEstimate
from ._moments import shrinkage_intensity, unit_columns


class SchaferStrimmer(CovarianceEstimator):
    r"""Schäfer & Strimmer's estimator, "SS" in Table 1 of Fan & Han.

    Each sample correlation is multiplied by :math:`1 - \lambda`, with

    .. math:: \lambda = \min\Big(1, \sum_{i \ne j} \widehat{\operatorname{Var}}(r_{ij})
              \Big/ \sum_{i \ne j} r_{ij}^2\Big).

    The variances are the unbiased ones (divisor :math:`n - 1`), and are not shrunk.

    Parameters
    ----------
    intensity : float in [0, 1], optional
        :math:`\lambda`. By default it is estimated.

    Attributes
    ----------
    intensity_ : float
        The weight on the diagonal target.

    See Also
    --------
    LedoitWolf : Shrinks towards one common factor.
    NOVELIST : Shrinks towards thresholded correlations.

    References
    ----------
    :doc:`Fan & Han (2017) </citing>`, Table 1.

    Schäfer & Strimmer (2005). A shrinkage approach to large-scale covariance matrix estimation and
    implications for functional genomics. *Statistical Applications in Genetics and Molecular
    Biology* 4, article 32.

    Examples
    --------
    >>> from pfatools.covariance import SchaferStrimmer
    >>> SchaferStrimmer(intensity=0.25).fit([[0, 0], [1, 2], [2, 4]]).covariance_
    array([[1. , 1.5],
           [1.5, 4. ]])
    """

    def __init__(self, intensity: float | None = None) -> None:
        self.intensity = intensity

    def _estimate(self, data: CenteredData) -> CovarianceEstimate:
        require_variance(data.variances, "SchaferStrimmer")
        dof = data.n - 1
        if self.intensity is None:
            standardized = unit_columns(data.values)
            self.intensity_ = shrinkage_intensity(standardized, standardized, dof)
        else:
            self.intensity_ = check_number(self.intensity, "intensity", 0, 1)
        return LowRankPlusDiagonal(
            np.sqrt((1 - self.intensity_) / dof) * data.values,
            self.intensity_ * data.n / dof * data.variances,
        )
