"""Plots of the effects, which mark the recommended list."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._analysis.internals import internals
from .._analysis.result import Result
from .._core.checks import check_integer
from .._core.tails import SMALLEST_THRESHOLD, critical_value
from .._core.types import Seed
from .._reporting.listed import LEVEL, Listed
from ..errors import InputError
from ._axes import SELECTED, axes, plain, with_direction

_SIDES = {"two-sided": (-1, 1), "greater": (1,), "less": (-1,)}
_LONGEST_NAME = 24
_IN_A_ROW: dict[str, Any] = {
    "ncols": 4,
    "fontsize": "small",
    "handletextpad": 0.1,
    "handlelength": 1.5,
    "columnspacing": 0.6,
}


def volcano(
    result: Result,
    ax: Axes | None = None,
    *,
    fdp: float = 0.1,
    probability: float | None = None,
    rng: Seed = None,
    minimum: float | None = None,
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
    fdp, probability, rng, minimum
        As in :meth:`pfatools.Result.select`. Dashed lines mark a minimum, unless each feature has
        its own null value.

    Returns
    -------
    matplotlib.axes.Axes
    """
    analysis, raw = internals(result).analysis, internals(result).effects()
    x = raw.get("effect", analysis.statistics)
    y = -np.log10(np.maximum(analysis.pvalues, SMALLEST_THRESHOLD))
    chosen = Listed(result, fdp, probability, rng, minimum).rows
    rest = np.delete(np.arange(len(x)), chosen)
    ax = axes(ax)
    for rows, color, name in ((rest, "0.72", "Not selected"), (chosen, SELECTED, "Selected")):
        label = f"{name}: {len(rows):,}"
        ax.scatter(x[rows], y[rows], 7, color, linewidths=0, rasterized=True, label=label)
    _mark_minimum(ax, result, minimum)
    name = with_direction("Effect" if raw else "Statistic", result)
    ax.set_xlabel(name if analysis.n_contrasts == 1 else "F statistic")
    ax.set_ylabel("\N{MINUS SIGN}log10 p-value")
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.set_ylim(top=1.2 * max(y.max(), 1))  # The legend gets a strip that is free of points.
    ax.legend(loc="upper center", markerscale=2, framealpha=1, **_IN_A_ROW)
    return ax


def effects(
    result: Result,
    ax: Axes | None = None,
    *,
    top: int = 20,
    fdp: float = 0.1,
    probability: float | None = None,
    rng: Seed = None,
    minimum: float | None = None,
) -> Axes:
    """Plot the list's largest effects, raw and shrunken, each with a 90% interval.

    The shrunken effect is the posterior mean. Unlike the raw one, it allows for the hidden factors
    and for the luck that brings a feature to the top. If the list is shorter than ``top``, the
    features that come next are drawn with open markers.

    Parameters
    ----------
    result : Result
        A fit of one contrast. For given statistics, the effects are in their units.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    top : int, default 20
        The number of features.
    fdp, probability, rng, minimum
        As in :func:`volcano`.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    pfatools.Result.to_frame : The numbers for every feature.
    """
    analysis, top = internals(result).analysis, check_integer(top, "top", 1)
    if analysis.n_contrasts > 1:
        raise InputError(
            "An F test has no single effect to draw. Test one contrast, with compare= or contrast=."
        )
    listed = Listed(result, fdp, probability, rng, minimum)
    largest = listed.rows[np.argsort(-np.abs(listed.departures[listed.rows]), kind="stable")]
    rows = np.append(largest, listed.claims.ranking[len(largest) : top])[:top]
    raw = internals(result).effects().get("effect", analysis.statistics)[rows]
    dof = (
        analysis.test_dof[rows] if isinstance(analysis.test_dof, np.ndarray) else analysis.test_dof
    )
    reach = analysis.units[0][rows] * critical_value(np.array(1 - LEVEL), dof, "two-sided")
    shrunken = internals(result).posterior_columns(rows)
    ax, y = axes(ax, height=1.6 + 0.2 * len(rows)), np.arange(len(rows))
    ax.hlines(y - 0.17, raw - reach, raw + reach, "0.6", linewidth=1)
    ax.scatter(raw, y - 0.17, 12, "0.6", label="Raw")
    ax.hlines(y + 0.17, shrunken["posterior_low"], shrunken["posterior_high"], SELECTED)
    kinds = (y < len(largest), SELECTED, "Shrunken"), (y >= len(largest), "white", "Not selected")
    for part, face, label in kinds:
        if part.any():
            spots = shrunken["posterior_effect"][part], y[part] + 0.17
            ax.scatter(*spots, 20, face, edgecolors=SELECTED, zorder=3, label=label)
    if isinstance(null := result.settings.get("null_value", 0.0), float):
        ax.axvline(null, color="0.3", linewidth=0.8)
    _mark_minimum(ax, result, minimum)
    ax.set_yticks(
        y, [plain(_short(name)) for name in internals(result).labels.names(rows)], size="small"
    )
    name = "Effect" if internals(result).effects() else "Statistic"
    ax.set_xlabel(with_direction(f"{name}, with {LEVEL:.0%} intervals", result, 45))
    ax.set_ylim(len(rows) - 0.3, -0.7)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False, **_IN_A_ROW)
    return ax


def _mark_minimum(ax: Axes, result: Result, minimum: float | None) -> None:
    settings = result.settings
    if minimum and isinstance(null := settings.get("null_value", 0.0), float):
        for side in _SIDES[settings["alternative"]]:
            line = ax.axvline(null + side * minimum, color="0.3", linestyle="--", linewidth=0.8)
        line.set_label(f" Minimum: {minimum:g}")


def _short(name: object) -> str:
    """Cut a long name in the middle, as such names often differ only at their ends."""
    text, half = str(name), _LONGEST_NAME // 2
    return (
        text
        if len(text) <= _LONGEST_NAME
        else f"{text[:half]}\N{HORIZONTAL ELLIPSIS}{text[-half:]}"
    )
