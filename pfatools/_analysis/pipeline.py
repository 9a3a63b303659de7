"""The straight line from statistics and residuals to realized factors, on plain arrays."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from .._core.linalg import CenteredData, Eigenpairs
from .._core.memory import require_memory
from .._core.tails import Dof
from .._core.types import BoolArray, FloatArray, IntArray
from .._statistics.leftover import Leftover, left_in_samples, standardized_left
from .._statistics.linear import Regression
from .._statistics.moderation import moderate
from .._statistics.rows import centred_rows, count_rows
from ..covariance._base import CovarianceEstimator
from ..covariance._poet.cost import poet_seconds
from ..covariance._registry import fit_covariance, unshrunk_variances
from ..errors import InputError
from ..factors._number import count_sample_factors, residual_dependence
from ..fdp._conditional import ConditionalNull
from ..fdp._corrected import Prediction, fitted_prediction, sample_components
from ..fdp._own_samples import own_fit
from . import cautions
from .analysis import Analysis
from .options import Options

#: Single precision serves while the first eigenvalue is within this multiple of the median.
_SINGLE_RANGE = 1e4


@dataclass(frozen=True, eq=False, kw_only=True)
class DataAnalysis(Analysis):
    """The tests of a regression, whose residuals show their dependence."""

    source: Regression
    #: The covariance estimator, if it was fitted with the statistics.
    early_estimator: CovarianceEstimator | None = None

    @property
    def data(self) -> Regression:
        return self.source

    @property
    def n_contrasts(self) -> int:
        return self.source.design.n_contrasts

    @property
    def contrasts(self) -> FloatArray:
        if self.n_contrasts == 1:
            return self.statistics
        return (self.source.contrasts.T * self.inflation).T

    @property
    def dof_of_loadings(self) -> int:
        return self.source.design.dof

    @property
    def units(self) -> tuple[FloatArray, FloatArray]:
        data, nulls = self.source, self.source.null_values
        errors = (data.errors.T / (self.inflation if self.options.moderated else 1.0)).T
        return errors, nulls * (np.abs(nulls) > 1e-6 * np.abs(data.effects))

    @property
    def factors_offered(self) -> int:
        # Loadings are shrunk, so a spare factor costs little and a missing one much.
        dof = self.dof_of_loadings
        return min(max((dof + 2) // 5, (dof - 5) // 2), self.source.residuals.rank // 2)

    @property
    def covariance_seconds(self) -> float:
        if not self.options.uses_poet:
            return 0.0
        return poet_seconds(self.dof_of_loadings + 1, len(self.statistics), self.n_factors)

    @cached_property
    def estimator(self) -> CovarianceEstimator:
        if self.early_estimator is not None:
            return self.early_estimator
        return _fit_estimator(self.source, self.options, self.n_factors)

    @cached_property
    def own_samples(self) -> tuple[FloatArray | float, FloatArray | float]:
        if self.source.cells is None or self.n_factors == 0:
            return 0.0, 1.0
        own = own_fit(self.source, self.n_factors)
        offset = (np.transpose(own.prediction.offset) * self.inflation).T
        return offset.reshape(self.contrasts.shape), own.variance_ratio

    def variance_shares(self, count: int) -> FloatArray:
        spectrum = np.asarray(self.sample_eigenvalues)
        return spectrum[:count] / spectrum.sum()

    def dependence_left(self, k: int) -> tuple[FloatArray, float]:
        eigenvalues = self.source.residuals.eigenvalues
        path = residual_dependence(eigenvalues, dof=self.dof_of_loadings)
        return path, eigenvalues[k:].sum() / eigenvalues.sum()

    def leftover(self, k: int, columns: IntArray) -> Leftover:
        return left_in_samples(self.source.residuals, self.dof_of_loadings, k, columns)

    def draw_leftover(self, k: int, n: int, rng: np.random.Generator) -> FloatArray:
        data = self.source.residuals
        mixes = rng.normal(0, data.n**-0.5, (n, data.n)).astype(data.values.dtype)
        return standardized_left(mixes @ data.values, data.variances, data.eigenpairs(k))

    def prediction(self, k: int, *, centred: bool = False) -> Prediction:
        data, dof = self.source, self.dof_of_loadings
        if data.cells is not None and k > 0:
            plain = own_fit(data, k, centred).prediction
        else:
            components = sample_components(data.residuals, dof, k)
            plain = fitted_prediction(data.contrasts, *components, dof, centred)
            plain = replace(plain, dof=data.dof)
        if not self.options.moderated:
            return plain
        return _moderated(plain, data, np.asarray(self.inflation))

    def in_units_of_statistics(self, law: ConditionalNull) -> ConditionalNull:
        if self.options.statistic == "t":
            return law
        return replace(law, shift=law.shift * self.inflation, scale=law.scale * self.inflation)

    def with_factors(self, n_factors: int | str) -> Analysis:
        options = self.options.with_factors(n_factors)
        return analyse(self.source, options, self.names, self.controls, self.notes)

    def _leading_eigenpairs(self) -> Eigenpairs:
        cautions.announce_wait(self.covariance_seconds, len(self.statistics))
        return self.estimator.leading_eigenpairs(self.n_factors, correlation=True)


def analyse(
    regression: Regression,
    options: Options,
    names: pd.Index,
    controls: BoolArray | None = None,
    notes: tuple[str, ...] = (),
) -> Analysis:
    """Estimate the dependence from the residuals: POET-PFA, or PFA with another estimator."""
    regression = _precise_enough(regression)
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
    analysis = DataAnalysis(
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
    return analysis if options.uses_poet else analysis.completed()


def _precise_enough(regression: Regression) -> Regression:
    """Put the residuals in double precision if a factor leaves too little of them for single."""
    data, dof = regression.residuals, regression.design.dof
    if data.values.dtype == np.float64:
        return regression
    if data.eigenvalues[0] < _SINGLE_RANGE * data.eigenvalues[min(dof, data.p) // 2]:
        return regression
    require_memory(data.values.size, "The analysis", "Test fewer features at a time.")
    values = data.values.astype(np.float64)
    values *= np.sqrt(dof / data.n / data.variances)
    return replace(regression, residuals=CenteredData(values))


def estimator_rows(regression: Regression, standardize: bool) -> FloatArray:
    """Return what the covariance estimator is fitted to."""
    residuals = regression.residuals.values.astype(np.float64, copy=False)
    rows = centred_rows(residuals, regression.design.basis)
    return rows if standardize else rows * regression.sd


def _fit_estimator(regression: Regression, options: Options, k: int) -> CovarianceEstimator:
    data = regression.residuals
    require_memory(2 * data.values.size, "The covariance estimate", "Test fewer features.")
    rows = estimator_rows(regression, options.standardize)
    return fit_covariance(
        options.covariance, data if rows is data.values else CenteredData(rows), k
    )


def _moderated(plain: Prediction, source: Regression, inflation: FloatArray) -> Prediction:
    """Moderate the variances that the factors leave, and change to the moderated statistics' units.

    It is the noise left after the factors that an adjusted statistic is divided by, so it is that
    variance which must borrow from the other features. Without factors this is the moderated t.
    The arrays of ``plain`` are reused.
    """
    left = moderate(source.variances * plain.variance, source.dof)
    units, ratios = inflation[:, None], left.ratios * inflation**2
    return Prediction(
        statistics=plain.statistics * units,
        loadings=np.multiply(plain.loadings, units, out=plain.loadings),
        variance=plain.variance * ratios,
        uncertainty=np.multiply(plain.uncertainty, ratios[:, None], out=plain.uncertainty),
        dof=left.dof,
        offset=plain.offset * units,
    )
