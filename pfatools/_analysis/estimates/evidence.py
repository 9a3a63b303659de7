"""What the posterior model needs of an analysis."""

import numpy as np

from ..._core.types import FloatArray, IntArray
from ..._statistics.leftover import Leftover, left_in_samples
from ..._statistics.linear import Regression
from ...factors._number import residual_dependence
from ...fdp._corrected import Prediction
from ...posterior._evidence import Evidence, count_neighbours, gather, representatives
from ...posterior._prior import Prior
from ..pipeline import Analysis
from .prediction import prediction


def evidence_of(analysis: Analysis, prior: Prior) -> tuple[Prediction, Evidence]:
    """Predict the noise from as many factors as the samples and the features can bear."""
    p = len(analysis.statistics)
    most = min(_factors_offered(analysis), int(p / prior.features_per_factor), prior.most_factors)
    predicted = prediction(analysis, k := max(most, analysis.n_factors), centred=True)
    stands_for = representatives(predicted)
    chosen = np.flatnonzero(stands_for)
    counted = count_neighbours(*_leftover(analysis, k, chosen), stands_for[chosen])
    neighbours = np.full(p, np.average(counted, weights=stands_for[chosen]))
    neighbours[chosen] = counted
    bearable = int(np.sum(1 / neighbours) / prior.features_per_factor)
    if k > (k := max(min(most, bearable), analysis.n_factors)):
        predicted = prediction(analysis, k, centred=True)
    controls = np.zeros(p, dtype=bool) if analysis.controls is None else analysis.controls
    dependence = _dependence_left(analysis, k)
    return predicted, gather(predicted, controls, stands_for, neighbours, dependence, prior)


def units_of(analysis: Analysis) -> tuple[FloatArray, FloatArray]:
    """Return the standard errors that the model's effects are in, and the null values.

    Both have the shape of the effects. Given statistics are their own units.
    """
    source = analysis.source
    if not isinstance(source, Regression):
        return np.ones(source.p), np.zeros(source.p)
    inflation = analysis.inflation if analysis.options.moderated else 1.0
    nulls = source.null_values
    return (source.errors.T / inflation).T, nulls * (np.abs(nulls) > 1e-6 * np.abs(source.effects))


def _factors_offered(analysis: Analysis) -> int:
    """Loadings are shrunk, so a spare factor costs little and a missing one much."""
    source = analysis.source
    if isinstance(source, Regression):
        dof = source.design.dof
        return min(max((dof + 2) // 5, (dof - 5) // 2), source.residuals.rank // 2)
    return min(source.count_factors("tolerance", None), source.size // 2)


def _leftover(analysis: Analysis, k: int, columns: IntArray) -> Leftover:
    source = analysis.source
    if isinstance(source, Regression):
        return left_in_samples(source.residuals, source.design.dof, k, columns)
    return source.leftover(k, columns)


def _dependence_left(analysis: Analysis, k: int) -> float:
    """Return the root mean square correlation after k factors: C0 over the variance left."""
    source = analysis.source
    if isinstance(source, Regression):
        eigenvalues = source.residuals.eigenvalues
        path = residual_dependence(eigenvalues, dof=source.design.dof)
        left = eigenvalues[k:].sum() / eigenvalues.sum()
    else:
        path = source.residual_dependence(max(k, 1))
        left = 1 - source.eigenvalues(max(k, 1))[:k].sum() / source.p
    return float(path[k] / left) if k < len(path) and path[k] < left else 1.0
