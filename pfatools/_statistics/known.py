"""The correlation matrix of statistics whose dependence is known."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Self

import numpy as np
from scipy import linalg

from .._core.checks import check_choice, check_integer
from .._core.eigensolvers import dense_eigenpairs
from .._core.linalg import CenteredData, Eigenpairs
from .._core.memory import require_memory
from .._core.types import FloatArray, IntArray
from ..factors._number import eigenvalue_ratio, tolerance_limit
from .leftover import Leftover, left_in_matrix, left_in_samples

_FIRST_LOOK = 16
_MOST_BY_RATIO = 50


class KnownCorrelation(ABC):
    """A correlation matrix, in either of the forms below."""

    p: int
    #: How many eigenpairs can be asked for.
    size: int
    #: The square of its Frobenius norm.
    sum_of_squares: float

    @abstractmethod
    def eigenpairs(self, k: int) -> Eigenpairs:
        """Return the ``k`` largest eigenpairs."""

    @abstractmethod
    def eigenvalues(self, k: int) -> FloatArray:
        """Return the ``k`` largest eigenvalues, or all there are."""

    @abstractmethod
    def subset(self, columns: IntArray) -> Self:
        """Return the correlation of some of the features."""

    @abstractmethod
    def leftover(self, k: int, columns: IntArray) -> Leftover:
        """Return the correlations between some features after ``k`` factors."""

    @cached_property
    @abstractmethod
    def root(self) -> FloatArray:
        """A matrix ``A`` with ``A'A`` equal to the correlation, less any negative eigenvalues."""

    def residual_dependence(self, most: int) -> FloatArray:
        """Return the quantity of C0 for k from 0 to ``most``, from the Frobenius norm."""
        left = self.sum_of_squares - np.cumsum(np.append(0.0, self.eigenvalues(most) ** 2))
        return np.sqrt(np.maximum(left, 0.0)) / self.p

    def count_factors(self, rule: int | str, tolerance: float | None) -> int:
        """Check a given number of factors, or apply a rule that needs no sample."""
        if not isinstance(rule, str):
            return check_integer(rule, "n_factors", 0, self.size)
        name = "With a known covariance, n_factors, if not a whole number,"
        if check_choice(rule, name, ("tolerance", "ratio")) == "ratio":
            most = min(self.size // 5, _MOST_BY_RATIO)
            return eigenvalue_ratio(self.eigenvalues(most + 1).clip(0), most) if most else 0
        limit = tolerance_limit(tolerance, self.p)
        for most in (_FIRST_LOOK, self.size):
            if (within := self.residual_dependence(most) <= limit).any():
                return int(np.argmax(within))
        return self.size


class MatrixCorrelation(KnownCorrelation):
    """The matrix, held whole."""

    def __init__(self, matrix: FloatArray) -> None:
        self.matrix, self.p, self.size = matrix, len(matrix), len(matrix)
        self.sum_of_squares = float(np.vdot(matrix, matrix))
        self._pairs: dict[int, Eigenpairs] = {}

    def eigenpairs(self, k: int) -> Eigenpairs:
        if k not in self._pairs:
            self._pairs[k] = dense_eigenpairs(self.matrix, k)
        return self._pairs[k]

    def eigenvalues(self, k: int) -> FloatArray:
        return self.eigenpairs(k).values if 10 * k < self.p else self._spectrum[:k]

    @cached_property
    def _spectrum(self) -> FloatArray:
        return linalg.eigvalsh(self.matrix)[::-1]

    def subset(self, columns: IntArray) -> Self:
        return type(self)(self.matrix[np.ix_(columns, columns)])

    def leftover(self, k: int, columns: IntArray) -> Leftover:
        return left_in_matrix(self.matrix, self.eigenpairs(k), columns)

    @cached_property
    def root(self) -> FloatArray:
        require_memory(4 * self.p**2, "Drawing from the covariance", "Use fewer features.")
        values, vectors = np.linalg.eigh(self.matrix)
        return (vectors * np.sqrt(values.clip(0))).T


class ColumnCorrelation(KnownCorrelation):
    """The correlation of unit-variance columns, which is never made dense."""

    def __init__(self, columns: CenteredData) -> None:
        self.columns, self.p, self.size = columns, columns.p, columns.rank
        self.sum_of_squares = float(columns.eigenvalues @ columns.eigenvalues)

    def eigenpairs(self, k: int) -> Eigenpairs:
        return self.columns.eigenpairs(k)

    def eigenvalues(self, k: int) -> FloatArray:
        return self.columns.eigenvalues[: min(k, self.size)]

    def subset(self, columns: IntArray) -> Self:
        return type(self)(CenteredData(self.columns.values[:, columns]))

    def leftover(self, k: int, columns: IntArray) -> Leftover:
        return left_in_samples(self.columns, self.size, k, columns)

    @cached_property
    def root(self) -> FloatArray:
        return self.columns.values / np.sqrt(self.columns.n)
