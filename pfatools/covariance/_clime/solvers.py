"""Two ways to solve CLIME's working problems: through cvxpy, and by calling HiGHS directly."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..._core.checks import listing
from ..._core.threads import filtered_warnings
from ..._core.types import FloatArray
from ...errors import InputError
from .columns import Column, Solver, Unsolved

_HIGHS_OPTIONS: dict[str, Any] = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
    "presolve": "off",
}
_DIRECT_OPTIONS = _HIGHS_OPTIONS | {
    "output_flag": False,
    # Refactor before stopping: the updated basis loses digits on nearly collinear features.
    "no_unnecessary_rebuild_refactor": False,
}
#: The defaults of these solvers stop short of the accuracy that every answer is checked for.
_CVXPY_OPTIONS: dict[str, dict[str, Any]] = {
    "HIGHS": _HIGHS_OPTIONS,
    "CLARABEL": {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-12, "tol_feas": 1e-11},
    "SCS": {"eps_abs": 1e-10, "eps_rel": 1e-10},
    "OSQP": {"eps_abs": 1e-10, "eps_rel": 1e-10, "max_iter": 200_000},
}


def make_solver(name: Any, options: dict[str, Any] | None) -> Solver:
    """Return the solver that a name stands for."""
    if not isinstance(options, dict | None):
        raise InputError(f"solver_options must be a dict, not {options!r}.")
    if name == "direct":
        return DirectSolver(options or {})
    import cvxpy

    installed = cvxpy.installed_solvers()
    if not isinstance(name, str) or name.upper() not in installed:
        raise InputError(
            f'solver must be "direct" or one of the solvers installed for cvxpy '
            f"({listing(installed, 30)}), not {name!r}."
        )
    name = name.upper()
    return CvxpySolver(name, _CVXPY_OPTIONS.get(name, {}) | (options or {}))


class CvxpySolver:
    """Poses a round's working problems as one block-diagonal problem, compiled once."""

    def __init__(self, name: str, options: dict[str, Any]) -> None:
        self._name, self._options = name, options

    def __call__(self, columns: Sequence[Column]) -> None:
        import cvxpy as cp

        blocks, *vectors = zip(*(column.restricted() for column in columns), strict=True)
        costs, lower, upper = map(np.concatenate, vectors)
        positive, negative = (cp.Variable(len(costs), nonneg=True) for _ in range(2))
        fitted = cp.Variable(len(costs), bounds=[lower, upper])
        stacked = sparse.block_diag([sparse.coo_array(block) for block in blocks], format="csc")
        link = fitted == stacked @ (positive - negative)
        problem = cp.Problem(cp.Minimize(costs @ (positive + negative)), [link])
        try:
            with filtered_warnings("ignore", UserWarning):  # Each column checks its own accuracy.
                problem.solve(solver=self._name, **self._options)
        except (cp.SolverError, ValueError) as error:
            raise Unsolved(f"it stopped with: {error}") from error
        if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            raise Unsolved(f"its status is {problem.status}", infeasible=problem.value == np.inf)
        ends = np.cumsum([len(block) for block in blocks])[:-1]
        primals = np.split(np.asarray(positive.value) - np.asarray(negative.value), ends)
        duals = np.split(np.asarray(link.dual_value), ends)
        for column, primal, dual in zip(columns, primals, duals, strict=True):
            column.primal, column.dual = primal, dual


class DirectSolver:
    """Keeps one HiGHS model for each column, so that a round resumes from the last basis."""

    def __init__(self, options: dict[str, Any]) -> None:
        self._options = _DIRECT_OPTIONS | options
        self._models: dict[Column, Any] = {}
        self._spare: list[Any] = []

    def __call__(self, columns: Sequence[Column]) -> None:
        from highspy import HighsModelStatus as Status

        self._spare += [self._models.pop(done) for done in self._models.keys() - set(columns)]
        for column in columns:
            if column not in self._models:
                self._models[column] = self._empty_model()
            model = self._models[column]
            _extend(model, *column.restricted())
            model.run()
            if (status := model.getModelStatus()) != Status.kOptimal:
                raise Unsolved(
                    f"its status for column {column.index} is {model.modelStatusToString(status)}",
                    infeasible=status in (Status.kInfeasible, Status.kUnboundedOrInfeasible),
                )
            solution = model.getSolution()
            parts = np.array(solution.col_value)
            column.primal, column.dual = parts[::2] - parts[1::2], np.array(solution.row_dual)

    def _empty_model(self) -> Any:
        """Reuse a finished column's model, as making one costs as much as a small solve."""
        import highspy

        if self._spare:
            self._spare[-1].clearModel()
            return self._spare.pop()
        model = highspy.Highs()
        for option, value in self._options.items():
            if model.setOptionValue(option, value) != highspy.HighsStatus.kOk:
                raise InputError(f"HiGHS does not accept the option {option}={value!r}.")
        return model


def _extend(
    model: Any, matrix: FloatArray, costs: FloatArray, lower: FloatArray, upper: FloatArray
) -> None:
    """Add the new members' rows, and their positive and negative parts as adjacent variables."""
    old, size = model.getNumRow(), len(costs)
    split = np.stack([matrix, -matrix], axis=2).reshape(size, 2 * size)
    count = 2 * (size - old)
    bounds = np.zeros(count), np.full(count, np.inf)
    model.addCols(count, costs[old:].repeat(2), *bounds, *_compressed(split[:old, 2 * old :].T))
    model.addRows(size - old, lower[old:], upper[old:], *_compressed(split[old:]))


def _compressed(block: FloatArray) -> tuple[int, Any, Any, FloatArray]:
    """Lay a dense block out row by row as HiGHS's count, starts, indices and values."""
    rows, width = block.shape
    starts = np.arange(rows, dtype=np.int32) * width
    return block.size, starts, np.arange(block.size, dtype=np.int32) % max(width, 1), block.ravel()
