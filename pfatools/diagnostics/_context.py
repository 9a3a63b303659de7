"""What the checks share: the fit, the question asked, and work that is done when first needed."""

from collections.abc import Callable, Iterable, Mapping
from copy import copy, deepcopy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar
from zlib import crc32

import numpy as np

from .._core.linalg import CenteredData
from .._core.parallel import parallel_map
from .._core.seeds import as_generator
from .._core.tails import SMALLEST_THRESHOLD
from .._core.threads import filtered_warnings
from .._core.types import FloatArray, Seed
from .._statistics.known import KnownCorrelation
from .._statistics.linear import LEAST_DOF
from ..errors import PFAWarning
from ._check import FLAGS, Check, Interval, Measure, worst_of
from ._fit_view import FitView
from ._limits import Limits
from ._population import Population
from ._refits import Refits, Refitter, one_refit
from ._spectrum import SampleCorrelation, count_spikes, free_rows, sample_loadings
from ._studies import Studies
from ._words import counted

_Value = TypeVar("_Value")
#: The degrees of freedom that the factors must leave for anything to be estimated.
_LEAST_LEFT = 4
#: The thresholds that the advice may try, as multiples of the user's.
_MULTIPLES = (1 / 2, 5, 1 / 10, 1 / 100, 1 / 1000)
#: Beyond these sizes, an estimate that needs no POET has its assumptions checked without it.
_MOST_SECONDS, _MOST_FEATURES, _MOST_SPECTRUM = 5.0, 25_000, 5e9
#: The operations that the refits for C2 and C3 may take, unless that leaves too few of them.
_MOST_WORK, _LEAST_REFITS = 5e10, 10


class Context:
    """A fit, an estimate, a threshold and the settings of the diagnosis.

    ``whole`` is the user's fit. Most checks read ``fit``, which is the same unless a quicker one
    stands in for it.
    """

    def __init__(
        self,
        whole: FitView,
        t: float,
        limits: Limits,
        *,
        rng: Seed,
        method: str = "pfa",
        n_resamples: int = 40,
        refit: bool | None = None,
        n_jobs: int | None = 1,
    ) -> None:
        self.whole, self.t, self.limits, self.method = whole, t, limits, method
        self.n_resamples, self.n_jobs, self._refit = n_resamples, n_jobs, refit
        self._generator = deepcopy(generator := as_generator(rng))
        self._entropy = generator.integers(2**63, size=2).tolist()
        self.has_data, self.settings = whole.has_data, whole.result.settings
        self.k, self._shared = whole.result.n_factors, dict[Any, Any]()
        self.fit = whole
        if self.has_data and not refit and method != "pfa":
            self._take_quicker_fit()
        self.analysis, self.p = self.fit.analysis, self.fit.result.n_tests
        others = [float(f"{t * multiple:.2g}") for multiple in _MULTIPLES]
        self.thresholds = np.array([t, *(s for s in others if SMALLEST_THRESHOLD < s <= 0.1)])

    def _take_quicker_fit(self) -> None:
        analysis, p = self.whole.analysis, self.whole.result.n_tests
        n = analysis.dof_of_loadings  # One spectrum takes n p min(n, p) operations.
        affordable = max(_MOST_SPECTRUM / n**2, (_MOST_SPECTRUM / n) ** 0.5, 5 * self.k)
        size = int(min(affordable, _MOST_FEATURES))
        if p > size or analysis.covariance_seconds > _MOST_SECONDS:
            columns = np.sort(self.rng("features").permutation(p)[:size])
            with filtered_warnings("ignore", PFAWarning):
                self.fit = self.whole.with_sample_covariance(columns)

    def asking(self, method: str, t: float) -> "Context":
        """Return the context for another estimate, or another of ``thresholds``."""
        other = copy(self)
        other.method, other.t = method, t
        return other

    def about(self, fit: FitView) -> "Context":
        """Return the context that diagnosing another fit's posterior with this seed would have."""
        settings: dict[str, Any] = {"n_resamples": self.n_resamples, "n_jobs": self.n_jobs}
        rng = deepcopy(self._generator)
        return Context(fit, self.t, self.limits, rng=rng, method="posterior", **settings)

    def once(self, work: Callable[["Context"], _Value]) -> _Value:
        """Do work that serves every estimate and threshold, and remember its outcome."""
        if work not in self._shared:
            self._shared[work] = work(self)
        outcome: _Value = self._shared[work]
        return outcome

    def run(self, checks: Mapping[str, Callable[["Context"], Check | None]]) -> dict[str, Check]:
        """Run those checks that apply."""
        return {name: found for name, check in checks.items() if (found := check(self))}

    def seeds(self, purpose: str, count: int) -> list[np.random.SeedSequence]:
        """Return seeds that depend on the user's ``rng`` and the purpose, not on other checks."""
        return np.random.SeedSequence([*self._entropy, crc32(purpose.encode())]).spawn(count)

    def rng(self, purpose: str) -> np.random.Generator:
        """Return a generator for one purpose."""
        return np.random.default_rng(self.seeds(purpose, 1)[0])

    def map(self, work: Callable[[Any], _Value], tasks: Iterable[Any], doing: str) -> list[_Value]:
        """Run rounds that each carry their own seed."""
        return parallel_map(work, tasks, n_jobs=self.n_jobs, description=doing, unit="round")

    @property
    def column(self) -> int:
        """The place of ``t`` among ``thresholds``."""
        return int(self.thresholds.tolist().index(self.t))

    @property
    def rejections(self) -> int:
        """R(t) among the features of ``fit``."""
        return int(self.fit.result.rejections(self.t))

    @cached_property
    def rows(self) -> CenteredData:
        """The residuals as ``dof`` exchangeable rows, whose columns have a mean square of 1."""
        data = self.fit.regression
        return CenteredData(free_rows(data.residuals.values, data.design.basis))

    @cached_property
    def correlation(self) -> KnownCorrelation:
        """The sample correlation, or the known one."""
        return SampleCorrelation(self.rows) if self.has_data else self.fit.known

    @cached_property
    def evened(self) -> CenteredData:
        """The residuals, without the differences in size that gaps and weights give samples."""
        data = self.fit.samples
        if data.cells is None:
            return data.residuals
        shares = data.cells.relative(slice(None)).mean(axis=1, keepdims=True)
        return CenteredData(data.residuals.values / np.sqrt(np.maximum(shares, 1e-12)))

    @property
    def measurable(self) -> bool:
        """Whether enough of the data is left after the factors to estimate errors from."""
        return not self.has_data or self.rows.n - self.k >= _LEAST_LEFT

    @property
    def too_few_samples(self) -> bool:
        """Whether nothing may be called supported."""
        return self.has_data and (self.rows.n < self.limits.min_dof or not self.measurable)

    @property
    def can_simulate(self) -> bool:
        """Whether a study with one row fewer for each contrast can still be analysed."""
        enough = not self.has_data or self.rows.n - self.analysis.n_contrasts >= LEAST_DOF
        return enough and self.measurable

    @cached_property
    def studies(self) -> Studies:
        """What makes the simulated studies and the halves."""
        return Studies.like(self.whole, self.thresholds, self.rng("columns"))

    @cached_property
    def n_spikes(self) -> int:
        """How many sample eigenvalues stand clear of the noise."""
        return count_spikes(self.rows)

    @cached_property
    def population(self) -> Population:
        """A population like the data's, whose covariance is known."""
        return Population.of(self.rows, self.k, self.n_spikes)

    @property
    def n_studies(self) -> int:
        """How many studies are simulated."""
        return max(self.n_resamples // 4, 10)

    @property
    def n_refits(self) -> int:
        """``n_resamples``, or fewer for very large data."""
        affordable = int(_MOST_WORK / (self.rows.n * self.p * min(self.rows.n, self.p)))
        return min(self.n_resamples, max(affordable, _LEAST_REFITS))

    def refitting(self, work: Callable[[Refitter], _Value]) -> tuple[_Value, str]:
        """Do work that refits the estimator, and say why the sample correlation stood in, if so."""
        refitter = Refitter.of(self.fit, self._refit)
        try:
            return work(refitter), refitter.excuse
        except (ValueError, ArithmeticError, RuntimeError) as error:  # Ours or not, they refuse so.
            if refitter.covariance is None:
                raise
            return work(Refitter(self.k)), f"as a refit failed ({str(error).rstrip('.')})"

    @cached_property
    def refitted(self) -> tuple[Refits, str]:
        """The refits on the population's samples, and the excuse for any stand-in."""

        def work(refitter: Refitter) -> Refits:
            tasks = enumerate(self.seeds("twin", self.n_refits))
            rounds = self.map(partial(one_refit, self.population, refitter), tasks, "Refitting")
            return Refits(*map(np.array, zip(*rounds, strict=True)))

        refits, excuse = self.refitting(work)
        if excuse:
            stand_in: FloatArray = sample_loadings(self.rows, self.k)
            refits = refits.with_departure(self.analysis.loadings, stand_in)
        return refits, excuse

    def measure(self, name: str, value: float, interval: Interval | None = None) -> Measure:
        """Set a value against its limits. Without an interval it is taken as exact."""
        low, high = (value, value) if interval is None else interval
        return Measure(name, float(value), (float(low), float(high)), getattr(self.limits, name))

    def judge(self, name: str, *measures: Measure, remedy: str = "", **parts: Any) -> Check:
        """Make a check whose verdict is its worst measure's. Only a flag gets the remedy.

        Its value and interval are those of the first measure, unless they are given.
        """
        verdict = worst_of(measure.verdict for measure in measures)
        advice = {
            "supported": "Nothing needs doing.",
            "undetermined": "The data can neither confirm this nor rule it out; more would tell.",
        }.get(verdict, remedy)
        value, interval = (
            (measures[0].value, measures[0].interval) if measures else (0.0, (0.0, 0.0))
        )
        parts = {"value": value, "interval": interval, **parts}
        check = Check(name=name, verdict=verdict, advice=advice, measures=measures, **parts)
        exact_flag = any(m.interval[0] == m.interval[1] and m.verdict in FLAGS for m in measures)
        if self.too_few_samples and not exact_flag:
            return replace(check, verdict="undetermined", advice=self.shortage)
        # A limit that the user has set always counts.
        own = worst_of(m.verdict for m in measures if m.limits != getattr(Limits, m.name))
        if own in FLAGS and name != "error":
            relevance = "It counts towards the verdict, because you set its limit."
            return replace(check, objection=own, decisive=True, relevance=relevance)
        return check

    def unmeasured(self, name: str, effect: str, reason: str | None = None) -> Check:
        """Make the check for a quantity that these data cannot give."""
        advice = "Judge this from what you know of the study." if reason else self.shortage
        finding = reason or "This could not be measured."
        return Check(
            name=name, verdict="undetermined", finding=finding, effect=effect, advice=advice
        )

    @property
    def shortage(self) -> str:
        """What to say when the samples are too few."""
        needed = max(self.limits.min_dof, self.k + _LEAST_LEFT)
        return (
            f"The samples are too few to judge: they leave {counted(self.rows.n, 'degree')} of "
            f"freedom, and {needed} are needed. Collect more."
        )
