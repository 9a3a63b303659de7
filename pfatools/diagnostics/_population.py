"""A population that resembles the data and whose covariance is known.

Refitting on its samples shows the estimator's whole error, bias included, which no comparison
between parts of the data can do. Its factors are the data's, with their eigenvalues corrected
for noise; its noise is independent between features.
"""

from dataclasses import dataclass

import numpy as np

from .._core.linalg import CenteredData
from .._core.types import FloatArray
from ._spectrum import population_eigenvalues

_KRYLOV_BLOCKS = 4
_LEAST_NOISE = 1e-12
#: These keep one wild sample from ruling the population.
_MOST_LEVERAGE = 0.75
_MOST_EXCESS = 2.0


@dataclass(frozen=True, eq=False)
class Population:
    """The correlation matrix ``latent @ latent.T + diag(noise)``, and how to sample from it."""

    latent: FloatArray
    noise: FloatArray
    #: The data's own factor scores and noise sizes, one row a sample. Resampling them together
    #: keeps heavy tails, which widen the error of the eigenvalues.
    scores: FloatArray
    sizes: FloatArray
    #: The true principal loadings, and the eigenvalue that follows theirs.
    loadings: FloatArray
    next_eigenvalue: float

    @classmethod
    def of(cls, data: CenteredData, k: int, n_spikes: int) -> "Population":
        """Imitate unit-variance rows that have ``n_spikes`` factors, of which ``k`` are fitted."""
        count = max(k, n_spikes)
        vectors, scores = data.eigenpairs(count).vectors, data.scores(count)
        squares = (data.values - scores @ (scores.T @ data.values)) ** 2
        noise = np.maximum(squares.sum(axis=0) / (data.n - count), _LEAST_NOISE)
        floor = noise @ vectors**2
        resampled = _as_if_held_out(scores, k)
        values = population_eigenvalues(data, count, np.full((k, k), _excess(resampled[:, :k])))
        strengths = np.maximum(values - floor, floor / 2)
        latent = vectors * np.sqrt(strengths)
        variances = np.einsum("ij,ij->i", latent, latent) + noise
        latent, noise = latent / np.sqrt(variances)[:, None], noise / variances
        sizes = squares.sum(axis=1) / np.maximum(1 - np.sum(scores**2, axis=1), 1e-6)
        sizes = np.sqrt((sizes + _LEAST_NOISE) / np.mean(sizes + _LEAST_NOISE))
        principal = _principal_loadings(latent, noise)
        following = np.sum(principal[:, k : k + 1] ** 2) if count > k else noise.max()
        return cls(latent, noise, resampled, sizes, principal[:, :k], float(following))

    def sample(self, rng: np.random.Generator) -> FloatArray:
        """Draw as many rows as the data have."""
        n = len(self.scores)
        chosen = rng.integers(n, size=n)
        rows = rng.standard_normal((n, len(self.noise)))
        rows *= self.sizes[chosen, None]
        rows *= np.sqrt(self.noise)
        rows += self.scores[chosen] @ self.latent.T
        return rows

    def product(self, vector: FloatArray) -> FloatArray:
        """Multiply a vector by the correlation matrix."""
        return self.latent @ (self.latent.T @ vector) + self.noise * vector

    @property
    def residual_dependence(self) -> float:
        """The exact quantity of C0."""
        whole = np.sum((self.latent.T @ self.latent) ** 2) + self.noise @ (2 - self.noise)
        left = whole - np.sum(np.sum(self.loadings**2, axis=0) ** 2)
        return float(np.sqrt(max(left, 0.0)) / len(self.noise))


def _as_if_held_out(scores: FloatArray, k: int) -> FloatArray:
    """Return uncorrelated unit-variance scores, with the tails that fitting pulled in restored."""
    leverage = np.minimum(np.sum(scores[:, :k] ** 2, axis=1), _MOST_LEVERAGE)
    left, _, right = np.linalg.svd(scores / np.sqrt(1 - leverage)[:, None], full_matrices=False)
    return left @ right * np.sqrt(len(scores))


def _excess(scores: FloatArray) -> float:
    """Return Mardia's kurtosis over its value for normal scores, within limits."""
    n, k = scores.shape
    normal = max(k, 1) * (k + 2) * n / (n + 2)
    return float(np.clip(np.mean(np.sum(scores**2, axis=1) ** 2) / normal, 1.0, _MOST_EXCESS))


def _principal_loadings(latent: FloatArray, noise: FloatArray) -> FloatArray:
    """Solve in a Krylov space of fixed size, which cannot fail to converge on weak factors."""
    blocks = [latent * noise[:, None] ** power for power in range(_KRYLOV_BLOCKS)]
    basis = np.linalg.qr(np.hstack(blocks))[0]
    projected = basis.T @ latent
    values, rotation = np.linalg.eigh(projected @ projected.T + (basis.T * noise) @ basis)
    return (basis @ (rotation * np.sqrt(values.clip(0))))[:, ::-1]
