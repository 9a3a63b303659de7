"""Put the user's labels and order back on arrays that cover only the tested features."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import listing, warn
from .._core.types import BoolArray, FloatArray
from ..errors import InputError
from .frames import as_pandas
from .names import match_names


@dataclass(frozen=True, eq=False)
class Labels:
    """The names that came with the input, and which of its features are tested."""

    tested: BoolArray
    features: pd.Index | None = None
    samples: pd.Index | None = None

    @property
    def index(self) -> pd.Index:
        """Every feature's name, or its position if there are no names."""
        if self.features is None:
            return pd.RangeIndex(len(self.tested), name="feature")
        return self.features.rename("feature") if self.features.names == [None] else self.features

    def names(self, positions: Any = slice(None)) -> pd.Index:
        """Name the features at some positions among the tested ones."""
        return self.index[np.flatnonzero(self.tested)[positions]]

    def fill(self, values: FloatArray) -> FloatArray:
        """Return a new array with a row for every feature, and NaN for those set aside."""
        full = np.full((len(self.tested), *values.shape[1:]), np.nan)
        full[self.tested] = values
        return full

    def series(self, values: FloatArray, name: str) -> pd.Series | FloatArray:
        """Return one value a feature: a series if the input had names, or else an array."""
        full = self.fill(values)
        return full if self.features is None else pd.Series(full, self.features, name=name)

    def select(self, features: Any) -> BoolArray:
        """Turn a mask or a list of names (positions, without names) into a mask of the tested."""
        chosen = self._mask(features)
        if len(untested := self.index[chosen & ~self.tested]):
            raise InputError(f"{listing(untested)} were set aside and had no test. Leave them out.")
        return chosen[self.tested]

    def controls(self, features: Any) -> BoolArray | None:
        """Turn the names, positions or mask of features known to be null into a mask of the tested.

        Whole numbers are positions, unless the features' names are numbers themselves.
        """
        if features is None:
            return None
        try:
            chosen = self._mask(features, positions=True)[self.tested]
        except InputError as error:
            raise InputError(f"controls cannot be used. {error}") from None
        if not chosen.any():
            raise InputError("controls holds none of the tested features. Name some, or omit it.")
        if chosen.all():
            raise InputError("controls holds every tested feature, so there is nothing to find.")
        return chosen

    def _mask(self, features: Any, positions: bool = False) -> BoolArray:
        if not isinstance(features, pd.DataFrame | pd.Series):
            features = as_pandas(features)  # A series of another library has no names to match.
            features = features.tolist() if isinstance(features, pd.Series) else features
        if isinstance(features, pd.DataFrame):
            features = features.index
        if isinstance(features, pd.Series) and pd.api.types.is_bool_dtype(features):
            order = match_names(self.index, features.index, wanted_in="X", offered_in="the mask")
            features = features.iloc[order]
        wanted = pd.Index(list(features) if pd.api.types.is_list_like(features) else [features])
        if wanted.dtype == bool:
            if len(wanted) != len(self.tested):
                raise InputError(
                    f"The mask has {len(wanted):,} values for {len(self.tested):,} features."
                )
            chosen = wanted.to_numpy()
        elif positions and wanted.dtype.kind in "iu" and self.index.dtype.kind not in "iuf":
            chosen = Labels(self.tested)._mask(wanted)
        else:
            if len(unknown := wanted[~wanted.isin(self.index)]):
                raise InputError(f"There is no feature {listing(unknown)}. Check the names.")
            chosen = self.index.isin(wanted)
            given, present = wanted.value_counts(), self.index[chosen].value_counts()
            if len(unclear := given.index[given != present.reindex(given.index)]):
                raise InputError(
                    f"{listing(unclear)} must be named as often as it occurs among the features, "
                    "or the set is ambiguous. Pass a mask of booleans instead."
                )
        return chosen

    def report_set_aside(self, reason: str, which: BoolArray | None = None) -> tuple[str, ...]:
        """Warn about the untested features, or ``which`` of them, and return what was said."""
        names = self.index[~self.tested if which is None else which]
        if len(names) == len(self.tested):
            raise InputError(f"All {len(self.tested):,} features {reason}: nothing can be tested.")
        if not len(names):
            return ()
        note = (
            f"{len(names):,} feature(s) {reason}: {listing(names)}. They are set aside, keep "
            "their place as NaN and do not count as tests."
        )
        warn(note)
        return (note,)
