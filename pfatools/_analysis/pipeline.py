"""The straight line from statistics and residuals to realized factors, on plain arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._core.linalg import CenteredData
from .._core.memory import require_memory
from .._core.tails import Dof, pvalues_of
from .._core.types import BoolArray, FloatArray
from .._statistics.known import KnownCorrelation
from .._statistics.linear import Regression
from .._statistics.moderation import moderate
from .._statistics.rows import centred_rows, count_rows
from ..covariance._base import CovarianceEstimator
from ..covariance._poet.cost import poet_seconds
from ..covariance._registry import fit_covariance, unshrunk_variances
from ..errors import InputError
from ..factors._loadings import loadings_of
from ..factors._number import count_sample_factors
from ..factors._realized import joint_factors, realized_factors
from ..fdp._own_samples import own_fit
from . import cautions
from .options import Options


@dataclass(frozen=True, eq=False)
class Analysis:
    """Everything that was fitted, for the tested features only.

    Only the paper's estimate needs ``estimator``, ``loadings`` and ``factors``, so POET's are
    computed when they are first read.
    """

    options: Options
    #: t, z or F.
    statistics: FloatArray
    #: The degrees of freedom of their denominator: ``None`` for z, each feature's own with gaps.
    test_dof: Dof
    #: What the dependence comes from: the residuals of the data, or a known matrix.
    source: Regression | KnownCorrelation
    n_factors: int
    #: The names of the tested features, for warnings.
    names: pd.Index
    #: Which of the tested features are known to be null, if the user named any.
    controls: BoolArray | None = None
    #: What the intake found about the data, in full sentences.
    notes: tuple[str, ...] = ()
    #: The sample eigenvalues that a rule for k looks at, if the source is data.
    sample_eigenvalues: FloatArray | None = None
    #: Each statistic over its t statistic: 1 unless the variances are moderated or the estimator's.
    inflation: FloatArray | float = 1.0
    #: The degrees of freedom and the variance of the prior, if the variances are moderated.
    prior: tuple[float, float] | None = None
    #: The covariance estimator, if it was fitted with the statistics.
    early_estimator: CovarianceEstimator | None = None

    @cached_property
    def pvalues(self) -> FloatArray:
        """The p-values of the statistics as they are."""
        return pvalues_of(
            self.statistics, self.test_dof, self.options.alternative, self.n_contrasts
        )

    @property
    def n_contrasts(self) -> int:
        """The number of contrasts tested together, q: more than 1 for an F test."""
        return self.source.design.n_contrasts if isinstance(self.source, Regression) else 1

    @property
    def contrasts(self) -> FloatArray:
        """What the factors shift: the statistics, or the ``p x q`` whose mean squares are F."""
        if isinstance(self.source, Regression) and self.n_contrasts > 1:
            return (self.source.contrasts.T * self.inflation).T
        return self.statistics

    @property
    def dof_of_loadings(self) -> float:
        """The residual degrees of freedom of the design, or those given with the statistics."""
        if isinstance(self.source, Regression):
            return self.source.design.dof
        return np.inf if self.test_dof is None else float(self.test_dof)

    @property
    def law_name(self) -> str:
        """The statistics' law under the null hypothesis, in words."""
        if self.test_dof is None:
            return "z (normal)"
        low, high = (f"{round(float(end(self.test_dof)), 1):,g}" for end in (np.min, np.max))
        name = f"F on {self.n_contrasts} and" if self.n_contrasts > 1 else "t on"
        words = f"{name} {low if low == high else f'{low} to {high}'} degrees of freedom"
        return f"moderated {words}" if self.options.moderated else words

    @property
    def covariance_seconds(self) -> float:
        """The time that ``loadings`` and ``factors`` take, predicted from the sizes alone."""
        if not (isinstance(self.source, Regression) and self.options.uses_poet):
            return 0.0
        return poet_seconds(self.source.design.dof + 1, len(self.statistics), self.n_factors)

    @property
    def paper_is_quick(self) -> bool:
        """Whether summaries and figures can show the paper's estimate without a long wait."""
        return self.covariance_seconds <= cautions.LONG_WAIT

    @cached_property
    def estimator(self) -> CovarianceEstimator | None:
        """The fitted covariance estimator, if the source is data."""
        if self.early_estimator is not None or not isinstance(self.source, Regression):
            return self.early_estimator
        return _fit_estimator(self.source, self.options, self.n_factors)

    @cached_property
    def loadings(self) -> FloatArray:
        """The p x k loadings B of the fitted correlation."""
        k = self.n_factors
        if k == 0:
            return np.empty((len(self.statistics), 0))
        if isinstance(self.source, KnownCorrelation):
            loadings = loadings_of(self.source.eigenpairs(k))
        else:
            cautions.announce_wait(self.covariance_seconds, len(self.statistics))
            assert self.estimator is not None
            loadings = loadings_of(self.estimator.leading_eigenpairs(k, correlation=True))
        cautions.report_saturated(loadings, self.names)
        return loadings

    @cached_property
    def factors(self) -> FloatArray:
        """The k realized factors W."""
        fit = joint_factors if self.n_contrasts > 1 else realized_factors
        factors = fit(
            self.contrasts - self.own_samples[0], self.loadings, self.options.factor_method
        )
        cautions.report_absorbed(factors, min(self.dof_of_loadings, 1e9))
        return factors

    @cached_property
    def own_samples(self) -> tuple[FloatArray | float, FloatArray | float]:
        """The shift known from each feature's weights, and the share of variance it leaves."""
        source = self.source
        if not isinstance(source, Regression) or source.cells is None or self.n_factors == 0:
            return 0.0, 1.0
        own = own_fit(source, self.n_factors)
        offset = (np.transpose(own.prediction.offset) * self.inflation).T
        return offset.reshape(self.contrasts.shape), own.variance_ratio


def analyse(
    regression: Regression,
    options: Options,
    names: pd.Index,
    controls: BoolArray | None = None,
    notes: tuple[str, ...] = (),
) -> Analysis:
    """Estimate the dependence from the residuals: POET-PFA, or PFA with another estimator."""
    data, dof, q = regression.residuals, regression.design.dof, regression.design.n_contrasts
    if options.statistic == "z" and (q > 1 or regression.cells is not None):
        raise InputError(
            'statistic="z" is the paper\'s, for one contrast of complete data. F tests, gaps, '
            'counts and weights for each cell need statistic="t".'
        )
    if not options.standardize:
        data = CenteredData(data.values * regression.sd)
    n_rows = count_rows(regression.design.basis)
    k = count_sample_factors(options.n_factors, data, dof, options.tolerance, n_rows)
    eigenvalues = data.eigenvalues[: data.rank] * data.n / n_rows
    # An estimator's own parameters may be wrong, or wrong for these data, and must fail here.
    can_wait = (
        options.uses_poet and isinstance(options.covariance, str) and options.statistic == "t"
    )
    estimator = None if can_wait else _fit_estimator(regression, options, k)
    inflation: FloatArray | float = 1.0
    test_dof: Dof = regression.dof
    prior = None
    if options.moderated:
        pooled = moderate(regression.variances, regression.dof)
        inflation, test_dof = pooled.ratios**-0.5, pooled.dof
        prior = pooled.prior_dof, pooled.prior_variance
    elif estimator is not None and options.statistic == "z":
        test_dof = None
        variances = unshrunk_variances(estimator, data.variances * data.n / n_rows, n_rows)
        inflation = (1.0 if options.standardize else regression.sd) / np.sqrt(variances)
    contrasts = regression.contrasts.T * inflation
    analysis = Analysis(
        options=options,
        statistics=contrasts[0] if q == 1 else np.mean(contrasts**2, axis=0),
        test_dof=test_dof,
        source=regression,
        n_factors=k,
        names=names,
        controls=controls,
        notes=notes,
        sample_eigenvalues=eigenvalues,
        inflation=inflation,
        prior=prior,
        early_estimator=estimator,
    )
    cautions.report(cautions.many_factors(k, dof))
    return analysis if options.uses_poet else _completed(analysis)


def analyse_known(
    statistics: FloatArray,
    correlation: KnownCorrelation,
    options: Options,
    dof: Dof,
    names: pd.Index,
    controls: BoolArray | None = None,
    notes: tuple[str, ...] = (),
) -> Analysis:
    """Run PFA on standardized statistics whose correlation is given (section 2.2)."""
    k = correlation.count_factors(options.n_factors, options.tolerance)
    return _completed(Analysis(options, statistics, dof, correlation, k, names, controls, notes))


def with_factors(analysis: Analysis, n_factors: int | str) -> Analysis:
    """Repeat an analysis with another number of factors."""
    source, options = analysis.source, analysis.options.with_factors(n_factors)
    kept = analysis.names, analysis.controls, analysis.notes
    if isinstance(source, Regression):
        return analyse(source, options, *kept)
    return analyse_known(analysis.statistics, source, options, analysis.test_dof, *kept)


def _completed(analysis: Analysis) -> Analysis:
    """Compute the factors now, so that their errors and warnings come from the call that fits."""
    _ = analysis.factors
    return analysis


def estimator_rows(regression: Regression, standardize: bool) -> FloatArray:
    """Return what the covariance estimator is fitted to."""
    rows = centred_rows(
        regression.residuals.values.astype(float, copy=False), regression.design.basis
    )
    return rows if standardize else rows * regression.sd


def _fit_estimator(regression: Regression, options: Options, k: int) -> CovarianceEstimator:
    data = regression.residuals
    require_memory(2 * data.values.size, "The covariance estimate", "Test fewer features.")
    rows = estimator_rows(regression, options.standardize)
    return fit_covariance(
        options.covariance, data if rows is data.values else CenteredData(rows), k
    )
