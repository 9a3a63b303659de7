"""Plots of a result."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from .._analysis.result import Result
from .._core.checks import check_integer
from .._core.tails import SMALLEST_THRESHOLD
from .._core.types import Seed
from .._reporting.listed import Listed
from ._axes import SELECTED, axes, plain, with_direction
from ._curve import curve


def volcano(
    result: Result,
    ax: Axes | None = None,
    *,
    fdp: float = 0.1,
    probability: float | None = None,
    rng: Seed = None,
) -> Axes:
    """Plot each feature's p-value against its effect, and mark the recommended list.

    The list is chosen after allowing for the hidden factors, so it is no simple cut in this plot.
    Without a single effect, as in an F test, the statistic takes its place.

    Parameters
    ----------
    result : Result
        A fit.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    fdp, probability, rng
        As in :meth:`pfatools.Result.select`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    analysis, effects = result._analysis, result._effects()
    x = effects.get("effect", analysis.statistics)
    y = -np.log10(np.maximum(analysis.pvalues, SMALLEST_THRESHOLD))
    chosen = Listed(result, fdp, probability, rng).rows
    rest = np.delete(np.arange(len(x)), chosen)
    ax = axes(ax)
    for rows, color, label in ((rest, "0.72", "Not selected"), (chosen, SELECTED, "Selected")):
        ax.scatter(
            x[rows],
            y[rows],
            7,
            color,
            linewidths=0,
            rasterized=True,
            label=f"{label}: {len(rows):,}",
        )
    name = "Effect" if "effect" in effects else "F statistic" if effects else None
    ax.set_xlabel(with_direction(name, result) if name else "Statistic")
    ax.set_ylabel("\N{MINUS SIGN}log10 p-value")
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.set_ylim(top=1.15 * max(y.max(), 1))  # The legend gets a strip that is free of points.
    ax.legend(loc="upper center", ncols=2, markerscale=2, fontsize="small", handletextpad=0.1)
    return ax


def scree(result: Result, ax: Axes | None = None, *, top: int = 30) -> Axes:
    """Plot the leading eigenvalues, marking the factors of the list and those of the paper's PFA.

    Parameters
    ----------
    result : Result
        A fit.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    top : int, default 30
        How many to show, if there are that many; never fewer than the factors and one more.

    Returns
    -------
    matplotlib.axes.Axes
    """
    analysis, k, own = result._analysis, result.n_factors, result._estimates.posterior.n_factors
    shares = analysis.variance_shares(max(check_integer(top, "top", 1), k + 1, own + 1))
    ax, ranks = axes(ax), np.arange(1, len(shares) + 1)
    ax.plot(ranks, shares, "o-", color="0.6", markersize=4, linewidth=1)
    label = f"Factors of the paper's PFA: {k}"
    (paper,) = ax.plot(ranks[:k], shares[:k], "oC0", markersize=10, fillstyle="none", label=label)
    label = f"Factors of the list: {own}"
    (ours,) = ax.plot(ranks[:own], shares[:own], "o", color=SELECTED, markersize=5, label=label)
    ax.set(xlabel="Principal component", ylabel="Share of variance", ylim=(0, 1.08 * shares[0]))
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(handles=[ours, paper])  # Without its frame, a key looks like an eigenvalue.
    return ax


def pvalue_histogram(result: Result, ax: Axes | None = None, *, bins: int = 20) -> Axes:
    """Plot the plain and the factor-adjusted p-values against the flat histogram of pure nulls.

    Parameters
    ----------
    result : Result
        A fit.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    bins : int, default 20
        The number of bins.

    Returns
    -------
    matplotlib.axes.Axes
    """
    edges = np.linspace(0, 1, check_integer(bins, "bins", 1) + 1)
    ax = axes(ax)
    analysis, estimates = result._analysis, result._estimates
    ax.stairs(
        np.histogram(analysis.pvalues, edges)[0], edges, fill=True, color="0.8", label="Plain"
    )
    shown = {"pfa": ("C0", "Factor-adjusted")} if analysis.paper_is_quick else {}
    for method, (color, label) in (shown | {"corrected": ("C1", "Corrected")}).items():
        counts = np.histogram(estimates[method].adjusted_quietly.pvalues, edges)[0]
        ax.stairs(counts, edges, baseline=None, color=color, linewidth=1.5, label=label)
    ax.axhline(result.n_tests / bins, color="0.2", linestyle=":", linewidth=1, label="Uniform")
    ax.set(xlabel="p-value", ylabel="Features", xlim=(0, 1))
    ax.set_ylim(bottom=0)
    ax.legend(frameon=False)
    return ax


def overview(
    result: Result,
    *,
    level: float | None = None,
    rng: Seed = None,
    fdp: float = 0.1,
    method: str | Sequence[str] | None = None,
    adjusted: bool = False,
    probability: float | None = None,
) -> Figure:
    """Draw the FDP curves, the volcano plot, the scree plot and the p-value histogram.

    Parameters
    ----------
    result : Result
        A fit.
    level, rng, fdp, method, adjusted, probability
        As in :func:`curve`. The recommended list is always drawn.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, panels = plt.subplots(2, 2, figsize=(10, 7), layout="constrained")
    selection: dict[str, Any] = {"fdp": fdp, "probability": probability, "rng": rng}
    curve(
        result,
        panels[0, 0],
        method=method,
        adjusted=adjusted,
        level=level,
        recommended=True,
        **selection,
    )
    volcano(result, panels[0, 1], **selection)
    scree(result, panels[1, 0])
    pvalue_histogram(result, panels[1, 1])
    figure.suptitle(plain(f"{result.n_tests:,} tests of {result.settings['tested']}"), wrap=True)
    return figure
