"""Fit any estimator instance, ours or another library's, without changing it."""

from typing import Any

from sklearn.base import clone

from .._core.checks import as_symmetric
from .._core.linalg import CenteredData
from .._core.types import FloatArray
from ..errors import InputError
from ._base import CovarianceEstimator, require_dense
from ._matrices import CovarianceEstimate, DenseEstimate
from ._moments import second_moments


class OutsideEstimator(CovarianceEstimator):
    """Give ``variances_`` and ``leading_eigenpairs`` to any object with ``covariance_``.

    Parameters
    ----------
    estimator : object
        Has ``fit(X)``, and afterwards ``covariance_`` or ``best_estimator_.covariance_``.

    Attributes
    ----------
    estimator_ : object
        The fitted copy.
    """

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    def _estimate(self, data: CenteredData) -> CovarianceEstimate:
        name = type(self.estimator).__name__
        if not isinstance(getattr(self.estimator, "estimator", None), CovarianceEstimator):
            require_dense(data.p, 4, name)
        self.estimator_ = clone(self.estimator, safe=False)
        self.estimator_.fit(_private_input(self.estimator_, data))
        best = getattr(self.estimator_, "best_estimator_", self.estimator_)
        if isinstance(best, CovarianceEstimator) and _has_our_fit(best):
            return best._require_fit()
        return DenseEstimate(_checked_output(best, data.p))


def fit_copy(estimator: Any, data: CenteredData) -> CovarianceEstimator:
    """Return a copy of ``estimator``, fitted to ``data``."""
    _check_instance(estimator)
    if not (isinstance(estimator, CovarianceEstimator) and _has_our_fit(estimator)):
        estimator = OutsideEstimator(estimator)
    elif _is_precomputed(estimator):
        return clone(estimator).fit(_private_input(estimator, data))
    else:
        estimator = clone(estimator)
    return estimator._adopt(estimator._estimate(data))


def _has_our_fit(estimator: CovarianceEstimator) -> bool:
    """Say whether ``fit`` is the package's own, and not a user's override."""
    return type(estimator).fit.__module__.startswith(f"{__package__}.")


def _is_precomputed(estimator: Any) -> bool:
    """Say whether ``fit`` takes a covariance matrix, by scikit-learn's convention."""
    setting = getattr(estimator, "covariance", None)
    return isinstance(setting, str) and setting == "precomputed"


def _private_input(estimator: Any, data: CenteredData) -> FloatArray:
    """Return what ``fit`` expects, in an array that it is free to overwrite."""
    if not _is_precomputed(estimator):
        return data.values.copy()
    require_dense(data.p, 2, "The sample covariance")
    return second_moments(data.values)


def _check_instance(estimator: Any) -> None:
    if isinstance(estimator, type):
        name = estimator.__name__
        raise InputError(f"The covariance estimator is the class {name}. Pass {name}() instead.")
    if not callable(getattr(estimator, "fit", None)):
        raise InputError(
            "A covariance estimator needs a fit(X) method and, once fitted, a covariance_ "
            f"attribute, but this {type(estimator).__name__} has no fit. If the covariance "
            "matrix is known, use fit_statistics(z, covariance)."
        )


def _checked_output(fitted: Any, p: int) -> FloatArray:
    name = f"{type(fitted).__name__}.covariance_"
    output = getattr(fitted, "covariance_", None)
    if output is None:
        raise InputError(
            f"{name} is missing after fit(X). A covariance estimator must set it, and a "
            "parameter search needs refit=True."
        )
    matrix = as_symmetric(output, name)
    if len(matrix) != p:
        raise InputError(
            f"{name} has shape {matrix.shape}, but the data have {p:,} features. It must be the "
            "covariance of the columns of X."
        )
    return (matrix + matrix.T) / 2
