"""Line up ``blocks=`` and ``(1|subject)`` with the samples, and find what could be blocks."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import listing
from .._core.types import IntArray
from ..errors import InputError
from .samples import per_sample, require_complete
from .tables import Table

_RANDOM = re.compile(r"\(([^()|]*)\|([^()]*)\)")


def split_blocks(formula: str) -> tuple[str, str | None]:
    """Return a formula without its ``(1|subject)``, and the column that this names."""
    if not (found := list(_RANDOM.finditer(formula))):
        return formula, None
    term = found[0]
    left, name, right = formula[: term.start()].rstrip(), term[2].strip(), formula[term.end() :]
    plain = re.fullmatch(r"`[^`]+`|[\w.]+", name) and term[1].strip() == "1"
    added = left[-1:] in ("", "~", "+") and right.strip()[:1] in ("", "+", "-")
    if len(found) > 1 or not (plain and added):
        raise InputError(
            f"The formula {formula!r} may have one random term, added as in '~ arm + (1|subject)'. "
            "For nested blocks, name the outermost. Subjects' own slopes are allowed for where "
            "they show."
        )
    left = left[:-1].rstrip() if left.endswith("+") else f"{left} 1"
    return re.sub(r"^(\s*~?)\s*1\s*\+", r"\1", left + right), name.strip("`")


def block_labels(blocks: Any, table: Table, sheet: pd.DataFrame | None) -> pd.Series:
    """Return each sample's block. Text names a column of the sample sheet."""
    if isinstance(blocks, str):
        if sheet is None or blocks not in sheet:
            known = "" if sheet is None else f" It has {listing(sheet.columns, 10)}."
            raise InputError(
                f"There is no sample sheet with a column {blocks!r} of blocks.{known} Give the "
                "sheet as design, or one label for each sample."
            )
        frame = sheet[[blocks]]
    else:
        frame = per_sample(blocks, table, "blocks")
    if frame.shape[1] != 1:
        raise InputError(f"blocks must be one label a sample, not {frame.shape[1]} columns.")
    require_complete(frame, "blocks")
    return frame.iloc[:, 0]


def repeating_columns(sheet: pd.DataFrame | None, fitted: tuple[Any, ...]) -> dict[str, IntArray]:
    """Number the samples by each column whose labels repeat. A blank stands for no block.

    The ``fitted`` columns are left out: samples of one dose are alike if real effects are curved.
    """
    found = {}
    for name, column in () if sheet is None else sheet.drop(columns=list(fitted)).items():
        if column.dtype == object and not all(map(pd.api.types.is_hashable, column)):
            continue
        codes, labels = pd.factorize(column)
        codes[codes < 0] = len(labels) + np.arange(np.sum(codes < 0))
        if 1 < codes.max() + 1 < len(codes):
            found[str(name)] = codes
    return found
