"""What all the plots share."""

import re
from textwrap import fill

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

from .._analysis.result import Result

#: The colour of the recommended list.
SELECTED = "#b2182b"


def axes(ax: Axes | None, height: float = 4) -> Axes:
    """Return ``ax``, or the axes of a new figure."""
    if ax is None:
        ax = plt.subplots(figsize=(6, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plain(label: object) -> str:
    """Keep a user's label as text: a dollar sign would start mathematics."""
    return str(label).replace("$", r"\$")


def with_direction(name: str, result: Result, width: int = 55) -> str:
    """Label an axis with what was tested, which gives the sign its meaning."""
    label = f"{name}: {result.settings['tested']}"
    if len(label) > 2 * width:
        label = re.sub(r" \(n = [\d,]+\)", "", label)
    return plain(fill(label, width, max_lines=3, placeholder=" \N{HORIZONTAL ELLIPSIS}"))
