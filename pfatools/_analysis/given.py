"""``fit_statistics``: from test statistics and their covariance to a result."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import as_symmetric, check_number, listing, warn
from .._core.types import FloatArray
from .._intake.labels import Labels
from .._intake.names import match_names
from .._intake.tables import as_table
from .._statistics.known import MatrixCorrelation
from ..covariance._base import require_dense
from ..covariance._matrices import is_indefinite
from ..errors import IndefiniteWarning, InputError
from .known import analyse_known
from .options import Options
from .result import Result


def fit_statistics(
    z: Any,
    covariance: Any,
    *,
    n_factors: int | str = "tolerance",
    tolerance: float | None = None,
    factor_method: str = "trimmed",
    alternative: str = "two-sided",
    dof: float | None = None,
    confounded: bool = False,
    controls: Any = None,
    prior: Any = None,
) -> Result:
    """Run PFA on statistics whose covariance is known or was estimated elsewhere: equation (7).

    Parameters
    ----------
    z : array_like or Series of shape (p,)
        Statistics with mean zero under the null. Each is divided by the root of its variance in
        ``covariance``, so pass a correlation matrix with statistics that are standardized.
    covariance : array_like, data frame or fitted estimator
        The ``p x p`` covariance of ``z``. A series and a data frame are matched by name.
    n_factors : int or {"tolerance", "ratio"}, default "tolerance"
        k, or a rule: the smallest k that brings C0's quantity under ``tolerance``, or the
        eigenvalue ratio up to a fifth of the features (at most 50).
    tolerance : float, optional
        See :func:`pfatools.factors.within_tolerance`.
    factor_method, alternative, confounded, controls, prior
        As in :func:`fit`.
    dof : float, optional
        Refer the statistics to t on these degrees of freedom, not to the normal.

    Returns
    -------
    Result

    See Also
    --------
    fit : For data, from which the covariance is estimated.
    pfatools.fdp.estimate_fdp : The formula alone.

    References
    ----------
    :doc:`Fan & Han (2017) </citing>`, equation (7).

    Fan, Han & Gu (2012). Estimating false discovery proportion under arbitrary covariance
    dependence. *Journal of the American Statistical Association*.

    Examples
    --------
    >>> result = fit_statistics([4.0, -3.5, 0.3, 1.0], np.eye(4))
    >>> result.n_factors, result.rejections(0.01), round(result.fdp(0.01), 6)
    (0, 2, 0.02)
    """
    statistic = "z" if dof is None else "t"
    options = Options(
        n_factors,
        tolerance,
        "known",
        factor_method,
        statistic,
        True,
        alternative,
        confounded,
        prior=prior,
    )
    test_dof = None if dof is None else check_number(dof, "dof", 0, strict=True)
    values, matrix, names = _aligned(z, _with_names(covariance))
    variances = matrix.diagonal()
    labels = Labels(variances > 0, names)
    if (variances < 0).any():
        raise InputError(
            f"covariance gives {listing(labels.index[variances < 0])} a negative variance, so it "
            "is not a covariance matrix."
        )
    notes = labels.report_set_aside("have no variance")
    require_dense(len(matrix), 3, "Checking the covariance")
    sd = np.sqrt(variances[labels.tested])
    correlation = matrix[np.ix_(labels.tested, labels.tested)]
    correlation /= sd
    correlation /= sd[:, None]
    if is_indefinite(correlation):
        warn(
            "covariance has a negative eigenvalue, so no statistics can have exactly this "
            "covariance. It is used as it is; pfatools.covariance.nearest_positive_definite "
            "repairs it.",
            IndefiniteWarning,
        )
    known = MatrixCorrelation(correlation)
    analysis = analyse_known(
        values[labels.tested] / sd,
        known,
        options,
        test_dof,
        labels.names(),
        labels.controls(controls),
        notes,
    )
    return Result(analysis, labels, {"tested": "given statistics"})


def _with_names(covariance: Any) -> Any:
    """Unwrap a fitted estimator or a Polars frame, keeping the features' names."""
    if hasattr(covariance, "get_column"):
        return pd.DataFrame(covariance.to_numpy(), columns=covariance.columns)
    if isinstance(covariance, pd.DataFrame) or not hasattr(covariance, "covariance_"):
        return covariance
    names = getattr(covariance, "feature_names_in_", None)
    return (
        covariance.covariance_
        if names is None
        else pd.DataFrame(covariance.covariance_, columns=names)
    )


def _aligned(z: Any, covariance: Any) -> tuple[FloatArray, FloatArray, pd.Index | None]:
    if np.ndim(z) != 1:
        raise InputError(f"z must be a vector of statistics, but has shape {np.shape(z)}.")
    row = as_table(z.to_frame().T if isinstance(z, pd.Series) else np.ma.atleast_2d(z), "z")
    names, p = row.features, row.values.shape[1]
    if isinstance(covariance, pd.DataFrame):
        columns = covariance.columns
        if not covariance.index.equals(pd.RangeIndex(len(columns))):
            order = match_names(
                columns, covariance.index, wanted_in="covariance's columns", offered_in="its rows"
            )
            covariance = covariance.iloc[order]
        if names is not None:
            order = match_names(names, columns, wanted_in="z", offered_in="covariance")
            covariance = covariance.iloc[order, order]
        else:
            names = columns
    matrix = as_symmetric(covariance, "covariance")
    if len(matrix) != p:
        raise InputError(
            f"z has {p:,} statistics but covariance is {len(matrix):,} x {len(matrix):,}. They "
            "must cover the same features."
        )
    return row.values[0], matrix, names
