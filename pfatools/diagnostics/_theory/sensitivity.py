"""The estimate does not hang on the choice of k, and k is not large for the samples."""

import numpy as np
import pandas as pd

from ..._core.checks import warn
from ..._core.tails import critical_value
from ..._core.threads import filtered_warnings
from ..._core.types import FloatArray
from ...errors import PFAWarning
from ...factors._realized import joint_factors, realized_factors
from ...fdp._approximation import principal_null
from ...fdp._counts import proportion
from .._check import Check
from .._context import Context
from .._intervals import around_mean, folded
from .._words import counted, percent, points

_EFFECT = (
    "Too few factors leave dependence out, and too many absorb noise, which makes the estimate "
    "too low."
)
_JUDGED = 2
_FURTHER = 5
_MOST_SHOWN = 25


def check(context: Context) -> Check:
    """Measure how far one or two more factors move the estimate.

    Fewer are traced but not judged: dropping a real factor ought to move it. Every k takes the
    sample correlation's loadings, so that only k differs.
    """
    k, correlation = context.k, context.correlation
    values, vectors = correlation.eigenpairs(max(min(k + _FURTHER, correlation.size - 1), k))
    loadings = (vectors * np.sqrt(values.clip(0)))[:, values > 1e-12]
    tried = range(max(k - _MOST_SHOWN, 0), loadings.shape[1] + 1)
    chances = {count: _chances(context, loadings[:, :count]) for count in tried}
    estimates = proportion([each.sum() for each in chances.values()], context.rejections)
    path = pd.Series(estimates, pd.Index(tried, name="n_factors"), name="fdp")
    changes = (path.loc[k : k + _JUDGED] - path[k]).abs()
    value, other = float(changes.max()), int(changes.idxmax())
    terms = (chances[other] - chances[k]) * context.p / max(context.rejections, 1)
    low, high = folded(around_mean(terms, value)) if other != k else (0.0, 0.0)
    measures = [context.measure("fdp_change", value, (low, min(high, 1.0)))]
    finding = f"Up to {_JUDGED} more factors would move the paper's estimate by {points(value)}."
    remedy = 'Report the estimate for several k, and prefer result.fdp(t, "corrected").'
    if context.has_data:
        dof = context.rows.n
        measures.append(context.measure("factor_share", k / dof))
        if measures[-1].verdict != "supported":
            share = f"{percent(k / dof)} of the {counted(dof, 'degree')} of freedom"
            crowding = f"With k = {k}, the factors use {share}."
            finding = f"{crowding} {finding}"
            remedy = (
                'Use fewer factors, or result.fdp(t, "corrected"), which allows for their cost.'
            )
            if context.method == "pfa":
                warn(f"{crowding} So many make the paper's FDP estimate too low. {remedy}")
    return context.judge(
        "sensitivity",
        *measures,
        finding=finding,
        effect=_EFFECT,
        remedy=remedy,
        details={"path": path, "n_factors": k},
    )


def _chances(context: Context, loadings: FloatArray) -> FloatArray:
    """Return each feature's term of the estimated number of false discoveries."""
    analysis = context.analysis
    options, q = analysis.options, analysis.n_contrasts
    with filtered_warnings("ignore", PFAWarning):
        fit = joint_factors if q > 1 else realized_factors
        factors = fit(analysis.contrasts - analysis.own_samples[0], loadings, options.factor_method)
    critical = critical_value(np.array(context.t), None, options.alternative, q)
    return principal_null(loadings, factors).probabilities(critical, options.alternative)
