"""Say what a cell holds: a number, a missing value or a word.

``decimal`` is the decimal mark, followed by the thousands mark where that is known: ".,".
"""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from .._core.types import BoolArray, FloatArray
from ..errors import InputError
from .reading import Reading

MISSING = frozenset(
    {"", ".", "-", "--", "?", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "null", "none", "missing"}
    | {"#n/a", "#na", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}
)
_COMMONLY_MISSING = [*MISSING, *map(str.upper, MISSING), "NaN", "None"]
_NUMBER = {
    mark: re.compile(rf"[+-]?((\d+[{mark}]?\d*|[{mark}]\d+)(e[+-]?\d+)?|inf|infinity)")
    for mark in ".,"
}
_SPACE = "[ '’\xa0\u2009\u202f]"
# Unless it is known, a thousands mark counts only where the cell shows that it is no decimal mark.
_GROUPED = {
    marks: re.compile(
        rf"[+-]?[1-9]\d{{0,2}}(({_SPACE}\d{{3}})+|([{gap}]\d{{3}})+{proof})([{marks[0]}]\d+)?"
    )
    for mark, gap in (".,", ",.")
    for marks, proof in ((mark, rf"(?:(?=[{mark}])|[{gap}]\d{{3}})"), (mark + gap, ""))
}
_OTHER = {".": ",", ",": "."}
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_TINY = {mark: re.compile(rf"0(?<!\d0)([{mark}])(00000+)([1-9]\d*)(?=\t|$)") for mark in ".,"}


def to_number(cell: str, decimal: str = ".") -> float | None:
    """Return the cell's value, NaN if it is missing, or None if it is a word."""
    text = cell.strip().lower().replace("\N{MINUS SIGN}", "-")
    if text in MISSING:
        return math.nan
    if text[0].isalpha() and text[0] != "i":
        return None
    if _NUMBER[decimal[0]].fullmatch(text):
        return float(text.replace(",", "."))
    if _GROUPED[decimal].fullmatch(text):
        return float(re.sub(rf"[^-\d{decimal[0]}]", "", text).replace(",", "."))
    return None


def is_word(cell: str) -> bool:
    """Tell whether the cell is neither missing nor a number, with either decimal mark."""
    return to_number(cell) is None and to_number(cell, ",") is None


def is_number(cell: str) -> bool:
    """Tell whether the cell is a number with either decimal mark."""
    return cell.strip().lower() not in MISSING and not is_word(cell)


def parse_cells(cells: Sequence[str], decimal: str) -> tuple[FloatArray, BoolArray]:
    """Return the cells' values, NaN where there is none, and which cells are words."""
    known = {cell: to_number(cell, decimal) for cell in set(cells)}
    values = [known[cell] for cell in cells]
    return np.array(values, dtype=np.float64), np.array([v is None for v in values], dtype=bool)


def parse_run(text: str, decimal: str) -> tuple[FloatArray, BoolArray]:
    """Do as ``parse_cells`` for tab-separated cells, at pandas' speed if all are numbers.

    pandas sees one long column, so the time does not depend on the matrix's shape.
    """
    if f"0{decimal[0]}00000" in text:
        text = _TINY[decimal[0]].sub(_with_exponent, text)
    try:
        column = pd.read_csv(
            io.BytesIO(f"0\t{text}\t".encode()),  # the 0 stops TRUE and FALSE passing as numbers
            header=None,
            sep="\r",  # no cell holds one
            lineterminator="\t",
            quoting=csv.QUOTE_NONE,
            dtype=np.float64,
            decimal=decimal[0],
            na_values=_COMMONLY_MISSING,
            keep_default_na=False,
            skip_blank_lines=False,
            low_memory=False,
        )
    except ValueError:
        return parse_cells(text.split("\t"), decimal)
    return column.to_numpy()[1:, 0], np.zeros(len(column) - 1, dtype=bool)


def _with_exponent(tiny: re.Match[str]) -> str:
    """Rewrite 0.00000123 as 0.123e-5, since pandas counts leading zeros among its 17 digits."""
    mark, zeros, digits = tiny.groups()
    return f"0{mark}{digits}e-{len(zeros)}"


def find_decimal(cells: Iterable[str], separator: str, reading: Reading) -> str:
    """Tell the marks from a sample of cells, or ask where one may mark decimals or thousands."""
    votes: Counter[str] = Counter()
    doubtful: dict[str, str] = {}
    grouped, whole, n_cells = set(), [], 0
    for cell in map(str.strip, cells):
        marks = [mark for mark in ".," if to_number(cell, mark) is not None]
        n_cells += is_number(cell)
        if len(marks) == 1 and _ONE_GROUP.fullmatch(cell):
            doubtful[marks[0]] = cell
        elif len(marks) == 1:
            votes[marks[0]] += 1
            grouped |= set(cell) & {_OTHER[marks[0]]}
        elif cell.isdigit():
            whole.append(len(cell))
    usual = "," if separator == ";" else "."
    decimal = reading.decimal or next(iter(dict(votes.most_common(1)) or doubtful), ".")
    for mark, cell in doubtful.items() if not votes else ():
        readings = (
            f"{reading.option('decimal', _OTHER[mark])} reads it as {cell.replace(mark, '')}, and "
            f"{reading.option('decimal', mark)} as {cell.replace(',', '.')}."
        )
        if reading.decimal is None and mark != usual and (mark == "," or whole):
            raise InputError(f"In {cell!r}, {mark!r} may mark decimals or thousands: {readings}")
        # Counts with thousands marks: whole up to 999, and from there on always three decimals.
        if mark == decimal and max(whole, default=0) == 3 and 10 * len(whole) > n_cells:
            reading.note(
                f"{cell!r} was read as a fraction, but stands among whole numbers below 1000, so "
                f"{mark!r} may mark thousands: {readings}"
            )
    known = reading.decimal is not None or _OTHER[decimal] in grouped
    return decimal + _OTHER[decimal] * known
