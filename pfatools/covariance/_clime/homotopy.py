"""CLIME's columns followed down the penalties, many at a time, by the parametric simplex method.

Ties and rounding can lead a column astray. Each is therefore solved afresh from its last vertex,
and counts only if it and its dual are feasible with equal objectives.
"""

import numpy as np

from ..._core.types import BoolArray, FloatArray, IntArray
from .vertices import ROUND, TINY, Slots, Vertices


def bordered(sample: FloatArray) -> tuple[FloatArray, float]:
    """Return ``sample`` in units of its mean variance, with a blank last feature, and the unit."""
    unit = float(sample.diagonal().mean())
    return np.pad(sample / unit, (0, 1)), unit


class Homotopy:
    """Some columns of a :func:`bordered` matrix, at their vertices for the last penalty."""

    def __init__(self, matrix: FloatArray, columns: IntArray) -> None:
        self._matrix, self._penalty = matrix, 1.0
        #: The columns that have not gone astray.
        self.columns = columns
        self._variables = self._constraints = Slots(
            np.full((len(columns), 1), len(matrix) - 1), np.zeros((len(columns), 1))
        )

    def descend(self, penalty: float) -> FloatArray:
        """Go to a penalty no larger than the last, and return the solutions of ``columns``."""
        if not len(self.columns):
            return np.empty((0, len(self._matrix) - 1))
        with np.errstate(all="ignore"):  # What overflows fails its proof.
            self._pivot_to(penalty)
            vertices = self._vertices()
            proved = vertices.proved()
        self.columns = self.columns[proved]
        self._variables = self._variables.take(proved)
        self._constraints = self._constraints.take(proved)
        return vertices.spread(vertices.variables, vertices.primal)[proved, :-1]

    def _vertices(self) -> Vertices:
        sets = self._variables.packed(), self._constraints.packed()
        return Vertices(self._matrix, self.columns, *sets, self._penalty)

    def _pivot_to(self, penalty: float) -> None:
        """Note each column's sets as it passes ``penalty``. One that stalls keeps its old sets."""
        moving, places, blank = (
            self._vertices(),
            np.arange(len(self.columns)),
            len(self._matrix) - 1,
        )
        while len(places):
            width = moving.make_room()
            self._variables = self._variables.widened(width, blank)
            self._constraints = self._constraints.widened(width, blank)
            pending, before = np.ones(len(places), dtype=bool), moving.penalties.copy()
            for _ in range(ROUND):
                event = moving.lower_penalties()
                if (passed := pending & (moving.penalties <= penalty)).any():
                    self._note(places[passed], moving, passed)
                    pending &= ~passed
                pending &= moving.exchange(*event)
                if not pending.any():
                    break
            pending &= moving.penalties < before - 100 * TINY
            moving, places = moving.keep(pending), places[pending]
        self._penalty = penalty

    def _note(self, places: IntArray, moving: Vertices, passed: BoolArray) -> None:
        pairs = (self._variables, moving.variables), (self._constraints, moving.constraints)
        for noted, found in pairs:
            new = found.take(passed).widened(noted.signs.shape[1], len(self._matrix) - 1)
            noted.features[places], noted.signs[places] = new
