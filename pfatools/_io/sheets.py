"""Read a sample sheet: a row for each sample, with its name, group and covariates."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._core.checks import listing
from ..errors import InputError
from .codes import blank_cells, note_usual
from .columns import find_columns, names_in, require_column
from .grid import Grid, as_text, from_rows
from .header import note_titles, read_titles, stated_header, without_comments
from .identifiers import is_counter, is_whole, stems, titles_samples
from .numbers import parse_cells
from .reading import Reading
from .rows import Rows

# Among labels, "None" and "-" are levels as often as they are gaps.
_MISSING_LABELS = frozenset({"", "NA", "N/A", "n/a", "NaN", "nan", "<NA>", "#N/A", "null", "NULL"})
_GEO_NAMES = re.compile(r"(Sample_)?(title|description)(_\d+)?")
_TOP = 50


@dataclass
class Sheet:
    """A sheet's cells, and the columns that may hold names, the likeliest first.

    The cells are text with a ``decimal`` mark, or have the types that their file states. A format
    that lists the samples in order, without names, says where the matrix has its ``features``.
    """

    cells: pd.DataFrame
    keys: list[str] = field(default_factory=list)
    decimal: str | None = None
    features: str | None = None

    def names(self, key: str) -> list[str]:
        """Return a column as text."""
        return list(map(as_text, self.cells[key].tolist()))

    def keyed(self, key: str) -> pd.DataFrame:
        """Index the cells by a column of names."""
        return self.cells.drop(columns=key).set_axis(pd.Index(self.names(key), name=key or None))

    def merged(self, key: str) -> tuple[pd.DataFrame, dict[str, str]]:
        """Keep one row for each name, as for a sample in several lanes, and the columns that agree.

        Also return why each other column is gone.
        """
        cells, lost = self.keyed(key), {}
        again = cells.index.duplicated() & (cells.index != "")
        for title, column in cells.items() if again.any() else ():
            counts = column.astype(object).map(as_text).groupby(level=0).nunique()
            if len(names := counts.index[(counts > 1) & (counts.index != "")]):
                lost[str(title)] = (
                    f"The name(s) {listing(names)} are repeated in the sample sheet, with "
                    f"different values of {title!r}."
                )
        return cells.loc[~again].drop(columns=list(lost)), lost


def sheet_grid(rows: Rows, reading: Reading) -> Grid:
    """Split rows into a header and a body. A sheet's header is its first full row."""
    counts = Counter(text.count("\t") + 1 for text in reversed(rows.texts) if text[0] != "#")
    width = max(counts, key=lambda count: (count > 1, counts[count]), default=1)
    later = [text for text in rows.texts[len(rows) // 2 :] if text.count("\t") + 1 == width]
    used = max((text.rstrip().count("\t") + 1 for text in later), default=width)
    header = stated_header(rows, reading)
    header = _first_full_row(rows, used) if header is None else header
    note_titles(rows[:header], reading)
    titles = None if reading.header is False else read_titles(rows, header, width, used)
    body = without_comments(rows[header + (titles is not None) :], width, reading)
    return from_rows(body, titles, width if titles is None else len(titles), reading)


def _first_full_row(rows: Rows, width: int) -> int:
    full = []
    for row in range(min(len(rows), _TOP)):
        cells = rows.cells(row)
        untitled_corner = not cells[0] or (len(cells) == width - 1 > 1)
        is_comment = cells[0].startswith("#") and not titles_samples(cells[0])
        if 2 * (sum(map(bool, cells)) + untitled_corner) > width and not is_comment:
            full.append(row)
    # Lines such as "Exported,2024-01-31" can be as wide as a narrow sheet.
    for row in full[1:]:
        if rows.lines[row] > rows.lines[row - 1] + 1 and titles_samples(rows.cells(row)[0]):
            return row
    # R's header for a single column of labels is one word, right above names like s1 and s2.
    if width == 2 and full[:2] == [1, 2] and "\t" not in rows.texts[0] and rows.texts[0][0] != "#":
        alike = len(set(stems([rows.cells(row)[0] for row in (1, 2)]))) == 1
        if alike or (rows.separator == " " and not titles_samples(rows.cells(1)[0])):
            return 0
    return full[0] if full else 0


def from_grid(grid: Grid, reading: Reading) -> Sheet:
    """Take the sheet that a format carries with its matrix, or else the grid's own cells."""
    sheet = _own_cells(grid) if grid.features is None else _carried(grid)
    titles = sheet.cells.columns.tolist()
    joined = isinstance(reading.row_names, str) and "{" in reading.row_names
    if joined and grid.features is None and find_columns([str(reading.row_names)], titles)[0] < 0:
        sheet.keys = [str(reading.row_names)]
        sheet.cells[reading.row_names] = names_in(grid, sheet.keys[0])
    elif isinstance(reading.row_names, str):
        sheet.keys = [titles[require_column(reading.row_names, titles)]]
    elif reading.row_names is not None:
        sheet.keys = titles[:1] if reading.row_names else []
    elif sheet.keys and not titles_samples(sheet.keys[0]):
        _note_other_numbering(sheet, reading)
    if reading.codes:
        others = sheet.cells.columns.drop(sheet.keys[:1])
        sheet.cells[others] = blank_cells(sheet.cells[others], sheet.decimal, reading)
    note_usual(grid.numbers, reading)
    return sheet


def _note_other_numbering(sheet: Sheet, reading: Reading) -> None:
    """R and pandas number the rows, so numbered samples would match those by chance."""
    names = sheet.names(sheet.keys[0])
    for title in sheet.cells.columns[:_TOP] if "".join(names).isdigit() else ():
        if (other := sheet.names(title)) != names and sorted(other) == sorted(names):
            reading.note(
                f"The samples were named {listing(names, 3)}, but column {title!r} holds the same "
                "numbers in another order. If those name the samples, give "
                f"{reading.option('row_names', title)}."
            )


def _carried(grid: Grid) -> Sheet:
    if grid.sheet is None:
        raise InputError("It says nothing about its samples. Give a sample sheet.")
    _require_distinct(grid.sheet.columns.tolist())
    if isinstance(grid.sheet.index, pd.RangeIndex):
        return Sheet(grid.sheet, [], grid.decimal, grid.features)
    others = [t for t, cells in grid.sheet.items() if _GEO_NAMES.fullmatch(t) and cells.is_unique]
    return Sheet(grid.sheet.rename_axis("").reset_index(), ["", *others], grid.decimal)


def _own_cells(grid: Grid) -> Sheet:
    cells = grid.cells(range(grid.numbers.shape[1]))
    titles = cells.columns.tolist()
    _require_distinct(titles)
    if grid.titles and not grid.titles[0] and grid.row_names is None:
        cells.columns = titles = ["", *titles[1:]]
    keys = [titles[j] for j in _rank_keys(grid, titles)]
    if grid.row_names is not None:
        cells = pd.concat([cells, pd.Series(grid.row_names, name="")], axis=1)
        titled = grid.frame is not None and grid.frame.index.name is not None
        keys = [*keys, ""] if grid.row_names[0].isdigit() and not titled else ["", *keys]
    return Sheet(cells, keys, grid.decimal)


def _require_distinct(titles: list[str]) -> None:
    if repeated := [title for title, count in Counter(titles).items() if count > 1]:
        raise InputError(
            f"Several columns are titled {listing(repeated)}. Give each its own title."
        )


def _rank_keys(grid: Grid, titles: list[str]) -> list[int]:
    """Put first the columns titled like "sample", and last those that hold only numbers."""
    ranks = {}
    for j, title in enumerate(titles[:_TOP]):
        cells, numbers = grid.text(j), grid.numbers[:, j]
        if not is_whole(numbers).all() and not titles_samples(title):
            continue
        repeats = len(cells) - len(set(cells))
        if titles_samples(title) and 2 * repeats < len(cells):
            ranks[j] = (0, repeats > 0)
        elif 4 * repeats < len(cells) and (j == 0 or grid.words[:, j].any()):
            ranks[j] = (1 + is_counter(numbers), repeats > 0)
        elif repeats == 0 and titles_samples(title.split("_")[-1]):
            ranks[j] = (3, False)
        elif titles_samples(title) and repeats < len(cells) - 1:  # a row for each lane or file
            ranks[j] = (4, True)
    return sorted(ranks, key=lambda j: ranks[j])


def with_types(cells: pd.DataFrame, decimal: str | None) -> tuple[pd.DataFrame, dict[str, str]]:
    """Turn text that is all numbers into numbers. Also return what is suspect about any column."""
    if decimal is None:
        return cells, {}
    columns, doubts = {}, {}
    for title, column in cells.items():
        texts = column.tolist()
        numbers, words = parse_cells(texts, decimal)
        present = ~np.isnan(numbers)
        padded = any(text[:1] == "0" != text and text.isdigit() for text in texts)  # codes like 007
        if present.any() and not words.any() and not padded:
            exact = present.all() and is_whole(numbers).all() and np.abs(numbers).max() < 2**53
            columns[title] = numbers.astype(np.int64) if exact else numbers
            continue
        texts = [unicodedata.normalize("NFC", " ".join(text.split())) for text in texts]
        columns[title] = np.array([np.nan if t in _MISSING_LABELS else t for t in texts], object)
        if words.any() and (present.sum() > words.sum() or not is_whole(numbers).all()):
            row = words.argmax()
            doubts[str(title)] = (
                f"Column {title!r} holds numbers, but also {texts[row]!r} for sample "
                f"{listing([cells.index[row]])}."
            )
    return pd.DataFrame(columns, index=cells.index), doubts


def near_duplicates(column: pd.Series) -> list[str]:
    """Return labels that differ only in case, width or a final full stop: likely one level."""
    levels = list(dict.fromkeys(level for level in column.tolist() if isinstance(level, str)))
    keys = [unicodedata.normalize("NFKC", level).casefold().rstrip(".") for level in levels]
    counts = Counter(keys)
    return [level for level, key in zip(levels, keys, strict=True) if counts[key] > 1]
