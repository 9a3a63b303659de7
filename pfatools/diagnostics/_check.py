"""One check's outcome, and the rule that turns measures into a verdict."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import inf, isnan, nan
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from ._limits import FLOORS, Pair

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Verdict: TypeAlias = Literal["supported", "undetermined", "doubtful", "violated"]
Interval: TypeAlias = tuple[float, float]

#: From best to worst.
VERDICTS: tuple[Verdict, ...] = ("supported", "undetermined", "doubtful", "violated")
FLAGS = VERDICTS[2:]
TITLES = {
    "C0": "Little dependence is left",
    "C1": "Enough rejections",
    "C2": "Accurate eigenvectors",
    "C3": "Accurate eigenvalues",
    "C4": "Features keep some noise",
    "signal": "Sparse signal",
    "pervasive": "Pervasive factors",
    "sparsity": "Sparse residual covariance",
    "tails": "Light tails, little skew",
    "outliers": "No outlying samples",
    "serial": "Independent samples",
    "equal_covariance": "Equal covariance in groups",
    "counts": "Not raw counts",
    "sensitivity": "Insensitive to k",
    "error": "Small expected FDP error",
    "moments": "Bounded loadings and moments",
    "confounding": "Real effect or hidden batch",
    "blocks": "No repeats of one subject",
    "loading": "Equal loading",
    "replication": "Agreement with held-out signs",
}
#: Each measure in words.
LABELS = {
    "dependence": "correlation left",
    "rejections": "rejections",
    "subspace": "sine of the factors' error",
    "eigenvalues": "eigenvalue error per feature",
    "eigenvalue_share": "relative eigenvalue error",
    "inflation": "largest inflation factor",
    "non_null_share": "share of real effects",
    "factor_size": "size of the realized factors",
    "factor_strength": "weakest factor's share",
    "factor_spread": "narrowest factor's spread",
    "neighbours": "largest share of neighbours",
    "kurtosis": "excess kurtosis",
    "skewness": "skewness of the statistics",
    "outlier": "furthest sample's distance",
    "autocorrelation": "correlation of neighbours",
    "covariance_distance": "distance between covariances",
    "variance_ratio": "ratio of noise variances",
    "variance_error": "error of the pooled variance",
    "count_share": "share of features as counts",
    "positive_skew": "skewness of raw values",
    "fdp_change": "FDP change with more factors",
    "factor_share": "factors per degree of freedom",
    "error": "expected error of the FDP",
    "fourth_moment": "fourth moment over normal",
    "loading_peak": "largest loading over typical",
    "reading_gap": "FDP gap between the choices",
    "block_inflation": "variance inflation by repeats",
    "common_shift": "shift of most features",
    "held_out_excess": "excess over held-out bound",
}
#: Where there is no second limit, support needs an interval within this factor of the first.
_REACH = 1.5
LEVEL = 0.9
#: The normal quantile that goes with ``LEVEL``.
MARGIN = 1.6448536269514722


@dataclass(frozen=True)
class Measure:
    """A number that a verdict rests on. It is named after its limits in ``Limits``."""

    name: str
    value: float
    interval: Interval
    limits: Pair

    @property
    def verdict(self) -> Verdict:
        """Flag a value past a limit; support one whose interval also rules out a violation."""
        sign = -1 if self.name in FLOORS else 1
        value, doubtful, violated = (sign * each for each in (self.value, *self.limits))
        best, worst = sorted(sign * end for end in self.interval)
        if isnan(value) or (value > doubtful and sign > 0 and best <= 0):
            return "undetermined"
        if value > doubtful:
            return "violated" if value > violated else "doubtful"
        if violated == (inf if sign > 0 else 0):
            violated = doubtful * _REACH**sign
        return "supported" if worst <= violated else "undetermined"


def worst_of(verdicts: Iterable[Verdict]) -> Verdict:
    """Return the least favourable verdict."""
    return max(verdicts, key=VERDICTS.index, default="supported")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Check:
    """What the data say about one condition or assumption.

    Attributes
    ----------
    name : str
        Its key in the report, such as ``"C0"``.
    verdict : {"supported", "doubtful", "violated", "undetermined"}
        ``"supported"`` needs evidence: a value within its limits whose interval rules out a
        violation, from enough samples.
    value : float
        The finite-sample quantity; NaN if it could not be measured.
    interval : (float, float)
        Its 90% interval.
    exponent : float or None
        The exponent of p that goes with the condition, if there is one.
    finding, effect, advice : str
        What was measured, what it does to the FDP estimate, and what to do. ``explanation``
        joins them.
    details : dict
        The other numbers and tables, as the manual lists them.
    measures : tuple
        What the verdict rests on: each has a ``name``, ``value``, ``interval``, ``limits`` and
        ``verdict``.
    matters : bool
        Whether the estimate that was diagnosed rests on this assumption.
    decisive : bool
        Whether the check sets the report's verdict: ``"error"`` does, and any with an objection.
    relevance : str
        The same in words.
    objection : {"doubtful", "violated"} or None
        The best verdict that the report can have, if this check counts against the estimate.
    refit : dict
        The argument of ``fit`` that may remove the objection, if there is one.
    """

    name: str
    verdict: Verdict
    finding: str
    effect: str
    advice: str
    value: float = nan
    interval: Interval = (nan, nan)
    exponent: float | None = None
    details: dict[str, Any] = field(default_factory=dict)
    measures: tuple[Measure, ...] = ()
    matters: bool = True
    decisive: bool = False
    relevance: str = ""
    objection: Verdict | None = None
    refit: dict[str, Any] = field(default_factory=dict)

    @property
    def judged(self) -> Measure | None:
        """The measure with the worst verdict, the first among equals; ``None`` if there is none."""
        return max(self.measures, key=lambda each: VERDICTS.index(each.verdict), default=None)

    @property
    def title(self) -> str:
        """The assumption, in a few words."""
        return TITLES[self.name]

    @property
    def explanation(self) -> str:
        """What was measured, what it does to the FDP estimate, and what to do."""
        return " ".join(filter(None, (self.finding, self.effect, self.relevance, self.advice)))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the evidence.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ..plots._diagnostics import plot_check

        return plot_check(self, ax)

    def __repr__(self) -> str:
        return f"{self.name} ({self.title}): {self.verdict}\n{textwrap.fill(self.explanation, 96)}"
