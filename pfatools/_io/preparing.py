"""The steps between reading and fitting: missing values, logarithms and returns."""

import numpy as np
import pandas as pd

from .._core.checks import check_choice, listing
from .._core.types import BoolArray
from .._statistics.linear import LEAST_DOF
from ..errors import InputError
from .dataset import Dataset
from .dates import time_order
from .grid import as_text
from .identifiers import titles_times

MISSING_RULES = ("error", "keep", "drop-features", "drop-samples")
_DATE_PARTS = ("year", "month", "day")


def _first_cells(matrix: pd.DataFrame, marked: BoolArray) -> str:
    """Name the first few marked cells."""
    cells = []
    for i in np.flatnonzero(marked.any(axis=1))[:3]:
        for j in np.flatnonzero(marked[i])[:3]:
            feature, sample = listing([matrix.columns[j]]), listing([matrix.index[i]])
            cells.append(f"feature {feature} in sample {sample} is {matrix.iat[i, j]:g}")
    return "; ".join(cells[:3])


def zeros_to_missing(data: Dataset) -> None:
    """Make gaps of the zeros, as proteomics software writes for what it did not measure."""
    zeros = data.matrix.to_numpy() == 0
    data.notes.append(f"Took {zeros.sum():,} zero(s) as missing values.")
    data.matrix = data.matrix.mask(zeros)


def settle_missing(data: Dataset, rule: str, needs_all: str | None = None) -> None:
    """Refuse missing and infinite values, keep them as gaps, or drop what has any.

    ``needs_all`` names an option of the analysis to come that cannot do with gaps.
    """
    check_choice(rule, "missing", MISSING_RULES)
    gaps = ~np.isfinite(data.matrix.to_numpy())
    if not gaps.any():
        return
    samples, features = gaps.any(axis=1), gaps.any(axis=0)
    empty = data.matrix.index[gaps.all(axis=1)]
    if gaps.all() or (empty.size and rule == "drop-features"):
        raise InputError(
            f"No features are left, because the sample(s) {listing(empty)} have no values at all. "
            "Remove them, or leave them out of the sample sheet."
        )
    if rule == "error" or (rule == "keep" and needs_all):
        remedies = {
            "keep": ("test each feature on the samples that it has", not needs_all),
            "drop-features": ("drop those features", not features.all()),
            "drop-samples": ("drop those samples", np.sum(~samples) > LEAST_DOF + 1),
        }
        advice = [
            f"To {aim}, give missing={name!r} (--missing {name})."
            for name, (aim, works) in remedies.items()
            if works
        ]
        raise InputError(
            f"{gaps.sum():,} value(s) are missing or infinite, in {features.sum():,} of "
            f"{features.size:,} features and {samples.sum():,} of {samples.size:,} samples: "
            f"{_first_cells(data.matrix, gaps)}. "
            + f"{needs_all} needs every value. " * bool(needs_all)
            + " ".join(advice or ["Fill them in, or remove the emptiest samples and features."])
        )
    if rule != "keep":
        what = rule.removeprefix("drop-")
        unwanted = samples if what == "samples" else features
        data.drop(what, unwanted, "with missing or infinite values")
    elif (infinite := np.isinf(data.matrix.to_numpy())).any():
        data.notes.append(f"Took {infinite.sum():,} infinite value(s) as missing.")
        data.matrix = data.matrix.mask(infinite)


def take_log2(data: Dataset, pseudocount: float | None = None) -> None:
    """Replace the values by their logarithms to base 2, after adding any pseudocount."""
    if pseudocount:
        data.matrix = data.matrix + pseudocount
        data.notes.append(f"Added {pseudocount:g} to every value before taking logarithms.")
    _require_positive(
        data,
        "--log2",
        "If the values are logarithms already, leave it out.",
        "If zero means not measured, give --zeros-missing. If it is a measurement, give "
        "--pseudocount 1 to add 1 first, or for raw counts give --counts in place of --log2.",
    )
    data.matrix = np.log2(data.matrix)


def take_log_returns(data: Dataset) -> None:
    """Replace prices by log(P_t / P_{t-1}), under the later date."""
    _require_positive(
        data,
        "--log-returns",
        "If the values are returns already, leave it out.",
        "If zero means that there was no price, give --zeros-missing.",
    )
    _require_time_order(data)
    data.matrix, data.sheet = np.log(data.matrix).diff().iloc[1:], data.sheet.iloc[1:]


def _require_positive(data: Dataset, option: str, if_negative: str, if_zero: str) -> None:
    values = data.matrix.to_numpy()
    if (bad := values <= 0).any():
        raise InputError(
            f"{option} needs positive values, but {bad.sum():,} of {bad.size:,} are not: "
            f"{_first_cells(data.matrix, bad)}. {if_negative if (values < 0).any() else if_zero}"
        )


def _require_time_order(data: Dataset) -> None:
    """Newest-first prices would flip every sign.

    Dates are sought in the names, then the sheet. Plain numbers come last, and among them the
    names, which may only be the row numbers of an extract.
    """
    own = list(map(as_text, data.matrix.index.tolist()))
    texts = {str(title): list(map(as_text, cells.tolist())) for title, cells in data.sheet.items()}
    timed = [texts[title] for title in texts if titles_times(title)]
    worded = [texts[str(t)] for t, cells in data.sheet.items() if cells.dtype.kind not in "biuf"]
    parts = [texts[t] for part in _DATE_PARTS for t in texts if t.casefold() == part]
    joined = ["-".join(cells) for cells in zip(*parts, strict=True)]
    places = [(names, False) for names in (own, *timed, joined, *worded)]
    places += [(names, True) for names in (*timed, own, *worded)]
    for names, counts in places:
        order = time_order(names, ties=names is not own, counts=counts)
        if order == "oldest first":
            return
        if order == "out of order":
            raise InputError(
                f"--log-returns needs each date once, the oldest first, but the dates run "
                f"{listing(names, 3)}. Sort the file by date."
            )
    data.notes.append(
        "The order of time could not be checked, as the samples have no dates that can be read. "
        "The first was taken as the oldest; if it is the newest, every return has the wrong sign."
    )
