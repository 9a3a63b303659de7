"""Line up what the user says about the samples with the rows of the matrix."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import listing, warn
from ..errors import InputError
from .frames import as_pandas, is_numbered
from .names import match_names
from .tables import Table


def sample_names(table: Table) -> pd.Index:
    """Return the samples' names, or their positions if there are none."""
    return pd.RangeIndex(len(table.values)) if table.samples is None else table.samples


def per_sample(given: Any, table: Table, name: str) -> pd.DataFrame:
    """Return ``given`` with one row for each row of the matrix, matched by name where it can be."""
    samples, frame = sample_names(table), _as_frame(given, name)
    parts = given.values() if isinstance(given, Mapping) else [given]
    labelled = any(isinstance(part, pd.Series | pd.DataFrame) for part in parts)
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()].unique()
        raise InputError(f"{name} has more than one column {listing(repeated)}. Rename them.")
    if table.samples is not None:
        frame = _indexed_by_names(frame, samples, name)
        if not is_numbered(frame.index):
            _refuse_transposed(frame.index, table, name)
            return _matched(frame, samples, name)
        numbers = samples  # A file gives its samples' numbers as text.
        if all(isinstance(sample, str) and sample.isdecimal() for sample in samples):
            numbers = samples.map(int)
        if labelled and pd.api.types.is_integer_dtype(numbers) and numbers.isin(frame.index).all():
            if not numbers.is_monotonic_increasing:
                warn(
                    f"The rows of {name} are matched to X's index by their numbers, not taken in "
                    "order. If they are in X's order already, give them X's index."
                )
            return _matched(frame, numbers, name).set_axis(samples)
        if labelled and len(frame) == len(samples):
            warn(
                f"X has sample names but {name} has none, so its rows are taken in order. Give "
                "it the names as its index to have them matched."
            )
    if len(frame) != len(samples):
        raise InputError(
            f"{name} has {len(frame):,} rows but X has {len(samples):,} samples. Samples are the "
            "rows of X: transpose it if they are its columns."
        )
    return frame.set_axis(samples)


def require_complete(frame: pd.DataFrame, name: str) -> None:
    """Refuse missing or infinite values, naming the samples."""
    for column, values in frame.items():
        where = name if frame.shape[1] == 1 and column == 0 else f"{column!r} in {name}"
        if _is_nested(values):
            raise InputError(f"{where} holds lists or records. Give one value for each sample.")
        missing = (values.isna() | values.isin([np.inf, -np.inf])).to_numpy(dtype=bool)
        if missing.any():
            raise InputError(
                f"{where} is missing or infinite for sample(s) {listing(frame.index[missing])}. "
                "Fill it in, or remove those samples."
            )


def _as_frame(given: Any, name: str) -> pd.DataFrame:
    if isinstance(given, Mapping):
        given = {title: _as_column(part) for title, part in given.items()}
    try:
        return as_pandas(pd.DataFrame(as_pandas(given)))
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold a value, or a row of them, for each sample.") from None


def _as_column(given: Any) -> Any:
    """Convert a series. One without names must not be aligned with those that have them."""
    column = as_pandas(given)
    foreign = isinstance(column, pd.Series) and not isinstance(given, pd.Series)
    return column.array if foreign and is_numbered(column.index) else column


def _is_nested(values: pd.Series) -> bool:
    return values.dtype == object and not all(map(pd.api.types.is_hashable, values))


def _indexed_by_names(frame: pd.DataFrame, samples: pd.Index, name: str) -> pd.DataFrame:
    """Move the one column that holds the sample names, if there is one, into the index."""
    if not is_numbered(frame.index) or is_numbered(samples) or frame.shape[1] == 1:
        return frame
    holders = [
        c
        for c, values in frame.items()
        if not _is_nested(values) and values.is_unique and samples.isin(values).mean() > 0.5
    ]
    if pd.api.types.is_numeric_dtype(samples) and holders:
        if samples.name not in holders:  # A run order or a rank could hold the same numbers.
            raise InputError(
                f"The samples are numbered, and {listing(holders)} in {name} may or may not hold "
                "those numbers. Make the right column its index, with set_index."
            )
        holders = [samples.name]
    if any(not frame[c].equals(frame[holders[0]]) for c in holders):
        raise InputError(
            f"The columns {listing(holders)} of {name} all hold sample names, in different orders. "
            "Make the right one its index, with set_index."
        )
    return frame.set_index(holders[0]) if holders else frame


def _refuse_transposed(names: pd.Index, table: Table, name: str) -> None:
    if table.features is None or names.isin(sample_names(table)).any():
        return
    if names.isin(table.features).mean() > 0.5:
        raise InputError(
            f"The names in {name} ({listing(names, 3)}) are those of X's columns. Samples are the "
            "rows of X: transpose it if they are its columns."
        )


def _matched(frame: pd.DataFrame, samples: pd.Index, name: str) -> pd.DataFrame:
    rows = match_names(samples, frame.index, wanted_in="X", offered_in=name, allow_extra=True)
    if len(unused := frame.index.delete(rows)):
        warn(f"{len(unused):,} sample(s) in {name} are not in X: {listing(unused)}.")
    return frame.iloc[rows].set_axis(samples)
