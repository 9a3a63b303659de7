"""Realized factors for the corrected and posterior methods, which use that W is standard normal."""

import numpy as np
from scipy import special

from .._core.columns import map_columns, row_products
from .._core.tails import Dof
from .._core.threads import one_blas_thread
from .._core.types import BoolArray, FloatArray
from ._realized import trimming_weights

_OUTLIER = 3.0
#: Keeps a feature that is almost a copy of a factor from deciding W alone.
LEAST_SCALE = 0.05
#: Realized factors with a smaller p-value than this are taken for signal.
_TOO_RARE = 2e-5


def implausible_factors(factors: FloatArray, dof: Dof) -> BoolArray:
    """Mark the largest factors until the rest could be standard normal, singly and together.

    Loadings fitted on ``dof`` degrees of freedom make W multivariate t, and its length F. For an
    F test, each factor is a row with a value for each contrast.
    """
    dof = 1e9 if dof is None else float(np.max(dof))
    squares = factors**2 if factors.ndim == 1 else np.mean(factors**2, axis=1)
    order, q = np.argsort(-squares), 1 if factors.ndim == 1 else factors.shape[1]
    squares, counts = squares[order], np.arange(len(factors), 0, -1)
    singly = counts * special.fdtrc(q, dof, squares)
    together = special.fdtrc(q * counts, dof, np.cumsum(squares[::-1])[::-1] / counts)
    marked = np.zeros(len(factors), dtype=bool)
    marked[order] = np.logical_and.accumulate(np.minimum(singly, together) < _TOO_RARE)
    return marked


def resistant_factors(z: FloatArray, B: FloatArray, scale: FloatArray, dof: Dof) -> FloatArray:
    """Minimise ``sum(min(|z - B W| / scale, 3)^2) + |W|^2``, among plausible W if there is one.

    Trimming by ``|z|`` drops the very nulls that say most about a large W, where trimming by the
    residual drops the signals. The sum has local minima, so the search starts both without the
    largest statistics and with them. ``z`` may hold a row of contrasts for each feature; the 3 is
    then the length that is as rare.
    """
    if (k := B.shape[1]) == 0:
        return np.empty((0, *z.shape[1:]))
    rows, scale = z.reshape(len(z), -1), np.maximum(scale, LEAST_SCALE)[:, None]
    limit = float(special.chdtri(rows.shape[1], special.chdtrc(1, _OUTLIER**2)))

    def total(weights: FloatArray) -> FloatArray:
        """Return the weighted normal equations, with their right-hand sides."""
        used = np.flatnonzero(weights > 0)

        def part(some: slice) -> FloatArray:
            these = used[some]
            both = np.hstack([B.take(these, 0), rows.take(these, 0)])
            both *= np.sqrt(weights.take(these))[:, None] / scale.take(these, 0)
            return (both.T @ both)[:k]

        return sum(map_columns(part, k, len(used)), np.zeros((k, k + rows.shape[1])))

    def descend(weights: FloatArray) -> tuple[FloatArray, float]:
        """Refit without the outliers until they stay the same. Half the features always stay in."""
        for _ in range(100):
            # Few features are out, so it is quicker to take them from the sums than to sum anew.
            left = whole - total(1 - weights)
            with one_blas_thread():
                factors = np.linalg.solve(left[:, :k], left[:, k:]).astype(np.float64)
            size = _squares((rows - row_products(B, factors)) / scale)
            inside = size <= limit
            if inside.mean() < 0.5:
                inside = size <= np.median(size)
            if np.array_equal(inside, weights):
                break
            weights = inside.astype(np.float64)
        return factors, np.sum(np.minimum(size, limit)) + np.sum(factors**2)

    whole = np.eye(k, k + rows.shape[1]) + total(np.ones(len(z)))
    trimmed, to_beat = descend(trimming_weights(np.sqrt(_squares(rows))))
    untrimmed, misfit = descend(np.ones(len(z)))
    better = misfit < to_beat and not implausible_factors(untrimmed, dof).any()
    return (untrimmed if better else trimmed).reshape(-1, *z.shape[1:])


def _squares(rows: FloatArray) -> FloatArray:
    return np.einsum("ij,ij->i", rows, rows)
