"""Values that stand for a gap, such as -99.99 or "<LOD"."""

import numpy as np
import pandas as pd

from .._core.checks import listing
from .._core.types import BoolArray, FloatArray
from .grid import Grid, as_text
from .numbers import to_number
from .reading import Reading

_USUAL = (-99.99, -99.0, -999.0, -9999.0)


def blank_words(grid: Grid, reading: Reading) -> None:
    """Make gaps of the codes that are words, before they are taken for stray text or labels."""
    words = {code for code in reading.codes if to_number(code) is None}
    count = 0
    for j in np.flatnonzero(grid.words.any(axis=0)).tolist() if words else ():
        coded = grid.words[:, j] & pd.Index(grid.text(j)).isin(words)
        grid.words[coded, j] = False
        count += int(coded.sum())
    _note_taken(count, reading)


def blank_numbers(matrix: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Make gaps of the codes that are numbers, and point out a usual one that was not named."""
    if reading.codes and (coded := _is_coded(matrix.to_numpy(), reading.codes)).any():
        _note_taken(int(coded.sum()), reading)
        matrix = matrix.mask(coded)
    note_usual(matrix.to_numpy(), reading)
    return matrix


def blank_cells(cells: pd.DataFrame, decimal: str | None, reading: Reading) -> pd.DataFrame:
    """Make gaps of the codes in columns about the samples."""
    if not reading.codes or cells.empty:
        return cells
    texts = cells.astype(object).map(as_text)
    numbers = texts.map(lambda text: to_number(text, decimal or ".")).to_numpy(float)
    coded = texts.isin(reading.codes).to_numpy() | _is_coded(numbers, reading.codes)
    _note_taken(int(coded.sum()), reading)
    return cells.mask(coded) if decimal is None else cells.mask(coded, "")


def note_usual(values: FloatArray, reading: Reading) -> None:
    """Point out a lowest value that usually stands for a gap, unless the user has named it."""
    lowest = np.fmin.reduce(values, axis=None, initial=np.inf)
    code = next((f"{code:g}" for code in _USUAL if lowest in (code, float(np.float32(code)))), None)
    if code is not None and not _is_coded(np.array(lowest), reading.codes):
        option = reading.option("missing_codes", [*reading.codes, code])
        reading.note(
            f"{np.count_nonzero(values == lowest):,} value(s) are {code}, which was read as a "
            f"number. If it stands for a missing value, give {option}."
        )


def _is_coded(values: FloatArray, codes: list[str]) -> BoolArray:
    numbers = np.array([to_number(code) for code in codes], dtype=float)
    with np.errstate(over="ignore"):  # A file of single precision holds the nearest such number.
        return np.isin(values, np.r_[numbers, numbers.astype(np.float32)])


def _note_taken(count: int, reading: Reading) -> None:
    if count:
        reading.note(
            f"Took {count:,} value(s) as missing, by the code(s) {listing(reading.codes)}."
        )
