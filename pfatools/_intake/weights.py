"""Line up ``weights=`` with the matrix, and leave out the samples that hold nothing."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import listing, warn
from .._core.types import FloatArray
from ..errors import InputError
from .frames import as_pandas, is_numbered
from .names import match_names
from .problem import Problem
from .samples import per_sample, sample_names
from .tables import Table, as_table


def with_weights(problem: Problem, weights: Any) -> Problem:
    """Attach a weight for each sample or for each cell. Text names a column of the sample sheet."""
    table = problem.table
    if isinstance(weights, str):
        sheet = table.sheet if problem.sheet is None else problem.sheet
        if sheet is None or weights not in sheet:
            raise InputError(f"There is no sample sheet with a column {weights!r} to weight by.")
        weights = sheet[weights].to_numpy()
    shape, (n, p) = np.shape(as_pandas(weights)), table.values.shape
    if isinstance(weights, dict):
        weights, shape = pd.Series(weights), (len(weights),)
    if len(shape) == 1 or (len(shape) == 2 and shape[1] == 1 < p):
        values = as_table(per_sample(weights, table, "weights"), "weights", gaps=True).values
        _require_weights(values, np.ones((n, 1), dtype=bool), table)
        return replace(problem, sample_weights=values[:, 0].copy())
    if len(shape) != 2 or (shape != (n, p) and isinstance(weights, np.ndarray | list)):
        raise InputError(
            f"weights must hold one value for each of the {n:,} samples, or have the shape of X, "
            f"{(n, p)}, but has shape {shape}."
        )
    values, present = _for_each_cell(weights, table), ~np.isnan(table.values)
    _require_weights(values, present, table)
    return replace(problem, cell_weights=np.where(present, values, 0.0))


def without_empty_samples(problem: Problem, gaps: bool) -> tuple[Problem, str | None]:
    """Remove the samples that have no value of positive weight, and say which they are."""
    table, kept = problem.table, np.ones(len(problem.columns), dtype=bool)
    if problem.sample_weights is not None:
        kept &= problem.sample_weights > 0
    if problem.cell_weights is not None:
        kept &= problem.cell_weights.any(axis=1)
    elif gaps:
        kept &= ~np.isnan(table.values).all(axis=1)
    if kept.all():
        return problem, None
    names = sample_names(table)
    if not kept.any():
        raise InputError("No sample has a value of positive weight, so nothing can be tested.")
    smaller = replace(
        problem,
        table=Table(table.values[kept], names[kept], table.features, spare=True),
        columns=problem.columns[kept],
        sample_weights=None if problem.sample_weights is None else problem.sample_weights[kept],
        cell_weights=None if problem.cell_weights is None else problem.cell_weights[kept],
    )
    return smaller, (
        f"{np.sum(~kept):,} sample(s) have weight zero or no value at all, and are left out: "
        f"{listing(names[~kept])}."
    )


def _for_each_cell(weights: Any, table: Table) -> FloatArray:
    given = as_table(weights, "weights", gaps=True)
    values, names = given.values, given.features
    if table.features is not None and names is not None and not names.equals(table.features):
        unnamed = is_numbered(names) or all(f"column_{j}" == n for j, n in enumerate(names))
        if unnamed and not table.features.isin(names).all():
            warn(
                "X has feature names but weights has none, so its columns are taken in order. Give "
                "it the same names to have them matched."
            )
        else:
            order = match_names(
                table.features, names, wanted_in="X", offered_in="weights", allow_extra=unnamed
            )
            values = values[:, order]
    if given.samples is not None:
        rows = per_sample(pd.Series(range(len(values)), given.samples), table, "weights")[0]
        values = values if np.array_equal(rows, range(len(values))) else values[rows]
    if values.shape != table.values.shape:
        raise InputError(f"weights has shape {values.shape}, but X has {table.values.shape}.")
    return values


def _require_weights(values: FloatArray, needed: np.ndarray, table: Table) -> None:
    bad = needed & ~(values >= 0)
    if bad.any():
        raise InputError(
            f"weights has {bad.sum():,} negative or missing value(s), for sample(s) "
            f"{listing(sample_names(table)[bad.any(axis=1)])}. A weight is an inverse variance: "
            "give 0 to leave a value out."
        )
