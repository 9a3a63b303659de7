"""Give each column of a grid its part: row names, annotation or data."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.checks import listing
from .._core.types import BoolArray
from .._intake.names import pair_names
from ..errors import InputError
from .grid import Grid
from .identifiers import dwarfs, is_counter, is_whole, judge, stems, titles_labels, titles_names
from .numbers import to_number
from .reading import Reading
from .rows import spread


@dataclass
class Columns:
    """Which columns are labels, and which of those may name the rows, the likeliest first."""

    is_label: BoolArray
    namers: list[int]


def find_columns(names: Collection[str], titles: list[str]) -> list[int]:
    """Return each name's place among the titles, or -1."""
    return (
        pair_names(pd.Index(list(map(str, names))), pd.Index(titles))[0].tolist() if names else []
    )


def require_column(name: str, titles: list[str]) -> int:
    """Return the place of the column that the user named."""
    (column,) = find_columns([name], titles)
    if column < 0:
        raise InputError(f"No single column is titled {name!r}. There are {listing(titles, 10)}.")
    return column


def names_in(grid: Grid, spec: str) -> list[str]:
    """Return the text of the column with this title, or of several joined: "{slide}_{well}"."""
    titles = [grid.title(j) for j in range(grid.numbers.shape[1])]
    parts = re.split(r"\{([^{}]+)\}", spec)
    if spec in titles or len(parts) == 1:
        return grid.text(require_column(spec, titles))
    columns = [
        grid.text(require_column(part, titles)) if i % 2 else [part] * len(grid.numbers)
        for i, part in enumerate(parts)
    ]
    return ["".join(cells) for cells in zip(*columns, strict=True)]


def _annotations(titles: list[str], reading: Reading) -> list[int]:
    """Return every column under a title that the user named."""
    distinct = list(dict.fromkeys(titles)) if reading.annotations else []
    named = {distinct[require_column(name, distinct)] for name in reading.annotations or ()}
    return [j for j, title in enumerate(titles) if title in named]


def sort_columns(
    grid: Grid, reading: Reading, variables: Collection[str], samples: list[int] | None
) -> Columns:
    """Tell labels from data: the ``samples`` if they are known, or else by the columns' content.

    Columns titled as one of the model's ``variables`` are labels.
    """
    width = grid.numbers.shape[1]
    titles = [grid.title(j) for j in range(width)]
    modelled = [j for j in find_columns(variables, titles) if j >= 0 and grid.titles]
    is_label = np.arange(width) < (grid.n_labels or 0)
    is_label[[*_annotations(titles, reading), *modelled]] = True
    stated = None
    if reading.row_names:
        stated = 0 if reading.row_names is True else require_column(reading.row_names, titles)
        is_label[stated] = True
    if samples is not None:
        is_label[np.delete(np.arange(width), samples)] = True
    else:
        is_label[grid.labels] = True
        if grid.n_labels is None:
            _Judge(grid, reading, is_label).mark_labels()
    require_numbers(grid, is_label, reading)
    if stated is not None:
        return Columns(is_label, [stated])
    if reading.row_names is False or grid.row_names is not None:
        return Columns(is_label, [])
    if grid.n_labels:
        return Columns(is_label, [0])
    labels = [j for j in np.flatnonzero(is_label).tolist() if j not in modelled]
    if samples is not None:
        labels = [j for j in labels if _may_name(grid, j, samples)]
    return Columns(is_label, _rank_namers(grid, labels[:20]))


def _may_name(grid: Grid, j: int, samples: list[int]) -> bool:
    """Tell names from the measurements among the columns that a sheet left out."""
    title = grid.titles[j] if grid.titles else ""
    if grid.words[:, j].any() or not title or titles_names(title):
        return True
    return j == 0 and stems([title])[0] not in stems([grid.title(i) for i in samples])


def _rank_namers(grid: Grid, labels: list[int]) -> list[int]:
    """Keep the columns whose cells mostly differ, with 1, 2, 3, ... as the last resort."""
    namers = [j for j in labels if 2 * len(set(grid.text(j))) > len(grid.numbers)]
    return sorted(namers, key=lambda j: is_counter(grid.numbers[:, j]))


def require_numbers(grid: Grid, is_label: BoolArray, reading: Reading) -> None:
    """Refuse a word among the data."""
    if is_label.all():
        raise InputError("No column of numbers is left once the labels are set aside.")
    stray = np.flatnonzero(grid.words.any(axis=0) & ~is_label)
    if stray.size:
        column = int(stray[0])
        row = int(grid.words[:, column].argmax())
        word = grid.text(column)[row]
        remedies: dict[str, tuple[str, object]] = {
            "missing_codes": ("If it stands for a missing value", [*reading.codes, word])
        }
        marks = {".": ".,", ",": ",."}.get(grid.decimal or "")
        if marks and (number := to_number(word, marks)) is not None:
            remedies = {"decimal": (f"If it is {number:.12g}", marks[0])}
        if not reading.long:
            remedies["annotations"] = "If the column is not data", [grid.title(column)]
        raise InputError(
            f"{word!r} at {grid.place(row, column)} is not a number "
            f"({grid.words[:, stray].sum():,} such cell(s) in all). Correct it. "
            + " ".join(
                f"{why}, give {reading.option(name, v)}." for name, (why, v) in remedies.items()
            )
        )


class _Judge:
    """Marks the columns that are evidently labels, and asks about those that may be."""

    def __init__(self, grid: Grid, reading: Reading, is_label: BoolArray) -> None:
        self.grid, self.reading, self.is_label = grid, reading, is_label
        n_rows, width = grid.numbers.shape
        self.titles = grid.titles or [""] * width
        self.has_words = np.asarray(grid.words.any(axis=0))
        self.stems = stems(self.titles)
        self.family = Counter(np.array(self.stems, dtype=object)[~self.has_words & ~is_label])
        self.sample = grid.numbers[spread(range(n_rows), max(20, 200_000 // width))]
        self.whole = np.asarray(is_whole(self.sample).all(axis=0))

    def mark_labels(self) -> None:
        for j in np.flatnonzero(self.has_words & ~self.is_label).tolist():
            self.is_label[j] = self._is_text(j)
        if self.grid.titles:
            self._mark_by_title()
        if not self.has_words[0] and not self.is_label[0]:
            self.is_label[0] = self._first_is_names()
        if not self.reading.keeps_numbers:
            self._question_whole_numbers()

    def _has_kin(self, j: int) -> bool:
        """Tell whether the title is numbered like those of other columns of numbers."""
        return "#" in self.stems[j] and self.family[self.stems[j]] > (not self.has_words[j])

    def _is_text(self, j: int) -> bool:
        column = self.grid.numbers[:, j]
        n_numbers, n_words = np.isfinite(column).sum(), self.grid.words[:, j].sum()
        if j == 0 and n_words > 4 * n_numbers and 2 * n_words > column.size:
            return True
        if self._has_kin(j) or not is_whole(column).all():
            return False
        untitled_first = j == 0 and self.grid.titles is not None and not self.titles[0]
        return bool(n_words > 4 * n_numbers or untitled_first or titles_labels(self.titles[j]))

    def _mark_by_title(self) -> None:
        for j in np.flatnonzero(self.whole & ~self.is_label & ~self.has_words).tolist():
            column = self.grid.numbers[:, j]
            if not self.titles[j] or ("#" not in self.stems[j] and titles_labels(self.titles[j])):
                # Among counts, a feature may be called END or POS; there the place decides.
                near_labels = j == 0 or self.is_label[j - 1] or j == len(self.titles) - 1
                plausible = bool(self.titles[j]) and (near_labels or self.whole.mean() < 0.5)
                self.is_label[j] = np.isnan(column).all() or (
                    plausible and is_whole(column).all() and not self.reading.keeps_numbers
                )
        for j in range(1, len(self.titles)):
            if self.is_label[j - 1] and self.whole[j] and not self._has_kin(j):
                self.is_label[j] |= np.isnan(self.grid.numbers[:, j]).all()  # an empty annotation
            if not self.titles[j] and not self.is_label[j]:
                raise InputError(
                    f"Column {j + 1} has values but no title. Give it one, or set it aside with "
                    f"{self.reading.option('annotations', [str(j + 1)])}."
                )

    def _others(self, j: int) -> np.ndarray:
        """Return a sample of the data in the other columns, a row for each."""
        return np.delete(self.sample, [j, *np.flatnonzero(self.is_label)], axis=1).T

    def _first_is_names(self) -> bool:
        """Decide about a first column that holds only numbers."""
        grid, reading = self.grid, self.reading
        if reading.row_names is not None or grid.row_names is not None:
            return False
        if grid.titles and (not self.titles[0] or titles_labels(self.titles[0])):
            if not self.titles[0] and np.isnan(grid.numbers[:, 0]).any():
                self._ask_about_first()
            if not self.whole[0]:
                reading.note(f"The fractions in column {grid.title(0)!r} were taken as names.")
            return True
        verdict = judge(grid.numbers[:, 0], self._others(0))
        if verdict == "data" or (self._has_kin(0) and verdict == "doubtful"):
            return False
        if verdict == "doubtful" or self._has_kin(0):
            self._ask_about_first()
        reading.note(f"The numbers in column {grid.title(0)!r} were taken as names, not as data.")
        return True

    def _ask_about_first(self) -> None:
        raise InputError(
            f"The first column ({listing(self.grid.text(0)[:3])}, ...) may be data or the names "
            f"of the rows. Give {self.reading.option('row_names', True)} or "
            f"{self.reading.option('row_names', False)}."
        )

    def _question_whole_numbers(self) -> None:
        """Ask about a few columns of whole numbers that are unlike the rest."""
        data = np.flatnonzero(~self.is_label)
        among_counts = 2 * self.whole[data].sum() > data.size
        strangers = [j for j in data[self.whole[data]].tolist() if not self._has_kin(j)]
        if len(strangers) > (min(3, data.size // 4) if among_counts else 10):
            # Where whole numbers are common, only the first and last columns are suspects.
            edges = {*data[:2].tolist(), int(data[-1])}
            strangers = [j for j in strangers if j in edges and self._stands_out(j)]
        for j in strangers:
            column = self.grid.numbers[:, j]
            if (j == 0 and self.reading.row_names is False) or not is_whole(column).all():
                continue
            self._question(j, among_counts)

    def _question(self, j: int, among_counts: bool) -> None:
        title, column = self.grid.title(j), self.grid.numbers[:, j]
        set_aside = self.reading.option("annotations", [title])
        doubtful = judge(column, self._others(j)) != "data"
        if doubtful and self.reading.annotations is None:
            raise InputError(
                f"Column {title!r} ({listing(self.grid.text(j)[:3])}, ...) looks like identifiers, "
                f"not measurements. Set it aside with {set_aside}, or keep it as data with "
                f"{self.reading.option('annotations', [])}."
            )
        if doubtful or (not among_counts and np.unique(column[np.isfinite(column)]).size > 1):
            self.reading.note(
                f"Column {title!r} holds whole numbers, unlike the rest, and was read as data. If "
                f"it is a label, give {set_aside}."
            )

    def _stands_out(self, j: int) -> bool:
        """Tell whether a long column has too few ties, or too large values, to be counts."""
        column = self.grid.numbers[:, j]
        untied = np.unique(column).size > 0.99 * column.size
        return column.size >= 100 and (untied or dwarfs(column, self._others(j)))
