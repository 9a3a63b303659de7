"""Find the peak of the parameters' posterior, and its normal approximation."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from .._core.threads import one_blas_thread
from .._core.types import BoolArray, FloatArray
from ..factors._resistant import implausible_factors, resistant_factors
from ._controls import common_trend, given_controls
from ._dense import Dense, DensePrior, Split, by_chance
from ._evidence import MANY_DOF, Evidence
from ._mixture import Mixture, Parameters
from ._prior import Prior

#: The search ends this many posterior standard deviations from the peak, or gives up.
_TOLERANCE, _MOST_ROUNDS, _STEPS_A_ROUND = 3e-4, 12, 25


class Peak(NamedTuple):
    """The most probable parameters."""

    at: Parameters
    #: ``root @ root.T`` is their covariance.
    root: FloatArray
    log_posterior: float
    converged: bool


@dataclass(frozen=True, eq=False)
class Fit:
    """The model's parameters for some evidence. They are fitted when they are first read."""

    evidence: Evidence
    prior: Prior
    #: Whether the dense part is a nuisance, such as a batch, and not an effect.
    confounded: bool = False

    @cached_property
    @one_blas_thread()
    def _controlled(self) -> tuple[DensePrior, BoolArray]:
        data, wrong = self.evidence, np.zeros_like(self.evidence.controls)
        chance = by_chance(data, self.prior)
        if len(rows := np.flatnonzero(data.controls)):
            chance, wrong[rows] = given_controls(data.take(rows), chance, self.prior)
        return DensePrior(data, chance, self.prior), wrong

    @property
    def wrong_controls(self) -> BoolArray:
        """The controls that the others contradict. They are ordinary features in the model."""
        return self._controlled[1]

    @cached_property
    def data(self) -> Evidence:
        """The evidence, with only the right controls marked."""
        return replace(self.evidence, controls=self.evidence.controls & ~self.wrong_controls)

    @cached_property
    def representatives(self) -> Evidence:
        """The evidence of the features that take part in the fit."""
        return self.data.take(np.flatnonzero(self.data.stands_for))

    @cached_property
    @one_blas_thread()
    def peak(self) -> Peak:
        """Climb from a resistant trend and the prior's means, in steps of standard deviations."""
        data, law, prior = self.representatives, self._controlled[0], self.prior
        (means, spreads), nuisance = normal_priors(data, prior), law.chance.factors
        if self.confounded:
            nuisance = common_trend(data, law.chance, prior)
        # Effects in each feature of a batch would fit better than its noisy loadings do. So a
        # nuisance beyond chance is held at its value, and effects may not lean on it.
        batch = implausible_factors(nuisance, MANY_DOF)
        spreads.trend[batch], spreads.lean[1:][batch] = 0.0, 0.0
        objective = Objective(data, law, prior, means, spreads)

        rest = data.statistics - data.loadings @ nuisance
        seen = (
            resistant_factors(rest, data.loadings, data.scale, data.typical_dof) * ~batch[:, None]
        )
        at = means._replace(trend=nuisance + seen)
        if implausible_factors(seen, data.typical_dof).any():
            # A trend beyond chance may also be many sparse effects, which is another peak.
            starts = at, at._replace(trend=nuisance, log_odds=0.0)
            at = max((_climb(objective, each)[0] for each in starts), key=objective.log_mass)
        for _ in range(_MOST_ROUNDS):
            at, found = _climb(objective, at)
            if found.success:
                break
        return Peak(at, objective.root(at), -found.fun, found.success)

    def dense_at(self, at: Parameters) -> tuple[float, Split]:
        """Return the probability of a dense part, and how much it then is."""
        dense = Dense(self._controlled[0], at)
        return dense.probability, dense.given_present()

    @cached_property
    def dense(self) -> tuple[float, Split]:
        """The same at the peak."""
        return self.dense_at(self.peak.at)


def normal_priors(data: Evidence, prior: Prior) -> tuple[Parameters, Parameters]:
    """Return the prior means and standard deviations; the trend's and width's are in _dense.py.

    An F test's effects have no sign to lean with: a standard deviation of 0 holds the lean at 0.
    """
    k, q = data.loadings.shape[1], data.statistics.shape[1]
    steep, shape = np.log(prior.steepness - 1), prior.shape_spread
    lean = np.full(k + 1, prior.lean_spread * data.trust(prior) * (q == 1))
    both = {
        "trend": (np.zeros((k, q)), np.full((k, q), np.inf)),
        "log_width": (0.0, np.inf),
        "log_odds": (prior.log_odds, prior.odds_spread),
        "gain": (1.0, shape / 2),
        "log_peak": (0.0, shape),
        "log_rise": (steep, shape),
        "log_fall": (steep, shape),
        "scaling": (0.0, prior.scaling_spread),
        "lean": (0 * lean, lean),
    }
    means, spreads = zip(*(both[name] for name in Parameters._fields), strict=True)
    return Parameters(*means), Parameters(*spreads)


class Objective:
    """The log posterior, in which features that move together share one vote."""

    def __init__(
        self, data: Evidence, law: DensePrior, prior: Prior, means: Parameters, spreads: Parameters
    ) -> None:
        self.data, self.law, self.prior, self.means = data, law, prior, means
        self.weights = data.weights(prior)
        self.free = spreads.vector() > 0
        self.precisions = np.where(self.free, spreads.vector(), np.inf) ** -2.0

    def __call__(self, at: Parameters) -> tuple[float, FloatArray]:
        """Return the value and the gradient."""
        mixture, dense = Mixture(self.data, at, self.prior), Dense(self.law, at)
        # Few effects are likelier than many, so that what is ambiguous counts as null.
        count = 1 + self.weights @ mixture.chance
        pull = self.prior.scepticism * mixture.chance * (1 - mixture.chance) / count
        misses = at.vector() - self.means.vector()
        value = self.weights @ mixture.log_density + dense.log_prior
        value -= self.prior.scepticism * np.log(count) + self.precisions @ misses**2 / 2
        gradient = mixture.gradient(self.weights, pull) - self.precisions * misses
        slopes = np.append(-dense.trend_precisions[:, None] * dense.excess, dense.width_slope)
        gradient[: len(slopes)] += slopes
        return float(value), gradient

    def log_mass(self, at: Parameters) -> float:
        """Return Laplace's approximation to the log posterior mass about a peak."""
        return self(at)[0] + float(np.linalg.slogdet(self.root(at)[self.free])[1])

    def root(self, at: Parameters) -> FloatArray:
        """Return a root of the covariance, from the outer product of the features' gradients."""
        dense, precisions = Dense(self.law, at), self.precisions.copy()
        own = np.append(dense.trend_precisions.repeat(at.trend.shape[1]), dense.width_precision + 1)
        precisions[: len(own)] = own
        scores = Mixture(self.data, at, self.prior).scores()[self.free] * np.sqrt(self.weights)
        values, vectors = linalg.eigh(scores @ scores.T + np.diag(precisions[self.free]))
        root = np.zeros((len(precisions), len(values)))
        root[self.free] = vectors / np.sqrt(np.maximum(values, values[-1] * 1e-15)) @ vectors.T
        return root


def _climb(objective: Objective, start: Parameters) -> tuple[Parameters, optimize.OptimizeResult]:
    origin, root = start.vector(), objective.root(start)

    def loss(step: FloatArray) -> tuple[float, FloatArray]:
        with np.errstate(all="ignore"):  # A line search may try absurd values.
            value, gradient = objective(start.like(origin + root @ step))
        return (-value, -gradient @ root) if np.isfinite(gradient @ gradient) else (1e300, step)

    options = {"gtol": _TOLERANCE, "ftol": 1e-13, "maxiter": _STEPS_A_ROUND, "maxcor": 25}
    found = optimize.minimize(
        loss, np.zeros(root.shape[1]), jac=True, method="L-BFGS-B", options=options
    )
    return start.like(origin + root @ found.x), found
