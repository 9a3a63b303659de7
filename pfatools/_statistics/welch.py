"""Welch's tests, for groups that each have their own variance and their own dependence.

The statistics' covariance is the sum of the groups' covariances, each over its size. The rest of
the analysis expects rows that are alike, so the groups' residuals are turned into rows of equal
size that have this covariance. docs/design-methods.md has the derivation.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import linalg

from .._core.linalg import CenteredData
from .._core.types import BoolArray, FloatArray, IntArray
from ..errors import InputError
from .cells import OwnDesigns, feature_blocks
from .groups import compared
from .linear import LEAST_DOF, LinearDesign, Regression, rounding
from .recovered import restricted, unit_residuals

_ZERO = 1e-9


def welch(pooled: Regression, groups: IntArray) -> Regression:
    """Redo a fit's tests with a variance for each group, by Welch (1947) and Johansen (1980).

    A feature is left untested if it has no residual in a compared group, or none that varies.
    """
    design = pooled.design
    members = [groups == group for group in compared(design, groups)]
    bases = [linalg.orth(design.basis[rows], _ZERO) for rows in members]
    if min(len(basis) - basis.shape[1] for basis in bases) < 1:
        raise InputError(
            "equal_variance=False needs each group to have more samples than fitted coefficients, "
            "to estimate its variance. Remove covariates, or give pairs as blocks=."
        )
    parts, dofs, scores = zip(*map(partial(_group, pooled), members, bases), strict=True)
    total, q = np.sum(parts, axis=0), design.n_contrasts
    usable = (np.min(dofs, axis=0) >= 1) & (np.linalg.eigvalsh(total)[:, 0] > rounding(len(groups)))
    if not usable.any():
        raise InputError("No feature has two values in each group, as equal_variance=False needs.")
    spread, axes = np.linalg.eigh(total[usable])
    whitening = axes * spread[:, None, :] ** -0.5 @ axes.mT
    shares = whitening @ np.array(parts)[:, usable] @ whitening
    traces = np.trace(shares, axis1=2, axis2=3)
    variance_error = (
        np.sum((traces**2 + np.sum(shares**2, axis=(2, 3))) / np.array(dofs)[:, usable], 0) / 2
    )
    rows = _alike_rows([each[:, usable] for each in scores], bases, traces / q)

    origin = restricted(pooled, np.flatnonzero(usable))
    to_effects = np.atleast_2d(design.weights) @ design.directions
    effects = np.reshape(origin.effects - origin.null_values, (-1, q))
    estimates = np.linalg.solve(to_effects, effects.T).T / origin.sd[:, None]
    contrasts = np.einsum("mij,mj->mi", whitening, estimates)
    contrasts /= np.sqrt(1 + 2 * variance_error * (q - 1) / (q * (q + 2)))[:, None]
    variances = np.einsum("ai,mij,aj->ma", to_effects, total[usable], to_effects)
    errors = (np.sqrt(variances) * origin.sd[:, None]).reshape(origin.errors.shape)
    return _as_regression(origin, rows, contrasts, errors, q * (q + 2) / (3 * variance_error))


def _group(
    pooled: Regression, rows: BoolArray, basis: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return a group's part of the contrasts' covariance, its dof and its weighted residuals.

    The group is fitted alone, so that no other group's variance leaks into its residuals.
    """
    design, cells, (n, p) = pooled.design, pooled.cells, pooled.residuals.values.shape
    q, width = design.n_contrasts, basis.shape[1]
    if cells is None:
        scores = pooled.residuals.values[rows]
        scores -= basis @ (basis.T @ scores)
        dof, directions = np.full(p, len(basis) - width * 1.0), design.directions[rows]
        variances = np.einsum("ij,ij->j", scores, scores) / dof
        return np.multiply.outer(variances, directions.T @ directions), dof, scores
    parts, dof, scores = np.empty((p, q, q)), np.empty(p), np.empty((len(basis), p))
    alone = LinearDesign(basis, np.eye(width)[0])
    for columns in feature_blocks(n, p, design.basis.shape[1]):
        weights = cells.relative(columns)
        whole, own = OwnDesigns(design, weights), OwnDesigns(alone, weights[rows])
        weights, residuals = weights[rows], np.nan_to_num(unit_residuals(pooled, columns)[rows])
        residuals -= own.basis @ own.solve(weights * residuals).T
        scores[:, columns], dof[columns] = weights * residuals, own.dof
        variances = np.sum(weights * residuals**2, axis=0) / np.maximum(own.dof, 1)
        reach = whole.inverse[:, whole.tested] @ whole.basis[rows].T
        parts[columns] = (reach * (weights * variances).T[:, None, :]) @ reach.mT
    return parts, dof, scores


def _alike_rows(
    scores: list[FloatArray], bases: list[FloatArray], shares: FloatArray
) -> FloatArray:
    """Return independent rows of one typical size, in which each group has its share of variance.

    The group with the largest share for each degree of freedom keeps all its rows. The others'
    are summed into fewer. Left as they are, the large rows would pass for factors.
    """
    dofs = np.array([len(basis) - basis.shape[1] for basis in bases])
    typical = shares.mean(axis=1)
    counts = np.maximum(np.round(typical / np.max(typical / dofs)), 1).astype(int)
    stacked = []
    for rows, basis, count, share in zip(scores, bases, counts, shares, strict=True):
        # Sorted by their size, so that the order of the samples does not matter.
        sizes = np.sum(rows**2 / np.maximum(np.sum(rows**2, axis=0), _ZERO), axis=1)
        order = np.argsort(sizes, kind="stable")
        free = _complement(basis[order], rows[order])
        sums = np.array([free[start::count].sum(axis=0) for start in range(count)])
        sums /= np.sqrt(np.bincount(np.arange(len(free)) % count))[:, None]
        # Scaled by all the rows: a few of them say little about the group's variance.
        stacked.append(sums * np.sqrt(share / count / np.maximum(np.mean(free**2, axis=0), 1e-300)))
    return np.vstack(stacked)


def _complement(basis: FloatArray, rows: FloatArray) -> FloatArray:
    """Return the coordinates of residuals on orthonormal axes close to their last rows (BLUS)."""
    width = basis.shape[1]
    left, overlaps, right = np.linalg.svd(basis[:width])
    return rows[width:] - (basis[width:] @ right.T / (1 + overlaps)) @ (left.T @ rows[:width])


def _as_regression(
    origin: Regression, rows: FloatArray, contrasts: FloatArray, errors: FloatArray, dof: FloatArray
) -> Regression:
    """Return the study of alike samples that has these residuals and these statistics."""
    (d, p), q = rows.shape, contrasts.shape[1]
    if d < LEAST_DOF:
        raise InputError("Too few samples for equal_variance=False. Leave it on.")
    matrix = np.cos(np.outer(np.arange(d + q) + 0.5, np.arange(q)) * np.pi / (d + q))
    contrast = np.ones(1) if q == 1 else np.eye(q)
    design = LinearDesign(matrix, contrast, None, origin.design.contrast_names)
    residuals = np.linalg.qr(matrix, mode="complete")[0][:, q:] @ rows
    residuals *= np.sqrt(d / np.maximum(np.sum(residuals**2, axis=0), 1e-300))
    sd = errors.reshape(p, q)[:, 0] * np.sqrt(d + q)
    coordinates = np.full((q, len(origin.tested)), np.nan)
    coordinates[:, origin.tested] = design.basis.T @ design.directions @ contrasts.T * sd
    return replace(
        origin,
        design=design,
        coordinates=coordinates,
        sd=sd,
        residuals=CenteredData(residuals),
        contrasts=contrasts,
        errors=errors,
        dof=dof,
        cells=None,
        moved_roots=None,
        layout=None,
        pooled=origin,
    )
