"""Blocks of columns cover the matrix once, and give the same values on any number of threads."""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from pfatools._core.columns import map_columns


def test_the_values_do_not_depend_on_the_threads():
    X = np.random.default_rng(0).standard_normal((300, 3000))
    sums = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            parts = map_columns(lambda columns: X[:, columns] @ X[:, columns].T, *X.shape)
        sums.append(sum(parts))
    assert len(parts) > 2
    np.testing.assert_array_equal(*sums)
    np.testing.assert_allclose(sums[0], X @ X.T, atol=1e-9)


def test_the_callers_floating_point_settings_hold_in_the_threads():
    with threadpool_limits(2), np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        map_columns(lambda columns: 1 / np.zeros(1), 2**18, 4)
