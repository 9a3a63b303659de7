"""The loadings and two fourth moments of the noise are bounded: the supplement's Assumption 4."""

import numpy as np
from scipy import linalg

from ..._core.types import FloatArray
from .._check import Check, Interval
from .._context import Context
from .._intervals import around_mean
from .._spectrum import sample_loadings
from .._words import number

_EFFECT = (
    "Where they are large, a few features or samples decide the factors, and POET's rate in "
    "Theorem 4 need not hold."
)
_MOST_ROWS = 500


def check(context: Context) -> Check | None:
    """Measure the three quantities that the assumption bounds, each against its own scale.

    The scale of the two sums is C0's context. What the assumption adds is that their fourth
    moments stay in proportion, so each is divided by what a normal sum of that variance has.
    """
    if not context.has_data or context.k == 0 or context.p < 4 * context.k:
        return None
    if not context.measurable:
        return context.unmeasured("moments", _EFFECT)
    rows, k, p, rng = context.rows, context.k, context.p, context.rng("moments")
    loadings, residuals = sample_loadings(rows, k), context.evened
    chosen = np.sort(rng.permutation(residuals.n)[:_MOST_ROWS])
    fitted = linalg.orth(np.hstack([context.fit.samples.design.basis, residuals.scores(k)])[chosen])
    noise = residuals.values[chosen] - fitted @ (fitted.T @ residuals.values[chosen])
    sums = {"products": _products(noise, fitted), "loaded": _loaded(noise, loadings, rng)}
    each_factor = sums["loaded"] / (np.linalg.norm(sums["loaded"], axis=0) + 1e-100)
    ratios = {"products": _over_normal(sums["products"]), "loaded": _over_normal(each_factor)}
    value, interval = max(ratios.values())
    if not context.analysis.options.standardize:
        loadings = loadings * context.fit.samples.sd[:, None] / context.fit.samples.sd.max()
    sizes = np.abs(loadings).max(axis=1) / np.sqrt(np.mean(loadings[:, 0] ** 2))
    return context.judge(
        "moments",
        context.measure("fourth_moment", value, interval),
        context.measure("loading_peak", sizes.max()),
        finding=f"The largest loading is {number(sizes.max())} times a typical one of the first "
        f"factor. The noise's sums over features have fourth moments of up to {number(value)} "
        "times those of normal sums.",
        effect=_EFFECT,
        remedy="Keep standardize=True, and look for samples that are much noisier than the rest.",
        details={
            "largest_loading": float(np.abs(context.analysis.loadings).max()),
            "product_moment": float(np.mean(sums["products"] ** 4)) / p**2,
            "loaded_moment": float(np.mean(np.sum(sums["loaded"] ** 2, axis=1) ** 2)) / p**2,
            "ratios": {name: ratio for name, (ratio, _) in ratios.items()},
            "loading_peak": float(sizes.max()),
        },
    )


def _products(noise: FloatArray, fitted: FloatArray) -> FloatArray:
    """Return ``u_s'u_t`` for each s and all other t, less what removing ``fitted`` induces."""
    n, gram = len(noise), noise @ noise.T
    keep = np.eye(n) - fitted @ fitted.T
    variances = np.linalg.lstsq(keep**2, gram.diagonal())[0]
    gram -= (keep * variances) @ keep
    return gram[~np.eye(n, dtype=bool)].reshape(n, n - 1)


def _loaded(noise: FloatArray, loadings: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Return ``sum_i b_i u_it`` with random signs, as the fit makes the plain sum zero."""
    return noise @ (loadings * rng.choice([-1.0, 1.0], (len(loadings), 1)))


def _over_normal(terms: FloatArray) -> tuple[float, Interval]:
    """Return the fourth moment over three squared variances, with rows as the units."""
    squares = terms**2 + 1e-300
    squares /= squares.mean()
    value = float(np.mean(squares**2) / 3)
    influence = np.mean(squares**2 / 3 - 2 * value * squares, axis=1)
    low, high = around_mean(influence, value)
    return value, (max(low, 0.0), high)
