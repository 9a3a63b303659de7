"""Covariance estimators that can drive principal factor approximation."""

from ._adaptive_thresholding import AdaptiveThresholding
from ._banding import Banding
from ._base import CovarianceEstimator
from ._clime.estimator import CLIME
from ._factor_model import FactorModel
from ._ledoit_wolf import LedoitWolf
from ._nearest import NearestPositiveDefinite, nearest_positive_definite
from ._novelist import NOVELIST
from ._poet.estimator import POET
from ._sample import SampleCovariance
from ._schafer_strimmer import SchaferStrimmer
from ._tapering import Tapering
from ._thresholding import Thresholding

__all__ = [
    "CLIME",
    "NOVELIST",
    "POET",
    "AdaptiveThresholding",
    "Banding",
    "CovarianceEstimator",
    "FactorModel",
    "LedoitWolf",
    "NearestPositiveDefinite",
    "SampleCovariance",
    "SchaferStrimmer",
    "Tapering",
    "Thresholding",
    "nearest_positive_definite",
]
