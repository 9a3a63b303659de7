"""Pivots of the parametric simplex method, for many of CLIME's columns at once.

Column j minimises ``|b|_1`` subject to ``|e_j - S b|_inf <= penalty``. At a vertex the nonzero
variables ``I``, of signs ``s``, are as many as the binding constraints ``J``, of signs ``t``. With
``M`` the inverse of ``S[J, I]``, the solution and its dual are

    b[I] = M (e_j[J] - penalty * t),        y[J] = M' s.

As the penalty falls, ``b`` moves on a line until a variable reaches zero or a constraint its bound.
Then ``y`` moves on a line until it frees a constraint or admits a variable, and ``M`` changes by
rank one. The columns pivot in step, so that a pivot of them all is a few array operations.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from ..._core.types import BoolArray, FloatArray, IntArray

#: Pivots whose updates of ``M`` are made together, as one matrix product.
ROUND = 8
_PROOF_TOLERANCE = 1e-8
TINY = 1e-13


class Slots(NamedTuple):
    """Each column's features and their signs. A free slot has sign 0 and the blank feature."""

    features: IntArray
    signs: FloatArray

    def take(self, columns: Any) -> "Slots":
        return Slots(self.features[columns], self.signs[columns])

    def widened(self, width: int, blank: int) -> "Slots":
        return Slots(_padded(self.features, width, blank), _padded(self.signs, width))

    def packed(self) -> "Slots":
        """Move the free slots to the end, and drop those that no column needs."""
        width = max(int(np.count_nonzero(self.signs, axis=1).max()), 1)
        order = np.argsort(self.signs == 0, axis=1, kind="stable")[:, :width]
        return self.take((np.arange(len(order))[:, None], order))


class Vertices:
    """A vertex for each of several columns, and the pivots that move them. Rows are columns."""

    def __init__(
        self,
        matrix: FloatArray,
        columns: IntArray,
        variables: Slots,
        constraints: Slots,
        level: float,
    ) -> None:
        self.matrix, self.variables, self.constraints = matrix, variables, constraints
        self._rows, self._columns = np.arange(len(columns)), columns
        self.penalties = np.full(len(columns), level)
        square = matrix[constraints.features[:, :, None], variables.features[:, None, :]]
        free = np.eye(square.shape[1]) * (variables.signs == 0)[:, None, :]
        self._inverse = _inverses(square + free) - free
        self._slope = _apply(self._inverse, constraints.signs)
        own = constraints.features == columns[:, None]
        self.primal = _apply(self._inverse, own * 1.0) - level * self._slope
        self._dual = _apply(self._inverse.mT, variables.signs)
        self._misfit = -self._times_matrix(variables, self.primal)
        self._misfit[self._rows, columns] += 1
        self._prices = self._times_matrix(constraints, self._dual)

    def proved(self) -> BoolArray:
        """Say which columns are feasible, with a feasible dual of the same objective."""
        own = self.spread(self.constraints, self._dual)[self._rows, self._columns]
        dual_objective = own - self.penalties * np.abs(self._dual).sum(axis=1)
        errors = [
            np.abs(self._misfit).max(axis=1) - self.penalties,
            np.abs(self._prices).max(axis=1) - 1,
            np.abs(dual_objective / np.abs(self.primal).sum(axis=1) - 1),
        ]
        return np.max(errors, axis=0) <= _PROOF_TOLERANCE

    def spread(self, places: Slots, values: FloatArray) -> FloatArray:
        """Lay values out by feature."""
        whole = np.zeros((len(values), len(self.matrix)))
        whole[self._rows[:, None], places.features] = values
        return whole

    def _times_matrix(self, places: Slots, values: FloatArray) -> FloatArray:
        count, width = values.shape
        if len(self.matrix) < 12 * width:
            return self.spread(places, values) @ self.matrix
        parts = values.ravel(), places.features.ravel(), np.arange(count + 1) * width
        return sparse.csr_array(parts, (count, len(self.matrix))) @ self.matrix

    def make_room(self) -> int:
        """Make sure of free slots for a round of pivots, and return the number of slots."""
        old, blank = self.primal.shape[1], len(self.matrix) - 1
        width = max(old, int(np.count_nonzero(self.variables.signs, axis=1).max()) + ROUND)
        if width > old:
            self.variables = self.variables.widened(width, blank)
            self.constraints = self.constraints.widened(width, blank)
            self.primal, self._dual, self._slope = (
                _padded(part, width) for part in (self.primal, self._dual, self._slope)
            )
            self._inverse = np.pad(self._inverse, [(0, 0), (0, width - old), (0, width - old)])
        # Until the round ends, M is the inverse plus lefts' rights.
        self._lefts, self._rights = np.zeros((2, len(self._rows), ROUND, width))
        self._pivots = 0
        return width

    def keep(self, kept: BoolArray) -> Self:
        """End a round, and go on with some of the columns."""
        self._inverse = self._inverse[kept]
        self._inverse += self._lefts[kept].mT @ self._rights[kept]
        self.variables, self.constraints = self.variables.take(kept), self.constraints.take(kept)
        self.primal, self._dual, self._slope = (
            self.primal[kept],
            self._dual[kept],
            self._slope[kept],
        )
        self._misfit, self._prices = self._misfit[kept], self._prices[kept]
        self.penalties, self._columns = self.penalties[kept], self._columns[kept]
        self._rows = np.arange(len(self.penalties))
        return self

    def lower_penalties(self) -> tuple[BoolArray, IntArray, IntArray]:
        """Move each primal to its next event.

        Returns whether a constraint binds, which one, and the slot of the variable that
        otherwise vanishes. A rate is the reciprocal of the step to an event.
        """
        rows, limit = self._rows, self.penalties[:, None] + TINY
        drift = self._times_matrix(self.variables, self._slope)
        rates = (1 - drift) / np.abs(limit - self._misfit)
        np.maximum(rates, (1 + drift) / np.abs(limit + self._misfit), out=rates)
        rates[rows[:, None], self.constraints.features] = 0.0
        binds, constraint, slot, step = _first_event(
            rates, self.variables.signs, self.primal, self._slope
        )
        self.penalties -= step
        self.primal += step[:, None] * self._slope
        drift *= step[:, None]
        self._misfit -= drift
        return binds, constraint, slot

    def exchange(self, binds: BoolArray, constraint: IntArray, slot: IntArray) -> BoolArray:
        """Move each dual to its next event, and change vertex. Say which had such an event."""
        rows, blank = self._rows, len(self.matrix) - 1
        variables, constraints = self.variables, self.constraints
        slot = np.where(binds, np.argmax(variables.signs == 0, axis=1), slot)
        spare = np.argmax(constraints.signs == 0, axis=1)
        side = np.where(binds, np.sign(self._misfit[rows, constraint]), variables.signs[rows, slot])
        right = self._solve(binds, constraint, variables, slot, transposed=True)
        right[rows, spare] -= binds
        direction = -side[:, None] * right
        variables.features[rows, slot], variables.signs[rows, slot] = blank, 0.0
        constraints.features[rows, spare] = np.where(binds, constraint, blank)
        constraints.signs[rows, spare] = binds * side

        drift = self._times_matrix(constraints, direction)
        rates = np.abs(drift / (np.copysign(1 + TINY, drift) - self._prices))
        rates[rows[:, None], variables.features] = 0.0
        enters, variable, freed, step = _first_event(
            rates, constraints.signs, self._dual, direction
        )
        self._dual += step[:, None] * direction
        self._prices += step[:, None] * drift

        left = self._solve(enters, variable, constraints, freed, transposed=False)
        left[rows, slot] -= enters
        left /= (side * np.where(enters, drift[rows, variable], direction[rows, freed]))[:, None]
        self._lefts[:, self._pivots], self._rights[:, self._pivots] = left, right
        self._pivots += 1
        self._slope += left * np.einsum("ij,ij->i", right, constraints.signs)[:, None]
        new, gone = (rows[enters], slot[enters]), (rows[~enters], freed[~enters])
        variables.features[new] = variable[enters]
        variables.signs[new] = np.sign(drift[rows, variable])[enters]
        constraints.features[gone], constraints.signs[gone] = blank, 0.0
        return step < 1e9  # A dual that nothing stops shows the penalty to be infeasible.

    def _solve(
        self, new: BoolArray, feature: IntArray, among: Slots, slot: IntArray, *, transposed: bool
    ) -> FloatArray:
        """Apply ``M`` or ``M'`` to a ``new`` feature's covariances, or else to a unit vector."""
        vector = self.matrix.take(feature[:, None] * len(self.matrix) + among.features)
        vector *= new[:, None]
        vector[self._rows, slot] += ~new
        inverse, lefts, rights = self._inverse, self._lefts, self._rights
        if transposed:
            inverse, lefts, rights = inverse.mT, rights, lefts
        made = slice(self._pivots)
        return _apply(inverse, vector) + _apply(lefts[:, made].mT, _apply(rights[:, made], vector))


def _first_event(
    rates: FloatArray, signs: FloatArray, values: FloatArray, slopes: FloatArray
) -> tuple[BoolArray, IntArray, IntArray, FloatArray]:
    """Race the features' ``rates`` against the slots whose values head for zero.

    Returns whether a feature wins, the first feature, the first slot, and the step, which is
    huge if nothing happens.
    """
    rows, shrinking = np.arange(len(rates)), -signs * slopes / (np.abs(values) + TINY)
    feature, slot = rates.argmax(axis=1), shrinking.argmax(axis=1)
    outer, inner = rates[rows, feature], shrinking[rows, slot]
    return outer >= inner, feature, slot, 1 / np.maximum(np.maximum(outer, inner), TINY)


def _apply(matrices: FloatArray, vectors: FloatArray) -> FloatArray:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def _inverses(matrices: FloatArray) -> FloatArray:
    try:
        return np.asarray(np.linalg.inv(matrices))
    except np.linalg.LinAlgError:  # The columns at fault then fail their proofs.
        return np.asarray(np.linalg.pinv(matrices))


def _padded(values: Any, width: int, fill: float = 0) -> Any:
    padded = np.full((len(values), max(width, values.shape[1])), fill, values.dtype)
    padded[:, : values.shape[1]] = values
    return padded
