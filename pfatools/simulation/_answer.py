"""What a method returned, checked and put into one form."""

from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.checks import check_choice, check_number, warn
from .._core.tails import ALTERNATIVES
from .._core.types import BoolArray, FloatArray
from .._statistics.holdout import difference
from ..errors import InputError
from ._observed import Observed


class Answer(NamedTuple):
    """A method's list, what it claims of each feature, and its numbers for the table."""

    rejected: BoolArray
    alternative: str
    effects: FloatArray | None
    scores: FloatArray | None
    numbers: dict[str, float | str]
    #: The size that the listed effects are claimed to exceed.
    minimum: float = 0.0
    #: The same in standard errors, under which the posterior counts an effect as false.
    negligible: float = 0.0


def read_answer(given: Any, draw: Observed, t: float, taken: Collection[str]) -> Answer:
    """Read an estimate, a list or a mapping. Further numbers may not have the ``taken`` names."""
    if not isinstance(given, Mapping):
        is_list = isinstance(given, pd.DataFrame) or (
            np.ndim(given) == 1 and (len(given) != 1 or np.asarray(given).dtype.kind != "f")
        )
        given = {"rejected" if is_list else "estimate": given}
    given, p, numbers = dict(given), draw.data.shape[1], dict[str, float | str]()
    if "estimate" in given:
        numbers["estimate"] = check_number(_one(given.pop("estimate")), "The estimated FDP", 0, 1)
    elif "rejected" not in given:
        raise InputError("A method's mapping needs the key 'estimate', 'rejected', or both.")
    alternative = check_choice(given.pop("alternative", "two-sided"), "alternative", ALTERNATIVES)
    if alternative != "two-sided" and "rejected" not in given:
        raise InputError("draw.pvalues are two-sided, so a one-sided method must give 'rejected'.")
    rejected = _mask(given.pop("rejected"), p) if "rejected" in given else draw.pvalues <= t
    effects, scores = (
        _per_feature(name, given.pop(name), p) if np.size(given.get(name)) != 1 else None
        for name in ("effects", "scores")
    )
    if effects is not None and draw.groups is not None:
        _check_direction(effects, difference(draw.data, draw.groups == 1))
    numbers |= {name: _extra(name, value, taken) for name, value in given.items()}
    return Answer(rejected, alternative, effects, scores, numbers)


def _mask(chosen: Any, p: int) -> BoolArray:
    chosen = np.asarray(chosen.index if isinstance(chosen, pd.DataFrame) else chosen)
    if chosen.dtype == bool and chosen.shape == (p,):
        return chosen
    if chosen.ndim == 1 and (chosen.dtype.kind in "iu" or not len(chosen)):
        mask = np.isin(np.arange(p), chosen)
        if mask.sum() == len(chosen):  # So a mask of zeros and ones does not pass.
            return mask
    raise InputError(
        f"'rejected' must be {p:,} booleans, one for each feature, or different positions among "
        "the features."
    )


def _per_feature(name: str, given: Any, p: int) -> FloatArray:
    values = np.asarray(given)
    if values.shape != (p,) or values.dtype.kind not in "iuf":
        raise InputError(f"{name!r} must be {p:,} numbers, one for each feature.")
    return values.astype(np.float64)


def _check_direction(effects: FloatArray, seen: tuple[FloatArray, FloatArray]) -> None:
    statistics = seen[0] / seen[1]
    votes = np.sign(effects) * statistics * np.abs(statistics)
    if np.nansum(votes) < -0.9 * np.nansum(np.abs(votes)):
        warn(
            "The method's 'effects' point against the data's. They should be group 1's less group "
            "0's, as those of draw.fit() are; fit(draw.data, groups=draw.groups) gives the reverse."
        )


def _one(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray | np.generic) and value.size == 1 else value


def _extra(name: Any, value: Any, taken: Collection[str]) -> float | str:
    if not isinstance(name, str) or (name in taken and name != "n_factors"):
        raise InputError(f"{name!r} cannot name an extra number, as it is a column already.")
    if not isinstance(number := _one(value), Real):
        raise InputError(f"The extra value {name!r} must be a number, not {type(value).__name__}.")
    return float(number) if np.isfinite(float(number)) else str(float(number))  # JSON has no NaN.
