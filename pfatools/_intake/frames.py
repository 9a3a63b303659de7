"""The one door for data frames and series: whatever library made them, they leave as pandas'."""

from typing import Any

import narwhals.stable.v1 as nw
import numpy as np
import pandas as pd


def as_pandas(data: Any) -> Any:
    """Return a frame or a series as pandas', with its labels and the order of its levels.

    Lazy ones are computed, and no label is left in Arrow's types. Anything else passes unchanged.
    """
    if not isinstance(data, pd.DataFrame | pd.Series):
        data = _converted(data)
    if isinstance(data, pd.Series):
        return pd.Series(_plain(data.array), _plain_index(data.index), name=data.name, copy=False)
    if not isinstance(data, pd.DataFrame):
        return data
    frame = data.copy(deep=False)
    frame.index, frame.columns = map(_plain_index, frame.axes)
    dtypes = frame.dtypes.tolist()
    for j, dtype in enumerate(dtypes if pd.ArrowDtype in set(map(type, dtypes)) else ()):
        if isinstance(dtype, pd.ArrowDtype) and dtype.kind not in "iuf":
            frame.isetitem(j, _plain(frame.iloc[:, j].array))
    return frame


def is_numbered(index: pd.Index) -> bool:
    """Say whether an index is just 0, 1, 2, ..., as pandas makes one where there are no names."""
    return index.name is None and index.equals(pd.RangeIndex(len(index)))


def _converted(data: Any) -> Any:
    if hasattr(data, "to_memory") and hasattr(data, "columns"):  # the obs of a lazy AnnData
        return data.to_memory()
    known = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(known, nw.LazyFrame):
        known = known.collect()
    if isinstance(known, nw.DataFrame | nw.Series) and known.implementation.is_polars():
        return _without_arrow(known)
    source = known if isinstance(known, nw.DataFrame | nw.Series) else data
    convertible = hasattr(source, "to_pandas") and getattr(source, "ndim", 1) in (1, 2)
    return source.to_pandas() if convertible else data


def _without_arrow(data: Any) -> pd.DataFrame | pd.Series:
    """Convert as Polars' ``to_pandas`` would, which needs pyarrow."""
    if isinstance(data, nw.Series):
        if data.dtype == nw.Enum:
            levels = data.cat.get_categories().to_list()
            return pd.Series(pd.Categorical(data.to_list(), levels), name=data.name or None)
        return pd.Series(data.to_list(), name=data.name or None)
    alike: dict[Any, list[int]] = {}
    for j, dtype in enumerate(data.schema.values()):
        alike.setdefault(dtype if dtype.is_integer() or dtype.is_float() else None, []).append(j)
    names = pd.Index(data.columns)
    parts = [_without_arrow(data[names[j]]).rename(names[j]) for j in alike.pop(None, [])]
    for own in alike.values():  # A matrix has too many columns to take one at a time.
        parts.append(pd.DataFrame(data[:, own].to_numpy(), columns=names[own], copy=False))
    if len(parts) < 2:
        return pd.DataFrame(*parts)
    return pd.concat(parts, axis=1)[names]


def _plain(values: Any) -> Any:
    """Give an Arrow array NumPy's type, or categories."""
    if isinstance(values.dtype, pd.ArrowDtype):
        return values.__arrow_array__().to_pandas().array
    return values


def _plain_index(index: pd.Index) -> pd.Index:
    if isinstance(index, pd.MultiIndex):
        return index.set_levels([_plain_index(level) for level in index.levels])
    if isinstance(index.dtype, pd.ArrowDtype):
        return pd.Index(np.asarray(_plain(index.array)), name=index.name)
    return index
