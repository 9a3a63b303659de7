"""The dense part of the effects: how much of the trend and of the noise's width is real.

Its covariance is a multiple of the noise's: ``a`` times along the factors, and ``b`` times across
them. So the trend is chance plus a real part of variance ``a``, and the width is the nulls' own
times ``1 + b``. Both are unknown, or zero, and are summed over grids.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.types import FloatArray
from ._evidence import Evidence
from ._mixture import Parameters
from ._prior import Prior

#: The quadrature's points for a, for b, and for each factor's own multiple of a.
ALONG = 0.02 * 2.0 ** np.arange(18)
ACROSS = 0.03 * 1.5 ** np.arange(25)
MULTIPLES = 3.0 ** np.arange(-2, 6)
#: Each b stands for its neighbourhood, which has this variance in ``log(1 + b)``.
_FILLS = np.append(0.0, (np.log(1.5) / 2 * ACROSS / (1 + ACROSS)) ** 2)
_WIDENINGS = np.append(0.0, np.log1p(ACROSS))


class Chance(NamedTuple):
    """What chance alone does to the trend and to the log width: their means and variances."""

    factors: FloatArray
    factor_variances: FloatArray
    log_width: float
    width_variance: float


def by_chance(data: Evidence, prior: Prior) -> Chance:
    """Standard normal factors, and a width that is as uncertain as the features are dependent."""
    k, q = data.loadings.shape[1], data.statistics.shape[1]
    variance = 2 * (prior.null_spread * data.dependence / data.trust(prior)) ** 2 / q
    return Chance(np.zeros((k, q)), np.ones(k), 0.0, variance)


class DensePrior:
    """The prior weights on the grids, where the first a and the first b are zero."""

    def __init__(self, data: Evidence, chance: Chance, prior: Prior) -> None:
        self.chance, self.narrowing, self.dof = chance, prior.narrowing, data.typical_dof
        self.width_dof = max(data.design_dof - data.loadings.shape[1], 1.0)
        along = -((np.log(ALONG / prior.dense_size) / prior.dense_spread) ** 2) / 2
        # A factor fitted to few samples is little better than any other direction.
        trust = data.trust(prior)
        ratios = np.log(ALONG[:, None] / ACROSS / prior.dense_ratio**trust)
        ratios /= prior.ratio_spread * trust
        across = -(prior.tails + 1) / 2 * np.log1p(ratios**2 / prior.tails)
        self.log_grid = np.full((1 + len(ALONG), 1 + len(ACROSS)), -np.inf)
        with np.errstate(divide="ignore"):
            self.log_grid[0, 0] = np.log1p(-prior.dense_chance)
            self.log_grid[1:, 1:] = np.log(prior.dense_chance)
        self.log_grid[1:, 1:] += special.log_softmax(along)[:, None]
        self.log_grid[1:, 1:] += special.log_softmax(across, axis=1)
        # An inverse gamma law of the multiples gives the real parts Student's tails.
        multiples = -prior.tails / 2 * (np.log(MULTIPLES) + 1 / MULTIPLES)
        self.log_multiples = special.log_softmax(multiples)[:, None]
        self.real = np.outer(np.append(0.0, ALONG), MULTIPLES)[..., None]
        self.variances = self.real + chance.factor_variances

    def draw(self, rng: np.random.Generator) -> tuple[FloatArray, FloatArray, float, float]:
        """Draw the chance and the real part of the trend, the nulls' width, and b."""
        (k, q), cells = (
            self.chance.factors.shape,
            self.log_grid + rng.gumbel(size=self.log_grid.shape),
        )
        a, b = np.unravel_index(cells.argmax(), cells.shape)
        multiples = np.argmax(self.log_multiples + rng.gumbel(size=(len(MULTIPLES), k)), axis=0)
        scales = np.sqrt(self.dof / rng.chisquare(self.dof, (k, 1)))
        chance, real = rng.standard_normal((2, k, q)) * scales
        side = -self.narrowing if rng.random() < self.narrowing / (1 + self.narrowing) else 1.0
        log_width = side * abs(rng.standard_t(self.width_dof)) * self.chance.width_variance**0.5
        across = np.expm1(_WIDENINGS[b] + rng.normal() * _FILLS[b] ** 0.5)
        return chance, real * np.sqrt(self.real[a, multiples]), np.exp(log_width), max(across, 0.0)


class Dense:
    """The dense part given the trend and the width, and the log prior of those two."""

    def __init__(self, law: DensePrior, at: Parameters) -> None:
        self.law, chance, q = law, law.chance, at.trend.shape[1]
        self.excess = at.trend - chance.factors
        logs, precisions = _student(np.sum(self.excess**2, axis=1), law.variances, law.dof, q)
        by_factor, self._multiples = _normalized(logs + law.log_multiples, axis=1)

        misses = at.log_width - chance.log_width - _WIDENINGS
        # Dependence widens the nulls more easily than it narrows them.
        own = chance.width_variance * np.where(misses < 0, law.narrowing**2, 1.0)
        by_width, curvatures = _student(misses**2, own + _FILLS, law.width_dof, 1)
        by_width += np.log((own + _FILLS) / (chance.width_variance + _FILLS)) / 2
        total, self.grid = _normalized(law.log_grid + by_factor.sum(axis=2) + by_width, axis=None)
        #: The nulls' share of the width, for each b.
        logs = chance.log_width + misses * own / (own + _FILLS) - at.log_width
        self.null_shares = np.exp(np.minimum(logs, 0.0))

        along, across = self.grid.sum(axis=1), self.grid.sum(axis=0)
        self.log_prior, slopes = total.item(), -curvatures * misses
        self.trend_precisions = np.einsum("a,amk,amk->k", along, self._multiples, precisions)
        self.width_slope = float(across @ slopes)
        self.width_precision = max(across @ (curvatures - slopes**2) + self.width_slope**2, 0.0)
        #: The probability that there is a dense part.
        self.probability = float(1 - min(along[0], 1.0))

    def given_present(self) -> "Split":
        """Return how the trend and the width divide, if there is a dense part."""
        grid = self.grid[1:, 1:] + 1e-300
        grid /= grid.sum()
        weights = grid.sum(axis=1)[:, None, None] * self._multiples[1:]
        shares = (self.law.real / self.law.variances)[1:]
        share, square = (np.sum(weights * shares**power, axis=(0, 1)) for power in (1, 2))
        doubt = np.maximum(square - share**2, 0.0) * np.mean(self.excess**2, axis=1)
        variances = share * self.law.chance.factor_variances + doubt
        across = grid.sum(axis=0)
        squares = np.sum(self.excess**2, axis=1) + 1e-300
        overall = float(share @ squares / squares.sum()) if len(share) else 0.0
        return Split(share[:, None] * self.excess, variances, overall, self.null_shares[1:], across)


class Split(NamedTuple):
    """The real part of the trend, a normal law; and the nulls' share of the width, a grid."""

    real: FloatArray
    real_variances: FloatArray
    #: The real part's share of the trend, over all the factors.
    share: float
    null_shares: FloatArray
    weights: FloatArray

    @property
    def null_share(self) -> float:
        """The mean of the nulls' share of the width."""
        return float(self.weights @ self.null_shares)

    def draw(self, n: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        """Draw ``n`` real trends and null shares, as a Latin hypercube."""
        strata = rng.permuted(np.tile(np.arange(n), (1 + self.real.size, 1)), axis=1)
        levels = (strata + rng.random(strata.shape)).clip(1e-9) / n
        noise = special.ndtri(levels[1:].T).reshape(n, *self.real.shape)
        shares = self.null_shares[np.searchsorted(np.cumsum(self.weights[:-1]), levels[0])]
        return self.real + noise * np.sqrt(self.real_variances)[:, None], shares


def _student(
    squares: FloatArray, variances: FloatArray, dof: float, q: int
) -> tuple[FloatArray, FloatArray]:
    """Return the log density of Student's law in q dimensions, and minus its slope over x."""
    spreads = dof * variances + squares
    logs = -q / 2 * np.log(variances) - (dof + q) / 2 * np.log1p(squares / (dof * variances))
    return logs, (dof + q) / spreads


def _normalized(logs: FloatArray, axis: int | None) -> tuple[FloatArray, FloatArray]:
    """Return the log of the sum of ``exp(logs)``, with the axis kept, and each term's share."""
    top = logs.max(axis=axis, keepdims=True)
    terms = np.exp(logs - top)
    total = terms.sum(axis=axis, keepdims=True)
    return top + np.log(total), terms / total
