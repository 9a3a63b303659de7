"""Each way of ranking the features and estimating the false discoveries among the first."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import check_integer
from .._core.tails import SMALLEST_THRESHOLD, Dof, evidence
from .._core.types import FloatArray, IntArray
from ..fdp._counts import proportion


@dataclass(frozen=True, eq=False)
class RankedTests:
    """Test statistics and their p-values, in order of significance."""

    statistics: FloatArray
    pvalues: FloatArray
    dof: Dof
    alternative: str

    def rejections(self, t: FloatArray) -> IntArray:
        """Return R(t)."""
        return np.asarray(np.searchsorted(self.sorted_pvalues, t, side="right"))

    @cached_property
    def sorted_pvalues(self) -> FloatArray:
        """The p-values in increasing order."""
        return np.sort(self.pvalues)

    @cached_property
    def ranking(self) -> IntArray:
        """Positions from most to least significant, also where p-values have underflowed."""
        weakness = -evidence(self.statistics, self.alternative)
        if isinstance(self.dof, np.ndarray):  # On different dof, only the p-values compare.
            return np.lexsort((weakness, self.pvalues))
        return np.argsort(weakness, kind="stable")

    @cached_property
    def thresholds(self) -> FloatArray:
        """The distinct p-values: the only places where the set of rejections changes."""
        return np.unique(np.maximum(self.pvalues, SMALLEST_THRESHOLD))

    def threshold(self, top: ArrayLike) -> FloatArray:
        """Return the smallest threshold that rejects ``top`` features."""
        p = len(self.statistics)
        ranks = [check_integer(count, "top", 1, p) - 1 for count in np.ravel(top).tolist()]
        return np.maximum(self.sorted_pvalues[ranks], SMALLEST_THRESHOLD).reshape(np.shape(top))


@dataclass(frozen=True, eq=False)
class Procedure(RankedTests):
    """Tests, and an estimate of V(t) for their p-values."""

    #: The estimate of V at some thresholds, which may need the procedure's own ranking.
    estimate: Callable[[RankedTests, FloatArray], ArrayLike]

    def false_discoveries(self, t: FloatArray) -> FloatArray:
        """Return the estimate of V(t), which may exceed R(t)."""
        return np.asarray(self.estimate(self, t), dtype=np.float64)

    @cached_property
    def false_at_thresholds(self) -> FloatArray:
        """The estimate of V at each of ``thresholds``."""
        return self.false_discoveries(self.thresholds)


def lowest_from_here(procedure: Procedure, false: FloatArray) -> FloatArray:
    """Return, for each feature, the lowest FDP among the thresholds that reject it.

    ``false`` is an estimate of V, or a bound on it, at each of the procedure's thresholds.
    """
    fdp = proportion(false, procedure.rejections(procedure.thresholds))
    envelope = np.minimum.accumulate(fdp[::-1])[::-1]
    return envelope[np.searchsorted(procedure.thresholds, procedure.pvalues)]
