"""The estimated FDP against the length of the list."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter
from matplotlib.typing import ColorType
from numpy.typing import ArrayLike

from .._analysis.estimates import ESTIMATES
from .._analysis.internals import internals
from .._analysis.result import Result
from .._core.checks import check_choice, check_integer, check_number
from .._core.types import Seed
from .._reporting.listed import LEVEL, Listed
from ..errors import InputError
from ._axes import SELECTED, axes

_POINTS = 400
_QUANTITIES = {"fdp": "Estimated FDP", "false_discoveries": "Estimated false discoveries"}


def curve(
    result: Result,
    ax: Axes | None = None,
    *,
    quantity: str = "fdp",
    method: str | Sequence[str] | None = None,
    n_factors: Sequence[int] | None = None,
    adjusted: bool = False,
    top: int | None = None,
    level: float | None = None,
    rng: Seed = None,
    fdp: float | None = 0.1,
    probability: float | None = None,
    recommended: bool | None = None,
    minimum: float | None = None,
) -> Axes:
    """Plot the estimated FDP, or false discoveries, against the length of the list.

    Parameters
    ----------
    result : Result
        A fit.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    quantity : {"fdp", "false_discoveries"}, default "fdp"
        The vertical axis.
    method : str or sequence of str, optional
        The estimates for lists ranked by p-value. By default the paper's (if POET is quick), the
        corrected and the posterior; with ``n_factors``, the paper's alone.
    n_factors : sequence of int, optional
        Refit with each of these numbers of factors, and draw a line for each.
    adjusted : bool, default False
        Rank by the factor-adjusted p-values.
    top : int, optional
        The most discoveries to show. By default the axis ends well past the point where the
        first curve passes 30%.
    level : float, optional
        The level of the shaded pointwise intervals. The recommended lists always have one, by
        default at 90%; the posterior's lists by p-value have one only if a level is given.
    rng : int or numpy.random.Generator, optional
        The seed for the intervals and for ``probability``. Without one, the recommended lists'
        interval comes from the same draws as the summary's.
    fdp : float or None, default 0.1
        The target to mark, with the list that it selects: the recommended one if that is drawn,
        and that of each ``method`` that is named.
    probability : float, optional
        For the posterior's lists, as in :meth:`pfatools.Result.select`.
    recommended : bool, optional
        Also draw the lists ranked by local FDR, which :meth:`pfatools.Result.select` chooses from.
        By default they are drawn if neither ``method`` nor ``n_factors`` is given.
    minimum : float, optional
        For the recommended lists, as in :meth:`pfatools.Result.select`. The other lines count only
        features with no effect as false, so they are then drawn only if ``method`` names them.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    pfatools.Result.curve : The numbers behind the lines that are ranked by p-value.
    overview : This plot, with the others.

    References
    ----------
    :doc:`Fan & Han (2017) </citing>`, Figure 2.
    """
    check_choice(quantity, "quantity", _QUANTITIES)
    target = None if fdp is None else check_number(fdp, "fdp", 0, 1)
    if recommended is None:
        recommended = method is None and n_factors is None
    named = [] if method is None else [method] if isinstance(method, str) else list(method)
    usual = [] if minimum else _usual(result)
    methods = named if method is not None else usual if n_factors is None else ["pfa"]
    if minimum and not recommended:
        raise InputError("minimum goes with the recommended lists. Add recommended=True.")
    if not recommended and (not methods or (level is not None and "posterior" not in methods)):
        raise InputError('Name a method to draw; level needs "posterior" among them.')
    listed = Listed(result, target or 0.0, probability, rng, minimum)
    if top is None:
        top = _default_top(listed, None if recommended else methods[0], adjusted)
    top = min(check_integer(top, "top", 1), result.n_tests)
    ranks = np.unique(np.linspace(1, top, _POINTS).round().astype(int))
    fits = [result] if n_factors is None else map(result.with_factors, np.ravel(n_factors).tolist())
    ax, is_share = axes(ax), quantity == "fdp"

    def mark(count: int, estimate: float, label: str, color: ColorType) -> None:
        if count:
            height = estimate if is_share else estimate * count
            ax.scatter(
                count,
                height,
                45,
                [color],
                edgecolors="white",
                zorder=4,
                label=f"{label}: {count:,}",
            )

    def shade(counts: ArrayLike, ends: Iterable[ArrayLike], level: float, color: ColorType) -> None:
        low, high = (np.multiply(end, 1 if is_share else counts) for end in ends)
        label = f"Its {100 * level:g}% interval"
        ax.fill_between(counts, low, high, label=label, color=color, alpha=0.15, linewidth=0)

    if recommended:
        false, width = listed.expected(ranks), LEVEL if level is None else level
        heights = false / ranks if is_share else false
        label = f"Effects {listed.sought}" if minimum else "Recommended, by local FDR"
        ax.plot(ranks, heights, color=SELECTED, linewidth=2.5, zorder=3, label=label)
        bounds = listed.bounds(ranks, width, 0 if rng is None else rng)
        shade(ranks, (end / ranks for end in bounds), width, SELECTED)
        if target is not None:
            mark(len(listed.rows), listed.fdp, "Selected", SELECTED)
    for fitted in fits:
        for name in methods:
            t = fitted.threshold(ranks, name, adjusted=adjusted)
            band = level if name == "posterior" else None
            table = fitted.curve(t, name, adjusted=adjusted, level=band, rng=rng)
            words = [ESTIMATES[name].label] * (n_factors is None or len(methods) > 1)
            words += [f"k = {fitted.n_factors}"] * (n_factors is not None)
            words += [f"by {'adjusted ' * adjusted}p-value"] * bool(recommended)
            (line,) = ax.plot(table["rejections"], table[quantity], label=", ".join(words))
            if recommended:
                line.set_linewidth(1)
            if band is not None:
                ends = table["fdp_low"], table["fdp_high"]
                shade(table["rejections"], ends, band, line.get_color())
            if target is not None and name in named and n_factors is None:
                sure = probability if name == "posterior" else None
                count = len(
                    result.discoveries(
                        target, name, adjusted=adjusted, probability=sure, rng=rng, paper=False
                    )
                )
                at = result.threshold(max(count, 1), name, adjusted=adjusted)
                estimate = result.fdp(at, name, adjusted=adjusted)
                mark(count, estimate, "Its discoveries", line.get_color())
    if target is not None and is_share and n_factors is None:
        ax.hlines(target, 0, top, "0.3", ":", linewidth=1, label=f"Target, {100 * target:g}%")
    by = ", by factor-adjusted p-value" if adjusted and not recommended else ""
    ax.set(xlabel=f"Discoveries{by}", ylabel=_QUANTITIES[quantity], xlim=(0, top))
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if is_share:
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(fontsize="small", framealpha=0.85, edgecolor="none")
    return ax


def _usual(result: Result) -> list[str]:
    return ["pfa"] * internals(result).analysis.paper_is_quick + ["corrected", "posterior"]


def _default_top(listed: Listed, method: str | None, adjusted: bool) -> int:
    result = listed.result
    ranks = np.unique(np.geomspace(1, result.n_tests, 60).round().astype(int))
    if method is None:
        fdp = listed.expected(ranks) / ranks
    else:
        t = result.threshold(ranks, method, adjusted=adjusted)
        fdp = result.fdp(t, method, adjusted=adjusted)
    return max(int(1.5 * ranks[fdp <= max(0.3, listed.target)].max(initial=0)), 50)
