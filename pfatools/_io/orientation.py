"""Settle which way a matrix lies, and which columns are samples. Its shape is never evidence."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pandas as pd

from .._core.checks import listing
from .._intake.names import pair_names
from ..errors import InputError
from .columns import find_columns
from .grid import Grid
from .identifiers import titles_names
from .reading import Reading
from .rows import spread
from .sheets import Sheet

_ENOUGH = 300


def share_listed(names: list[str], sheet: Sheet, key: str) -> float:
    """Return about what share of the names stand in one column of the sheet."""
    some = spread(names, _ENOUGH)
    return len(_listed(some, sheet.names(key))) / len(some)


def _listed(names: list[str], among: list[str]) -> list[int]:
    positions, ambiguous = pair_names(pd.Index(names), pd.Index(among))
    return [j for j in sorted({*np.flatnonzero(positions >= 0).tolist(), *ambiguous}) if names[j]]


def _names_rows(row_names: list[list[str]], sheet: Sheet | None) -> bool:
    return sheet is not None and any(
        share_listed(names, sheet, key) > 0.5 for names in row_names for key in sheet.keys
    )


def find_samples(
    grid: Grid, features: str | None, sheet: Sheet | None, reading: Reading
) -> list[int] | None:
    """Return the columns that ``columns`` or the sheet says are the data, if either does.

    A sheet does if most of its names are titles, or most titles are among its names. A pattern
    also retitles the grid's columns with the names that ``*`` stands for.
    """
    fitting = None if reading.columns is None else _retitle(grid, reading.columns)
    if fitting and "columns" in (features, grid.features):
        return fitting
    if sheet is None or not sheet.keys or not grid.titles or grid.features == "columns":
        return fitting
    first = grid.n_labels or 0
    offered = fitting or list(range(first, len(grid.titles)))
    titles = [grid.titles[j] for j in offered]
    found, key = max(
        ((_listed(titles, sheet.names(key)), key) for key in sheet.keys), key=lambda f: len(f[0])
    )
    n_listed = len(set(sheet.names(key)))
    # Numbered features would match any numbered samples, so numbers prove less than names do.
    by_chance = features != "rows" and all(titles[j].isdigit() for j in found)
    if 2 * len(found) <= (len(titles) if by_chance else min(len(titles), n_listed)):
        if fitting is None and features != "columns" and not _rows_are_listed(grid, sheet):
            _refuse_joined_names(titles, sheet, reading)
            _refuse_longer_names(titles, sheet, reading)
            if not found and grid.words[0].any():  # before any question about annotation
                rows = grid.row_names or grid.text(int(grid.words[0].argmax()))
                raise InputError(_mismatch(grid, rows, sheet))
        return fitting
    if features != "rows" and fitting is None and _rows_are_listed(grid, sheet):
        if features is None and 2 * len(found) > len(titles):
            raise _unproven("The sample sheet's names match both rows and columns.", reading)
        return None
    if features == "columns":
        raise _contradiction("columns", "rows", reading)
    return [offered[j] for j in found]


def _rows_are_listed(grid: Grid, sheet: Sheet) -> bool:
    if grid.features == "rows":
        return False
    titled = [j for j, title in enumerate((grid.titles or [])[:20]) if titles_names(title)]
    texts = {0, *titled, *np.flatnonzero(grid.words[0])[:20].tolist()}
    return _names_rows([grid.row_names] if grid.row_names else [*map(grid.text, texts)], sheet)


def _retitle(grid: Grid, pattern: str) -> list[int]:
    fits = re.compile("(.+)".join(map(re.escape, pattern.split("*"))))
    titles = grid.titles or []
    names = {
        j: fit[fits.groups] for j, title in enumerate(titles) if (fit := fits.fullmatch(title))
    }
    if not names:
        raise InputError(f"No column is titled like {pattern!r}. There are {listing(titles, 10)}.")
    grid.titles = [names.get(j, title) for j, title in enumerate(titles)]
    return list(names)


def _refuse_joined_names(titles: list[str], sheet: Sheet, reading: Reading) -> None:
    """Say so if the titles are two of the sheet's columns joined, as Illumina's slide and well."""
    columns = {title: spread(sheet.names(title), 10) for title in sheet.cells.columns[:30]}
    known = set(titles)
    for (a, b), mark in product(permutations(columns, 2), ("_", "-", ".", " ", "")):
        joined = {x + mark + y for x, y in zip(columns[a], columns[b], strict=True) if x and y}
        if 2 * len(joined & known) > len(columns[a]) > 1:
            option = replace(reading, is_sheet=True).option("row_names", f"{{{a}}}{mark}{{{b}}}")
            raise InputError(
                f"The columns' titles are the sample sheet's {a!r} and {b!r} joined. Read the "
                f"sheet with {option}."
            )


def _refuse_longer_names(titles: list[str], sheet: Sheet, reading: Reading) -> None:
    """Say so if the titles hold the sheet's names within more text, or the reverse."""
    for key in sheet.keys:
        names = [name for name in spread(sheet.names(key), 10) if name]
        if "".join(names).isdigit() and key != sheet.keys[0]:
            continue
        around = [set(_around(name, titles)) for name in names]
        # What stands before the name may differ too, as a run's number or its folder does.
        for varied in ("(?!)", r"\d+(?=.*\*)", r"^.+(?=[\W_]\*)"):
            patterns = Counter(p for own in around for p in {re.sub(varied, "*", p) for p in own})
            common = sorted(p for p, count in patterns.items() if 2 * count > len(names) > 1)
            if common:
                break
        problem = (
            "The columns' titles and the sample sheet's names differ by a path, prefix or suffix"
        )
        if common:
            likeliest = min(common, key=lambda pattern: ("LFQ" not in pattern, len(pattern)))
            raise InputError(
                f"{problem}: with * for a name, the titles are {listing(common, 12)}. Say which "
                f"to read, as in {reading.option('columns', likeliest)}."
            )
        for inner, outer in ((names, titles), (spread(titles, 10), sheet.names(key))):
            pairs = [(name, found) for name in inner if name and (found := _around(name, outer))]
            if 2 * len(pairs) > len(inner) > 1 and not pairs[0][0].isdigit():
                name, (pattern, *_) = pairs[0]
                raise InputError(
                    f"{problem}, as {name!r} and {pattern.replace('*', name)!r} do. Write the "
                    "titles in the sheet as the matrix has them."
                )


def _around(name: str, texts: list[str]) -> list[str]:
    """Return the longer texts that hold the name as a whole word, with * in its place."""
    word = re.compile(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])")
    return [word.sub("*", t) for t in texts if name in t and t != name and word.search(t)]


def shown_by_variables(
    variables: Collection[str], grid: Grid, row_names: list[list[str]], reading: Reading
) -> str | None:
    """Return "columns" if the model's variables are all columns, as each describes the samples."""
    if grid.features or not variables or min(find_columns(variables, grid.titles or [])) < 0:
        return None
    if any(max(find_columns(variables, names)) >= 0 for names in row_names):
        return None
    reading.note(f"The rows were taken as samples, as it has the column(s) {listing(variables)}.")
    return "columns"


def find_orientation(
    stated: str | None,
    grid: Grid,
    row_names: list[list[str]],
    sheet: Sheet | None,
    reading: Reading,
) -> str:
    """Return "rows" or "columns" for a matrix whose columns no sheet has named."""
    if grid.features is not None:
        return grid.features
    if _names_rows(row_names, sheet):
        if stated == "rows":
            raise _contradiction("rows", "columns", reading)
        return "columns"
    if orientation := stated or (sheet and not sheet.keys and sheet.features):
        return orientation
    if sheet is None or not sheet.keys:
        raise _unproven("Nothing shows which way the matrix lies.", reading)
    mismatch = _mismatch(grid, row_names[0] if row_names else None, sheet)
    raise InputError(mismatch) if grid.titles and row_names else _unproven(mismatch, reading)


def _mismatch(grid: Grid, row_names: list[str] | None, sheet: Sheet) -> str:
    """Name what differs, on the side where some names do match."""
    sides = {"columns": grid.titles or [], "rows": row_names or []}
    where, key = max(
        product(sides, sheet.keys), key=lambda at: len(_listed(sheet.names(at[1]), sides[at[0]]))
    )
    names, others = sheet.names(key), sides[where]
    if (matched := _listed(names, others)) and not "".join(names).isdigit():
        unmatched = np.delete(np.array(others, object), _listed(others, names))
        return (
            f"Only {len(matched):,} of the sample sheet's names match the {where}. The sheet also "
            f"has {listing(np.delete(np.array(names, object), matched), 10)}, and the {where} "
            f"{listing(unmatched, 10)}. Name each sample alike in both."
        )
    columns = listing(grid.titles, 4) if grid.titles else "unnamed"
    rows = listing(row_names, 3) if row_names else "unnamed"
    return (
        f"The sample sheet's names ({listing(sheet.names(sheet.keys[0]), 3)}) match neither the "
        f"columns ({columns}) nor the rows ({rows}). Name each sample alike in both."
    )


def _contradiction(stated: str, proven: str, reading: Reading) -> InputError:
    return InputError(
        f"The features were said to be in {stated}, but the sample sheet names the {stated}. "
        f"Give {reading.option('features', proven)}."
    )


def _unproven(why: str, reading: Reading) -> InputError:
    return InputError(
        f"{why} Say where the features (genes, stocks) are: {reading.option('features', 'rows')} "
        f"or {reading.option('features', 'columns')}."
    )
