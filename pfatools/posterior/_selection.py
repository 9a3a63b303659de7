"""Where a list that is ranked by local FDR ends."""

import numpy as np

from .._core.types import FloatArray, IntArray


def lowest_targets(
    chances: FloatArray, padding: float, bounds: FloatArray | None = None
) -> FloatArray:
    """Return the lowest target that selects each feature, from sorted local FDRs.

    The FDP of the list that ends at each feature is their running mean, or is within ``bounds``.
    """
    fdps = np.cumsum(chances) / np.arange(1, len(chances) + 1) if bounds is None else bounds
    needed = np.where(chances > padding, np.maximum(fdps, chances), fdps)
    return np.minimum.accumulate(needed[::-1])[::-1]


def selected(local_fdr: FloatArray, target: float, padding: float) -> IntArray:
    """Return the positions of the list for a target."""
    order = np.argsort(local_fdr, kind="stable")
    return order[lowest_targets(local_fdr[order], padding) <= target]
