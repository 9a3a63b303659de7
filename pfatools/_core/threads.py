"""Threads for small pieces of array work, and the settings that all threads of a process share.

BLAS's limits and the warning filters belong to the process. Saving one and putting it back, as
threadpoolctl and ``warnings.catch_warnings`` do, leaves it changed if two threads overlap.
"""

import os
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, Literal

import joblib
import scipy.linalg  # noqa: F401  It has a BLAS of its own, which must be loaded to be found.
from threadpoolctl import ThreadpoolController

#: Like the built-in ``map``: the values come in the order of the tasks.
Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]

_LIMITING, _RECORDING = threading.Lock(), threading.RLock()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def count_threads() -> int:
    """Return the number of threads that BLAS may use now.

    Whatever limits BLAS thus limits us: ``OMP_NUM_THREADS``, threadpoolctl, a study's workers.
    """
    allowed = [library.get_num_threads() for library in _blas().lib_controllers]
    if not allowed:  # Apple's BLAS cannot be asked. Workers of joblib and Dask set this variable.
        setting = os.environ.get("OMP_NUM_THREADS", "")
        allowed = [int(setting) if setting.isdecimal() else os.cpu_count() or 1]
    # A solver may have loaded a BLAS of its own that has one thread whatever the limit.
    return 1 if max(allowed) <= 1 else min(max(allowed), joblib.cpu_count())


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread. On a busy machine, each small product waits for all its threads.

    Only the first to come sets the limit and lifts it. A later one would put back that limit.
    """
    if not _LIMITING.acquire(blocking=False):
        yield
        return
    before = {library: library.get_num_threads() for library in _blas().lib_controllers}
    try:
        for library in before:
            library.set_num_threads(1)
        yield
    finally:
        for library, threads in before.items():
            library.set_num_threads(threads)
        _LIMITING.release()


class _InOneThread(type):
    """Makes categories that match the warnings of ``category`` only if raised in ``thread``."""

    category: type[Warning]
    thread: int | None

    def __subclasscheck__(cls, raised: type) -> bool:
        return cls.thread == threading.get_ident() and issubclass(raised, cls.category)


@contextmanager
def filtered_warnings(
    action: Literal["ignore", "error"] = "ignore", category: type[Warning] = Warning
) -> Iterator[None]:
    """Ignore some warnings, or make errors of them, in this thread alone."""
    fields = {"category": category, "thread": threading.get_ident()}
    own: Any = _InOneThread(category.__name__, (Warning,), fields)
    warnings.simplefilter(action, own)
    try:
        yield
    finally:
        own.thread = None  # Another thread may have saved a copy of the filters.
        with suppress(ValueError):
            warnings.filters.remove((action, None, own, None, 0))  # type: ignore[attr-defined]


@contextmanager
def recorded_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Collect every warning in place of showing it. Threads take turns."""
    with _RECORDING, warnings.catch_warnings(record=True, action="always") as caught:
        yield caught


@contextmanager
def threaded_map() -> Iterator[Map]:
    """Take BLAS's threads for a ``map``, and hold BLAS to one thread meanwhile."""
    threads = count_threads()
    if threads == 1:
        yield map
        return
    with one_blas_thread():
        pool = ThreadPoolExecutor(threads)
        try:
            yield pool.map
        finally:
            pool.shutdown(cancel_futures=True)  # An interrupt does not wait for the queue.
