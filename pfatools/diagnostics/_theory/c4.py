"""C4: no feature is explained by the factors alone (Theorem 1)."""

import numpy as np
import pandas as pd

from ..._core.checks import listing
from ...factors._loadings import SATURATED, inflation_of
from .._check import Check, Interval
from .._context import Context
from .._intervals import including, refit_range
from .._words import counted, number, percent

_EFFECT = (
    "Such features are rejected all together or not at all, so a small error in the factors can "
    "move the FDP estimate far."
)
_NAMED = 10


def check(context: Context) -> Check:
    """Measure the largest fitted a_i; the interval is for the largest true one."""
    inflation = inflation_of(context.analysis.loadings)
    order = np.argsort(-inflation, kind="stable")
    value = float(inflation[order[0]])
    above = int(np.sum(inflation > context.limits.inflation[0]))
    named = order[: max(above, _NAMED)]
    features = pd.Series(inflation[named], context.analysis.names[named], name="a")
    if context.k == 0:
        finding = "No factors were fitted, so every feature keeps all its noise."
    else:
        finding = (
            f"The factors explain {_explained(value)} of feature {listing(features.index[:1])}, "
            f"which makes the largest inflation factor {number(value)}."
        )
    if above > 1:
        finding += (
            f" {counted(above, 'feature')} pass the limit: {listing(features.index[:above])}."
        )
    interval = _interval(context, value)
    return context.judge(
        "C4",
        context.measure("inflation", value, interval),
        finding=finding,
        effect=_EFFECT if above else "Every feature keeps noise of its own, as the estimate needs.",
        remedy="Keep one of each set of near-duplicate features, or use fewer factors.",
        details={"features": features, "n_above": above, "sorted": inflation[order]},
    )


def _explained(inflation: float) -> str:
    share = 1 - inflation**-2
    return "all" if share == 1 else "over 99%" if share > 0.99 else percent(share)


def _interval(context: Context, value: float) -> Interval:
    """Bound the true maximum, which the fitted one overstates as it picks the luckiest feature.

    From below it allows for the largest overstatement of any feature; from above, for the
    understatement of the one that is truly largest.
    """
    if not context.has_data or context.k == 0 or np.isinf(value):
        return value, value
    if not context.measurable:
        return 1.0, np.inf
    most = SATURATED**-0.5
    truth = np.minimum(inflation_of(context.population.loadings), most)
    ratios = np.minimum(inflation_of(context.refitted[0].loadings), most) / truth
    low = value / refit_range(ratios.max(axis=1))[1]
    high = value / refit_range(ratios[:, truth.argmax()])[0]
    return including((max(low, 1.0), high), value)
