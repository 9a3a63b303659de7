"""What only a simulation can tell: the exact C0 to C4, and where the error comes from."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._analysis.result import Result
from .._core.checks import as_thresholds, as_vector, check_number
from .._core.tails import evidence
from .._core.types import BoolArray, FloatArray
from ..bounds._pair import aligned_distances, principal_sines, require_same_labels
from ..covariance._base import CovarianceEstimator
from ..errors import InputError
from ..factors import principal_loadings, realized_factors
from ..factors._loadings import (
    as_correlation,
    as_eigenpairs,
    inflation_of,
    loadings_of,
)
from ..fdp import approximate_fdp, oracle_fdp, true_fdp
from ._model import Draw, Model


def true_nulls(means: FloatArray, alternative: str) -> BoolArray:
    """Return the true null hypotheses. A one-sided one includes the effects on the other side."""
    return evidence(means, alternative) <= 0


def true_conditions(
    estimate: Result | CovarianceEstimator | ArrayLike,
    truth: Model | ArrayLike,
    *,
    n_factors: int | None = None,
    t: float = 0.01,
) -> pd.Series:
    r"""Return the exact values of conditions C0 to C4, which :func:`pfatools.diagnose` estimates.

    All eigenpairs are those of correlation matrices, and signs are aligned.

    ================  ==========================================================
    ``C0``            :math:`\sqrt{\lambda_{k+1}^2 + \dots + \lambda_p^2} / p`
    ``C1``            :math:`R(t) / p`; only for a result
    ``C2``            :math:`\max_{i \le k} \|\hat\gamma_i - \gamma_i\|`
    ``subspace``      the sine of the largest angle between the two spans
    ``C3``            :math:`\sum_{i \le k} |\hat\lambda_i - \lambda_i| / p`
    ``C4``            :math:`\max_i a_i`; infinite if some :math:`\|b_i\|` is 1
    ``C4_fitted``     :math:`\max_i \hat a_i`
    ================  ==========================================================

    Where true eigenvalues tie, their eigenvectors are arbitrary and so is ``C2``.

    Parameters
    ----------
    estimate : Result, fitted estimator or array_like of shape (p, p)
        A fit, one of :mod:`pfatools.covariance`, or a covariance matrix.
    truth : Model or array_like of shape (p, p)
        The population, or its covariance.
    n_factors : int, optional
        The number of factors, k. A result brings its own; anything else needs it.
    t : float, default 0.01
        The threshold for C1.

    Returns
    -------
    pandas.Series

    References
    ----------
    :doc:`Fan & Han (2017) </citing>`, conditions C0 to C4.

    Examples
    --------
    >>> truth = np.full((4, 4), 0.5) + 0.5 * np.eye(4)
    >>> true_conditions(truth + np.eye(4), truth, n_factors=1).round(3)
    C0           0.217
    C2           0.000
    subspace     0.000
    C3           0.188
    C4           1.633
    C4_fitted    1.333
    dtype: float64
    """
    fitted = _fitted_loadings(estimate, n_factors)
    p, k = fitted.shape
    correlation = truth.correlation if isinstance(truth, Model) else as_correlation(truth)[0]
    _require_same_size(p, len(correlation))
    require_same_labels(_labels(estimate), _labels(truth))
    true = truth.loadings(k) if isinstance(truth, Model) else principal_loadings(correlation, k)
    (fitted_values, fitted_vectors), (values, vectors) = as_eigenpairs(fitted), as_eigenpairs(true)
    conditions = {"C0": np.linalg.norm(correlation - true @ true.T) / p}
    if isinstance(estimate, Result):
        conditions["C1"] = estimate.rejections(check_number(t, "t")) / p
    conditions["C2"] = aligned_distances(fitted_vectors, vectors).max(initial=0.0)
    conditions["subspace"] = principal_sines(fitted_vectors, vectors).max(initial=0.0)
    conditions["C3"] = np.abs(fitted_values - values).sum() / p
    return pd.Series(
        {**conditions, "C4": inflation_of(true).max(), "C4_fitted": inflation_of(fitted).max()}
    )


def error_split(result: Result, draw: Draw, t: ArrayLike = 0.01) -> pd.DataFrame:
    """Split the true FDP minus its estimate into the four steps of the proofs.

    ==============  ================================  =============================
    Column          Difference                        Bounded by
    ==============  ================================  =============================
    ``dependence``  ``fdp`` - ``oracle``              Proposition 1, Theorem 2
    ``non_nulls``   ``oracle`` - ``approximate``      zero, from above
    ``factors``     ``approximate`` - ``infeasible``  the signal and variance terms
    ``covariance``  ``infeasible`` - ``feasible``     C2 and C3
    ==============  ================================  =============================

    ``approximate`` is FDP_A, with the true loadings and factors. ``infeasible`` keeps the true
    loadings but estimates the factors, from the result's statistics and by its method.
    ``feasible`` is the result's own estimate. Nothing is capped at 1, as in the theorems. With
    one-sided tests, ``fdp`` counts a rejected effect of the other sign as false.

    Parameters
    ----------
    result : Result
        A fit of ``draw.data``. Use ``factor_method="ls"`` for the theorems' own estimator.
    draw : Draw
        The data set with its truth, from :meth:`Model.draw`.
    t : float or array_like, default 0.01
        Thresholds.

    Returns
    -------
    pandas.DataFrame
        One row for each threshold: the five levels, the four differences, and their sum,
        ``total``.

    References
    ----------
    :doc:`Fan & Han (2017) </citing>`, equations (17) to (23).
    """
    k, thresholds = result.n_factors, as_vector(np.atleast_1d(as_thresholds(t)), "t")
    _require_same_size(len(_fitted_loadings(result, None)), draw.model.p)
    statistics, pvalues = np.asarray(result.statistics), np.asarray(result.pvalues)
    direction = np.sign(statistics @ draw.statistics)  # Either group may be the one subtracted.
    if (direction * statistics * draw.statistics < -1e-12).any():
        raise InputError(
            "The result's statistics are not those of this draw. Pass the result of draw.fit()."
        )
    loadings, factors = draw.model.loadings(k), direction * draw.factors(k)
    estimated = realized_factors(statistics, loadings, result.settings["factor_method"])
    options = {"alternative": result.settings["alternative"], "cap": False}
    null = true_nulls(direction * draw.means, options["alternative"])
    levels = {
        "fdp": true_fdp(pvalues, thresholds, null),
        "oracle": oracle_fdp(pvalues, thresholds, loadings, factors, draw.null, **options),
        "approximate": approximate_fdp(pvalues, thresholds, loadings, factors, **options),
        "infeasible": approximate_fdp(pvalues, thresholds, loadings, estimated, **options),
        "feasible": result.fdp(thresholds, cap=False),
    }
    steps = -np.diff(list(levels.values()), axis=0)
    parts = dict(zip(("dependence", "non_nulls", "factors", "covariance"), steps, strict=True))
    return pd.DataFrame(
        {**levels, **parts, "total": levels["fdp"] - levels["feasible"]},
        index=pd.Index(thresholds, name="threshold"),
    )


def _fitted_loadings(estimate: Any, n_factors: int | None) -> FloatArray:
    if isinstance(estimate, Result):
        if n_factors not in (None, estimate.n_factors):
            raise InputError(f"The result has {estimate.n_factors} factors. Leave n_factors out.")
        if len(estimate.set_aside):
            raise InputError(
                "The fit set features aside, so its eigenvectors cannot be compared with the "
                "truth's. Remove those features from both."
            )
        return np.asarray(estimate.loadings)
    if n_factors is None:
        raise InputError("Give n_factors: only the result of a fit brings its own.")
    if isinstance(estimate, CovarianceEstimator):
        return loadings_of(estimate.leading_eigenpairs(n_factors, correlation=True))
    return principal_loadings(estimate, n_factors)


def _labels(source: Any) -> Any:
    frame = source.loadings if isinstance(source, Result) else source
    return frame.index if isinstance(frame, pd.DataFrame) else None


def _require_same_size(fitted: int, true: int) -> None:
    if fitted != true:
        raise InputError(f"The estimate has {fitted:,} features, but the truth has {true:,}.")
