"""The posterior model of a result, in the data's units and with the user's labels."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import check_integer
from .._core.memory import require_memory
from .._core.seeds import as_generator
from .._core.types import FloatArray, IntArray, Seed
from .._intake.labels import Labels
from ..posterior._calibration import calibration_round
from ..posterior._draws import draw_effects
from ..posterior._prior import Prior
from .estimates.posterior import Posterior

_TAIL = 0.05


class FittedPosterior:
    """The model behind the recommended list, as fitted to one study: ``result.posterior``.

    :doc:`/posterior` defines its parts.

    Examples
    --------
    >>> import pfatools as pfa
    >>> draw = pfa.simulation.model(1, p=500, noncentrality=4, rng=0).draw(40, rng=0)
    >>> posterior = pfa.fit(draw.data).posterior
    >>> pathway = posterior.sample(200, rng=0)[:, :20].mean(axis=1)
    >>> pathway.shape
    (200,)
    """

    def __init__(self, estimate: Posterior, labels: Labels) -> None:
        self._estimate, self._model, self._labels = estimate, estimate.model, labels
        self._errors, null_values = estimate.analysis.units
        self._centres = null_values - self._model.origin * self._errors

    @property
    def prior(self) -> Prior:
        """The hand-set numbers that the fit used."""
        return self._model.prior

    @property
    def n_factors(self) -> int:
        """The number of factors in this model: never fewer than in the paper's estimate."""
        return self._estimate.n_factors

    @property
    def dense_chance(self) -> float:
        """The posterior probability that the effects have a dense part."""
        return self._model.fit.dense[0]

    @property
    def real_share(self) -> float:
        """The share of the statistics' trend along the factors that is not chance."""
        return self._model.real_share

    @property
    def parameters(self) -> dict[str, Any]:
        """The most probable parameters by name, and what they imply."""
        return self._model.parameters()

    def sample(self, n: int, rng: Seed = None) -> pd.DataFrame | FloatArray:
        """Draw every feature's effect from the posterior.

        The effects of one draw share the real part of the trend, and their own noise has the
        correlation that the factors leave in the residuals. So a summary of many features, such as
        a pathway's mean, keeps its uncertainty. The parameters are held at their peak.

        Parameters
        ----------
        n : int
            The number of draws.
        rng : int or numpy.random.Generator, optional

        Returns
        -------
        ndarray or pandas.DataFrame of shape (n, n_features)
            In the data's units, or for given statistics in those of ``result.statistics``.
            Features that were set aside are NaN. An F test gives an array with a last axis for
            its contrasts, in the order of the ``effect[...]`` columns.
        """
        n, labels = check_integer(n, "n", 1), self._labels
        require_memory(5 * n * self._errors.size, "The draws", "Take fewer at a time.")
        analysis, rng = self._estimate.analysis, as_generator(rng)
        noise = analysis.draw_leftover(self.n_factors, n * analysis.n_contrasts, rng)
        noise = noise.reshape(n, analysis.n_contrasts, -1)
        draws = self._in_units(draw_effects(self._model, n, rng, noise).effects)
        draws = np.swapaxes(labels.fill(np.swapaxes(draws, 0, 1)), 0, 1)
        if labels.features is None or draws.ndim > 2:
            return draws
        return pd.DataFrame(draws, columns=labels.features)

    def calibrate(self, rounds: int = 200, rng: Seed = None) -> pd.DataFrame:
        """Check the fitting by simulation: draw studies from the prior, and fit each.

        The studies have this one's loadings and noise, with independent features and no controls.
        This checks the approximations of the fit, and not whether the model suits the data.

        Parameters
        ----------
        rounds : int, default 200
        rng : int or numpy.random.Generator, optional

        Returns
        -------
        pandas.DataFrame
            A row a round. ``any_feature``, ``top_feature`` and ``pathway`` are the ranks of the
            truth among posterior draws, from 0 to 1, and are uniform if the fit is exact: for a
            random feature, the one with the least local FDR, and the mean of the 5% with the
            highest first loading. ``selected``, ``expected_false`` and ``false`` count the list at
            10%.
        """
        fit, rounds, rng = self._model.fit, check_integer(rounds, "rounds", 1), as_generator(rng)
        return pd.DataFrame(calibration_round(fit.evidence, fit.prior, rng) for _ in range(rounds))

    def __repr__(self) -> str:
        return (
            f"<FittedPosterior: {self.n_factors} factors, about "
            f"{self.parameters['sparse_effects']:,.0f} sparse effects, a dense part with "
            f"probability {self.dense_chance:.2f}>"
        )

    def _columns(self, rows: IntArray | slice) -> dict[str, FloatArray]:
        """Return the table's columns for some of the tested features."""
        model, source = self._model, self._estimate.analysis.data
        means = self._in_units(model.features.mean.T)[rows]
        if source is not None and means.ndim > 1:
            named = zip(source.design.contrast_names, means.T, strict=True)
            return {f"posterior_effect[{name}]": values for name, values in named}
        low, high = self._centres[rows] + self._errors[rows] * model.interval(rows, _TAIL)
        columns = {"posterior_effect": means, "posterior_low": low, "posterior_high": high}
        return columns | {"sign_error": model.sign_error(rows)}

    def _in_units(self, effects: FloatArray) -> FloatArray:
        """Turn ``... x p x q`` effects in standard errors into the shape and units of the data's.

        An F test's are in orthonormal contrasts, which differ a little between features that have
        their own weights. So only their departure from a multiple of the raw effects is mapped by
        the contrasts that all share.
        """
        source = self._estimate.analysis.data
        if source is None or effects.shape[-1] == 1:
            return self._centres + self._errors * effects[..., 0]
        raw, mapping = self._estimate.analysis.contrasts, source.design.weights
        mapping = mapping @ source.design.directions / np.linalg.norm(mapping, axis=1)[:, None]
        kept = (np.sum(effects * raw, axis=-1) / (np.sum(raw**2, axis=1) + 1e-300))[..., None]
        return kept * source.effects + self._errors * ((effects - kept * raw) @ mapping.T)
