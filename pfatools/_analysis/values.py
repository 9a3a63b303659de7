"""What was fitted, with the user's labels: the attributes of a result."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import check_flag
from .._core.types import FloatArray
from ..covariance._base import CovarianceEstimator
from .absent import absent_table
from .fitted_posterior import FittedPosterior
from .internals import HasInternals
from .scores import adjusted_data, factor_scores


class Values(HasInternals):
    """The attributes of a ``Result``, and its tables of all the features."""

    @property
    def n_factors(self) -> int:
        """The number of factors, k."""
        return self._internals.analysis.n_factors

    @property
    def n_tests(self) -> int:
        """The number of features tested, p."""
        return len(self._internals.analysis.statistics)

    @property
    def n_samples(self) -> int | None:
        """The number of samples; ``None`` for given statistics."""
        return self._internals.settings.get(
            "n_samples", self._internals.data and self._internals.data.residuals.n
        )

    @property
    def dof(self) -> float | None:
        """The design's residual degrees of freedom; ``None`` for given normal statistics."""
        dof = self._internals.analysis.dof_of_loadings
        return dof if np.isfinite(dof) else None

    @property
    def set_aside(self) -> pd.Index:
        """The names (or positions) of the features that could not be tested."""
        return self._internals.labels.index[~self._internals.labels.tested]

    @property
    def absent(self) -> pd.DataFrame:
        """The features that one compared group has and another lacks altogether.

        Each column counts the samples of a group that have a value, or with counts a read.
        """
        return absent_table(self._internals.settings.get("absent"), self._internals.labels.index)

    @property
    def settings(self) -> dict[str, Any]:
        """What was tested and with which options, as plain values that JSON can hold."""
        options, controls = self._internals.analysis.options, self._internals.analysis.controls
        covariance, rule = options.covariance, options.n_factors
        prior = {}
        if self._internals.analysis.prior is not None:
            dof, variance = self._internals.analysis.prior
            prior = {
                "prior_dof": dof if np.isfinite(dof) else "infinite",
                "prior_variance": variance,
            }
        return {
            **self._internals.settings,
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
        return self._internals.analysis.estimator

    @property
    def statistics(self) -> pd.Series | FloatArray:
        """The t, z or F statistic of each feature."""
        return self._internals.labels.series(self._internals.analysis.statistics, "statistic")

    @property
    def pvalues(self) -> pd.Series | FloatArray:
        """The p-value of each feature."""
        return self._internals.labels.series(self._internals.analysis.pvalues, "pvalue")

    @property
    def factor_adjusted_pvalues(self) -> pd.Series | FloatArray:
        r"""The p-values of :math:`\hat a_i (Z_i - \hat b_i^T \hat W)`, as in section 3.5.

        They refer to the same law as the statistics, t or normal. They take the fitted loadings
        as exact, and so are too small with few samples or many factors: see ``corrected_pvalues``.
        """
        pvalues = self._internals.estimates.procedure("pfa", adjusted=True).pvalues
        return self._internals.labels.series(pvalues, "factor_adjusted_pvalue")

    @property
    def corrected_pvalues(self) -> pd.Series | FloatArray:
        """Factor-adjusted p-values that allow for the estimation of the loadings."""
        pvalues = self._internals.estimates.procedure("corrected", adjusted=True).pvalues
        return self._internals.labels.series(pvalues, "corrected_pvalue")

    @property
    def local_fdr(self) -> pd.Series | FloatArray:
        """Each feature's posterior chance of being false, as :meth:`select` defines it."""
        return self._internals.labels.series(
            self._internals.estimates.posterior.local_fdr, "local_fdr"
        )

    @property
    def posterior(self) -> FittedPosterior:
        """The model behind the recommended list: its prior, its parameters and its draws."""
        return self._internals.posterior

    @property
    def loadings(self) -> pd.DataFrame | FloatArray:
        """The features x factors matrix B, on the correlation scale."""
        loadings = self._internals.labels.fill(self._internals.analysis.loadings)
        if self._internals.labels.features is None:
            return loadings
        return pd.DataFrame(loadings, self._internals.labels.features, self._factor_names)

    @property
    def factors(self) -> FloatArray:
        """The k realized factors W; for an F test, one column for each orthonormal contrast."""
        return self._internals.analysis.factors.copy()

    @property
    def factor_scores(self) -> pd.DataFrame | FloatArray:
        """Each sample's value of the k factors, as a samples x factors table.

        They are the leading principal components of the standardized residuals, of variance near
        1, plus the corrected method's estimate of their part along the tested contrast. Plot them
        against batches or dates to learn what the factors are.
        """
        scores = factor_scores(
            self._internals.analysis, self._internals.analysis.require_data("samples to score")
        )
        samples = self._internals.labels.samples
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
            As in :meth:`select`, for the columns ``selected`` and ``local_fdr``.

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
            has only a posterior mean for each contrast, and given or marginal statistics have them
            in standard errors. ``selected`` marks the recommended list.
            ``attrs["tested"]`` states the direction of the effects.
        """
        columns = self._internals.columns(
            check_flag(paper, "paper")
        ) | self._internals.posterior_columns(slice(None))
        columns["local_fdr"] = self._internals.estimates.posterior.claims(minimum).local_fdr
        filled = {name: self._internals.labels.fill(values) for name, values in columns.items()}
        selected = np.zeros_like(self._internals.labels.tested)
        chosen = self._internals.choose(fdp, minimum=minimum)[0]
        selected[np.flatnonzero(self._internals.labels.tested)[chosen]] = True
        return self._internals.table(filled | {"selected": selected}, self._internals.labels.index)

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
        adjusted, labels = (
            adjusted_data(
                self._internals.analysis, self._internals.analysis.require_data("data to adjust")
            ),
            self._internals.labels,
        )
        if labels.features is None:
            return adjusted
        return pd.DataFrame(adjusted, labels.samples, labels.features)

    @property
    def _factor_names(self) -> list[str]:
        return [f"factor_{h + 1}" for h in range(self.n_factors)]
