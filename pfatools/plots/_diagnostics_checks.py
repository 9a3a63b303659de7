"""The evidence behind each diagnostic check."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from ..diagnostics import Check
from ..diagnostics._check import LABELS
from ._axes import plain

COLORS = {
    "supported": "#17694a",
    "undetermined": "#5b6470",
    "doubtful": "#9a5b00",
    "violated": "#b3261e",
}
INK = "#2b5d8c"
_MOST_POINTS = 1500
_LONGEST_LABEL = 24


def _limits(ax: Axes, limits: ArrayLike) -> None:
    """Mark the limit of doubt, and that of violation if the data come near it."""
    doubtful, violated = np.asarray(limits, dtype=float)
    top = max(ax.dataLim.ymax, doubtful)
    for verdict, limit in (("doubtful", doubtful), ("violated", violated)):
        if np.isfinite(limit) and 0 < limit <= 1.5 * top:
            ax.axhline(limit, color=COLORS[verdict], linestyle=":", linewidth=1.2, label=verdict)


def _legend(ax: Axes) -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", framealpha=0.85, edgecolor="none")


def _whole_numbers(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _path(ax: Axes, path: pd.Series, chosen: float, label: str) -> None:
    ax.plot(path.index, path, "o-", color=INK, markersize=3, linewidth=1)
    ax.plot(chosen, path[chosen], "o", color=INK, markersize=9, fillstyle="none", label=label)


def _short(label: object) -> str:
    text = str(label)
    return plain(text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 3] + "...")


def _ranked(ax: Axes, values: np.ndarray, first: object) -> None:
    """Draw values from the largest down, on a scale that gives the first few room."""
    ranks = np.unique(np.geomspace(1, len(values), 200).round().astype(int))
    ax.semilogx(ranks, values[ranks - 1], color=INK)
    ax.plot(1, values[0], "o", color=INK, markersize=4, label=f"feature {_short(first)}")
    ax.set_xlabel("features, by rank")


def _dependence(ax: Axes, check: Check) -> None:
    details = check.details
    _path(ax, details["path"], details["n_factors"], "fitted")
    ax.axhline(details["independent_level"], color="0.6", linewidth=0.8, label="independent noise")
    _limits(ax, np.hypot(check.measures[0].limits, details["independent_level"]))
    ax.set(xlabel="factors", ylabel="dependence left", ylim=(0, None))
    _whole_numbers(ax)
    _legend(ax)


def _rejections(ax: Axes, check: Check) -> None:
    _path(ax, check.details["path"]["rejections"], check.details["threshold"], "your threshold")
    _limits(ax, check.measures[0].limits)
    ax.set(xscale="log", yscale="symlog", xlabel="threshold t", ylabel="rejections")
    ax.set_ylim(-0.2, 2 * max(ax.dataLim.ymax, 10))
    ax.yaxis.set_major_formatter("{x:,.0f}")
    _legend(ax)


def _eigenvectors(ax: Axes, check: Check) -> None:
    errors = check.details["factors"]["error"]
    ax.axhspan(*check.details["subspace_interval"], color=INK, alpha=0.15, linewidth=0)
    ax.axhline(check.details["subspace"], color=INK, label="their span (judged)")
    ax.plot(errors.index, errors, "o", color="0.45", label="single eigenvectors")
    _limits(ax, check.measures[0].limits)
    ax.set(xlabel="factor", ylabel="error", xlim=(0.5, len(errors) + 0.5), ylim=(0, 1.5))
    _whole_numbers(ax)
    _legend(ax)


def _eigenvalues(ax: Axes, check: Check) -> None:
    sample, factors = check.details["sample_eigenvalues"], check.details["factors"]
    ax.plot(np.arange(len(sample)) + 1, sample, ".-", color="0.65", linewidth=0.8, label="sample")
    label = "fitted, with mean error"
    ax.errorbar(factors.index, factors["fitted"], factors["error"], fmt="o", c=INK, label=label)
    ax.set(xlabel="component", ylabel="eigenvalue", ylim=(0, None))
    _whole_numbers(ax)
    _legend(ax)


def _inflation(ax: Axes, check: Check) -> None:
    values = check.details["sorted"]
    infinite = np.isinf(values)
    ceiling = 10 * values[~infinite].max(initial=10.0)
    _ranked(ax, np.minimum(values, ceiling), check.details["features"].index[0])
    _limits(ax, check.measures[0].limits)
    note = f" (infinite ones at {ceiling:.0f})" if infinite.any() else ""
    ax.set(yscale="log", ylabel=f"$a_i${note}")
    _legend(ax)


def _signal(ax: Axes, check: Check) -> None:
    counts = check.details["histogram"]
    ax.stairs(counts, np.linspace(0, 1, len(counts) + 1), fill=True, color=INK, alpha=0.7)
    level = check.details["null_proportion"] * counts.mean()
    ax.axhline(level, color="0.2", linewidth=1, label="the true nulls' level")
    ax.set(xlabel="p-value after the factors", ylabel="features")
    ax.margins(y=0.2)
    _legend(ax)


def _pervasive(ax: Axes, check: Check) -> None:
    factors = check.details["factors"]
    ax.bar(factors.index, factors["strength"], width=0.6, color=INK)
    _limits(ax, check.measures[0].limits)
    ax.set(xlabel="factor", ylabel="share of the variance", xlim=(0.3, len(factors) + 1.5))
    ax.set_xticks(factors.index[:: len(factors) // 10 + 1])
    _legend(ax)


def _sparsity(ax: Axes, check: Check) -> None:
    _ranked(ax, check.details["sorted"], check.details["features"].index[0])
    _limits(ax, np.multiply(check.measures[0].limits, check.details["n_features"]))
    ax.set_ylabel(f"correlations beyond {check.details['detectable_correlation']:.2f}")
    _legend(ax)


def _tails(ax: Axes, check: Check) -> None:
    normal = check.details["normal_quantiles"]
    ax.plot(normal, normal, color="0.6", linewidth=0.8, label="normal noise")
    ax.plot(normal, check.details["quantiles"], "o", color=INK, markersize=3)
    ax.set(xlabel="expected quantile", ylabel="quantile of all residuals")
    _legend(ax)


def _outliers(ax: Axes, check: Check) -> None:
    distances = check.details["distances"]
    values, furthest = distances.to_numpy(), int(distances.to_numpy().argmax())
    ax.plot(np.arange(len(values)) + 1, values, ".", color=INK, markersize=4)
    label = f"sample {_short(distances.index[furthest])}"
    ax.plot(furthest + 1, values[furthest], "o", color=INK, fillstyle="none", ms=9, label=label)
    _limits(ax, check.measures[0].limits)
    ax.set(xlabel="samples, in order", ylabel="distance over the median", ylim=(0, None))
    _whole_numbers(ax)
    _legend(ax)


def _serial(ax: Axes, check: Check) -> None:
    path = check.details["path"]
    ax.bar(path.index, path, width=0.5, color=INK)
    ax.axhline(0, color="0.6", linewidth=0.8)
    _limits(ax, check.measures[0].limits)
    ax.axhline(-check.measures[0].limits[0], color=COLORS["doubtful"], linestyle=":", linewidth=1.2)
    ax.set(xlabel="lag", ylabel="autocorrelation")
    _whole_numbers(ax)
    _legend(ax)


def _equal_covariance(ax: Axes, check: Check) -> None:
    for place, values in enumerate(check.details["noise_variances"]):
        offsets = np.linspace(-0.2, 0.2, len(values))
        ax.plot(place + offsets, values, ".", color=INK, markersize=4)
        if len(values):
            ax.hlines(values.mean(), place - 0.3, place + 0.3, color="0.2", linewidth=1)
    sizes = check.details["group_sizes"]
    ax.set_xticks(range(len(sizes)), [f"{size:,}" for size in sizes])
    ax.set_xlabel("groups, by their size")
    ax.set(ylabel="noise variance", ylim=(0, 1.1 * ax.dataLim.ymax))


def _counts(ax: Axes, check: Check) -> None:
    features = check.details["features"]
    shown = features.iloc[:: len(features) // _MOST_POINTS + 1]
    ax.plot(shown["mean"], shown["sd"], ".", color=INK, markersize=2, alpha=0.5, rasterized=True)
    if shown["mean"].min() > 0 and shown["mean"].max() > 20 * shown["mean"].min():
        ax.set(xscale="log", yscale="log")
    else:
        ax.xaxis.set_major_locator(MaxNLocator(5))
    ax.set(xlabel="feature mean", ylabel="standard deviation")


def _sensitivity(ax: Axes, check: Check) -> None:
    _path(ax, check.details["path"], check.details["n_factors"], "fitted")
    ax.set(xlabel="factors", ylabel="estimated FDP", ylim=(0, 1.15 * ax.dataLim.ymax or 1))
    _whole_numbers(ax)
    _legend(ax)


def _error(ax: Axes, check: Check) -> None:
    ax.hist(100 * check.details["errors"], bins=20, color=INK, alpha=0.7)
    ax.axvline(0, color="0.2", linewidth=1)
    ax.set(xlabel="estimate less true FDP (points)", ylabel="plausible true FDPs")


def _moments(ax: Axes, check: Check) -> None:
    ratios = check.details["ratios"]
    ax.bar(["products of samples", "sums along loadings"], list(ratios.values()), 0.5, color=INK)
    ax.axhline(1, color="0.6", linewidth=0.8, label="normal")
    _limits(ax, check.measures[0].limits)
    ax.set(ylabel="fourth moment over normal")
    _legend(ax)


def draw_measure(ax: Axes, check: Check) -> None:
    """Draw the one measure of a check that has no other evidence, beside its limits."""
    ax.bar([LABELS[check.measures[0].name]], [check.value], 0.3, color=INK)
    ax.set_xlim(-0.5, 0.5)
    _limits(ax, check.measures[0].limits)
    _legend(ax)


def _two_fdps(ax: Axes, check: Check, labels: dict[str, str], xlabel: str) -> None:
    heights = [100 * check.details[name] for name in labels]
    ax.bar_label(ax.bar(list(labels.values()), heights, 0.5, color=INK), fmt="{:.1f}%")
    ax.set(xlabel=xlabel, ylabel="FDP (%)", ylim=(0, 1.15 * max(*heights, 1)))


DRAWERS: dict[str, Callable[[Axes, Check], None]] = {
    "C0": _dependence,
    "C1": _rejections,
    "C2": _eigenvectors,
    "C3": _eigenvalues,
    "C4": _inflation,
    "signal": _signal,
    "pervasive": _pervasive,
    "sparsity": _sparsity,
    "tails": _tails,
    "outliers": _outliers,
    "serial": _serial,
    "equal_covariance": _equal_covariance,
    "counts": _counts,
    "sensitivity": _sensitivity,
    "error": _error,
    "moments": _moments,
    "confounding": partial(
        _two_fdps,
        labels={"as_effects": "real effects", "as_nuisance": "a nuisance"},
        xlabel="if hidden factors are",
    ),
    "replication": partial(
        _two_fdps,
        labels={"estimate": "posterior estimate", "bound": "held-out bound"},
        xlabel="in halves of the samples",
    ),
}
