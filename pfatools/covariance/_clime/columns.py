"""CLIME's column problems, solved exactly on small working sets.

Column j minimises ``|b|_1`` subject to ``|S b - e_j|_inf <= penalty``. With standard deviations
``d``, correlation ``R`` and ``x = d_j d b``, this is the well-scaled problem

    minimise  w'|x|  subject to  |R x - e_j| <= penalty * w,      w = d_j / d,

whose dual maximises ``y_j - penalty * w'|y|`` subject to ``|R y| <= w``. Both solutions are
sparse. So the problem is solved on a working set of features, which serves for the variables and
the constraints alike, and features that violate either set of constraints join it. When none is
left, ``x`` and ``y`` are feasible with equal objectives, which proves them optimal.

For a semidefinite ``R`` the rows in the set span no more than their square block does, so a
working problem is infeasible only if the whole one is.
"""

from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Protocol

import numpy as np

from ..._core.types import FloatArray, IntArray
from ...errors import SolverError
from .feasibility import Bracket, smallest_penalty
from .homotopy import Homotopy, bordered

_JOIN_TOLERANCE = 1e-9
_ACCEPT_TOLERANCE = 5e-7
_FEWEST_JOINING = 10
#: Columns that go through their rounds together, so that cvxpy compiles one problem for all.
_BATCH = 50
_FOLLOWED_TOGETHER = 100


class Unsolved(SolverError):
    """A working problem has no verified solution."""

    def __init__(self, reason: str, *, infeasible: bool = False) -> None:
        super().__init__(reason)
        self.infeasible = infeasible


class Column:
    """One column's problem and its working set, whose first member is the column itself."""

    def __init__(
        self, correlation: FloatArray, deviations: FloatArray, index: int, penalty: float
    ) -> None:
        self.correlation, self.index, self.penalty = correlation, index, penalty
        self.weights = deviations[index] / deviations
        self.members: IntArray = np.array([index])
        self.primal, self.dual = np.array([1 - penalty]), np.ones(1)

    def restricted(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Return the working problem's matrix, its costs, and the bounds on its rows."""
        costs = self.weights[self.members]
        lower, upper = -self.penalty * costs, self.penalty * costs
        lower[0] += 1
        upper[0] += 1
        return self.correlation[self.members[:, None], self.members], costs, lower, upper

    def grow(self, likely: IntArray | None = None) -> bool:
        """Add the worst violators and the ``likely`` features; say whether there were any."""
        violations = self._violations()
        violations[self.members] = 0.0
        joining = np.flatnonzero(violations > _JOIN_TOLERANCE)
        most = max(_FEWEST_JOINING, len(self.members) // 2)
        if len(joining) > most:
            joining = joining[np.argpartition(-violations[joining], most)[:most]]
        if likely is not None:
            joining = np.union1d(joining, np.setdiff1d(likely, self.members))
        self.members = np.concatenate([self.members, joining])
        return len(joining) > 0

    def finish(self) -> None:
        """Zero an interior-point solver's dust, and prove the solution optimal."""
        costs = self.weights[self.members]
        sizes = costs * np.abs(self.primal)
        self.primal[np.abs(self.primal) * np.maximum(costs, 1 / costs.min()) < 1e-9] = 0.0
        objective = sizes.sum()
        gap = objective - (self.dual[0] - self.penalty * costs @ np.abs(self.dual))
        error = np.max([self._violations().max(), abs(gap) / max(objective, 1e-300)])
        if not error <= _ACCEPT_TOLERANCE:
            raise Unsolved(f"its answer for column {self.index} is off by {error:.1e}")

    def _violations(self) -> FloatArray:
        """Return how far each feature breaks the primal or the dual constraint."""
        fitted, prices = np.array([self.primal, self.dual]) @ self.correlation[self.members]
        fitted[self.index] -= 1
        primal = np.abs(fitted) / self.weights - self.penalty
        return np.maximum(primal, np.abs(prices) / self.weights - 1)


class Solver(Protocol):
    """Sets ``primal`` and ``dual`` of each column from its working problem, or raises."""

    def __call__(self, columns: Sequence[Column]) -> None: ...


class ColumnSolver:
    """Solves all the columns of one matrix, each penalty starting from the last one's sets.

    With ``follow``, the penalties must decrease. The columns are then followed from one to the
    next by :class:`Homotopy`, and ``solver`` gets only those that go astray.
    """

    def __init__(self, sample: FloatArray, solver: Solver, *, follow: bool = False) -> None:
        self.deviations = np.sqrt(sample.diagonal())
        self.correlation = sample / np.outer(self.deviations, self.deviations)
        self._solver = solver
        self._active: dict[int, IntArray] = {}
        self._bracket: Bracket | None = None
        self._batches = _split(np.arange(len(sample)), _FOLLOWED_TOGETHER)
        self._homotopies: list[Homotopy] = []
        if follow:
            matrix, self._unit = bordered(sample)
            self._homotopies = [Homotopy(matrix, batch) for batch in self._batches]

    def solve(self, penalty: float, advance: Callable[[int], object]) -> FloatArray:
        """Return the matrix of column solutions, calling ``advance`` with each batch's size."""
        solutions = np.zeros(self.correlation.shape)
        for indices, homotopy in zip_longest(self._batches, self._homotopies):
            unsolved = indices
            if homotopy is not None:
                followed = homotopy.descend(penalty)
                solutions[:, homotopy.columns] = followed.T / self._unit
                unsolved = np.setdiff1d(indices, homotopy.columns)
                # Most that go astray are infeasible, which HiGHS can take very long to find.
                if len(unsolved) and penalty < self.smallest_penalty(above=penalty).low:
                    raise Unsolved("it is infeasible", infeasible=True)
            for part in _split(unsolved, _BATCH):
                batch = [
                    Column(self.correlation, self.deviations, j, penalty) for j in part.tolist()
                ]
                self._settle(batch)
                for column in batch:
                    units = self.deviations[column.members] * self.deviations[column.index]
                    solutions[column.members, column.index] = column.primal / units
            advance(len(indices))
        return solutions

    def smallest_penalty(self, above: float) -> Bracket:
        """Bracket the smallest feasible penalty, or just show that it exceeds ``above``."""
        known = self._bracket
        if known is None or (known.high >= 1 and known.low <= above):
            known = self._bracket = smallest_penalty(self.correlation, self.deviations, above)
        return known

    def _settle(self, batch: list[Column]) -> None:
        pending = [column for column in batch if column.grow(self._active.get(column.index))]
        while pending:
            self._solver(pending)
            pending = [column for column in pending if column.grow()]
        for column in batch:
            column.finish()
            binding = np.abs(column.primal) + np.abs(column.dual) > 1e-7
            self._active[column.index] = column.members[binding]


def _split(indices: IntArray, size: int) -> list[IntArray]:
    return [indices[start : start + size] for start in range(0, len(indices), size)]
