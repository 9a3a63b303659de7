"""What every estimate of the false discoveries offers."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar

from numpy.typing import ArrayLike

from ..._core.tails import Dof, pvalues_of
from ..._core.types import FloatArray
from ...errors import InputError
from ...fdp._conditional import ConditionalNull
from ..analysis import Analysis
from ..procedures import RankedTests


class Estimate(ABC):
    """One way to estimate V(t), for the plain p-values and, given a ``law``, the adjusted ones."""

    #: Its name in tables and figures.
    label: ClassVar[str]

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.alternative = analysis.options.alternative

    @abstractmethod
    def false_discoveries(self, tests: RankedTests, t: FloatArray) -> ArrayLike:
        """Estimate V(t) for the plain p-values."""

    def false_when_adjusted(self, tests: RankedTests, t: FloatArray) -> ArrayLike:
        """No factors are left in adjusted statistics, so FDP_A's numerator is ``p t``."""
        return len(tests.statistics) * t

    @cached_property
    def law(self) -> ConditionalNull:
        """The law of the null statistics given the realized factors."""
        raise InputError(f"{self.label}'s estimate is for the plain p-values. Leave adjusted off.")

    @property
    def adjusted_dof(self) -> Dof:
        """The degrees of freedom that the factor-adjusted statistics refer to."""
        return self.law.dof

    @cached_property
    def plain(self) -> RankedTests:
        """The tests as they are."""
        analysis = self.analysis
        tests = analysis.statistics, analysis.pvalues, analysis.test_dof, self.alternative
        return RankedTests(*tests)

    @property
    def adjusted(self) -> RankedTests:
        """The factor-adjusted tests (section 3.5)."""
        return self.adjusted_quietly

    @cached_property
    def adjusted_quietly(self) -> RankedTests:
        """``adjusted`` without its warnings, for tables that only list it beside the others."""
        statistics, dof = self.law.standardize(self.analysis.contrasts), self.adjusted_dof
        pvalues = pvalues_of(statistics, dof, self.alternative, self.analysis.n_contrasts)
        return RankedTests(statistics, pvalues, dof, self.alternative)
