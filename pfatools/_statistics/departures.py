"""Three departures from independent, alike samples that a fit can see in its own residuals.

Each function pools the features, and returns the size of the departure if it is both significant
and large enough to change a list. The samples are the replicates, so the features may be dependent.
"""

import numpy as np
from scipy import special

from .._core.types import FloatArray, IntArray
from .linear import Regression

_LEVEL = 0.01
#: The least ratio of a null statistic's variance to what its test assumes, or the reverse.
_LEAST_INFLATION = 1.15
#: The least shift of the bulk of the statistics, in standard errors.
_LEAST_SHIFT = 0.5
_LEAST_FEATURES, _MOST_FEATURES = 20, 2000
_ZERO = 1e-9


def inflation_by_blocks(fit: Regression, codes: IntArray, tries: int = 1) -> float | None:
    """Return how many times the statistics' variance is understated, if blocks' samples are alike.

    The residuals' correlations within blocks are compared with those of all pairs of samples.
    ``tries`` is the number of ways of blocking that are looked at.
    """
    design, rows = fit.design, some_features(fit.residuals.values)
    free = 1 - np.sum(design.basis**2, axis=1)
    lengths = np.linalg.norm(rows, axis=1)
    used = (free > _ZERO) & (lengths > _ZERO)
    # The design alone gives two residuals the correlation -h_ij, which these columns add back.
    both = np.hstack(
        [rows[used] / lengths[used, None], design.basis[used] / free[used, None] ** 0.5]
    )
    codes, own = codes[used], np.sum(both**2, axis=1)
    sizes, n = np.bincount(codes), len(codes)
    sums = np.zeros((len(sizes), both.shape[1]))
    np.add.at(sums, codes, both)
    explained = np.array([design.basis[used][codes == block].sum(0) for block in np.unique(codes)])
    dof = len(explained) - np.sum(explained**2 / sizes[sizes > 0, None])
    if not (pairs := np.sum(sizes * (sizes - 1))) or dof < 0.5:
        return None
    correlation = (np.sum(sums**2) - own.sum()) / pairs
    products = both @ both.T if n < both.shape[1] else both.T @ both
    error = np.sqrt(2 * max(np.sum(products**2) - np.sum(own**2), _ZERO) / (n * (n - 1)) / pairs)
    pvalue = special.chdtrc(dof, max(dof + np.sqrt(2 * dof) * correlation / error, 0))
    totals = np.array([np.bincount(codes, each[used]) for each in design.directions.T])
    inflation = 1 + correlation * (np.sum(totals**2) / design.n_contrasts - 1)
    return float(inflation) if pvalue < _LEVEL / tries and inflation > _LEAST_INFLATION else None


def inflation_by_pooling(fit: Regression, groups: IntArray) -> float | None:
    """Return the statistics' variance over the pooled estimate of it, if the two differ."""
    if (found := pooling_error(fit, groups)) is None:
        return None
    inflation, error, dof = found
    limit = max(np.log(_LEAST_INFLATION), error * special.stdtrit(dof, 1 - _LEVEL / 2))
    return inflation if abs(np.log(inflation)) > limit else None


def pooling_error(fit: Regression, groups: IntArray) -> tuple[float, float, int] | None:
    """Return that ratio whatever its size, the standard error of its logarithm, and its dof."""
    design, squares = fit.design, some_features(fit.residuals.values) ** 2
    seen = np.full(len(squares), squares.shape[1])
    if (cells := fit.cells) is not None:
        weights = some_features(cells.weights) / some_features(cells.mean_weight)
        squares *= some_features(cells.residual_unit) ** 2 / np.where(weights > 0, weights, np.inf)
        seen = np.count_nonzero(weights, axis=1)
    free = 1 - np.sum(design.basis**2, axis=1)
    used = (free > _ZERO) & (seen > 0)
    groups = np.unique(groups[used], return_inverse=True)[1]
    levels, sizes = squares.sum(axis=1)[used] / (seen * free)[used], np.bincount(groups)
    variances = np.maximum(np.bincount(groups, levels) / sizes, _ZERO)
    if len(sizes) < 2 or (dof := len(levels) - len(sizes)) < 2:
        return None
    true = np.bincount(groups, np.sum(design.directions[used] ** 2, axis=1))
    pooled = np.bincount(groups, free[used])
    true, pooled = (each * variances / each.sum() for each in (true, pooled))
    inflation = true.sum() / pooled.sum()
    scatter = np.sum(((levels - variances[groups]) / levels.mean()) ** 2) / dof
    # The residuals of one group share its mean, so a group of two has a single level.
    replicates = np.maximum(sizes - 1, 1)
    error = np.sqrt(scatter * np.sum((true / true.sum() - pooled / pooled.sum()) ** 2 / replicates))
    return float(inflation), float(error), dof


def common_shift(fit: Regression) -> float | None:
    """Return by how many standard errors the bulk of the features moves together, beyond chance.

    The bulk is the mode of the statistics, which a minority of real effects leaves in place. It
    has not moved if it lies at the null value, or at no difference when that value is a threshold.
    """
    design, p = fit.design, fit.residuals.p
    if p < _LEAST_FEATURES or design.unweighted.tests_a_level:
        return None
    shift = _shift(fit, fit.contrasts)
    if shift and design.n_contrasts == 1 and not _shift(fit, (fit.effects / fit.errors)[:, None]):
        return None
    return shift


def _shift(fit: Regression, statistics: FloatArray) -> float | None:
    design, q = fit.design, fit.design.n_contrasts
    if q > 1:  # Many dimensions have no usable mode, so it is sought along the mean direction.
        lengths = np.maximum(np.linalg.norm(statistics, axis=1, keepdims=True), _ZERO)
        direction = np.mean(statistics / lengths, axis=0)
        statistics = statistics @ direction / max(float(np.linalg.norm(direction)), _ZERO)
    values = statistics.ravel()
    centre = np.median(values)
    width = max(np.median(np.abs(values - centre)), 1.0)
    for _ in range(20):
        offsets = (values - centre) / width
        weights = np.exp(-(offsets**2) / 2)
        centre = np.average(values, weights=weights)
    if (shift := abs(float(centre))) <= _LEAST_SHIFT * q**0.25:
        return None
    # Chance moves the mode by the noise's common part, and by the features that happen to be there.
    curvature = max(np.sum(weights * (1 - offsets**2)), _ZERO)
    chance = width**2 * np.sum((weights * offsets) ** 2) / curvature**2
    chance += np.sum(fit.residuals.values.mean(axis=1, dtype=float) ** 2) / design.dof
    return shift if special.fdtrc(q, design.dof, shift**2 / q / chance) < _LEVEL else None


def some_features(values: np.ndarray) -> FloatArray:
    """Return evenly spaced features, enough of them to pool, in double precision."""
    return values[..., :: values.shape[-1] // _MOST_FEATURES + 1].astype(float)
