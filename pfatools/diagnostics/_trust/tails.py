"""The noise is close enough to normal for the t law, and for fourth moments to be tame."""

from dataclasses import replace

import numpy as np
from scipy import special

from ..._core.types import FloatArray
from .._check import FLAGS, Check, Interval
from .._context import Context
from .._intervals import around_mean, roots
from .._words import number
from .objections import certain_share, critical, shift_from_rate, weighed

_EFFECT = (
    "Heavy tails let a few samples steer the factors, and skew makes small p-values too small, so "
    "that there are more false discoveries than estimated."
)
_PROBABILITIES = special.ndtr(np.linspace(-4.5, 4.5, 61))


def check(context: Context) -> Check | None:
    """Measure the features' mean excess kurtosis, and the skew that reaches their statistics."""
    if not context.has_data:
        return None
    if not context.measurable:
        return context.unmeasured("tails", _EFFECT)
    regression = context.fit.samples
    residuals, weights = context.evened.values, regression.design.directions
    if (cells := regression.cells) is not None:  # Gaps and weights alone make a mixture of scales.
        shares = cells.relative(slice(None))
        shares /= np.maximum(shares.mean(axis=1, keepdims=True), 1e-12)
        mixing = np.mean(shares**2, axis=0) / shares.mean(axis=0) ** 2
        residuals = residuals * np.sqrt(regression.design.dof / np.sum(residuals**2, axis=0))
    else:
        mixing = np.ones(context.p)
    kurtosis, interval = _kurtosis(residuals, regression.design.basis, mixing)
    skewness, ends = _skewness(residuals, regression.design.basis)
    # Averaging shrinks the skew, and a balanced comparison cancels it.
    passed_on = float(np.abs(np.sum(weights**3, axis=0)).max())
    skew = context.measure(
        "skewness", skewness * passed_on, (ends[0] * passed_on, ends[1] * passed_on)
    )
    measures = [skew]
    finding = (
        f"The features' excess kurtosis averages {number(kurtosis)} (0 if normal), and their "
        f"skewness is typically {number(skewness)}."
    )
    if context.settings["robust"]:
        finding += " These are of Huber's scores, which are bounded, so only the skew is judged."
    else:
        measures.insert(0, context.measure("kurtosis", kurtosis, interval))
    remedy = "Transform the data to make them symmetric, by logarithms if they are positive."
    if skew.verdict not in FLAGS:
        allowed = cells is None and weights.shape[1] == 1
        remedy = "Refit with robust=True." if allowed else "Look for wild values in the data."
    inside = _PROBABILITIES[np.minimum(_PROBABILITIES, 1 - _PROBABILITIES) * residuals.size >= 3]
    found = context.judge(
        "tails",
        *measures,
        value=kurtosis,
        interval=interval,
        finding=finding,
        effect=_EFFECT,
        remedy=remedy,
        details={
            "skewness": skewness,
            "quantiles": np.quantile(context.rows.values, inside),
            "normal_quantiles": _normal_quantiles(inside, context.rows.n),
        },
    )
    if not (certain := certain_share(skew) * skew.value):  # The simulation has the heavy tails.
        return replace(
            found, relevance=found.relevance or "The expected error includes heavy tails."
        )
    # A skewness g multiplies a tail of t by about exp(g c^3 / 3), and the other by its inverse.
    tilt = min(certain * abs(critical(context)) ** (3 if weights.shape[1] == 1 else 1.5) / 3, 30)
    ratio = np.cosh(tilt) if context.analysis.options.alternative == "two-sided" else np.exp(tilt)
    return weighed(context, found, shift_from_rate(context, ratio))


def _kurtosis(
    residuals: FloatArray, basis: FloatArray, mixing: FloatArray
) -> tuple[float, Interval]:
    """Compare the fourth moment with what normal noise gives under the same design."""
    n, dof = len(basis), len(basis) - basis.shape[1]
    normal = dof / (dof + 2) * np.mean((1 - np.sum(basis**2, axis=1)) ** 2)
    squares = residuals**2
    fourths = squares**2 / mixing
    value = float(fourths.mean() / normal - 3)
    # Each sample's influence, through the fourth moment and through the variance.
    influence = (
        fourths.mean(axis=1) - 2 * n / dof * squares @ fourths.mean(axis=0) / squares.shape[1]
    )
    return value, around_mean(influence / normal, value)


def _skewness(residuals: FloatArray, basis: FloatArray) -> tuple[float, Interval]:
    """Return the root mean square of the features' skewness, without its sampling noise.

    Products of different samples' cubes estimate the square with no term in the noise. Hermite's
    form of the cube takes out what centring does.
    """
    n, p = residuals.shape
    cubes = residuals * (residuals**2 - 3 * np.maximum(1 - np.sum(basis**2, axis=1), 0)[:, None])
    terms = (cubes @ cubes.sum(axis=0) - np.einsum("ij,ij->i", cubes, cubes)) / (p * (n - 1))
    square = float(terms.mean())
    return max(square, 0.0) ** 0.5, roots(around_mean(2 * terms, square))


def _normal_quantiles(probabilities: FloatArray, dof: int) -> FloatArray:
    """Return the quantiles of one of ``dof`` normal values, over their root mean square."""
    t = special.stdtrit(dof - 1, probabilities)
    return t * np.sqrt(dof / (dof - 1 + t**2))
