"""The corrected law for features with gaps or weights: each is regressed on its own samples.

The factors' scores are known for every sample, up to their part along the contrast, which is W.
A feature that weights the samples its own way turns some of the known part into a shift of its
statistic, and feels W less. docs/study-designs.md derives the steps.
"""

from dataclasses import dataclass

import numpy as np

from .._core.types import FloatArray
from .._statistics.cells import OwnDesigns, feature_blocks, weighted_products
from .._statistics.linear import Regression
from ._corrected import Prediction, sample_components, shrink


@dataclass(frozen=True, eq=False)
class OwnFit:
    """Each feature's Bayesian regression on the factors' scores."""

    prediction: Prediction
    #: The coefficients of the scores, in units of the feature's standard deviation.
    coefficients: FloatArray
    #: The variance left, over that which the factors leave of the residuals with zeros for gaps.
    variance_ratio: FloatArray


def own_fit(regression: Regression, k: int, centred: bool = False) -> OwnFit:
    """Regress each feature on k scores, under the prior that the residuals with zeros suggest."""
    design, cells, residuals = regression.design, regression.cells, regression.residuals
    assert cells is not None
    p, q, d = residuals.p, design.n_contrasts, design.dof
    shrinkage = shrink(*sample_components(residuals, d, k), d, centred)
    scores, dof = np.sqrt(d) * residuals.scores(k), np.broadcast_to(regression.dof, p)
    centre = shrinkage.centre / np.sqrt(dof.mean() / d)  # Zeros weaken the loadings.
    columns = np.hstack([design.nuisance, design.directions, scores])
    coefficients, uncertainty = np.empty((p, k)), np.empty((p, k))
    offset, reach, variance = np.empty((p, q)), np.empty(p), np.empty(p)
    for rows in feature_blocks(residuals.n, p, columns.shape[1]):
        weights = cells.relative(rows)
        own, products = OwnDesigns(design, weights), weighted_products(weights, columns)
        mixed, whitening = products[:, :-k, -k:], own.whitening()
        taken = own.inverse @ mixed  # What the feature's own design absorbs of the scores.
        precision = products[:, -k:, -k:] - mixed.mT @ taken
        kept = np.clip(shrinkage.kept(rows), 1e-9, 1 - 1e-9)
        prior = (dof[rows, None] * (1 - kept) / kept)[:, :, None] * np.eye(k)
        cross = residuals.values[:, rows].T @ scores * cells.gain[rows, None]
        predicted = precision @ centre
        total = 1 - (2 * cross - predicted) @ centre / dof[rows]
        cross -= predicted
        # The prior is in units of the noise, which zeros inflate. A first fit tells how much.
        first = np.linalg.solve(precision + prior, cross[:, :, None])[:, :, 0]
        share = np.maximum(total - np.sum(cross * first, axis=1) / dof[rows], 1e-6)
        share *= shrinkage.calibration / shrinkage.variance[rows]
        covariance = np.linalg.inv(precision + prior * share[:, None, None])
        departure = np.einsum("mij,mj->mi", covariance, cross)
        coefficients[rows] = b = centre + departure
        left = np.maximum(total - np.sum(cross * departure, axis=1) / dof[rows], 1e-12)
        known = whitening @ taken[:, -q:]
        offset[rows] = np.einsum("mij,mj->mi", known, b)
        reach[rows] = np.trace(whitening, axis1=1, axis2=2) / q
        # Gaps can weaken an F test's contrasts unequally. The unequal part counts as noise.
        uneven = np.sum(whitening**2, axis=(1, 2)) / q - reach[rows] ** 2
        noise = shrinkage.calibration * left
        doubt = np.sum(known @ covariance * known, axis=(1, 2)) / q
        variance[rows] = noise * (1 + doubt) + np.maximum(uneven, 0) * np.sum(b**2, axis=1)
        diagonal = np.diagonal(covariance, axis1=1, axis2=2)
        uncertainty[rows] = diagonal * (noise * reach[rows] ** 2)[:, None]
    statistics, loadings = regression.contrasts - offset, coefficients * reach[:, None]
    prediction = Prediction(statistics, loadings, variance, uncertainty, regression.dof, offset)
    return OwnFit(prediction, coefficients, variance / shrinkage.variance)
