"""Repair of an indefinite matrix (Higham 1988), made only on request."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import as_symmetric, check_number
from .._core.linalg import CenteredData
from .._core.threads import filtered_warnings
from .._core.types import FloatArray
from ..errors import IndefiniteWarning, InputError
from ._base import CovarianceEstimator, require_dense
from ._matrices import CovarianceEstimate, DenseEstimate, is_definite
from ._outside import fit_copy


def nearest_positive_definite(matrix: ArrayLike, *, floor: float = 1e-8) -> FloatArray:
    r"""Return the nearest positive definite matrix in the Frobenius norm (Higham 1988).

    With :math:`A = \sum_j \lambda_j v_j v_j'`, this is
    :math:`\sum_j \max(\lambda_j, \delta) v_j v_j'`, the nearest matrix with no eigenvalue below
    :math:`\delta`. The diagonal grows, so a correlation matrix does not stay one.

    Parameters
    ----------
    matrix : array_like of shape (p, p)
        A symmetric matrix.
    floor : float, default 1e-8
        :math:`\delta` as a fraction of the largest eigenvalue; 0 gives the nearest semidefinite
        matrix. A matrix whose eigenvalues exceed ``floor`` once its diagonal is scaled to one
        comes back unchanged, so that features in small units are not taken for a defect.

    Returns
    -------
    ndarray of shape (p, p)

    See Also
    --------
    NearestPositiveDefinite : Applies it after an estimator.

    References
    ----------
    Higham (1988). Computing a nearest symmetric positive semidefinite matrix. *Linear Algebra and
    its Applications*.

    Examples
    --------
    >>> from pfatools.covariance import nearest_positive_definite
    >>> nearest_positive_definite([[1, 2], [2, 1]]).round(6)
    array([[1.5, 1.5],
           [1.5, 1.5]])
    """
    floor = check_number(floor, "floor", 0, 1)
    given = as_symmetric(matrix, "matrix")
    require_dense(len(given), 5, "The nearest positive definite matrix")
    symmetric = (given + given.T) / 2
    if is_definite(symmetric, margin=floor):
        return symmetric
    values, vectors = np.linalg.eigh(symmetric)
    if values[-1] <= 0 < floor:
        raise InputError(
            "matrix has no positive eigenvalue, so there is no scale for the floor. Check its "
            "sign, or pass floor=0."
        )
    vectors *= np.sqrt(np.maximum(values, floor * max(values[-1], 0.0)))
    return vectors @ vectors.T


class NearestPositiveDefinite(CovarianceEstimator):
    """Another estimator, followed by :func:`nearest_positive_definite`.

    Parameters
    ----------
    estimator : estimator
        One of ours, or any object with ``fit`` and ``covariance_``. It is cloned.
    floor : float, default 1e-8
        The smallest eigenvalue of a repaired matrix, as a fraction of the largest.

    Attributes
    ----------
    estimator_ : CovarianceEstimator
        The fitted copy, before repair.
    relative_change_ : float
        The Frobenius norm of the repair over that of the estimate; 0 if none was needed.

    See Also
    --------
    nearest_positive_definite : The repair itself.

    References
    ----------
    Higham (1988). Computing a nearest symmetric positive semidefinite matrix. *Linear Algebra and
    its Applications*.
    """

    def __init__(self, estimator: Any, floor: float = 1e-8) -> None:
        self.estimator = estimator
        self.floor = floor

    def _estimate(self, data: CenteredData) -> CovarianceEstimate:
        check_number(self.floor, "floor", 0, 1)
        require_dense(data.p, 6, "The nearest positive definite matrix")
        with filtered_warnings("ignore", IndefiniteWarning):
            self.estimator_ = fit_copy(self.estimator, data)
            original = self.estimator_.covariance_
        repaired = nearest_positive_definite(original, floor=self.floor)
        size = np.linalg.norm(original) or 1.0
        self.relative_change_ = float(np.linalg.norm(repaired - original) / size)
        return DenseEstimate(repaired, semidefinite=True)
