"""The strict factor model, fitted by the EM algorithm."""

import numpy as np

from .._core.checks import check_integer, check_number, listing, warn
from .._core.linalg import CenteredData, oriented
from .._core.types import FloatArray
from ..errors import ConvergenceWarning
from ..factors._number import count_sample_factors
from ._base import CovarianceEstimator, require_variance
from ._low_rank import LowRankPlusDiagonal
from ._matrices import CovarianceEstimate
from ._moments import unit_columns

#: The least share of a feature's variance that stays its own; the likelihood may peak at zero.
_LEAST_UNIQUENESS = 1e-6


class FactorModel(CovarianceEstimator):
    r"""The maximum-likelihood strict factor model :math:`BB' + \Psi`, with :math:`\Psi` diagonal.

    This is the model of Friguet, Kloareg & Causeur (2009); driving PFA with it is "FAMT-PFA" in
    Table 1 of Fan & Han. The EM algorithm starts from the principal components of the sample
    correlation and costs :math:`O(npk)` a step. The variances are the sample's (divisor
    :math:`n`).

    Parameters
    ----------
    n_factors : int or {"ratio", "tolerance", "bai_ng"}, default "ratio"
        k, or a rule from :mod:`pfatools.factors`, applied to the sample correlation. 0 gives a
        diagonal estimate.
    tolerance : float, default 1e-9
        Stop when a step raises the log-likelihood per sample and feature by less than this.
    max_iter : int, default 5000
        Warn and stop after this many steps.

    Attributes
    ----------
    n_factors_ : int
        The number of factors.
    loadings_ : ndarray of shape (n_features, n_factors)
        :math:`B`, rotated so that :math:`B' \Psi^{-1} B` is diagonal and decreasing.
    noise_variances_ : ndarray of shape (n_features,)
        The diagonal of :math:`\Psi`.
    n_iterations_ : int
        The number of EM steps taken.

    See Also
    --------
    POET : Allows the noise to be correlated.

    References
    ----------
    :doc:`Fan & Han (2017) </citing>`, Table 1.

    Friguet, Kloareg & Causeur (2009). A factor model approach to multiple testing under dependence.
    *Journal of the American Statistical Association* 104, 1406-1415.

    Examples
    --------
    >>> import numpy as np
    >>> from pfatools.covariance import FactorModel
    >>> rng = np.random.default_rng(0)
    >>> X = 2 * rng.standard_normal((2000, 1)) + rng.standard_normal((2000, 4))
    >>> FactorModel(n_factors=1).fit(X).loadings_.round().T
    array([[2., 2., 2., 2.]])
    """

    def __init__(
        self, n_factors: int | str = "ratio", *, tolerance: float = 1e-9, max_iter: int = 5000
    ) -> None:
        self.n_factors = n_factors
        self.tolerance = tolerance
        self.max_iter = max_iter

    def _estimate(self, data: CenteredData) -> CovarianceEstimate:
        check_number(self.tolerance, "tolerance", 0, strict=True)
        check_integer(self.max_iter, "max_iter", 1)
        require_variance(data.variances, "The factor model")
        standardized = CenteredData(unit_columns(data.values))
        self.n_factors_ = count_sample_factors(self.n_factors, standardized, data.n - 1)
        loadings, noise = self._maximize_likelihood(standardized)
        _report_vanishing(noise)
        self.loadings_ = _canonical(loadings, noise) * np.sqrt(data.variances)[:, None]
        self.noise_variances_ = noise * data.variances
        return LowRankPlusDiagonal(self.loadings_.T.copy(), self.noise_variances_.copy())

    def _maximize_likelihood(self, data: CenteredData) -> tuple[FloatArray, FloatArray]:
        values, vectors = data.eigenpairs(self.n_factors_)
        loadings, previous = vectors * np.sqrt(values), -np.inf
        for step in range(1, self.max_iter + 1):
            self.n_iterations_ = step
            loadings, likelihood = _em_step(data.values, loadings)
            if likelihood - previous < self.tolerance:
                break
            previous = likelihood
        else:
            warn(
                f"The factor model's EM algorithm had not converged after {self.max_iter} "
                "steps. Raise max_iter, or use fewer factors.",
                ConvergenceWarning,
            )
        return loadings, _uniqueness(loadings)


def _uniqueness(loadings: FloatArray) -> FloatArray:
    return np.maximum(1 - np.einsum("ij,ij->i", loadings, loadings), _LEAST_UNIQUENESS)


def _em_step(X: FloatArray, loadings: FloatArray) -> tuple[FloatArray, float]:
    """Return the next loadings for standardized data, and the log-likelihood of the given ones.

    The M step also fits the factors' covariance and folds it into the loadings (parameter
    expansion). Without that, the scale of a strong factor takes thousands of steps to settle.
    """
    n, p = X.shape
    noise = _uniqueness(loadings)
    weighted = loadings / noise[:, None]
    information = np.eye(loadings.shape[1]) + loadings.T @ weighted
    spread = np.linalg.inv(information)
    projected = X @ weighted
    scores = projected @ spread
    misfit = np.sum(1 / noise) - np.vdot(scores, projected) / n
    log_determinant = np.log(noise).sum() + np.linalg.slogdet(information)[1]
    root = np.linalg.cholesky(spread + scores.T @ scores / n)
    whitened = np.linalg.solve(root, scores.T) / n
    return (whitened @ X).T, float(-(misfit + log_determinant) / (2 * p))


def _canonical(loadings: FloatArray, noise: FloatArray) -> FloatArray:
    """Fix the free rotation and signs of the loadings."""
    values, rotation = np.linalg.eigh(loadings.T @ (loadings / noise[:, None]))
    return oriented(values[::-1], loadings @ rotation[:, ::-1]).vectors


def _report_vanishing(noise: FloatArray) -> None:
    vanishing = np.flatnonzero(noise <= _LEAST_UNIQUENESS)
    if vanishing.size:
        warn(
            f"The factor model explains all the variance of column(s) {listing(vanishing)} (a "
            f"Heywood case), and their noise was held at {_LEAST_UNIQUENESS:g} of it. Remove "
            "duplicated features, or use fewer factors."
        )
