"""The recommended list, and the FDP of any set of features."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._core.checks import check_number
from .._core.types import FloatArray, IntArray, Seed
from ..fdp._counts import proportion
from .bound import Bound
from .estimates.posterior import Claims
from .fitted import Fitted

Features: TypeAlias = Iterable[Hashable] | Hashable
N_RESAMPLES = 159


def tail_of_level(level: float) -> float:
    """Return the chance beyond each end of an interval."""
    return (1 - check_number(level, "level", 0, 1, strict=True)) / 2


def tail_of_probability(probability: float) -> float:
    """Return the chance beyond an upper bound."""
    return 1 - check_number(probability, "probability", 0.5, 1, strict=True)


class Answer(Fitted):
    """The part of ``Result`` that works with sets of features rather than thresholds."""

    def select(
        self,
        fdp: float = 0.1,
        probability: float | None = None,
        rng: Seed = None,
        *,
        minimum: float | None = None,
        n_resamples: int = N_RESAMPLES,
    ) -> pd.DataFrame:
        """Return the recommended list: the features most likely to have an effect.

        Features are ranked by ``local_fdr``, their posterior chance of being false: of having an
        effect, in the reported direction, of at most half a standard error (``Prior.negligible``).
        The list ends where their mean, the estimated FDP, would pass the target. It is not padded
        to reach the target: a local FDR above both 0.8 and ``fdp`` is never selected.

        Parameters
        ----------
        fdp : float, default 0.1
            The target, in [0, 1].
        probability : float, optional
            Keep the realized FDP under the target with this posterior probability, by using an
            upper bound in place of the estimate. The list is then shorter.
        minimum : float, optional
            Also count as false an effect of at most this size, in the data's units: on the tested
            side, or on either, and from any ``null_value``. The table's ``local_fdr`` is then the
            chance of that. An F test has no single effect, and refuses it.
        rng, n_resamples
            For ``probability``, as in :meth:`fdp_interval`. Without it nothing is random.

        Returns
        -------
        pandas.DataFrame
            The rows of :meth:`to_frame` without the paper's adjusted p-values, best first, and
            ``fdp``: the lowest target that selects the feature.

        See Also
        --------
        posterior_interval : An interval for the list's FDP.
        discoveries : A list by p-value, with the paper's estimate.

        Examples
        --------
        >>> import pfatools as pfa
        >>> draw = pfa.simulation.model(1, p=500, noncentrality=4, rng=0).draw(40, rng=0)
        >>> result = pfa.fit(draw.data)
        >>> selected = result.select(0.1)
        >>> len(selected) >= 20, result.posterior_fdp(selected) <= 0.1
        (True, True)
        """
        chosen, lowest = self._choose(fdp, probability, rng, n_resamples, minimum)
        rows = {name: values[chosen] for name, values in self._columns(paper=False).items()}
        rows["local_fdr"] = self._estimates.posterior.claims(minimum).local_fdr[chosen]
        rows |= {"fdp": lowest} | self.posterior._columns(chosen)
        table = self._table(rows, self._labels.names(chosen))
        table.attrs["minimum"] = minimum
        return table

    def _choose(
        self,
        fdp: float,
        probability: float | None,
        rng: Seed,
        n_resamples: int = N_RESAMPLES,
        minimum: float | None = None,
    ) -> tuple[IntArray, FloatArray]:
        """Return the positions that ``select`` lists, and the lowest target for each."""
        target = check_number(fdp, "fdp", 0, 1)
        tail = None if probability is None else tail_of_probability(probability)
        return self._estimates.posterior.claims(minimum).choose(target, tail, n_resamples, rng)

    def _claims(self, features: Features, minimum: float | None) -> Claims:
        if minimum is None and isinstance(features, pd.DataFrame):
            minimum = features.attrs.get("minimum")
        return self._estimates.posterior.claims(minimum)

    def posterior_fdp(self, features: Features, *, minimum: float | None = None) -> float:
        """Return the expected FDP of any set: the mean ``local_fdr`` of its features.

        Parameters
        ----------
        features : list, mask or data frame
            Names (positions, if the input had none), a boolean for each feature, or a table from
            :meth:`select`. To pick among features that share a name, use booleans.
        minimum : float, optional
            As in :meth:`select`. A table from ``select`` brings its own.

        Returns
        -------
        float
        """
        chances = self._claims(features, minimum).local_fdr[self._labels.select(features)]
        return float(proportion(chances.sum(), len(chances)))

    def posterior_interval(
        self,
        features: Features,
        level: float = 0.9,
        *,
        minimum: float | None = None,
        n_resamples: int = N_RESAMPLES,
        rng: Seed = None,
    ) -> tuple[float, float]:
        """Return an interval for the realized FDP of any set, around :meth:`posterior_fdp`.

        Parameters
        ----------
        features, minimum
            As in :meth:`posterior_fdp`.
        level, n_resamples, rng
            As in :meth:`fdp_interval`.

        Returns
        -------
        low, high : float
        """
        claims, tail = self._claims(features, minimum), tail_of_level(level)
        rows = claims.ranking[self._labels.select(features)[claims.ranking]]
        low, high = claims.bounds(rows, np.array(len(rows)), tail, n_resamples, rng)
        return float(proportion(low, len(rows))), float(proportion(high, len(rows)))

    def _interval(
        self, rows: IntArray, tail: float, n_resamples: int, rng: Seed, minimum: float | None = None
    ) -> tuple[float, float]:
        claims = self._estimates.posterior.claims(minimum)
        low, high = claims.bounds(rows, np.array(len(rows)), tail, n_resamples, rng)
        return float(proportion(low, len(rows))), float(proportion(high, len(rows)))

    def fdp_bound(
        self,
        features: Features,
        level: float = 0.9,
        rng: Seed = 0,
        *,
        n_resamples: int = 999,
        randomization: str | None = None,
    ) -> float:
        r"""Return an upper bound on the FDP of a set, which holds for all sets at once.

        With probability ``level``, no set at all has an FDP above its bound, so a list may be
        chosen after looking at the data. With :math:`R_S(s)` the number of p-values up to
        :math:`s` in the set :math:`S`, the bound on its false discoveries is

        .. math:: \min_s \{|S| - R_S(s) + \lfloor c s \rfloor\},

        where :math:`c` is the least slope for which :math:`R(s) \le c s` at every :math:`s` in a
        share ``level`` of null replicates of the study.

        It needs no model of the dependence between features. It assumes independent samples, no
        hidden factor tied to what is tested, and what its replicates need: null features that are
        alike in all groups (permutations), symmetric (sign flips) or normal (rotations). For
        given statistics it assumes that they are normal, or t, with exactly that covariance.
        With ``moderated``, ``robust`` or ``counts`` it is approximate; see :doc:`/bound`.

        Parameters
        ----------
        features : list, mask or data frame
            As in :meth:`posterior_fdp`.
        level : float, default 0.9
            The probability that all the bounds hold.
        rng : int or numpy.random.Generator, default 0
            The seed of the replicates. They are drawn once for each seed (or generator, or
            ``None``), so that further sets cost little. Do not try seeds for a lower bound.
        n_resamples : int, default 999
            The number of replicates.
        randomization : {"permutations", "sign_flips", "rotations"}, optional
            By default permutations or sign flips where the design allows 200 or more of them,
            and otherwise rotations.

        Returns
        -------
        float
            0 for an empty set.

        See Also
        --------
        posterior_fdp : An estimate of the same FDP, which is lower and is no guarantee.

        References
        ----------
        Blanchard, G., Neuvial, P. and Roquain, E. (2020). Post hoc confidence bounds on false
        positives using reference families. Annals of Statistics 48, 1281-1303.
        """
        pvalues = self._bound.pvalues[self._labels.select(features)]
        envelope = self._bound.envelope(level, rng, n_resamples, randomization)
        return envelope.false_discoveries(pvalues) / max(len(pvalues), 1)

    @cached_property
    def _bound(self) -> Bound:
        return Bound(self._analysis)
