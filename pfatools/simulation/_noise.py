"""Distributions of one sample's noise, each stored in the form that is cheapest to draw from."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, linalg, sparse

from .._core.types import FloatArray, IntArray
from ..errors import InputError


class Sampled(NamedTuple):
    """Rows of noise, with their latent factors or their groups where there are any."""

    values: FloatArray
    latent: FloatArray | None = None
    groups: IntArray | None = None
    #: The same rows as counts or with their gaps, where that is what a method is to see.
    observed: FloatArray | None = None


class Noise(ABC):
    """A distribution with mean zero and a known covariance."""

    variances: FloatArray
    counts = False

    @abstractmethod
    def sample(self, n: int, rng: np.random.Generator) -> Sampled:
        """Draw ``n`` rows into a new array."""

    @abstractmethod
    def product(self, vectors: FloatArray) -> FloatArray:
        """Multiply the columns of ``vectors`` by the covariance."""

    def direction(self, rng: np.random.Generator) -> FloatArray:
        """Draw one vector with this covariance, which is no sample's noise."""
        return self.sample(1, rng).values[0]

    def dense(self) -> FloatArray:
        """Return the covariance as a new array."""
        matrix = self.product(np.eye(len(self.variances)))
        return (matrix + matrix.T) / 2


def _standard(shape: tuple[int, int], dof: float | None, rng: np.random.Generator) -> FloatArray:
    """Draw independent values of variance one: normal, or scaled t on ``dof``."""
    if dof is None:
        return rng.standard_normal(shape)
    return rng.standard_t(dof, shape) * np.sqrt((dof - 2) / dof)


class IndependentNoise(Noise):
    """Independent features."""

    def __init__(self, variances: FloatArray, dof: float | None = None) -> None:
        self.variances, self.dof = variances, dof

    def sample(self, n: int, rng: np.random.Generator) -> Sampled:
        values = _standard((n, len(self.variances)), self.dof, rng)
        values *= np.sqrt(self.variances)
        return Sampled(values)

    def product(self, vectors: FloatArray) -> FloatArray:
        return self.variances[:, None] * vectors


class FactorNoise(Noise):
    """``B f + u``, for dense or sparse loadings ``B`` and any noise ``u``."""

    def __init__(self, loadings: Any, rest: Noise, dof: float | None = None) -> None:
        self.loadings, self.rest, self.dof = loadings, rest, dof
        self.variances = (loadings * loadings).sum(axis=1) + rest.variances

    def sample(self, n: int, rng: np.random.Generator) -> Sampled:
        factors = _standard((n, self.loadings.shape[1]), self.dof, rng)
        values = self.rest.sample(n, rng).values
        values += factors @ self.loadings.T
        return Sampled(values, None if sparse.issparse(self.loadings) else factors)

    def product(self, vectors: FloatArray) -> FloatArray:
        return self.loadings @ (self.loadings.T @ vectors) + self.rest.product(vectors)


class DenseNoise(Noise):
    """Normal noise with any covariance.

    The root is Cholesky's or the symmetric one. Both are unique, unlike eigenvectors, so a seed
    gives the same sample under every LAPACK.
    """

    def __init__(self, covariance: FloatArray) -> None:
        self.covariance = covariance
        self.variances = covariance.diagonal().copy()
        try:
            self.root = linalg.cholesky(covariance, lower=True, check_finite=False)
            self.triangular = True
        except linalg.LinAlgError:
            self.root, self.triangular = self._singular_root(), False

    def _singular_root(self) -> FloatArray:
        scale = np.sqrt(self.variances)
        values, vectors = np.linalg.eigh(self.covariance / np.outer(scale, scale))
        if values[0] < -1e-9 * values[-1]:
            raise InputError(
                f"The covariance is not positive semidefinite: its correlation has the eigenvalue "
                f"{values[0]:.3g}. Repair it with pfatools.covariance.nearest_positive_definite."
            )
        values[values < 1e-12 * values[-1]] = 0.0
        return scale[:, None] * ((vectors * np.sqrt(values)) @ vectors.T)

    def sample(self, n: int, rng: np.random.Generator) -> Sampled:
        white = rng.standard_normal((n, len(self.root)))
        if not self.triangular:
            return Sampled(white @ self.root.T)
        return Sampled(linalg.blas.dtrmm(1.0, self.root, white.T, lower=1, overwrite_b=1).T)

    def product(self, vectors: FloatArray) -> FloatArray:
        return self.covariance @ vectors

    def dense(self) -> FloatArray:
        return self.covariance.copy()


class StationaryNoise(Noise):
    """Normal noise with a Toeplitz covariance, drawn exactly by embedding it in a circulant.

    ``autocovariance`` must be non-negative, decreasing and convex, which keeps the circulant
    positive semidefinite.
    """

    def __init__(self, autocovariance: FloatArray, p: int) -> None:
        self.autocovariance = autocovariance[:p]
        self.variances = np.full(p, autocovariance[0])
        circle = np.concatenate([autocovariance, autocovariance[-2:0:-1]])
        self.spectrum = np.maximum(fft.fft(circle).real, 0.0)

    def sample(self, n: int, rng: np.random.Generator) -> Sampled:
        size, p = len(self.spectrum), len(self.variances)
        white = rng.standard_normal(((n + 1) // 2, 2 * size)).view(np.complex128)
        white *= np.sqrt(self.spectrum / size)
        pairs = fft.fft(white, overwrite_x=True)[:, :p]
        return Sampled(np.vstack([pairs.real, pairs.imag[: n // 2]]))

    def product(self, vectors: FloatArray) -> FloatArray:
        size = len(self.spectrum)
        waves = fft.rfft(vectors, size, axis=0) * self.spectrum[: size // 2 + 1, None]
        return fft.irfft(waves, size, axis=0)[: len(vectors)]

    def dense(self) -> FloatArray:
        return linalg.toeplitz(self.autocovariance)


class ResampledNoise(Noise):
    """Rows of real residuals, taken without replacement and given random groups or signs.

    The covariance is exactly that of the resulting statistics: ``E'E / (N - 1)`` for the
    difference of two random groups, and ``E'E / N`` for the mean under random signs.
    """

    def __init__(
        self,
        residuals: FloatArray,
        observed: FloatArray | None = None,
        *,
        grouped: bool,
        counts: bool = False,
    ) -> None:
        self.residuals, self.observed = residuals, observed
        self.grouped, self.counts = grouped, counts
        self.divisor = len(residuals) - grouped
        self.variances = np.einsum("ij,ij->j", residuals, residuals) / self.divisor

    def sample(self, n: int, rng: np.random.Generator) -> Sampled:
        if n > len(self.residuals):
            raise InputError(
                f"n = {n} exceeds the {len(self.residuals)} samples of the matrix. No sample is "
                "used twice, since copies would not be independent. Ask for fewer."
            )
        if self.grouped and n < 2:
            raise InputError("Two random groups need n of at least 2.")
        rows = rng.permutation(len(self.residuals))[:n]
        groups = (np.arange(n) >= (n + 1) // 2).astype(np.intp) if self.grouped else None
        signs = 1.0 if self.grouped else rng.choice([-1.0, 1.0], (n, 1))
        observed = None if self.observed is None else self.observed[rows] * signs
        return Sampled(self.residuals[rows] * signs, None, groups, observed)

    def direction(self, rng: np.random.Generator) -> FloatArray:
        return rng.standard_normal(len(self.residuals)) @ self.residuals / np.sqrt(self.divisor)

    def product(self, vectors: FloatArray) -> FloatArray:
        return self.residuals.T @ (self.residuals @ vectors) / self.divisor
