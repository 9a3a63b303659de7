"""Plots of results and studies. Each single plot accepts ``ax`` and returns it."""

from ._curve import curve
from ._effects import effects, volcano
from ._result import overview, pvalue_histogram, scree
from ._study import estimate_against_truth, study

__all__ = [
    "curve",
    "effects",
    "estimate_against_truth",
    "overview",
    "pvalue_histogram",
    "scree",
    "study",
    "volcano",
]
