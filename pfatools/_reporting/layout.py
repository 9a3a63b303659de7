"""Lay out a summary as text or HTML, from paragraphs, lists of named facts, and tables."""

from collections.abc import Callable, Sequence
from html import escape
from textwrap import fill
from typing import TypeAlias

Facts: TypeAlias = list[tuple[str, str]]
Table: TypeAlias = list[list[str]]

_WIDTH, _INDENT = 100, 12


def percent(fraction: float) -> str:
    """Keep two digits of a small FDP, so that only zero reads as zero."""
    value = 100 * fraction
    if value >= 0.995:
        return f"{value:.1f}%"
    return f"{value:#.2g}%" if value >= 0.001 else "<0.001%" if value else "0%"


def as_text(parts: Sequence[str | Facts | Table], reword: Callable[[str], str] = str) -> str:
    """Return the parts with a blank line between them, rewording sentences before they wrap."""
    return "\n\n".join(_text(part, reword) for part in parts if part)


def as_html(parts: Sequence[str | Facts | Table]) -> str:
    """Return the parts in one element, whose classes keep labels from being read as mathematics."""
    body = "".join(_html(part) for part in parts if part)
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _text(part: str | Facts | Table, reword: Callable[[str], str]) -> str:
    if isinstance(part, str):
        return _wrapped(reword(part))
    if isinstance(part[0], tuple):
        return "\n".join(_wrapped(reword(value), name.ljust(_INDENT)) for name, value in part)
    widths = [max(map(len, column)) for column in zip(*part, strict=True)]
    lines = [
        "   ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for name, *cells in part
    ]
    return "\n".join([lines[0], "-" * len(lines[0]), *lines[1:]])


def _wrapped(text: str, name: str = "") -> str:
    indent = " " * len(name)
    return fill(text, _WIDTH, initial_indent=name, subsequent_indent=indent, break_on_hyphens=False)


def _html(part: str | Facts | Table) -> str:
    if isinstance(part, str):
        return f"<p>{escape(part)}</p>"
    if isinstance(part[0], tuple):
        lines = (f"<b>{name}</b> {escape(value)}" for name, value in part)
        return f"<p>{'<br>'.join(lines)}</p>"
    head, *rows = part
    body = "".join(_html_row(row, "td") for row in rows)
    return f"<table><thead>{_html_row(head, 'th')}</thead><tbody>{body}</tbody></table>"


def _html_row(cells: list[str], tag: str) -> str:
    name, *values = map(escape, cells)
    style = "text-align:right;padding-left:1em"
    right = "".join(f'<{tag} style="{style}">{value}</{tag}>' for value in values)
    return f'<tr><th style="text-align:left">{name}</th>{right}</tr>'
