"""The corrected law for features with gaps or weights: each is regressed on its own samples.

The factors' scores are known for every sample, up to their part along the contrast, which is W.
A feature that weights the samples its own way turns some of the known part into a shift of its
statistic, and feels W less. docs/design-methods.md derives the steps.
"""

from dataclasses import dataclass

import numpy as np

from .._core.columns import map_columns
from .._core.types import FloatArray
from .._statistics.cells import OwnDesigns, feature_size
from .._statistics.linear import Regression
from ._corrected import Prediction, sample_components, shrink
from ._own_ridge import OwnRidges


@dataclass(frozen=True, eq=False)
class OwnFit:
    """Each feature's Bayesian regression on the factors' scores."""

    prediction: Prediction
    #: How much of the factors each feature's statistic feels, with its own weights.
    reach: FloatArray
    #: The variance left, over that which the factors leave of the residuals with zeros for gaps.
    variance_ratio: FloatArray

    @property
    def coefficients(self) -> FloatArray:
        """The coefficients of the scores, in units of the feature's standard deviation."""
        return self.prediction.loadings / self.reach[:, None]


def own_fit(regression: Regression, k: int, centred: bool = False) -> OwnFit:
    """Regress each feature on k scores, under the prior that the residuals with zeros suggest."""
    design, cells, residuals = regression.design, regression.cells, regression.residuals
    assert cells is not None
    p, q, d = residuals.p, design.n_contrasts, design.dof
    loadings, eigenvalues = sample_components(residuals, d, k)
    shrinkage = shrink(loadings, eigenvalues, d, centred)
    scores, dof = np.sqrt(d) * residuals.scores(k), np.broadcast_to(regression.dof, p)
    centre = shrinkage.centre / np.sqrt(dof.mean() / d)  # Zeros weaken the loadings.
    uncertainty = np.empty_like(loadings)
    offset, reach, variance = np.empty((p, q)), np.empty(p), np.empty(p)

    def fit(rows: slice) -> None:
        weights = cells.relative(rows)
        own = OwnDesigns(design, weights)
        kept = np.clip(shrinkage.kept(rows), 1e-9, 1 - 1e-9)
        prior = dof[rows, None] * (1 / kept - 1)
        ridges, whitening = OwnRidges(own, weights, scores, prior), own.whitening()
        cross = loadings[rows] * (d * cells.residual_unit[rows, None])  # The residuals by scores.
        predicted = ridges.times(np.broadcast_to(centre, cross.shape))
        total = 1 - (2 * cross - predicted) @ centre / dof[rows]
        cross -= predicted
        # The prior is in units of the noise, which zeros inflate. A first fit tells how much.
        first = ridges.solve(prior, cross, steps=2)
        share = np.maximum(total - np.vecdot(cross, first) / dof[rows], 1e-6)
        prior = prior * (share * shrinkage.calibration / shrinkage.variance[rows])[:, None]
        departure = ridges.solve(prior, cross, steps=3, start=first)
        b = centre + departure
        left = np.maximum(total - np.vecdot(cross, departure) / dof[rows], 1e-12)
        leverage = np.zeros(len(b))
        for j, estimator in enumerate((whitening @ own.inverse[:, -q:]).transpose(1, 2, 0)):
            # What the feature's own estimate of the contrast takes up of the scores.
            known = (np.dot(own.basis, estimator) * weights).T @ scores
            offset[rows, j] = np.vecdot(known, b)
            leverage += np.vecdot(known, ridges.solve(prior, known, steps=1)) / q
        reach[rows] = np.trace(whitening, axis1=1, axis2=2) / q
        loadings[rows] = b * reach[rows, None]
        # Gaps can weaken an F test's contrasts unequally. The unequal part counts as noise.
        uneven = np.sum(whitening**2, axis=(1, 2)) / q - reach[rows] ** 2
        noise = shrinkage.calibration * left
        variance[rows] = noise * (1 + leverage) + np.maximum(uneven, 0) * np.vecdot(b, b)
        uncertainty[rows] = ridges.variances(prior) * (noise * reach[rows] ** 2)[:, None]

    map_columns(fit, feature_size(2 * residuals.n, design.basis.shape[1] + k), p)
    statistics = regression.contrasts - offset
    prediction = Prediction(statistics, loadings, variance, uncertainty, regression.dof, offset)
    return OwnFit(prediction, reach, variance / shrinkage.variance)
