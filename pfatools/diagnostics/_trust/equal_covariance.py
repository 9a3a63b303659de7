"""The tested groups share one covariance, as pooling their residuals assumes."""

import numpy as np
from scipy import linalg, stats

from ..._core.types import BoolArray, FloatArray
from ..._statistics.departures import pooling_error
from ..._statistics.groups import groups_of
from .._check import Check, Interval
from .._context import Context
from .._intervals import around, folded, roots
from .._spectrum import free_rows
from .._words import number
from .objections import certain_share, shift_from_variance, weighed

_EFFECT = (
    "Where they differ, the pooled covariance is not that of the statistics. Groups of equal size "
    "forgive this; if the smaller one varies more, there are more false discoveries than estimated."
)
_LEAST_ROWS = 4
_MOST_ROWS = 1000


def check(context: Context) -> Check | None:
    """Measure |S1 - S2| / sqrt(|S1|^2 + |S2|^2), in Frobenius norm: 0 if equal, 1 if unrelated.

    Of three groups or more, the noisiest is set against the quietest.
    """
    if not context.has_data or context.fit.regression.pooled:
        return None
    data, rng = context.fit.regression, context.rng("equal_covariance")
    if not (labels := data.layout.groups if data.layout else groups_of(data.design)).any():
        return None
    if not context.measurable or (pooling := pooling_error(data, labels)) is None:
        return context.unmeasured("equal_covariance", _EFFECT)
    misfit = float(np.log(pooling[0]))
    measures = [context.measure("variance_error", abs(misfit), folded(around(misfit, pooling[1])))]
    finding = (
        f"Null statistics vary {number(pooling[0])} times as much as one pooled variance says."
    )
    groups = [_rows_of(context, labels == j, rng) for j in np.unique(labels)]
    vectors = context.rows.eigenpairs(context.k).vectors
    noise = [np.mean((rows - rows @ vectors @ vectors.T) ** 2, axis=1) + 1e-30 for rows in groups]
    large = [j for j, rows in enumerate(groups) if len(rows) >= _LEAST_ROWS]
    sizes, ratio = np.unique(labels, return_counts=True)[1].tolist(), np.nan
    if len(large) > 1:
        low, *_, high = sorted(large, key=lambda j: noise[j].mean())
        ratio = float(noise[high].mean() / noise[low].mean())
        spread = sum(stats.variation(noise[j], ddof=1) ** 2 / len(noise[j]) for j in (low, high))
        least, most = np.exp(folded(around(np.log(ratio), spread**0.5)))
        distance = context.measure("covariance_distance", *_distance(groups[high], groups[low]))
        measures[:0] = distance, context.measure("variance_ratio", ratio, (least, most))
        finding += (
            f" A group of {sizes[high]:,} samples has {number(ratio)} times the noise variance of "
            f"one of {sizes[low]:,}, and their covariances differ by {number(distance.value)} on a "
            "scale of 0 to 1."
        )
    outcome = context.judge(
        "equal_covariance",
        *measures,
        finding=finding,
        effect=_EFFECT,
        remedy="Refit with equal_variance=False"
        + (" in place of robust=True." if context.settings["robust"] else "."),
        refit={} if context.settings["robust"] else {"equal_variance": False},
        details={
            "null_variance": pooling[0],
            "variance_ratio": ratio,
            "group_sizes": tuple(sizes),
            "noise_variances": noise,
        },
    )
    variance = pooling[0] ** certain_share(measures[-1])
    return weighed(context, outcome, shift_from_variance(context, variance))


def _rows_of(context: Context, members: BoolArray, rng: np.random.Generator) -> FloatArray:
    """Return a group's residuals as rows that the design has not touched."""
    regression = context.fit.regression
    basis = linalg.orth(regression.design.basis[members], rcond=1e-9)
    rows = free_rows(context.evened.values[members], basis)
    return rows if len(rows) <= _MOST_ROWS else rng.permutation(rows)[:_MOST_ROWS]


def _distance(first: FloatArray, second: FloatArray) -> tuple[float, Interval]:
    """Estimate each trace from products of different rows, which noise does not inflate.

    The interval is the jackknife's.
    """
    across = (first @ second.T) ** 2
    within = [(rows @ rows.T) ** 2 for rows in (first, second)]
    for squares in within:
        np.fill_diagonal(squares, 0.0)
    own = [squares.sum() / (len(squares) * (len(squares) - 1)) for squares in within]
    square, variance = 1 - 2 * across.mean() / (sum(own) + 1e-30), 0.0
    for squares, cross, other in zip(within, (across, across.T), own[::-1], strict=True):
        n = len(squares)
        own_without = (squares.sum() - 2 * squares.sum(axis=1)) / ((n - 1) * (n - 2))
        cross_without = (n * cross.mean() - cross.mean(axis=1)) / (n - 1)
        variance += (n - 1) * np.var(2 * cross_without / (own_without + other + 1e-30))
    low, high = roots(around(square, np.sqrt(variance)))
    return max(float(square), 0.0) ** 0.5, (low, min(high, 1.0))
