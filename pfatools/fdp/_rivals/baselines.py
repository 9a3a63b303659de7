"""The classical procedures, which control the FDR and ignore the realized dependence."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ..._core.checks import check_choice
from ..._core.types import FloatArray
from .._counts import as_pvalues

BASELINES = {
    "benjamini_hochberg": "Benjamini-Hochberg",
    "benjamini_yekutieli": "Benjamini-Yekutieli",
    "storey": "Storey",
}


def qvalues(pvalues: ArrayLike, procedure: str = "benjamini_hochberg") -> FloatArray:
    """Return the lowest FDR level at which a classical procedure rejects each hypothesis.

    Parameters
    ----------
    pvalues : array_like of shape (p,)
        The p-values.
    procedure : {"benjamini_hochberg", "benjamini_yekutieli", "storey"}
        Storey's multiplies the first by the null proportion ``(1 + #{P > 1/2}) / (p / 2)``, at
        most 1 (Storey, Taylor & Siegmund 2004).

    Returns
    -------
    ndarray of shape (p,)

    See Also
    --------
    pfatools.Result.to_frame : Has a column for each procedure.

    References
    ----------
    Storey, Taylor & Siegmund (2004). Strong control, conservative point estimation and simultaneous
    conservative consistency of false discovery rates: a unified approach. *Journal of the Royal
    Statistical Society B* 66, 187-205.

    Examples
    --------
    >>> qvalues([0.01, 0.04, 0.03, 0.8]).round(3)
    array([0.04 , 0.053, 0.053, 0.8  ])
    """
    values = as_pvalues(pvalues)
    return all_qvalues(values)[check_choice(procedure, "procedure", BASELINES)]


def all_qvalues(pvalues: FloatArray) -> dict[str, FloatArray]:
    """Return each procedure's q-values. The others are multiples of Benjamini and Hochberg's."""
    levels = np.array(stats.false_discovery_control(pvalues), ndmin=1)
    return {
        "benjamini_hochberg": levels,
        "benjamini_yekutieli": np.minimum(levels * np.sum(1 / np.arange(1, len(levels) + 1)), 1.0),
        "storey": levels * null_proportion(pvalues),
    }


def null_proportion(pvalues: FloatArray) -> float:
    """Return Storey's estimate from the p-values above one half."""
    return min(1.0, (1 + int(np.count_nonzero(pvalues > 0.5))) / (len(pvalues) / 2))
