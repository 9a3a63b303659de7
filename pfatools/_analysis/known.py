"""PFA of statistics whose correlation is given (section 2.2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.linalg import Eigenpairs
from .._core.tails import Dof
from .._core.types import BoolArray, FloatArray, IntArray
from .._statistics.known import KnownCorrelation
from .._statistics.leftover import Leftover, standardized_left
from ..factors._loadings import loadings_of
from ..fdp._conditional import ConditionalNull, StudentizedNull
from ..fdp._corrected import Prediction, known_prediction, studentized_prediction
from .analysis import Analysis
from .options import Options


@dataclass(frozen=True, eq=False, kw_only=True)
class KnownAnalysis(Analysis):
    """Standardized statistics, which are their own units, and their correlation."""

    source: KnownCorrelation

    @property
    def data(self) -> None:
        return None

    @property
    def contrasts(self) -> FloatArray:
        return self.statistics

    @property
    def dof_of_loadings(self) -> float:
        return np.inf if self.test_dof is None else float(self.test_dof)

    @property
    def units(self) -> tuple[FloatArray, FloatArray]:
        return np.ones(self.source.p), np.zeros(self.source.p)

    @property
    def factors_offered(self) -> int:
        return min(self.source.count_factors("tolerance", None), self.source.size // 2)

    def variance_shares(self, count: int) -> FloatArray:
        return self.source.eigenvalues(count) / self.source.p

    def dependence_left(self, k: int) -> tuple[FloatArray, float]:
        most = max(k, 1)
        return self.source.residual_dependence(most), 1 - self.variance_shares(most)[:k].sum()

    def leftover(self, k: int, columns: IntArray) -> Leftover:
        return self.source.leftover(k, columns)

    def draw_leftover(self, k: int, n: int, rng: np.random.Generator) -> FloatArray:
        root = self.source.root
        draws = rng.standard_normal((n, len(root))) @ root
        return standardized_left(draws, np.sum(root**2, axis=0), self.source.eigenpairs(k))

    def prediction(self, k: int, *, centred: bool = False) -> Prediction:
        loadings = loadings_of(self.source.eigenpairs(k))
        if self.test_dof is not None and k > 0:
            return studentized_prediction(self.statistics, loadings, self.dof_of_loadings)
        return known_prediction(self.statistics, loadings, self.test_dof)

    def in_units_of_statistics(self, law: ConditionalNull) -> ConditionalNull:
        if self.test_dof is None or not law.shift.any():
            return law
        return StudentizedNull(law.shift, law.scale, self.dof_of_loadings, law.n_absorbing)

    def with_factors(self, n_factors: int | str) -> Analysis:
        options, kept = (
            self.options.with_factors(n_factors),
            (self.names, self.controls, self.notes),
        )
        return analyse_known(self.statistics, self.source, options, self.test_dof, *kept)

    def _leading_eigenpairs(self) -> Eigenpairs:
        return self.source.eigenpairs(self.n_factors)


def analyse_known(
    statistics: FloatArray,
    correlation: KnownCorrelation,
    options: Options,
    dof: Dof,
    names: pd.Index,
    controls: BoolArray | None = None,
    notes: tuple[str, ...] = (),
) -> Analysis:
    """Choose the number of factors, and fit them."""
    return KnownAnalysis(
        options=options,
        statistics=statistics,
        test_dof=dof,
        source=correlation,
        n_factors=correlation.count_factors(options.n_factors, options.tolerance),
        names=names,
        controls=controls,
        notes=notes,
    ).completed()
