"""``method="famt_package"``: the rule of the R package FAMT."""

from functools import cached_property

from numpy.typing import ArrayLike

from ..._core.tails import pvalues_of
from ..._core.types import FloatArray
from ...fdp._rivals.famt_package import adjusted_statistics, smoothed_null_proportion
from ..procedures import Procedure
from .base import Estimate


class FamtPackage(Estimate):
    """``pi_0 p t``, for plain or adjusted p-values: the FAMT column of the paper's Table 1."""

    label = "FAMT package"

    @cached_property
    def adjusted(self) -> Procedure:
        data, dof = self.regression, self.regression.design.dof
        statistics = adjusted_statistics(
            data.t_statistics, data.residuals.values, dof, self.analysis.n_factors
        )
        pvalues = pvalues_of(statistics, dof, self.alternative)
        return Procedure(statistics, pvalues, dof, self.alternative, self.false_discoveries)

    @cached_property
    def null_proportion(self) -> float:
        """The share of features without an effect, from the two-sided adjusted tests."""
        tests = self.adjusted
        return smoothed_null_proportion(pvalues_of(tests.statistics, tests.dof, "two-sided"))

    def false_discoveries(self, procedure: Procedure, t: FloatArray) -> ArrayLike:
        return self.null_proportion * len(procedure.statistics) * t
