"""CLIME's precision matrices along a path of penalties, and the choice among them."""

from collections.abc import Sequence

import numpy as np

from ..._core.checks import listing, warn
from ..._core.progress import progress
from ..._core.threads import one_blas_thread
from ..._core.types import FloatArray
from ...errors import InputError, SolverError
from .._base import require_variance
from .._moments import second_moments
from .._tuning import held_out_covariance
from .columns import ColumnSolver, Solver, Unsolved


class InfeasiblePenalty(InputError):
    """No matrix meets CLIME's constraint at this penalty."""


class PenaltyPath:
    """Solves CLIME for one sample covariance, fastest when the penalties decrease."""

    def __init__(self, sample: FloatArray, solver: Solver, *, follow: bool = False) -> None:
        require_variance(sample.diagonal(), "CLIME")
        self._solver = ColumnSolver(sample, solver, follow=follow)

    def columns(self, penalty: float, *, advise: bool = True) -> FloatArray:
        """Return the column solutions. ``advise`` finds a feasible penalty for the error."""
        total = len(self._solver.deviations)
        with one_blas_thread(), progress(None, "CLIME", total=total, unit="column") as bar:
            try:
                return self._solver.solve(penalty, bar.update)
            except Unsolved as failure:
                raise self._explain(failure, penalty, advise) from None

    def _explain(self, failure: Unsolved, penalty: float, advise: bool) -> Exception:
        """Tell an infeasible penalty from a solver's failure, without trusting the solver."""
        low, high = self._solver.smallest_penalty(above=1.0 if advise else penalty)
        if penalty < high:
            found = "" if penalty < low or failure.infeasible else " that its solver can find"
            feasible = np.ceil(high * 1001) / 1000
            return InfeasiblePenalty(
                f"CLIME has no solution{found} at penalty {penalty:g}, because the sample "
                f"covariance is singular, as it is with no more samples than features. Use "
                f"penalty={feasible if feasible < 1 else (1 + high) / 2} or more, which is "
                "feasible, or cross-validate."
            )
        return SolverError(
            f"CLIME's solver failed at penalty {penalty:g}: {failure}. Try another solver, a "
            "larger penalty, or standardize=True."
        )


def symmetrize(columns: FloatArray) -> FloatArray:
    """Keep the smaller in magnitude of each pair of entries; in a tie, the upper one."""
    upper = np.triu(np.where(np.abs(columns) <= np.abs(columns.T), columns, columns.T))
    return upper + np.triu(upper, 1).T


class Trial:
    """One fold of cross-validation, to be asked about decreasing penalties.

    With ``standardize`` the training rows are scaled by their own standard deviations, as the
    final fit's are. Every penalty above one half then gives a diagonal, definite estimate.
    """

    def __init__(
        self,
        training: FloatArray,
        held_out: FloatArray,
        solver: Solver,
        *,
        standardize: bool,
        follow: bool,
    ) -> None:
        flat = np.flatnonzero(np.ptp(training, axis=0) == 0)
        if flat.size:
            raise InputError(
                f"Column(s) {listing(flat)} are constant in a training fold, where CLIME then has "
                "no solution. Remove them, or give penalty a value."
            )
        self._units = training.std(axis=0) if standardize else np.ones(1)
        self._path = PenaltyPath(second_moments(training / self._units), solver, follow=follow)
        self._held_out = held_out / self._units

    def loss(self, penalty: float) -> float:
        """Return ``tr(S Omega) - log det Omega``, which is infinite unless Omega is definite."""
        precision = symmetrize(self._path.columns(penalty, advise=False))
        try:
            root = np.linalg.cholesky(precision)
        except np.linalg.LinAlgError:
            return np.inf
        fit = np.vdot(held_out_covariance(self._held_out), precision)
        return float(fit - 2 * np.log(root.diagonal() / self._units).sum())


def cross_validate(
    trials: Sequence[Trial], penalties: FloatArray, *, stop_early: bool
) -> tuple[FloatArray, FloatArray]:
    """Return the mean loss of each decreasing penalty that was tried, and the infeasible ones.

    With ``stop_early``, the costly small penalties are left out once the loss has risen in every
    fold, or once its mean is past its minimum and the first fold's rises again.
    """
    losses: list[float] = []
    last = np.full(len(trials), np.inf)
    for penalty in progress(penalties, "CLIME cross-validation", unit="penalty"):
        try:
            first = trials[0].loss(penalty)
            if stop_early and losses and losses[-1] > min(losses) and first >= last[0]:
                break
            each = np.array([first, *(trial.loss(penalty) for trial in trials[1:])])
        except InfeasiblePenalty:
            _report_infeasible(penalties, len(losses))
            return np.array(losses), penalties[len(losses) :]
        losses.append(float(each.mean()))
        if stop_early and np.isfinite(each).all() and (each > last).all():
            break
        last = each
    return np.array(losses), penalties[:0]


def _report_infeasible(penalties: FloatArray, n_feasible: int) -> None:
    if n_feasible:
        warn(
            f"CLIME's cross-validation skipped the penalties from {penalties[n_feasible]:.3g} "
            "down, which are infeasible in a training fold because its sample covariance is "
            "singular. They are listed in infeasible_penalties_."
        )
