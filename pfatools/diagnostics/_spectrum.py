"""Linear algebra that several checks share: exchangeable rows, spikes and distances."""

import numpy as np
from scipy import optimize

from .._core.linalg import CenteredData
from .._core.types import FloatArray
from .._statistics.known import ColumnCorrelation
from ..factors import residual_dependence

#: How far past the noise's edge an eigenvalue must lie, in units of its Tracy-Widom spread.
_EDGE_MARGIN = 2.0


class SampleCorrelation(ColumnCorrelation):
    """The correlation of unit-variance rows, whose small eigenvalues are mostly noise."""

    def residual_dependence(self, most: int) -> FloatArray:
        return residual_dependence(self.columns.eigenvalues, dof=self.columns.n)[: most + 1]


def free_rows(residuals: FloatArray, basis: FloatArray) -> FloatArray:
    """Rotate ``n`` residuals into ``n - rank`` uncorrelated rows, which can be split at will.

    Householder's reflections move each row only slightly, so that heavy tails survive.
    """
    rows, basis = residuals.copy(), basis.copy()
    for j in range(basis.shape[1]):
        mirror = basis[j:, j].copy()
        mirror[0] += np.copysign(np.linalg.norm(mirror), mirror[0])
        mirror *= np.sqrt(2) / np.linalg.norm(mirror)
        for block in (rows[j:], basis[j:]):
            block -= np.outer(mirror, mirror @ block)
    return rows[basis.shape[1] :]


def sample_loadings(data: CenteredData, k: int) -> FloatArray:
    """Return the ``k`` leading sample loadings; those beyond the rank are zero."""
    values, vectors = data.eigenpairs(min(k, data.rank))
    return np.pad(vectors * np.sqrt(values), ((0, 0), (0, k - len(values))))


def count_spikes(data: CenteredData) -> int:
    """Count the leading eigenvalues that independent features could not have produced.

    Each is set against the Marchenko-Pastur edge of the variance that remains with it.
    """
    most = min(data.n // 3, data.rank // 2)
    loadings, left = sample_loadings(data, most), data.variances.copy()
    for j in range(most):
        rows, width = data.n - j, left.sum() ** 2 / (left @ left)
        root = np.sqrt(rows) + np.sqrt(width)
        edge = root**2 + _EDGE_MARGIN * root * (rows**-0.5 + width**-0.5) ** (1 / 3)
        if data.eigenvalues[j] <= edge * left.sum() / (rows * width):
            return j
        left -= loadings[:, j] ** 2
    return most


def population_eigenvalues(data: CenteredData, count: int, repulsion: FloatArray) -> FloatArray:
    r"""Undo the noise's lift of the leading sample eigenvalues, and their mutual repulsion.

    :math:`1/\lambda_j` is estimated by the mean of :math:`1/(l_j - l_i)` over the other ``n - 1``
    sample eigenvalues, zeros included. Neighbours that come out in the wrong order are pooled,
    which is how near-ties are recognised. ``repulsion`` weights the pairs among the first few, as
    heavy tails push those further apart.
    """
    values = np.pad(data.eigenvalues, (0, data.n - len(data.eigenvalues)))
    gaps = values[:count, None] - values
    order = np.sign(np.arange(float(data.n)) - np.arange(count)[:, None])
    order[: len(repulsion), : len(repulsion)] *= repulsion
    inverses = (order / np.maximum(np.abs(gaps), 1e-9 * values[0])).sum(axis=1) / (data.n - 1)
    return 1 / optimize.isotonic_regression(inverses).x if count else np.empty(0)


def low_rank_distance(first: FloatArray, second: FloatArray) -> float:
    """Return the operator norm of ``first @ first.T - second @ second.T``."""
    triangle = np.asarray(np.linalg.qr(np.hstack([first, second]), mode="r"))
    signs = np.repeat([1.0, -1.0], [first.shape[1], second.shape[1]])
    return float(np.abs(np.linalg.eigvalsh((triangle * signs) @ triangle.T)).max(initial=0.0))
