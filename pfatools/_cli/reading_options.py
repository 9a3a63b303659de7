"""The options that say how to read the files. Nothing heavy is imported here."""

import argparse
from contextlib import suppress
from pathlib import Path
from typing import Any

#: None unless given, so that the default stays the library's.
SWITCH: dict[str, Any] = {"action": "store_const", "const": True}


def add_data(parser: argparse.ArgumentParser) -> None:
    """Add the matrix, the sample sheet and the changes of scale."""
    parser.add_argument(
        "matrix",
        type=Path,
        metavar="MATRIX",
        help="delimited text, GEO, GCT, .npy, .xlsx, Parquet, .h5ad, .rds or .rda",
    )
    add = parser.add_argument_group("the data").add_argument
    add(
        "--features",
        choices=("rows", "columns"),
        help="where the genes, stocks... are; needed unless the files or the design show it",
    )
    add(
        "--samples",
        type=Path,
        metavar="SHEET",
        help="a sample sheet, whose names choose the columns",
    )
    add("--drop-unlisted", help="leave out the rows that the sheet does not list", **SWITCH)
    add(
        "--missing",
        choices=("error", "keep", "drop-features", "drop-samples"),
        default="error",
        help="keep tests each feature on the samples that it has (default: %(default)s)",
    )
    add("--zeros-missing", action="store_true", help="take zeros as missing values")
    add("--missing-codes", nargs="+", metavar="CODE", help="take these as missing, such as -99.99")
    add("--log2", action="store_true", help="take logarithms to base 2")
    add("--pseudocount", type=_positive, metavar="X", help="with --log2: add this first")
    add("--counts", help="the values are raw counts: use TMM and voom's weights", **SWITCH)
    add("--weights", metavar="COLUMN|FILE", help="a weight for each sample, or a matrix of them")
    add("--log-returns", action="store_true", help="turn prices, oldest first, into log returns")


def add_layout(parser: argparse.ArgumentParser) -> None:
    """Add the options that settle what a file leaves open."""
    add = parser.add_argument_group(
        "the files' layout", "Found from the files. An error names the option if one is needed."
    ).add_argument
    add("--header", type=_header, metavar="yes|no|LINE", help="whether or where there is a header")
    add("--row-names", type=_yes_no, metavar="yes|no|COLUMN", help="the column that names the rows")
    add("--annotations", nargs="*", metavar="COLUMN", help="columns that are not data")
    add("--columns", metavar="PATTERN", help="the samples' titles, such as 'LFQ intensity *'")
    add(
        "--long",
        nargs=3,
        metavar=("SAMPLE", "FEATURE", "VALUE"),
        help="these columns of a table that has a row for each measurement",
    )
    add("--item", metavar="NAME", help="the worksheet, table, R object, assay or AnnData layer")
    add("--decimal", choices=(".", ","), metavar=".|,", help="the other then marks thousands")
    add("--samples-header", type=_header, metavar="no|LINE", help="as --header, for the sheet")
    add(
        "--samples-row-names",
        type=_yes_no,
        metavar="COLUMN",
        help="the sheet's column of names, or several joined: '{slide}_{well}'",
    )
    add("--samples-item", metavar="NAME", help="as --item, for the sheet")
    add("--samples-decimal", choices=(".", ","), metavar=".|,", help="as --decimal, for the sheet")
    add("--samples-missing-codes", nargs="+", metavar="CODE", help="as --missing-codes")
    add("--encoding", metavar="NAME", help="the code page of text that is not UTF-8 or UTF-16")
    add("--max-gb", type=float, metavar="GB", help="the size limit, unpacked (default: 4)")


def _yes_no(text: str) -> bool | str:
    return {"yes": True, "no": False}.get(text, text)


def _header(text: str) -> bool | int:
    if text not in ("yes", "no") and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"give yes, no or a line number, not {text!r}")
    return int(text) if text.isdecimal() else text == "yes"


def _positive(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < float("inf"):
            return float(text)
    raise argparse.ArgumentTypeError(f"give a positive number, not {text!r}")
