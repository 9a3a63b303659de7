"""Each feature's effect given the parameters: a mixture of a few normal laws, and exact zero."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.types import FloatArray, IntArray
from ._dense import Split
from ._mixture import Mixture, by_class
from ._prior import Prior

_MOST_STEPS = 60


class Normals(NamedTuple):
    """A mixture for each feature, with components on the second last axis; sd 0 is a point."""

    weights: FloatArray
    means: FloatArray
    sds: FloatArray

    def take(self, rows: IntArray | slice) -> "Normals":
        """Return the mixtures of some features."""
        return Normals(*(values[:, rows] for values in self))

    def at_most(self, limit: FloatArray | float) -> FloatArray:
        """Return the distribution function."""
        scores = (limit - self.means + 1e-100) / (self.sds + 1e-150)
        return np.minimum(np.sum(self.weights * special.ndtr(scores), axis=-2), 1.0)

    def quantile(self, level: float) -> FloatArray:
        """Invert the distribution function by Newton's steps, or by halving where they stray."""
        ends = self.means + self.sds * special.ndtri(level)
        low, high, x = ends.min(axis=0), ends.max(axis=0), np.sum(self.weights * ends, axis=0)
        in_point = (self.at_most(-1e-90) <= level) & (level <= self.at_most(0.0))
        x[in_point], left = 0.0, np.flatnonzero(~in_point)
        for _ in range(_MOST_STEPS):
            part, now = self.take(left), x[left]
            miss, sds = part.at_most(now) - level, part.sds + 1e-100
            heights = part.weights * np.exp(-(((now - part.means) / sds) ** 2) / 2) / sds
            low[left[miss < 0]], high[left[miss > 0]] = now[miss < 0], now[miss > 0]
            step = now - miss * np.sqrt(2 * np.pi) / (heights.sum(axis=0) + 1e-100)
            inside = (low[left] <= step) & (step <= high[left])
            x[left] = np.where(inside, step, (low[left] + high[left]) / 2)
            if not len(left := left[np.abs(x[left] - now) > 1e-6]):
                break
        return x


class Effects:
    """An effect is its statistic, less the chance part of the trend, less its own noise.

    Within each class (no sparse effect, up, down) that noise is taken as normal, with its exact
    mean and variance. Without a dense part, or if that is a nuisance, all of the bulk is noise.
    """

    def __init__(self, mixture: Mixture, split: Split, prior: Prior) -> None:
        self.mixture, data, q = mixture, mixture.data, len(mixture.residuals)
        self.weights, precisions = mixture.classes, mixture.precisions
        shares = mixture.shares * precisions
        inflation = mixture.shares * mixture.spreads / np.maximum(data.dof + q - 2, 1.0)
        first = by_class(shares * mixture.misses) / self.weights
        others = by_class(shares) / self.weights * mixture.residuals[1:, None]
        #: Each class's mean of its miss over its variance, for each contrast.
        self._pulls = np.concatenate([first[None], others])
        squares = by_class(shares * precisions * mixture.misses**2) / self.weights - first**2
        self._inflation = by_class(inflation) / self.weights
        self._curvature = by_class(inflation * precisions) / self.weights - squares * (q == 1)
        # A feature whose dense variance is g times the typical one has g times the odds of real.
        self._split, self._odds = split, np.exp(prior.variance_power * data.log_variance)
        self._boost = self._odds / (1 + split.share * (self._odds - 1))

    def sparse_only(self) -> tuple[FloatArray, FloatArray]:
        """Return the classes' ``q x 3 x p`` means and ``3 x p`` variances with no dense part."""
        means, variances = self._less_noise(self.mixture.bulk)
        means[:, 0], variances[0] = 0.0, 0.0
        return means, variances

    def with_dense(self, real: FloatArray, null_share: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the same given the real trend and the nulls' share, which may be many draws."""
        data, trend = self.mixture.data, self.mixture.at.trend
        chance = np.clip(np.mean((trend - real) * trend, axis=-1), 0, np.mean(trend**2, axis=1))
        share = null_share[..., None]
        noise = share * self.mixture.width + chance @ data.uncertainty.T
        noise /= share + (1 - share) * self._odds
        means, variances = self._less_noise(noise[..., None, :])
        shift = np.swapaxes(real, -1, -2) @ data.loadings.T * self._boost
        unknown = data.uncertainty @ self._split.real_variances * self._boost
        return means + shift[..., None, :], variances + unknown

    def either(self, probability: float) -> tuple[FloatArray, ...]:
        """Return six weights, means and variances: the classes without a dense part, and with."""
        split, (means, variances) = self._split, self.sparse_only()
        dense, spread = self.with_dense(split.real, np.array(split.null_share))
        spread += self.mixture.data.loadings**2 @ split.real_variances * self._boost
        doubt = split.weights @ (split.null_shares - split.null_share) ** 2
        spread += doubt * self.mixture.width**2 * np.mean(self._pulls**2, axis=0)
        weights = np.vstack([(1 - probability) * self.weights, probability * self.weights])
        return weights, np.concatenate([means, dense], axis=1), np.vstack([variances, spread])

    def _less_noise(self, noise: FloatArray) -> tuple[FloatArray, FloatArray]:
        means = (
            self.mixture.residuals[:, None] - np.atleast_2d(noise)[..., None, :, :] * self._pulls
        )
        return means, np.maximum(noise * (self._inflation - noise * self._curvature), 0.0)


def along(
    direction: FloatArray, weights: FloatArray, means: FloatArray, variances: FloatArray
) -> Normals:
    """Return the law of the effects' components along ``q x p`` unit directions."""
    return Normals(weights, np.sum(means * direction[:, None], axis=-3), np.sqrt(variances))
