"""``method="famt"``: the factor model of Friguet, Kloareg & Causeur (2009)."""

from numpy.typing import ArrayLike

from ..._core.types import FloatArray
from ...fdp._rivals.famt import famt_false_discoveries
from ..procedures import Procedure
from .base import Estimate


class Famt(Estimate):
    """The expected count given the factors of FAMT's model."""

    label = "FAMT"

    def false_discoveries(self, procedure: Procedure, t: FloatArray) -> ArrayLike:
        data, statistic = self.regression, self.analysis.options.statistic
        inputs = procedure.statistics, t, data.residuals.values, data.design.dof
        return famt_false_discoveries(
            *inputs, self.analysis.n_factors, self.alternative, statistic=statistic
        )
