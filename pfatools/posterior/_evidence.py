"""What the model is fitted to, and how much each feature counts."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from math import comb

import numpy as np

from .._core.columns import map_columns, row_products
from .._core.threads import one_blas_thread
from .._core.types import BoolArray, FloatArray, IntArray
from ..fdp._corrected import Prediction
from ._prior import Prior

#: Stands for the normal law.
MANY_DOF = 1e6
#: The fit is worth about this many features. It sets the time, and is no part of the model.
REPRESENTATIVES = 2000
_TEETH, _TIE = 12 * np.pi, 1e-10
_STRATA = np.append(1 - 2.0 ** -np.arange(9), 1)


@dataclass(frozen=True, eq=False)
class Evidence:
    """The statistics, and what the residuals say of their noise. Arrays have a row a feature."""

    #: One column for each of the q contrasts.
    statistics: FloatArray
    loadings: FloatArray
    #: The noise's variance is ``variance + uncertainty @ factors**2``, as loadings are estimated.
    variance: FloatArray
    uncertainty: FloatArray
    dof: FloatArray
    #: The log of each feature's variance over the typical one; 0 unless their units are alike.
    log_variance: FloatArray
    controls: BoolArray
    #: How many features move as one with each, itself included.
    neighbours: FloatArray
    #: How many features each stands for in the fit: 1 in a small study, mostly 0 in a large one.
    stands_for: FloatArray
    #: The noise's geometric mean standard deviation, and its median ``dof``, in the whole study.
    typical_scale: float
    typical_dof: float
    #: The degrees of freedom that the loadings were estimated on.
    design_dof: float
    #: The root mean square of the correlation matrix that the factors leave.
    dependence: float

    def take(self, rows: IntArray | slice) -> "Evidence":
        """Return the evidence of some features, in double precision."""
        arrays = {f.name: getattr(self, f.name) for f in fields(self)}
        arrays = {name: v[rows] for name, v in arrays.items() if isinstance(v, np.ndarray)}
        single = {name: v.astype(float) for name, v in arrays.items() if v.dtype == np.float32}
        return replace(self, **arrays | single)

    def trust(self, prior: Prior) -> float:
        """Return how far the residuals of so few samples can be trusted, from 0 to 1."""
        return 1 / (1 + prior.half_trust / self.design_dof)

    def weights(self, prior: Prior) -> FloatArray:
        """Return each feature's weight in the fit, where those that move together share a vote.

        With few samples, factors that cannot be fitted make neighbours of all the features.
        """
        return self.stands_for * self.neighbours ** -(prior.neighbour_power * self.trust(prior))

    @cached_property
    def scale(self) -> FloatArray:
        """The noise's standard deviation at typical factors."""
        return np.sqrt(self.variance + self.uncertainty.sum(axis=1))

    @cached_property
    def design(self) -> FloatArray:
        """What a lean is linear in: a row of ones above the transposed loadings."""
        return np.vstack([np.ones(len(self.loadings)), self.loadings.T])


def gather(
    predicted: Prediction,
    log_variance: FloatArray,
    controls: BoolArray,
    stands_for: FloatArray,
    neighbours: FloatArray,
    design_dof: float,
    dependence: float,
    prior: Prior,
) -> Evidence:
    """Put the evidence together. Dependence between features thickens the noise's tails."""
    p = len(controls)
    dof = np.broadcast_to(MANY_DOF if predicted.dof is None else predicted.dof, p)
    dof, between = np.minimum(dof, MANY_DOF), max(dependence**2 - 1 / p, 0.0)
    log_scale = np.log(predicted.variance + predicted.uncertainty.sum(axis=1)) / 2
    return Evidence(
        statistics=predicted.statistics,
        loadings=predicted.loadings,
        variance=predicted.variance,
        uncertainty=predicted.uncertainty,
        dof=1 / (1 / dof + prior.thickening * between),
        log_variance=log_variance,
        controls=controls,
        neighbours=neighbours,
        stands_for=stands_for,
        typical_scale=float(np.exp(log_scale.mean())),
        typical_dof=float(np.median(dof)),
        design_dof=min(design_dof, MANY_DOF),
        dependence=dependence,
    )


def representatives(predicted: Prediction) -> FloatArray:
    """Return how many features each stands for in the fit; large statistics are kept more often.

    A feature is kept if a fine comb laid over its statistic catches it. So the choice does not
    depend on the features' order, and as the teeth have sloping sides, rounding cannot change the
    fit by a jump. The variance only breaks ties, as single precision leaves it inexact.
    """
    sizes = np.linalg.norm(predicted.statistics + predicted.offset, axis=1)
    if (p := len(sizes)) <= REPRESENTATIVES:
        return np.ones(p)
    # The chances min(1, c / sqrt(rank)) add up to 2 c sqrt(p) - c^2.
    c = np.sqrt(p) - np.sqrt(p - REPRESENTATIVES)
    order, chances, tied = np.argsort(sizes), np.empty(p), np.empty(p)
    rising = sizes[order]
    first, last = (np.searchsorted(rising, rising + side * _TIE) for side in (-1, 1))
    chances[order], tied[order] = np.minimum(c / np.sqrt(p + 1 - last), 1.0), last - first > 1
    distance = np.abs(2 * ((sizes + predicted.variance * tied) * _TEETH % 1) - 1)
    slope = np.maximum(np.minimum(chances, 1 - chances), 1e-12)
    return _balanced(np.clip((chances - distance) / slope + 0.5, 0, 1) / chances, predicted)


@one_blas_thread()
def _balanced(stands_for: FloatArray, predicted: Prediction) -> FloatArray:
    """Rescale the weights until the sizes of the adjusted statistics are spread as among all."""
    kept = np.flatnonzero(stands_for)
    weights, loadings = stands_for[kept], predicted.loadings[kept].astype(float)
    normal = loadings.T * weights @ loadings + np.eye(loadings.shape[1])
    trend = np.linalg.solve(normal, loadings.T * weights @ predicted.statistics[kept])
    sizes = np.sum((predicted.statistics - row_products(predicted.loadings, trend)) ** 2, axis=1)
    sizes = np.log1p(sizes / (predicted.variance + predicted.uncertainty.sum(axis=1)))
    places = np.interp(sizes, np.quantile(sizes, _STRATA), np.arange(len(_STRATA)))

    def shares(places: FloatArray) -> FloatArray:
        return np.maximum(1 - np.abs(places - np.arange(len(_STRATA))[:, None]), 0)

    totals, members = shares(places).sum(axis=1), shares(places[kept])
    for _ in range(5):
        weights *= (totals + 1) / (members @ weights + 1) @ members
    stands_for[kept] = weights
    return stands_for


def count_neighbours(
    correlations: Callable[[slice], FloatArray], dimensions: float, stands_for: FloatArray
) -> FloatArray:
    """Return each representative's sum of its residual correlations to the fourth power.

    This counts the features that move as one with it, as LD scores do with squares; fourth powers
    ignore weak and wide dependence. ``correlations`` gives some rows of the representatives'
    matrix from the diagonal on, estimated in so many ``dimensions``. The Gegenbauer polynomial of
    degree 4 stands for the power, as its mean is 0 for independent features. Its variance is known
    as well, and the sums are shrunk towards their mean by the share of their spread that is noise.
    """
    m, count = dimensions, len(stands_for)
    if m < 2:
        return np.ones(count)
    square, constant = 6 / (m + 4), 3 / ((m + 2) * (m + 4))

    def total(rows: slice) -> FloatArray:
        powers, sums = correlations(rows), np.zeros(count)
        for some in np.array_split(powers, 8):  # These stay in the cache.
            some *= some
            some *= some - square
        sums[rows] = powers @ stands_for[rows.start :]
        sums[rows.stop :] = stands_for[rows] @ powers[:, len(powers) :]
        return sums

    sums = np.sum(map_columns(total, count // 3, count), axis=0) + constant * stands_for.sum()
    sums = sums / (1 - square + constant) + 1 - stands_for
    mean = np.average(sums, weights=stands_for)
    spread = np.average((sums - mean) ** 2, weights=stands_for)
    harmonics = comb(int(m) + 3, 4) - comb(int(m) + 1, 2) if np.isfinite(m) else np.inf
    noise = stands_for @ stands_for / harmonics
    return np.maximum(mean + (sums - mean) * (1 - noise / max(spread, noise, 1e-300)), 1.0)
