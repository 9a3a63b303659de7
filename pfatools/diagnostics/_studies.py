"""Other studies made from the user's: with known effects, or from half of the samples.

In both, one direction among the residual rows becomes noise in the tested contrast, and the other
rows stay residuals. So each study has the data's own dependence and tails.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._analysis.analysis import Analysis
from .._analysis.pipeline import analyse
from .._core.linalg import CenteredData
from .._core.tails import pvalues_of
from .._core.types import BoolArray, FloatArray, IntArray
from .._statistics.linear import LinearDesign, regress
from ._fit_view import FitView, claims_of
from ._spectrum import free_rows

#: A random subset of the features stands for them all if it is this large, and has this many
#: rejections. Its error is a little larger than that of the whole.
_ENOUGH_FEATURES, _ENOUGH_REJECTIONS = 5000, 400
#: Beyond this, more residual rows hardly improve the loadings.
_ENOUGH_ROWS = 400


@dataclass(frozen=True, eq=False)
class Studies:
    """Makes studies. Each gives three rows of counts, with a column for each threshold.

    They are the rejections, the posterior's estimate of the false ones, and the number that the
    estimate is judged against.
    """

    analysis: Analysis
    thresholds: FloatArray
    columns: IntArray
    #: The effect, in the reported direction, up to which each of them is false.
    limits: FloatArray
    #: The features ``columns`` have the correlation ``rows.T @ rows / len(rows)``.
    rows: FloatArray
    #: Their residual standard deviations and means; ``None`` for a known correlation.
    scale: tuple[FloatArray, FloatArray] | None

    @classmethod
    def like(cls, fit: FitView, thresholds: FloatArray, rng: np.random.Generator) -> "Studies":
        """Take the noise from a fit, and a subset of its features if they are very many."""
        p, analysis, limits = fit.result.n_tests, fit.analysis, fit.false_up_to
        if not fit.has_data:
            rows = fit.known.root * len(fit.known.root) ** 0.5
            return cls(analysis, thresholds, np.arange(p), limits, rows, None)
        needed = p * _ENOUGH_REJECTIONS // max(int(fit.result.rejections(thresholds[0])), 1)
        data, some = fit.regression, np.sort(rng.permutation(p)[: max(_ENOUGH_FEATURES, needed)])
        rows = free_rows(data.residuals.values[:, some], data.design.basis)
        return cls(
            analysis, thresholds, some, limits[some], rows, (data.sd[some], data.means[some])
        )

    def own(self, effects: FloatArray) -> FloatArray:
        """Take a draw of all the effects to these studies' features and units."""
        return effects[self.columns] / self._units

    def planted(self, task: tuple[FloatArray, np.random.SeedSequence]) -> FloatArray:
        """Plant the effects, keep the factors that the data then imply, and count the false.

        A sample component is trusted as a factor as far as it stands out from the later ones.
        """
        effects, rng = task[0], np.random.default_rng(task[1])
        directions = self._directions(rng.standard_normal((len(self.rows), effects.shape[1])))
        noise, (loadings, trust) = self.rows.T @ directions, self._components
        seen, drawn = (np.linalg.lstsq(loadings, e)[0] for e in (self._contrasts - effects, noise))
        noise += loadings @ (seen - drawn + np.sqrt(1 - trust**2) * drawn)
        study = self._analysed(effects + noise, free_rows(self.rows, directions), rng)
        rejected, (local_fdr, reported) = self._rejected(study.pvalues), claims_of(study)
        terms = np.ones_like(local_fdr), local_fdr, self._false(reported, effects)
        return np.array(terms, dtype=np.float64) @ rejected.T

    def halved(
        self, design: LinearDesign, task: tuple[FloatArray, np.random.SeedSequence]
    ) -> FloatArray:
        """Analyse the samples marked +1, and count twice the signs that the others contradict.

        A half's contrast is the whole's plus or minus the contrast with the other half's signs
        reversed. That holds for any design, as it needs no model for the half alone.
        """
        signs, seed = task
        directions = self._directions(free_rows(design.directions * signs[:, None], design.basis))
        noise, rows = self.rows.T @ directions, free_rows(self.rows, directions)
        first, held_out = (self._contrasts + noise) / 2**0.5, self._contrasts - noise
        study = self._analysed(first, rows[signs[-len(rows) :] > 0], np.random.default_rng(seed))
        rejected, (local_fdr, reported) = self._rejected(study.pvalues), claims_of(study)
        terms = np.ones_like(local_fdr), local_fdr, _twice_reversed(reported, held_out)
        return np.array(terms, dtype=np.float64) @ rejected.T

    def luck(self, effects: FloatArray, halves: int, rng: np.random.Generator) -> FloatArray:
        """Return by how much the true FDP exceeds the held-out bound in a study with these effects.

        All the halves of a study share its noise, so the bound holds only on average.
        """
        q = effects.shape[1]
        weights, totals = rng.standard_normal((halves + 1, len(self.rows), q)), np.zeros((2, 1))
        whole, *noises = (self.rows.T @ self._directions(each) for each in weights)
        for noise in noises:
            first, held_out = (effects + whole + noise) / 2**0.5, effects + whole - noise
            statistics = first[:, 0] if q == 1 else np.mean(first**2, axis=1)
            pvalues = pvalues_of(statistics, None, self.analysis.options.alternative, q)
            reported = first / np.linalg.norm(first, axis=1, keepdims=True)
            excess = self._false(reported, effects / 2**0.5) - _twice_reversed(reported, held_out)
            totals = totals + np.array([excess, np.ones_like(excess)]) @ self._rejected(pvalues).T
        return np.asarray(totals[0] / np.maximum(totals[1], 1))

    @cached_property
    def _units(self) -> FloatArray:
        """The analysis's statistics over the ordinary ones, as a column."""
        analysis = self.analysis
        return np.broadcast_to(analysis.inflation, len(analysis.statistics))[self.columns, None]

    @cached_property
    def _contrasts(self) -> FloatArray:
        return self.analysis.contrasts[self.columns].reshape(len(self.columns), -1) / self._units

    @cached_property
    def _components(self) -> tuple[FloatArray, FloatArray]:
        """The leading sample loadings, and the share of each that is not noise."""
        if self.scale is None:
            return self.analysis.loadings, np.ones(1)
        data = CenteredData(self.rows[:_ENOUGH_ROWS])
        values, vectors = data.eigenpairs(k := min(data.rank // 2, _ENOUGH_ROWS // 10))
        bulk = data.eigenvalues[k : data.rank].mean()
        return vectors * np.sqrt(values), 1 - bulk / values[:, None]

    def _directions(self, weights: FloatArray) -> FloatArray:
        """Make orthonormal weights of the rows; a known correlation's need no estimated scale."""
        if self.scale is None:
            return weights / len(weights) ** 0.5
        directions, triangle = np.linalg.qr(weights)
        return directions * np.copysign(1, triangle.diagonal())

    def _analysed(
        self, contrasts: FloatArray, rows: FloatArray, rng: np.random.Generator
    ) -> Analysis:
        """Analyse contrasts and residual rows with the user's options."""
        analysis, q = self.analysis, contrasts.shape[1]
        if self.scale is None:
            dof = analysis.test_dof
            spread = 1.0 if dof is None else np.sqrt(rng.chisquare(dof, len(contrasts)) / dof)
            return replace(analysis, statistics=contrasts[:, 0] / spread)
        rows = rows[np.sort(rng.permutation(len(rows))[:_ENOUGH_ROWS])]
        # A feature may vary in no row that is left, and must keep its place.
        values = np.vstack([contrasts.T, rows + 1e-6 * rng.standard_normal(rows.shape)])
        design = LinearDesign(np.eye(len(values), q), np.eye(q) if q > 1 else np.ones(1))
        regression = replace(regress(values * self.scale[0], design), means=self.scale[1])
        # The posterior reads neither the covariance estimator nor the paper's factors.
        options = replace(analysis.options.with_factors(0), covariance="poet", standardize=True)
        controls = None if analysis.controls is None else analysis.controls[self.columns]
        return analyse(regression, options, analysis.names[self.columns], controls)

    def _rejected(self, pvalues: FloatArray) -> BoolArray:
        return pvalues <= self.thresholds[:, None]

    def _false(self, reported: FloatArray, effects: FloatArray) -> BoolArray:
        return np.asarray(np.sum(reported * effects * self._units, axis=1) <= self.limits)


def _twice_reversed(reported: FloatArray, held_out: FloatArray) -> FloatArray:
    """Return 2 for a feature that points the other way when held out, and 1 for a tie."""
    return np.asarray(1 - np.sign(np.sum(reported * held_out, axis=1)))
