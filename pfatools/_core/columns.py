"""Work through a samples x features matrix in blocks of columns, on all cores.

The blocks depend on the shape alone, each is computed by one thread, and their values come in
order. So no result depends on the number of threads.
"""

from collections.abc import Callable, Iterator
from contextvars import copy_context
from typing import TypeVar

from .threads import one_blas_thread, threaded_map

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
    if len(blocks) <= 1:
        with one_blas_thread():
            return [function(columns) for columns in blocks]
    with threaded_map() as spread:
        return list(spread(lambda columns: context.copy().run(function, columns), blocks))
