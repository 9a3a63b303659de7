"""The ``covariance=`` option as data: a name, one of our estimators, or a fitted matrix."""

import math
from typing import Any

import numpy as np

from .. import covariance as ours
from .._analysis.analysis import Analysis
from .._core.linalg import CenteredData
from .._core.types import FloatArray
from ..covariance._base import CovarianceEstimator, require_dense
from ..covariance._matrices import CovarianceEstimate, DenseEstimate
from ..errors import InputError

#: The only classes that a file can name. Nothing is ever imported on a file's word.
_CLASSES: dict[str, Any] = {
    name: kind for name in ours.__all__ if isinstance(kind := getattr(ours, name), type)
}


class SavedEstimate(CovarianceEstimator):
    """What an estimator that a file cannot hold gave on one study. It fits no other data.

    Parameters
    ----------
    description : str
        The estimator's ``repr``.
    matrix : ndarray of shape (p, p)
        Its estimate.
    rows : ndarray of shape (n, p)
        What it was fitted to.
    """

    def __init__(self, description: str, matrix: FloatArray, rows: FloatArray) -> None:
        self.description = description
        self.matrix = matrix
        self.rows = rows

    def _estimate(self, data: CenteredData) -> CovarianceEstimate:
        rows, rounding = data.values, 1e-9 * np.abs(self.rows).max(axis=0)
        if rows.shape != self.rows.shape or (np.abs(rows - self.rows) > rounding).any():
            raise InputError(
                f"the file held the estimate of {self.description}, and not the estimator itself"
            )
        return DenseEstimate(self.matrix)

    def __sklearn_clone__(self) -> "SavedEstimate":
        return SavedEstimate(self.description, self.matrix, self.rows)

    def __repr__(self) -> str:
        return self.description


def write_covariance(analysis: Analysis) -> dict[str, Any]:
    """Describe the estimator if that is enough to fit it again, and else give its estimate."""
    given = analysis.options.covariance
    if isinstance(given, str):
        return {"kind": "name", "name": given}
    fitted = analysis.estimator  # A copy, which the user cannot have changed since.
    assert fitted is not None
    try:
        return _describe(fitted)
    except TypeError:
        require_dense(fitted.n_features_in_, 3, f"Saving the estimate of {type(given).__name__}")
        matrix = fitted._require_fit().dense()
        return {"kind": "matrix", "description": repr(given), "matrix": matrix}


def read_covariance(fields: dict[str, Any]) -> str | CovarianceEstimator:
    """Rebuild a name, or one of our estimators."""
    if fields["kind"] == "name":
        return fields["name"]
    parameters = {
        name: read_covariance(value) if name == "estimator" else value
        for name, value in fields["parameters"].items()
    }
    return _CLASSES[fields["class"]](**parameters)


def _describe(estimator: Any) -> dict[str, Any]:
    name = type(estimator).__name__
    if _CLASSES.get(name) is not type(estimator):
        raise TypeError(name)
    parameters = {
        key: _describe(value) if key == "estimator" else _plain(value)
        for key, value in estimator.get_params(deep=False).items()
    }
    return {"kind": "estimator", "class": name, "parameters": parameters}


def _plain(value: Any) -> Any:
    """Return a value that JSON gives back as it is."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        return {key: _plain(inner) for key, inner in value.items()}
    finite = isinstance(value, float) and math.isfinite(value)
    if value is None or finite or isinstance(value, str | int):
        return value
    raise TypeError(type(value).__name__)
