"""The two public readers."""

import os
from collections.abc import Sequence
from typing import Any, Literal

import pandas as pd

from .._core.checks import listing, warn
from .._intake.frames import as_pandas, is_numbered
from ..errors import InputError
from .dataset import load_dataset, load_sheet
from .preparing import settle_missing, zeros_to_missing
from .reading import DEFAULT_MAX_GB, Reading
from .sheets import Sheet, near_duplicates, with_types


def read_matrix(
    path: str | os.PathLike[str],
    features: Literal["rows", "columns"] | None = None,
    *,
    samples: Any = None,
    drop_unlisted: bool = False,
    missing: Literal["error", "keep", "drop-features", "drop-samples"] = "error",
    zeros_missing: bool = False,
    missing_codes: Sequence[float | str] | float | str | None = None,
    columns: str | None = None,
    long: Sequence[str] | None = None,
    header: bool | int | None = None,
    row_names: bool | str | None = None,
    annotations: Sequence[str] | None = None,
    item: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    max_gb: float = DEFAULT_MAX_GB,
) -> pd.DataFrame:
    """Read a matrix of measurements as a samples x features data frame.

    Reads delimited text, GEO series matrices and DataSets, GCT, .npy, .xlsx, Parquet, .h5ad and
    R's .rds and .rda (also ExpressionSet, SummarizedExperiment, DGEList and phyloseq).
    Whatever is set aside or assumed is named in a ``PFAWarning``, and whatever is ambiguous is an
    error that names the option to settle it.

    Parameters
    ----------
    path : path
        The file. Its format is told from its content.
    features : {"rows", "columns"}, optional
        Where the file has its features. Needed unless the format or ``samples`` shows it.
    samples : DataFrame or path, optional
        A sample sheet. Its names prove the orientation. If they are titles of columns, those
        columns are read and the rest set aside; if they name rows, it must list every row.
    drop_unlisted : bool
        Whether to leave out the rows that ``samples`` does not list, such as a plate's controls.
    missing : {"error", "keep", "drop-features", "drop-samples"}
        What to do about missing and infinite values. "keep" leaves them as NaN.
    zeros_missing : bool
        Whether zero stands for a missing value, as in MaxQuant's and FragPipe's tables.
    missing_codes : number, str or list of them, optional
        Further values that stand for a missing one, such as ``[-99.99, "<LOD"]``.
    columns : str, optional
        The title of the samples' columns, with ``*`` in place of the name, as in
        ``"LFQ intensity *"``. Only those columns are read, under the samples' names. With
        ``features="columns"`` it picks features in the same way.
    long : three str, optional
        For a table with a row for each measurement: the titles of its columns of sample, feature
        and value. ``"{Peptide}_{Charge}"`` joins several columns into one name.
    header : bool or int, optional
        Whether there is a header, or its line number, counted from 1.
    row_names : bool or str, optional
        Whether the first column names the rows, or the title of the column that does.
    annotations : list of str, optional
        Titles of columns that are not data, beyond those that are recognised. An empty list keeps
        as data any later column of numbers that would be set aside or questioned.
    item : str, optional
        The worksheet, table, R object, assay or AnnData layer, where the file has several.
    decimal : {".", ","}, optional
        The decimal mark. The other one then marks thousands.
    encoding : str, optional
        The code page of text that is neither UTF-8 nor UTF-16.
    max_gb : float
        The largest content to accept, in gigabytes after unpacking.

    Returns
    -------
    DataFrame
        Float64 values, in the file's order. Names are text; where the file has none, they count
        from 0. ``attrs["dropped"]`` lists what ``missing`` removed, if anything.

    See Also
    --------
    read_samples : Reads the sample sheet.

    Examples
    --------
    >>> import pfatools as pfa
    >>> path = getfixture("tmp_path") / "expression.csv"
    >>> _ = path.write_text("gene;a;b;c\\nTP53;0,5;1,5;2\\nMYC;3;4,25;5\\n")
    >>> pfa.read_matrix(path, features="rows")
       TP53   MYC
    a   0.5  3.00
    b   1.5  4.25
    c   2.0  5.00
    """
    reading = Reading(
        path,  # type: ignore[arg-type]
        header=header,
        row_names=row_names,
        annotations=annotations,
        columns=columns,
        long=long,
        missing_codes=missing_codes,
        drop_unlisted=drop_unlisted,
        item=item,
        decimal=decimal,
        encoding=encoding,
        max_gb=max_gb,
    )
    sheet = None
    if isinstance(samples := as_pandas(samples), pd.DataFrame):
        sheet = _names_of(samples)
    elif samples is not None:
        sheet = load_sheet(Reading(samples, encoding=encoding, max_gb=max_gb, is_sheet=True))
    data = load_dataset(reading, features, sheet)
    with reading.blamed():
        if zeros_missing:
            zeros_to_missing(data)
        settle_missing(data, missing)
    for note in data.notes:
        warn(note)
    if data.dropped:
        data.matrix.attrs["dropped"] = data.dropped
    return data.matrix


def _names_of(samples: pd.DataFrame) -> Sheet:
    """Offer a data frame's index as its names, or its columns if the index only counts."""
    cells = samples.index.to_frame()
    if isinstance(samples.index, pd.RangeIndex):
        cells = samples if is_numbered(samples.index) else pd.concat([cells, samples], axis=1)
    keys = [str(j) for j in range(cells.shape[1])]
    return Sheet(cells.set_axis(keys, axis=1), keys)


def read_samples(
    path: str | os.PathLike[str],
    *,
    header: bool | int | None = None,
    row_names: bool | str | None = None,
    missing_codes: Sequence[float | str] | float | str | None = None,
    item: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    max_gb: float = DEFAULT_MAX_GB,
) -> pd.DataFrame:
    """Read a sample sheet as a data frame indexed by the samples' names.

    From a file that also holds a matrix, such as a GEO series matrix, an .h5ad file or an
    ExpressionSet, it reads what the file says about its samples. Types that a file states are
    kept: factors with the order of their levels, dates and text. In text files and workbooks,
    columns that hold only numbers become numbers, and the rest stay text.

    Parameters
    ----------
    path : path
        The file, in any format that :func:`read_matrix` reads, or CLS.
    header : bool or int, optional
        False if there is no header, or its line number, counted from 1.
    row_names : bool or str, optional
        The title of the column of names, True for the first column, or False for none. By
        default it is the one with a title like "sample", or else the first whose cells differ.
        ``"{slide}_{well}"`` joins several columns. Rows that repeat a name in a column given here
        are merged, without the columns in which they differ.
    missing_codes, item, decimal, encoding, max_gb
        As in :func:`read_matrix`.

    Returns
    -------
    DataFrame
        To pass to :func:`fit` as ``design``, or one column of it as ``groups``.

    See Also
    --------
    read_matrix : Reads the measurements.

    Examples
    --------
    >>> import pfatools as pfa
    >>> path = getfixture("tmp_path") / "samples.csv"
    >>> _ = path.write_text("arm,sample,age\\ncontrol,a,61\\ntreated,b,58\\n")
    >>> pfa.read_samples(path)
                arm  age
    sample
    a       control   61
    b       treated   58
    """
    reading = Reading(
        path,  # type: ignore[arg-type]
        header=header,
        row_names=row_names,
        missing_codes=missing_codes,
        item=item,
        decimal=decimal,
        encoding=encoding,
        max_gb=max_gb,
        is_sheet=True,
    )
    sheet = load_sheet(reading)
    if (
        row_names is None
        and sheet.keys
        and 2 * len(set(sheet.names(sheet.keys[0]))) <= len(sheet.cells)
    ):
        sheet.keys = []
    cells = sheet.keyed(sheet.keys[0]) if sheet.keys else sheet.cells
    if row_names and cells.index.has_duplicates:
        cells, lost = sheet.merged(sheet.keys[0])
        without = f", without the column(s) {listing(lost, 10)}, in which they differ" * bool(lost)
        reading.note(f"Rows that repeat a name were merged{without}.")
    if (unusable := cells.index.duplicated() | cells.index.isin([""])).any():
        raise InputError(
            f"{reading.path.name}: The names {listing(cells.index[unusable].unique())} are blank "
            "or repeated. Name each sample once, or give another column's title as row_names=."
        )
    if not sheet.keys and row_names is None:
        reading.note("No column names each sample once, so the rows are numbered from 0.")
    frame, doubts = with_types(cells, sheet.decimal)
    for doubt in doubts.values():
        reading.note(f"{doubt} It was read as text.")
    for title in frame.columns[frame.dtypes.map(lambda dtype: dtype.kind == "O")]:
        if alike := near_duplicates(frame[title]):
            reading.note(f"In column {title!r}, {listing(alike)} count as different labels.")
    for note in reading.notes:
        warn(note)
    return frame
