"""From the ``covariance=`` option to a fitted estimator."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.checks import check_choice
from .._core.linalg import CenteredData
from .._core.types import FloatArray
from ._adaptive_thresholding import AdaptiveThresholding
from ._banding import Banding
from ._base import CovarianceEstimator
from ._clime.estimator import CLIME
from ._factor_model import FactorModel
from ._ledoit_wolf import LedoitWolf
from ._novelist import NOVELIST
from ._outside import fit_copy
from ._poet.estimator import POET
from ._sample import SampleCovariance
from ._schafer_strimmer import SchaferStrimmer
from ._tapering import Tapering
from ._thresholding import Thresholding

#: How each name builds its estimator from the number of factors.
BUILDERS: dict[str, Callable[[int], CovarianceEstimator]] = {
    "poet": lambda k: POET(n_factors=k),
    "sample": lambda _: SampleCovariance(),
    "banding": lambda _: Banding(),
    "tapering": lambda _: Tapering(),
    "thresholding": lambda _: Thresholding(),
    "adaptive_thresholding": lambda _: AdaptiveThresholding(),
    "clime": lambda _: CLIME(),
    "ledoit_wolf": lambda _: LedoitWolf(),
    "ledoit_wolf_identity": lambda _: LedoitWolf(target="identity"),
    "schafer_strimmer": lambda _: SchaferStrimmer(),
    "novelist": lambda _: NOVELIST(),
    "factor_model": lambda k: FactorModel(n_factors=k),
}


def fit_covariance(covariance: Any, data: CenteredData, n_factors: int) -> CovarianceEstimator:
    """Fit the estimator that a name or an instance stands for.

    A named estimator with factors gets ``n_factors``. An instance is cloned and keeps its own
    parameters. Neither the instance nor ``data`` is modified.
    """
    if isinstance(covariance, str):
        covariance = BUILDERS[check_choice(covariance, "covariance", BUILDERS)](n_factors)
    return fit_copy(covariance, data)


def unshrunk_variances(estimator: CovarianceEstimator, sample: FloatArray, n: int) -> FloatArray:
    """Return the variances for z statistics, given the ``sample`` variances of ``n`` rows.

    A statistic has its nominal size only over its own feature's variance. A diagonal that was
    shrunk, repaired or found by inversion is not that, however good the matrix is as a whole. So
    these are the sample variances: with divisor n - 1 if the estimator's are, and otherwise n.
    """
    unbiased = np.allclose(estimator.variances_, sample * n / (n - 1), rtol=1e-9, atol=0)
    return estimator.variances_ if unbiased else sample
