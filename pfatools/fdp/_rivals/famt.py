"""FAMT (Friguet, Kloareg & Causeur 2009): false discoveries given a strict factor model."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from ..._core.checks import as_thresholds, check_number
from ..._core.linalg import CenteredData
from ..._core.tails import pvalues_of
from ..._core.types import BoolArray, FloatArray
from ...covariance._factor_model import FactorModel
from ...factors._number import count_sample_factors
from .._conditional import ConditionalNull
from .baselines import null_proportion
from .inputs import check_rival_input

#: A feature with a larger two-sided p-value is taken as null when the factors are scored.
NULL_LEVEL = 0.05


def famt_false_discoveries(
    statistics: ArrayLike,
    t: ArrayLike,
    residuals: ArrayLike,
    dof: int,
    n_factors: int | str,
    alternative: str = "two-sided",
    *,
    statistic: str = "t",
    null_fraction: float | None = None,
) -> FloatArray | float:
    r"""Estimate the number of false discoveries given the factors of FAMT's model.

    This is a conditional estimate of our own making. The R package FAMT has another rule, which
    is ``result.fdp(t, method="famt_package")``.

    The strict factor model :math:`BB' + \Psi` is fitted to the standardized residuals by EM
    (:class:`~pfatools.covariance.FactorModel`). The realized factors are the regression scores
    :math:`\hat W = (I + B_0' \Psi_0^{-1} B_0)^{-1} B_0' \Psi_0^{-1} T_0` of the features that look
    null: first those with a p-value above 0.05, then those with a factor-adjusted one above it.
    The estimate is the expected count given the factors,

    .. math:: \hat V(t) = \hat\pi_0 \sum_i P(p_i \le t \mid \hat W), \qquad
              T_i \mid W = b_i' W + \sqrt{\psi_i}\, \varepsilon_i,

    where :math:`\varepsilon_i` has the null law of the statistics.

    Parameters
    ----------
    statistics : array_like of shape (p,)
        The test statistics.
    t : float or array_like
        Thresholds for the unadjusted p-values.
    residuals : array_like of shape (n, p)
        The data less their fitted means.
    dof : int
        The degrees of freedom of the residuals.
    n_factors : int or {"ratio", "tolerance", "bai_ng"}
        The number of factors, or a rule from :mod:`pfatools.factors`.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        The direction of the tests.
    statistic : {"t", "z"}, default "t"
        The null law of the statistics: t on ``dof``, or normal.
    null_fraction : float in [0, 1], optional
        :math:`\pi_0`. By default, Storey's :math:`(1 + \#\{P_i > 1/2\}) / (p / 2)`, at most 1,
        from the two-sided factor-adjusted p-values.

    Returns
    -------
    float or ndarray
        In the shape of ``t``.

    See Also
    --------
    pfatools.covariance.FactorModel : The model that it fits.

    References
    ----------
    Friguet, Kloareg & Causeur (2009). A factor model approach to multiple testing under dependence.
    *Journal of the American Statistical Association* 104, 1406-1415.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> residuals = rng.normal(size=(200, 1)) + rng.normal(size=(200, 1000))
    >>> z = (2 + rng.normal(size=1000)) / np.sqrt(2)  # The factor is at 2: about 50, not p t = 10.
    >>> bool(30 < famt_false_discoveries(z, 0.01, residuals, 199, 1, statistic="z") < 70)
    True
    """
    thresholds = as_thresholds(t)
    values, data, law = check_rival_input(statistics, residuals, dof, alternative, statistic)
    model = strict_factor_model(data, count_sample_factors(n_factors, data, dof))
    pvalues = pvalues_of(values, law, "two-sided")
    for _ in range(2):
        shift = model.loadings_ @ factor_scores(model, values, pvalues > NULL_LEVEL)
        null = ConditionalNull(shift, np.sqrt(model.noise_variances_), law)
        pvalues = pvalues_of(null.standardize(values), law, "two-sided")
    if null_fraction is None:
        fraction = null_proportion(pvalues)
    else:
        fraction = check_number(null_fraction, "null_fraction", 0, 1)
    return fraction * np.minimum(null.expected_rejections(thresholds, alternative, law), data.p)


def strict_factor_model(data: CenteredData, n_factors: int) -> FactorModel:
    """Fit the model to rows of noise as they are, without centring them."""
    model = FactorModel(n_factors)
    model._adopt(model._estimate(data))
    return model


def factor_scores(model: FactorModel, rows: FloatArray, null: BoolArray) -> FloatArray:
    """Return the expected factors of a row, or of several, given its null features."""
    loadings = model.loadings_[null]
    weighted = loadings / model.noise_variances_[null, None]
    information = np.eye(model.n_factors_) + loadings.T @ weighted
    return linalg.solve(information, (rows[..., null] @ weighted).T).T
