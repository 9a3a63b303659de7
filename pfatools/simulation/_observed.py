"""What a method may look at: one data set, without its truth."""

from functools import cached_property
from typing import Any

import numpy as np

from .._analysis.fit import fit
from .._analysis.result import Result
from .._core.types import FloatArray, IntArray


class Observed:
    """The part that a simulated draw shares with the analysed samples of a real study."""

    data: FloatArray
    groups: IntArray | None
    seed: int
    #: The options of ``fit`` that go with these data.
    options: dict[str, Any]

    def fit(self, **options: Any) -> Result:
        """Analyse the data by :func:`pfatools.fit`, so that an effect is group 1's less group 0's.

        Counts and gaps are declared to it. ``options`` are any further ones.
        """
        compare = None if self.groups is None else (1, 0)
        return fit(self.data, groups=self.groups, compare=compare, **self.options | options)

    @cached_property
    def pvalues(self) -> FloatArray:
        """The two-sided p-values of :meth:`fit`, and 1 for a feature that it sets aside."""
        return np.nan_to_num(self.fit(n_factors=0).pvalues, nan=1.0)
