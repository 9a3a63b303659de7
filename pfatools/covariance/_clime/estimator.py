"""CLIME: a sparse precision matrix by constrained l1 minimisation (Cai, Liu & Luo 2011)."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import as_matrix, as_symmetric, as_vector, check_integer, check_number, warn
from ..._core.linalg import CenteredData, Eigenpairs
from ..._core.threads import one_blas_thread
from ..._core.types import FloatArray, Seed
from ...errors import InputError
from .._base import CovarianceEstimator, require_dense, require_variance
from .._folds import folds
from .._matrices import CovarianceEstimate, DenseEstimate, is_indefinite
from .._moments import second_moments, unit_columns
from .._tuning import wants_tuning
from .path import PenaltyPath, Trial, cross_validate, symmetrize
from .solvers import make_solver

_PENALTIES: FloatArray = np.cumprod(np.full(25, 0.8))
_SINGULAR = (
    "CLIME's precision_ is singular, so no covariance follows from it. A large penalty does that "
    "to features of unequal variance: use standardize=True or a smaller penalty."
)


class CLIME(CovarianceEstimator):
    r"""Cai, Liu & Luo's (2011) sparse precision matrix, with its inverse as the covariance.

    With :math:`S = X'X / n`, column j solves the linear program

    .. math:: \min \|\beta\|_1 \quad \text{subject to} \quad
              \|S \beta - e_j\|_\infty \le \lambda,

    and of the entries :math:`(i, j)` and :math:`(j, i)` the smaller in magnitude is kept. This is
    the third example after Theorem 3 of Fan & Han. Each column is proved optimal by its dual, to
    within 1e-6. The estimate can be indefinite.

    Parameters
    ----------
    penalty : float in (0, 1) or "cv", default "cv"
        :math:`\lambda`. Cross-validation minimises the held-out loss
        :math:`\operatorname{tr}(S \Omega) - \log\det \Omega` over the positive definite estimates.
    penalties : array_like, optional
        The candidates for ``"cv"``. By default the powers of 0.8, until the loss keeps rising.
    covariance : {None, "precomputed"}, default None
        With ``"precomputed"``, ``fit`` takes :math:`S` in place of the data.
    standardize : bool, default False
        Solve for the correlation matrix and scale back. A unit common to all features never
        matters; this frees the estimate from each feature's own. Cross-validation then
        standardizes each training fold, as it does for data whose variances are all equal. Without
        it, features in very different units and a large penalty can make ``precision_`` singular.
    solver : str, default "direct"
        A solver installed for cvxpy, such as ``"HIGHS"`` or ``"CLARABEL"``. ``"direct"`` calls
        HiGHS without cvxpy, which is fastest. Unless it has ``solver_options``, it also
        cross-validates by following each column's exact solution down the penalties.
    solver_options : dict, optional
        Passed to the solver.
    n_folds : int, default 5
        The number of folds.
    rng : int or numpy.random.Generator, optional
        Shuffles the samples. Without it they are dealt to the folds in turn.

    Attributes
    ----------
    precision_ : ndarray of shape (n_features, n_features)
        The symmetric estimate.
    columns_ : ndarray of shape (n_features, n_features)
        The column solutions, before they are made symmetric.
    penalty_ : float
        The penalty used.
    penalties_, losses_ : ndarray
        The feasible candidates that cross-validation tried, and their mean losses (infinite for
        an estimate that is not positive definite). Empty for a fixed penalty.
    infeasible_penalties_ : ndarray
        The candidates that cross-validation skipped as infeasible.

    Raises
    ------
    InputError
        If the penalty is infeasible, as a small one is when :math:`p \ge n`; the message gives a
        feasible one. Also if no candidate gives a definite estimate: standardize the data then.
    SolverError
        If a solver stops early or inaccurately, as OSQP may.

    See Also
    --------
    Thresholding : For a covariance that is itself sparse.

    References
    ----------
    :doc:`Fan & Han (2017) </citing>`, section 3.3.

    Cai, Liu & Luo (2011). A constrained l1 minimization approach to sparse precision matrix
    estimation. *Journal of the American Statistical Association* 106, 594-607.

    Examples
    --------
    >>> from pfatools.covariance import CLIME
    >>> S = [[1.0, 0.5, 0.25], [0.5, 1.0, 0.5], [0.25, 0.5, 1.0]]
    >>> CLIME(penalty=0.2, covariance="precomputed").fit(S).precision_.round(3)
    array([[ 0.933, -0.267,  0.   ],
           [-0.267,  1.067, -0.267],
           [ 0.   , -0.267,  0.933]])
    """

    def __init__(
        self,
        penalty: float | str = "cv",
        *,
        penalties: ArrayLike | None = None,
        covariance: str | None = None,
        standardize: bool = False,
        solver: str = "direct",
        solver_options: dict[str, Any] | None = None,
        n_folds: int = 5,
        rng: Seed = None,
    ) -> None:
        self.penalty = penalty
        self.penalties = penalties
        self.covariance = covariance
        self.standardize = standardize
        self.solver = solver
        self.solver_options = solver_options
        self.n_folds = n_folds
        self.rng = rng

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Estimate the precision matrix and its inverse.

        Parameters
        ----------
        X : array_like of shape (n_samples, n_features)
            The data or, with ``covariance="precomputed"``, their covariance matrix.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        if not self._is_precomputed():
            return super().fit(X)
        if wants_tuning(self.penalty, "penalty"):
            raise InputError(
                "A precomputed covariance has no samples to cross-validate. Give penalty a value."
            )
        return self._adopt(self._solve(_as_covariance(X), self._choose_penalty(None)))

    def path(self, X: ArrayLike, penalties: ArrayLike) -> FloatArray:
        """Return the precision matrix at each penalty, leaving the estimator as it is.

        Parameters
        ----------
        X : array_like
            As for ``fit``.
        penalties : array_like of shape (n_penalties,)
            In any order. Each solution starts from that of the next larger penalty.

        Returns
        -------
        ndarray of shape (n_penalties, n_features, n_features)
        """
        levels = _as_penalties(penalties)
        values = _as_covariance(X) if self._is_precomputed() else as_matrix(X, "X", min_rows=2)
        p = values.shape[1]
        require_dense(p, 7 + len(levels), "CLIME's path")
        if not self._is_precomputed():
            values = np.atleast_2d(np.cov(values - values[0], rowvar=False, bias=True))
        path, units = self._start(values)
        precisions = np.empty((len(levels), p, p))
        for position in np.argsort(-levels):
            precisions[position] = symmetrize(path.columns(levels[position])) / units
        return precisions

    def _is_precomputed(self) -> bool:
        named = isinstance(self.covariance, str) and self.covariance == "precomputed"
        if not named and self.covariance is not None:
            raise InputError('covariance must be None or "precomputed"; the matrix goes to fit.')
        return named

    def _estimate(self, data: CenteredData) -> CovarianceEstimate:
        self._is_precomputed()
        require_variance(data.variances, "CLIME")
        require_dense(data.p, 8, "CLIME")
        return self._solve(second_moments(data.values), self._choose_penalty(data.values))

    def _choose_penalty(self, values: FloatArray | None) -> float:
        untried: FloatArray = np.empty(0)
        self.penalties_ = self.losses_ = self.infeasible_penalties_ = untried
        if values is None or not wants_tuning(self.penalty, "penalty"):
            return check_number(self.penalty, "penalty", 0, 1, strict=True)
        require_dense(values.shape[1], 8 + 2 * check_integer(self.n_folds, "n_folds", 2), "CLIME")
        default = self.penalties is None
        candidates = _PENALTIES if default else np.unique(_as_penalties(self.penalties))[::-1]
        with one_blas_thread():
            self.losses_, self.infeasible_penalties_ = cross_validate(
                self._trials(values), candidates, stop_early=default
            )
        self.penalties_ = candidates[: len(self.losses_)].copy()
        if not np.isfinite(self.losses_).any():
            remedy = "standardize=True" + ("" if candidates[0] > 0.5 else " and a penalty of 0.6")
            raise InputError(
                f"No candidate penalty up to {candidates[0]:g} is feasible with a positive "
                f"definite estimate in every fold. With {remedy} there always is such an estimate."
            )
        return float(self.penalties_[np.argmin(self.losses_)])

    def _trials(self, values: FloatArray) -> list[Trial]:
        """Set up the folds. Data that come standardized are standardized in each fold too."""
        variances = values.var(axis=0)
        standardize = bool(self.standardize or np.ptp(variances) <= 1e-9 * variances.max())
        solver = make_solver(self.solver, self.solver_options)
        splits = folds(unit_columns(values) if self.standardize else values, self.n_folds, self.rng)
        return [
            Trial(*split, solver, standardize=standardize, follow=self._follows) for split in splits
        ]

    @property
    def _follows(self) -> bool:
        """Whether to follow the columns down the penalties, before any call to the solver."""
        return isinstance(self.penalty, str) and self.solver == "direct" and not self.solver_options

    def _start(
        self, sample: FloatArray, follow: bool = False
    ) -> tuple[PenaltyPath, FloatArray | float]:
        """Return the path for ``sample``, and the units that it was divided by."""
        require_variance(sample.diagonal(), "CLIME")
        deviations = np.sqrt(sample.diagonal())
        units = np.outer(deviations, deviations) if self.standardize else 1.0
        solver = make_solver(self.solver, self.solver_options)
        return PenaltyPath(sample / units, solver, follow=follow), units

    def _solve(self, sample: FloatArray, penalty: float) -> CovarianceEstimate:
        path, units = self._start(sample, self._follows)
        columns = path.columns(penalty)
        self.penalty_, self.columns_ = penalty, columns / units
        self.precision_ = symmetrize(columns) / units
        return _inverse(self.precision_, np.sqrt(sample.diagonal()))

    def _require_fit(self) -> CovarianceEstimate:
        estimate = super()._require_fit()
        if isinstance(estimate, _NoInverse):
            raise InputError(_SINGULAR)
        return estimate


def _as_penalties(penalties: Any) -> FloatArray:
    levels = as_vector(penalties, "penalties")
    for level in levels.tolist():
        check_number(level, "Each penalty", 0, 1, strict=True)
    return levels


def _as_covariance(matrix: ArrayLike) -> FloatArray:
    sample = as_symmetric(matrix, "The precomputed covariance")
    require_dense(len(sample), 8, "CLIME")
    if is_indefinite(sample):
        raise InputError(
            "The precomputed covariance has a negative eigenvalue. Repair it first with "
            "nearest_positive_definite."
        )
    return (sample + sample.T) / 2


def _inverse(precision: FloatArray, deviations: FloatArray) -> CovarianceEstimate:
    """Invert on the scale of the correlations, where singularity can be judged."""
    units = np.outer(deviations, deviations)
    values, vectors = np.linalg.eigh(precision * units)
    if np.abs(values).min() <= 1e-12 * np.abs(values).max():
        warn(_SINGULAR)
        return _NoInverse(len(precision))
    inverse = (vectors / values) @ vectors.T
    return DenseEstimate((inverse + inverse.T) / 2 * units)


class _NoInverse(CovarianceEstimate):
    """Stands for the covariance of a singular precision matrix, and refuses every use."""

    def __init__(self, p: int) -> None:
        self.diagonal = np.full(p, np.nan)

    def dense(self) -> FloatArray:
        raise InputError(_SINGULAR)

    def eigenpairs(self, k: int, scale: FloatArray) -> Eigenpairs:
        raise InputError(_SINGULAR)
