"""What a regression was fitted to, had again from the fit, and the fit of some of its features."""

from dataclasses import replace

import numpy as np

from .._core.linalg import CenteredData
from .._core.types import FloatArray, IntArray
from .linear import Cells, LinearDesign, Regression


def unit_residuals(fit: Regression, columns: slice = slice(None)) -> FloatArray:
    """Return some features' residuals over their ``sd``, free of cell weights. Gaps are NaN."""
    residuals = fit.residuals.values[:, columns]
    if (cells := fit.cells) is None:
        return residuals
    weights = cells.relative(columns)
    return residuals * cells.residual_unit[columns] / np.where(weights > 0, weights, np.nan)


def given_values(fit: Regression, columns: slice = slice(None)) -> FloatArray:
    """Return some tested features' values, free of all weights. Gaps are NaN."""
    fitted = fit.design.basis @ fit.coordinates[:, np.flatnonzero(fit.tested)[columns]]
    return (fitted + unit_residuals(fit, columns) * fit.sd[columns]) / fit.design.roots


def given_design(fit: Regression) -> LinearDesign:
    """Return the design with only the user's weights for samples, whose rows can be rearranged."""
    return fit.design if fit.moved_roots is None else fit.design.weighted(1 / fit.moved_roots)


def given_weights(fit: Regression) -> FloatArray | None:
    """Return the cells' weights that go with :func:`given_design`."""
    if fit.cells is None:
        return None
    moved = 1.0 if fit.moved_roots is None else fit.moved_roots[:, None] ** 2
    return np.asarray(fit.cells.weights * moved, dtype=np.float64)


def restricted(fit: Regression, columns: IntArray) -> Regression:
    """Return the fit of the tested features at some rising positions."""
    if len(columns) == fit.residuals.p:
        return fit
    tested, cells = np.zeros_like(fit.tested), fit.cells
    tested[np.flatnonzero(fit.tested)[columns]] = True
    each = ("effects", "sd", "contrasts", "errors", "means")
    return replace(
        fit,
        tested=tested,
        residuals=CenteredData(fit.residuals.values[:, columns]),
        dof=fit.dof[columns] if isinstance(fit.dof, np.ndarray) else fit.dof,
        cells=cells
        and Cells(
            cells.weights[:, columns], cells.mean_weight[columns], cells.residual_unit[columns]
        ),
        pooled=fit.pooled and restricted(fit.pooled, columns),
        null_scores=None if fit.null_scores is None else fit.null_scores[:, columns],
        **{name: getattr(fit, name)[columns] for name in each},
    )
