"""P-values and critical values of the normal, t and F laws, accurate far into the tails.

With several contrasts a statistic is F, the mean of their squares, and has only an upper tail.
"""

from typing import TypeAlias

import numpy as np
from scipy import special

from .columns import map_columns
from .types import FloatArray

ALTERNATIVES = ("two-sided", "greater", "less")
#: From this many values on, the tails of t are shared among the threads.
_MANY = 2**14
SMALLEST_THRESHOLD = float(np.finfo(float).tiny)
#: Degrees of freedom: one number, one for each feature, or ``None`` for a known variance.
Dof: TypeAlias = float | FloatArray | None


def lower_tail(x: FloatArray, dof: Dof = None) -> FloatArray:
    """Return the distribution function of t on ``dof``, or of the normal for ``None``."""
    if dof is None:
        return special.ndtr(x)
    if np.size(x) < _MANY:
        return special.stdtr(dof, x)
    dofs, x = np.broadcast_arrays(dof, x)
    tails = map_columns(
        lambda at: special.stdtr(dofs[..., at], x[..., at]), 32 * x[..., 0].size, x.shape[-1]
    )
    return np.concatenate(tails, axis=-1)


def evidence(statistics: FloatArray, alternative: str) -> FloatArray:
    """Turn statistics so that larger is more significant."""
    if alternative == "two-sided":
        return np.abs(statistics)
    return statistics if alternative == "greater" else -statistics


def pvalues_of(
    statistics: FloatArray, dof: Dof, alternative: str, n_contrasts: int = 1
) -> FloatArray:
    """Return p-values, always from the small tail so that they keep their digits."""
    if n_contrasts > 1:
        if dof is None:
            return special.chdtrc(n_contrasts, n_contrasts * statistics)
        return special.fdtrc(n_contrasts, dof, statistics)
    tail = lower_tail(-evidence(statistics, alternative), dof)
    return 2 * tail if alternative == "two-sided" else tail


def critical_value(t: FloatArray, dof: Dof, alternative: str, n_contrasts: int = 1) -> FloatArray:
    """Return the evidence at which the p-value equals ``t``: ``-z_{t/2}`` in the paper."""
    if n_contrasts > 1:
        return _critical_f(t, dof, n_contrasts)
    tail = t / 2 if alternative == "two-sided" else t
    if dof is None:
        return -special.ndtri(tail)
    # SciPy's stdtrit loses digits, or its sign, far out; the incomplete beta function does not.
    return np.sign(0.5 - tail) * np.sqrt(_critical_f(2 * np.minimum(tail, 1 - tail), dof, 1))


def _critical_f(t: FloatArray, dof: Dof, q: int) -> FloatArray:
    if dof is None:
        return special.chdtri(q, t) / q
    with np.errstate(divide="ignore", over="ignore"):
        odds = special.betainccinv(q / 2, dof / 2, t) / special.betaincinv(dof / 2, q / 2, t)
        return dof * odds / q
