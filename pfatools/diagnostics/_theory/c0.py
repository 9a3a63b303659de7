"""C0: the eigenvalues after the k-th are small (Proposition 1)."""

import numpy as np
import pandas as pd

from ..._core.types import IntArray
from ...factors._loadings import loadings_of, unexplained_variance
from ...rates import RateFit, fit_rate
from .._check import LEVEL, Check, Interval
from .._context import Context
from .._intervals import including, refit_range, roots
from .._words import counted, number

_EFFECT = "Dependence that is left out scatters the true FDP around its estimate, unseen."
_SHARES = np.array([1 / 8, 1 / 4, 1 / 2, 1])
_ROUNDS = 6
_FURTHER = 10


def check(context: Context) -> Check:
    """Measure the root of the summed squares of the remaining eigenvalues, over p."""
    if not context.measurable:
        return context.unmeasured("C0", _EFFECT)
    most = max(context.rows.n // 2, context.k) if context.has_data else context.correlation.size
    values = context.correlation.residual_dependence(min(context.k + _FURTHER, most))
    path = pd.Series(values, pd.RangeIndex(len(values), name="n_factors"), name="C0")
    value = float(path.iloc[context.k])
    interval = _interval(context, value)
    # Even independent features give a value near 1 / sqrt(p). That part does no harm here.
    floor = _diagonal_part(context)
    between = max(value**2 - floor**2, 0.0) ** 0.5
    ends = roots((interval[0] ** 2 - floor**2, interval[1] ** 2 - floor**2))
    rate = _rate_in_p(context)
    return context.judge(
        "C0",
        context.measure("dependence", between, ends),
        value=value,
        interval=interval,
        exponent=None if rate is None else -rate.slope,
        finding=f"After {counted(context.k, 'factor')}, the dependence left is {number(value)}, "
        f"where independent noise would leave {number(floor)}.",
        effect=_EFFECT,
        remedy=_remedy(context, path, floor),
        details={
            "path": path,
            "n_factors": context.k,
            "independent_level": floor,
            "exponent_interval": None if rate is None else (-rate.interval[1], -rate.interval[0]),
            "rate": rate,
        },
    )


def _interval(context: Context, value: float) -> Interval:
    """Scale the value by how far the same estimate strays from the population's truth."""
    if not context.has_data:
        return value, value
    estimates = np.maximum(context.refitted[0].residual_dependence, 1e-12)
    low, high = refit_range(context.population.residual_dependence / estimates)
    return including((value * low, min(value * high, 1.0)), value)


def _diagonal_part(context: Context) -> float:
    left = unexplained_variance(loadings_of(context.correlation.eigenpairs(context.k)))
    absorbed = context.k / context.rows.n if context.has_data else 0.0
    return float(np.linalg.norm(left)) / (1 - absorbed) / context.p


def _rate_in_p(context: Context) -> RateFit | None:
    """Follow the quantity over nested random subsets of the features."""
    sizes = np.unique((_SHARES * context.p).astype(int))
    sizes = sizes[sizes >= 3 * (context.k + 1)]
    if len(sizes) < 2:
        return None
    rng, values = context.rng("C0"), np.empty((len(sizes), _ROUNDS))
    values[-1] = _on_subset(context, np.arange(context.p))
    for column in values.T:
        order = rng.permutation(context.p)
        column[:-1] = [_on_subset(context, order[:size]) for size in sizes[:-1]]
    return fit_rate(sizes, values, level=LEVEL) if (values.mean(axis=1) > 1e-6).all() else None


def _on_subset(context: Context, columns: IntArray) -> float:
    part = context.correlation.subset(columns)
    return float(part.residual_dependence(min(context.k, part.size))[-1])


def _remedy(context: Context, path: pd.Series, floor: float) -> str:
    limit = np.hypot(context.limits.dependence[0], floor)
    if context.has_data:  # Advise no k that the check of sensitivity would condemn.
        path = path[path.index <= max(context.limits.factor_share[1] * context.rows.n, context.k)]
    enough = path.index[(path <= limit) & (path.index > context.k)]
    if not len(enough):
        return (
            f"No k up to {path.index[-1]} leaves little enough. Put known sources, such as "
            "batches, in formula=, and quote result.fdp_interval(t)."
        )
    k = int(enough[0])
    crowded = context.has_data and k / context.rows.n > context.limits.factor_share[0]
    method = ' and, as that is many here, use result.fdp(t, "corrected")' if crowded else ""
    return f"Refit with n_factors={k}{method}."
