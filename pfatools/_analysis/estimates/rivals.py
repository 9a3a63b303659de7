"""``method="efron"``, ``"famt"`` and ``"famt_package"``: the rivals of the paper's Table 1."""

from functools import cached_property

from numpy.typing import ArrayLike

from ..._core.tails import pvalues_of
from ..._core.types import FloatArray
from ..._statistics.linear import Regression
from ...errors import InputError
from ...fdp._rivals.efron import efron_false_discoveries
from ...fdp._rivals.famt import famt_false_discoveries
from ...fdp._rivals.famt_package import adjusted_statistics, smoothed_null_proportion
from ..procedures import RankedTests
from .base import Estimate


class Rival(Estimate):
    """An estimate that needs ordinary t statistics and their residuals."""

    @property
    def regression(self) -> Regression:
        """The fit to the data, if it is of that kind."""
        analysis, source = self.analysis, self.analysis.data
        if source is None:
            raise InputError(f"{self.label}'s estimate needs the residuals of the data. Use fit().")
        if analysis.n_contrasts > 1 or analysis.options.moderated or source.cells is not None:
            raise InputError(
                f"{self.label}'s estimate is defined for ordinary t statistics of complete data, "
                "not for F tests, moderated variances, gaps, counts, weights for each cell or "
                'blocks of very unequal size. Use method="pfa", "corrected" or "posterior".'
            )
        return source


class Efron(Rival):
    """A rival in the paper's Table 1."""

    label = "Efron"

    def false_discoveries(self, tests: RankedTests, t: FloatArray) -> ArrayLike:
        data, statistic = self.regression, self.analysis.options.statistic
        inputs = tests.statistics, t, data.residuals.values, data.design.dof
        return efron_false_discoveries(*inputs, self.alternative, statistic=statistic)


class Famt(Rival):
    """The expected count given the factors of FAMT's model."""

    label = "FAMT"

    def false_discoveries(self, tests: RankedTests, t: FloatArray) -> ArrayLike:
        data, statistic = self.regression, self.analysis.options.statistic
        inputs = tests.statistics, t, data.residuals.values, data.design.dof
        return famt_false_discoveries(
            *inputs, self.analysis.n_factors, self.alternative, statistic=statistic
        )


class FamtPackage(Rival):
    """``pi_0 p t``, for plain or adjusted p-values: the FAMT column of the paper's Table 1."""

    label = "FAMT package"

    @cached_property
    def adjusted(self) -> RankedTests:
        data, dof = self.regression, self.regression.design.dof
        statistics = adjusted_statistics(
            data.t_statistics, data.residuals.values, dof, self.analysis.n_factors
        )
        pvalues = pvalues_of(statistics, dof, self.alternative)
        return RankedTests(statistics, pvalues, dof, self.alternative)

    @cached_property
    def null_proportion(self) -> float:
        """The share of features without an effect, from the two-sided adjusted tests."""
        tests = self.adjusted
        return smoothed_null_proportion(pvalues_of(tests.statistics, tests.dof, "two-sided"))

    def false_discoveries(self, tests: RankedTests, t: FloatArray) -> ArrayLike:
        return self.null_proportion * len(tests.statistics) * t

    false_when_adjusted = false_discoveries
