"""A bound on the false discoveries of all sets at once (Blanchard, Neuvial & Roquain 2020).

If, at every threshold ``s``, at most ``z(s)`` true nulls have a p-value up to ``s``, then any set
holds at most ``z(s)`` false discoveries plus its features with larger p-values. Simes' inequality
gives ``z(s) = p s / alpha``. Here the slope is calibrated on null replicates of the study.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core.types import FloatArray, IntArray
from ..errors import InputError

#: The ratio of neighbouring thresholds. The bound is exact on any grid, and tighter on a fine one.
_STEP = 1.02
#: The null p-values expected under the lowest threshold.
_FEWEST = 1e-4


class Replicates(ABC):
    """Copies of a study's tests in which every null hypothesis holds."""

    def __init__(self, p: int, count: int) -> None:
        self.p, self.count = p, count
        self.thresholds = _STEP ** -np.arange(math.log(p / _FEWEST, _STEP) // 1, 0, -1)

    @abstractmethod
    def rejections(self, features: IntArray) -> IntArray:
        """Count some features' p-values up to each threshold, with a row for each replicate."""

    @cached_property
    def all_rejections(self) -> IntArray:
        """The counts for all the features."""
        return self.rejections(np.arange(self.p))


@dataclass(frozen=True, eq=False)
class Envelope:
    """The most true nulls that have a p-value up to each threshold, all at once."""

    thresholds: FloatArray
    most_false: FloatArray

    def false_discoveries(self, pvalues: FloatArray) -> int:
        """Return the most true nulls in the set of features with these p-values."""
        rejected = np.searchsorted(np.sort(pvalues), self.thresholds, side="right")
        return len(pvalues) - int(np.max(rejected - self.most_false, initial=0))


def calibrate(pvalues: FloatArray, replicates: Replicates, level: float) -> Envelope:
    """Return the lowest line through the origin that a share ``level`` of replicates stay under.

    The study's own null p-values count as one more replicate. Features that the line proves to be
    true discoveries then leave the replicates, and it is drawn again (the step-down rule).
    """
    rank = math.ceil(level * (replicates.count + 1) - 1e-9)
    if rank > replicates.count:
        raise InputError(
            f"level={level} needs at least {math.ceil(level / (1 - level) - 1e-6):,} resamples. "
            "Raise n_resamples, to ten times that for a steady bound."
        )
    thresholds, counts = replicates.thresholds, replicates.all_rejections
    undecided = np.ones(len(pvalues), dtype=bool)
    while True:
        slope = np.sort((counts / thresholds).max(axis=1))[max(rank, 1) - 1]
        most_false = np.floor(slope * thresholds * (1 + 1e-12))
        proved = undecided & (pvalues <= thresholds[most_false == 0].max(initial=-1.0))
        if not proved.any() or not (undecided := undecided & ~proved).any():
            return Envelope(thresholds, most_false)
        counts = counts - replicates.rejections(np.flatnonzero(proved))
