"""Work through a samples x features matrix in blocks of columns, on all cores.

The blocks depend on the shape alone, each is computed by one thread, and their values come in
order. So no result depends on the number of threads.
"""

from collections.abc import Callable, Iterator
from contextvars import copy_context
from typing import TypeVar

import numpy as np
from numpy.typing import DTypeLike

from .threads import one_blas_thread, threaded_map
from .types import BoolArray, FloatArray

_Value = TypeVar("_Value")
_BLOCK_VALUES = 2**18


def column_blocks(n: int, p: int) -> Iterator[slice]:
    """Split ``p`` columns of ``n`` values into blocks that stay in the processor's cache."""
    width = max(_BLOCK_VALUES // max(n, 1), 1)
    return (slice(start, min(start + width, p)) for start in range(0, p, width))


def map_columns(function: Callable[[slice], _Value], n: int, p: int) -> list[_Value]:
    """Return ``function(columns)`` for each block of ``p`` columns.

    ``n`` is the number of values that the function handles for one column. It may write to its
    own columns of a shared array. The caller's ``numpy.errstate`` holds in every thread.
    """
    blocks, context = list(column_blocks(n, p)), copy_context()
    if len(blocks) <= 2:  # Starting the threads would take as long.
        with one_blas_thread():
            return [function(columns) for columns in blocks]
    with threaded_map() as spread:
        return list(spread(lambda columns: context.copy().run(function, columns), blocks))


def join_columns(
    function: Callable[[slice], tuple[np.ndarray, ...]], n: int, p: int
) -> list[np.ndarray]:
    """Like :func:`map_columns`, for arrays with a row for each column: return each one whole."""
    return [np.concatenate(parts) for parts in zip(*map_columns(function, n, p), strict=True)]


def keep_columns(matrix: np.ndarray, kept: BoolArray) -> np.ndarray:
    """Move the kept columns to the front, in place, and return a view of them."""
    if kept.all():
        return matrix
    count = np.count_nonzero(kept)

    def move(rows: slice) -> None:
        matrix[rows, :count] = matrix[rows].compress(kept, axis=1)

    map_columns(move, *matrix.shape[::-1])
    return matrix[:, :count]


def row_products(tall: np.ndarray, small: FloatArray, dtype: DTypeLike = np.float64) -> np.ndarray:
    """Return ``tall @ small``, with no copy of ``tall`` if it is in single precision."""
    products, small = np.empty((len(tall), *small.shape[1:]), dtype), small.astype(tall.dtype)

    def multiply(rows: slice) -> None:
        products[rows] = tall[rows] @ small

    map_columns(multiply, tall.shape[1] // 4, len(tall))
    return products
