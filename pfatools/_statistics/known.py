"""The correlation matrix of statistics whose dependence is known."""

from functools import cached_property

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


class KnownCorrelation:
    """A correlation matrix, held whole or as unit-variance columns whose correlation it is."""

    def __init__(self, source: FloatArray | CenteredData) -> None:
        self._source = source
        self._pairs: dict[int, Eigenpairs] = {}
        self.p = source.p if isinstance(source, CenteredData) else len(source)
        #: How many eigenpairs can be asked for.
        self.size = source.rank if isinstance(source, CenteredData) else self.p

    def eigenpairs(self, k: int) -> Eigenpairs:
        """Return the ``k`` largest eigenpairs."""
        if isinstance(self._source, CenteredData):
            return self._source.eigenpairs(k)
        if k not in self._pairs:
            self._pairs[k] = dense_eigenpairs(self._source, k)
        return self._pairs[k]

    def subset(self, columns: IntArray) -> "KnownCorrelation":
        """Return the correlation of some of the features."""
        if isinstance(self._source, CenteredData):
            return KnownCorrelation(CenteredData(self._source.values[:, columns]))
        return KnownCorrelation(self._source[np.ix_(columns, columns)])

    def eigenvalues(self, k: int) -> FloatArray:
        """Return the ``k`` largest eigenvalues, or all there are."""
        if isinstance(self._source, CenteredData):
            return self._source.eigenvalues[: min(k, self.size)]
        if 10 * k < self.p:
            return self.eigenpairs(k).values
        return self._spectrum[:k]

    @cached_property
    def _spectrum(self) -> FloatArray:
        return linalg.eigvalsh(self._source)[::-1]

    def residual_dependence(self, most: int) -> FloatArray:
        """Return the quantity of C0 for k from 0 to ``most``, from the Frobenius norm."""
        source = self._source
        entries = source.eigenvalues if isinstance(source, CenteredData) else source
        left = np.vdot(entries, entries) - np.cumsum(np.append(0.0, self.eigenvalues(most) ** 2))
        return np.sqrt(np.maximum(left, 0.0)) / self.p

    def leftover(self, k: int, columns: IntArray) -> Leftover:
        """Return the correlations between some features after ``k`` factors."""
        if isinstance(self._source, CenteredData):
            return left_in_samples(self._source, self.size, k, columns)
        return left_in_matrix(self._source, self.eigenpairs(k), columns)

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

    @cached_property
    def root(self) -> FloatArray:
        """A matrix ``A`` with ``A'A`` equal to the correlation, less any negative eigenvalues."""
        if isinstance(self._source, CenteredData):
            return self._source.values / np.sqrt(self._source.n)
        require_memory(4 * self.p**2, "Drawing from the covariance", "Use fewer features.")
        values, vectors = np.linalg.eigh(self._source)
        return (vectors * np.sqrt(values.clip(0))).T
