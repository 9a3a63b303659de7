"""Say what the coefficients of a formula mean, and where that may not be what was meant."""

import re
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from .._core.types import FloatArray
from .contrasts import in_words

_LABEL_TITLE = re.compile(
    r"(?i)(?<![a-z])(id|patient|subject|donor|individual|participant|animal|mouse|litter|family|pair"
    r"|block|batch|plate|chip|slide|lane|site|cent(er|re)|lab|group|arm)s?(id|no)?(?![a-z])"
)


def describe(weights: FloatArray, spec: Any, sheet: pd.DataFrame) -> str:
    """Put a weighted sum of the design's columns in words that show its direction."""
    used = {name: w for name, w in zip(spec.column_names, weights, strict=True) if w}
    for factor in spec.factor_contrasts:
        codes = _codes(factor, spec)
        if set(used) <= set(codes):
            levels = sum(weight * codes[name] for name, weight in used.items())
            alone = "the fitted level of " * bool(np.min(levels) > -1e-10)
            return alone + in_words(np.asarray(levels), spec.factor_contrasts[factor].levels)
    meanings: dict[str, str] = {}
    for term in spec.terms:
        for parts in product(*(_meanings(factor, spec, sheet).items() for factor in term.factors)):
            meanings[":".join(name for name, _ in parts)] = " by ".join(
                f"[{words}]" if len(parts) > 1 else words for _, words in parts
            )
    words = [meanings.get(name, f"the coefficient of {name}") for name in used]
    return in_words(
        np.array([*used.values()]), [f"({each})" for each in words] if len(words) > 1 else words
    )


def _codes(factor: Any, spec: Any) -> dict[str, FloatArray]:
    """Return the weights on a factor's levels that each of its possible columns stands for."""
    state, codes = spec.factor_contrasts[factor], {}
    for reduced in (False, True) if len(state.levels) > 1 else ():
        titles = state.contrasts.get_coding_column_names(state.levels, reduced_rank=reduced)
        form = state.contrasts.get_factor_format(state.levels, reduced_rank=reduced)
        coding = np.asarray(state.get_coding_matrix(reduced_rank=reduced), dtype=float)
        rows = np.linalg.pinv(np.c_[np.ones((len(coding), int(reduced))), coding])[int(reduced) :]
        for title, row in zip(titles, rows, strict=False):
            codes[form.format(name=factor.expr, field=title)] = row
    return codes


def _meanings(factor: Any, spec: Any, sheet: pd.DataFrame) -> dict[str, str]:
    name = factor.expr
    if factor in spec.factor_contrasts:
        levels = spec.factor_contrasts[factor].levels
        return {title: in_words(row, levels) for title, row in _codes(factor, spec).items()}
    if name in sheet and sheet[name].dtype.kind == "b":
        return {name: f"{name} True minus False"}
    return {"Intercept": "the intercept"} if name == "1" else {name: f"the rise per unit of {name}"}


def held_fixed(weights: FloatArray, spec: Any, sheet: pd.DataFrame) -> tuple[list[str], bool]:
    """Say where an interaction pins the tested terms down, and whether that is an accident.

    A first level and the zero of a number are accidents of naming and of units. An average over
    the levels, or the zero of a centred number, is not.
    """
    from formulaic.parser.types import Term

    tested = [term for term, own in spec.term_indices.items() if weights[:, own].any()]
    partners = {
        factor: None
        for term in tested
        for other, own in spec.term_indices.items()
        if own and other not in tested and set(term.factors) < set(other.factors)
        for factor in other.factors
        if factor not in term.factors
    }
    places, accident = [], False
    for factor in partners:
        if factor in spec.factor_contrasts:
            state = spec.factor_contrasts[factor]
            first = np.flatnonzero(~np.asarray(state.get_coding_matrix()).any(axis=1))
            fixed = len(first) == 1
            place = f"where {factor} is {state.levels[first[0]]}" if fixed else None
        else:
            alone = spec.update(formula=[Term([factor])], structure=None)
            values = alone.get_model_matrix(sheet)
            fixed = bool((values.mean().abs() > 1e-6 * values.std()).any())
            place = f"where {factor} is 0"
        places.append(place or f"averaged over the levels of {factor}")
        accident |= fixed
    return places, accident


def numbered_notes(weights: FloatArray, spec: Any, sheet: pd.DataFrame) -> list[str]:
    """Point out whole numbers that are fitted as a slope, though they look like labels."""
    slopes: dict[str, bool] = {}
    for term, own in spec.term_indices.items():
        for name in (factor.expr for factor in term.factors):
            if name in sheet and sheet[name].dtype.kind in "if":
                slopes[name] = slopes.get(name, False) or bool(weights[:, own].any())
    notes = []
    for name, tested in slopes.items():
        values, counts = np.unique(sheet[name], return_counts=True)
        if len(values) < 3 or (values != np.rint(values)).any() or counts.max() < 2:
            continue
        # A tested dose or time repeats too, and there the description says that it is a slope.
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
        if _LABEL_TITLE.search(spaced) or (not tested and np.mean(counts > 1) > 0.75):
            quoted = name if name.isidentifier() else f"`{name}`"
            notes.append(
                f"{name!r} is fitted as one slope, though its {len(values):,} whole numbers repeat "
                f"as labels do. If they are labels, write C({quoted}) in the formula. If they are "
                f"amounts, I({quoted}) says so."
            )
    return notes
