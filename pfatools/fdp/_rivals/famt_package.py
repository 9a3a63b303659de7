"""The rule of the R package FAMT: Storey's FDR estimate, helped by factor-adjusted tests."""

from functools import cache

import numpy as np
from scipy import interpolate, optimize

from ..._core.linalg import CenteredData
from ..._core.tails import pvalues_of
from ..._core.types import FloatArray
from ...errors import InputError
from .famt import NULL_LEVEL, factor_scores, strict_factor_model

_CUTOFFS = np.arange(19) / 20
_SPLINE_DOF = 3


def adjusted_statistics(
    statistics: FloatArray, residuals: FloatArray, dof: int, n_factors: int
) -> FloatArray:
    """Return the t statistics of the data less their fitted factors (Friguet et al. 2009).

    A feature's t statistic is one more row of its standardized residuals if it looks null, and
    the factors of every row are scored from those features. The adjusted tests then decide
    which features look null, once more. As in the package, they keep all of ``dof``.
    """
    rows = np.vstack([residuals * np.sqrt(dof) / np.linalg.norm(residuals, axis=0), statistics])
    for _ in range(2):
        null = pvalues_of(statistics, dof, "two-sided") > NULL_LEVEL
        noise = CenteredData(np.vstack([rows[:-1], rows[-1] * null]))
        model = strict_factor_model(noise, n_factors)
        adjusted = rows - factor_scores(model, rows, null) @ model.loadings_.T
        statistics = adjusted[-1] * np.sqrt(dof) / np.linalg.norm(adjusted[:-1], axis=0)
    return statistics


def smoothed_null_proportion(pvalues: FloatArray) -> float:
    """Return Storey & Tibshirani's (2003) estimate of the share of true nulls, at most 1.

    It is a cubic smoothing spline of ``#{P >= c} / (p (1 - c))`` over c = 0, 0.05, ..., 0.9, with
    three degrees of freedom, read at 0.9.
    """
    above = 1 - np.searchsorted(np.sort(pvalues), _CUTOFFS) / len(pvalues)
    fraction = float(_smoother()[-1] @ (above / (1 - _CUTOFFS)))
    if fraction <= 0:
        raise InputError(
            "So few p-values are large that Storey's smoother finds no true nulls, and the FAMT "
            "package's rule has no value. Use another method."
        )
    return min(fraction, 1.0)


@cache
def _smoother() -> FloatArray:
    """Return the matrix that takes values at the cutoffs to their spline."""

    def matrix(log_penalty: float) -> FloatArray:
        splines = (
            interpolate.make_smoothing_spline(_CUTOFFS, unit, lam=np.exp(log_penalty))
            for unit in np.eye(len(_CUTOFFS))
        )
        return np.column_stack([spline(_CUTOFFS) for spline in splines])

    return matrix(optimize.brentq(lambda x: matrix(x).trace() - _SPLINE_DOF, -10, 5))
