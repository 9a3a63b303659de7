"""A population whose truth is known, and one data set drawn from it."""

import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._core.checks import check_integer, listing
from .._core.eigensolvers import dense_eigenpairs, iterative_eigenpairs
from .._core.linalg import CenteredData, Eigenpairs
from .._core.memory import require_memory
from .._core.seeds import as_generator
from .._core.tails import pvalues_of
from .._core.types import BoolArray, FloatArray, IntArray, Seed
from .._statistics.holdout import difference
from ..errors import InputError
from ._effects import Effects, confounded_groups, thinned
from ._noise import FactorNoise, IndependentNoise, Noise, ResampledNoise
from ._observed import Observed
from ._signals import Signals, Size

_ALWAYS_DENSE = 2000


def frozen(array: np.ndarray) -> np.ndarray:
    """Make an array read-only, as it is shared by everyone who asks for it."""
    array.flags.writeable = False
    return array


class Model:
    """A population with a known covariance and known signals.

    Make one with :func:`model` or :func:`model_from_data`.

    Attributes
    ----------
    name : str
        Its label in a study.
    p : int
        The number of features.
    n_factors : int
        The number of dominant eigenvalues: the default ``k`` of :meth:`loadings`.
    """

    def __init__(
        self,
        name: str,
        noise: Noise,
        signals: Signals,
        n_factors: int,
        contrast: FloatArray | None = None,
    ) -> None:
        self.name = name
        self.p = len(noise.variances)
        self.n_factors = min(n_factors, self.p - 1)
        self._noise, self._signals = noise, signals
        #: A kind of effect, which then stands in for ``_signals``, and the contrast it may copy.
        self._effects: Effects | None = None
        self._contrast = contrast
        self._spectra: dict[int, Eigenpairs] = {}
        self._matrices: dict[str, FloatArray] = {}

    def __repr__(self) -> str:
        signals = f"{self._signals.count:,} signals"
        if self._effects:
            signals = f"{self._effects.count(self.p):,} effects ({self._effects.kind})"
        return f"<Model {self.name}: {self.p:,} features, {signals}>"

    @property
    def standard_deviations(self) -> FloatArray:
        """The square roots of the covariance's diagonal."""
        return np.sqrt(self._noise.variances)

    @property
    def covariance(self) -> FloatArray:
        """The population covariance: a read-only ``p x p`` array, built on first use."""
        if "covariance" not in self._matrices:
            self._matrices["covariance"] = self._dense()
        return frozen(self._matrices["covariance"])

    @property
    def correlation(self) -> FloatArray:
        """The population correlation: a read-only ``p x p`` array, built on first use."""
        if "correlation" not in self._matrices:
            self._matrices["correlation"] = self._dense_correlation()
        return frozen(self._matrices["correlation"])

    @property
    def latent_loadings(self) -> FloatArray | None:
        """A factor model's generating loadings on the correlation scale, or else ``None``."""
        if isinstance(self._noise, FactorNoise) and isinstance(self._noise.loadings, np.ndarray):
            return self._noise.loadings / self.standard_deviations[:, None]
        return None

    def loadings(self, k: int | None = None) -> FloatArray:
        r"""Return the ``p x k`` principal loadings of the population correlation.

        These are :math:`B = (\sqrt{\lambda_1}\gamma_1, \dots, \sqrt{\lambda_k}\gamma_k)` of
        section 2.2. ``k`` defaults to ``n_factors``.
        """
        values, vectors = self._eigenpairs(k)
        return vectors * np.sqrt(values)

    def with_signals(
        self,
        n_signals: int | None = None,
        *,
        strength: Size | None = None,
        noncentrality: Size | None = None,
        positions: str | None = None,
        signs: str | None = None,
    ) -> "Model":
        """Return a model with the same noise and other signals. See :func:`model`."""
        other = copy.copy(self)
        changes = n_signals, strength, noncentrality, positions, signs
        if any(change is not None for change in changes):
            other._signals, other._effects = self._signals.changed(self.p, *changes), None
        return other

    def with_effects(self, kind: str, size: float | None = None) -> "Model":
        """Return a model with the same noise, and effects like those of real studies.

        Sizes are noncentralities: effects in units of their standard errors. The kinds named
        "real" copy the t statistics of the contrast given to :func:`model_from_data`, so their
        effects lie along the factors as far as the real ones do.

        Parameters
        ----------
        kind : str
            ``"none"``
                No effects.
            ``"sparse"``
                A random 5% of the features get 3 or -3.
            ``"scattered"``
                A random 30% get a normal effect with standard deviation 2.5.
            ``"real-top"``
                The 20% with the largest real statistics get those, scaled to a root mean square
                of 3.
            ``"real-half"``, ``"real-most"``
                A random 50% (80%) get their real statistics, scaled to 2.5 (4).
            ``"module"``
                The 5% most correlated with a random feature get 3, with that correlation's sign.
            ``"confounded"``
                A random 5% get 4 or -4, and the two groups are the halves of the samples by
                their first principal score plus normal noise of the same size, as if a batch
                were tied to the treatment.
            ``"dense"``
                Every feature differs, as in most real contrasts. The effects are random, with a
                multiple of the noise's covariance and an expected root mean square of 2.
        size : float, optional
            In place of the kind's own size above.

        Returns
        -------
        Model
        """
        other = copy.copy(self)
        other._effects = Effects(kind, self._contrast, size)
        return other

    def sample(self, n: int, rng: Seed = None) -> FloatArray:
        """Return an ``n x p`` data matrix: ``draw(n, rng).data``."""
        return self.draw(n, rng).data

    def draw(self, n: int, rng: Seed = None) -> "Draw":
        """Draw ``n`` samples, and keep the truth beside them.

        The noise is drawn first, so models that differ only in their signals share it.
        """
        n = check_integer(n, "n", 1)
        require_memory(3 * n * self.p, f"A sample of {n:,} x {self.p:,}", "Lower n or p.")
        rng = as_generator(rng)
        data, latent, groups, observed = self._noise.sample(n, rng)
        if self._effects and self._effects.kind == "confounded":
            latent, groups = None, confounded_groups(data, rng)
        shifted = np.ones(n, dtype=bool) if groups is None else groups == 1
        weights = np.where(shifted, 1 / shifted.sum(), -1 / max(n - shifted.sum(), 1))
        errors = self.standard_deviations * np.linalg.norm(weights)
        if self._effects:
            means = errors * self._effects.noncentralities(self._noise, rng)
        else:
            means = self._signals.means(errors, rng)
        data[np.ix_(shifted, means != 0)] += means[means != 0]
        statistics, options = weights @ data / errors, dict[str, Any]()
        if observed is not None and self._noise.counts:
            data, options = thinned(observed, shifted, means, rng), {"counts": True}
        elif observed is not None:
            data, options = observed + np.outer(shifted, means), {"missing": "keep"}
        return Draw(
            model=self,
            data=data,
            groups=groups,
            null=means == 0,
            means=means,
            noncentrality=means / errors,
            statistics=statistics,
            latent_factors=None if latent is None else np.sqrt(n) * latent.mean(axis=0),
            seed=int(rng.integers(2**32)),
            options=options,
        )

    def _dense(self) -> FloatArray:
        require_memory(
            4 * self.p**2,
            f"The {self.p:,} x {self.p:,} population covariance",
            "draw() and loadings() work without it.",
        )
        return self._noise.dense()

    def _dense_correlation(self) -> FloatArray:
        matrix = self._dense()
        matrix /= np.outer(self.standard_deviations, self.standard_deviations)
        np.fill_diagonal(matrix, 1.0)
        return matrix

    def _eigenpairs(self, k: int | None) -> Eigenpairs:
        k = self.n_factors if k is None else check_integer(k, "k", 0, self.p)
        if k not in self._spectra:
            pairs = self._solve(k) if k else Eigenpairs(np.empty(0), np.empty((self.p, 0)))
            if len(pairs.values) < k or (k and pairs.values[-1] <= 1e-12 * pairs.values[0]):
                raise InputError(f"k = {k} exceeds the rank of the covariance. Ask for fewer.")
            self._spectra[k] = pairs
        return self._spectra[k]

    def _solve(self, k: int) -> Eigenpairs:
        noise, scale = self._noise, self.standard_deviations[:, None]
        if isinstance(noise, ResampledNoise):
            data = CenteredData(noise.residuals / np.sqrt(np.mean(noise.residuals**2, axis=0)))
            return data.eigenpairs(min(k, data.rank))
        spiked = isinstance(noise, FactorNoise) and isinstance(noise.rest, IndependentNoise)
        if 50 * (k + 4) > self.p or (
            self.p <= _ALWAYS_DENSE and not (spiked and k <= self.n_factors)
        ):
            return dense_eigenpairs(self._dense_correlation(), k)
        start = np.random.default_rng(0).standard_normal((self.p, k + 4))
        return iterative_eigenpairs(lambda block: noise.product(block / scale) / scale, start, k)


@dataclass(frozen=True, eq=False, repr=False)
class Draw(Observed):
    r"""One simulated data set and its truth.

    Analyse it by ``draw.fit()``, whose effects estimate ``means``. Those of
    ``fit(draw.data, groups=draw.groups)`` are group 0's less group 1's, and have the other sign.

    Attributes
    ----------
    model : Model
        The population.
    data : ndarray of shape (n, p)
        The samples.
    groups : ndarray of shape (n,) or None
        Labels 0 and 1 in a two-sample draw, where the signals are added to group 1.
    null : ndarray of bool, shape (p,)
        The true null hypotheses.
    means : ndarray of shape (p,)
        :math:`\mu`: the true means, or group 1's less group 0's.
    noncentrality : ndarray of shape (p,)
        :math:`\mu^\star`: the means in units of their estimates' standard errors.
    statistics : ndarray of shape (p,)
        :math:`Z`, standardized by the *population* variances. Its mean is ``noncentrality`` and
        its covariance is ``model.correlation``, unless the groups are confounded.
    latent_factors : ndarray or None
        :math:`\sqrt{n}\bar f` in a factor model; it goes with ``model.latent_loadings``.
    seed : int
        A seed for a method that needs random numbers of its own.
    options : dict
        The options of :func:`pfatools.fit` that counts or gaps need.
    """

    model: Model
    data: FloatArray
    groups: IntArray | None
    null: BoolArray
    means: FloatArray
    noncentrality: FloatArray
    statistics: FloatArray
    latent_factors: FloatArray | None
    seed: int
    options: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Draw of {len(self.data):,} samples from {self.model!r}>"

    @cached_property
    def pvalues(self) -> FloatArray:
        """The p-values of the two-sided t tests, with a pooled variance for two groups."""
        if self.options:
            return super().pvalues
        if (dof := len(self.data) - 1 - (self.groups is not None)) < 1:
            raise InputError(f"A t test needs more than {len(self.data)} sample(s). Raise n.")
        if self.groups is None:
            effects, errors = self.data.mean(axis=0), self.data.std(axis=0) / np.sqrt(dof)
        else:
            effects, errors = difference(self.data, self.groups == 1)
        if (flat := np.flatnonzero(~(errors > 1e-12 * self.model.standard_deviations))).size:
            raise InputError(
                f"Feature(s) {listing(flat)} are constant in this draw, so they have no t test. "
                "Raise n, or leave features with many ties out of the model."
            )
        return pvalues_of(effects / errors, dof, "two-sided")

    def factors(self, k: int | None = None) -> FloatArray:
        r"""Return the realized factors that go with ``model.loadings(k)``.

        In section 2.2's :math:`Z = \mu^\star + BW + K`, they are
        :math:`W_j = \gamma_j'(Z - \mu^\star) / \sqrt{\lambda_j}`.
        """
        values, vectors = self.model._eigenpairs(k)
        return (self.statistics - self.noncentrality) @ vectors / np.sqrt(values)
