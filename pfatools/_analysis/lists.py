"""The recommended list, the lists by p-value, and the FDP of any set of features."""

from collections.abc import Hashable, Iterable
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._core.checks import check_flag, check_number
from .._core.types import Seed
from ..errors import InputError
from ..fdp._counts import proportion
from . import cautions
from .estimates.posterior import Claims
from .internals import N_RESAMPLES, HasInternals, tail_of_level, tail_of_probability
from .procedures import lowest_from_here

Features: TypeAlias = Iterable[Hashable] | Hashable
_LATER_COLUMNS = ("standard_error", "low", "high", "mean", "dof", "local_fdr")


class Lists(HasInternals):
    """The methods of a ``Result`` that choose or judge a set of features."""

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
        check_number(fdp, "fdp", 0, 1)
        # The columns' own loadings come and go before the model's, which are kept.
        columns = self._internals.columns(paper=False)
        chosen, lowest = self._internals.choose(fdp, probability, rng, n_resamples, minimum)
        rows = {name: values[chosen] for name, values in columns.items()}
        rows["local_fdr"] = self._internals.estimates.posterior.claims(minimum).local_fdr[chosen]
        rows |= {"fdp": lowest} | self._internals.posterior_columns(chosen)
        table = self._internals.table(rows, self._internals.labels.names(chosen))
        table.attrs["minimum"] = minimum
        return table

    def discoveries(
        self,
        fdp: float = 0.1,
        method: str = "pfa",
        *,
        adjusted: bool = False,
        probability: float | None = None,
        n_resamples: int = N_RESAMPLES,
        rng: Seed = None,
        paper: bool = True,
    ) -> pd.DataFrame:
        """Select the most features whose estimated FDP is at most a target.

        The estimated curve need not rise with the threshold. As in Benjamini and Hochberg's
        step-up rule, the *largest* threshold that meets the target is taken, even if smaller ones
        miss it. The estimate describes the list as a whole, not its first rows.

        Parameters
        ----------
        fdp : float, default 0.1
            The target, in [0, 1].
        method, adjusted
            As in :meth:`fdp`.
        probability : float, optional
            With ``method="posterior"``: keep the realized FDP under the target with this
            probability, by using a one-sided bound in place of the estimate.
        n_resamples, rng
            For ``probability``, as in :meth:`fdp_interval`.
        paper : bool, default True
            As in :meth:`to_frame`. With False, only ``method="pfa"`` needs POET.

        Returns
        -------
        pandas.DataFrame
            The rows of :meth:`to_frame`, most significant first, and ``fdp``: the lowest target
            that selects the feature. With ``adjusted``, ``ranking_pvalue`` is what was
            thresholded.

        See Also
        --------
        select : The recommended list, which is ranked by local FDR and usually longer.
        """
        target, paper = check_number(fdp, "fdp", 0, 1), check_flag(paper, "paper")
        require_posterior(method, probability=probability)
        if method == "pfa" and self._internals.data:
            cautions.report(
                cautions.many_factors(
                    self._internals.analysis.n_factors, self._internals.data.design.dof
                )
            )
        procedure = self._internals.estimates.procedure(method, adjusted)
        false = procedure.false_at_thresholds
        if probability is not None:
            # A bound is never below the estimate, so only lists that the estimate allows need one.
            counts, false = procedure.rejections(procedure.thresholds), false.copy()
            allowed, tail = false <= target * counts, tail_of_probability(probability)
            false[allowed] = self._internals.estimates.posterior.bounds(
                procedure.ranking, counts[allowed], tail, n_resamples, rng
            )[1]
        columns = self._internals.columns(paper)
        # A program may read by position, so the columns that release 0.1 lacked come last.
        later = {name: columns.pop(name) for name in _LATER_COLUMNS if name in columns}
        if adjusted:
            columns["ranking_pvalue"] = procedure.pvalues
        if method == "posterior":
            columns["local_fdr"] = later["local_fdr"]
        columns["fdp"] = lowest = lowest_from_here(procedure, false)
        columns |= later
        chosen = procedure.ranking[lowest[procedure.ranking] <= target]
        rows = {name: values[chosen] for name, values in columns.items()}
        return self._internals.table(rows, self._internals.labels.names(chosen))

    def _claims(self, features: Features, minimum: float | None) -> Claims:
        if minimum is None and isinstance(features, pd.DataFrame):
            minimum = features.attrs.get("minimum")
        return self._internals.estimates.posterior.claims(minimum)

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
        chances = self._claims(features, minimum).local_fdr[self._internals.labels.select(features)]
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
        rows = claims.ranking[self._internals.labels.select(features)[claims.ranking]]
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
        pvalues = self._internals.bound.pvalues[self._internals.labels.select(features)]
        envelope = self._internals.bound.envelope(level, rng, n_resamples, randomization)
        return envelope.false_discoveries(pvalues) / max(len(pvalues), 1)


def require_posterior(method: str, **options: float | None) -> None:
    for name, value in options.items():
        if value is not None and method != "posterior":
            raise InputError(f'{name} goes with the posterior estimate. Add method="posterior".')
