"""C3: the leading eigenvalues are estimated well (Theorem 1, Lemma 1)."""

import numpy as np
import pandas as pd

from ...factors._loadings import as_eigenpairs
from .._check import Check
from .._context import Context
from .._intervals import around_mean, decay_exponent, including, refit_range
from .._words import number, percent
from .c2 import nothing_estimated

_EFFECT = (
    "Eigenvalues set how much of each feature the factors explain: too large, and the FDP "
    "estimate comes out too low."
)
_SHOWN = 10


def check(context: Context) -> Check:
    """Measure the summed error of the leading eigenvalues, over p."""
    if not context.has_data or context.k == 0:
        return nothing_estimated(context, "C3", "eigenvalue")
    if not context.measurable:
        return context.unmeasured("C3", _EFFECT)
    rounds, p, k = context.refitted[0], context.p, context.k
    sums = np.abs(rounds.eigenvalue_errors).sum(axis=1) / p
    value, (low, high) = float(sums.mean()), refit_range(sums)
    # The error scales with the eigenvalues, and the population's are only as good as a variance's.
    slack = np.exp(np.sqrt(2 / context.rows.n))
    interval = including((float(low / slack), float(high * slack)), value)
    corrected = as_eigenpairs(context.population.loadings).values
    operator_error = rounds.operator_error
    relative = p / corrected.sum()
    low, high = around_mean(sums)
    columns = {
        "fitted": as_eigenpairs(context.analysis.loadings).values,
        "corrected": corrected,
        "bias": rounds.eigenvalue_errors.mean(axis=0),
        "error": np.abs(rounds.eigenvalue_errors).mean(axis=0),
    }
    return context.judge(
        "C3",
        context.measure("eigenvalues", value, (low, high)),
        context.measure("eigenvalue_share", value * relative, (low * relative, high * relative)),
        value=value,
        interval=interval,
        exponent=decay_exponent(value, p),
        finding=f"The error of the fitted eigenvalues sums to about {number(value)} of the total "
        f"variance, or {percent(value * relative)} of their own size.",
        effect=_EFFECT,
        remedy='Use fewer factors, robust=True for heavy tails, or covariance="poet" if another '
        "estimator has shrunk the factors.",
        details={
            "factors": pd.DataFrame(columns, pd.RangeIndex(1, k + 1, name="factor")),
            "sample_eigenvalues": context.rows.eigenvalues[: min(k + _SHOWN, context.rows.rank)],
            "operator_error": operator_error,
            "weyl_bound": k * operator_error / p,
        },
    )
