"""A pandas index as JSON values, and back with its type, names and order."""

import datetime
import math
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np
import pandas as pd

from ..errors import InputError

#: For each kind of label that JSON lacks: its class, and how it is written and read. A subclass
#: comes before its base.
_KINDS: dict[str, tuple[Any, Callable[[Any], Any], Callable[[Any], Any]]] = {
    "na": (type(pd.NA), lambda _: None, lambda _: pd.NA),
    "nat": (type(pd.NaT), lambda _: None, lambda _: pd.NaT),
    "float": (float, repr, float),
    "tuple": (tuple, lambda x: _write_all(x), lambda x: tuple(_read_all(x))),
    "timestamp": (pd.Timestamp, pd.Timestamp.isoformat, pd.Timestamp),
    "datetime": (datetime.datetime, datetime.datetime.isoformat, datetime.datetime.fromisoformat),
    "date": (datetime.date, datetime.date.isoformat, datetime.date.fromisoformat),
    "time": (datetime.time, datetime.time.isoformat, datetime.time.fromisoformat),
    "nanoseconds": (datetime.timedelta, lambda x: pd.Timedelta(x).value, pd.Timedelta),
    "period": (
        pd.Period,
        lambda x: [x.ordinal, x.freqstr],
        lambda x: pd.Period(ordinal=x[0], freq=x[1]),
    ),
    "interval": (
        pd.Interval,
        lambda x: _write_all([x.left, x.right, x.closed]),
        lambda x: pd.Interval(*_read_all(x)),
    ),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "decimal": (Decimal, str, Decimal),
    "uuid": (UUID, str, UUID),
}


def write_index(index: pd.Index | None, what: str) -> dict[str, Any] | None:
    """Describe an index, and refuse one that would not come back as it is."""
    if index is None:
        return None
    try:
        fields = _describe(index)
        again: Any = read_index(fields)
        # Text may come back in another storage, which pandas does not count as equal.
        if not (index.equals(again) or index.astype(object).equals(again.astype(object))):
            raise ValueError(f"their type is {index.dtype}")
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The {what}' labels cannot be saved as they are ({error}). Turn them into text, as "
            "with .map(str), and fit again."
        ) from None
    return fields


def read_index(fields: dict[str, Any] | None) -> pd.Index | None:
    """Rebuild what :func:`write_index` described."""
    if fields is None:
        return None
    kind, names = fields["kind"], _read_all(fields["names"])
    if kind == "range":
        return pd.RangeIndex(fields["start"], fields["stop"], fields["step"], name=names[0])
    if kind == "levels":
        return pd.MultiIndex(
            [read_index(x) for x in fields["levels"]], fields["codes"], names=names
        )
    if kind == "categories":
        categories = read_index(fields["categories"])
        values = pd.Categorical.from_codes(fields["codes"], categories, fields["ordered"])
        return pd.CategoricalIndex(values, name=names[0])
    index = pd.Index(_read_all(fields["values"]), dtype=object, name=names[0], tupleize_cols=False)
    if fields["dtype"] == "str":  # Before pandas 3, astype would turn a missing label into "nan".
        return pd.Index(index.tolist(), name=names[0])
    # The labels are whole by now. This pandas may not know their dtype or frequency by that name.
    with suppress(ImportError, TypeError, ValueError):
        index = index.astype(fields["dtype"])
        if fields["frequency"] is not None:
            index.freq = fields["frequency"]
    return index


def _describe(index: pd.Index) -> dict[str, Any]:
    fields: dict[str, Any]
    if isinstance(index, pd.RangeIndex):
        fields = {"kind": "range", "start": index.start, "stop": index.stop, "step": index.step}
    elif isinstance(index, pd.MultiIndex):
        levels, codes = [_describe(x) for x in index.levels], [x.tolist() for x in index.codes]
        fields = {"kind": "levels", "levels": levels, "codes": codes}
    elif isinstance(index, pd.CategoricalIndex):
        fields = {
            "kind": "categories",
            "categories": _describe(index.categories),
            "codes": index.codes.tolist(),
            "ordered": bool(index.ordered),
        }
    else:
        regular = isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex)
        fields = {
            "kind": "values",
            "values": _write_all(index),
            "dtype": str(index.dtype),
            "frequency": index.freqstr if regular else None,
        }
    return fields | {"names": _write_all(index.names)}


def _write_all(labels: Any) -> list[Any]:
    return [_write(label) for label in labels]


def _read_all(labels: list[Any]) -> list[Any]:
    return [_read(label) for label in labels]


def _write(label: Any) -> Any:
    if isinstance(label, np.generic):
        label = pd.Index([label])[0] if label.dtype.kind in "mM" else label.item()
    finite = isinstance(label, float) and math.isfinite(label)
    if label is None or finite or isinstance(label, str | int):
        return label
    for name, (kind, write, _) in _KINDS.items():
        if isinstance(label, kind):
            return {name: write(label)}
    raise TypeError(f"{label!r} is a {type(label).__name__}")


def _read(label: Any) -> Any:
    if not isinstance(label, dict):
        return label
    ((name, value),) = label.items()
    return _KINDS[name][2](value)
