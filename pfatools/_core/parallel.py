"""Spread independent tasks over processes, each with one BLAS thread."""

from collections.abc import Callable, Generator, Iterable
from numbers import Integral
from typing import Any, TypeVar

import joblib

from ..errors import InputError
from .checks import warn
from .progress import progress
from .threads import one_blas_thread, recorded_warnings

_Task = TypeVar("_Task")
_Value = TypeVar("_Value")


def count_workers(n_jobs: Any) -> int:
    """Return the number of processes meant by ``n_jobs``: -1 is one a core, -2 one fewer."""
    if n_jobs is None:
        return 1
    if not isinstance(n_jobs, Integral) or isinstance(n_jobs, bool) or n_jobs == 0:
        raise InputError(
            f"n_jobs must be a number of workers, or -1 for one on each core, not {n_jobs!r}."
        )
    return int(n_jobs) if int(n_jobs) > 0 else max(joblib.cpu_count() + 1 + int(n_jobs), 1)


def parallel_map(
    function: Callable[[_Task], _Value],
    tasks: Iterable[_Task],
    *,
    n_jobs: int | None = 1,
    description: str = "Working",
    unit: str = "task",
) -> list[_Value]:
    """Return ``[function(task) for task in tasks]``, with a progress bar.

    A task that needs randomness carries its own seed, so ``n_jobs`` cannot change a result.
    """
    tasks = list(tasks)
    values = stream(function, tasks, n_jobs=n_jobs)
    return list(progress(values, description, total=len(tasks), unit=unit))


def stream(
    function: Callable[[_Task], _Value],
    tasks: Iterable[_Task],
    *,
    n_jobs: int | None = 1,
    ordered: bool = True,
) -> Generator[_Value, None, None]:
    """Yield each task's value, in order or as it is ready. Workers' warnings are given here."""
    tasks = list(tasks)
    workers = count_workers(n_jobs)
    if workers == 1 or len(tasks) <= 1:
        with one_blas_thread():
            yield from map(function, tasks)
        return
    with joblib.parallel_config(backend="loky", inner_max_num_threads=1):
        pool = joblib.Parallel(workers, return_as="generator" if ordered else "generator_unordered")
    for value, raised in pool(joblib.delayed(_keeping_warnings)(function, task) for task in tasks):
        for message, category in raised:
            warn(message, category)
        yield value


def _keeping_warnings(
    function: Callable[[_Task], _Value], task: _Task
) -> tuple[_Value, list[tuple[str, type[Warning]]]]:
    with recorded_warnings() as caught:
        value = function(task)
    return value, list(dict.fromkeys((str(each.message), each.category) for each in caught))
