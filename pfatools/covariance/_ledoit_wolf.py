"""Linear shrinkage towards the single-index model or the identity (Ledoit & Wolf)."""

import numpy as np

from .._core.checks import check_choice, check_number
from .._core.linalg import CenteredData
from .._core.types import FloatArray
from ..errors import InputError
from ._base import CovarianceEstimator
from ._low_rank import LowRankPlusDiagonal
from ._matrices import CovarianceEstimate
from ._moments import shrinkage_intensity, unit_size


class LedoitWolf(CovarianceEstimator):
    r"""Ledoit & Wolf's shrinkage, :math:`\delta F + (1 - \delta) S` with :math:`S = X'X / n`.

    The single-index target (2003) is "LW" in Table 1 of Fan & Han. It regresses each feature on
    the average of all features, :math:`m`, and has :math:`f_{ij} = s_{im} s_{jm} / s_{mm}` and
    :math:`f_{ii} = s_{ii}`. The intensity that minimises the expected Frobenius loss is estimated
    as :math:`(\hat\pi - \hat\rho) / (n \|F - S\|_F^2)`, kept within [0, 1].

    Parameters
    ----------
    target : {"single_index", "identity"}, default "single_index"
        "identity" takes :math:`F = I \operatorname{tr}(S) / p`, with scikit-learn's intensity.
    intensity : float in [0, 1], optional
        :math:`\delta`. By default it is estimated.

    Attributes
    ----------
    intensity_ : float
        The weight on the target.

    See Also
    --------
    SchaferStrimmer : Shrinks the correlations and keeps the variances.

    References
    ----------
    :doc:`Fan & Han (2017) </citing>`, Table 1.

    Ledoit & Wolf (2003). Improved estimation of the covariance matrix of stock returns with an
    application to portfolio selection. *Journal of Empirical Finance* 10, 603-621.

    Examples
    --------
    >>> import numpy as np
    >>> from pfatools.covariance import LedoitWolf
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((50, 1)) + rng.standard_normal((50, 200))
    >>> LedoitWolf().fit(X).intensity_ > 0.9  # One common factor: the target is right.
    True
    """

    def __init__(self, target: str = "single_index", intensity: float | None = None) -> None:
        self.target = target
        self.intensity = intensity

    def _estimate(self, data: CenteredData) -> CovarianceEstimate:
        check_choice(self.target, "target", ("single_index", "identity"))
        build = _single_index if self.target == "single_index" else _identity
        target_rows, target_ridge, weight = build(data)
        if self.intensity is not None:
            weight = check_number(self.intensity, "intensity", 0, 1)
        self.intensity_ = weight
        rows = [np.sqrt((1 - weight) / data.n) * data.values, np.sqrt(weight) * target_rows]
        return LowRankPlusDiagonal(np.vstack(rows), weight * target_ridge)


def _identity(data: CenteredData) -> tuple[FloatArray, FloatArray, float]:
    """Return the target as rows and a ridge, and its estimated weight."""
    from sklearn.covariance import ledoit_wolf_shrinkage

    weight = ledoit_wolf_shrinkage(unit_size(data.values), assume_centered=True)
    ridge = np.full(data.p, data.variances.mean())
    return np.empty((0, data.p)), ridge, float(np.clip(weight, 0, 1))


def _single_index(data: CenteredData) -> tuple[FloatArray, FloatArray, float]:
    """Return the target as rows and a ridge, and its estimated weight."""
    index = data.values.mean(axis=1)
    variance = np.mean(index**2)
    if variance <= 1e-20 * data.variances.mean():
        raise InputError(
            "The single-index target regresses on the average of the features, which is the same "
            'in every sample, as after centring each sample. Use target="identity" '
            '(covariance="ledoit_wolf_identity").'
        )
    index /= np.sqrt(variance)
    loadings = index @ data.values / data.n
    residuals = data.values - np.outer(index, loadings)
    size = np.abs(data.values).max()
    weight = shrinkage_intensity(data.values / size, residuals / size, data.n)
    return loadings[None, :], np.mean(residuals**2, axis=0), weight
