"""Threads that overlap leave the process's settings as they found them."""

import re
import threading
import warnings
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

import pfatools
from pfatools._core.threads import count_threads, filtered_warnings, one_blas_thread


def overlap(context, meanwhile=lambda: None):
    """Enter here, enter there, leave here, leave there: the order that defeats save and restore."""
    entered, left = threading.Event(), threading.Event()

    def there():
        with context():
            entered.set()
            left.wait(10)

    thread = threading.Thread(target=there)
    with context():
        thread.start()
        assert entered.wait(10)
    try:
        return meanwhile()
    finally:
        left.set()
        thread.join()


def test_blas_gets_its_threads_back():
    with threadpool_limits(2):
        if count_threads() < 2:
            pytest.skip("it needs two cores")
        with one_blas_thread():
            assert count_threads() == 1
        overlap(one_blas_thread)
        assert count_threads() == 2


def test_a_filter_acts_on_its_own_thread_and_then_goes():
    with warnings.catch_warnings(record=True, action="always") as caught:
        before = list(warnings.filters)
        with filtered_warnings():
            warnings.warn("unheard", stacklevel=1)
        overlap(filtered_warnings, lambda: warnings.warn("heard", stacklevel=1))
        assert warnings.filters == before
    assert [str(each.message) for each in caught] == ["heard"]


def test_nothing_else_in_the_library_saves_and_restores_them():
    root = Path(pfatools.__file__).parent
    users = {
        path.relative_to(root).as_posix()
        for path in root.rglob("*.py")
        if re.search(r"catch_warnings\(|threadpool_limits\(", path.read_text(encoding="utf-8"))
    }
    assert users == {"_core/threads.py", "_cli/console.py"}
