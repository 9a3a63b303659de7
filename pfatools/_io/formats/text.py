"""Delimited text, and the formats that are built on it."""

from ..decoding import decode_lines
from ..grid import Grid
from ..header import matrix_grid
from ..reading import Reading
from ..rows import Rows, split_rows
from ..sheets import sheet_grid
from ..stacked import choose_table
from .cls import is_cls, read_cls
from .gct import is_gct, read_gct
from .geo import is_series_matrix, is_soft, read_series_matrix, read_soft


def read_text(data: bytes, reading: Reading) -> Grid:
    """Read one of GEO's files, a GCT or CLS file, or a plain table."""
    lines = decode_lines(data, reading)
    if is_soft(lines):
        return read_soft(lines, reading)
    if is_cls(lines):
        return read_cls(lines, reading)
    if is_series_matrix(lines):
        return read_series_matrix(split_rows(lines, "\t"), reading)
    if is_gct(lines):
        return read_gct(split_rows(lines, "\t"), reading)
    return read_table(split_rows(lines), reading)


def read_table(rows: Rows, reading: Reading, *, by_item: bool = True) -> Grid:
    """Read rows as a matrix, or as a sample sheet or long table, whose header is its first row."""
    rows = choose_table(rows, reading, by_item=by_item)
    return (sheet_grid if reading.is_sheet or reading.long else matrix_grid)(rows, reading)
