"""Take the samples' own levels out of data on a log scale. Gaps are NaN, and stay so."""

import numpy as np

from .._core.types import BoolArray, FloatArray
from ..errors import InputError

METHODS = ("median", "quantile", "controls")
_SWEEPS = 50


def normalized(values: FloatArray, method: str, controls: BoolArray | None) -> FloatArray:
    """Return new values in which the samples agree in level, at the mean of their levels."""
    if method == "quantile":
        return _by_quantiles(values)
    if method == "median":
        levels = np.array([np.nanmedian(row) for row in values])
    else:
        levels = _levels(values[:, controls])
    return values - (levels - levels.mean())[:, None]


def _levels(controls: FloatArray) -> FloatArray:
    """Fit a level to each sample and each control, so that a gap does not move a sample's mean."""
    controls = controls[:, ~np.isnan(controls).all(axis=0)]
    if controls.shape[1] < 2 or np.isnan(controls).all(axis=1).any():
        raise InputError(
            'normalize="controls" needs two or more controls, and a value of some control in every '
            'sample. Name more of them, or use normalize="median".'
        )
    levels = np.zeros(len(controls))
    for _ in range(_SWEEPS if np.isnan(controls).any() else 1):
        levels = np.nanmean(controls - np.nanmean(controls - levels[:, None], axis=0), axis=1)
    return levels


def _by_quantiles(values: FloatArray) -> FloatArray:
    """Give each sample the mean of all the samples' quantiles (Bolstad et al. 2003)."""
    from scipy.stats import rankdata

    grid, present = np.linspace(0, 1, values.shape[1]), ~np.isnan(values)
    target, result = np.zeros(len(grid)), np.full(values.shape, np.nan)
    for row, seen in zip(values, present, strict=True):
        target += np.interp(grid, np.linspace(0, 1, seen.sum()), np.sort(row[seen])) / len(values)
    for row, seen, out in zip(values, present, result, strict=True):
        out[seen] = np.interp((rankdata(row[seen]) - 1) / max(seen.sum() - 1, 1), grid, target)
    return result
