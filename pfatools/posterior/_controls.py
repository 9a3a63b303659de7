"""What the controls, which have no effect of any kind, say about chance; and which are wrong."""

import numpy as np
from scipy import special

from .._core.types import BoolArray, FloatArray
from ._dense import Chance
from ._evidence import Evidence
from ._prior import Prior

_STEPS = 30
#: The variance of the log of the median of n squared normals, times n.
_MEDIAN_NOISE = 5.44


def given_controls(data: Evidence, chance: Chance, prior: Prior) -> tuple[Chance, BoolArray]:
    """Regress the controls on their loadings, and judge each by what the others predict for it.

    The factors get heavy tails here: whatever moves the controls is no effect, however large.
    """
    return _regress(data, chance, prior, 1.0, 0)


def common_trend(data: Evidence, chance: Chance, prior: Prior) -> FloatArray:
    """Return the trend that most features follow, by taking all of them for controls.

    Many are then wrong, and a feeble factor would grow to absorb them. So the factors get their
    heavy tails only once those features are known.
    """
    return _regress(data, chance, prior, data.weights(prior), _STEPS // 2)[0].factors


def _regress(
    data: Evidence, chance: Chance, prior: Prior, weights: FloatArray | float, normal_steps: int
) -> tuple[Chance, BoolArray]:
    (count, k), q = data.loadings.shape, data.statistics.shape[1]
    right, factor_variances, squares, width = np.ones(count), np.ones(k), np.ones(k), 1.0
    for step in range(_STEPS):
        variances = width * data.variance + data.uncertainty @ squares
        weighted = data.loadings.T * (weights * right / variances)
        covariance = np.linalg.inv(weighted @ data.loadings + np.diag(1 / factor_variances))
        factors = covariance @ weighted @ data.statistics
        squares = np.mean(factors**2, axis=1) + covariance.diagonal()
        if step >= normal_steps:
            factor_variances = (prior.tails + squares) / (prior.tails + 1)

        spread = np.sum(data.loadings @ covariance * data.loadings, axis=1)
        unfitted = 1 - spread * weights * right / variances
        misses = np.mean((data.statistics - data.loadings @ factors) ** 2, axis=1) / unfitted**2
        misses /= variances + spread / unfitted
        right = (right + _chance_of_right(misses, data.dof, q, prior)) / 2
        # A width beyond 1 is believed by the share of its square that sampling does not explain.
        noise = _MEDIAN_NOISE / (q * right.sum() + 1e-12)
        middle = np.quantile(misses, 0.5, weights=right, method="inverted_cdf")
        excess = np.log(width * middle / special.fdtri(q, data.typical_dof, 0.5) + 1e-300)
        believed = max(1 - noise / excess**2, 0.0) if excess > 0 else 0.0
        width = np.exp(believed * excess)
    width_variance = chance.width_variance + believed * noise
    return Chance(
        factors, np.asarray(covariance.diagonal(), float), np.log(width), width_variance
    ), right < 0.5


def _chance_of_right(squares: FloatArray, dof: FloatArray, q: int, prior: Prior) -> FloatArray:
    """Set a null against a Cauchy law at the scale of the sparse effects."""

    def log_density(dof: FloatArray | float, variance: float) -> FloatArray:
        height = special.gammaln((dof + q) / 2) - special.gammaln(dof / 2)
        falling = (dof + q) / 2 * np.log1p(q * squares / (dof * variance))
        return np.asarray(height - q / 2 * np.log(dof * variance) - falling)

    evidence = log_density(dof, 1.0) - log_density(1.0, prior.size**2 / np.sqrt(q))
    return np.maximum(special.expit(evidence - special.logit(prior.wrong_control)), 1e-12)
