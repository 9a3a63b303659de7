"""Estimated against true FDP, as in the paper's Figure 1."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..errors import InputError
from ..simulation._summary import label_columns, require_columns
from ..simulation._tables import label_text
from ._axes import axes, plain

_NEEDED = ("method", "round", "estimate", "truth", "failure")
_MOST_PANELS = 200


def estimate_against_truth(rows: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw a point for each round: its true FDP across, and the estimate up.

    Parameters
    ----------
    rows : DataFrame
        Any selection of rows from :func:`pfatools.simulation.run_study`. Each method has a
        colour, and its legend entry gives its mean absolute error and its failed rounds.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
    """
    require_columns(rows, _NEEDED)
    ax = axes(ax)
    ax.plot([0, 1], [0, 1], color="0.6", linewidth=0.8, zorder=0)
    handles, labels = [], []
    for method, part in rows.groupby("method", sort=False, observed=True):
        handles.append(ax.scatter(part["truth"], part["estimate"], s=8, alpha=0.55, linewidths=0))
        labels.append(f"{plain(method)}: {_score(part)}")
    ax.legend(handles, labels, fontsize="small", frameon=False, loc="upper left", markerscale=2)
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), xlabel="True FDP", ylabel="Estimated FDP")
    ax.set_aspect("equal")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1.0))
    return ax


def study(rows: pd.DataFrame) -> Figure:
    """Draw :func:`estimate_against_truth` in a grid: settings down, methods across.

    Parameters
    ----------
    rows : DataFrame
        From :func:`pfatools.simulation.run_study`.

    Returns
    -------
    Figure

    See Also
    --------
    pfatools.simulation.summarize : The same errors as a table.

    References
    ----------
    :doc:`Fan & Han (2017) </citing>`, Figure 1.
    """
    require_columns(rows, _NEEDED)
    varied = [c for c in label_columns(rows) if c != "method" and rows[c].nunique(dropna=False) > 1]
    settings = [(tuple[object, ...](), rows)]
    if varied:
        settings = list(rows.groupby(varied, sort=False, dropna=False, observed=True))
    methods = list(rows["method"].unique())
    if (panels := len(settings) * len(methods)) > _MOST_PANELS:
        raise InputError(f"{panels} panels are too many to read. Select some of the rows first.")
    figure, grid = plt.subplots(
        len(settings),
        len(methods),
        figsize=(2.3 * len(methods) + 0.7, 2.3 * len(settings) + 0.6),
        squeeze=False,
        layout="constrained",
    )
    for (key, setting), line in zip(settings, grid, strict=True):
        for method, ax in zip(methods, line, strict=True):
            _panel(setting[setting["method"] == method], ax)
        words = [f"{name} = {label_text(each)}" for name, each in zip(varied, key, strict=True)]
        line[0].set_ylabel(plain("\n".join(words)))
    for method, ax in zip(methods, grid[0], strict=True):
        ax.set_title(plain(method), fontsize="medium")
    figure.supxlabel("True FDP", fontsize="medium")
    figure.supylabel("Estimated FDP", fontsize="medium")
    return figure


def _panel(rows: pd.DataFrame, ax: Axes) -> None:
    if rows.empty:
        ax.set_axis_off()
        return
    estimate_against_truth(rows, ax)
    if legend := ax.get_legend():
        legend.remove()
    ax.text(0.04, 0.98, _score(rows), transform=ax.transAxes, va="top", fontsize="small")
    ax.set(xlabel="", ylabel="", xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    ax.label_outer()


def _score(rows: pd.DataFrame) -> str:
    failed = int(rows["failure"].notna().sum())
    if failed == len(rows):
        return f"all {failed} failed"
    if rows["estimate"].isna().all():
        return f"no estimate; FDR {rows['truth'].mean():.1%}" + f", {failed} failed" * bool(failed)
    error = 100 * np.abs(rows["estimate"] - rows["truth"]).mean()
    return f"error {error:.1f} points" + (f", {failed} failed" if failed else "")
