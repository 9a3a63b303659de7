"""Each factor moves a fair share of the features, as Theorem 4 assumes."""

import numpy as np
import pandas as pd

from ...factors._loadings import as_eigenpairs
from .._check import Check
from .._context import Context
from .._intervals import including, refit_range
from .._words import percent

_EFFECT = (
    "A weak or narrow factor is hard to tell from noise or from signal, so its loadings and its "
    "realized value are poorly estimated."
)


def check(context: Context) -> Check | None:
    """Measure the weakest factor's share of the variance, less what noise contributes."""
    if not context.has_data or context.k == 0:
        return None
    if not context.measurable:
        return context.unmeasured("pervasive", _EFFECT)
    population, p, k = context.population, context.p, context.k
    values, vectors = as_eigenpairs(population.loadings)
    strengths = np.maximum(values - population.noise @ vectors**2, 0.0) / p
    # The participation ratio: m / p for a factor spread evenly over m features.
    spreads = 1 / (p * np.sum(context.rows.eigenpairs(k).vectors ** 4, axis=0))
    value = float(strengths[-1])
    low, high = refit_range(context.refitted[0].eigenvalue_errors[:, -1])
    middle = float(context.refitted[0].eigenvalue_errors[:, -1].mean())
    ends = (max(value - (high - middle) / p, 0.0), value + (middle - low) / p)
    interval = including(ends, value)
    return context.judge(
        "pervasive",
        context.measure("factor_strength", value, interval),
        context.measure("factor_spread", spreads.min()),
        exponent=float(np.log(values[-1]) / np.log(p)),
        finding=f"The weakest factor carries {percent(value)} of the variance, and the narrowest "
        f"is spread over {percent(spreads.min())} of the features.",
        effect=_EFFECT,
        remedy='Use fewer factors, even none, if C0 permits; or result.fdp(t, "corrected").',
        details={
            "factors": pd.DataFrame(
                {"strength": strengths, "spread": spreads}, pd.RangeIndex(1, k + 1, name="factor")
            ),
            "n_clear_of_noise": context.n_spikes,
        },
    )
