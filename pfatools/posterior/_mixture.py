"""The law of each statistic given the parameters, and its derivatives.

A statistic is ``loadings @ trend + sparse effect + Student noise``. The trend and the noise's width
hold the dense part of the effects as well as chance: _dense.py tells them apart. The sparse effect
is zero, or has a size from a grid and a sign. Arrays here have the features on their last axis.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.types import FloatArray
from ._evidence import Evidence
from ._prior import Prior

#: A quadrature of the sizes' law, from 0.9 to over 1,000 standard deviations of the noise: the
#: points, their steps in the log, and the variance of the normal law that fills each step.
SIZES = 0.9 * np.exp(3 * np.sinh(np.arange(14) / 8))
_STEPS = 3 / 8 * np.cosh(np.arange(14) / 8)
_FILLS = 0.12 * (SIZES * _STEPS) ** 2
#: The mixture's components: no sparse effect, one upward of each size, one downward of each size.
CLASSES = slice(0, 1), slice(1, 1 + len(SIZES)), slice(1 + len(SIZES), None)


class Parameters(NamedTuple):
    """The model's unknowns. ``vector`` and ``like`` turn them into one array and back."""

    #: The k x q sums of the realized factors and the dense effects along them.
    trend: FloatArray
    #: The log of the variance about the trend, over what the residuals predict.
    log_width: float
    #: The log odds of a sparse effect where there is no lean, and how much a lean raises them.
    log_odds: float
    gain: float
    #: The sizes' density, in the log, rises as a power up to a peak and then falls as another.
    #: These are the logs of the peak less ``Prior.size``, and of the powers less 1.
    log_peak: float
    log_rise: float
    log_fall: float
    #: The sizes go as this power of the noise that the factors leave to a feature.
    scaling: float
    #: A feature's lean, half the log odds of an upward sign, is ``[1, *loadings] @ lean``.
    lean: FloatArray

    def vector(self) -> FloatArray:
        """Return all the values in one array."""
        return np.concatenate([np.ravel(part) for part in self])

    def like(self, vector: FloatArray) -> "Parameters":
        """Return parameters of the same shapes, with the values of ``vector``."""
        a, b = self.trend.size, len(vector) - len(self.lean)
        return Parameters(vector[:a].reshape(self.trend.shape), *vector[a:b], vector[b:])  # type: ignore[call-arg]


def size_law(at: Parameters, prior: Prior) -> tuple[FloatArray, FloatArray]:
    """Return the sizes' log weights, and their derivatives by the peak, the rise and the fall."""
    peak = prior.size + np.exp(at.log_peak)
    y, rise, fall = np.log(SIZES / peak), 1 + np.exp(at.log_rise), 1 + np.exp(at.log_fall)
    logs = special.log_softmax(np.log(_STEPS) - np.logaddexp(-rise * y, fall * y))
    above = special.expit((rise + fall) * y)
    slopes = np.array(
        [above * fall - (1 - above) * rise, (1 - above) * (rise - 1) * y, above * (1 - fall) * y]
    )
    slopes[0] *= 1 - prior.size / peak
    return logs, slopes - (slopes @ np.exp(logs))[:, None]


class Components:
    """Each feature's mixture before its statistic is seen."""

    def __init__(
        self, data: Evidence, at: Parameters, prior: Prior, offset: FloatArray | float = 0.0
    ) -> None:
        self.data, self.at, q = data, at, data.statistics.shape[1]
        self.lean = at.lean @ data.design
        self.strength = _softplus(2 * self.lean) - self.lean - np.log(2)
        ordinary = at.log_odds + at.gain * self.strength + offset
        self.log_odds = np.where(data.controls, special.logit(prior.wrong_control), ordinary)
        self.chance = special.expit(self.log_odds)
        self.log_sizes, self.size_slopes = size_law(at, prior)

        self.relative_scale = np.log(data.scale / data.typical_scale)
        self.units = data.typical_scale * np.exp(at.scaling * self.relative_scale)
        # The effect of an F test has a direction in place of a sign, and is normal about zero.
        means, fills = (SIZES, _FILLS) if q == 1 else (0 * SIZES, SIZES**2 / np.sqrt(q))
        #: The components' means and variances, in each feature's ``units``.
        self.means = np.concatenate([[0], means, -means])
        self.fills = np.concatenate([[0], fills, fills])
        self.width = np.exp(at.log_width) * data.variance
        self.bulk = self.width + data.uncertainty @ np.mean(at.trend**2, axis=1)

    def add_log_weights(self, logs: FloatArray) -> None:
        """Add the log prior probability of each component to ``logs``."""
        none = -_softplus(self.log_odds)
        logs[0] += none
        either = self.log_odds + none - self.strength - np.log(2)
        for rows, sign in zip(CLASSES[1:], (1, -1), strict=True):
            logs[rows] += either + sign * self.lean
            logs[rows] += self.log_sizes[:, None]


class Mixture(Components):
    """Each feature's mixture given its statistic."""

    def __init__(
        self, data: Evidence, at: Parameters, prior: Prior, offset: FloatArray | float = 0.0
    ) -> None:
        super().__init__(data, at, prior, offset)
        self.residuals = (data.statistics - data.loadings @ at.trend).T
        q, across = len(self.residuals), np.sum(self.residuals[1:] ** 2, axis=0)
        # These arrays set the time of a fit, so they are computed in place.
        self.precisions = np.multiply.outer(self.fills, self.units**2)
        self.precisions += self.bulk
        np.reciprocal(self.precisions, out=self.precisions)
        self.misses = np.multiply.outer(-self.means, self.units)
        self.misses += self.residuals[0]
        #: The degrees of freedom plus the squared distance from each component, in its own units.
        self.spreads = np.square(self.misses)
        if q > 1:
            self.spreads += across
        self.spreads *= self.precisions
        self.spreads += data.dof
        logs = self.spreads * (1 / data.dof)
        np.log(logs, out=logs)
        logs *= -(data.dof + q) / 2
        heights = q / 2 * np.log(self.precisions[: CLASSES[1].stop])
        logs[: CLASSES[1].stop] += heights
        logs[CLASSES[2]] += heights[1:]
        self.add_log_weights(logs)
        top = logs.max(axis=0)
        logs -= top
        self.shares = np.exp(np.maximum(logs, -600.0, out=logs), out=logs)
        total = self.shares.sum(axis=0)
        self.shares *= 1 / total
        #: The log density of each statistic, up to a constant.
        self.log_density = top + np.log(total)

    @cached_property
    def classes(self) -> FloatArray:
        """The probabilities of no sparse effect, an upward one and a downward one."""
        return by_class(self.shares)

    def odds_slopes(self) -> FloatArray:
        """Differentiate the log odds by ``log_odds``, ``gain`` and the lean."""
        slopes = [np.ones_like(self.lean), self.strength, self.at.gain * np.tanh(self.lean)]
        return np.array(slopes) * ~self.data.controls

    def scores(self) -> FloatArray:
        """Differentiate each feature's log density by each parameter."""
        data, (shift, by_variance, others, lean) = self.data, self._slopes(0.0)
        trend = data.loadings.T[:, None] * shift
        trend += (
            2 / len(shift) * self.at.trend[..., None] * (data.uncertainty.T * by_variance)[:, None]
        )
        return np.vstack([trend.reshape(-1, len(lean)), others, data.design * lean])

    def gradient(self, weights: FloatArray, pull: FloatArray) -> FloatArray:
        """Return the weighted sum of the scores, less ``pull`` times those of the log odds."""
        data = self.data
        shift, by_variance, others, lean = (part * weights for part in self._slopes(pull))
        trend = data.loadings.T @ shift.T
        trend += 2 / len(shift) * self.at.trend * (by_variance @ data.uncertainty)[:, None]
        return np.concatenate([trend.ravel(), others.sum(axis=1), data.design @ lean])

    def _slopes(self, pull: FloatArray | float) -> tuple[FloatArray, ...]:
        """Differentiate by the shift, the variance, the single parameters and the lean."""
        data, q, (bulk, up, down) = self.data, len(self.residuals), self.classes
        # Each array is needed only in two sums over the components, which one product gives.
        by_fills, by_means = (np.vstack([np.ones(len(v)), v]) for v in (self.fills, self.means))
        work = self.shares * self.precisions
        precise = by_fills @ work
        work /= self.spreads
        weighted = by_fills @ work * (data.dof + q)
        work *= self.misses
        along = by_means @ work * (data.dof + q)
        widening = data.dof * (precise - weighted)
        shift = np.vstack([along[0], weighted[0] * self.residuals[1:]])

        odds, gain, lean = self.odds_slopes() * (1 - bulk - self.chance - pull)
        lean += up - down - (up + down) * np.tanh(self.lean)
        sizes = np.tile(self.size_slopes, 2) @ self.shares[1:]
        scaling = (along[1] + widening[1] * self.units) * self.units * self.relative_scale
        others = np.vstack([widening[0] / 2 * self.width, odds, gain, sizes, scaling])
        return shift, widening[0] / 2, others, lean


def _softplus(x: FloatArray) -> FloatArray:
    """Return ``log(1 + exp(x))``, several times quicker than ``logaddexp`` does."""
    return np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x)))


def by_class(values: FloatArray) -> FloatArray:
    """Sum the components' rows within each of the three classes."""
    return np.array([values[rows].sum(axis=0) for rows in CLASSES])
