"""Designs written as a formula over a sample sheet."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import listing, warn
from .._core.threads import filtered_warnings
from .._core.types import FloatArray
from ..errors import InputError
from .contrasts import UnknownNameError, contrast_rows, in_words, unbalanced_note
from .problem import Problem
from .samples import per_sample, require_complete
from .tables import Table
from .terms import describe, held_fixed, numbered_notes

#: R's ways to say that numbers are labels.
_AS_IN_R = re.compile(r"(?<![\w.`])(?:as\.factor|as\.character|factor|ordered)\(([^()]*)\)")


def from_formula(
    table: Table, design: Any, formula: str | None, term: str | None, contrast: Any
) -> Problem:
    """Build the design matrix, and the contrast for one term or combination of coefficients."""
    sheet = table.sheet if design is None else design
    if sheet is None or not isinstance(formula, str):
        raise InputError(
            'A design needs a sample sheet and a formula, as in design=samples, formula="~ '
            'treatment + batch", term="treatment".'
        )
    if term is not None and contrast is not None:
        raise InputError("Give term or contrast, not both.")
    sheet = per_sample(sheet, table, "design")
    used = sheet[[name for name in sheet if _mentions(formula, name)]]
    require_complete(used, "design")
    plain = pd.DataFrame({name: _plain(values) for name, values in used.items()}, range(len(sheet)))
    columns, spec = _model_matrix(formula, plain, sheet)
    weights, names, words, notes = _tested(term, contrast, columns, spec, plain)
    notes += numbered_notes(weights, spec, plain)
    for note in notes:
        warn(note)
    words = f"{words}, in {formula.strip()}"
    known: dict[str, Any] = {"sheet": sheet, "notes": tuple(notes), "variables": tuple(used)}
    if len(names) == 1:
        return Problem(table, columns, weights[0], words, **known)
    return Problem(table, columns, weights, f"any of {words}", tuple(names), **known)


def refuse_r_spelling(formula: str) -> None:
    """Give formulaic's spelling for R's ``factor(batch)``."""
    if found := _AS_IN_R.search(formula):
        raise InputError(f"{found[0]} is R's spelling. Write C({found[1]}) in the formula.")


def _tested(
    term: str | None, contrast: Any, columns: pd.DataFrame, spec: Any, plain: pd.DataFrame
) -> tuple[FloatArray, list[str], str, list[str]]:
    """Return the rows of weights, a name for each, what they test in words, and any cautions."""
    titles = list(columns.columns)
    if contrast is None:
        terms = {str(term): [titles[j] for j in own] for term, own in spec.term_indices.items()}
        names = _columns_of(term, terms, columns)
        weights = np.array([columns.columns == name for name in names], dtype=float)
    else:
        try:
            weights = contrast_rows(contrast, titles, "columns")
        except UnknownNameError:
            return _between_levels(contrast, spec, plain)
        names = [
            " ".join(f"{w:+g} {name}" for w, name in zip(row, titles, strict=True) if w)
            for row in weights
        ]
    words = "; ".join(describe(row, spec, plain) for row in weights)
    places, accident = held_fixed(weights, spec, plain)
    words += "".join(f", {place}" for place in places)
    note = (
        f"What is tested is also part of an interaction, so this tests only {words}. Other names "
        "or units would give another answer. For the average effect over these samples, "
        "give a contrast of levels, as in contrast='B - A', or centre the other variable: "
        "center(x) for a number, C(x, contr.sum) for labels. To ask whether the effect varies, "
        "test the interaction."
    )
    return weights, names, words, [note] * accident


def _between_levels(
    contrast: Any, spec: Any, plain: pd.DataFrame
) -> tuple[FloatArray, list[str], str, list[str]]:
    """Read a contrast of one variable's levels, each the mean fit if every sample had that level.

    That holds in any coding, and averages over the variables that it interacts with.
    """
    labelled = [n for n in plain if any(_mentions(f.expr, n) for f in spec.factor_contrasts)]
    readings, offered = {}, []
    for name in labelled:
        levels = pd.Categorical(plain[name]).categories
        offered.append(f" The levels of {name!r} are {listing(levels, 12)}.")
        for spelling in (list(levels), [f"{name}[{level}]" for level in levels]):
            try:
                readings[name] = levels, contrast_rows(contrast, spelling, "levels")
            except UnknownNameError:
                continue
    # A level alone is more likely a slip for its column than a question about its mean.
    if not any((w.min(axis=1) * w.max(axis=1) < 0).all() for _, w in readings.values()):
        raise InputError(
            f"The contrast {contrast!r} must weight the design's columns, or else compare the "
            f"levels of one variable. The columns are {listing(spec.column_names, 12)}."
            + "".join(offered)
        ) from None
    name, (levels, weights) = next(iter(readings.items()))
    if len(readings) > 1:
        raise InputError(
            f"contrast fits the levels of {listing(readings)}. Say whose they are, as in "
            f"'{name}[{levels[-1]}] - {name}[{levels[0]}]'."
        )
    rows = np.zeros((len(weights), len(spec.column_names)))
    for level, own in zip(levels, weights.T, strict=True):
        if own.any():
            same = pd.Series(level, plain.index, dtype=plain[name].dtype)
            rows += np.outer(own, spec.get_model_matrix(plain.assign(**{name: same})).mean())
    rows[np.abs(rows) < 1e-12 * np.abs(weights).max()] = 0
    if np.linalg.matrix_rank(rows) < len(rows):
        raise InputError(f"The formula does not tell those levels of {name!r} apart. Add it whole.")
    names = [in_words(row, levels) for row in weights]
    terms = (term.factors for term in spec.terms if len(term.factors) > 1)
    interacts = any(_mentions(factor.expr, name) for factors in terms for factor in factors)
    words = "; ".join(names) + ", averaged over the samples" * interacts
    return rows, names, words, [*filter(None, [unbalanced_note(weights, levels)])]


def _model_matrix(
    formula: str, plain: pd.DataFrame, sheet: pd.DataFrame
) -> tuple[pd.DataFrame, Any]:
    """Return the design's columns, and formulaic's account of how it made them."""
    from formulaic import Formula, SimpleFormula
    from formulaic.errors import DataMismatchWarning, FormulaicError

    refuse_r_spelling(formula)
    try:
        parsed = Formula(formula)
        if not isinstance(parsed, SimpleFormula):
            raise SyntaxError('it may have a right-hand side only, as in "~ treatment + batch"')
        # Non-finite values are named below. Unlisted levels would join the first.
        with np.errstate(all="ignore"), filtered_warnings("error", DataMismatchWarning):
            matrix = parsed.get_model_matrix(plain, na_action="drop")
    except (DataMismatchWarning, FormulaicError, SyntaxError, TypeError, ValueError) as error:
        cause = str(error).splitlines()[0].rstrip(".")
        raise InputError(
            f"The formula {formula!r} cannot be used: {cause}. The design has the columns "
            f"{listing(sheet.columns, 12)}; put a name with spaces or dots in backticks."
        ) from None
    if len(matrix) < len(plain):
        raise InputError(
            f"The formula {formula!r} makes a missing value for sample(s) "
            f"{listing(sheet.index.delete(matrix.index))}. Give each a value or a level, or remove "
            "those samples."
        )
    columns = pd.DataFrame(np.asarray(matrix, dtype=float), sheet.index, list(matrix.columns))
    require_complete(columns, "the design matrix")
    return columns, matrix.model_spec


def _mentions(formula: str, column: object) -> bool:
    """Say whether the formula names a column. formulaic's own list cuts names at a dot."""
    pattern = rf"(?<![\w.]){re.escape(str(column))}(?![\w(])"
    return isinstance(column, str) and re.search(pattern, formula) is not None


def _plain(values: pd.Series) -> Any:
    """Return numbers at full width, and anything else as categories without unused levels."""
    values = values.infer_objects()
    if values.dtype.kind in "mM":
        raise InputError(
            f"{values.name!r} holds dates or durations, which could be a trend or batches. Convert "
            "it to numbers for a trend, or to text for batches."
        )
    plain = {"b": bool, "i": np.int64, "u": np.int64, "f": np.float64}.get(values.dtype.kind)
    return values.to_numpy(plain) if plain else pd.Categorical(values).remove_unused_categories()


def _columns_of(term: str | None, terms: dict[str, list[str]], columns: pd.DataFrame) -> list[str]:
    names = columns.columns
    others = [name for name in terms if name != "1"]
    if term is None and len(others) <= 1 and terms:
        term = others[0] if others else "1"
    if isinstance(term, str) and term not in terms and term in names:
        return [term]
    wrapped = [
        name for name in terms if re.fullmatch(rf"C\({re.escape(str(term))}(,[^:]*)?\)", name)
    ]
    matches = [name for name in terms if name == term] or wrapped
    if not matches:
        raise InputError(
            f"term must name what to test: one of the terms {listing(others, 12)} or of the "
            f"columns {listing(names, 12)}, not {term!r}."
        )
    own = terms[matches[0]]
    if not own:
        raise InputError(
            f"{term!r} has one level among these samples, so there is nothing to test."
        )
    if len(own) > 1 and np.allclose(columns[own].sum(axis=1), 1):
        raise InputError(
            f"Without an intercept, {term!r} has a column for each level, {listing(own, 12)}, and "
            "testing them together asks whether every mean is zero. To test for a difference, keep "
            "the intercept, or give the columns' weights as contrast."
        )
    return own
