"""Draws from the posterior: of all the effects, and of a list's false discoveries."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from .._core.threads import one_blas_thread
from .._core.types import BoolArray, FloatArray, IntArray
from ._effects import Effects, along
from ._fit import Peak
from ._mixture import Mixture
from ._model import Model

#: A list's first places are all drawn; later ones stand for more and more of their followers.
_ALL_UP_TO, _GROWTH = 150, 1.02
#: The draws of the dense part and of the features' own luck, for each draw of the parameters.
_INNER = 48
#: The classes in the order of their effects: down, no sparse effect, up.
_RISING = np.array([2, 0, 1])


class Draws(NamedTuple):
    """``n x p x q`` effects, and which of them make their feature false."""

    effects: FloatArray
    null: BoolArray


@one_blas_thread()
def draw_effects(
    model: Model, n: int, rng: np.random.Generator, noise: FloatArray | None = None
) -> Draws:
    """Draw all the effects. In each draw they share the dense part, with its real trend.

    ``noise`` holds ``n x q x p`` standard normals, if those of the features are not independent.
    """
    data, features, (probability, split) = model.fit.data, model.features, model.counted
    effects = Effects(
        Mixture(data, model.fit.peak.at, model.prior, features.offset), split, model.prior
    )
    sparse, weights = effects.sparse_only(), effects.weights[_RISING]
    ends = np.cumsum(weights, axis=0)
    p, q = data.statistics.shape
    drawn, columns = np.empty((n, p, q)), np.arange(p)
    noise = rng.standard_normal((n, q, p)) if noise is None else noise
    for draw, normals, real, null_share in zip(drawn, noise, *split.draw(n, rng), strict=True):
        dense = rng.random() < probability
        means, variances = effects.with_dense(real, np.array(null_share)) if dense else sparse
        # One normal picks the class and the place within it, so that neighbours share both.
        levels = special.ndtr(normals[0])
        step = np.sum(levels > ends[:2], axis=0)
        within = 1 - (ends[step, columns] - levels) / weights[step, columns]
        normals[0], chosen = special.ndtri(within.clip(1e-12, 1 - 1e-12)), _RISING[step]
        sds = np.sqrt(variances[chosen, columns])
        draw[:] = (means[:, chosen, columns] + sds * normals).T
    drawn[:, data.controls] = 0.0
    return Draws(drawn, np.einsum("npq,qp->np", drawn, features.direction) <= model.limits())


@one_blas_thread()
def false_discovery_bounds(
    model: Model,
    limits: FloatArray,
    ranking: IntArray,
    counts: IntArray,
    tail: float,
    n_resamples: int,
    rng: np.random.Generator,
) -> tuple[FloatArray, FloatArray]:
    """Bound how far the false among a ranking's first ``counts`` are from their expected number.

    A draw takes the parameters from their normal approximation, then the dense part, then a coin
    for each feature, whose luck its neighbours share. Each place has its own stream of coins, so a
    list's bounds do not depend on what follows it.
    """
    if not counts.any():
        return np.zeros(counts.shape), np.zeros(counts.shape)
    listed = ranking[: counts.max()]
    edges, places, sizes = _stretches(model.features.law.take(listed).at_most(limits[listed]))
    rows = listed[places]
    data, features, peak = model.fit.data.take(rows), model.features, model.fit.peak
    offset, direction, limits = features.offset[rows], features.direction[:, rows], limits[rows]

    draws = np.empty((n_resamples, _INNER, len(rows)))
    for drawn, step in zip(draws, _steps(peak, n_resamples, rng), strict=True):
        at = peak.at.like(peak.at.vector() + step)
        probability, split = model.fit.dense_at(at)
        effects = Effects(Mixture(data, at, model.prior, offset), split, model.prior)
        dense = (np.arange(_INNER) + rng.random()) / _INNER < probability * (not model.confounded)
        drawn[:] = along(direction, effects.weights, *effects.sparse_only()).at_most(limits)
        if dense.any():
            means, variances = effects.with_dense(*split.draw(int(dense.sum()), rng))
            drawn[dense] = along(direction, effects.weights, means, variances).at_most(limits)

    chances = draws.reshape(-1, len(rows)).T
    luck = (rng.random(chances.shape) < chances) - chances
    excess = (chances - chances.mean(axis=1, keepdims=True)) * sizes[:, None]
    excess += luck * np.sqrt(sizes * data.neighbours)[:, None]
    low, high = np.quantile(np.cumsum(excess, axis=0), [tail, 1 - tail], axis=1)
    return np.interp(counts, edges, np.r_[0, low]), np.interp(counts, edges, np.r_[0, high])


def _steps(peak: Peak, n: int, rng: np.random.Generator) -> FloatArray:
    """Draw steps from the peak, in mirrored pairs with an exact covariance, which steadies bounds.

    The sizes' peak and fall are held: data bound them on one side only, as no normal law can.
    """
    places = peak.at.like(np.arange(len(peak.root), dtype=float))
    root = peak.root @ linalg.null_space(peak.root[[int(places.log_peak), int(places.log_fall)]])
    steps = linalg.polar(rng.standard_normal(((n + 1) // 2, root.shape[1])))[0]
    steps = steps @ root.T * np.sqrt(max(steps.shape))
    return np.vstack([steps, -steps])[:n]


def _stretches(chances: FloatArray) -> tuple[IntArray, IntArray, FloatArray]:
    """Cut a list into stretches. Return their edges, a place in each, and what it stands for.

    A feature adds to the uncertainty as ``f (1 - f)``, so places are picked and weighted by that.
    """
    p, doubts = len(chances), chances * (1 - chances) + 1e-6
    later = _ALL_UP_TO * _GROWTH ** np.arange(np.log(1 + p / _ALL_UP_TO) / np.log(_GROWTH) + 1)
    edges = np.unique(np.minimum(np.r_[:_ALL_UP_TO, later.astype(int), p], p))
    totals = np.append(0.0, np.cumsum(doubts))
    places = np.searchsorted(totals, (totals[edges[:-1]] + totals[edges[1:]]) / 2) - 1
    return edges, places, np.diff(totals[edges]) / doubts[places]
