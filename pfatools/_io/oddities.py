"""Find numbers that stand among the data without being data: totals, codes, identifiers."""

import re

import numpy as np
import pandas as pd

from .._core.checks import listing
from .._core.types import BoolArray, FloatArray
from ..errors import InputError
from .grid import Grid
from .identifiers import is_whole, judge
from .reading import Reading
from .rows import spread

_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum|mean|average", re.IGNORECASE)
# The reads that HTSeq (also in old versions, or after R's make.names) and STAR give to no gene.
_HTSEQ = ("no_feature", "ambiguous", "too_low_aQual", "not_aligned", "alignment_not_unique")
_STAR = ("N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous")
_COUNTERS = [*_STAR, *(start + name for start in ("__", "", "X__") for name in _HTSEQ)]
_MAXQUANT_MARKS = ("Reverse", "Potential contaminant", "Contaminant", "Only identified by site")


def find_counters(features: pd.Index, noun: str, reading: Reading) -> BoolArray:
    """Mark a read counter's summaries, wherever they stand among the features."""
    summaries = features.isin(_COUNTERS)
    if (names := features[summaries]).size:
        which = "the last " * bool(summaries[-names.size :].all()) + f"{names.size} {noun}(s)"
        reading.note(f"Set aside {which}, which count unassigned reads: {listing(names)}.")
    return summaries


def note_marked(grid: Grid, labels: list[int], reading: Reading) -> None:
    """Point out the rows that MaxQuant marks as decoys or contaminants."""
    marks = [j for j in labels if grid.title(j) in _MAXQUANT_MARKS and "+" in grid.text(j)]
    if marks:
        reading.note(
            f"{grid.words[:, marks].any(axis=1).sum():,} row(s) marked + under "
            f"{listing(map(grid.title, marks))} were read as features. Remove them if they are not."
        )


def without_totals(
    values: FloatArray, names: list[str] | None, noun: str, reading: Reading
) -> tuple[FloatArray, list[str] | None]:
    """Set aside the last rows if they summarise the others, by their names or their sums."""
    count = 0
    while names and count < len(names) - 1 and _is_total(names[-1 - count]):
        count += 1
    # With few rows, one may be the others' sum by chance.
    if count == 0 and (len(values) > 10 or not (names and names[-1])):
        count = int(_adds_up(values[:, :50]))
    if count == 0:
        return values, names
    shown = f": {listing(names[-count:])}" if names else ""
    reading.note(f"Set aside the last {count} {noun}(s) as totals{shown}.")
    return values[:-count], names and names[:-count]


def _is_total(name: str) -> bool:
    return name != "SUM" and bool(_TOTAL.fullmatch(name))  # SUM is a ticker


def _adds_up(values: FloatArray) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        sums = values[:-1].sum(axis=0)
        close = np.allclose(values[-1], sums, rtol=1e-6, atol=0)
    return bool(close and len(values) > 3 and np.count_nonzero(sums) >= 3)


def check_first_row(table: pd.DataFrame, reading: Reading, *, may_be_names: bool) -> None:
    """Question whole numbers right under the header of a table that is otherwise fractions."""
    values = table.to_numpy()
    first, others = values[0], values[spread(range(1, len(values)), 20)]
    if reading.keeps_numbers or len(others) < 3 or first.size < 6:
        return
    if not is_whole(first).all() or is_whole(others).all(axis=1).any():
        return
    found = f"The first row, {listing(table.index[:1])}, holds whole numbers, unlike the rest"
    if judge(first, others) == "names":
        if not may_be_names:  # as large intensities are, when saved to six digits
            return
        raise InputError(
            f"{found}, and they look like identifiers. Remove the row, or keep it as data with "
            f"{reading.option('annotations', [])}."
        )
    if np.unique(first[np.isfinite(first)]).size > 1:
        reading.note(f"{found}, and was read as data. If it is a label, remove it.")
