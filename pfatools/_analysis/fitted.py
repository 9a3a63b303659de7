"""What was fitted, with the user's labels: the attributes of a result."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import check_flag, check_number
from .._core.tails import critical_value
from .._core.types import FloatArray
from .._intake.labels import Labels
from .._statistics.linear import Regression
from ..covariance._base import CovarianceEstimator
from ..errors import InputError
from ..fdp._rivals.baselines import BASELINES, qvalues
from . import cautions
from .analysis import Analysis
from .estimates import Estimates
from .fitted_posterior import FittedPosterior
from .scores import adjusted_data, factor_scores


class Fitted:
    """The per-feature values and settings of a fit. ``Result`` adds the FDP estimates."""

    def __init__(
        self,
        analysis: Analysis,
        labels: Labels,
        settings: dict[str, Any],
        saved_fdr: FloatArray | None = None,
    ) -> None:
        self._analysis, self._labels, self._settings = analysis, labels, settings
        self._estimates = Estimates(analysis, saved_fdr)
        self._regression = analysis.data

    @property
    def n_factors(self) -> int:
        """The number of factors, k."""
        return self._analysis.n_factors

    @property
    def n_tests(self) -> int:
        """The number of features tested, p."""
        return len(self._analysis.statistics)

    @property
    def n_samples(self) -> int | None:
        """The number of samples; ``None`` for given statistics."""
        return self._settings.get("n_samples", self._regression and self._regression.residuals.n)

    @property
    def dof(self) -> float | None:
        """The design's residual degrees of freedom; ``None`` for given normal statistics."""
        dof = self._analysis.dof_of_loadings
        return dof if np.isfinite(dof) else None

    @property
    def set_aside(self) -> pd.Index:
        """The names (or positions) of the features that could not be tested."""
        return self._labels.index[~self._labels.tested]

    @property
    def settings(self) -> dict[str, Any]:
        """What was tested and with which options, as plain values that JSON can hold."""
        options, controls = self._analysis.options, self._analysis.controls
        covariance, rule = options.covariance, options.n_factors
        prior = {}
        if self._analysis.prior is not None:
            dof, variance = self._analysis.prior
            prior = {
                "prior_dof": dof if np.isfinite(dof) else "infinite",
                "prior_variance": variance,
            }
        return {
            **self._settings,
            "moderated": bool(options.moderated),
            **prior,
            "n_factors": self.n_factors,
            "n_factors_rule": rule if isinstance(rule, str) else "given",
            "tolerance": None if options.tolerance is None else float(options.tolerance),
            "covariance": covariance if isinstance(covariance, str) else repr(covariance),
            "factor_method": options.factor_method,
            "statistic": options.statistic,
            "standardize": bool(options.standardize),
            "alternative": options.alternative,
            "confounded": bool(options.confounded),
            "n_controls": 0 if controls is None else int(controls.sum()),
        }

    @property
    def covariance_estimator(self) -> CovarianceEstimator | None:
        """The estimator, fitted to the (standardized) residuals of the tested features."""
        return self._analysis.estimator

    @property
    def statistics(self) -> pd.Series | FloatArray:
        """The t, z or F statistic of each feature."""
        return self._labels.series(self._analysis.statistics, "statistic")

    @property
    def pvalues(self) -> pd.Series | FloatArray:
        """The p-value of each feature."""
        return self._labels.series(self._analysis.pvalues, "pvalue")

    @property
    def factor_adjusted_pvalues(self) -> pd.Series | FloatArray:
        r"""The p-values of :math:`\hat a_i (Z_i - \hat b_i^T \hat W)`, as in section 3.5.

        They refer to the same law as the statistics, t or normal. They take the fitted loadings
        as exact, and so are too small with few samples or many factors: see ``corrected_pvalues``.
        """
        pvalues = self._estimates.procedure("pfa", adjusted=True).pvalues
        return self._labels.series(pvalues, "factor_adjusted_pvalue")

    @property
    def corrected_pvalues(self) -> pd.Series | FloatArray:
        """Factor-adjusted p-values that allow for the estimation of the loadings."""
        pvalues = self._estimates.procedure("corrected", adjusted=True).pvalues
        return self._labels.series(pvalues, "corrected_pvalue")

    @property
    def local_fdr(self) -> pd.Series | FloatArray:
        """Each feature's posterior chance of being false, as :meth:`select` defines it."""
        return self._labels.series(self._estimates.posterior.local_fdr, "local_fdr")

    @cached_property
    def posterior(self) -> FittedPosterior:
        """The model behind the recommended list: its prior, its parameters and its draws."""
        return FittedPosterior(self._estimates.posterior, self._labels)

    @property
    def loadings(self) -> pd.DataFrame | FloatArray:
        """The features x factors matrix B, on the correlation scale."""
        loadings = self._labels.fill(self._analysis.loadings)
        if self._labels.features is None:
            return loadings
        return pd.DataFrame(loadings, self._labels.features, self._factor_names)

    @property
    def factors(self) -> FloatArray:
        """The k realized factors W; for an F test, one column for each orthonormal contrast."""
        return self._analysis.factors.copy()

    @property
    def factor_scores(self) -> pd.DataFrame | FloatArray:
        """Each sample's value of the k factors, as a samples x factors table.

        They are the leading principal components of the standardized residuals, of variance near
        1, plus the corrected method's estimate of their part along the tested contrast. Plot them
        against batches or dates to learn what the factors are.
        """
        scores = factor_scores(self._analysis, self._data("samples to score"))
        samples = self._labels.samples
        return scores if samples is None else pd.DataFrame(scores, samples, self._factor_names)

    def to_frame(
        self, *, paper: bool = True, fdp: float = 0.1, minimum: float | None = None
    ) -> pd.DataFrame:
        """Return a row for every feature, in the input's order.

        Parameters
        ----------
        paper : bool, default True
            False leaves out the paper's ``factor_adjusted_pvalue``, the one column that needs
            POET. With some 100,000 features or more, that saves minutes or hours.
        fdp, minimum
            As in :meth:`select`, for the column ``selected``.

        Returns
        -------
        pandas.DataFrame
            Each feature's own statistic, the three kinds of p-value, the q-values of
            Benjamini-Hochberg, Benjamini-Yekutieli and Storey, and ``local_fdr``. A fit to data
            adds the ``effect``, its ``standard_error``, its two-sided 95% interval from ``low`` to
            ``high``, and the feature's ``mean``; none of these is adjusted for the factors or for
            selection. An F test has an effect for each contrast and no interval. With gaps,
            ``dof`` holds each feature's residual degrees of freedom.

            Last come the effect's posterior mean ``posterior_effect``, its 90% interval from
            ``posterior_low`` to ``posterior_high``, and ``sign_error``, the chance that the effect
            is zero or has the other sign. They allow for the factors and for selection. An F test
            has only a posterior mean for each contrast. ``selected`` marks the recommended list.
            ``attrs["tested"]`` states the direction of the effects.
        """
        columns = self._columns(check_flag(paper, "paper")) | self.posterior._columns(slice(None))
        filled = {name: self._labels.fill(values) for name, values in columns.items()}
        claims, selected = (
            self._estimates.posterior.claims(minimum),
            np.zeros_like(self._labels.tested),
        )
        chosen = claims.choose(check_number(fdp, "fdp", 0, 1), None, 1, None)[0]
        selected[np.flatnonzero(self._labels.tested)[chosen]] = True
        return self._table(filled | {"selected": selected}, self._labels.index)

    def factor_adjusted_data(self) -> pd.DataFrame | FloatArray:
        """Return the data less their fitted factors, for plots, clustering or export.

        The k leading principal components leave the residuals, and the corrected method's
        estimate of the factors' share leaves the tested effect. Covariates stay. Do not test the
        result again: it has k degrees of freedom fewer than it seems, which ``corrected_pvalues``
        allows for. With ``robust=True``, outliers come back shrunk as the fit saw them. Counts
        come back as log2 counts per million, and gaps stay NaN.

        Returns
        -------
        ndarray or pandas.DataFrame of shape (n_samples, n_features)
        """
        adjusted, labels = adjusted_data(self._analysis, self._data("data to adjust")), self._labels
        if labels.features is None:
            return adjusted
        return pd.DataFrame(adjusted, labels.samples, labels.features)

    def _table(self, columns: dict[str, Any], names: pd.Index) -> pd.DataFrame:
        """Return a table of features that carries the direction of its effects."""
        table = pd.DataFrame(columns, names)
        table.attrs["tested"] = self._settings["tested"]
        return table

    def _data(self, wanted: str) -> Regression:
        if self._regression is None:
            raise InputError(f"There are no {wanted} in a known covariance. Use fit().")
        return self._regression

    @property
    def _factor_names(self) -> list[str]:
        return [f"factor_{h + 1}" for h in range(self.n_factors)]

    @property
    def _notes(self) -> list[str]:
        """What a reader of the results should know about the data and the fit."""
        notes: list[str | None] = [*self._analysis.notes]
        if data := self._regression:
            notes.append(cautions.many_factors(self.n_factors, data.design.dof))
            options = self._analysis.options
            if not options.moderated and options.statistic == "t" and self.n_tests > 2:
                notes.append(cautions.few_samples(data.design.dof))
        return [note for note in notes if note]

    def _columns(self, paper: bool = True) -> dict[str, FloatArray]:
        """Return the table's columns, with or without the one that needs POET."""
        analysis = self._analysis
        columns = self._effects() | {"statistic": analysis.statistics, "pvalue": analysis.pvalues}
        if paper:
            columns["factor_adjusted_pvalue"] = self._estimates.paper.adjusted_quietly.pvalues
        columns["corrected_pvalue"] = self._estimates.procedure("corrected", True).pvalues
        columns |= {name: qvalues(analysis.pvalues, name) for name in BASELINES}
        return columns | self._precision() | {"local_fdr": self._estimates.posterior.local_fdr}

    def _effects(self) -> dict[str, FloatArray]:
        if (data := self._regression) is None:
            return {}
        if data.design.n_contrasts == 1:
            return {"effect": data.effects}
        named = zip(data.design.contrast_names, data.effects.T, strict=True)
        return {f"effect[{name}]": effects for name, effects in named}

    def _precision(self) -> dict[str, FloatArray]:
        """Return the standard errors, the 95% intervals, the means and any own dof."""
        analysis, data, columns = self._analysis, self._regression, {}
        if data is None:
            return {}
        if analysis.n_contrasts == 1:
            errors, dof = data.errors / analysis.inflation, analysis.test_dof
            if isinstance(dof, np.ndarray):
                dofs, kinds = np.unique(dof, return_inverse=True)
                reach = errors * critical_value(np.array(0.05), dofs, "two-sided")[kinds]
            else:
                reach = errors * critical_value(np.array(0.05), dof, "two-sided")
            low, high = data.effects - reach, data.effects + reach
            columns = {"standard_error": errors, "low": low, "high": high}
        columns["mean"] = data.means
        if self._settings.get("missing") == "keep" or np.ndim(data.dof):
            columns["dof"] = np.full(self.n_tests, data.dof, dtype=np.float64)
        return columns
