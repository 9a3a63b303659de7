"""Simulation-based calibration (Talts et al. 2018): fit studies that are drawn from the prior."""

from dataclasses import replace

import numpy as np

from .._core.types import FloatArray
from ..errors import InputError
from ._dense import DensePrior, by_chance
from ._draws import draw_effects
from ._evidence import Evidence
from ._fit import Fit, normal_priors
from ._mixture import Components
from ._model import Model
from ._prior import Prior
from ._selection import selected

_DRAWS, _TARGET, _TRIES = 99, 0.1, 2000


def calibration_round(
    evidence: Evidence, prior: Prior, rng: np.random.Generator
) -> dict[str, float]:
    """Draw a study with these loadings and fit it. Return where the truth ranks among its draws."""
    data = evidence.take(np.flatnonzero(evidence.stands_for))
    ones = np.ones(len(data.controls))
    data = replace(data, neighbours=ones, stands_for=ones, log_variance=0 * ones, controls=ones < 0)
    statistics, effects = draw_study(data, prior, rng)
    model = Model(Fit(replace(data, statistics=statistics), prior))
    both = np.concatenate([effects[None], draw_effects(model, _DRAWS, rng).effects])
    along = np.einsum("npq,qp->np", both, model.features.direction)
    first = data.loadings[:, :1].sum(axis=1)
    summaries = {
        "any_feature": both[:, rng.integers(len(ones)), 0],
        "top_feature": along[:, np.argmin(model.local_fdr)],
        "pathway": both[:, first >= np.quantile(first, 0.95), 0].mean(axis=1),
    }
    chosen = selected(model.local_fdr, _TARGET, prior.padding)
    return {name: _rank(values, rng) for name, values in summaries.items()} | {
        "selected": len(chosen),
        "expected_false": float(model.local_fdr[chosen].sum()),
        "false": int(np.sum((along[0] <= model.limits())[chosen])),
    }


def draw_study(
    data: Evidence, prior: Prior, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """Return ``p x q`` statistics and effects from the prior, for independent features."""
    (p, q), (means, spreads) = data.statistics.shape, normal_priors(data, prior)
    spread = np.nan_to_num(spreads.vector(), posinf=0.0)
    for _ in range(_TRIES):
        sparse = Components(data, means.like(rng.normal(means.vector(), spread)), prior)
        if rng.random() < (1 + sparse.chance.sum()) ** -prior.scepticism:
            break
    else:
        raise InputError(
            "No study could be drawn from this prior: its log_odds expect many sparse effects, and "
            "its scepticism expects few. Lower one of the two."
        )
    logs = rng.gumbel(size=(len(sparse.means), p))
    sparse.add_log_weights(logs)
    chosen = logs.argmax(axis=0)

    chance, real, null_width, across = DensePrior(data, by_chance(data, prior), prior).draw(rng)
    noise = null_width * data.variance + data.uncertainty @ np.mean(chance**2, axis=1)
    own = null_width * across * data.variance + data.uncertainty @ np.mean(real**2, axis=1)
    scales = data.dof / rng.chisquare(data.dof)
    effects = np.sqrt(scales * (own + sparse.fills[chosen] * sparse.units**2))[
        :, None
    ] * rng.standard_normal((p, q))
    effects += (sparse.means[chosen] * sparse.units)[:, None] + data.loadings @ real
    errors = np.sqrt(scales * noise)[:, None] * rng.standard_normal((p, q))
    return effects + data.loadings @ chance + errors, effects


def _rank(values: FloatArray, rng: np.random.Generator) -> float:
    """Return the first value's place among all, from 0 to 1, with ties broken at random."""
    return float(
        (np.sum(values < values[0]) + rng.random() * np.sum(values == values[0])) / len(values)
    )
