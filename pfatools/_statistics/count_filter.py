"""Which features have enough reads to be tested in a design."""

import numpy as np
from scipy import ndimage, special

from .._core.columns import column_blocks, map_columns
from .._core.types import BoolArray, FloatArray, IntArray
from .groups import compared
from .linear import LinearDesign

#: The defaults of edgeR's ``filterByExpr``: a count in plenty, the least total over that count, and
#: the share of the smallest group's samples beyond the tenth that must reach it.
PLENTY, _TOTAL, _LARGE_GROUP, _SHARE = 10.0, 1.5, 10, 0.7
#: The most standard errors by which depth alone may move features of one abundance, and one alone.
_MOST_SHIFT, _OWN_SHIFT = 0.3, 1.0
_NEIGHBOURS = 25
#: A difference in depth that chance explains at this level is noise, which the tests allow for.
_LEVEL = 0.05


def expressed(
    counts: FloatArray, design: LinearDesign, least: float, depths: FloatArray | None = None
) -> BoolArray:
    """Mark the features that reach a count in as many samples as the smallest group has.

    This is the filter of Chen, Lun & Smyth (2016). Counts are scaled to the median library size,
    or to ``depths``. In any design, the smallest group's size is 1 over the largest leverage.
    """
    totals = counts.sum(axis=1)
    needed = 1 / np.sum(design.unweighted.basis**2, axis=1).max()
    needed = min(needed, _LARGE_GROUP + _SHARE * (needed - _LARGE_GROUP))
    scales = (np.median(totals) if depths is None else depths) / totals

    def reaching(columns: slice) -> IntArray:
        return np.count_nonzero(counts[:, columns] * scales[:, None] >= least * (1 - 1e-12), axis=0)

    reached = np.concatenate(map_columns(reaching, *counts.shape))
    return (reached >= needed - 1e-9) & (counts.sum(axis=0) >= _TOTAL * least)


def moved_by_depth(
    counts: FloatArray, sizes: FloatArray, design: LinearDesign, groups: IntArray
) -> BoolArray:
    """Mark the features in which a difference in library sizes would pass for an effect.

    Discarding reads lowers ``log(y + 0.5)`` at the mean rate ``y log((y + 0.5) / (y - 0.5))`` for
    each unit of log depth. The library size makes up for a rate of 1, so what is left is mostly
    the share of zeros. That, times the contrast of the log sizes, is the shift. Features that the
    shallowest group would show in plenty are safe: their zeros do not come from depth.
    """
    design, logs = design.unweighted, np.log(sizes)
    rows = np.isin(groups, tested := compared(design, groups))
    imbalance = np.linalg.norm(design.directions.T @ (logs - logs.mean()))
    scatter = np.sum((logs - design.basis @ (design.basis.T @ logs)) ** 2) / design.dof
    q, moved = design.n_contrasts, np.zeros(counts.shape[1], dtype=bool)
    if imbalance**2 <= q * scatter * special.fdtri(q, design.dof, 1 - _LEVEL):
        return moved
    shifts = np.empty(len(moved))
    for columns in column_blocks(*counts.shape):
        block = counts[:, columns]
        values = np.log(block + 0.5)
        rates = block * (values - np.log(np.maximum(block - 0.5, 0.5)))
        values -= logs[:, None]
        values -= design.nuisance @ (design.nuisance.T @ values)
        spread = np.sqrt(np.mean(values[rows] ** 2, axis=0) * len(rows) / (design.dof + q))
        shifts[columns] = (1 - rates[rows].mean(axis=0)) * imbalance / np.maximum(spread, 1e-9)
    # A feature's own zeros are tied to its statistic, so features of like totals are judged alike.
    order = np.argsort(rows @ counts, kind="stable")
    typical = ndimage.uniform_filter1d(shifts[order], max(len(order) // 50, _NEIGHBOURS))
    ranked = (rows @ counts)[order]
    moved = (rows @ counts <= ranked[typical > _MOST_SHIFT].max(initial=-1)) | (shifts > _OWN_SHIFT)
    totals = counts.sum(axis=1)
    depths = [np.median(totals[groups == group]) for group in tested]
    shallow = min(depths) if len(depths) > 1 else np.quantile(totals, 0.25)
    return moved & ~expressed(counts, design, PLENTY, shallow * rows)
