"""The Gram matrix of a matrix's rows and its spectrum, the same on any number of threads."""

from itertools import combinations_with_replacement, product

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from .threads import one_blas_thread, threaded_map
from .types import FloatArray

#: The rows of a tile, and the columns that are summed in the data's own precision.
_TILE, _RUN = 1024, 4096
_LEAST_TASKS = 16
#: Beyond this size, eigenvectors are found only when they are asked for.
_ALL_VECTORS = 1000


def gram(X: np.ndarray) -> FloatArray:
    """Return ``X @ X.T``. Products in single precision are summed in double."""
    n, p = X.shape
    if n <= _TILE and p <= _RUN:
        with one_blas_thread():
            return np.asarray(X @ X.T, dtype=np.float64)
    tiles = [slice(start, start + _TILE) for start in range(0, n, _TILE)]
    pairs, runs = list(combinations_with_replacement(tiles, 2)), range(0, p, _RUN)
    shares = min(max(_LEAST_TASKS // len(pairs), 1), len(runs))
    tasks = list(product(pairs, range(shares)))

    def part(task: tuple[tuple[slice, slice], int]) -> FloatArray:
        (upper, lower), share = task
        total = np.zeros((len(X[lower]), len(X[upper])))
        for start in runs[share::shares]:
            total += X[lower, start : start + _RUN] @ X[upper, start : start + _RUN].T
        return total

    products = np.zeros((n, n))
    with threaded_map() as spread:
        for ((upper, lower), _), total in zip(tasks, spread(part, tasks), strict=True):
            products[lower, upper] += total
            if lower != upper:
                products[upper, lower] += total.T
    return products


class Spectrum:
    """All the eigenvalues of a symmetric matrix, largest first, and its leading eigenvectors.

    A large matrix is overwritten with its reduction to tridiagonal form. That gives every
    eigenvalue, which the rules for the number of factors need, and each vector then costs little.
    """

    def __init__(self, matrix: FloatArray) -> None:
        self._found: dict[int, FloatArray] = {}
        self._all, size = None, len(matrix)
        with one_blas_thread():
            if size <= _ALL_VECTORS:
                values, vectors = np.linalg.eigh(matrix)
                self._all = np.ascontiguousarray(vectors[:, ::-1])
            else:
                self._reflections, *self._bands, self._scales, _ = lapack.dsytrd(
                    matrix.T, lower=True, lwork=64 * size, overwrite_a=True
                )
                values = linalg.eigvalsh_tridiagonal(*self._bands, lapack_driver="sterf")
        self.values: FloatArray = values[::-1]

    def vectors(self, k: int) -> FloatArray:
        """Return the unit eigenvectors of the ``k`` largest eigenvalues, as columns."""
        if self._all is not None:
            return self._all[:, :k]
        size = len(self.values)
        if k == 0:
            return np.empty((size, 0))
        if k not in self._found:
            with one_blas_thread():
                wanted = size - min(k, size), size - 1
                vectors = linalg.eigh_tridiagonal(*self._bands, select="i", select_range=wanted)[1]
                vectors[1:] = lapack.dormqr(
                    "L", "N", self._reflections[1:, :-1], self._scales, vectors[1:], 64 * size
                )[0]
            self._found[k] = np.ascontiguousarray(vectors[:, ::-1])
        return self._found[k]
