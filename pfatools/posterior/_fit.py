"""Find the peak of the parameters' posterior, and its normal approximation."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from .._core.types import FloatArray
from ..factors._resistant import resistant_factors
from ._dense import Dense, DensePrior
from ._evidence import Evidence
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


def normal_priors(data: Evidence, prior: Prior, confounded: bool) -> tuple[Parameters, Parameters]:
    """Return the prior means and standard deviations; the trend's and width's are in _dense.py.

    An F test's effects have no sign to lean with, and a confounded study's may not lean on the
    factors, or a batch would pass for them. A standard deviation of 0 holds a parameter fixed.
    """
    k, q = data.loadings.shape[1], data.statistics.shape[1]
    trust = data.trust(prior) * (q == 1)
    lean = np.append(prior.side_spread, np.full(k, prior.lean_spread))
    means = Parameters(
        trend=np.zeros((k, q)),
        log_width=0.0,
        log_odds=prior.odds,
        gain=1.0,
        log_peak=0.0,
        log_rise=0.0,
        log_fall=np.log(prior.fall),
        scaling=0.0,
        lean=np.zeros(k + 1),
    )
    return means, Parameters(
        trend=np.full((k, q), np.inf),
        log_width=np.inf,
        log_odds=prior.odds_spread,
        gain=prior.shape_spread,
        log_peak=prior.size_spread,
        log_rise=prior.rise_spread,
        log_fall=prior.shape_spread,
        scaling=prior.scaling_spread,
        lean=trust * lean,
    )


class Objective:
    """The log posterior, in which features that move together share one vote."""

    def __init__(self, data: Evidence, law: DensePrior, prior: Prior, confounded: bool) -> None:
        self.data, self.law, self.prior = data, law, prior
        self.weights = data.stands_for * data.neighbours**-prior.neighbour_power
        self.weights = self.weights * max(data.stands_for.sum() * data.dependence**2, 1) ** -prior.temper
        self.means, spreads = normal_priors(data, prior, confounded)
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


def find_peak(data: Evidence, law: DensePrior, prior: Prior, confounded: bool) -> Peak:
    """Climb from a resistant trend and the prior's means, in steps of standard deviations."""
    objective, scale = Objective(data, law, prior, confounded), np.exp(data.log_scale)
    trend = resistant_factors(data.statistics, data.loadings, scale, data.typical_dof)
    at = objective.means._replace(trend=trend)
    for _ in range(_MOST_ROUNDS):
        at, found = _climb(objective, at)
        if found.success:
            break
    return Peak(at, objective.root(at), -found.fun, found.success)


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
