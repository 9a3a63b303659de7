"""The penalties at which CLIME has a solution when the sample covariance is singular.

Column j is feasible when the range of S comes within the penalty of ``e_j`` in every coordinate.
That distance is a Chebyshev regression, which Lawson's reweighting brackets from both sides.
"""

from typing import NamedTuple

import numpy as np

from ..._core.progress import progress
from ..._core.types import FloatArray

_SLACK = 1.02
_MAX_STEPS = 300


class Bracket(NamedTuple):
    """Penalties below ``low`` are infeasible, and those from ``high`` on are feasible."""

    low: float
    high: float


def smallest_penalty(correlation: FloatArray, deviations: FloatArray, above: float = 1) -> Bracket:
    """Bracket the smallest feasible penalty to about 2%; 0 for a matrix of full rank.

    As soon as it is known to exceed ``above``, return with the trivial upper end of 1.
    """
    values, vectors = np.linalg.eigh(correlation)
    spanning = values > 10 * len(values) * np.finfo(float).eps * values[-1]
    if spanning.all():
        return Bracket(0.0, 0.0)
    basis = np.linalg.qr(vectors[:, spanning] * (deviations / deviations.max())[:, None])[0]
    low = high = 0.0
    # The columns that project least on the range are the hardest, and settle the rest quickly.
    for index in progress(np.argsort(np.sum(basis**2, axis=1)), "Finding a feasible penalty"):
        bracket = _column_distance(basis, index, enough=high)
        low, high = max(low, bracket.low), max(high, bracket.high)
        if low > above:
            return Bracket(low, 1.0)
    return Bracket(low, high)


def _column_distance(basis: FloatArray, index: int, enough: float) -> Bracket:
    """Bracket one column's distance, stopping once it is known to be at most ``enough``.

    Of the vectors in the range that are 1 at ``index``, let the flattest reach ``m`` elsewhere.
    Scaled by ``1 / (1 + m)``, it is at the least distance, ``m / (1 + m)``.
    """
    own, others = basis[index], np.delete(basis, index, axis=0)
    weights = np.full(len(others), 1 / len(others))
    ridge = 1e-14 * np.eye(len(own))
    low, high = 0.0, np.inf
    for step in range(_MAX_STEPS):
        scaled = others * np.sqrt(weights)[:, None]
        # With equal weights, an orthonormal basis makes the projection itself the solution.
        direction = np.linalg.solve(scaled.T @ scaled + ridge, own) if step else own
        reach = np.abs(others @ direction) / (own @ direction)
        low, high = max(low, float(np.sqrt(weights @ reach**2))), min(high, float(reach.max()))
        if high <= _SLACK * low + 1e-12 or high / (1 + high) <= enough:
            break
        weights = np.maximum(weights * reach / (weights @ reach), 1e-10)
    return Bracket(low / (1 + low), high / (1 + high))
