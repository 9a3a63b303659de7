"""What the posterior model needs of an analysis."""

import numpy as np

from ..._core.types import FloatArray
from ...fdp._corrected import Prediction
from ...posterior._evidence import Evidence, count_neighbours, gather, representatives
from ...posterior._prior import Prior
from ..analysis import Analysis


def evidence_of(analysis: Analysis, prior: Prior) -> tuple[Prediction, Evidence]:
    """Predict the noise from as many factors as the samples and the features can bear."""
    p = len(analysis.statistics)
    least = min(analysis.n_factors, (p - 1) // 2)  # Two features cannot show a factor's value.
    most = min(analysis.factors_offered, int(p / prior.features_per_factor), prior.most_factors)
    predicted = analysis.prediction(k := max(most, least), centred=True)
    stands_for = representatives(predicted)
    chosen = np.flatnonzero(stands_for)
    while True:  # Neighbours leave fewer independent features, which bear fewer factors.
        counted = count_neighbours(*analysis.leftover(k, chosen), stands_for[chosen])
        bearable = int(stands_for[chosen] @ (1 / counted) / prior.features_per_factor)
        if k <= max(bearable, least):
            break
        k = max(bearable, least)
    if k < predicted.loadings.shape[1]:
        predicted = analysis.prediction(k, centred=True)
    neighbours = np.full(p, np.average(counted, weights=stands_for[chosen]))
    neighbours[chosen] = counted
    controls = np.zeros(p, dtype=bool) if analysis.controls is None else analysis.controls
    noise = analysis.dof_of_loadings, _dependence_left(analysis, k)
    return predicted, gather(
        predicted, _log_variances(analysis), controls, stands_for, neighbours, *noise, prior
    )


def _log_variances(analysis: Analysis) -> FloatArray:
    """Only moderated variances tell that the features share their units."""
    if analysis.data is None or not analysis.options.moderated:
        return np.zeros(len(analysis.statistics))
    logs = np.log(analysis.data.variances) - 2 * np.log(analysis.inflation)
    return np.asarray(logs - np.median(logs))


def _dependence_left(analysis: Analysis, k: int) -> float:
    """Return the root mean square correlation after k factors: C0 over the variance left."""
    path, left = analysis.dependence_left(k)
    return float(path[k] / left) if k < len(path) and path[k] < left else 1.0
