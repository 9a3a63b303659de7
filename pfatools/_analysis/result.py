"""The result of a fit: FDP estimates, curves and discoveries."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.checks import as_thresholds, check_flag, check_number
from .._core.types import FloatArray, IntArray, Seed
from ..fdp._counts import proportion, unwrap
from .internals import N_RESAMPLES, tail_of_level
from .lists import Lists, require_posterior
from .values import Values

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .._reporting.summary import Summary


class Result(Values, Lists):
    """What :func:`fit`, :func:`fit_statistics` and :func:`fit_marginal` return.

    Values for each feature come in the input's order: as pandas objects if the input had names,
    or else as arrays, with NaN for the features in ``set_aside``.

    .. list-table::
       :header-rows: 1

       * - To
         - Use
       * - Get the recommended list
         - :meth:`select`, :meth:`summary`
       * - Judge any list of features
         - :meth:`posterior_fdp`, :meth:`posterior_interval`, :meth:`fdp_bound`
       * - Estimate the FDP at a p-value threshold
         - :meth:`fdp`, :meth:`fdp_interval`, :meth:`false_discoveries`, :meth:`rejections`,
           :meth:`threshold`
       * - Compare thresholds, or select by one
         - :meth:`curve`, :meth:`plot`, :meth:`discoveries`
       * - Read each feature's values
         - :meth:`to_frame`, :attr:`statistics`, :attr:`pvalues`, :attr:`local_fdr`,
           :attr:`factor_adjusted_pvalues`, :attr:`corrected_pvalues`
       * - Read the list's model, or draw effects from it
         - :attr:`posterior`
       * - Study the factors
         - :attr:`n_factors`, :attr:`loadings`, :attr:`factors`, :attr:`factor_scores`,
           :meth:`factor_adjusted_data`, :attr:`covariance_estimator`, :meth:`with_factors`
       * - See what was fitted
         - :attr:`settings`, :attr:`n_tests`, :attr:`n_samples`, :attr:`dof`, :attr:`set_aside`,
           :attr:`absent`
       * - Check the assumptions
         - :func:`diagnose`
       * - Keep the result
         - :meth:`save`, :func:`load`

    Examples
    --------
    >>> import pfatools as pfa
    >>> result = pfa.fit(pfa.simulation.model(1, p=500, rng=0).sample(40, rng=1))
    >>> result.select(0.1).columns[:3].tolist()
    ['effect', 'statistic', 'pvalue']
    >>> result.rejections(result.threshold(20))
    20
    """

    @overload
    def fdp(
        self, t: float, method: str = ..., *, adjusted: bool = ..., cap: bool = ...
    ) -> float: ...
    @overload
    def fdp(
        self, t: ArrayLike, method: str = ..., *, adjusted: bool = ..., cap: bool = ...
    ) -> FloatArray: ...
    def fdp(
        self, t: ArrayLike, method: str = "pfa", *, adjusted: bool = False, cap: bool = True
    ) -> float | FloatArray:
        """Estimate the false discovery proportion among the features with p-values up to ``t``.

        Parameters
        ----------
        t : float or array_like
            Thresholds in (0, 1].
        method : {"pfa", "corrected", "posterior", "efron", "famt", "famt_package"}, default "pfa"
            ``"pfa"``
                The paper's estimate of FDP_A, equation (16).
            ``"corrected"``
                FDP_A, allowing for the estimation of the loadings.
            ``"posterior"``
                The mean ``local_fdr`` of the rejected features: the recommended estimate.
            ``"efron"``, ``"famt"``, ``"famt_package"``
                The rivals of the paper's Table 1: see :doc:`/rivals`.
        adjusted : bool, default False
            Threshold the method's factor-adjusted p-values (section 3.5) instead. They have no
            factors left, so the first two methods then estimate ``p t / R(t)``.
        cap : bool, default True
            Limit the estimate to 1. The theorems are about the uncapped value.

        Returns
        -------
        float or ndarray
            In the shape of ``t``; 0 where nothing is rejected.

        See Also
        --------
        fdp_interval : An interval for the realized FDP.
        pfatools.fdp.estimate_fdp : The paper's formula, on plain arrays.

        References
        ----------
        :doc:`Fan & Han (2017) </citing>`, equation (16); with a known covariance, equation (7).

        Fan, Han & Gu (2012). Estimating false discovery proportion under arbitrary covariance
        dependence. *Journal of the American Statistical Association*.
        """
        procedure, thresholds = (
            self._internals.estimates.procedure(method, adjusted),
            as_thresholds(t),
        )
        false = procedure.false_discoveries(thresholds)
        return unwrap(proportion(false, procedure.rejections(thresholds), cap=cap))

    @overload
    def false_discoveries(
        self, t: float, method: str = ..., *, adjusted: bool = ..., cap: bool = ...
    ) -> float: ...
    @overload
    def false_discoveries(
        self, t: ArrayLike, method: str = ..., *, adjusted: bool = ..., cap: bool = ...
    ) -> FloatArray: ...
    def false_discoveries(
        self, t: ArrayLike, method: str = "pfa", *, adjusted: bool = False, cap: bool = True
    ) -> float | FloatArray:
        """Estimate V(t), with the arguments of :meth:`fdp`. ``cap`` limits it to R(t)."""
        procedure, thresholds = (
            self._internals.estimates.procedure(method, adjusted),
            as_thresholds(t),
        )
        limit = procedure.rejections(thresholds) if cap else np.inf
        return unwrap(np.minimum(procedure.false_discoveries(thresholds), limit))

    @overload
    def rejections(self, t: float, method: str = ..., *, adjusted: bool = ...) -> int: ...
    @overload
    def rejections(self, t: ArrayLike, method: str = ..., *, adjusted: bool = ...) -> IntArray: ...
    def rejections(
        self, t: ArrayLike, method: str = "pfa", *, adjusted: bool = False
    ) -> int | IntArray:
        """Count R(t), with the arguments of :meth:`fdp`. ``method`` matters only if adjusted."""
        return unwrap(
            self._internals.estimates.procedure(method, adjusted).rejections(as_thresholds(t))
        )

    @overload
    def threshold(self, top: int, method: str = ..., *, adjusted: bool = ...) -> float: ...
    @overload
    def threshold(
        self, top: ArrayLike, method: str = ..., *, adjusted: bool = ...
    ) -> FloatArray: ...
    def threshold(
        self, top: ArrayLike, method: str = "pfa", *, adjusted: bool = False
    ) -> float | FloatArray:
        """Return the t that rejects the ``top`` most significant features (and any tied).

        ``result.fdp(result.threshold(40))`` is the estimated FDP among the top 40. The other
        arguments are those of :meth:`rejections`.
        """
        return unwrap(self._internals.estimates.procedure(method, adjusted).threshold(top))

    @overload
    def fdp_interval(
        self,
        t: float,
        level: float = ...,
        *,
        adjusted: bool = ...,
        n_resamples: int = ...,
        rng: Seed = ...,
    ) -> tuple[float, float]: ...
    @overload
    def fdp_interval(
        self,
        t: ArrayLike,
        level: float = ...,
        *,
        adjusted: bool = ...,
        n_resamples: int = ...,
        rng: Seed = ...,
    ) -> tuple[FloatArray, FloatArray]: ...
    def fdp_interval(
        self,
        t: ArrayLike,
        level: float = 0.9,
        *,
        adjusted: bool = False,
        n_resamples: int = N_RESAMPLES,
        rng: Seed = None,
    ) -> tuple[float, float] | tuple[FloatArray, FloatArray]:
        """Return an interval for the realized FDP, around ``fdp(t, method="posterior")``.

        It allows for the uncertainty of the fitted model, for which of the rejected features are
        null given that model, and for effects too weak to be seen: see :doc:`/posterior`.

        Parameters
        ----------
        t : float or array_like
            Thresholds in (0, 1]. Each gets its own interval; they do not hold jointly.
        level : float, default 0.9
            The nominal coverage.
        adjusted : bool, default False
            As in :meth:`fdp`.
        n_resamples : int, default 159
            The number of draws from the posterior.
        rng : int or numpy.random.Generator, optional
            Their seed.

        Returns
        -------
        low, high : float or ndarray
            In the shape of ``t``.
        """
        procedure, tail = (
            self._internals.estimates.procedure("posterior", adjusted),
            tail_of_level(level),
        )
        rejected, posterior = (
            procedure.rejections(as_thresholds(t)),
            self._internals.estimates.posterior,
        )
        low, high = posterior.bounds(procedure.ranking, rejected, tail, n_resamples, rng)
        return unwrap(proportion(low, rejected)), unwrap(proportion(high, rejected))

    def curve(
        self,
        t: ArrayLike | None = None,
        method: str = "pfa",
        *,
        adjusted: bool = False,
        level: float | None = None,
        n_resamples: int = N_RESAMPLES,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Tabulate the estimate against the threshold.

        Parameters
        ----------
        t : array_like, optional
            The thresholds; by default every distinct p-value.
        method, adjusted
            As in :meth:`fdp`.
        level, n_resamples, rng
            With ``method="posterior"``, add :meth:`fdp_interval` as ``fdp_low`` and ``fdp_high``.

        Returns
        -------
        pandas.DataFrame
            ``threshold``, ``rejections``, ``false_discoveries`` and ``fdp``.
        """
        require_posterior(method, level=level)
        procedure = self._internals.estimates.procedure(method, adjusted)
        thresholds = procedure.thresholds if t is None else as_thresholds(t).ravel()
        false = (
            procedure.false_at_thresholds if t is None else procedure.false_discoveries(thresholds)
        )
        rejected = procedure.rejections(thresholds)
        columns = {
            "threshold": thresholds,
            "rejections": rejected,
            "false_discoveries": np.minimum(false, rejected),
            "fdp": proportion(false, rejected),
        }
        if level is not None:
            interval = self.fdp_interval(
                thresholds, level, adjusted=adjusted, n_resamples=n_resamples, rng=rng
            )
            columns["fdp_low"], columns["fdp_high"] = interval
        return pd.DataFrame(columns)

    def with_factors(self, n_factors: int | str) -> "Result":
        """Return the same analysis with another number of factors, or another rule for it."""
        return Result(
            self._internals.analysis.with_factors(n_factors),
            self._internals.labels,
            self._internals.settings,
        )

    def summary(
        self,
        fdp: float = 0.1,
        probability: float | None = None,
        rng: Seed = 0,
        *,
        minimum: float | None = None,
        comparisons: bool = False,
    ) -> "Summary":
        """Give the recommended list's size, FDP and interval, what was tested, and any notes.

        The arguments are those of :meth:`select`. ``comparisons=True`` also prints the other
        methods' estimates and list lengths.
        """
        from .._reporting.listed import Listed
        from .._reporting.summary import summarise

        listed = Listed(self, check_number(fdp, "fdp", 0, 1), probability, rng, minimum)
        return summarise(listed, check_flag(comparisons, "comparisons"))

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        method: str | Sequence[str] | None = None,
        n_factors: Sequence[int] | None = None,
        **options: Any,
    ) -> "Axes":
        """Plot the estimated FDP against the discoveries: see :func:`pfatools.plots.curve`."""
        from ..plots import curve

        return curve(self, ax, method=method, n_factors=n_factors, **options)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to one file, which this and every later release can open.

        The file is a zip of JSON and NumPy arrays, with no pickle. It is about the size of the
        data, which can be recovered from it. It holds the local FDRs and the prior, so that a
        later release gives the same list. An existing file is replaced in one step.

        Parameters
        ----------
        path : str or path-like
            The file's whole name, such as ``"study.pfa"``.

        See Also
        --------
        load : Opens the file. :doc:`/saving` describes it.
        """
        from .._storage.result import save

        save(self, path)

    def __repr__(self) -> str:
        return (
            f"<Result: {self.n_tests:,} tests of {self._internals.settings['tested']}; "
            f"{self._internals.estimates.posterior.n_factors} factor(s) for the list, "
            f"{self.n_factors} for PFA>"
        )

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()
