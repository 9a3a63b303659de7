"""The false discovery proportion and its approximations, as functions of plain arrays."""

from ._approximation import (
    approximate_fdp,
    estimate_fdp,
    expected_false_discoveries,
    oracle_fdp,
    rejection_probabilities,
)
from ._counts import false_discoveries, rejections, true_fdp
from ._rivals.baselines import qvalues
from ._rivals.efron import efron_false_discoveries
from ._rivals.famt import famt_false_discoveries

__all__ = [
    "approximate_fdp",
    "efron_false_discoveries",
    "estimate_fdp",
    "expected_false_discoveries",
    "false_discoveries",
    "famt_false_discoveries",
    "oracle_fdp",
    "qvalues",
    "rejection_probabilities",
    "rejections",
    "true_fdp",
]
