"""The factors as the samples have them, and the data without them."""

import numpy as np

from .._core.memory import require_memory
from .._core.types import FloatArray
from .._statistics.linear import Regression
from ..fdp._corrected import plausible_factors
from ..fdp._own_samples import own_fit
from .analysis import Analysis
from .pipeline import analyse


def factor_scores(analysis: Analysis, data: Regression) -> FloatArray:
    """Return the residuals' principal components plus their fitted part along the contrast."""
    analysis, data = _of_samples(analysis, data)
    k, design = analysis.n_factors, data.design
    scores = np.sqrt(design.dof) * data.residuals.scores(k)
    scores += design.directions @ plausible_factors(analysis.prediction(k))[0].T
    skew = np.sum((data.residuals.values.T @ data.residuals.scores(k)) ** 3, axis=0)
    return scores * np.where(skew < 0, -1.0, 1.0) / design.roots  # The sign rule of loadings.


def adjusted_data(analysis: Analysis, data: Regression) -> FloatArray:
    """Rebuild the data, less each feature's regression on the factors' scores."""
    analysis, data = _of_samples(analysis, data)
    require_memory(4 * data.residuals.values.size, "The adjusted data", "Fit fewer features.")
    k, design, cells = analysis.n_factors, data.design, data.cells
    predicted = analysis.prediction(k)
    factors, scores = plausible_factors(predicted)[0], data.residuals.scores(k)
    if cells is None:
        residuals = data.residuals.values
        units = analysis.inflation if analysis.options.moderated else 1.0
        shift = (predicted.loadings @ factors).T / units
        left = residuals - scores @ (scores.T @ residuals) - design.directions @ shift
    else:
        weights, left = cells.relative(slice(None)), np.full(data.residuals.values.shape, np.nan)
        np.divide(data.residuals.values * cells.residual_unit, weights, out=left, where=weights > 0)
        if k:
            own = own_fit(data, k)
            left -= (
                np.sqrt(design.dof) * scores + design.directions @ factors.T
            ) @ own.coefficients.T
    adjusted = design.basis @ data.coordinates
    adjusted[:, data.tested] += data.sd * left
    return adjusted / design.roots


def _of_samples(analysis: Analysis, data: Regression) -> tuple[Analysis, Regression]:
    """Return the analysis whose rows are the samples, which those of Welch's tests are not."""
    if data.pooled is None:
        return analysis, data
    options = analysis.options.with_factors(analysis.n_factors)
    return analyse(data.pooled, options, analysis.names), data.pooled
