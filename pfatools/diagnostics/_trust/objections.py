"""When a fault that the simulation cannot see counts against the estimate."""

from dataclasses import replace

import numpy as np

from ..._core.tails import critical_value, pvalues_of
from .._check import FLAGS, Check, Measure, Verdict
from .._context import Context
from .._words import points


def weighed(context: Context, check: Check, shift: float) -> Check:
    """Object if the fault may shift the true FDP by over half the error's first limit."""
    size, (doubtful, violated) = abs(shift), context.limits.error
    if check.verdict not in FLAGS or (check.objection and size <= violated):
        return check
    moves = f"The true FDP may then be {'lower' if shift < 0 else 'higher'} by"
    if size <= doubtful / 2:
        advice = "Nothing needs doing for this estimate."
        relevance = f"{moves} about {points(size)}, which is too little to count."
        return replace(check, relevance=relevance, advice=advice)
    objection: Verdict = "violated" if size > violated else "doubtful"
    relevance = f"{moves} about {points(size)}, beyond the expected error."
    return replace(check, relevance=relevance, objection=objection, decisive=True)


def certain_share(measure: Measure) -> float:
    """Return the share of a flagged fault that its interval leaves, so that chance never counts."""
    return measure.interval[0] / measure.value if measure.verdict in FLAGS else 0.0


def critical(context: Context) -> float:
    """Return the normal or chi-squared statistic at which a feature is rejected."""
    alternative, q = context.analysis.options.alternative, context.analysis.n_contrasts
    return float(critical_value(np.array(context.t), None, alternative, q))


def shift_from_variance(context: Context, variance: float) -> float:
    """Return the change in the true FDP if null statistics have this many times their variance."""
    if variance == 1:  # This spares the posterior's fit.
        return 0.0
    alternative, q = context.analysis.options.alternative, context.analysis.n_contrasts
    scaled = np.array(critical(context) / (variance**0.5 if q == 1 else variance))
    return shift_from_rate(context, float(pvalues_of(scaled, None, alternative, q)) / context.t)


def shift_from_rate(context: Context, ratio: float) -> float:
    """Return the change in the true FDP if nulls are rejected ``ratio`` times as often."""
    result, t = context.whole.result, context.t
    fdp = result.fdp(t, "posterior")
    nominal = result.n_tests * t / max(result.rejections(t), 1)
    if ratio > 1 and context.analysis.options.confounded:
        # This model fits the nulls' spread, so only what its estimate leaves out is a harm.
        return float(np.clip(nominal * ratio, fdp, 1.0) - fdp)
    false = max(fdp, nominal) if ratio > 1 else fdp
    return float(min(fdp + false * (ratio - 1), 1.0) - fdp)
