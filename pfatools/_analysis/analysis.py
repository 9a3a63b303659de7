"""What every fit offers, whether its dependence comes from data or from a known correlation."""

from abc import ABC, abstractmethod
from dataclasses import InitVar, dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from .._core.linalg import Eigenpairs
from .._core.tails import Dof, pvalues_of
from .._core.types import BoolArray, FloatArray, IntArray
from .._statistics.leftover import Leftover
from .._statistics.linear import Regression
from ..covariance._base import CovarianceEstimator
from ..errors import InputError
from ..factors._loadings import loadings_of
from ..factors._realized import joint_factors, realized_factors
from ..fdp._conditional import ConditionalNull
from ..fdp._corrected import Prediction
from . import cautions
from .options import Options

_PaperFit = tuple[FloatArray | None, FloatArray | None]


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis(ABC):
    """The statistics of the tested features, and what is known of their dependence.

    ``DataAnalysis`` and ``KnownAnalysis`` are its two kinds. Only the paper's estimate needs
    ``estimator``, ``loadings`` and ``factors``, so POET's are computed when they are first read.
    """

    options: Options
    #: t, z or F.
    statistics: FloatArray
    #: The degrees of freedom of their denominator: ``None`` for z, each feature's own with gaps.
    test_dof: Dof
    n_factors: int
    #: The names of the tested features, for warnings.
    names: pd.Index
    #: Which of the tested features are known to be null, if the user named any.
    controls: BoolArray | None = None
    #: What the intake found about the data, in full sentences.
    notes: tuple[str, ...] = ()
    #: The sample eigenvalues that a rule for k looks at, if there are data.
    sample_eigenvalues: FloatArray | None = None
    #: Each statistic over its t statistic: 1 unless the variances are moderated or the estimator's.
    inflation: FloatArray | float = 1.0
    #: The degrees of freedom and the variance of the prior, if the variances are moderated.
    prior: tuple[float, float] | None = None
    #: The loadings and the realized factors, if a file held them. ``replace`` does not copy them.
    saved: InitVar[_PaperFit] = (None, None)
    _saved: _PaperFit = field(init=False)

    def __post_init__(self, saved: _PaperFit) -> None:
        object.__setattr__(self, "_saved", saved)

    @property
    @abstractmethod
    def data(self) -> Regression | None:
        """The fit to the samples, if there are any."""

    @property
    @abstractmethod
    def contrasts(self) -> FloatArray:
        """What the factors shift: the statistics, or the ``p x q`` whose mean squares are F."""

    @property
    @abstractmethod
    def dof_of_loadings(self) -> float:
        """The residual degrees of freedom of the design, or those given with the statistics."""

    @property
    @abstractmethod
    def units(self) -> tuple[FloatArray, FloatArray]:
        """The standard errors that effects are modelled in, and the effects' null values."""

    @property
    @abstractmethod
    def factors_offered(self) -> int:
        """The most factors that the posterior should take from this source."""

    @abstractmethod
    def variance_shares(self, count: int) -> FloatArray:
        """Return the share of the variance in each of the leading principal components."""

    @abstractmethod
    def dependence_left(self, k: int) -> tuple[FloatArray, float]:
        """Return C0's quantity for 0, 1, ... factors, and the share of variance that k leave."""

    @abstractmethod
    def leftover(self, k: int, columns: IntArray) -> Leftover:
        """Return the correlations between some features after k principal components."""

    @abstractmethod
    def draw_leftover(self, k: int, n: int, rng: np.random.Generator) -> FloatArray:
        """Draw ``n`` rows of standard normals that have those correlations."""

    @abstractmethod
    def prediction(self, k: int, *, centred: bool = False) -> Prediction:
        """Predict the null statistics from k principal components, whatever the estimator.

        ``centred`` shrinks fitted loadings towards their mean.
        """

    @abstractmethod
    def in_units_of_statistics(self, law: ConditionalNull) -> ConditionalNull:
        """Turn a law of a prediction's statistics into one of ``contrasts``."""

    @abstractmethod
    def with_factors(self, n_factors: int | str) -> "Analysis":
        """Repeat the analysis with another number of factors."""

    @abstractmethod
    def _leading_eigenpairs(self) -> Eigenpairs:
        """Return the k largest eigenpairs of the fitted correlation."""

    def require_data(self, wanted: str) -> Regression:
        """Return ``data``, or say that what is wanted needs them."""
        if self.data is None:
            raise InputError(f"There are no {wanted} in a known covariance. Use fit().")
        return self.data

    @cached_property
    def pvalues(self) -> FloatArray:
        """The p-values of the statistics as they are."""
        return pvalues_of(
            self.statistics, self.test_dof, self.options.alternative, self.n_contrasts
        )

    @property
    def n_contrasts(self) -> int:
        """The number of contrasts tested together, q: more than 1 for an F test."""
        return 1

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
        return 0.0

    @property
    def paper_is_quick(self) -> bool:
        """Whether summaries and figures can show the paper's estimate without a long wait."""
        return self.covariance_seconds <= cautions.LONG_WAIT

    @cached_property
    def estimator(self) -> CovarianceEstimator | None:
        """The fitted covariance estimator, if one is needed."""
        return None

    @cached_property
    def loadings(self) -> FloatArray:
        """The p x k loadings B of the fitted correlation."""
        if self._saved[0] is not None:
            return self._saved[0]
        if self.n_factors == 0:
            return np.empty((len(self.statistics), 0))
        loadings = loadings_of(self._leading_eigenpairs())
        cautions.report_saturated(loadings, self.names)
        return loadings

    @cached_property
    def factors(self) -> FloatArray:
        """The k realized factors W."""
        if self._saved[1] is not None:
            return self._saved[1]
        fit = joint_factors if self.n_contrasts > 1 else realized_factors
        factors = fit(
            self.contrasts - self.own_samples[0], self.loadings, self.options.factor_method
        )
        cautions.report_absorbed(factors, min(self.dof_of_loadings, 1e9))
        return factors

    @property
    def at_hand(self) -> _PaperFit:
        """``loadings`` and ``factors``, or ``None`` for one that would have to be computed."""
        return vars(self).get("loadings", self._saved[0]), vars(self).get("factors", self._saved[1])

    @cached_property
    def own_samples(self) -> tuple[FloatArray | float, FloatArray | float]:
        """The shift known from each feature's weights, and the share of variance it leaves."""
        return 0.0, 1.0

    def completed(self) -> "Analysis":
        """Compute the factors now, so that their errors and warnings come from the fitting call."""
        _ = self.factors
        return self
