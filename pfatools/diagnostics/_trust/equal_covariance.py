"""The tested groups share one covariance, as pooling their residuals assumes."""

import numpy as np
from scipy import linalg

from ..._core.types import BoolArray, FloatArray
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
    if not context.has_data or not (members := _groups(context)):
        return None
    if not context.settings.get("equal_variance", True):
        finding = "The fit gives each group its own variance."
        return context.judge("equal_covariance", finding=finding, effect=_EFFECT)
    rng = context.rng("equal_covariance")
    found = [(each, _rows_of(context, each, rng)) for each in members]
    found = [(each, rows) for each, rows in found if len(rows) >= _LEAST_ROWS]
    if not context.measurable or len(found) < 2:
        reason = "A group is too small to have a covariance of its own."
        return context.unmeasured("equal_covariance", _EFFECT, reason)
    members, groups = [each for each, _ in found], [rows for _, rows in found]
    vectors = context.rows.eigenpairs(context.k).vectors
    noise = [np.mean((rows - rows @ vectors @ vectors.T) ** 2, axis=1) + 1e-30 for rows in groups]
    variances = np.array([each.mean() for each in noise])
    errors = np.array([np.std(each / each.mean(), ddof=1) / len(each) ** 0.5 for each in noise])
    pair = np.argsort(variances)[[-1, 0]]
    ratio = float(variances[pair[0]] / variances[pair[1]])
    low, high = np.exp(folded(around(np.log(ratio), np.hypot(*errors[pair]))))
    value, interval = _distance(groups[pair[0]], groups[pair[1]])
    # The statistics take each group's variance in one proportion, and pooling in another.
    design = context.fit.regression.design
    shares = np.array([np.mean(design.directions**2, axis=1), 1 - np.sum(design.basis**2, axis=1)])
    shares = shares @ np.transpose(members) + 1e-30
    true, pooled = shares / shares.sum(axis=1, keepdims=True) * variances
    misfit = float(np.log(true.sum() / pooled.sum()))
    spread = float(np.linalg.norm((true / true.sum() - pooled / pooled.sum()) * errors))
    pooling = context.measure("variance_error", abs(misfit), folded(around(misfit, spread)))
    sizes = tuple(int(each.sum()) for each in members)
    outcome = context.judge(
        "equal_covariance",
        context.measure("covariance_distance", value, interval),
        context.measure("variance_ratio", ratio, (low, high)),
        pooling,
        finding=f"A group of {sizes[pair[0]]:,} samples has {number(ratio)} times the noise "
        f"variance of one of {sizes[pair[1]]:,}, and their covariances differ by {number(value)} "
        "on a scale of 0 to 1.",
        effect=_EFFECT,
        remedy="Refit with equal_variance=False.",
        remedies=(("with equal_variance=False", {"equal_variance": False}),),
        details={
            "null_variance": float(np.exp(misfit)),
            "variance_ratio": ratio,
            "group_sizes": sizes,
            "noise_variances": noise,
        },
    )
    variance = float(np.exp(misfit * certain_share(pooling)))
    return weighed(context, outcome, shift_from_variance(context, variance))


def _groups(context: Context) -> list[BoolArray]:
    """Return each group's members, if the tested columns of the design are indicators of groups."""
    tested = np.atleast_2d(context.fit.regression.design.contrast).any(axis=0)
    columns = context.fit.design_matrix[:, tested]
    kinds, labels = np.unique((columns / abs(columns).max()).round(9), axis=0, return_inverse=True)
    indicators = 1 < len(kinds) <= tested.sum() + 1
    return [labels.ravel() == j for j in range(len(kinds))] if indicators else []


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
