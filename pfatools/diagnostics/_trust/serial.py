"""The samples are independent: neighbours in the input's order do not resemble each other."""

import numpy as np
import pandas as pd

from ..._core.types import FloatArray
from ...covariance._moments import unit_columns
from .._check import Check
from .._context import Context
from .._intervals import around_mean, folded
from .._words import number
from .objections import certain_share, shift_from_variance, weighed

_EFFECT = (
    "Correlated samples make every standard error wrong. Positive correlation gives more false "
    "discoveries than any of the estimates can see."
)
_LAGS = 10
#: The autocorrelation of the residuals beyond which they are levels, and not changes.
_WANDERING = 0.8


def check(context: Context) -> Check | None:
    """Measure the lag-1 autocorrelation of what the factors leave, averaged over features.

    Serial dependence in the factors alone is harmless, as their realized values are estimated.
    """
    if not context.has_data:
        return None
    if not context.measurable:
        return context.unmeasured("serial", _EFFECT)
    residuals, design = context.fit.samples.residuals, context.fit.samples.design
    fitted = np.hstack([design.basis, residuals.scores(context.k)])
    left = unit_columns(residuals.values - fitted @ (fitted.T @ residuals.values))
    left *= np.sqrt(1 - fitted.shape[1] / len(left))
    lags = range(1, min(_LAGS, len(left) // 3) + 1)
    products = [_lagged_products(left, fitted, lag) for lag in lags]
    value, interval = float(products[0].mean()), around_mean(products[0])
    weights = design.directions
    carried = value * float(np.sum(weights[1:] * weights[:-1])) / weights.shape[1]
    inflation, carried = 1 + 2 * carried, float(np.clip(carried, -0.99, 0.99))
    path = [each.mean() for each in products]
    measure = context.measure("autocorrelation", abs(value), folded(interval))
    null_variance = (1 + carried) / (1 - carried)  # With the later lags of an autoregression.
    found = context.judge(
        "serial",
        measure,
        value=value,
        interval=interval,
        finding=f"After the factors, consecutive samples have a correlation of {number(value)}, "
        f"which alone multiplies the statistics' variance by {number(inflation)}.",
        effect=_EFFECT,
        remedy=_remedy(context, value),
        details={
            "path": pd.Series(path, pd.Index(lags, name="lag"), name="autocorrelation"),
            "variance_inflation": float(inflation),
            "null_variance": null_variance,
        },
    )
    return weighed(
        context, found, shift_from_variance(context, null_variance ** certain_share(measure))
    )


def _remedy(context: Context, correlation: float) -> str:
    """Suit the remedy to a series that wanders, to a stationary one, or to a comparison."""
    values, design = context.fit.samples.residuals.values, context.fit.samples.design
    if np.vdot(values[1:], values[:-1]) > _WANDERING * np.vdot(values, values):
        return "These series wander, as prices do. Analyse their changes, such as returns."
    if design.matrix.shape[1] == 1:
        return "Refit with blocks= naming stretches of time, such as months."
    return (
        f"Neighbouring samples are {'alike' if correlation > 0 else 'opposed'}. If they come from "
        "one subject or preparation, name that with blocks=. If they follow a batch or a date, put "
        "that in formula=."
    )


def _lagged_products(left: FloatArray, fitted: FloatArray, lag: int) -> FloatArray:
    """Return each pair's mean product, less the negative one that fitting itself induces."""
    induced = -np.einsum("ij,ij->i", fitted[lag:], fitted[:-lag])
    return np.einsum("ij,ij->i", left[lag:], left[:-lag]) / left.shape[1] - induced
