"""The form that every file format is brought to, before its columns are given their parts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import listing
from .._core.types import BoolArray, FloatArray
from .._intake.frames import as_pandas, is_numbered
from ..errors import InputError
from .identifiers import is_whole
from .numbers import find_decimal, is_word, parse_cells, parse_run
from .reading import Reading
from .rows import Rows, spread
from .source import check_size

_BLOCK = 400_000
_EDGE = 50
_SAMPLED_CELLS = 2000


@dataclass
class Grid:
    """The cells under the header, as numbers and, on request, as text.

    Attributes
    ----------
    titles
        The header, or None if there is none.
    numbers, words
        Each cell's value, NaN where it is missing or a word, and which cells are words.
    text
        Gives a column's cells as they were written.
    lines
        Each row's line number, in formats that have them.
    row_names
        Names that the format keeps apart from the cells.
    n_labels
        How many leading columns are labels, in formats that say so. The rest are data.
    labels
        Further columns that the file says are not data.
    features
        "rows" or "columns", in formats that say so.
    sheet
        What the file gives about its samples, indexed by their names.
    annotations
        What the file gives about its features apart from the cells, in their order.
    vectors
        Vectors saved beside the table, of which those as long as the samples describe them.
    frame
        The cells with their types, in formats that have them.
    decimal
        The marks of the text's numbers, or None if the file states types, which are then kept.
    """

    titles: list[str] | None
    numbers: FloatArray
    words: BoolArray
    text: Callable[[int], list[str]]
    lines: list[int] | None = None
    row_names: list[str] | None = None
    n_labels: int | None = None
    labels: list[int] = field(default_factory=list)
    features: str | None = None
    sheet: pd.DataFrame | None = None
    annotations: pd.DataFrame | None = None
    vectors: dict[str, pd.Series] = field(default_factory=dict)
    frame: pd.DataFrame | None = None
    decimal: str | None = None

    def title(self, column: int) -> str:
        """Return a column's title, or its number from 1 if it has none."""
        return (self.titles and self.titles[column]) or f"{column + 1}"

    def cells(self, columns: Sequence[int]) -> pd.DataFrame:
        """Return some columns under their titles: with their types, or else as text."""
        if self.frame is not None:
            cells = self.frame.iloc[:, list(columns)].reset_index(drop=True)
        elif self.decimal is None:
            cells = pd.DataFrame(self.numbers[:, list(columns)])
        else:
            texts = {j: self.text(j) for j in columns}
            cells = pd.DataFrame(texts, range(len(self.numbers)), dtype=object)
        return cells.set_axis([self.title(j) for j in columns], axis=1)

    def place(self, row: int, column: int) -> str:
        """Say where a cell is."""
        where = f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"
        if column and (self.row_names or self.words[row, 0]):
            where += f" ({(self.row_names or self.text(0))[row]!r})"
        return f"{where}, column {self.title(column)!r}"


def as_text(cell: Any) -> str:
    """Write a typed cell as it would stand in a text file."""
    if isinstance(cell, str):
        return cell.strip()
    if np.ndim(cell) == 0 and pd.isna(cell):
        return ""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return str(cell)


def from_array(array: np.ndarray, titles: Any = None, row_names: Any = None) -> Grid:
    """Wrap a matrix in which every column is data."""
    if array.ndim != 2 or array.size == 0 or array.dtype.kind not in "biuf":
        raise InputError(
            f"It must hold a matrix of real numbers, not {array.dtype} with shape {array.shape}."
        )
    with np.errstate(invalid="ignore"):
        numbers = np.ma.filled(array.astype(np.float64, copy=False), np.nan)
    if (gaps := np.isnan(numbers)).any():  # R's NA is a NaN that makes arithmetic warn.
        numbers = np.where(gaps, np.nan, numbers)
    return Grid(
        titles=None if titles is None else [as_text(title) for title in titles],
        numbers=numbers,
        words=np.broadcast_to(False, numbers.shape),
        text=lambda j: [as_text(cell) for cell in numbers[:, j].tolist()],
        row_names=None if row_names is None else [as_text(name) for name in row_names],
        n_labels=0,
    )


def sheet_only(sheet: pd.DataFrame, features: str, decimal: str | None) -> Grid:
    """Carry a file's sample sheet where its matrix is not wanted."""
    nothing = np.empty((0, 0))
    return Grid(
        None, nothing, nothing > 0, lambda _: [], features=features, sheet=sheet, decimal=decimal
    )


def from_vectors(vectors: dict[str, pd.Series], samples: pd.Index) -> pd.DataFrame:
    """Make a sheet of the vectors as long as the samples: by name, if they have those names."""
    sheet = pd.DataFrame(index=samples)
    for title, vector in vectors.items():
        if len(vector) == len(samples):
            named = samples.is_unique and set(vector.index) == set(samples)
            sheet[title] = vector.loc[samples].array if named else vector.array
    return sheet


def from_frame(frame: pd.DataFrame) -> Grid:
    """Wrap a data frame, whose columns may be labels or data."""
    if frame.empty:
        raise InputError("Its table is empty. Save or export it again.")
    frame = as_pandas(frame)
    named = not is_numbered(frame.index)
    if named and frame.index.name is None and isinstance(frame.index, pd.RangeIndex):
        # Slicing leaves such numbers behind, so they give way to a column of names.
        texts = (cells for _, cells in frame.select_dtypes(["object", "string"]).items())
        named = not any(cells.map(as_text).is_unique for cells in texts)
    numeric = np.array([dtype.kind in "iuf" for dtype in frame.dtypes])
    grid = Grid(
        titles=[as_text(title) for title in frame.columns],
        numbers=np.empty(frame.shape),
        words=np.zeros(frame.shape, dtype=bool),
        text=cache(lambda j: [as_text(cell) for cell in frame.iloc[:, j].tolist()]),
        row_names=[as_text(name) for name in frame.index] if named else None,
        frame=frame,
    )
    grid.numbers[:, numeric] = frame.loc[:, numeric].to_numpy(np.float64, na_value=np.nan)
    grid.numbers[np.isnan(grid.numbers)] = np.nan  # as in from_array
    for j in np.flatnonzero(~numeric).tolist():
        grid.numbers[:, j], grid.words[:, j] = parse_cells(grid.text(j), ".")
        # A factor is a label, unless R made it of measurements because of a stray word.
        if isinstance(dtype := frame.dtypes.iloc[j], pd.CategoricalDtype) and (
            2 * len(dtype.categories) <= len(frame) or is_whole(grid.numbers[:, j]).all()
        ):
            grid.labels.append(j)
    return grid


def from_rows(rows: Rows, titles: list[str] | None, width: int, reading: Reading) -> Grid:
    """Parse rows of text, each of which must have ``width`` cells."""
    if not rows:
        raise InputError("It has a header but no rows of data. Save or export it again.")
    texts = [_fitted(text, line, width) for text, line in zip(rows.texts, rows.lines, strict=True)]
    sample = [text.split("\t") for text in spread(texts, max(3, min(50, 20_000 // width)))]
    start, stop = _longest_numeric_run(sample)
    cells = [cell for row in sample for cell in row[start:stop] or row]
    decimal = find_decimal(spread(cells, _SAMPLED_CELLS), rows.separator, reading)

    shape = (len(texts), width)
    check_size(0, reading, n_cells=len(texts) * width)
    column = _column_reader(texts, width)
    grid = Grid(titles, np.empty(shape), np.zeros(shape, bool), column, rows.lines, decimal=decimal)
    step = max(1, _BLOCK // width)
    for first in range(0, len(texts), step):
        _parse_block(texts[first : first + step], first, start, stop, grid)
    return grid


def _column_reader(texts: list[str], width: int) -> Callable[[int], list[str]]:
    """Cut columns from the rows when asked. Those near an edge need no whole row split."""

    @cache
    def column(j: int) -> list[str]:
        if 2 * j < width:
            return [text.split("\t", j + 1)[j].strip() for text in texts]
        return [text.rsplit("\t", width - j)[j - width].strip() for text in texts]

    @cache
    def table() -> list[list[str]]:
        return [text.split("\t") for text in texts]

    def read(j: int) -> list[str]:
        if min(j, width - j) > _EDGE and column.cache_info().currsize > _EDGE:
            return [cells[j].strip() for cells in table()]  # a wide file read as a sheet
        return column(j)

    return read


def _fitted(text: str, line: int, width: int) -> str:
    """Cut trailing separators from a row, and refuse one that is too long or too short."""
    count = text.count("\t") + 1
    if count == width:
        return text
    if count > width:
        kept, *extra = text.rsplit("\t", count - width)
        if not "".join(extra).strip():
            return kept
    raise InputError(
        f"Line {line} has {count:,} field(s) where the table has {width:,}. It starts with "
        f"{listing(text.split(chr(9), 3)[:3])}. Complete or remove it, and quote any text that "
        "holds the separator."
    )


def _longest_numeric_run(sample: list[list[str]]) -> tuple[int, int]:
    """Find the widest stretch of columns without a word. It only decides what is parsed fast."""
    width = len(sample[0])
    edges = sorted({*range(width)[:_EDGE], *range(width)[-_EDGE:]})
    wordy = [j for j in edges if any(is_word(row[j]) for row in sample)]
    bounds = np.array([-1, *wordy, width])
    widest = np.diff(bounds).argmax()
    start, stop = int(bounds[widest]) + 1, int(bounds[widest + 1])
    return (start, stop) if start < stop else (0, width)


def _parse_block(texts: list[str], first: int, start: int, stop: int, grid: Grid) -> None:
    width = grid.numbers.shape[1]
    runs, others = [], []
    for text in texts:
        *before, rest = text.split("\t", start)
        run, *after = rest.rsplit("\t", width - stop)
        runs.append(run)
        others += before + after
    decimal = grid.decimal or "."
    rows, shape = slice(first, first + len(texts)), (len(texts), -1)
    for columns, (values, words) in (
        (slice(start, stop), parse_run("\t".join(runs), decimal)),
        (np.r_[:start, stop:width], parse_cells(others, decimal)),
    ):
        grid.numbers[rows, columns] = values.reshape(shape)
        if words.any():
            grid.words[rows, columns] = words.reshape(shape)
