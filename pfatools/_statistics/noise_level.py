"""Refitted cross-validation for the noise level of a sparse regression (Fan, Guo & Hao 2012)."""

import numpy as np

from .._core.threads import filtered_warnings
from .._core.types import FloatArray, IntArray
from ..errors import InputError

_SPLITS = 20
_LEAST_SAMPLES = 12
_MOST_PREDICTORS = 100


def refitted_noise_sd(X: FloatArray, y: FloatArray, rng: np.random.Generator) -> float:
    """Select predictors on one half of the samples, and measure the residuals on the other.

    Selecting and measuring on the same samples would fit the noise. Selection is by orthogonal
    matching pursuit, ``m / log m`` predictors from ``m`` samples. The sums of squares are pooled
    over both directions of several random splits.
    """
    n = len(y)
    if n < _LEAST_SAMPLES:
        raise InputError(
            f"Too few samples: estimating the noise level needs {_LEAST_SAMPLES}, and there are "
            f"{n}. Give noise_sd."
        )
    squares, dof = 0.0, 0
    for _ in range(_SPLITS):
        halves = np.array_split(rng.permutation(n), 2)
        for selecting, refitting in (halves, halves[::-1]):
            chosen = _select(X[selecting], y[selecting])
            design = np.column_stack([np.ones(len(refitting)), X[np.ix_(refitting, chosen)]])
            coefficients, _, rank, _ = np.linalg.lstsq(design, y[refitting], rcond=1e-10)
            squares += np.sum((y[refitting] - design @ coefficients) ** 2)
            dof += len(refitting) - int(rank)
    return float(np.sqrt(squares / dof))


def _select(X: FloatArray, y: FloatArray) -> IntArray:
    from sklearn.linear_model import orthogonal_mp

    centered = X - X.mean(axis=0)
    lengths = np.linalg.norm(centered, axis=0)
    centered /= np.where(lengths > 1e-8, lengths, np.inf)
    size = min(int(len(y) / np.log(len(y))), X.shape[1], _MOST_PREDICTORS)
    # It stops early, and says so, when no independent predictor is left. That is wanted.
    with filtered_warnings("ignore", RuntimeWarning):
        coefficients = orthogonal_mp(centered, y - y.mean(), n_nonzero_coefs=size)
    return np.flatnonzero(coefficients)
