"""A summary as a text, Markdown or LaTeX table."""

import re
from typing import Any

import pandas as pd

from .._core.checks import check_choice, check_integer
from ..errors import InputError
from ._summary import require_columns

STYLES = ("text", "markdown", "latex")

_FRACTIONS = (
    *("mean_absolute_error", "bias", "estimate", "fdr", "fnr", "power", "coverage", "width"),
    *("bound", "wrong_signs", "wrong_by_pvalue", "wrong_in_top_tenth"),
)
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{mark: "{" + mark + "}" for mark in "[]*"},  # After \\, these would be read as its options.
}


def format_table(
    summary: pd.DataFrame,
    value: str = "mean_absolute_error",
    *,
    columns: str = "method",
    style: str = "text",
    digits: int = 2,
) -> str:
    """Lay one measure out as the paper does: settings down, methods across.

    Each cell is a mean with its standard error in parentheses. Errors of the FDP, rates, shares
    and widths are in percent. A cell with failed rounds says how many.

    Parameters
    ----------
    summary : DataFrame
        From :func:`summarize`.
    value : str, default "mean_absolute_error"
        The measure.
    columns : str, default "method"
        The label that runs across.
    style : {"text", "markdown", "latex"}, default "text"
        LaTeX is a plain ``tabular`` that needs no package.
    digits : int, default 2
        Decimal places.

    Returns
    -------
    str

    Examples
    --------
    >>> from pfatools.simulation import format_table, run_study, summarize
    >>> rows = run_study({"model": 1, "p": 100, "n": [20, 40]}, "oracle", rounds=5, rng=0)
    >>> print(format_table(summarize(rows), "n_factors", digits=1))
    n      oracle
    --  ---------
    20  3.0 (0.0)
    40  3.0 (0.0)
    """
    require_columns(summary, ["rounds", "failures", value, f"{value}_se", columns])
    digits = check_integer(digits, "digits")
    labels = list(summary.columns[: list(summary.columns).index("rounds")])
    check_choice(columns, "columns", labels)
    down = [name for name in labels if name != columns and summary[name].nunique(dropna=False) > 1]
    cells: dict[tuple[str, ...], dict[str, str]] = {}
    for line in summary.to_dict("records"):
        row = cells.setdefault(tuple(label_text(line[name]) for name in down), {})
        if (column := label_text(line[columns])) in row:
            raise InputError(f"The summary has two lines for one cell of {column!r}. Keep one.")
        row[column] = cell_text(line, value, digits)
    across = list(dict.fromkeys(label_text(each) for each in summary[columns]))
    body = [[*key, *(row.get(column, "") for column in across)] for key, row in cells.items()]
    return render([*down, *across], body, style, labels=len(down))


def cell_text(line: Any, value: str, digits: int = 2) -> str:
    """Write a summary line's mean, its standard error and its failures."""
    scale = 100 if value in _FRACTIONS else 1
    mean, error = scale * line[value], scale * line[f"{value}_se"]
    text = "n/a" if pd.isna(mean) else f"{mean:.{digits}f}"
    if not pd.isna(error):
        text += f" ({error:.{digits}f})"
    if line["failures"]:
        text += f", {line['failures']:.0f} of {line['rounds']:.0f} failed"
    return text


def label_text(label: Any) -> str:
    """Write a label on one line, a whole float without its decimal point."""
    if pd.isna(label):
        return "default"
    return f"{label:.12g}" if isinstance(label, float) else " ".join(str(label).splitlines())


def render(head: list[str], body: list[list[str]], style: str, *, labels: int) -> str:
    """Join cells into a table whose first ``labels`` columns are flush left."""
    check_choice(style, "style", STYLES)
    lines = [[_escape(cell, style) for cell in line] for line in [head, *body]]
    widths = [max(2, *map(len, column)) for column in zip(*lines, strict=True)]
    left = [place < labels for place in range(len(head))]
    lines = [
        [
            cell.ljust(width) if flush else cell.rjust(width)
            for cell, width, flush in zip(line, widths, left, strict=True)
        ]
        for line in lines
    ]
    if style == "latex":
        first, *rest = (" & ".join(line) + r" \\" for line in lines)
        begin = r"\begin{tabular}{" + "".join("l" if flush else "r" for flush in left) + "}"
        return "\n".join([begin, r"\hline", first, r"\hline", *rest, r"\hline", r"\end{tabular}"])
    rule = ["-" * width for width in widths]
    if style == "text":
        return "\n".join("  ".join(line).rstrip() for line in [lines[0], rule, *lines[1:]])
    rule = [dashes if flush else dashes[1:] + ":" for dashes, flush in zip(rule, left, strict=True)]
    return "\n".join(f"| {' | '.join(line)} |" for line in [lines[0], rule, *lines[1:]])


def _escape(text: str, style: str) -> str:
    if style == "latex":
        return "".join(_LATEX.get(mark, mark) for mark in text)
    return re.sub(r"([\\`*_$|<>\[\]&~])", r"\\\1", text) if style == "markdown" else text
