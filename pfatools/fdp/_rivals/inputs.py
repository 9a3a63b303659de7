"""The input that the rival estimates of Table 1 share."""

from numpy.typing import ArrayLike

from ..._core.checks import as_matrix, as_vector, check_choice, check_integer
from ..._core.linalg import CenteredData
from ..._core.tails import ALTERNATIVES
from ..._core.types import FloatArray
from ...covariance._base import require_variance
from ...covariance._moments import unit_columns
from ...errors import InputError


def check_rival_input(
    statistics: ArrayLike, residuals: ArrayLike, dof: int, alternative: str, statistic: str
) -> tuple[FloatArray, CenteredData, int | None]:
    """Return the statistics, the standardized residuals, and the null's degrees of freedom."""
    check_choice(alternative, "alternative", ALTERNATIVES)
    check_choice(statistic, "statistic", ("t", "z"))
    values = as_vector(statistics, "statistics")
    matrix = as_matrix(residuals, "residuals", min_rows=2)
    if matrix.shape[1] != len(values):
        raise InputError(
            f"residuals has shape {matrix.shape}, but needs one column for each of the "
            f"{len(values):,} statistics."
        )
    check_integer(dof, "dof", 1, len(matrix))
    data = CenteredData(unit_columns(matrix))
    require_variance(data.variances, "The correlation of the residuals")
    return values, data, dof if statistic == "t" else None
