"""``method="posterior"``: the sum of the rejected features' local false discovery rates."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._core.checks import check_integer, check_number, listing, warn
from ..._core.seeds import as_generator
from ..._core.types import FloatArray, IntArray, Seed
from ...errors import ConvergenceWarning, InputError, PFAWarning
from ...fdp._conditional import ConditionalNull
from ...fdp._corrected import Prediction
from ...posterior._draws import false_discovery_bounds
from ...posterior._evidence import Evidence
from ...posterior._fit import Fit
from ...posterior._model import Model
from ...posterior._prior import Prior
from ...posterior._selection import lowest_targets
from ..analysis import Analysis
from ..procedures import RankedTests
from .base import Estimate
from .evidence import evidence_of

NOT_CONVERGED = (
    "The model behind the posterior estimate did not converge, so the local FDRs and the selected "
    'list may be off. Compare them with method="corrected".'
)
#: Saved local FDRs this near to the model's differ only as two machines' searches do.
_SAME_FDR = 0.01


@dataclass(frozen=True, eq=False)
class Claims:
    """For each feature, the claim that its effect exceeds a limit in the reported direction."""

    model: Model
    limits: FloatArray
    #: Each claim's probability of being false.
    local_fdr: FloatArray
    #: The features by p-value.
    by_pvalue: IntArray

    @cached_property
    def ranking(self) -> IntArray:
        """Positions by local FDR, and by p-value where that has underflowed."""
        return self.by_pvalue[np.argsort(self.local_fdr[self.by_pvalue], kind="stable")]

    def expected(self, ranking: IntArray, counts: IntArray) -> FloatArray:
        """Return the expected number of false among the first ``counts`` features of a ranking."""
        return np.cumsum(np.append(0.0, self.local_fdr[ranking]))[counts]

    def bounds(
        self, ranking: IntArray, counts: IntArray, tail: float, n_resamples: int, rng: Seed
    ) -> tuple[FloatArray, FloatArray]:
        """Return lower and upper bounds on that number, which always enclose its expectation."""
        draws, expected = (
            check_integer(n_resamples, "n_resamples", 1),
            self.expected(ranking, counts),
        )
        if tail * (draws + 1) < 1 - 1e-9:
            raise InputError(
                f"{draws} draws cannot place a bound with a chance of {tail:g} beyond it. Raise "
                f"n_resamples to at least {np.ceil(1 / tail - 1 - 1e-9):.0f}."
            )
        low, high = false_discovery_bounds(
            self.model, self.limits, ranking, counts, tail, draws, as_generator(rng)
        )
        return np.clip(expected + low, 0, expected), np.clip(expected + high, expected, counts)

    def choose(
        self, target: float, tail: float | None, n_resamples: int, rng: Seed
    ) -> tuple[IntArray, FloatArray]:
        """Return the list for a target, and the lowest target that selects each of its features.

        With a ``tail``, the FDP's upper bound takes the place of its estimate.
        """
        chances, padding = self.local_fdr[self.ranking], self.model.prior.padding
        lowest = lowest_targets(chances, padding)
        chosen = self.ranking[lowest <= target]
        if tail is not None:
            counts = np.arange(1, len(chosen) + 1)
            high = self.bounds(chosen, counts, tail, n_resamples, rng)[1]
            lowest = lowest_targets(chances[: len(chosen)], padding, high / counts)
            chosen = chosen[lowest <= target]
        return chosen, lowest[: len(chosen)]


class Posterior(Estimate):
    """Fits the effects and the realized factors together."""

    label = "Posterior"

    def __init__(self, analysis: Analysis, saved_fdr: FloatArray | None = None) -> None:
        """Local FDRs from a saved result stand in for the model's, so that its list stays."""
        super().__init__(analysis)
        self._saved_fdr = saved_fdr

    @property
    def prior(self) -> Prior:
        """The user's prior, or the default."""
        return self.analysis.options.prior or Prior()

    @cached_property
    def _evidence(self) -> tuple[Prediction, Evidence]:
        return evidence_of(self.analysis, self.prior)

    @cached_property
    def model(self) -> Model:
        """The fitted model, in standard errors."""
        analysis, options, evidence = self.analysis, self.analysis.options, self._evidence[1]
        model = Model(Fit(evidence, self.prior, options.confounded), self.alternative)
        errors, null_values = analysis.units
        if self.alternative != "two-sided" and np.any(origin := null_values / errors):
            # A one-sided null value may be a threshold, with the effects gathered at zero.
            about_zero = replace(evidence, statistics=evidence.statistics + origin[:, None])
            rival = replace(model, fit=replace(model.fit, evidence=about_zero), origin=origin)
            model = max(model, rival, key=lambda each: each.fit.peak.log_posterior)
        for note in _notes(model, analysis.names, self._saved_fdr):
            warn(note, ConvergenceWarning if note is NOT_CONVERGED else PFAWarning)
        return model

    @property
    def notes(self) -> list[str]:
        """What the fit of the model warned of."""
        return _notes(self.model, self.analysis.names, self._saved_fdr)

    @property
    def n_factors(self) -> int:
        """The number of factors that the posterior uses: never fewer than the fit's."""
        return self._evidence[1].loadings.shape[1]

    def claims(self, minimum: float | None = None) -> Claims:
        """Return the claims that effects exceed a minimum in the data's units, or are real."""
        if minimum is None or not check_number(minimum, "minimum", 0):
            return self._real
        if self.analysis.n_contrasts > 1:
            raise InputError(
                "An F test has no single effect to compare with minimum=. Test one contrast, "
                "with compare= or contrast=."
            )
        return self._claims_of(self.model, minimum)

    def other_reading(self, minimum: float | None) -> Claims:
        """Return the same claims from a refit with the opposite choice of ``confounded``."""
        return self._claims_of(self.model.reading(not self.model.confounded), minimum)

    def _claims_of(self, model: Model, minimum: float | None) -> Claims:
        limits = model.limits(minimum / self.analysis.units[0] if minimum else 0.0)
        return Claims(model, limits, model.chance_of_at_most(limits), self.plain.ranking)

    @cached_property
    def _real(self) -> Claims:
        chances = self.model.local_fdr if self._saved_fdr is None else self._saved_fdr
        return Claims(self.model, self.model.limits(), chances, self.plain.ranking)

    @property
    def local_fdr(self) -> FloatArray:
        """Each feature's chance of being false."""
        return self._real.local_fdr

    @property
    def ranking(self) -> IntArray:
        """Positions by local FDR."""
        return self._real.ranking

    @cached_property
    def law(self) -> ConditionalNull:
        return self.analysis.in_units_of_statistics(self._evidence[0].law(*self.model.null_law()))

    def false_discoveries(self, tests: RankedTests, t: FloatArray) -> ArrayLike:
        return self._real.expected(tests.ranking, tests.rejections(t))

    false_when_adjusted = false_discoveries

    def bounds(
        self, ranking: IntArray, counts: IntArray, tail: float, n_resamples: int, rng: Seed
    ) -> tuple[FloatArray, FloatArray]:
        """As :meth:`Claims.bounds`, with no minimum."""
        return self._real.bounds(ranking, counts, tail, n_resamples, rng)


def _notes(model: Model, names: pd.Index, saved_fdr: FloatArray | None) -> list[str]:
    notes = [] if model.converged else [NOT_CONVERGED]
    if saved_fdr is not None and (gap := np.abs(saved_fdr - model.local_fdr).max()) > _SAME_FDR:
        notes.append(
            "The list and its local FDRs are the saved ones, from which this release's differ by "
            f"up to {gap:.2f}. Intervals, posterior effects, and lists with a minimum or a "
            "probability come from this release's model, and may not be those that were published."
        )
    if wrong := names[model.fit.wrong_controls].tolist():
        notes.append(
            "The other controls and the hidden factors do not explain the statistics of these "
            f"controls: {listing(wrong)}. They were treated as ordinary features, and may be "
            "selected. If they can have an effect, leave them out of controls=."
        )
    return notes
