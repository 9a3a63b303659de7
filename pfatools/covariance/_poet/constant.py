"""Data-driven choices of POET's constant (Fan, Liao & Mincheva 2013)."""

import numpy as np

from ..._core.progress import progress
from ..._core.thresholding import Rule
from ..._core.types import FloatArray, Seed
from ...errors import InputError
from .._folds import folds
from .._matrices import is_definite
from .._tuning import held_out_covariance
from .tiles import ResidualProducts

_GRID_SIZE = 25
_BISECTIONS = 12
#: The least eigenvalue, on the correlation scale, that still counts as positive.
_MARGIN = 1e-6


def omega(n: int, p: int, k: int) -> float:
    """Return omega_p. Its first term is the price of estimating factors, so k = 0 drops it."""
    return float((p**-0.5 if k else 0.0) + np.sqrt(np.log(p) / n))


class ConstantPath:
    """The thresholded residual correlation as a function of the constant."""

    def __init__(self, residuals: FloatArray, k: int, rule: Rule) -> None:
        self.rule, self.k = rule, k
        products, everything = ResidualProducts(residuals), slice(None)
        self.sd = products.sd
        self._means, self._units = products.moments(
            everything, everything, omega(products.n, len(self.sd), k)
        )
        np.fill_diagonal(self._units, 0.0)

    def at(self, constant: float) -> FloatArray:
        return self.rule(self._means, constant * self._units)

    def grid(self, low: float) -> FloatArray:
        """Return constants from ``low`` to one that leaves only the diagonal, finer at first."""
        moving = self._units > 1e-6
        high = 1.001 * np.max(np.abs(self._means[moving]) / self._units[moving], initial=low)
        return low + (high - low) * np.linspace(0, 1, _GRID_SIZE) ** 2

    def is_definite_at(self, constant: float) -> bool:
        return is_definite(self.at(constant), _MARGIN)


def smallest_definite_constant(path: ConstantPath) -> float:
    """Walk down from the diagonal matrix to the first failure, then bisect.

    Walking down matters for the hard rule, where definiteness comes and goes with the constant.
    """
    high, *lower = path.grid(0.0)[::-1]
    if not path.is_definite_at(high):
        raise InputError(
            "No constant makes POET's residual covariance positive definite: some features have "
            "no variation left after the factors, or there are too few samples. Remove constant "
            "features, lower n_factors, or give the constant a value."
        )
    for low in progress(lower, "POET constant"):
        if not path.is_definite_at(low):
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                low, high = (low, middle) if path.is_definite_at(middle) else (middle, high)
            break
        high = low
    return float(high)


def cross_validated_constant(
    path: ConstantPath, residuals: FloatArray, n_folds: int, rng: Seed
) -> float:
    """Among the constants that keep definiteness, best predict held-out residual correlations."""
    grid = [c for c in path.grid(smallest_definite_constant(path)) if path.is_definite_at(c)]
    losses = np.zeros(len(grid))
    splits = folds(residuals / path.sd, n_folds, rng)
    for training, held_out in progress(splits, "POET cross-validation", total=n_folds):
        trained = ConstantPath(training, path.k, path.rule)
        units = np.outer(trained.sd, trained.sd) * len(training) / (len(training) - 1)
        target = held_out_covariance(held_out)
        losses += [np.sum((trained.at(c) * units - target) ** 2) for c in grid]
    return float(grid[int(np.argmin(losses))])
