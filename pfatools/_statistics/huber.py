"""Huber's estimates for heavy tails, as pseudo-observations that least squares can analyse."""

import numpy as np

from .._core.checks import warn
from .._core.columns import column_blocks
from .._core.types import FloatArray, IntArray
from ..errors import ConvergenceWarning
from ..factors._realized import NORMAL_MAD
from .linear import LinearDesign
from .skew import skew_scores, skewed_features

_MAX_STEPS = 2000
_TIE = 1e-9
#: Below this, the t law fits Huber's statistics poorly in small samples.
_LEAST_CUTOFF = 2.0
#: Symmetric noise leaves up to this share of the features to least squares.
_SKEWED_BY_CHANCE = 0.05


def pseudo_observations(values: FloatArray, design: LinearDesign) -> FloatArray:
    """Return ``fitted + K psi(r) / mean(psi'(r))`` for each feature's Huber regression.

    Least squares on these values gives Huber's coefficients, with his standard errors and his
    small-sample factor K (Bickel 1976; Huber 1981). Their residuals are the Huber scores, whose
    covariance is that of the robust statistics, so the rest of the analysis needs no change.

    As in FarmTest (Fan, Ke, Sun & Zhou 2019) the cutoff grows like ``sqrt(n / log(n p))`` robust
    standard deviations, so that under skewed noise the target nears the mean as n grows. It
    nears it too slowly for a test. Skew moves every level alike, so a difference is unharmed, but
    where a level is tested the skewed features keep their values, and so get least squares.
    Pairs are analysed by their differences, whose mean is such a level.
    """
    if (pairs := _pairs(design)) is None:
        return _pseudo_observations(values, design.basis, design.weights)
    first, second = pairs
    axes = np.linalg.svd(design.basis[first] - design.basis[second], full_matrices=False)[0]
    differences = values[first] - values[second]
    weights = design.weights[first] - design.weights[second]
    change = _pseudo_observations(differences, axes[:, : len(first) - design.dof], weights)
    change -= differences
    change /= 2
    pseudo = values.copy()
    pseudo[first] += change
    pseudo[second] -= change
    return pseudo


def null_scores(values: FloatArray, design: LinearDesign, null: FloatArray) -> FloatArray:
    """Return Huber's clipped residuals under the null hypothesis, which no permutation changes.

    The pseudo-observations are clipped about each group's own fit. An outlier that drags a small
    group's fit stays in the study's statistic, but is spread thin in every permuted one.
    """
    n, p = values.shape
    shifts = np.broadcast_to(null, p) / np.linalg.norm(design.weights)
    scores = np.empty((n, p))
    for columns in column_blocks(n, p):
        block = values[:, columns] - design.directions * shifts[columns]
        residuals, limit, _ = _huber(block, design.nuisance, p)
        scores[:, columns] = np.clip(residuals, -limit, limit)
    return scores


def _huber(block: FloatArray, basis: FloatArray, p: int) -> tuple[FloatArray, FloatArray, int]:
    """Return some of p features' residuals and cutoffs, and how many of the fits still move."""
    n, width = basis.shape
    cutoff = max(_LEAST_CUTOFF, np.sqrt(n / np.log(n * p)))
    residuals = block - basis @ (basis.T @ block)
    # An outlier drags the least squares fit and inflates the first scale; a refit undoes it.
    for _ in range(2):
        limit = cutoff * _robust_scale(residuals, block) * np.sqrt(n / (n - width))
        moving = _descend(residuals, basis, limit)
    return residuals, limit, moving


def _pairs(design: LinearDesign) -> tuple[IntArray, IntArray] | None:
    """Return the two sides, if each sample's residual is the negative of one other sample's.

    The first side weighs more in the contrast. A sample without a partner may be fitted exactly.
    """
    if 2 * design.dof >= len(design.basis):
        return None
    hat = design.basis @ design.basis.T
    leverage = hat.diagonal()
    free = leverage < 1 - _TIE
    partners = (np.abs(leverage[:, None] + leverage + 2 * hat - 2) < _TIE) & np.outer(free, free)
    np.fill_diagonal(partners, False)
    first, second = np.nonzero(np.triu(partners))
    if (partners.sum(axis=1) != free).any() or len(first) == design.dof:
        return None
    swap = design.weights[first] < design.weights[second]
    return np.where(swap, second, first), np.where(swap, first, second)


def _pseudo_observations(values: FloatArray, basis: FloatArray, weights: FloatArray) -> FloatArray:
    n, p = values.shape
    dof = n - basis.shape[1]
    pseudo, skews, unsettled = np.empty((n, p)), np.zeros(p), 0
    for columns in column_blocks(n, p):
        block = values[:, columns]
        residuals, limit, moving = _huber(block, basis, p)
        inside = np.maximum(np.mean(np.abs(residuals) <= limit, axis=0), 1 / n)
        inflation = (1 + (n - dof) / n * (1 - inside) / inside) / inside
        pseudo[:, columns] = block - residuals + np.clip(residuals, -limit, limit) * inflation
        unsettled += moving
        skews[columns] = skew_scores(residuals, weights, limit)
    is_level = abs(weights.sum()) > 1e-8 * np.abs(weights).sum()
    skewed = skewed_features(skews) if is_level else np.zeros(p, dtype=bool)
    np.copyto(pseudo, values, where=skewed)
    if skewed.mean() > _SKEWED_BY_CHANCE:
        warn(
            f"The noise of {skewed.sum():,} of {p:,} feature(s) looks skewed, where Huber's "
            "estimate tests a centre other than the mean, so robust=True left them to least "
            "squares. Under strong skew its p-values are also too small. Transform the data to "
            "symmetry if you can."
        )
    if unsettled:
        warn(
            f"Huber's regression still moved for {unsettled:,} feature(s) after {_MAX_STEPS} "
            "steps, so their statistics are approximate. Look for very small groups or batches.",
            ConvergenceWarning,
        )
    return pseudo


def _robust_scale(residuals: FloatArray, values: FloatArray) -> FloatArray:
    """Return the scaled median absolute residual.

    Where most values tie, the others are the data and not outliers. The largest residual is then
    returned, so that nothing is clipped.
    """
    size = np.abs(residuals)
    deviations = [np.median(np.abs(x - np.median(x, axis=0)), axis=0) for x in (residuals, values)]
    tied = np.minimum(*deviations) <= 1e-9 * size.mean(axis=0)
    return np.where(tied, size.max(axis=0), np.median(size, axis=0) / NORMAL_MAD)


def _descend(residuals: FloatArray, basis: FloatArray, limit: FloatArray) -> int:
    """Take Huber's modified-residual steps in place; return how many features still move."""
    active = np.arange(residuals.shape[1])
    for _ in range(_MAX_STEPS):
        step = basis.T @ np.clip(residuals[:, active], -limit[active], limit[active])
        residuals[:, active] -= basis @ step
        active = active[np.abs(step).max(axis=0, initial=0) > 1e-10 * limit[active]]
        if not active.size:
            break
    return active.size
