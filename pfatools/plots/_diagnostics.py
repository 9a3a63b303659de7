"""A diagnostic report as figures: the overview, each check, the rates and the budget."""

from collections.abc import Callable
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..diagnostics import Budget, Check, Report
from ..diagnostics._summary import HEADLINES, NAMES, SLOPES, objections, outcome
from ..diagnostics._words import OUTCOMES, percent
from ._axes import axes
from ._diagnostics_checks import COLORS, DRAWERS, INK, draw_measure

PANEL = (4.4, 3.1)
_COLUMNS, _MOST_CHECKS = 2, 4


def plot_check(check: Check, ax: Axes | None) -> Axes:
    """Draw a check's evidence under its verdict."""
    ax = axes(ax)
    if check.measures:
        DRAWERS.get(check.name, draw_measure)(ax, check)
    else:
        text = "Not measured" if np.isnan(check.value) else "Nothing was estimated"
        ax.text(0.5, 0.5, text, ha="center", va="center", color="0.4", transform=ax.transAxes)
        ax.set(xticks=[], yticks=[])
    label = check.title if check.name[0] != "C" else f"{check.name}. {check.title}"
    word, colour = outcome(check)
    return _finish(ax, f"{label}: {word}", COLORS[colour])


def plot_rates(report: Report, size: str, ax: Axes | None) -> Axes:
    """Draw the errors against ``"n"`` or ``"p"``, with Theorem 4's slope dashed."""
    ax = axes(ax)
    for name, label in SLOPES.items():
        if (fit := report.rate_fits.get((name, size))) is None:
            continue
        (line,) = ax.loglog(fit.sizes, fit.errors, "o-", ms=4, label=f"{label} {fit.slope:z.2f}")
        slope = report.rates.loc[(name, size), "theorem_4"]
        guide = fit.errors[0] * (fit.sizes / fit.sizes[0]) ** slope
        ax.plot(fit.sizes, guide, "--", color=line.get_color(), linewidth=0.8)
        ax.set_xticks(fit.sizes, [f"{each:,.0f}" for each in fit.sizes])
    ax.plot([], [], "--", color="0.4", linewidth=0.8, label=f"Theorem 4 {slope:z.2f}")
    ax.set_xticks([], minor=True)
    low, high = ax.get_ylim()
    ax.set_ylim(low / (high / low) ** 0.35, high)  # Leaves the legend a strip of its own.
    ax.legend(fontsize="small", frameon=False, ncols=2, loc="lower left")
    noun = "samples" if size == "n" else "features"
    ax.set(xlabel=f"{noun} in the subsample", ylabel="error")
    return _finish(ax, f"Rates in {size}, with their slopes")


def plot_budget(budget: Budget, ax: Axes | None) -> Axes:
    """Draw each part's share of the squared error."""
    ax = axes(ax)
    shares = 100 * budget.parts["share"].sort_values(ascending=False)
    bars = ax.barh(shares.index, shares, color=INK)
    ax.bar_label(bars, fmt="{:z.0f}%", padding=3, fontsize="small")
    ax.axvline(0, color="0.6", linewidth=0.8)
    ax.invert_yaxis()
    ax.margins(x=0.18)
    ax.set(xlabel="share of the parts' squared errors (%)")
    return _finish(ax, "Error budget")


def traced_sizes(report: Report) -> list[str]:
    """Return which of ``"n"`` and ``"p"`` have rates to draw."""
    return sorted({size for name, size in report.rate_fits if name in SLOPES})


def plot_estimates(report: Report, ax: Axes | None) -> Axes:
    """Draw each estimate's expected error against the limits, in the colour of its verdict."""
    ax, table = axes(ax), report.estimates.dropna()
    error, low, high = (100 * table[name].to_numpy() for name in ("error", "low", "high"))
    labels = [f"{NAMES[str(name)]}: {percent(fdp)}" for name, fdp in table["fdp"].items()]
    colors = [COLORS[verdict] for verdict in table["verdict"]]
    ax.barh(labels, error, 0.6, xerr=[error - low, high - error], color=colors, ecolor="0.2")
    for place, (size, end, verdict) in enumerate(zip(error, high, table["verdict"], strict=True)):
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        label = f"{size:.1f}, {OUTCOMES[verdict]}"
        ax.annotate(
            label, (end, place), (5, 0), textcoords="offset points", va="center", bbox=backing
        )
    limits = [100 * limit for limit in report.limits.error if limit < 1]
    for limit, verdict in zip(limits, ("doubtful", "violated"), strict=False):
        ax.axvline(limit, color=COLORS[verdict], linestyle=":", linewidth=1.2, zorder=0)
    ax.invert_yaxis()
    reach = max(2.0 * high.max(initial=0.0), 1.1 * max(limits, default=1.0))
    ax.set(xlabel="expected error (points), with the limits dotted", xlim=(0, reach))
    return _finish(ax, "How far each estimate is likely to be off")


def plot_report(report: Report) -> Figure:
    """Draw the estimates' errors, and the flagged checks that matter, the decisive ones first."""
    flagged = [c for c in report.values() if c.matters and c.verdict in ("doubtful", "violated")]
    shown = {
        c.name: c.plot for c in (*(c for c, _ in objections(report)), *flagged) if c.name != "error"
    }
    panels: list[Callable[[Axes], Axes]] = [partial(plot_estimates, report), report["error"].plot]
    panels += list(shown.values())[:_MOST_CHECKS]
    rows = -(-len(panels) // _COLUMNS)
    size = PANEL[0] * _COLUMNS + 1, PANEL[1] * rows + 0.4
    figure = plt.figure(figsize=size, layout="constrained")
    for place, draw in enumerate(panels, 1):
        draw(figure.add_subplot(rows, _COLUMNS, place))
    figure.suptitle(HEADLINES[report.verdict], color=COLORS[report.verdict], fontsize="x-large")
    return figure


def _finish(ax: Axes, title: str, color: str = "0.15") -> Axes:
    ax.set_title(title, loc="left", fontsize="medium", color=color)
    if ax.get_yscale() == "log":
        low, high = ax.get_ylim()
        steps = (1.0,) if high > 300 * low else (1.0, 2.0, 5.0)
        ax.yaxis.set_major_locator(LogLocator(subs=steps))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.yaxis.set_minor_formatter(NullFormatter())
    return ax
