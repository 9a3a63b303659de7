"""Find the tables of a file that has several, one below another with empty lines between."""

from itertools import pairwise

import numpy as np

from .._core.checks import listing
from ..errors import InputError
from .numbers import is_number, is_word
from .reading import Reading
from .rows import Rows

_MOST_TITLES = 5
_JUDGED_CELLS = 50


def choose_table(rows: Rows, reading: Reading, *, by_item: bool) -> Rows:
    """Return the only table or the chosen one, without any prose below it.

    A table starts wherever an empty line is followed by a header over numbers. Its ``item`` is its
    number from 1 or its title; the line of its ``header`` chooses it too.
    """
    edges = [0, *(np.flatnonzero(np.diff(rows.lines) > 1) + 1).tolist(), len(rows)]
    heads = {a: h for a, b in pairwise(edges) if (h := _header_in(rows, a, b)) is not None}
    widths = {start: len(_filled(rows, header)) for start, header in heads.items()}
    starts = list(heads)
    while starts and 2 * widths[starts[0]] <= max(widths.values()):  # settings above a table
        del starts[0]
    if len(starts) < 2:
        return _without_prose(rows, reading)
    titles = [_title(rows, heads[start]) for start in starts]
    shown = [
        f"{i + 1} ({title!r}, line {rows.lines[heads[start]]})".replace("('', ", "(")
        for i, (start, title) in enumerate(zip(starts, titles, strict=True))
    ]
    if by_item and reading.item is not None:
        chosen = [i for i, title in enumerate(titles) if str(reading.item) in (str(i + 1), title)]
    else:
        line = None if isinstance(reading.header, bool) else reading.header
        chosen = [i for i, start in enumerate(starts) if rows.lines[heads[start]] == line]
    if len(chosen) != 1:
        option = ("item", "1") if by_item else ("header", rows.lines[heads[starts[0]]])
        raise InputError(
            f"It holds several tables: {', '.join(shown)}. Choose one, as in "
            f"{reading.option(*option)}."
        )
    (i,) = chosen
    reading.note(f"Read table {shown.pop(i)}, and skipped {', '.join(shown)}.")
    return _without_prose(rows[starts[i] : [*starts, len(rows)][i + 1]], reading)


def _filled(rows: Rows, row: int) -> list[str]:
    return [cell for cell in rows.cells(row) if cell]


def _header_in(rows: Rows, start: int, stop: int) -> int | None:
    """Return the first row of a block that has words over the next row's numbers."""
    for row in range(start, min(stop - 1, start + _MOST_TITLES)):
        above, below = rows.cells(row), rows.cells(row + 1)
        if len(below) - len(above) in (0, 1) and not rows.texts[row].startswith("#"):
            pairs = zip(above[::-1][:_JUDGED_CELLS], below[:0:-1], strict=False)
            over = [title for title, cell in pairs if is_number(cell)]
            if over and all(map(is_word, over)):
                return row
    return None


def _title(rows: Rows, header: int) -> str:
    if header == 0 or not _is_prose(rows, header - 1, len(_filled(rows, header))):
        return ""
    return ", ".join(_filled(rows, header - 1))


def _is_prose(rows: Rows, row: int, width: int) -> bool:
    cells = _filled(rows, row)
    return len(cells) < width and all(map(is_word, cells))


def _without_prose(rows: Rows, reading: Reading) -> Rows:
    """Cut off sentences, such as a copyright, that an empty line parts from the last numbers."""
    end, width = len(rows), 2 if reading.is_sheet else 4  # A sheet's own rows may be all words.
    while end > 1 and _is_prose(rows, end - 1, width) and " " in _filled(rows, end - 1)[0]:
        end -= 1
    if end == len(rows) or rows.lines[end] == rows.lines[end - 1] + 1:
        return rows
    reading.note(f"Skipped the text below the table, on line {listing(rows.lines[end:])}.")
    return rows[:end]
