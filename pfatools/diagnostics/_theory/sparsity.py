"""What the factors leave of the covariance is sparse: m_p of Theorem 4."""

import numpy as np
import pandas as pd
from scipy import special

from ..._core.checks import listing
from ..._core.types import FloatArray, IntArray
from ...covariance._moments import unit_columns
from .._check import MARGIN, Check
from .._context import Context
from .._words import counted, number, percent

_EFFECT = (
    "Large sets of correlated features are rejected together, which the factors do not predict, "
    "so the true FDP strays further from its estimate."
)
#: The number of neighbours that chance gives a feature, on average.
_CHANCE = 0.1
#: If only correlations above this can be seen, finding none shows little.
_BLIND = 0.7
_MOST_PAIRS = 10**9
_BLOCK_PAIRS = 2**22
_NAMED = 10


def check(context: Context) -> Check | None:
    """Count the detectable residual correlations in the fullest row, the diagonal included.

    The interval moves the detection limit by its own margin of error.
    """
    if not context.has_data or context.p == 1:
        return None
    if not context.measurable:
        return context.unmeasured("sparsity", _EFFECT)
    rows, p = context.rows, context.p
    scores = rows.scores(context.k)
    left = unit_columns(rows.values - scores @ (scores.T @ rows.values)) / np.sqrt(rows.n)
    critical = -special.ndtri(min(_CHANCE / p, 0.001) / 2)
    # Fisher's transformation, for rows that are centred already.
    cuts = np.tanh((critical + MARGIN * np.array([1, 0, -1])) / np.sqrt(rows.n - context.k - 2))
    chosen = np.sort(context.rng("sparsity").permutation(p)[: _MOST_PAIRS // p])
    counts = _count_neighbours(left, chosen, cuts)
    low, most, high = counts.max(axis=1).tolist()
    order = np.argsort(-counts[1], kind="stable")[:_NAMED]
    features = pd.Series(counts[1, order], context.analysis.names[chosen[order]], name="neighbours")
    among = "" if len(chosen) == p else f" (of {len(chosen):,} features taken at random)"
    finding = (
        f"After the factors, the best connected feature{among}, {listing(features.index[:1])}, is "
        f"correlated beyond {number(cuts[1])} with {counted(most, 'other')} ({percent(most / p)})."
    )
    return context.judge(
        "sparsity",
        context.measure("neighbours", most / p, (low / p, 1.0 if cuts[1] > _BLIND else high / p)),
        value=most + 1.0,
        interval=(low + 1.0, high + 1.0),
        exponent=float(np.log(most + 1) / np.log(p)),
        finding=finding,
        effect=_EFFECT,
        remedy="Use more factors, and quote result.fdp_interval(t) with the estimate.",
        details={
            "features": features,
            "detectable_correlation": float(cuts[1]),
            "n_features": p,
            "sorted": np.sort(counts[1])[::-1],
        },
    )


def _count_neighbours(unit: FloatArray, chosen: IntArray, cuts: FloatArray) -> IntArray:
    """Count, for each cut and chosen feature, the others whose correlation with it is larger."""
    single = unit.astype(np.float32)
    counts = np.empty((len(cuts), len(chosen)), dtype=np.intp)
    step = max(_BLOCK_PAIRS // unit.shape[1], 1)
    for start in range(0, len(chosen), step):
        block = chosen[start : start + step]
        sizes = np.abs(single[:, block].T @ single)
        sizes[np.arange(len(block)), block] = 0
        counts[:, start : start + step] = [np.sum(sizes > float(cut), axis=1) for cut in cuts]
    return counts
