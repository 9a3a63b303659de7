"""Fit the user's covariance estimator to other rows, and measure it against a known population."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core.linalg import CenteredData
from .._core.threads import filtered_warnings
from .._core.types import FloatArray, IntArray
from ..bounds._pair import aligned_distances, principal_sines
from ..covariance import POET, FactorModel, LedoitWolf, SampleCovariance, SchaferStrimmer
from ..covariance._moments import unit_columns
from ..covariance._registry import fit_covariance
from ..errors import PFAWarning
from ..factors import residual_dependence
from ..factors._loadings import as_eigenpairs, loadings_of
from ._fit_view import FitView
from ._population import Population
from ._spectrum import low_rank_distance, sample_loadings

#: The size, as ``p^2 (n + 300)``, up to which all the refits take some three seconds at most.
#: A size and not a clock decides, so that a seed gives the same report on every machine.
_MOST_WORK = 5e8
#: The operator norm needs the whole matrix, so only the first few refits measure it.
_OPERATOR_ROUNDS, _POWER_STEPS = 6, 20


@dataclass(frozen=True, eq=False)
class Refitter:
    """The recipe of a refit. Without a ``covariance`` it takes the sample correlation."""

    k: int
    covariance: Any = None
    #: The features' standard deviations, if the estimator saw them unstandardized.
    units: FloatArray | None = None
    #: Why the sample correlation stands in, if it does.
    excuse: str = ""

    @classmethod
    def of(cls, fit: FitView, refit: bool | None) -> "Refitter":
        """Take the fitted estimator if it is asked for or, by default, if it is quick."""
        k, options, estimator = fit.analysis.n_factors, fit.analysis.options, fit.analysis.estimator
        if k == 0 or not fit.has_data or type(estimator) is SampleCovariance:
            return cls(k)
        if refit is False:
            return cls(k, excuse="as refit=False asked")
        untuned = isinstance(estimator, LedoitWolf | SchaferStrimmer | FactorModel) or (
            isinstance(estimator, POET) and not isinstance(estimator.constant, str)
        )
        n, p = fit.regression.residuals.values.shape
        if refit is None and not (untuned and p**2 * (n + 300) <= _MOST_WORK):
            return cls(k, excuse="as refitting it would be slow (refit=True does so)")
        return cls(k, options.covariance, None if options.standardize else fit.regression.sd)

    def __call__(
        self, data: CenteredData, columns: IntArray | slice = slice(None)
    ) -> tuple[FloatArray, Callable[[], FloatArray] | None]:
        """Fit unit-variance rows. Return the loadings, and what builds the whole correlation."""
        if self.covariance is None:
            return sample_loadings(data, self.k), None
        if self.units is not None:
            data = CenteredData(data.values * self.units[columns])
        with filtered_warnings("ignore", PFAWarning):
            estimator = fit_covariance(self.covariance, data, self.k)
            pairs = estimator.leading_eigenpairs(self.k, correlation=True)
        sd = np.sqrt(estimator.variances_)
        return loadings_of(pairs), lambda: estimator._require_fit().dense() / sd / sd[:, None]


@dataclass(frozen=True, eq=False)
class Refits:
    """What the refits on a population's samples gave, with one entry or row a refit."""

    loadings: FloatArray
    residual_dependence: FloatArray
    #: Estimated less true eigenvalues.
    eigenvalue_errors: FloatArray
    eigenvector_errors: FloatArray
    subspace_errors: FloatArray
    #: NaN after the first few.
    operator_errors: FloatArray

    @property
    def operator_error(self) -> float:
        """The mean error of the whole matrix, in operator norm."""
        return float(np.nanmean(self.operator_errors))

    def with_departure(self, fitted: FloatArray, stand_in: FloatArray) -> "Refits":
        """Add what separates the fitted loadings from the stand-in's, on the data themselves.

        Otherwise an estimator that ruins the factors would get the sample correlation's good marks.
        Angles add as independent errors do, which overstates if the departure removes noise.
        """
        (values, vectors), (plain_values, plain_vectors) = map(as_eigenpairs, (fitted, stand_in))
        cosines = 1 - aligned_distances(vectors, plain_vectors) ** 2 / 2
        kept = 1 - principal_sines(vectors, plain_vectors).max() ** 2
        return replace(
            self,
            loadings=self.loadings * np.sqrt(values / plain_values),
            eigenvalue_errors=self.eigenvalue_errors + values - plain_values,
            eigenvector_errors=np.sqrt(np.abs(2 - cosines * (2 - self.eigenvector_errors**2))),
            subspace_errors=np.sqrt(1 - kept * (1 - self.subspace_errors**2)),
            operator_errors=np.hypot(self.operator_errors, low_rank_distance(fitted, stand_in)),
        )


def one_refit(
    population: Population, refitter: Refitter, task: tuple[int, np.random.SeedSequence]
) -> tuple[FloatArray | float, ...]:
    """Sample from the population and refit. Return the fields of ``Refits``."""
    rng = np.random.default_rng(task[1])
    data = CenteredData(unit_columns(population.sample(rng)))
    loadings, build = refitter(data)
    (values, vectors), truth = as_eigenpairs(loadings), as_eigenpairs(population.loadings)
    operator_error = np.nan
    if task[0] < _OPERATOR_ROUNDS:  # Power iteration on the estimate less the truth.
        whole, vector = build() if build else None, rng.standard_normal(len(loadings))
        for _ in range(_POWER_STEPS):
            vector /= np.linalg.norm(vector) or 1.0
            estimate = (
                data.values @ vector @ data.values / data.n if whole is None else whole @ vector
            )
            vector = estimate - population.product(vector)
        operator_error = float(np.linalg.norm(vector))
    return (
        loadings,
        residual_dependence(data.eigenvalues, dof=data.n)[refitter.k],
        values - truth.values,
        aligned_distances(vectors, truth.vectors),
        principal_sines(vectors, truth.vectors).max(initial=0.0),
        operator_error,
    )
