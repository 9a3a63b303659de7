"""``method="pfa"``: the paper's estimate of FDP_A, equation (16)."""

from functools import cached_property

from numpy.typing import ArrayLike

from ..._core.checks import warn
from ..._core.tails import Dof
from ..._core.types import FloatArray
from ...fdp._approximation import principal_null
from ...fdp._conditional import ConditionalNull
from ..cautions import optimistic_adjustment
from ..procedures import RankedTests
from .base import Estimate


class Pfa(Estimate):
    """Takes the fitted loadings and factors as exact."""

    label = "PFA"

    @cached_property
    def law(self) -> ConditionalNull:
        law = principal_null(self.analysis.loadings, self.analysis.factors)
        offset, variance_ratio = self.analysis.own_samples
        return ConditionalNull(law.shift + offset, law.scale * variance_ratio**0.5)

    @property
    def adjusted_dof(self) -> Dof:
        return self.analysis.test_dof

    @property
    def adjusted(self) -> RankedTests:
        if self.adjustment_note:
            warn(self.adjustment_note)
        return self.adjusted_quietly

    @property
    def adjustment_note(self) -> str | None:
        """Why the factor-adjusted p-values are not to be trusted here, if they are not."""
        analysis, source = self.analysis, self.analysis.data
        if source is None:
            return None
        sizes = analysis.n_factors, source.design.dof, len(analysis.statistics)
        return optimistic_adjustment(*sizes, analysis.test_dof is None)

    def false_discoveries(self, tests: RankedTests, t: FloatArray) -> ArrayLike:
        return self.law.expected_rejections(t, self.alternative)
