"""Plots of a result."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from .._analysis.internals import internals
from .._analysis.result import Result
from .._core.checks import check_integer
from .._core.seeds import as_generator
from .._core.types import Seed
from ._axes import SELECTED, axes, plain
from ._curve import curve
from ._effects import effects, volcano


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
    analysis, k, own = (
        internals(result).analysis,
        result.n_factors,
        internals(result).estimates.posterior.n_factors,
    )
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
    analysis, estimates = internals(result).analysis, internals(result).estimates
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
    minimum: float | None = None,
) -> Figure:
    """Draw the FDP curves, the volcano, the scree plot, the p-values and the largest effects.

    Parameters
    ----------
    result : Result
        A fit.
    level, rng, fdp, method, adjusted, probability, minimum
        As in :func:`curve`. The recommended list is always drawn. An F test has no effects.

    Returns
    -------
    matplotlib.figure.Figure
    """
    one_effect = internals(result).analysis.n_contrasts == 1
    figure = plt.figure(figsize=(14 if one_effect else 10, 7), layout="constrained")
    grid = figure.add_gridspec(2, 2 + one_effect, width_ratios=[5, 5, 4][: 2 + one_effect])
    panels = [figure.add_subplot(grid[row, column]) for row in range(2) for column in range(2)]
    chosen: dict[str, Any] = {"fdp": fdp, "probability": probability, "minimum": minimum}
    # Every panel must mark the same list, which a probability makes random.
    chosen["rng"] = rng if probability is None or isinstance(rng, int) else _one_seed(rng)
    curve(
        result, panels[0], method=method, adjusted=adjusted, level=level, recommended=True, **chosen
    )
    volcano(result, panels[1], **chosen)
    scree(result, panels[2])
    pvalue_histogram(result, panels[3])
    if one_effect:
        effects(result, figure.add_subplot(grid[:, 2]), **chosen)
    figure.suptitle(plain(f"{result.n_tests:,} tests of {result.settings['tested']}"), wrap=True)
    return figure


def _one_seed(rng: Seed) -> int:
    return int(as_generator(rng).integers(2**63))
