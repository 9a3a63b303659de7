"""A result's tables for files: with names, what was tested, and the input's annotations."""

from itertools import count

import numpy as np
import pandas as pd

from .._analysis.internals import internals
from .._analysis.result import Result
from .._core.types import IntArray

#: The titles that only some tables have. An input may carry them from an earlier analysis.
_OCCASIONAL = {
    *("effect", "standard_error", "low", "high", "mean", "dof"),
    *("factor_adjusted_pvalue", "ranking_pvalue", "fdp", "selected", "minimum"),
    *("posterior_effect", "posterior_low", "posterior_high", "sign_error"),
}


def with_direction(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    """Add the column ``tested``, which says in which direction an effect is positive."""
    units = ", in standard errors" * (internals(result).data is None)
    return table.assign(tested=result.settings["tested"] + units)


def of_features(
    table: pd.DataFrame, result: Result, annotations: pd.DataFrame, places: IntArray | None = None
) -> pd.DataFrame:
    """Complete a table of the features at ``places`` of the input, or of all of them.

    What is added to the right leaves each earlier column where programs expect it.
    """
    table = with_direction(table.rename_axis("feature").reset_index(), result)
    beside = annotations.iloc[np.arange(len(table)) if places is None else places]
    for title, column in beside.items():
        first = int(str(title).partition("[")[0] in _OCCASIONAL)
        titles = (f"{title}.{number}" if number else str(title) for number in count(first))
        table[next(each for each in titles if each not in table)] = column.array
    return table
