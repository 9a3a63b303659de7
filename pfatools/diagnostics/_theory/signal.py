"""The signal is sparse: the term |mu*| / sqrt(p) of Theorems 1 to 4."""

import numpy as np
from scipy import special, stats

from .._check import Check
from .._context import Context
from .._intervals import around, around_mean, roots
from .._words import number, percent

_EFFECT = (
    "The estimate counts every feature as a possible false discovery and fits the factors as if "
    "nearly all were null, so many signals bias it, mostly upward."
)
_BINS = 20
_CLEAR_RATE = 0.1


def check(context: Context) -> Check:
    """Measure |mu*| / sqrt(p). The verdict rests on the share of signals, not their strength.

    Trimmed and robust fits of the factors ignore a few signals however strong they are.
    """
    if not context.measurable:
        return context.unmeasured("signal", _EFFECT)
    analysis = context.analysis
    estimate = context.fit.estimate("corrected" if context.has_data else "pfa")
    law, pvalues = estimate.law, estimate.adjusted_quietly.pvalues
    dof = estimate.adjusted_dof
    spread = 1.0 if dof is None else np.where(dof > 2, dof / np.maximum(dof - 2, 1e-9), 1.0)
    departures = np.mean((analysis.contrasts - law.shift).reshape(context.p, -1) ** 2, axis=1)
    squares = (departures / spread - law.scale**2) / analysis.inflation**2
    value = max(float(squares.mean()), 0.0) ** 0.5
    # Storey's estimate, which cannot be less than the share of clear signals.
    clear = float(
        np.mean(stats.false_discovery_control(np.nan_to_num(pvalues, nan=1)) <= _CLEAR_RATE)
    )
    share = float(np.clip(1 - 2 * np.mean(pvalues > 0.5), clear, 1.0))
    low, high = around(share, np.sqrt(max(1 - share**2, 1 / context.p) / context.p))
    size = _factor_size(context)
    measures = (
        context.measure("non_null_share", share, (max(low, 0.0), min(high, 1.0))),
        context.measure("factor_size", size),
    )
    finding = (
        f"About {percent(share)} of the features carry a signal, and the root mean square effect "
        f"is {number(value)} standard errors."
    )
    if measures[1].verdict != "supported":
        finding += (
            f" The realized factors are {number(size)} standard deviations too large for chance, "
            "so a broad signal may be passing for a factor."
        )
    return context.judge(
        "signal",
        *measures,
        value=value,
        interval=roots(around_mean(squares)),
        finding=finding,
        effect=_EFFECT,
        remedy='Use method="posterior", which fits the effects. If a shift shared by most features '
        "is not of interest, remove it first.",
        details={
            "null_proportion": 1 - share,
            "signal_norm": value * context.p**0.5,
            "factor_size": size,
            "histogram": np.histogram(pvalues, _BINS, (0, 1))[0],
        },
    )


def _factor_size(context: Context) -> float:
    """Return the normal score of |W|^2, which is chi-squared, or Hotelling's for fitted factors."""
    factors, k = context.analysis.factors, context.k
    if k == 0:
        return 0.0
    square, count = np.sum(factors**2), factors.size
    if context.has_data:
        dof = context.rows.n
        tail = stats.f.sf(square * (dof - k + 1) / (dof * count), count, dof - k + 1)
    else:
        tail = stats.chi2.sf(square, count)
    return float(max(-special.ndtri(max(tail, 1e-300)), 0.0))
