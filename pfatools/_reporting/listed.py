"""The recommended list by position, as the summary, the figures and the written tables need it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._analysis.answer import N_RESAMPLES, tail_of_level
from .._analysis.result import Result
from .._core.types import BoolArray, FloatArray, IntArray, Seed

LEVEL = 0.9


@dataclass(frozen=True, eq=False)
class Listed:
    """What ``result.select`` returns for these arguments. Unlike names, positions are unique."""

    result: Result
    target: float
    probability: float | None = None
    rng: Seed = None

    @cached_property
    def rows(self) -> IntArray:
        """The selected positions among the tested features, best first."""
        return self.result._choose(self.target, self.probability, self.rng)[0]

    @cached_property
    def places(self) -> IntArray:
        """The same features' positions in the input."""
        return np.flatnonzero(self.result._labels.tested)[self.rows]

    @cached_property
    def mask(self) -> BoolArray:
        """Whether each feature of the input is selected."""
        return np.isin(np.arange(len(self.result._labels.tested)), self.places)

    @cached_property
    def fdp(self) -> float:
        """The list's estimated FDP."""
        return self.result.posterior_fdp(self.mask)

    @cached_property
    def interval(self) -> tuple[float, float]:
        """Its interval, from the same draws whatever ``rng`` is."""
        return self.result.posterior_interval(self.mask, LEVEL, rng=0)

    def expected(self, counts: IntArray) -> FloatArray:
        """Return the expected false discoveries, were the list to end after ``counts`` features."""
        posterior = self.result._estimates.posterior
        return posterior.expected(posterior.ranking, counts)

    def bounds(self, counts: IntArray, level: float, rng: Seed) -> tuple[FloatArray, FloatArray]:
        """Return the intervals around ``expected``."""
        posterior = self.result._estimates.posterior
        return posterior.bounds(posterior.ranking, counts, tail_of_level(level), N_RESAMPLES, rng)
