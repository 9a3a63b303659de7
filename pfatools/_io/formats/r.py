"""R's .rds and .rda (.RData): matrices, data frames and Bioconductor's containers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._core.checks import listing
from ..._core.threads import filtered_warnings
from ...errors import InputError
from ..grid import Grid, as_text, from_array, from_frame, from_vectors, sheet_only
from ..reading import Reading
from ..source import check_size
from .extras import import_extra
from .r_values import RValue

#: The parts of edgeR's and limma's lists that hold the matrix and the sample sheet.
_LISTS = {"DGEList": ("counts", "samples"), "EList": ("E", "targets")}


@dataclass
class _Object:
    """A table, or a container of matrices (the default first), under the names that choose them."""

    tables: dict[str, RValue]
    samples: RValue | None = None
    features: list[str] | None = None
    annotations: RValue | None = None
    beside: dict[str, RValue] | None = None


def read_r(data: bytes, reading: Reading) -> Grid:
    """Read one table, which may stand inside lists: ``study$x``."""
    everything = dict(_walk(_parse(data, reading), "", {}))
    objects = {name: found for name, found in everything.items() if found is not None}
    if not objects:
        raise InputError(
            "It holds no matrix, data frame, ExpressionSet, SummarizedExperiment, DGEList or "
            "phyloseq. In R, save the matrix by itself, with saveRDS(as.matrix(x), file)."
        )
    owners = {name: found for found in objects.values() for name in found.tables}
    defaults = {name: next(iter(found.tables)) for name, found in objects.items()}
    others = [name for name in everything if name not in objects and not reading.is_sheet]
    others = [name for name in others if name.rpartition("$")[2] not in reading.variables]
    name = reading.choose(list(owners), "object", defaults=defaults, others=others)
    owner, table = owners[name], owners[name].tables[name]
    if owner.beside is None:
        return _read_container(owner, table, reading)
    grid = _read_matrix(table, reading) if table.shape else from_frame(_read_frame(table, reading))
    grid.vectors = {
        name: pd.Series(value.column(), value.labels("names"))
        for name, value in owner.beside.items()
        if len(value.shape) == 1 and value.shape[0] in grid.numbers.shape
    }
    return _vectors_as_sheet(grid) if reading.is_sheet and table.shape and grid.vectors else grid


def _vectors_as_sheet(grid: Grid) -> Grid:
    """Without being told which way the matrix lies, pass over vectors that only hold names."""
    about = {name: v for name, v in grid.vectors.items() if v.dtype != object or not v.is_unique}
    lengths = set(map(len, about.values()))
    if len(lengths) != 1 or len(set(grid.numbers.shape)) == 1:
        raise InputError(
            f"It does not show which of {listing(grid.vectors)} are about the samples. In R, save "
            "those as a data frame."
        )
    (length,) = lengths
    features, names = (
        ("columns", grid.row_names) if length == len(grid.numbers) else ("rows", grid.titles)
    )
    return sheet_only(from_vectors(about, pd.Index(names or range(length))), features, None)


def _parse(data: bytes, reading: Reading) -> RValue:
    rdata, extension = import_extra("rdata", "r"), ".rda" if data[:2] == b"RD" else ".rds"
    with filtered_warnings():
        try:
            parsed = rdata.parser.parse_data(data, extension=extension)
        except (AssertionError, NotImplementedError, RecursionError, ValueError) as error:
            raise InputError(
                "It is damaged, or holds R objects that cannot be read, such as raw vectors and "
                "some functions. In R, save the table by itself, with saveRDS(x, file)."
            ) from error
    return RValue(parsed.object, reading.encoding or "utf-8")


def _walk(
    value: RValue, name: str, beside: dict[str, RValue]
) -> Iterator[tuple[str, _Object | None]]:
    """Yield every object's name, and the tables that it has, if any."""
    prefix = f"{name}$" if name else ""
    if container := _as_container(value):
        parts = {prefix + key: part for key, part in container.tables.items()}
        container.tables = {key: part for key, part in parts.items() if _is_table(part)}
        yield name, container if container.tables else None
        yield from ((key, None) for key in parts if key not in container.tables)
    elif _is_table(value):
        yield name, _Object({name: value}, beside=beside)
    elif value.kind in ("VEC", "LIST"):
        parts = dict(value.parts())
        for key, part in parts.items():
            yield from _walk(part, prefix + key, parts)
    elif value.kind != "NILVALUE":
        yield name, None


def _is_table(value: RValue) -> bool:
    return _is_matrix(value) or "data.frame" in value.classes or "nrows" in value


def _is_matrix(value: RValue) -> bool:
    return len(value.shape) == 2 and value.kind != "STR"


def _as_container(value: RValue) -> _Object | None:
    """Know a container by its slots, so that its subclasses are known too."""
    features = annotations = None
    if "assayData" in value and "phenoData" in value:
        parts = sorted(value["assayData"].parts(), key=lambda part: (part[0] != "exprs", part[0]))
        samples = value["phenoData"]["data"]
        annotations = value["featureData"]["data"] if "featureData" in value else None
    elif "assays" in value and "colData" in value:
        assays, samples = value["assays"], value["colData"]
        parts = (assays["data"] if "data" in assays else dict(assays.parts())["data"]).parts()
        named = value
        if "rowRanges" in value:
            ranges = value["rowRanges"]
            named = ranges["partitioning" if "partitioning" in ranges else "ranges"]
        features = named.labels("NAMES")
        holder = value.attributes.get("rowRanges", value)
        annotations = holder.attributes.get("elementMetadata")
    elif "otu_table" in value:  # phyloseq
        parts, samples = [("otu_table", value["otu_table"])], value.attributes.get("sam_data")  # type: ignore[assignment]
    elif value.classes and value.classes[0] in _LISTS:
        matrix, sheet = _LISTS[value.classes[0]]
        parts = [part for part in value.parts() if part[0] in (matrix, "weights")]
        samples = dict(value.parts()).get(sheet)  # type: ignore[assignment]
        annotations = dict(value.parts()).get("genes")
    else:
        return None
    return _Object(dict(parts), samples, features, annotations)


def _read_container(owner: _Object, table: RValue, reading: Reading) -> Grid:
    turned = "taxa_are_rows" in table and not table["taxa_are_rows"].column()[0]
    features, samples = _dimnames(table)[:: -1 if turned else 1]
    sheet = None if owner.samples is None else _read_frame(owner.samples, reading)
    if sheet is not None:
        if owner.samples is not None and "rownames" in owner.samples:
            samples = sheet.index  # a SummarizedExperiment's names overrule those of its assays
        elif "taxa_are_rows" in table:  # phyloseq pairs its parts by name
            sheet = sheet.loc[samples]
        sheet = sheet if samples is None else sheet.set_axis(samples)
        if reading.is_sheet:
            return sheet_only(sheet, "rows", decimal=None)
    check_size(8 * math.prod(table.shape), reading)
    values = table.matrix() if table.shape else _read_frame(table, reading).to_numpy()
    grid = from_array(values.T if turned else values, samples, owner.features or features)
    grid.features, grid.sheet = "rows", sheet
    if owner.annotations is not None and _is_table(owner.annotations) and owner.annotations.parts():
        annotations = _read_frame(owner.annotations, reading)
        grid.annotations = annotations if len(annotations) == len(grid.numbers) else None
    return grid


def _dimnames(matrix: RValue) -> tuple[Any, Any]:
    for attribute in ("dimnames", "Dimnames"):
        if attribute in matrix:
            (_, rows), (_, columns) = matrix[attribute].parts()
            return rows.texts(), columns.texts()
    return matrix.labels("row.names"), None


def _read_matrix(matrix: RValue, reading: Reading) -> Grid:
    """Read a matrix. The rows of a time series (ts, zoo or xts) are named by their times."""
    check_size(8 * math.prod(matrix.shape), reading)
    rows, columns = _dimnames(matrix)
    if "index" in matrix:
        rows = matrix["index"].column().tolist()
    elif "tsp" in matrix:
        start, end, _ = matrix["tsp"].column()
        rows = np.linspace(start, end, matrix.shape[0]).round(6).tolist()
    return from_array(matrix.matrix(), columns, rows)


def _read_frame(frame: RValue, reading: Reading) -> pd.DataFrame:
    """Read a data.frame or a DataFrame. A matrix inside it gives a column for each of its own."""
    titles: list[str] = []
    columns, skipped = [], []
    for title, part in frame.parts():
        if _is_matrix(part) and part.shape[1] > 1:
            inner = _dimnames(part)[1]
            titles += inner or [f"{title}.{j + 1}" for j in range(part.shape[1])]
            columns += list(part.matrix().T)
        elif (column := part.column()) is None or math.prod(part.shape[1:]) > 1:
            skipped.append(title)
        else:
            titles.append(title)
            columns.append(column)
    if skipped:
        reading.note(f"Skipped the column(s) {listing(skipped)}, which hold lists or tables.")
    table = pd.DataFrame(dict(enumerate(columns)), _row_names(frame))
    return table.set_axis(titles, axis=1)


def _row_names(frame: RValue) -> pd.Index:
    if "nrows" in frame:
        names = frame.labels("rownames")
        return pd.Index(names, object) if names else pd.RangeIndex(frame["nrows"].column()[0])
    numbers = frame["row.names"].column()
    if numbers.dtype.kind == "f":  # NA and the count stand for 1, 2, ...
        return pd.RangeIndex(abs(int(numbers[1])))
    return pd.Index(list(map(as_text, numbers.tolist())), object)
