"""The groups that a contrast compares, read off the columns of its design."""

import numpy as np

from .._core.types import BoolArray, IntArray
from .linear import LinearDesign


def groups_of(design: LinearDesign, blocks: IntArray | None = None) -> IntArray:
    """Number the samples by the levels of what is tested. A trend leaves them in one group.

    The tested columns give the first split. A column of labels that never crosses them, such as a
    third level or the arm of an arm-by-visit term, splits further. With ``blocks``, only columns
    that are constant within each block count.
    """
    matrix = design.unweighted.matrix
    matrix = np.round(matrix / np.abs(matrix).max(axis=0), 9)
    labels = np.array([_holds_labels(column) for column in matrix.T.tolist()])
    marks = np.where(labels, matrix == matrix.max(axis=0), matrix != 0)
    tested = np.flatnonzero(np.atleast_2d(design.contrast).any(axis=0))
    chosen = labels.copy()
    for column in tested:
        shared, own = marks[marks[:, column]].sum(axis=0), marks[:, column].sum()
        inside = labels[column] & (shared == marks.sum(axis=0)) & (own < len(marks))
        chosen &= (shared == 0) | (shared == own) | inside
    chosen[tested] = labels[tested]
    if blocks is not None:
        chosen &= constant_within(matrix, blocks)
    return np.unique(matrix[:, chosen], axis=0, return_inverse=True)[1].ravel()


def compared(design: LinearDesign, groups: IntArray) -> IntArray:
    """Return the groups whose samples enter the contrast."""
    return np.flatnonzero(np.bincount(groups, np.sum(design.directions**2, axis=1)) > 1e-9)


def constant_within(matrix: np.ndarray, blocks: IntArray) -> BoolArray:
    """Mark the columns that take one value in each block."""
    first = np.unique(blocks, return_index=True)[1]
    return np.isclose(matrix, matrix[first][blocks], rtol=1e-9, atol=0).all(axis=0)


def _holds_labels(column: list[float]) -> bool:
    values = set(column)
    return len(values) <= 2 or values == {-1.0, 0.0, 1.0}
