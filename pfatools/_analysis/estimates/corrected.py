"""``method="corrected"``: FDP_A, allowing for the estimation of the loadings."""

from functools import cached_property

from numpy.typing import ArrayLike

from ..._core.types import FloatArray
from ...fdp._conditional import ConditionalNull
from ...fdp._corrected import corrected_null
from ..procedures import RankedTests
from .base import Estimate


class Corrected(Estimate):
    """Treats each statistic as one more observation of its feature's regression on the factors."""

    label = "Corrected"

    @cached_property
    def law(self) -> ConditionalNull:
        predicted = self.analysis.prediction(self.analysis.n_factors)
        return self.analysis.in_units_of_statistics(corrected_null(predicted))

    def false_discoveries(self, tests: RankedTests, t: FloatArray) -> ArrayLike:
        return self.law.expected_rejections(t, self.alternative, tests.dof)
