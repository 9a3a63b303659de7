"""The correlations between some features that the leading components leave."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._core.linalg import CenteredData, Eigenpairs
from .._core.threads import one_blas_thread
from .._core.types import FloatArray, IntArray

#: A feature with less of its variance left is a copy of the components, and has no correlations.
_LEAST_LEFT = 1e-10


class Leftover(NamedTuple):
    """A function that returns rows of the matrix from the diagonal on, and its dimensions."""

    rows: Callable[[slice], FloatArray]
    dimensions: float


@one_blas_thread()
def left_in_samples(data: CenteredData, dof: int, k: int, columns: IntArray) -> Leftover:
    """Take ``k`` principal components from residuals that have ``dof`` degrees of freedom."""
    left, scores = data.values[:, columns].astype(np.float64), data.scores(k)
    left -= scores @ (scores.T @ left)
    left /= np.sqrt(np.maximum(np.einsum("ij,ij->j", left, left), _LEAST_LEFT))
    return Leftover(lambda rows: left[:, rows].T @ left[:, rows.start :], dof - k)


def left_in_matrix(matrix: FloatArray, leading: Eigenpairs, columns: IntArray) -> Leftover:
    """Take its leading eigenpairs from a correlation matrix."""
    loadings = leading.vectors[columns] * np.sqrt(leading.values.clip(0))
    sd = np.sqrt(np.maximum(1 - np.sum(loadings**2, axis=1), _LEAST_LEFT))

    def rows(block: slice) -> FloatArray:
        later = slice(block.start, None)
        left = matrix[np.ix_(columns[block], columns[later])] - loadings[block] @ loadings[later].T
        return np.clip(left / np.outer(sd[block], sd[later]), -1, 1)

    return Leftover(rows, np.inf)


def standardized_left(
    draws: FloatArray, variances: FloatArray | float, leading: Eigenpairs
) -> FloatArray:
    """Take its leading eigenpairs from draws of a covariance, and give each column variance 1."""
    left = variances - leading.vectors**2 @ leading.values
    draws = draws - draws @ leading.vectors @ leading.vectors.T
    return np.asarray(draws / np.sqrt(np.maximum(left, _LEAST_LEFT)))
