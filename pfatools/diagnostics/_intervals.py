"""Intervals and exponents that several checks share."""

import numpy as np

from .._core.types import FloatArray
from ._check import LEVEL, MARGIN, Interval


def refit_range(values: FloatArray) -> Interval:
    """Return the range of the refits that serves as a 90% interval.

    Half of the 10% is set aside as their population is an estimate, so this is their 95% range.
    """
    tail = (1 - LEVEL) / 4
    low, high = np.quantile(values, [tail, 1 - tail], method="weibull")
    return float(low), float(high)


def around(value: float, standard_error: float) -> Interval:
    """Return the normal interval."""
    return float(value - MARGIN * standard_error), float(value + MARGIN * standard_error)


def around_mean(terms: FloatArray, value: float | None = None) -> Interval:
    """Return the normal interval for a mean of terms, or for a ``value`` that they influence."""
    centre = float(terms.mean()) if value is None else value
    return around(centre, terms.std(ddof=1) / np.sqrt(len(terms)) if len(terms) > 1 else np.inf)


def folded(interval: Interval) -> Interval:
    """Return the interval of a quantity's size."""
    low, high = interval
    return max(low, -high, 0.0), max(-low, high)


def roots(interval: Interval) -> Interval:
    """Return the interval of a square root. A negative estimate of the square moves up to zero."""
    shift = max(-sum(interval) / 2, 0.0) if np.isfinite(interval[1]) else 0.0
    return max(interval[0] + shift, 0.0) ** 0.5, (interval[1] + shift) ** 0.5


def including(interval: Interval, value: float) -> Interval:
    """Stretch a bias-corrected interval to hold the value that is reported beside it."""
    return min(interval[0], value), max(interval[1], value)


def decay_exponent(value: float, p: int) -> float | None:
    """Solve ``value = p ** -exponent``."""
    return float(-np.log(value) / np.log(p)) + 0.0 if value > 0 and p > 1 else None
