"""Put a matrix and what is known of its samples together, with the samples in rows."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._core.checks import check_choice, listing
from .._intake.names import match_names, pair_names
from ..errors import InputError
from .codes import blank_cells, blank_numbers, blank_words
from .columns import find_columns, sort_columns
from .formats import read_grid
from .grid import Grid, as_text, from_vectors
from .identifiers import stems, titles_labels
from .long import refuse_long, widen
from .oddities import check_first_row, find_counters, note_marked, without_totals
from .orientation import find_orientation, find_samples, share_listed, shown_by_variables
from .reading import Reading
from .sheets import Sheet, from_grid, with_types


@dataclass
class Dataset:
    """A samples x features matrix that may still have gaps, and a sheet with the same rows.

    ``annotations`` has a row for each feature, with what the file says of it, such as its symbol.
    ``doubts`` says what is suspect about any column of the sheet, ``notes`` what was set aside or
    assumed, and ``dropped`` names the samples and features that options have removed.
    """

    matrix: pd.DataFrame
    sheet: pd.DataFrame
    features_in: str
    annotations: pd.DataFrame = field(default_factory=pd.DataFrame)
    doubts: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    dropped: dict[str, list] = field(default_factory=dict)

    def drop(self, what: str, unwanted: np.ndarray, why: str) -> None:
        """Remove some "samples" or "features", and keep a record of them."""
        names = (self.matrix.index if what == "samples" else self.matrix.columns)[unwanted]
        if unwanted.all():
            raise InputError(f"No {what} are left once those {why} are dropped.")
        if names.size:
            self.dropped.setdefault(what, []).extend(names.tolist())
            self.notes.append(f"Dropped {names.size:,} {what[:-1]}(s) {why}: {listing(names)}.")
            if what == "samples":
                self.matrix, self.sheet = self.matrix.loc[~unwanted], self.sheet.loc[~unwanted]
            else:
                self.keep_features(~unwanted)

    def keep_features(self, kept: np.ndarray) -> None:
        """Cut the matrix and the annotations alike, by a mask: names may repeat."""
        if not kept.all():
            self.matrix, self.annotations = self.matrix.loc[:, kept], self.annotations.loc[kept]


def load_sheet(reading: Reading) -> Sheet:
    """Read a sample sheet's cells."""
    with reading.blamed():
        return from_grid(read_grid(reading), reading)


def load_dataset(
    reading: Reading, features: str | None = None, sheet: Sheet | None = None
) -> Dataset:
    """Read a matrix. Any of the design's variables found in it move to the sheet."""
    variables = reading.variables
    if features is not None:
        check_choice(features, "features", ("rows", "columns"))
    with reading.blamed():
        grid = read_grid(reading)
        blank_words(grid, reading)
        if reading.long:
            grid, features = widen(grid, reading), None
        if grid.features is not None and features not in (None, grid.features):
            raise InputError(f"This format has its features in {grid.features}, not in {features}.")
        refuse_long(grid, sheet, reading)
        data = _arrange(grid, reading, features, sheet, _sought_in_matrix(variables, grid, sheet))
        if sheet is not None:
            _join(data, sheet, reading, merge=bool(variables))
        elif reading.drop_unlisted:
            raise InputError("drop_unlisted=True needs a sample sheet that lists the samples.")
        data.matrix = blank_numbers(data.matrix, reading)
        if (names := data.matrix.index).has_duplicates:
            reading.note(
                f"Some samples share a name: {listing(names[names.duplicated()].unique())}."
            )
    return data


def _sought_in_matrix(variables: Collection[str], grid: Grid, sheet: Sheet | None) -> list[str]:
    """Leave out what a sheet supplies, so that its column "kit" does not claim the gene KIT."""
    frames = (grid.sheet, None if sheet is None else sheet.cells)
    supplied = [title for frame in frames if frame is not None for title in frame.columns]
    found = find_columns(variables, list(dict.fromkeys([*supplied, *grid.vectors])))
    titles = grid.titles or []
    return [name for name, j in zip(variables, found, strict=True) if j < 0 or name in titles]


def _arrange(
    grid: Grid,
    reading: Reading,
    features: str | None,
    sheet: Sheet | None,
    variables: Collection[str],
) -> Dataset:
    samples = find_samples(grid, features, sheet, reading)
    columns = sort_columns(grid, reading, variables, samples)
    kept = np.flatnonzero(~columns.is_label)
    titles = None if grid.titles is None else [grid.title(j) for j in kept.tolist()]
    namers = {j: grid.text(j) for j in columns.namers}
    if grid.row_names is not None and not reading.row_names:
        namers = {-1: grid.row_names}
    if samples is None:
        if features is None and sheet is None:
            features = shown_by_variables(variables, grid, [*namers.values()], reading)
        features = find_orientation(features, grid, [*namers.values()], sheet, reading)
    else:
        features = features or grid.features or "rows"
    namer = next(iter(namers), None)
    if features == "columns" and sheet is not None and sheet.keys and namers:
        namer = max(
            namers, key=lambda j: max(share_listed(namers[j], sheet, k) for k in sheet.keys)
        )
    labels = [j for j in np.flatnonzero(columns.is_label).tolist() if j != namer]
    labels = [j for j in labels if (grid.titles and grid.titles[j]) or any(grid.text(j))]
    unnamed = _unnamed_numbers(grid, labels, reading) if samples and features == "rows" else []
    others = [title for title in map(grid.title, labels) if title not in unnamed]
    used = find_columns(variables, others) if features == "columns" else []
    if others := [title for j, title in enumerate(others) if j not in used]:
        shown = listing(dict.fromkeys(others), 10)
        reading.note(f"Set aside {len(others):,} column(s) of labels: {shown}.")
    if unnamed and titles:
        _note_unnamed(unnamed, titles, sheet, reading)

    contiguous = kept[-1] - kept[0] + 1 == kept.size
    values = grid.numbers[:, kept[0] : kept[-1] + 1] if contiguous else grid.numbers[:, kept]
    names = None if namer is None else namers[namer]
    if grid.n_labels is None:
        values, names = without_totals(values, names, "row", reading)
    if grid.n_labels is None and samples is None:
        values, titles = without_totals(values.T, titles, "column", reading)
        values = values.T
    rows, across = _index(names, len(values)), _index(titles, values.shape[1])
    matrix = pd.DataFrame(values, rows, across, copy=False)
    if features == "rows":
        matrix, rows = matrix.T, across
    data = Dataset(matrix, from_vectors(grid.vectors, rows), features, notes=reading.notes)
    about = grid.sheet
    if about is not None and grid.features != "columns":  # It has a row for each column.
        about = about.iloc[kept[: len(across)] - (grid.n_labels or 0)]
    if features == "columns":
        beside = grid.annotations if grid.features else about
        own = [grid.cells(labels).iloc[: len(rows)], about if grid.features else None]
    else:
        described = [j for j in labels if grid.title(j) not in unnamed]
        beside = grid.cells(described) if grid.annotations is None else grid.annotations
        own = [about]
        note_marked(grid, labels, reading)
    if beside is not None and grid.annotations is not None and features == "columns":
        beside = beside.iloc[kept]
    data.annotations = pd.DataFrame(index=matrix.columns)
    if beside is not None:
        data.annotations = beside.iloc[: matrix.shape[1]].set_axis(matrix.columns)
    data.keep_features(~find_counters(matrix.columns, features[:-1], reading))
    if features == "rows":
        _move_variables(data, variables, reading)
    for cells in own:
        if cells is not None:
            _attach(data, blank_cells(cells.set_axis(rows), grid.decimal, reading), grid.decimal)
    if grid.lines is not None and grid.n_labels is None:
        table = data.matrix.T if features == "rows" else data.matrix
        check_first_row(table, reading, may_be_names=samples is None)
    return data


def _unnamed_numbers(grid: Grid, labels: list[int], reading: Reading) -> list[str]:
    """Return the titles of the columns that were set aside only for not being named as samples."""
    said = {*grid.labels, *range(grid.n_labels or 0)}
    titles = [grid.title(j) for j in labels if j not in said and _holds_numbers(grid, j)]
    return [t for t in titles if not titles_labels(t) and t not in (reading.annotations or ())]


def _note_unnamed(
    unnamed: list[str], samples: list[str], sheet: Sheet | None, reading: Reading
) -> None:
    """Name the numbers left out, unless a misspelt name in the sheet may be why some are."""
    families = set(stems(samples))
    alike = [title for title, stem in zip(unnamed, stems(unnamed), strict=True) if stem in families]
    if sheet is not None and sheet.keys:
        names = pd.Index(sheet.names(_best_key(sheet, samples))).unique()
        absent, repeats = len(names) - len(samples), len(sheet.cells) - len(names)
        if absent >= len(unnamed) or (alike and (absent > 0 or 0 < repeats < len(names))):
            _match(pd.Index(samples + (alike or unnamed)), names)  # names both, and stops
    shown = listing(dict.fromkeys([*alike, *unnamed]), 10)
    reading.note(f"Set aside {len(unnamed):,} column(s) of numbers not named as samples: {shown}.")


def _holds_numbers(grid: Grid, j: int) -> bool:
    return not (grid.words[:, j].any() or np.isnan(grid.numbers[:, j]).all())


def _index(names: list[str] | None, length: int) -> pd.Index:
    return pd.RangeIndex(length) if names is None else pd.Index(names)


def _move_variables(data: Dataset, variables: Collection[str], reading: Reading) -> None:
    """Take a response or a coded group that stands as a row among the features."""
    found = [j for j in find_columns(variables, data.matrix.columns.tolist()) if j >= 0]
    if found:
        _attach(data, blank_cells(data.matrix.iloc[:, found].map(as_text), ".", reading), ".")
        data.notes.append(f"Set aside as variables: {listing(data.matrix.columns[found])}.")
        data.keep_features(~np.isin(np.arange(data.matrix.shape[1]), found))


def _attach(data: Dataset, cells: pd.DataFrame, decimal: str | None) -> None:
    """Add columns to the sheet, in place of any with the same titles."""
    typed, doubts = with_types(cells.loc[:, ~cells.columns.duplicated(keep="last")], decimal)
    others = data.sheet.drop(columns=typed.columns, errors="ignore")
    data.sheet = pd.concat([others, typed], axis=1)
    data.doubts = {title: data.doubts[title] for title in others if title in data.doubts} | doubts


def _join(data: Dataset, sheet: Sheet, reading: Reading, *, merge: bool) -> None:
    """Add the sheet's columns, in the order of the matrix's samples.

    With ``merge``, a design follows, which will refuse any column in which a sample's rows differ.
    """
    samples = data.matrix.index
    if isinstance(samples, pd.RangeIndex) or (sheet.features and not sheet.keys):
        if len(samples) != len(sheet.cells):
            raise InputError(
                f"It has {len(samples):,} samples and the sample sheet {len(sheet.cells):,}, with "
                "no names to match. Name the samples in both, or list each once, in order."
            )
        reading.note("With no names to match, the sheet's rows were matched by their order.")
        _attach(data, sheet.cells.set_axis(samples), sheet.decimal)
        return
    if not sheet.keys:
        raise InputError(
            "The sample sheet has no column that names each sample once. Add one, with the names "
            f"{listing(samples, 3)}."
        )
    key = _best_key(sheet, list(samples))
    cells, lost = sheet.merged(key) if merge else (sheet.keyed(key), {})
    if extra := len(sheet.cells) - len(cells):
        reading.note(f"The sample sheet repeats names in {extra:,} row(s), which were merged.")
    places, unclear = pair_names(samples.unique(), cells.index)
    unlisted = samples.isin(samples.unique()[places < 0].difference(samples.unique()[unclear]))
    if reading.drop_unlisted:
        data.drop("samples", unlisted, "that the sample sheet does not list")
        samples = data.matrix.index
    remedy = ""
    if unlisted.any() and not unlisted.all():
        remedy = f" To leave such samples out, give {reading.option('drop_unlisted', True)}."
    elif cells.index.has_duplicates:
        remedy = f" To merge a sample's rows, pass read_samples(sheet, row_names={key!r})."
    rows = _match(samples, cells.index, remedy)
    if (absent := cells.index.delete(rows)).size:
        reading.note(
            f"{absent.size:,} name(s) in the sample sheet are not in the matrix: "
            f"{listing(absent, 10)}."
        )
    data.sheet = data.sheet.drop(columns=list(lost), errors="ignore")
    _attach(data, cells.iloc[rows].set_axis(samples), sheet.decimal)
    data.doubts |= lost


def _best_key(sheet: Sheet, samples: list[str]) -> str:
    return max(sheet.keys, key=lambda key: share_listed(samples, sheet, key))


def _match(samples: pd.Index, listed: pd.Index, remedy: str = "") -> np.ndarray:
    try:
        return match_names(
            samples, listed, wanted_in="the matrix", offered_in="the sample sheet", allow_extra=True
        )
    except InputError as error:
        raise InputError(f"{error}{remedy}") from None
