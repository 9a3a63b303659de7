"""The fitted model: each feature's effect in standard errors, and its chance of being false."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from .._core.columns import map_columns
from .._core.types import FloatArray, IntArray
from ._dense import Split
from ._effects import Effects, Normals, along
from ._fit import Fit
from ._mixture import Mixture
from ._prior import Prior

_SIDES = {"greater": 1.0, "less": -1.0}
#: About how many numbers the mixture holds at once for each feature.
_VALUES = 128


class Features(NamedTuple):
    """What the fit says of each feature."""

    #: The posterior mean, and the unit direction that is reported: both ``q x p``.
    mean: FloatArray
    direction: FloatArray
    #: The law of the effect in that direction.
    law: Normals
    #: What is added to the log odds of a sparse effect, so that a feature has no vote on itself.
    offset: FloatArray


@dataclass(frozen=True, eq=False)
class Model:
    """A fit, and what is asked of it."""

    fit: Fit
    alternative: str = "two-sided"
    #: Each feature's value under the null hypothesis, from where the effects gather.
    origin: FloatArray | float = 0.0

    def reading(self, confounded: bool) -> "Model":
        """Return the model with the dense part read as a nuisance, or as an effect."""
        return self if confounded == self.confounded else self._other_reading

    @cached_property
    def _other_reading(self) -> "Model":
        return replace(self, fit=replace(self.fit, confounded=not self.confounded))

    @property
    def confounded(self) -> bool:
        """Whether the dense part is a nuisance."""
        return self.fit.confounded

    @property
    def prior(self) -> Prior:
        """The hand-set numbers."""
        return self.fit.prior

    @property
    def converged(self) -> bool:
        """Whether the search reached the peak."""
        return self.fit.peak.converged

    @property
    def counted(self) -> tuple[float, Split]:
        """The dense part, with a probability of 0 if it is a nuisance."""
        probability, split = self.fit.dense
        return probability * (not self.confounded), split

    @property
    def real_share(self) -> float:
        """The share of the trend along the factors that is not chance."""
        loadings, (probability, split) = self.fit.representatives.loadings, self.fit.dense
        trend, real = loadings @ self.fit.peak.at.trend, loadings @ split.real
        return float(np.clip(probability * np.sum(real * trend) / (np.sum(trend**2) or 1.0), 0, 1))

    def null_law(self) -> tuple[FloatArray, FloatArray]:
        """Return the part of the trend that is no effect, and the nulls' scale about it."""
        (probability, split), data, at = self.counted, self.fit.data, self.fit.peak.at
        factors = at.trend - probability * split.real
        doubt = split.real_variances + (1 - probability) * np.mean(split.real**2, axis=1)
        width = np.exp(at.log_width) * (1 - probability * (1 - split.null_share))
        variances = width * data.variance + data.uncertainty @ np.mean(factors**2, axis=1)
        unknown = (data.loadings**2 + data.uncertainty) @ (probability * doubt)
        return factors, np.sqrt(variances + unknown)

    @cached_property
    def features(self) -> Features:
        """Each feature's posterior at the peak."""
        one_block = partial(self._features, *self.counted)
        parts = map_columns(one_block, _VALUES, len(self.fit.data.controls))
        mean, direction, laws, offset = zip(*parts, strict=True)
        law = Normals(*map(np.hstack, zip(*laws, strict=True)))
        return Features(np.hstack(mean), np.hstack(direction), law, np.hstack(offset))

    def _features(self, probability: float, split: Split, rows: slice) -> Features:
        data, (at, root, *_) = self.fit.data.take(rows), self.fit.peak
        mixture = Mixture(data, at, self.prior)
        # Whatever the other features say, a study may hold one effect.
        least = -np.log(len(self.fit.data.controls)) - mixture.log_odds
        offset = np.maximum(_own_vote(mixture, root), least)
        effects = Effects(Mixture(data, at, self.prior, offset), split, self.prior)
        weights, means, variances = effects.either(probability)
        means[..., data.controls], variances[:, data.controls] = 0.0, 0.0
        mean = np.sum(weights * means, axis=1)
        if self.alternative in _SIDES:
            direction = np.full(mean.shape, _SIDES[self.alternative])
        else:
            leading = np.where(mean.any(axis=0), mean, 1.0)
            leading /= np.abs(leading).max(axis=0)
            direction = leading / np.linalg.norm(leading, axis=0)
        return Features(mean, direction, along(direction, weights, means, variances), offset)

    def limits(self, minimum: FloatArray | float = 0.0) -> FloatArray:
        """Return the effect in the reported direction up to which each feature is false.

        Only a claim that the effect exceeds a negative value is true of a negligible effect.
        """
        direction = self.features.direction
        claimed = direction[0] * self.origin + minimum
        negligible = self.prior.negligible * np.sqrt(len(direction))
        limits = np.where(claimed < 0, claimed, np.maximum(claimed, negligible))
        return np.where(self.fit.data.controls, np.inf, limits)

    @cached_property
    def local_fdr(self) -> FloatArray:
        """Each feature's probability of being false."""
        return self.chance_of_at_most(self.limits())

    def chance_of_at_most(self, limits: FloatArray) -> FloatArray:
        """Return the probability that each effect is at most a limit, in the reported direction."""
        law = self.features.law
        parts = map_columns(lambda rows: law.take(rows).at_most(limits[rows]), 16, len(limits))
        return np.where(limits == np.inf, 1.0, np.concatenate(parts))

    def sign_error(self, rows: IntArray | slice) -> FloatArray:
        """Return the probability that an effect is not on its mean's side of the null value."""
        origin = np.broadcast_to(self.origin, len(self.fit.data.controls))[rows]
        sign = np.where(self.features.mean[0, rows] < origin, -1.0, 1.0)
        return self._signed_law(rows, sign).at_most(sign * origin)

    def interval(self, rows: IntArray | slice, tail: float) -> FloatArray:
        """Return the lower and upper quantiles of some effects, where one contrast is tested."""
        law = self._signed_law(rows, 1.0)

        def ends(block: slice) -> FloatArray:
            return np.array([law.take(block).quantile(level) for level in (tail, 1 - tail)])

        return np.hstack([np.empty((2, 0)), *map_columns(ends, 32, law.means.shape[1])])

    def _signed_law(self, rows: IntArray | slice, sign: FloatArray | float) -> Normals:
        law = self.features.law.take(rows)
        return law._replace(means=law.means * sign * self.features.direction[0, rows])

    def parameters(self) -> dict[str, Any]:
        """Return the parameters at the peak, and what they imply, on their natural scales."""
        at, (probability, split) = self.fit.peak.at, self.fit.dense
        squeezed = np.squeeze if at.trend.shape[1] == 1 else lambda values, axis: values
        return {
            "trend": squeezed(at.trend.copy(), axis=1),
            "real_trend": squeezed(probability * split.real, axis=1),
            "width": float(np.exp(at.log_width)),
            "real_width": float(np.exp(at.log_width) * probability * (1 - split.null_share)),
            "sparse_effects": float(np.sum(1 - self.features.law.weights[::3].sum(axis=0))),
            "log_odds": float(at.log_odds),
            "lean_gain": float(at.gain),
            "lean": at.lean.copy(),
            "size": float(self.prior.size + np.exp(at.log_peak)),
            "rise": float(1 + np.exp(at.log_rise)),
            "fall": float(1 + np.exp(at.log_fall)),
            "scaling": float(at.scaling),
        }


def _own_vote(mixture: Mixture, root: FloatArray) -> FloatArray:
    """Return the change in each feature's log odds if it and its neighbours left the fit.

    A block of null features with a lucky statistic would otherwise draw the lean to itself, and
    then be selected for lying along it. This is one Newton step of leave-one-out.
    """
    _, up, down = mixture.classes
    odds, gain, lean = mixture.odds_slopes()
    lean += np.sign(up - down) - np.tanh(mixture.lean)
    first, design = mixture.at.trend.size + 1, mixture.data.design
    slopes, rows = np.vstack([odds, gain, design * lean]), np.r_[first, first + 1, -len(design) : 0]
    variance = np.sum(root[rows] @ root[rows].T @ slopes * slopes, axis=0)
    vote = up + down - mixture.chance
    return np.asarray(-variance * vote * (1 + variance * vote**2))
