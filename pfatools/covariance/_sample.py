"""The sample covariance, through the Gram matrix."""

import numpy as np

from .._core.linalg import CenteredData, Eigenpairs, oriented
from .._core.types import FloatArray
from ._base import CovarianceEstimator
from ._matrices import CovarianceEstimate
from ._moments import second_moments


class SampleCovariance(CovarianceEstimator):
    """The sample covariance with divisor n, as in the paper.

    Its eigenpairs come from the ``n x n`` Gram matrix, so time and memory are linear in p.

    See Also
    --------
    POET : Keeps its leading eigenpairs and thresholds the rest.

    References
    ----------
    :doc:`Fan & Han (2017) </citing>`, section 3.4.

    Examples
    --------
    >>> SampleCovariance().fit([[0.0, 1.0], [2.0, 5.0]]).covariance_
    array([[1., 2.],
           [2., 4.]])
    """

    def _estimate(self, data: CenteredData) -> CovarianceEstimate:
        return _GramEstimate(data)


class _GramEstimate(CovarianceEstimate):
    semidefinite = True

    def __init__(self, data: CenteredData) -> None:
        self._data = data
        self.diagonal = data.variances

    def dense(self) -> FloatArray:
        return second_moments(self._data.values)

    def eigenpairs(self, k: int, scale: FloatArray) -> Eigenpairs:
        data, common = self._data, scale[0] ** 2
        if np.ptp(scale) > 1e-13 * scale[0]:  # Standardized data reuse the spectrum they have.
            data, common = CenteredData(data.values * scale), 1.0
        values, vectors = data.eigenpairs(min(k, data.rank))
        if k > data.rank:
            spare = np.random.default_rng(0).standard_normal((data.p, k - data.rank))
            values = np.append(values, np.zeros(k - data.rank))
            vectors = np.linalg.qr(np.hstack([vectors, spare]))[0]
        return oriented(common * values, vectors)
