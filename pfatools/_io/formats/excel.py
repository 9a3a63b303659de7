"""Excel's .xlsx."""

import io
import zipfile
from typing import Any

from ..._core.threads import filtered_warnings
from ...errors import InputError
from ..grid import Grid, as_text
from ..reading import Reading
from ..rows import Rows, join_cells
from ..source import check_size
from .extras import import_extra
from .text import read_table


def read_xlsx(data: bytes, reading: Reading) -> Grid:
    """Read one worksheet by the rules for text. A formula gives the value saved with it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), reading)
        if "result.json" in archive.namelist():
            raise InputError(
                "It is a saved result, not data. Open it in Python with pfatools.load, or give the "
                "matrix that it was fitted on."
            )
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("It is a zip archive but not a workbook. Unpack it, or save as CSV.")
    openpyxl = import_extra("openpyxl", "excel")
    with filtered_warnings("ignore", UserWarning):  # about styles, which are not read
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record them wrongly
        rows = _read_rows(_choose_worksheet(book, reading))
    return read_table(rows, reading, by_item=False)


def _choose_worksheet(book: Any, reading: Reading) -> Any:
    """Pass over worksheets that cannot hold a table, such as a column of remarks."""
    widths = {sheet.title: _most_cells_in_a_row(sheet) for sheet in book.worksheets}
    filled = [title for title, width in widths.items() if width]
    tables = [title for title, width in widths.items() if width > 1] or filled
    offered = tables if reading.item is None else filled
    remarks = [title for title in filled if title not in offered]
    return book[reading.choose(offered, "worksheet", others=remarks)]


def _most_cells_in_a_row(sheet: Any) -> int:
    """Count no further than two."""
    most = 0
    for row in sheet.iter_rows(values_only=True):
        most = max(most, sum(bool(as_text(cell)) for cell in row))
        if most > 1:
            break
    return most


def _read_rows(sheet: Any) -> Rows:
    """Return the rows at one width, without the empty margin on the left."""
    ragged = Rows([], [])
    for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
        ragged.add(join_cells([as_text(cell) for cell in row]).rstrip("\t"), line)
    margin = min(len(text) - len(text.lstrip("\t")) for text in ragged.texts)
    tabs = max(text.count("\t") for text in ragged.texts)
    texts = [text[margin:] + "\t" * (tabs - text.count("\t")) for text in ragged.texts]
    return Rows(texts, ragged.lines)
