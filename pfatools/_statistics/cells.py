"""Weighted least squares with a weight for each cell, for a block of features at a time.

Gaps are cells of weight zero, and counts are log counts with precision weights. Each feature has
its own small system of normal equations, and NumPy solves them in stacks.
"""

from collections.abc import Iterator

import numpy as np

from .._core.columns import column_blocks, join_columns, keep_columns, map_columns
from .._core.linalg import CenteredData
from .._core.types import BoolArray, FloatArray, IntArray
from .linear import (
    LEAST_DOF,
    Cells,
    LinearDesign,
    Regression,
    averaging,
    in_own_units,
    rounding,
)

#: A direction of the design is lost if the samples at hand hold less than this share of it.
_LOST = 1e-10
#: Weights that leave a direction less than this share of another lose it too, to rounding.
_SWAMPED = 1e-12
#: A sample's typical weight counts as at least this share of the median sample's.
_LIGHTEST = 0.05
_MOST_PAIR_VALUES = 2**23
_TINY = 8


class OwnDesigns:
    """The design as each feature of a block sees it, through the ``n x m`` weights of its cells.

    Coefficients refer to ``basis``: the null hypothesis's columns, then the q tested directions.
    A lost nuisance direction, such as a batch that a feature lacks, costs no degree of freedom.
    """

    def __init__(self, design: LinearDesign, weights: FloatArray) -> None:
        self.basis = np.hstack([design.nuisance, design.directions])
        self.tested = slice(-design.n_contrasts, None)
        present, width = weights > 0, self.basis.shape[1]
        counts, products = _count(present), weighted_products(weights, self.basis)
        self.dof = (counts - width).astype(np.float64)
        self.estimable = np.ones(len(counts), dtype=bool)

        # Which directions are lost depends on the gaps alone. No eigenvalue of the unweighted
        # products exceeds 1, so their determinant is a lower bound on the least. A gap takes at
        # most its sample's leverage from any direction, so a few gaps lose none.
        leverage = np.einsum("ij,ij->i", self.basis, self.basis).max()
        gappy = np.flatnonzero((len(weights) - counts) * leverage > 0.5)
        unweighted = weighted_products(present.take(gappy, 1).astype(np.float64), self.basis)
        doubtful = np.linalg.det(unweighted) < 1e4 * _LOST
        shares, axes = np.linalg.eigh(unweighted[doubtful])
        lost, where = axes * (shares < _LOST)[:, None, :], gappy[doubtful]
        products[where] += lost @ lost.mT
        self.dof[where] += np.sum(shares < _LOST, axis=1)
        self.estimable[where] = np.sum(lost[:, self.tested] ** 2, axis=(1, 2)) < _LOST

        uneven = np.flatnonzero(np.any(present & (weights < 1e-6 * weights.max(axis=0)), axis=0))
        sizes = np.linalg.eigvalsh(products[uneven])
        swamped = uneven[sizes[:, 0] < _SWAMPED * sizes[:, -1]]
        products[swamped], self.estimable[swamped] = np.eye(width), False
        self.inverse = inverses(products)

    @property
    def covariance(self) -> FloatArray:
        """The ``m x q x q`` covariances of the tested coefficients, for a unit noise variance."""
        return np.asarray(self.inverse[:, self.tested, self.tested], dtype=np.float64)

    def whitening(self) -> FloatArray:
        """Return the symmetric inverse roots of ``covariance``."""
        if self.covariance.shape[1] == 1:
            return self.covariance**-0.5
        variances, axes = np.linalg.eigh(self.covariance)
        return axes * variances[:, None, :] ** -0.5 @ axes.mT

    def solve(self, weighted: FloatArray) -> FloatArray:
        """Return a row of coefficients for each column of values times their weights."""
        return np.einsum("mij,mj->mi", self.inverse, weighted.T @ self.basis)


def inverses(matrices: FloatArray) -> FloatArray:
    """Invert a stack of positive definite matrices.

    Tiny ones are swept all at once, as a call to LAPACK for each would cost more than its work.
    """
    if matrices.shape[1] > _TINY:
        return np.asarray(np.linalg.inv(matrices), dtype=np.float64)
    swept = matrices.transpose(1, 2, 0).copy()
    for j in range(len(swept)):
        pivot = 1 / swept[j, j]
        row = swept[j] * pivot
        swept -= swept[:, j, None] * row
        swept[j], swept[:, j], swept[j, j] = row, row, -pivot
    return np.ascontiguousarray(-swept.transpose(2, 0, 1))


def weighted_products(weights: FloatArray, columns: FloatArray) -> FloatArray:
    """Return ``columns.T @ diag(w) @ columns`` for each column ``w`` of the weights."""
    n, width = columns.shape
    if n * width**2 > _MOST_PAIR_VALUES:
        products = [(columns.T * own) @ columns for own in weights.T]
        return np.reshape(products, (-1, width, width))
    pairs = (columns[:, :, None] * columns[:, None, :]).reshape(n, -1)
    return (weights.T @ pairs).reshape(-1, width, width)


def feature_size(n: int, width: int) -> int:
    """Return the values to allow for a feature that has a ``width x width`` system of its own."""
    return max(n, width**2 // 8)


def feature_blocks(n: int, p: int, width: int) -> Iterator[slice]:
    """Split the features so that a block's systems stay small too."""
    return column_blocks(feature_size(n, width), p)


def regress_cells(
    values: FloatArray,
    weights: FloatArray | BoolArray,
    design: LinearDesign,
    null_value: FloatArray | float = 0.0,
) -> tuple[Regression, BoolArray]:
    """Fit every column with its own weights. A value of weight zero is never read, and may be NaN.

    Also returns which features have too few values to be tested.

    What the tested features' weights have in common, as when a sample is poor throughout, becomes
    a weight for the sample. That changes no statistic. Left in the cells, it would multiply the
    residuals' principal components, which must stand for the factors themselves.
    """
    roots = _typical_roots(weights, np.ones(values.shape[1], dtype=bool))
    regression, scarce = _regress(values, weights, design, null_value, roots)
    if (tested := regression.tested).any() and weights[:, ~tested].any():
        del regression  # Its residuals are as large as the data.
        return _regress(values, weights, design, null_value, _typical_roots(weights, tested))
    return regression, scarce


def _typical_roots(weights: FloatArray | BoolArray, among: BoolArray) -> FloatArray:
    """Return the root of each sample's mean weight, with each feature's scaled to a mean of 1."""

    def add_up(columns: slice) -> FloatArray:
        block = np.ascontiguousarray(weights[:, columns], dtype=np.float64)
        totals = block.sum(axis=0)
        return block @ (_count(block > 0) * among[columns] / np.where(totals > 0, totals, 1))

    typical = np.sum(map_columns(add_up, *weights.shape), axis=0)
    if not typical.any():
        return np.ones(len(weights))
    typical = np.maximum(typical, _LIGHTEST * np.median(typical[typical > 0]))
    return np.sqrt(typical / typical.mean())


def _regress(
    values: FloatArray,
    weights: FloatArray | BoolArray,
    design: LinearDesign,
    null_value: FloatArray | float,
    roots: FloatArray,
) -> tuple[Regression, BoolArray]:
    design, typical = design.weighted(roots), roots[:, None] ** 2
    (n, p), q, width = values.shape, design.n_contrasts, design.basis.shape[1]
    to_effects = np.atleast_2d(design.weights) @ design.directions
    nulls = np.broadcast_to(null_value, p)[:, None] / to_effects[0, 0]
    residuals, kept_weights = np.empty((n, p), values.dtype), np.empty((n, p), values.dtype)

    def fit(columns: slice) -> tuple[np.ndarray, ...]:
        kept_weights[:, columns] = relative = np.divide(weights[:, columns], typical, order="C")
        present = relative > 0
        counts = np.maximum(_count(present), 1)
        mean_weight = relative.sum(axis=0) / counts
        relative /= np.where(mean_weight > 0, mean_weight, 1)
        block, unit = in_own_units(np.where(present, values[:, columns], 0.0))
        means, own = averaging(design) * roots @ block * unit / counts, OwnDesigns(design, relative)
        block *= roots[:, None]
        fitted, scores = np.zeros((len(unit), width)), relative * block
        for _ in range(2):  # The second pass removes the rounding of the normal equations.
            step = own.solve(scores)
            block -= np.dot(own.basis, step.T, out=scores)
            fitted += step
            np.multiply(relative, block, out=scores)
        spread = np.sqrt(np.einsum("ij,ij->j", scores, block) / np.maximum(own.dof, 1))
        scarce = ~own.estimable | (own.dof < LEAST_DOF)
        keep = ~scarce & (spread > rounding(n) * roots.max())
        fitted *= unit[:, None]
        coordinates = np.where(keep[:, None], fitted @ (own.basis.T @ design.basis), np.nan)

        length = np.sqrt(np.einsum("ij,ij->j", scores, scores) / design.dof)
        residuals[:, columns] = np.divide(scores, np.where(keep, length, 1.0), out=scores)
        sd, estimates = (spread * unit)[keep, None], fitted[keep, -q:]
        whitened = np.einsum("mij,mj->mi", own.whitening()[keep], estimates - nulls[columns][keep])
        variances = np.einsum("ai,mij,aj->ma", to_effects, own.covariance[keep], to_effects)
        tests = estimates @ to_effects.T, np.sqrt(variances) * sd, whitened / sd, sd[:, 0]
        others = own.dof[keep], means[keep], mean_weight[keep], length[keep] / spread[keep]
        return scarce, keep, coordinates, *tests, *others

    (
        scarce,
        tested,
        coordinates,
        effects,
        errors,
        contrasts,
        sd,
        dof,
        means,
        mean_weight,
        residual_unit,
    ) = join_columns(fit, feature_size(n, width), p)
    regression = Regression(
        design=design,
        tested=tested,
        coordinates=np.ascontiguousarray(coordinates.T),
        effects=effects[:, 0] if q == 1 else effects,
        sd=sd,
        residuals=CenteredData(keep_columns(residuals, tested)),
        contrasts=contrasts,
        errors=errors[:, 0] if q == 1 else errors,
        dof=design.dof if (dof == design.dof).all() else dof,
        means=means,
        cells=Cells(keep_columns(kept_weights, tested), mean_weight, residual_unit),
        moved_roots=roots,
    )
    return regression, scarce


def _count(present: BoolArray) -> IntArray:
    """Count each column's marks. In 32 bits that is several times quicker."""
    return present.sum(axis=0, dtype=np.int32)
