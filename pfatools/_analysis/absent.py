"""Features that one compared group has and another lacks altogether."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import listing
from .._core.types import BoolArray, IntArray
from .._intake.problem import Problem

_NAMED = 8


def absent_features(
    seen: BoolArray, groups: IntArray, compared: IntArray, among: BoolArray, problem: Problem
) -> dict[str, Any] | None:
    """Count each such feature's values in each group, in plain values, the clearest case first."""
    titles = {group: _name(problem, groups == group) for group in compared}
    compared = np.array(sorted(titles, key=titles.__getitem__))
    counts = np.array([seen[groups == group].sum(axis=0) for group in compared]).T
    sizes = np.bincount(groups)[compared]
    found = np.flatnonzero(among & counts.any(axis=1) & ~counts.all(axis=1))
    if not len(found):
        return None
    found = found[np.argsort(-np.max(counts[found] / sizes, axis=1), kind="stable")]
    names = problem.table.features
    return {
        "groups": [titles[group] for group in compared],
        "sizes": sizes.tolist(),
        "positions": found.tolist(),
        "features": list(map(str, found if names is None else names[found])),
        "seen": counts[found].tolist(),
    }


def absent_note(absent: dict[str, Any] | None, counts: bool) -> str | None:
    """Name the first of them, with their counts."""
    if absent is None:
        return None
    named = [
        f"{name!r} ({', '.join(map('{}/{}'.format, seen, absent['sizes']))})"
        for name, seen in zip(absent["features"][:_NAMED], absent["seen"], strict=False)
    ]
    what = "reads" if counts else "values"
    return (
        f"{len(absent['features']):,} feature(s) are absent from a whole group but seen in "
        f"another, and may be the largest effects. The samples that have {what} "
        f"in {listing(absent['groups'], 12)}: {', '.join(named)}. result.absent lists them all."
    )


def absent_table(absent: dict[str, Any] | None, index: pd.Index) -> pd.DataFrame:
    """Return a row for each such feature, and for each group how many samples have it."""
    if absent is None:
        return pd.DataFrame(index=index[:0])
    titles = map("{} (n = {})".format, absent["groups"], absent["sizes"])
    return pd.DataFrame(absent["seen"], index[absent["positions"]], list(titles))


def _name(problem: Problem, members: BoolArray) -> str:
    """Name a group by the sheet's labels that set it apart, or by its column of the design."""
    parts = []
    for title, column in problem.columns.items():
        if str(title).startswith("group ") and np.array_equal(column, members):
            return str(title).removeprefix("group ")
    for title, column in () if problem.sheet is None else problem.sheet.items():
        labels = column.astype(str).to_numpy()
        if np.array_equal(labels == labels[members][0], members):
            return f"{title} {labels[members][0]}"
    for title, column in problem.columns.items():
        values = column.to_numpy(float)
        if np.ptp(values[members]) == 0 < np.ptp(values):
            parts.append(f"{title} = {values[members][0]:g}")
    return ", ".join(parts)
