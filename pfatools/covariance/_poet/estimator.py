"""POET: principal orthogonal complement thresholding (section 3.4)."""

from typing import cast

import numpy as np

from ..._core.checks import check_choice, check_number
from ..._core.linalg import CenteredData
from ..._core.memory import require_memory
from ..._core.thresholding import Rule, thresholding_rule
from ..._core.types import FloatArray, Seed
from ...factors._number import count_sample_factors
from .._base import CovarianceEstimator, require_dense
from .._matrices import CovarianceEstimate
from .constant import (
    ConstantPath,
    cross_validated_constant,
    omega,
    smallest_definite_constant,
)
from .matrix import PoetEstimate
from .tiles import ResidualProducts


class POET(CovarianceEstimator):
    r"""Keep the leading principal components and threshold the rest (Fan, Liao & Mincheva 2013).

    .. math::

        \hat\Sigma = \sum_{j \le k} \tilde\lambda_j \tilde\gamma_j \tilde\gamma_j^T
        + \big(s(\hat\sigma_{ij};\; C \hat\theta_{ij} \omega_p)\big)_{p \times p}, \qquad
        \omega_p = p^{-1/2} + \sqrt{\log p / n},

    where :math:`\hat\sigma_{ij}` and :math:`\hat\theta_{ij}` are the mean and the standard
    deviation of the products of the residuals of features i and j. As in the authors' R package,
    the standard deviation has divisor n - 1, the diagonal is not thresholded, and :math:`\omega_p`
    loses its first term when k = 0.

    ``leading_eigenpairs`` works through the matrix in tiles, on as many threads as BLAS may use.
    Beyond 2,048 features it uses single precision, and the loadings are within 1e-6. An indefinite
    estimate is noticed only when ``covariance_`` is built.

    Parameters
    ----------
    n_factors : int or {"ratio", "tolerance", "bai_ng"}, default "ratio"
        k, or a rule from :mod:`pfatools.factors`.
    constant : float or {"definite", "cv"}, default 0.5
        The constant C. ``"definite"`` finds the smallest above which the thresholded residual
        covariance, and so the estimate, stays positive definite. ``"cv"`` cross-validates among
        those constants. Both hold several p x p matrices; a number needs none.
    rule : {"soft", "hard", "scad"}, default "soft"
        The thresholding function s.
    n_folds : int, default 5
        For ``constant="cv"``.
    rng : int or numpy.random.Generator, optional
        Shuffles the samples before they are dealt into folds.

    Attributes
    ----------
    n_factors_ : int
        The k used.
    constant_ : float
        The C used.

    See Also
    --------
    SampleCovariance : Takes a time in proportion to p, where POET's grows as p squared.

    References
    ----------
    :doc:`Fan & Han (2017) </citing>`, section 3.4, for the model of equations (13) and (14).

    Fan, Liao & Mincheva (2013). Large covariance estimation by thresholding principal orthogonal
    complements. *Journal of the Royal Statistical Society B* 75, 603-680.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 2)) @ rng.normal(size=(2, 300)) + rng.normal(size=(60, 300))
    >>> poet = POET().fit(X)
    >>> poet.n_factors_, poet.leading_eigenpairs(2).vectors.shape
    (2, (300, 2))
    """

    def __init__(
        self,
        n_factors: int | str = "ratio",
        constant: float | str = 0.5,
        rule: str = "soft",
        *,
        n_folds: int = 5,
        rng: Seed = None,
    ) -> None:
        self.n_factors = n_factors
        self.constant = constant
        self.rule = rule
        self.n_folds = n_folds
        self.rng = rng

    def _estimate(self, data: CenteredData) -> CovarianceEstimate:
        rule = thresholding_rule(self.rule)
        require_memory(
            3 * data.values.size,
            f"POET on {data.n:,} x {data.p:,} values",
            'covariance="sample" needs no further copy of the data.',
        )
        self.n_factors_ = k = count_sample_factors(self.n_factors, data, data.n - 1)
        values, vectors = data.eigenpairs(k)
        loadings = vectors * np.sqrt(values)
        residuals = -(data.values @ vectors) @ vectors.T
        residuals += data.values
        self.constant_ = self._choose_constant(residuals, rule)
        level = self.constant_ * omega(data.n, data.p, k)
        return PoetEstimate(data, loadings, ResidualProducts(residuals), rule, level)

    def _choose_constant(self, residuals: FloatArray, rule: Rule) -> float:
        if not isinstance(self.constant, str):
            return check_number(self.constant, "constant", 0)
        check_choice(self.constant, "constant, if not a number,", ("definite", "cv"))
        require_dense(residuals.shape[1], 10, f"POET with constant={self.constant!r}")
        path = ConstantPath(residuals, self.n_factors_, rule)
        if self.constant == "definite":
            return smallest_definite_constant(path)
        return cross_validated_constant(path, residuals, self.n_folds, self.rng)

    @property
    def residual_covariance_(self) -> FloatArray:
        """The thresholded residual covariance as a dense matrix, built on each use."""
        estimate = cast(PoetEstimate, self._require_fit())
        require_dense(self.n_features_in_, 1, "The whole residual covariance")
        return estimate.residual_covariance()
