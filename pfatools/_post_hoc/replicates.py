"""Null replicates of a study's tests: by rearranging its data, or from a known covariance."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.memory import require_memory
from .._core.progress import progress
from .._core.tails import critical_value, evidence
from .._core.types import BoolArray, FloatArray, IntArray
from .envelope import Replicates

_BLOCK_VALUES = 2**22
#: A direction is lost to a feature whose own samples hold less than this share of it.
_LOST = 1e-10
#: Lowers the critical values, so that rounding cannot hide a replicate that ties with the study.
_SLACK = 1 - 1e-10
#: Beyond these degrees of freedom, t statistics depend on each other as normal ones do.
_AS_NORMAL = 1000


class Columns(NamedTuple):
    """Some features' data less the hypothesised effect, and their cells' weights if any."""

    values: FloatArray
    #: Each sum of squares under the null hypothesis, with a prior's if the variance is moderated.
    totals: FloatArray
    weights: FloatArray | None = None


class Rearranged(Replicates):
    """The tests of the same data against rearrangements of the tested columns of the design.

    A t or F statistic rises with the share of the total that those columns explain, and no
    rearrangement changes the total. So all the replicates of a block are one matrix product.
    """

    def __init__(
        self,
        columns: Callable[[IntArray], Columns],
        dof: FloatArray,
        tested: FloatArray,
        nuisance: FloatArray,
        alternative: str,
    ) -> None:
        super().__init__(len(dof), len(tested))
        self._columns, self._dof, self._alternative = columns, dof, alternative
        self._tested, self._nuisance = np.moveaxis(tested, 2, 0).copy(), nuisance

    def rejections(self, features: IntArray) -> IntArray:
        counts = np.zeros((self.count, len(self.thresholds)), dtype=np.intp)
        for dof in np.unique(self._dof[features]):
            alike, critical = features[self._dof[features] == dof], self._critical(dof)
            counts += _count(self._evidence, alike, critical, self.count)
        return counts

    def _critical(self, dof: float) -> FloatArray:
        """Return the root of the explained share at which the p-value is each threshold."""
        if (q := len(self._tested)) > 1:
            return np.sqrt(special.betainccinv(q / 2, dof / 2, self.thresholds))
        t = critical_value(self.thresholds, dof, self._alternative)
        return t / np.hypot(t, np.sqrt(dof))

    def _evidence(self, features: IntArray) -> FloatArray:
        values, totals, weights = self._columns(features)
        values = values / np.sqrt(totals)
        if weights is None:
            parts = self._tested @ values
        else:
            q, others = len(self._tested), self._nuisance.shape[1]
            pieces = _blocks(np.arange(len(features)), 4 * self.count * q * (q + others))
            parts = np.concatenate(
                [self._weighted_parts(values[:, i], weights[:, i]) for i in pieces], axis=2
            )
        if len(parts) == 1:
            return evidence(parts[0], self._alternative)
        return np.sqrt(np.einsum("abj,abj->bj", parts, parts))

    def _weighted_parts(self, values: FloatArray, weights: FloatArray) -> FloatArray:
        """Return the orthonormal contrasts of weighted least squares, by Gram-Schmidt."""
        roots, tested = np.sqrt(weights), self._tested
        axes, sizes, _ = np.linalg.svd(roots.T[:, :, None] * self._nuisance, full_matrices=False)
        axes = (axes * (sizes**2 > _LOST)[:, None, :]).T.copy()  # nuisance x samples x features
        values = roots * values
        values -= np.einsum("hij,hj->ij", axes, np.einsum("hij,ij->hj", axes, values))
        parts = tested @ (roots * values)
        # Each tested column's coordinates: along the nuisance, then along the earlier columns.
        along = [list(column @ (roots * axes)) for column in tested]
        testable = np.ones(parts.shape[1:], dtype=bool)
        for a, column in enumerate(tested):
            left = column**2 @ weights - sum(x**2 for x in along[a])
            testable &= left > _LOST
            scale = np.where(left > _LOST, left, np.inf) ** -0.5
            parts[a] *= scale
            for b in range(a + 1, len(tested)):
                shared = sum(x * y for x, y in zip(along[a], along[b], strict=True))
                along[b].append(((column * tested[b]) @ weights - shared) * scale)
                parts[b] -= along[b][-1] * parts[a]
        return parts if testable.all() else _from_testable(parts, testable)


def _from_testable(parts: FloatArray, testable: BoolArray) -> FloatArray:
    """Where a replicate leaves a feature without a group, use its last replicate that did not.

    The study's features are those that its own labels can test. Replicates in which some of them
    dropped out would have fewer tests than the study, and the bound would be too low.
    """
    last = np.maximum.accumulate(np.where(testable, np.arange(len(testable))[:, None], -1))
    return np.take_along_axis(parts, np.where(last < 0, last[-1], last)[None], axis=1)


class Simulated(Replicates):
    """Normal statistics with the correlation ``root.T @ root``, or t statistics of such data.

    The variances of the t statistics come from random subsets of one pool of normal samples.
    """

    def __init__(
        self,
        root: FloatArray,
        dof: float | None,
        alternative: str,
        count: int,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(root.shape[1], count)
        self._root, self._alternative = root, alternative
        self._dof = None if dof is None or dof > _AS_NORMAL else max(round(dof), 1)
        self._normal = rng.standard_normal((count, len(root)))
        if self._dof is not None:
            size = max(1000, 4 * self._dof)
            require_memory(size * (len(root) + 2 * count), "The bound", "Lower n_resamples.")
            self._pool = rng.standard_normal((size, len(root)))
            chosen = np.tile(np.arange(size) < self._dof, (count, 1))
            self._averaging = rng.permuted(chosen, axis=1) / self._dof

    def rejections(self, features: IntArray) -> IntArray:
        critical = critical_value(self.thresholds, self._dof, self._alternative)
        return _count(self._evidence, features, critical, self.count)

    def _evidence(self, features: IntArray) -> FloatArray:
        root = self._root[:, features] / np.linalg.norm(self._root[:, features], axis=0)
        statistics = self._normal @ root
        if self._dof is not None:
            statistics /= np.sqrt(self._averaging @ (self._pool @ root) ** 2)
        return evidence(statistics, self._alternative)


def _count(
    evidence_of: Callable[[IntArray], FloatArray],
    features: IntArray,
    critical: FloatArray,
    count: int,
) -> IntArray:
    """Count, in each replicate, the features whose evidence reaches each critical value."""
    # Single precision sorts faster. Its rounding keeps the order, so it can only add rejections.
    critical = np.minimum(critical * _SLACK, critical / _SLACK)[::-1].astype(np.float32)
    counts = np.zeros((count, len(critical)), dtype=np.intp)
    for block in progress(_blocks(features, count), "FDP bound", unit=" blocks"):
        rows = evidence_of(block).astype(np.float32)
        rows.sort(axis=1)
        if 2 * len(block) < len(critical):  # Search for the fewer among the more.
            places = np.arange(count)[:, None] * (len(critical) + 1) + len(critical)
            places = places - critical.searchsorted(rows, side="right")
            firsts = np.bincount(places.ravel(), minlength=counts.size + count)
            counts += firsts.reshape(count, -1)[:, :-1].cumsum(axis=1)
        else:
            for counted, row in zip(counts, rows, strict=True):
                counted += len(row) - row.searchsorted(critical)[::-1]
    return counts


def _blocks(features: IntArray, values_each: int) -> list[IntArray]:
    width = max(_BLOCK_VALUES // values_each, 1)
    return [features[start : start + width] for start in range(0, len(features), width)]
