"""POET's thresholded residual correlation, computed and multiplied one tile at a time."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

from ..._core.memory import available_memory
from ..._core.threads import Map
from ..._core.thresholding import Rule, threshold_into
from ..._core.types import FloatArray

#: A tile's side. Smaller ones make the threads queue for the interpreter; larger leave the cache.
TILE = 384
#: A thread's task is a square of this many tiles a side.
_TASK = 3
_KEPT_BYTES = 256 * 2**20
#: Below this variance of a product, single precision loses its root to cancellation.
_CANCELLED = 1e-4

_Place = tuple[int, int]


class ResidualProducts:
    """The means and standard deviations of the products ``u_i u_j``, for unit-variance ``u``.

    The variance of a product is the mean of ``u_i^2 u_j^2`` less the squared mean, so two matrix
    products replace the ``p x p x n`` array of the definition. Unit variances keep fourth powers
    from overflowing, and change nothing, as thresholds scale with the entries.
    """

    def __init__(self, residuals: FloatArray) -> None:
        self.n = len(residuals)
        lengths = np.sqrt(np.einsum("ij,ij->j", residuals, residuals))
        self.sd = lengths / np.sqrt(self.n)
        self._unit = residuals / np.where(lengths > 0, lengths, 1.0)
        #: Turns the root of a variance with divisor n into theta, whose divisor is n - 1.
        self.correction = float(np.sqrt(self.n / (self.n - 1)))

    def powers(self, features: slice, dtype: type = np.float64) -> FloatArray:
        """Stack the two arrays whose Gram matrices are the mean products and their mean squares."""
        unit = self._unit[:, features]
        return np.array([unit, unit**2 * np.sqrt(self.n)], dtype)

    def moments(self, rows: slice, columns: slice, level: float) -> tuple[FloatArray, FloatArray]:
        """Return a block of the correlations, and ``level`` times theta."""
        means, spread = self.powers(rows).mT @ self.powers(columns)
        spread -= means * means
        np.sqrt(np.abs(spread, out=spread), out=spread)  # Rounding can leave a zero negative.
        spread *= level * self.correction
        return means, spread


class Tiles:
    """The thresholded residual correlation, in the precision ``dtype``.

    Too many entries survive thresholding for a sparse matrix to bound the memory. So the tiles
    that fit a fixed allowance are kept from one product to the next, and the rest are recomputed.
    """

    def __init__(
        self, products: ResidualProducts, rule: Rule, level: float, dtype: type = np.float64
    ) -> None:
        self._products, self._rule, self._level, self._dtype = products, rule, level, dtype
        self._edges = [slice(start, start + TILE) for start in range(0, len(products.sd), TILE)]
        self._powers = [products.powers(edge, dtype) for edge in self._edges]
        self._kept: dict[_Place, FloatArray] = {}

    def dense(self) -> FloatArray:
        """Return the whole matrix."""
        matrix, work = np.empty((len(self._products.sd),) * 2), self._room(3)
        for i, j in self._places(range(len(self._edges)), range(len(self._edges))):
            rows, columns = self._edges[i], self._edges[j]
            tile = self._compute(i, j, work[2], work[:2])
            matrix[rows, columns], matrix[columns, rows] = tile, tile.T
        return matrix

    def multiplier(
        self, spread: Map, advance: Callable[[int], object]
    ) -> Callable[[FloatArray], FloatArray]:
        """Return the product with a block of vectors, which calls ``advance`` with tiles done.

        The tasks and the order of their sums are fixed, so neither the number of threads behind
        ``spread`` nor the tiles that are kept can change a digit.
        """
        count = len(self._edges)
        bands = [range(start, min(start + _TASK, count)) for start in range(0, count, _TASK)]
        tasks = [(rows, columns) for i, rows in enumerate(bands) for columns in bands[i:]]
        places = [place for task in tasks for place in self._places(*task)]
        allowance = _KEPT_BYTES if count <= 6 else min(_KEPT_BYTES, available_memory() // 2)
        # One allocation, where one for each tile would spend its time in page faults.
        store = self._room(min(len(places), allowance // self._room(1).nbytes))
        slots = dict(zip(places, store, strict=False))

        def multiply(block: FloatArray) -> FloatArray:
            work = partial(self._multiply, np.ascontiguousarray(block, self._dtype), slots)
            image = np.zeros(block.shape)
            for task, parts in zip(tasks, spread(work, tasks), strict=True):
                for band, part in zip(task, parts, strict=True):
                    features = image[band.start * TILE : band.stop * TILE]
                    features += part.reshape(-1, block.shape[1])[: len(features)]
                advance(len(self._places(*task)))
            return image

        return multiply

    @staticmethod
    def _places(rows: range, columns: range) -> list[_Place]:
        return [(i, j) for i, j in product(rows, columns) if i <= j]

    def _room(self, tiles: int) -> FloatArray:
        return np.empty((tiles, TILE**2), self._dtype)

    def _multiply(
        self, block: FloatArray, slots: dict[_Place, FloatArray], task: tuple[range, range]
    ) -> FloatArray:
        """Return what a task's tiles add to the product in their rows, and in their columns."""
        parts: FloatArray = np.zeros((2, _TASK, TILE, block.shape[1]), self._dtype)
        work = self._room(3)
        for i, j in self._places(*task):
            if (tile := self._kept.get((i, j))) is None:
                tile = self._compute(i, j, slots.get((i, j), work[2]), work[:2])
                if (i, j) in slots:
                    self._kept[i, j] = tile
            parts[0, i % _TASK, : tile.shape[0]] += tile @ block[self._edges[j]]
            if i != j:
                parts[1, j % _TASK, : tile.shape[1]] += tile.T @ block[self._edges[i]]
        return parts

    def _compute(self, i: int, j: int, room: FloatArray, work: FloatArray) -> FloatArray:
        """Make one tile in ``room``, allocating nothing."""
        left, right = self._powers[i].mT, self._powers[j]
        height, width = left.shape[1], right.shape[2]
        tile = room[: height * width].reshape(height, width)
        moments = work[:, : tile.size].reshape(2, height, width)
        means, spread = np.matmul(left, right, out=moments)
        spread -= np.square(means, out=tile)
        if spread.min() >= _CANCELLED:
            np.sqrt(spread, out=spread)
            spread *= self._level * self._products.correction
        else:
            moments[:] = self._products.moments(self._edges[i], self._edges[j], self._level)
        if i == j:
            np.fill_diagonal(spread, 0.0)
        return threshold_into(tile, self._rule, means, spread)
