"""Efron's (2007) estimate, which sums dependence up in one dispersion variate."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..._core.checks import as_thresholds, check_number, warn
from ..._core.linalg import CenteredData
from ..._core.tails import critical_value, pvalues_of
from ..._core.types import FloatArray
from .inputs import check_rival_input

#: With one strong factor, the variate passes this many standard deviations in 1 study of 500.
_PLAUSIBLE_DEVIATIONS = 6.0


def efron_false_discoveries(
    statistics: ArrayLike,
    t: ArrayLike,
    residuals: ArrayLike,
    dof: int,
    alternative: str = "two-sided",
    *,
    statistic: str = "t",
    center: float = 1.0,
) -> FloatArray | float:
    r"""Estimate the number of false discoveries by Efron's (2007) method, a rival in Table 1.

    Correlation widens or narrows the histogram of the null z-values to
    :math:`\varphi(z) [1 + A (z^2 - 1) / \sqrt 2]`. The dispersion variate is estimated from the
    share :math:`\hat P_0` of z-values within :math:`\pm x_0`, and gives, for two-sided tests,

    .. math::

        \hat A = \frac{2 \Phi(x_0) - 1 - \hat P_0}{\sqrt 2\, x_0 \varphi(x_0)}, \qquad
        \hat V(t) = p \big[t + \sqrt 2\, \hat A\, |z_{t/2}|\, \varphi(z_{t/2})\big].

    One-sided tests take the same :math:`\hat A` and one tail, and t statistics are turned into the
    z-values with the same p-values. Every feature counts as null, so real effects raise the
    estimate. The expansion can leave :math:`[0, p]`, and is cut off there: a narrow histogram gives
    exactly 0 at small ``t``, which is no proof that every discovery is true.

    Parameters
    ----------
    statistics : array_like of shape (p,)
        The test statistics.
    t : float or array_like
        Thresholds for the unadjusted p-values.
    residuals : array_like of shape (n, p)
        They do not enter the estimate. Their root mean square correlation is the standard
        deviation of :math:`A`, and a warning is given if :math:`\hat A` is far beyond it.
    dof : int
        The degrees of freedom of the residuals.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        The direction of the tests.
    statistic : {"t", "z"}, default "t"
        The null law of the statistics: t on ``dof``, or normal.
    center : float in [0.1, 3], default 1.0
        :math:`x_0`. Every z-value within it is taken to be null.

    Returns
    -------
    float or ndarray
        In the shape of ``t``.

    See Also
    --------
    expected_false_discoveries : The paper's count, from all k factors.

    References
    ----------
    :doc:`Fan & Han (2017) </citing>`, section 4 and Table 1.

    Efron (2007). Correlation and large-scale simultaneous significance testing. *Journal of the
    American Statistical Association* 102, 93-103.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> residuals = rng.normal(size=(30, 1)) + rng.normal(size=(30, 1000))
    >>> z = 1.2 * rng.normal(size=1000)  # Wider than the null: more than p t = 10 are expected.
    >>> bool(efron_false_discoveries(z, 0.01, residuals, 29, statistic="z") > 15)
    True
    """
    thresholds = as_thresholds(t)
    values, data, law = check_rival_input(statistics, residuals, dof, alternative, statistic)
    center = check_number(center, "center", 0.1, 3)
    outside, slope = 2 * special.ndtr(-center), 2 * float(_wing_tail(np.array(center)))
    dispersion = (np.mean(pvalues_of(values, law, "two-sided") < outside) - outside) / slope
    counting_variance = outside * (1 - outside) / (data.p * slope**2)
    _report_excess(dispersion, np.sqrt(_mean_square_correlation(data, dof) + counting_variance))
    tails = 2 if alternative == "two-sided" else 1
    wing = _wing_tail(critical_value(thresholds, None, alternative))
    return data.p * np.clip(thresholds + dispersion * tails * wing, 0.0, 1.0)


def _wing_tail(x: FloatArray) -> FloatArray:
    """Return the integral of ``phi(z) (z^2 - 1) / sqrt(2)`` from ``x`` upward."""
    x = np.clip(x, -40.0, 40.0)
    return x * np.exp(-(x**2) / 2) / (2 * np.sqrt(np.pi))


def _mean_square_correlation(data: CenteredData, dof: int) -> float:
    """Estimate the mean squared correlation between features, less its sampling noise."""
    if data.p == 1 or dof == 1:
        return 1.0
    X = data.values
    gram = X @ X.T if data.n <= data.p else X.T @ X
    observed = (np.sum(gram**2) / data.n**2 - data.p) / (data.p * (data.p - 1))
    return max(float(dof * observed - 1) / (dof - 1), 0.0)


def _report_excess(dispersion: float, deviation: float) -> None:
    if abs(dispersion) > _PLAUSIBLE_DEVIATIONS * deviation:
        warn(
            f"Efron's dispersion variate is {dispersion:.2f}, where correlation and chance explain "
            f"about {deviation:.2f} in size. Many real effects, or a wrong null law, are taken for "
            "dependence, so its estimate is unreliable here."
        )
