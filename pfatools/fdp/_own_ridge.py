"""Ridge regressions on the factors' scores, one for each feature, with the feature's own weights.

A feature's matrix is the weighted product of the scores, less what its design absorbs, plus a
diagonal prior. Solving it outright costs ``n k^2``. But the scores are orthogonal, so weights that
are nearly even leave it nearly diagonal, and a few steps of conjugate gradients cost ``n k`` each.
"""

import numpy as np

from .._core.types import BoolArray, FloatArray
from .._statistics.cells import OwnDesigns, inverses, weighted_products

#: Up to this many factors, every feature is solved outright.
_FEW = 12
#: So is a feature whose weights' squared coefficient of variation, times ``k / dof``, exceeds the
#: first, or that lacks more than the second share of some direction, as when a batch is missing.
_UNEVEN, _LACKING = 0.1, 0.5


class OwnRidges:
    """The regressions of ``m`` features. Coefficients and priors have a row for each feature."""

    def __init__(
        self, own: OwnDesigns, weights: FloatArray, scores: FloatArray, prior: FloatArray
    ) -> None:
        k, width = scores.shape[1], own.basis.shape[1]
        self._own, self._weights, self._scores = own, weights, scores
        self._level = weights.mean(axis=0)
        self._last: tuple[FloatArray, FloatArray] | None = None
        self._outright = chosen = np.ones(len(prior), bool) if k <= _FEW else self._uneven(prior)
        products = weighted_products(weights.compress(chosen, 1), np.hstack([own.basis, scores]))
        mixed = products[:, :width, width:]
        self._matrices = products[:, width:, width:] - mixed.mT @ own.inverse[chosen] @ mixed
        self._diagonals = None if chosen.all() else weights.T @ scores**2

    def _uneven(self, prior: FloatArray) -> BoolArray:
        """Mark the features whose matrices are far from diagonal."""
        scores, level = self._scores, self._level
        dof, change = len(scores) - self._own.basis.shape[1], self._weights - level
        spread = np.einsum("ij,ij->j", change, change) / len(scores) / level**2
        # The direction most at risk is the one along which the weights themselves vary.
        along = change.T @ scores
        direction = along / (level[:, None] * dof + prior)
        lacking = -np.einsum("ij,ij->j", change, np.dot(scores, direction.T) ** 2)
        lacking /= _dots(along, direction)[:, 0]
        return (spread * scores.shape[1] > _UNEVEN * dof) | (lacking > _LACKING)

    def times(self, coefficients: FloatArray) -> FloatArray:
        """Multiply by each feature's matrix without its prior."""
        if self._diagonals is None:
            return np.einsum("mij,mj->mi", self._matrices, coefficients)
        fitted = np.dot(self._scores, coefficients.T)
        work = self._weights * fitted
        fitted -= np.dot(self._own.basis, self._own.solve(work).T, out=work)
        fitted *= self._weights
        return fitted.T @ self._scores

    def solve(
        self, prior: FloatArray, target: FloatArray, steps: int, start: FloatArray | None = None
    ) -> FloatArray:
        """Return the coefficients for the right-hand sides ``target``.

        A step gains about a digit, and two in the coefficients' product with the target. The
        number is given, so that no feature's result depends on the others in its block.
        """
        found = np.zeros(target.shape) if start is None else start.copy()
        if self._diagonals is not None:
            scale = 1 / (self._diagonals + prior)
            misfit = target.copy() if start is None else target - self.times(start) - prior * start
            direction, last = np.zeros(target.shape), np.array(np.inf)
            for _ in range(steps):
                size = _dots(misfit, guess := misfit * scale)
                direction *= size / last
                direction += guess
                image = self.times(direction) + prior * direction
                step, last = size / _dots(direction, image), size
                found += step * direction
                misfit -= step * image
        chosen = self._outright
        found[chosen] = np.einsum("mij,mj->mi", self._inverses(prior), target[chosen])
        return found

    def variances(self, prior: FloatArray) -> FloatArray:
        """Return the diagonals of the inverses.

        With nearly even weights, each sample's departure from the mean weight changes the inverse
        as it would alone (Sherman and Morrison's formula), and the changes are added up.
        """
        found = np.empty(prior.shape)
        if self._diagonals is not None:
            squares, level = self._scores**2, self._level
            even = 1 / (level[:, None] * squares.sum(axis=0) + prior)
            leverage = squares @ even.T + np.sum(self._own.basis**2, axis=1)[:, None] / level
            change = self._weights - level
            change /= np.maximum(1 + change * leverage, 1e-9)
            found = even - even**2 * (change.T @ squares)
            found = np.clip(found, 1 / (self._diagonals + prior), 1 / prior)
        found[self._outright] = np.diagonal(self._inverses(prior), axis1=1, axis2=2)
        return found

    def _inverses(self, prior: FloatArray) -> FloatArray:
        if self._last is None or self._last[0] is not prior:
            matrices = self._matrices.copy()
            np.einsum("mii->mi", matrices)[:] += prior[self._outright]
            self._last = prior, inverses(matrices)
        return self._last[1]


def _dots(left: FloatArray, right: FloatArray) -> FloatArray:
    """Return each row's inner product as a column. It is never zero, so it can be a divisor."""
    return np.maximum(np.einsum("ij,ij->i", left, right), 1e-300)[:, None]
