"""Long tables, with a row for each measurement, as Olink, MSstats and CRSP write them."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from .._core.checks import listing
from .._core.types import IntArray
from ..errors import InputError
from .columns import names_in, require_column, require_numbers
from .grid import Grid, from_array
from .identifiers import is_whole, titles_samples, titles_times
from .reading import Reading
from .sheets import Sheet
from .source import check_size

#: A long table has a few columns of numbers beside its values, such as limits of detection.
_MOST_COLUMNS, _MOST_MEASURES = 60, 12
_LEAST_LEVELS = 4
_VALUE_TITLE = re.compile(r"(?i)value|npx|intensity|abundance|quantity|area|counts?|ret(urn)?s?")


def widen(grid: Grid, reading: Reading) -> Grid:
    """Make a samples x features grid. Other columns go to the samples or the features they fit."""
    sample, feature, value = reading.long or ()
    titles = [grid.title(j) for j in range(grid.numbers.shape[1])]
    measured = require_column(value, titles)
    require_numbers(grid, np.arange(len(titles)) != measured, reading)
    rows, samples = pd.factorize(pd.Index(names_in(grid, sample)))
    columns, features = pd.factorize(pd.Index(names_in(grid, feature)))
    for spec, codes, names in ((sample, rows, samples), (feature, columns, features)):
        if "" in names:
            place = grid.place(int(np.argmax(codes == names.get_loc(""))), 0).partition(",")[0]
            raise InputError(f"{spec!r} is blank at {place}. Fill it in, or remove the row.")
    if (again := pd.Index(rows * len(features) + columns).duplicated()).any():
        row = int(again.argmax())
        raise InputError(
            f"The sample {samples[rows[row]]!r} has more than one value for the feature "
            f"{features[columns[row]]!r} ({again.sum():,} such row(s) in all). Keep one of each, "
            "or name them by several columns, as in '{Peptide}_{Charge}'."
        )
    check_size(0, reading, n_cells=len(samples) * len(features))
    values = np.full((len(samples), len(features)), np.nan)
    values[rows, columns] = grid.numbers[:, measured]
    wide = from_array(values, features, samples)
    others = [j for j, title in enumerate(titles) if j != measured and title != feature]
    wide.features, wide.decimal = "columns", grid.decimal
    wide.sheet = _constant_within(grid, others, rows)
    left = [j for j in others if titles[j] not in wide.sheet]
    wide.annotations = _constant_within(grid, left, columns)
    unused = [titles[j] for j in left if titles[j] not in wide.annotations]
    reading.note(
        f"Reshaped {len(rows):,} rows into {len(samples):,} samples and {len(features):,} features"
        + (f", and set aside {listing(unused, 10)}." if unused else ".")
    )
    return wide


def _constant_within(grid: Grid, columns: list[int], codes: IntArray) -> pd.DataFrame:
    """Return a row for each code, of the columns that have one value for each."""
    first = np.unique(codes, return_index=True)[1]
    cells = {j: pd.factorize(pd.Index(grid.text(j)))[0] for j in columns}
    kept = [j for j in columns if (cells[j] == cells[j][first][codes]).all()]
    return grid.cells(kept).iloc[first]


def refuse_long(grid: Grid, sheet: Sheet | None, reading: Reading) -> None:
    """Name a long table: nothing names its rows but two columns that cross each other."""
    n, width = grid.numbers.shape
    named = grid.row_names and not grid.row_names[0].isdigit()
    if width > _MOST_COLUMNS or not grid.titles or named or reading.row_names is not None:
        return
    listed = {name for key in sheet.keys for name in sheet.names(key)} if sheet else set()
    if reading.columns or len(listed.intersection(grid.titles)) > 1:  # The samples are columns.
        return
    worded = np.asarray(grid.words.any(axis=0))
    if np.sum(~worded) > _MOST_MEASURES or grid.n_labels is not None:
        return
    codes = {}
    for j in np.flatnonzero(worded | is_whole(grid.numbers).all(axis=0)).tolist():
        own, levels = pd.factorize(pd.Index(grid.text(j)) if worded[j] else grid.numbers[:, j])
        if worded[j] and 2 * len(levels) > n:
            return
        if _LEAST_LEVELS <= len(levels) <= n / 2:
            codes[j] = own + 1, len(levels)
    crossed = {}
    for a, b in combinations(codes, 2):
        (first, p), (second, q) = codes[a], codes[b]
        pairs = len(pd.unique(first * (q + 1) + second))
        # MSstats repeats a pair for each charge. Small counts would cross by chance.
        least = n / 3 if worded[a] and worded[b] else n
        if pairs >= max(least, p * q / 2) and max(p, q) > np.sum(~worded):
            crossed[a, b] = pairs, any(_names_samples(grid.title(j)) for j in (a, b))
    if not crossed:
        return
    pair = max(crossed, key=lambda pair: crossed[pair])
    sample, feature = sorted(pair, key=lambda j: (not _names_samples(grid.title(j)), codes[j][1]))
    measures = [j for j in np.flatnonzero(~worded).tolist() if j not in pair]
    if not measures:
        return
    value = max(
        measures,
        key=lambda j: (bool(_VALUE_TITLE.fullmatch(grid.title(j))), len(set(grid.numbers[:, j]))),
    )
    titles = [grid.title(j) for j in (sample, feature, value)]
    raise InputError(
        f"It looks like a long table, with a row for each {titles[0]!r} and {titles[1]!r}. Name "
        f"its columns of sample, feature and value, as in {reading.option('long', titles)}. If "
        f"each row is a sample, give {reading.option('row_names', False)}."
    )


def _names_samples(title: str) -> bool:
    return titles_samples(title) or titles_times(title) or title.casefold() == "run"
