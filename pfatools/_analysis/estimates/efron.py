"""``method="efron"``: Efron's (2007) estimate."""

from numpy.typing import ArrayLike

from ..._core.types import FloatArray
from ...fdp._rivals.efron import efron_false_discoveries
from ..procedures import Procedure
from .base import Estimate


class Efron(Estimate):
    """A rival in the paper's Table 1."""

    label = "Efron"

    def false_discoveries(self, procedure: Procedure, t: FloatArray) -> ArrayLike:
        data, statistic = self.regression, self.analysis.options.statistic
        inputs = procedure.statistics, t, data.residuals.values, data.design.dof
        return efron_false_discoveries(*inputs, self.alternative, statistic=statistic)
