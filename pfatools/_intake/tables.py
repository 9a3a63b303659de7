"""Take the labels off whatever holds the user's matrix, and check the numbers under them."""

from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._core.checks import listing
from .._core.columns import column_blocks, map_columns
from .._core.memory import require_memory
from .._core.types import FloatArray, IntArray
from ..errors import InputError
from .frames import as_pandas, is_numbered

_KEEP = (
    'In fit, missing="keep" tests each feature on the samples that it has, unless the values are '
    "raw counts or the fit is robust. "
)
_NUMERIC_KINDS = "biuf"
#: A smaller matrix costs little in double precision.
_LEAST_SINGLE = 2**21
_NUMBER_TYPES = (Real, Decimal, np.bool_)
_MISSING_TYPES = (type(None), type(pd.NA))


@dataclass(frozen=True, eq=False)
class Table:
    """A samples x features matrix, finite but for any allowed gaps, and its labels.

    ``values`` may be the caller's own array, so it must not be written to unless it is ``spare``.
    """

    values: FloatArray
    samples: pd.Index | None = None
    features: pd.Index | None = None
    sheet: pd.DataFrame | None = None
    #: Whether ``values`` is a copy that nothing else holds.
    spare: bool = False


def as_table(data: Any, name: str = "X", *, gaps: bool = False, single: bool = False) -> Table:
    """Convert an array, list, sparse matrix, data frame of any library, or AnnData object.

    With ``gaps``, missing values pass as NaN. With ``single``, a large matrix in single precision
    stays so.
    """
    frame = as_pandas(data)
    if isinstance(frame, pd.DataFrame):
        samples, features = (None if _lacks(data, axis) else axis for axis in frame.axes)
        table = Table(_frame_values(frame, name, single), samples, features)
    elif hasattr(data, "obs_names") and hasattr(data, "var_names"):
        sheet = as_pandas(getattr(data, "obs", None))  # AnnData's raw has none
        names = pd.Index(data.obs_names), pd.Index(data.var_names)
        values, spare = _array_values(data.X, f"{name}.X", single)
        table = Table(values, *names, sheet, spare)
    else:
        values, spare = _array_values(data, name, single)
        table = Table(values, spare=spare)
    _require_finite(table, name, gaps)
    return table


def choose_layer(data: Any, layer: Any, name: str = "X") -> Any:
    """Stand one of an AnnData object's layers in the place of its ``X``, without copying it."""
    if layer is None or data is None:
        return data
    if not hasattr(data, "layers"):
        raise InputError(f"layer= names a layer of an AnnData object, but {name} has no layers.")
    if not isinstance(layer, str) or layer not in data.layers:
        known = f"only {listing(data.layers, 12)}" if len(data.layers) else "nor any other"
        raise InputError(f"{name} has no layer {layer!r}, {known}. Without layer=, X is tested.")
    names = {"obs_names": data.obs_names, "var_names": data.var_names}
    return SimpleNamespace(X=data.layers[layer], obs=data.obs, **names)


def _lacks(data: Any, axis: pd.Index) -> bool:
    """Say whether an axis was numbered only on its way to pandas."""
    return not isinstance(data, pd.DataFrame) and is_numbered(axis)


def _require_matrix(shape: tuple[int, ...], name: str) -> None:
    if len(shape) != 2 or 0 in shape:
        raise InputError(
            f"{name} must be a matrix with a row for each sample and a column for each feature, "
            f"but has shape {shape}."
        )


def _precision(dtype: Any, shape: tuple[int, ...], single: bool) -> type:
    large = shape[0] * shape[1] >= _LEAST_SINGLE
    return np.float32 if single and large and dtype == np.float32 else np.float64


def _require_room(shape: tuple[int, ...], name: str, precision: type = np.float64) -> None:
    require_memory(
        shape[0] * shape[1] * np.dtype(precision).itemsize / 8,
        f"Holding {name} ({shape[0]:,} x {shape[1]:,}) as a dense matrix of {precision.__name__}",
        "Keep fewer features or samples.",
    )


def _array_values(data: Any, name: str, single: bool) -> tuple[FloatArray, bool]:
    """Return the numbers, and whether they are a new array. A memory map stays one."""
    if data is None or isinstance(data, str) or hasattr(data, "__fspath__"):
        raise InputError(
            f"{name} must be a matrix of numbers, not {data!r}. pfatools.read_matrix reads files."
        )
    if hasattr(data, "compute") and hasattr(data, "chunks"):  # Dask, whose chunks may be sparse
        _require_matrix(data.shape, name)
        _require_room(data.shape, name)
        data = data.compute()
    stored = type(data).__module__.partition(".")[0] in ("anndata", "h5py", "zarr")
    if sparse.issparse(data) or (stored and not isinstance(data, np.ndarray)):
        _require_matrix(data.shape, name)
        if data.dtype.kind in _NUMERIC_KINDS:
            return _read_blocks(data, name, _precision(data.dtype, data.shape, single)), True
        data = data.to_memory() if hasattr(data, "to_memory") else data
        data = data.toarray() if sparse.issparse(data) else data
    try:
        # np.asarray would strip the masks from a list of masked rows.
        rows_masked = isinstance(data, list | tuple) and any(map(np.ma.isMaskedArray, data))
        data = np.ma.array(data) if rows_masked else data
        array = np.asarray(data)
    except ValueError:
        raise InputError(f"The rows of {name} differ in length. Give each every feature.") from None
    _require_matrix(array.shape, name)
    if array.dtype.kind in "US" and isinstance(data, list | tuple):
        array = np.array(data, dtype=object)  # one word has turned every number into text
    if converted := array.dtype != _precision(array.dtype, array.shape, single):
        _require_room(array.shape, name)
        array = _convert(array, name)
    if np.ma.is_masked(data):
        return np.where(data.mask, np.nan, array), True
    return array, converted


def _read_blocks(data: Any, name: str, precision: type) -> FloatArray:
    """Make a sparse matrix or one on disk dense, a block at a time along the way it is stored."""
    _require_room(data.shape, name, precision)
    values: FloatArray = np.empty(data.shape, precision)
    if sparse.issparse(data) and data.format not in ("csr", "csc"):
        data = data.astype(precision).tocsr()
    by_columns = getattr(data, "format", None) == "csc"
    count, length = data.shape[::-1] if by_columns else data.shape
    depth = (getattr(data, "chunks", None) or (1,))[0]  # A compressed chunk is unpacked whole.
    for chunks in column_blocks(length * depth // 8, -(-count // depth)):
        part = slice(chunks.start * depth, min(chunks.stop * depth, count))
        where = (slice(None), part) if by_columns else (part, slice(None))
        block = data[where]
        values[where] = block.astype(precision).toarray() if sparse.issparse(block) else block
    return values


def _convert(array: np.ndarray, name: str) -> FloatArray:
    if array.dtype.kind in _NUMERIC_KINDS:
        return array.astype(np.float64)
    if array.dtype.kind == "O":
        return _frame_values(pd.DataFrame(array, dtype=object), name)
    raise InputError(
        f"{name} must hold real numbers, but holds {_describe(array.dtype)}, such as "
        f"{listing(array.flat[:1])} at sample 0, feature 0. Convert it to numbers first."
    )


def _describe(dtype: Any) -> str:
    if isinstance(dtype, pd.CategoricalDtype):
        return "categories"
    words = {"c": "complex numbers", "M": "dates", "m": "durations", "V": "records"}
    return words.get(dtype.kind, "text")


def _frame_values(frame: pd.DataFrame, name: str, single: bool = False) -> FloatArray:
    _require_matrix(frame.shape, name)
    dtypes = frame.dtypes.tolist()
    if dtypes.count(np.dtype(_precision(dtypes[0], frame.shape, single))) == len(dtypes):
        return frame.to_numpy()
    _require_room(frame.shape, name)
    suspects = [j for j, dtype in enumerate(dtypes) if dtype.kind not in _NUMERIC_KINDS]
    if not suspects:
        return frame.to_numpy(np.float64, na_value=np.nan)
    _require_numbers(frame.iloc[:, suspects], name)
    cells = frame.to_numpy(object)
    return np.where(pd.isna(cells), np.nan, cells).astype(np.float64)


def _require_numbers(frame: pd.DataFrame, name: str) -> None:
    """Let object columns through only where every cell is a number or is missing."""
    cells = frame.to_numpy(object)
    kinds = set(map(type, cells.flat))
    foreign = {kind for kind in kinds if not issubclass(kind, _NUMBER_TYPES + _MISSING_TYPES)}
    bad = np.vectorize(lambda cell: type(cell) in foreign, otypes=[bool])(cells)
    bad[:, [isinstance(dtype, pd.CategoricalDtype) for dtype in frame.dtypes]] = True
    if not bad.any():
        return
    columns = np.flatnonzero(bad.any(axis=0))
    j = columns[0]
    i = bad[:, j].argmax()
    raise InputError(
        f"{name} must hold real numbers, but {columns.size:,} feature(s) hold something else: "
        f"{listing(frame.columns[columns])}. Feature {listing([frame.columns[j]])} holds "
        f"{_describe(frame.dtypes.iloc[j])}: {cells[i, j]!r} at sample "
        f"{listing([frame.index[i]])}. Drop names and dates or make them the index, pass "
        "labels as groups= or design=, and correct or convert the rest."
    )


def _require_finite(table: Table, name: str, gaps: bool) -> None:
    def wrong(values: FloatArray) -> np.ndarray:
        return np.isinf(values) if gaps else ~np.isfinite(values)

    def holds_wrong(some: slice) -> bool:
        return not np.isfinite(lines[some].sum()) and bool(wrong(lines[some]).any())

    lines = table.values.T if table.values.flags.f_contiguous else table.values
    with np.errstate(over="ignore", invalid="ignore"):
        if not any(map_columns(holds_wrong, *lines.shape[::-1])):
            return
    bad = wrong(table.values)
    samples, features = np.flatnonzero(bad.any(axis=1)), np.flatnonzero(bad.any(axis=0))
    infinite = np.count_nonzero(np.isinf(table.values))
    counts = {"missing (NaN or masked)": np.count_nonzero(bad) - infinite, "infinite": infinite}
    what = " and ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
    keep = name in ("X", "Y") and not infinite
    raise InputError(
        f"{name} has {what} value(s), in {_name(features, table.features, 'feature')} of "
        f"{_name(samples, table.samples, 'sample')}. "
        + _KEEP * keep
        + ("Or else drop" if keep else "Drop")
        + " those features or samples, or impute the values first."
    )


def _name(positions: IntArray, labels: pd.Index | None, noun: str) -> str:
    named = f"at position {listing(positions)}" if labels is None else listing(labels[positions])
    return f"{positions.size:,} {noun}(s) ({named})"
