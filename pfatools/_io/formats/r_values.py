"""R's values, taken from rdata's parse tree only when they are asked for.

Functions, models and whatever else lies beside a table are never converted, so they cannot fail.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

_ATOMIC = ("LGL", "INT", "REAL", "STR")
_LATIN_1, _UTF_8 = 4, 8  # flags of a string


@dataclass
class RValue:
    """One node of the tree. Indexing gives an attribute, which is also how slots are stored."""

    node: Any
    encoding: str

    def __post_init__(self) -> None:
        while self.kind == "REF":
            self.node = self.node.referenced_object

    def __getitem__(self, name: str) -> "RValue":
        return self.attributes[name]

    def __contains__(self, name: str) -> bool:
        return name in self.attributes

    @property
    def kind(self) -> str:
        """R's storage type, such as "REAL" or "VEC"."""
        return self.node.info.type.name

    @cached_property
    def attributes(self) -> dict[str, "RValue"]:
        """The attributes, without the slots that are NULL."""
        found = self._pairs(self.node.attributes)
        return {name: value for name, value in found.items() if value.kind != "SYM"}

    @property
    def classes(self) -> list[str]:
        """The names of the S3 classes, or of the S4 class."""
        return self.labels("class") or []

    @property
    def shape(self) -> tuple[int, ...]:
        """The sizes of an atomic vector or array, or of a Matrix. Anything else has none."""
        if self.classes in (["dgCMatrix"], ["dgeMatrix"]):
            return tuple(self["Dim"].node.value.tolist())
        if self.kind not in _ATOMIC:
            return ()
        return tuple(self["dim"].node.value.tolist()) if "dim" in self else (len(self.node.value),)

    def labels(self, attribute: str) -> list[str] | None:
        """Return an attribute of text, if there is one."""
        return self[attribute].texts() if attribute in self else None

    def texts(self) -> list[str] | None:
        """Return a character vector, with NA as empty text."""
        return [self._text(s) or "" for s in self.node.value] if self.kind == "STR" else None

    def parts(self) -> list[tuple[str, "RValue"]]:
        """Return what a list or an environment holds. Parts without names count from 1."""
        if "listData" in self:
            return self["listData"].parts()
        if ".xData" in self:
            return self[".xData"].parts()
        value = self.node.value
        if self.kind == "VEC":
            names = self.labels("names") or [""] * len(value)
            return [(names[i] or str(i + 1), RValue(v, self.encoding)) for i, v in enumerate(value)]
        chains = [self.node]
        if self.kind == "ENV":
            chains = [value.frame, *(value.hash_table.value or ())]
        return [pair for chain in chains for pair in self._pairs(chain).items()]

    def matrix(self) -> np.ndarray:
        """Return a matrix of numbers as floats, with NaN for NA."""
        if self.classes == ["dgCMatrix"]:
            return sparse.csc_array(tuple(self[s].node.value for s in "xip"), self.shape).toarray()
        values = (self["x"] if self.kind == "S4" else self).node.value
        floats = np.ma.filled(values.astype(np.float64, copy=False), np.nan)
        return floats.reshape(self.shape, order="F")

    def column(self) -> Any:
        """Return a vector with its type: factors keep their levels' order, and dates are dates."""
        if self.classes == ["Rle"]:
            return self["values"].column().repeat(self["lengths"].node.value)
        if "POSIXlt" in self.classes:  # as strptime gives them: a list of the clock's readings
            parts = {name: part.column() for name, part in self.parts()}
            days = {"year": parts["year"] + 1900, "month": parts["mon"] + 1, "day": parts["mday"]}
            seconds = 3600 * parts["hour"] + 60 * parts["min"] + parts["sec"]
            return pd.to_datetime(pd.DataFrame(days | {"second": seconds}), errors="coerce").array
        if self.kind == "STR":
            texts = (self._text(string) for string in self.node.value)
            return np.array([np.nan if text is None else text for text in texts], object)
        if self.kind not in _ATOMIC:
            return None
        values = self.node.value
        if "factor" in self.classes:
            codes, ordered = np.ma.filled(values, 0) - 1, "ordered" in self.classes
            return pd.Categorical.from_codes(codes, self.labels("levels"), ordered)
        if "integer64" in self.classes:
            values = np.ma.masked_equal(values.view(np.int64), -(2**63))
        floats = np.ma.filled(values.astype(np.float64), np.nan)
        floats[np.isnan(floats)] = np.nan  # NA is a NaN that makes arithmetic warn.
        if "Date" in self.classes:
            return pd.to_datetime(floats, unit="D").array
        if "POSIXct" in self.classes or "tclass" in self:  # the second is the index of an xts
            zone = (self.labels("tzone") or [""])[0] or "UTC"
            return pd.to_datetime(floats, unit="s", utc=True).tz_convert(zone).array
        if self.kind == "LGL" and np.isnan(floats).any():
            return pd.array(floats, dtype="Float64").astype("boolean")
        if values.dtype.kind == "f" or np.isnan(floats).any():
            return floats
        return np.asarray(values, bool if self.kind == "LGL" else np.int64)

    def _pairs(self, node: Any) -> dict[str, "RValue"]:
        pairs: dict[str, RValue] = {}
        while node is not None and node.info.type.name == "LIST":
            first, rest = node.value
            name = node.tag and self._text(RValue(node.tag, self.encoding).node.value)
            pairs[name or str(len(pairs) + 1)] = RValue(first, self.encoding)
            node = rest
        return pairs

    def _text(self, string: Any) -> str | None:
        if string.value is None:
            return None
        flags = string.info.gp
        encoding = "utf-8" if flags & _UTF_8 else "cp1252" if flags & _LATIN_1 else self.encoding
        return string.value.decode(encoding, "backslashreplace")
