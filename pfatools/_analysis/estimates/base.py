"""What every estimate of the false discoveries offers."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar

from numpy.typing import ArrayLike

from ..._core.tails import Dof, pvalues_of
from ..._core.types import FloatArray
from ..._statistics.linear import Regression
from ...errors import InputError
from ...fdp._conditional import ConditionalNull
from ..analysis import Analysis
from ..procedures import Procedure


class Estimate(ABC):
    """One way to estimate V(t), for the plain p-values and, given a ``law``, the adjusted ones."""

    #: Its name in tables and figures.
    label: ClassVar[str]

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.alternative = analysis.options.alternative

    @abstractmethod
    def false_discoveries(self, procedure: Procedure, t: FloatArray) -> ArrayLike:
        """Estimate V(t) for the plain p-values."""

    def false_when_adjusted(self, procedure: Procedure, t: FloatArray) -> ArrayLike:
        """No factors are left in adjusted statistics, so FDP_A's numerator is ``p t``."""
        return len(procedure.statistics) * t

    @cached_property
    def law(self) -> ConditionalNull:
        """The law of the null statistics given the realized factors."""
        raise InputError(f"{self.label}'s estimate is for the plain p-values. Leave adjusted off.")

    @property
    def adjusted_dof(self) -> Dof:
        """The degrees of freedom that the factor-adjusted statistics refer to."""
        return self.law.dof

    @cached_property
    def plain(self) -> Procedure:
        """The procedure that thresholds the plain p-values."""
        analysis = self.analysis
        tests = analysis.statistics, analysis.pvalues, analysis.test_dof, self.alternative
        return Procedure(*tests, self.false_discoveries)

    @property
    def adjusted(self) -> Procedure:
        """The procedure that thresholds the factor-adjusted p-values (section 3.5)."""
        return self.adjusted_quietly

    @cached_property
    def adjusted_quietly(self) -> Procedure:
        """``adjusted`` without its warnings, for tables that only list it beside the others."""
        statistics, dof = self.law.standardize(self.analysis.contrasts), self.adjusted_dof
        pvalues = pvalues_of(statistics, dof, self.alternative, self.analysis.n_contrasts)
        return Procedure(statistics, pvalues, dof, self.alternative, self.false_when_adjusted)

    @property
    def regression(self) -> Regression:
        """The fit to the data, for a rival that needs ordinary t statistics and residuals."""
        analysis, source = self.analysis, self.analysis.data
        if source is None:
            raise InputError(f"{self.label}'s estimate needs the residuals of the data. Use fit().")
        if analysis.n_contrasts > 1 or analysis.options.moderated or source.cells is not None:
            raise InputError(
                f"{self.label}'s estimate is defined for ordinary t statistics of complete data, "
                "not for F tests, moderated variances, gaps, counts or weights for each cell. Use "
                'method="pfa", "corrected" or "posterior".'
            )
        return source
