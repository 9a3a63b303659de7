"""The recommended list by position, as the summary, the figures and the written tables need it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._analysis.estimates.posterior import Claims
from .._analysis.internals import N_RESAMPLES, internals, tail_of_level, tail_of_probability
from .._analysis.result import Result
from .._core.checks import check_number
from .._core.types import BoolArray, FloatArray, IntArray, Seed

LEVEL = 0.9


@dataclass(frozen=True, eq=False)
class Listed:
    """What ``result.select`` returns for these arguments. Unlike names, positions are unique."""

    result: Result
    target: float
    probability: float | None = None
    rng: Seed = None
    minimum: float | None = None

    @cached_property
    def claims(self) -> Claims:
        """Each feature's chance of being false, and the order in which they are selected."""
        return internals(self.result).estimates.posterior.claims(self.minimum)

    @cached_property
    def rows(self) -> IntArray:
        """The selected positions among the tested features, best first."""
        return self.rows_of(self.claims)

    def rows_of(self, claims: Claims) -> IntArray:
        """Return what the same arguments select from other claims."""
        tail = None if self.probability is None else tail_of_probability(self.probability)
        return claims.choose(check_number(self.target, "fdp", 0, 1), tail, N_RESAMPLES, self.rng)[0]

    @cached_property
    def places(self) -> IntArray:
        """The selected positions in the input, which also has the features set aside."""
        return np.flatnonzero(internals(self.result).labels.tested)[self.rows]

    @property
    def mask(self) -> BoolArray:
        """Whether each feature of the input is selected."""
        return np.isin(np.arange(len(internals(self.result).labels.tested)), self.places)

    @property
    def fdp(self) -> float:
        """The list's estimated FDP."""
        return float(self.claims.local_fdr[np.sort(self.rows)].sum() / max(len(self.rows), 1))

    @property
    def interval(self) -> tuple[float, float]:
        """Its interval, from the same draws whatever ``rng`` is."""
        return self.result.posterior_interval(self.mask, LEVEL, minimum=self.minimum, rng=0)

    @cached_property
    def departures(self) -> FloatArray:
        """Every feature's posterior mean less its null value, where one contrast is tested."""
        model = self.claims.model
        return (model.features.mean[0] - model.origin) * internals(self.result).analysis.units[0]

    def expected(self, counts: IntArray) -> FloatArray:
        """Return the expected false discoveries, were the list to end after ``counts`` features."""
        return self.claims.expected(self.claims.ranking, counts)

    def bounds(self, counts: IntArray, level: float, rng: Seed) -> tuple[FloatArray, FloatArray]:
        """Return the intervals around ``expected``."""
        ranking = self.claims.ranking[: counts.max()]
        return self.claims.bounds(ranking, counts, tail_of_level(level), N_RESAMPLES, rng)

    @property
    def sought(self) -> str:
        """What the minimum asks of an effect, such as "above 0.5"; empty without one."""
        if not self.minimum:
            return ""
        settings = self.result.settings
        side, null = settings["alternative"], settings.get("null_value", 0.0)
        if null:
            way = {"greater": "above", "less": "below"}.get(side, "from")
            return f"more than {self.minimum:g} {way} the null value"
        ends = {"greater": f"above {self.minimum:g}", "less": f"below {-self.minimum:g}"}
        # Without data there are only statistics, which a user may not expect of a slope.
        units = " standard errors" * (internals(self.result).data is None)
        return ends.get(side, " or ".join(ends.values())) + units
