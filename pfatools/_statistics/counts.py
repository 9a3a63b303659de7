"""From raw counts to log counts per million with precision weights.

The library sizes are scaled by TMM (Robinson & Oshlack 2010), and the weights are voom's (Law,
Chen, Shi & Smyth 2014).
"""

from collections.abc import Callable

import numpy as np

from .._core.columns import map_columns
from .._core.types import BoolArray, FloatArray
from ..errors import InputError
from .linear import LinearDesign, regress

#: By default, a feature with a smaller mean count is tested only if a group has it in plenty.
LEAST_MEAN_COUNT = 1
_LEAST_FEATURES = 10
_RATIO_TRIM, _LEVEL_TRIM = 0.3, 0.05
_SPAN = 0.5
_LOWEST = 0.1
_MOST_TREND_POINTS = 30_000
_TREND_GRID = 4096


def library_sizes(counts: FloatArray, kept: BoolArray) -> FloatArray:
    """Return each sample's total over the ``kept`` features, times its TMM factor."""
    return (counts @ kept) * tmm_factors(counts, kept)


def tmm_factors(counts: FloatArray, kept: BoolArray) -> FloatArray:
    """Return each sample's scaling factor, from the ``kept`` features. Their product is 1.

    It is the precision-weighted mean of the log ratios to a reference sample, without the 30% most
    extreme ratios and the 5% most extreme levels at each end. The reference is the sample whose
    upper quartile is the most typical.
    """
    totals = counts @ kept
    quartiles = _by_sample(lambda sample: np.quantile(np.sort(counts[sample][kept]), 0.75), counts)
    quartiles /= totals
    if np.median(quartiles) > 0:
        chosen = np.argmin(np.abs(quartiles - quartiles.mean()))
    else:
        chosen = np.argmax(np.count_nonzero(counts, axis=1))
    usable = kept & (counts[chosen] > 0)
    reference = counts[chosen, usable]

    def log_factor(sample: int) -> float:
        own, total = counts[sample][usable], totals[sample]
        own, other = own[own > 0], reference[own > 0]
        # Small counts tie at the edges of the trim. Computed as the paper writes them, the ties
        # fall as they do in edgeR.
        shares, others = own / total, other / totals[chosen]
        ratios, levels = np.log2(shares / others), (np.log2(shares) + np.log2(others)) / 2
        inside = np.flatnonzero(_middle(ratios, _RATIO_TRIM) & _middle(levels, _LEVEL_TRIM))
        variances = 1 / own[inside] - 1 / total + 1 / other[inside] - 1 / totals[chosen]
        if len(inside) and variances.min() > 0:
            return float(np.average(ratios[inside], weights=1 / variances))
        return 0.0

    logs = _by_sample(log_factor, counts)
    return np.exp2(logs - logs.mean())


def _by_sample(function: Callable[[int], float], counts: FloatArray) -> FloatArray:
    samples = range(len(counts))
    parts = map_columns(lambda some: list(map(function, samples[some])), *counts.shape[::-1])
    return np.concatenate(parts)


def _middle(values: FloatArray, trim: float) -> BoolArray:
    """Mark the values whose rank (for ties, their mean rank) is not trimmed from either end."""
    n = len(values)
    if n == 0:
        return np.zeros(0, dtype=bool)
    first = int(n * trim) + 1
    low, high = np.sort(values)[[first - 1, n - first]]  # Quicker than partitioning twice.
    inside = (values > low) & (values < high)
    for edge in (low, high):
        tied = values == edge
        rank = np.count_nonzero(values < edge) + (np.count_nonzero(tied) + 1) / 2
        if first <= rank <= n + 1 - first:
            inside |= tied
    return inside


def voom(
    counts: FloatArray,
    kept: BoolArray,
    sizes: FloatArray,
    design: LinearDesign,
    normalize: Callable[[FloatArray], FloatArray] | None = None,
) -> tuple[FloatArray, FloatArray]:
    """Return log2 counts per million, times the design's root weights, and each cell's weight.

    The root of each feature's residual standard deviation is smoothed against its mean log count.
    A cell's weight is that curve, at the cell's fitted log count, to the power -4. Features that
    are not ``kept`` get weight zero. ``normalize`` is applied to the kept log counts first.
    ``sizes`` are the :func:`library_sizes` of the kept features.
    """
    per_million, roots = np.log2((sizes + 1) / 1e6)[:, None], design.roots
    values, weights = np.empty(counts.shape), np.empty(counts.shape)

    def take_logs(columns: slice) -> None:
        np.subtract(np.log2(counts[:, columns] + 0.5), per_million, out=values[:, columns])

    map_columns(take_logs, *counts.shape)
    if normalize is not None:
        values[:, kept] = normalize(values[:, kept])
    if design.root_weights is not None:
        values *= roots

    weights[:] = values  # The residuals are not needed, so they borrow this room.
    plain = regress(weights, design, overwrite=True)
    used, coordinates = kept[plain.tested], plain.coordinates
    curve = _trend(plain.means[used] + per_million.mean(), np.sqrt(plain.sd[used]))

    def weigh(columns: slice) -> None:
        fitted = np.dot(design.basis / roots, coordinates[:, columns])
        fitted += per_million
        np.divide(kept[columns], np.square(np.square(curve(fitted))), out=weights[:, columns])

    map_columns(weigh, 4 * len(counts), len(kept))
    return values, weights


def _trend(levels: FloatArray, spreads: FloatArray) -> Callable[[FloatArray], FloatArray]:
    """Return the robust lowess curve, held constant beyond the levels seen."""
    from statsmodels.nonparametric.smoothers_lowess import lowess

    if len(levels) < _LEAST_FEATURES or np.ptp(levels) == 0:
        raise InputError(
            f"counts=True learns how the variance follows the count, and {len(levels)} feature(s) "
            "with enough reads are too few for that. Pass all the features that were counted."
        )
    order = np.lexsort((spreads, levels))
    if len(order) > _MOST_TREND_POINTS:
        order = order[np.linspace(0, len(order) - 1, _MOST_TREND_POINTS).round().astype(int)]
    low, span = levels.min(), np.ptp(levels)
    smooth = lowess(spreads[order], levels[order], _SPAN, delta=0.01 * span, is_sorted=True)
    # On an even grid a level is looked up by arithmetic, with no search.
    heights = np.interp(np.linspace(low, low + span, _TREND_GRID + 1), *smooth.T)
    # At its ends the curve may dip under every point, but it must not reach zero.
    heights = np.maximum(heights, _LOWEST * spreads.min())
    slopes = np.append(np.diff(heights), 0.0)

    def curve(at: FloatArray) -> FloatArray:
        place = np.clip((at - low) * (_TREND_GRID / span), 0, _TREND_GRID)
        left = place.astype(np.intp)
        return heights.take(left) + slopes.take(left) * (place - left)

    return curve
