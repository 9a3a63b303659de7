"""No sample lies far from the others."""

import numpy as np
import pandas as pd

from ..._core.checks import listing
from ..._core.linalg import CenteredData
from ..._core.types import FloatArray
from .._check import Check
from .._context import Context
from .._intervals import around_mean
from .._spectrum import count_spikes
from .._words import counted, number

_EFFECT = (
    "An outlying sample shifts many statistics at once and can become a factor of its own, in "
    "place of a real one."
)
_MOST_FACTORS = 10
#: A component that gets more than this from one sample is that sample, not a factor.
_OWN_SHARE = 0.5
_ROUNDING = 1e-8


def check(context: Context) -> Check | None:
    """Measure the largest distance of a sample from the factors, over the median distance."""
    if not context.has_data:
        return None
    if not context.measurable:
        return context.unmeasured("outliers", _EFFECT)
    residuals, basis = context.evened, context.fit.samples.design.basis
    free = 1 - np.sum(basis**2, axis=1)
    usable = free > _ROUNDING  # The design fits a sample that is alone in its batch exactly.
    # A moderate outlier hides by bending the factors, unless the samples are scaled to one length.
    # A gross one then hides instead, as centring has copied it into them all. So look both ways.
    lengths = np.maximum(np.linalg.norm(residuals.values, axis=1, keepdims=True), _ROUNDING)
    views = (
        _unexplained(residuals, free),
        _unexplained(CenteredData(residuals.values / lengths), free) * lengths**2,
    )
    squares = max((view[usable] for view in views), key=_contrast)
    sizes = squares.mean(axis=1)
    if (typical := np.median(sizes)) <= _ROUNDING**2:
        return context.unmeasured(
            "outliers", _EFFECT, "Most samples have no noise to compare with."
        )
    distances = pd.Series(
        np.sqrt(sizes / typical), context.fit.sample_names[usable], name="distance"
    )
    furthest = int(sizes.argmax())
    value = float(distances.iloc[furthest])
    low, high = np.exp(around_mean(squares[furthest] / sizes[furthest] / 2, np.log(value)))
    interval = (max(float(low), 1.0), float(high))
    ranked = distances.sort_values(ascending=False, kind="stable")
    outlying = ranked.index[ranked > context.limits.outlier[0]]
    finding = (
        f"Sample {listing(ranked.index[:1])} is the furthest from the model, at {number(value)} "
        "times the median distance."
    )
    if len(outlying) > 1:
        finding += f" {counted(len(outlying), 'sample')} pass the limit: {listing(outlying, 3)}."
    return context.judge(
        "outliers",
        context.measure("outlier", value, interval),
        finding=finding,
        effect=_EFFECT,
        remedy="Look for a fault in the samples named, and refit without them if you find one.",
        details={"distances": distances, "samples": list(outlying)},
    )


def _unexplained(data: CenteredData, free: FloatArray) -> FloatArray:
    """Return the squares that the shared factors leave, each over its sample's freedom."""
    scores = data.scores(min(count_spikes(data), _MOST_FACTORS))
    shared = scores[:, np.all(scores**2 <= _OWN_SHARE * free[:, None] + _ROUNDING, axis=0)]
    left = data.values - shared @ (shared.T @ data.values)
    return left**2 / np.maximum(free - np.sum(shared**2, axis=1), free / 10 + _ROUNDING)[:, None]


def _contrast(squares: FloatArray) -> float:
    sizes = squares.mean(axis=1)
    return float(sizes.max() / (np.median(sizes) + _ROUNDING**2))
