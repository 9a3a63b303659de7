"""Contrasts as people give them, and in words: "(A + B) / 2 - C", a mapping, or weights."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import as_vector, check_number, listing
from .._core.types import FloatArray
from ..errors import InputError
from .frames import as_pandas
from .names import pair_names

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_OPERATORS = r"-+*/(),=\s"


class UnknownNameError(InputError):
    """A contrast names something that is not on offer."""


def contrast_rows(contrast: Any, names: Sequence[Any], noun: str) -> FloatArray:
    """Return a row of weights on ``names`` for one contrast, or for each of several."""
    contrast = as_pandas(contrast)
    given = [contrast]
    if isinstance(contrast, pd.DataFrame):
        given = [row for _, row in contrast.iterrows()]
    elif isinstance(contrast, list | tuple) or np.ndim(contrast) == 2:
        whole = (isinstance(part, str) or pd.api.types.is_list_like(part) for part in contrast)
        given = list(contrast) if len(contrast) and all(whole) else given
    weights = np.vstack([_weights_of(part, names, noun) for part in given])
    if not weights.any(axis=1).all():
        raise InputError(f"contrast is all zero. Give the {noun} to compare their weights.")
    if np.linalg.matrix_rank(weights / np.abs(weights).max(axis=1, keepdims=True)) < len(weights):
        raise InputError("One row of contrast follows from the others. Leave it out.")
    return weights


def in_words(weights: FloatArray, names: Sequence[Any]) -> str:
    """Write weights so that their direction shows, as in "(0.5 A + 0.5 B) minus C"."""
    sides = []
    for side in (weights, -weights):
        parts = [
            f"{'' if np.isclose(weight, 1) else f'{weight:.4g} '}{name}"
            for weight, name in zip(side, names, strict=True)
            if weight > 1e-10 * np.abs(weights).max()
        ]
        sides.append(f"({' + '.join(parts)})" if len(parts) > 1 else "".join(parts))
    return f"{sides[0]} minus {sides[1]}".strip() if sides[1] else sides[0]


def unbalanced_note(weights: FloatArray, names: Sequence[Any]) -> str | None:
    """Point out weights on groups that do not cancel, as when a mean lacks its division."""
    for row in weights:
        if row.min() < 0 < row.max() and abs(row.sum()) > 1e-8 * np.abs(row).sum():
            return (
                f"The weights in the contrast {in_words(row, names)!r} add up to {row.sum():.3g}, "
                "not 0, so it depends on each feature's overall level as well as on differences. "
                "For a mean of groups, divide their sum by their number, as in '(A + B) / 2 - C'."
            )
    return None


def _weights_of(contrast: Any, names: Sequence[Any], noun: str) -> FloatArray:
    if isinstance(contrast, str):
        return _parse(contrast, list(map(str, names)), noun)
    if not isinstance(contrast, Mapping | pd.Series):
        what = f"contrast (a weight for each of {listing(names, 12)})"
        return as_vector(contrast, what, len(names))
    given, weights = dict(contrast), np.zeros(len(names))
    places, _ = pair_names(pd.Index(list(given), tupleize_cols=False), pd.Index(names))
    _require_known([name for name, j in zip(given, places, strict=True) if j < 0], names, noun)
    weights[places] = [check_number(w, f"The weight of {name!r}") for name, w in given.items()]
    return weights


def _require_known(unknown: Collection[Any], names: Sequence[Any], noun: str) -> None:
    if unknown:
        raise UnknownNameError(
            f"contrast names {listing(unknown)}, but the {noun} are {listing(names, 12)}."
        )


def _parse(text: str, names: list[str], noun: str) -> FloatArray:
    """Let formulaic do the algebra, on stand-ins for names that it would take apart."""
    from formulaic.errors import FormulaicError
    from formulaic.utils.constraints import LinearConstraints

    places = {name: j for j, name in enumerate(names)}
    bare = sorted((name for name in places if not re.fullmatch(_NUMBER, name)), key=len)[::-1]
    end = f"(?![^{_OPERATORS}])"
    words = "|".join([*(re.escape(name) + end for name in bare if name), f"[^{_OPERATORS}]+"])

    def stand_in(found: re.Match[str]) -> str:
        name = found["quoted"] or found[0]
        if found["number"] and name not in bare:
            return np.format_float_positional(float(name))
        _require_known([name] * (name not in places), names, noun)
        pieces = re.findall(f"[^{_OPERATORS}]+", name)
        if not found["quoted"] and len(pieces) > 1 and set(pieces) <= set(places):
            raise InputError(
                f"In contrast, {name!r} may be one name or several. Put each name in backticks."
            )
        return f" x{places[name]} "

    known = "|".join(re.escape(name) + end for name in bare if name[:1].isdigit()) or "(?!)"
    plain = re.sub(
        f"`(?P<quoted>[^`]+)`|{known}|(?P<number>{_NUMBER}){end}|{words}",
        stand_in,
        text.replace(unicodedata.lookup("MINUS SIGN"), "-"),
    )
    try:
        parsed = LinearConstraints.from_spec(plain, [f"x{j}" for j in range(len(names))])
        usable = parsed.n_constraints and np.isfinite(parsed.constraint_matrix).all()
    except (ArithmeticError, FormulaicError, LookupError, RuntimeError, SyntaxError, TypeError):
        usable = False
    if not usable or parsed.constraint_values.any() or not parsed.constraint_matrix.any():
        raise InputError(
            f"The contrast {text!r} is not a weighted sum of the {noun} {listing(names, 12)}. "
            "Write it like '(A + B) / 2 - C', with backticks around a name that is a number, as "
            "in '`2` - `1`'. To test against a value other than 0, give null_value=."
        )
    return parsed.constraint_matrix
