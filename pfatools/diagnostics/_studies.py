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
from .._core.threads import filtered_warnings
from .._core.types import BoolArray, FloatArray, IntArray
from .._statistics.holdout import wrong_share
from .._statistics.linear import LinearDesign, regress
from ._fit_view import FitView, local_fdr_of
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
    #: The features ``columns`` have the correlation ``rows.T @ rows / len(rows)``.
    rows: FloatArray
    #: Their residual standard deviations and means; ``None`` for a known correlation.
    scale: tuple[FloatArray, FloatArray] | None

    @classmethod
    def like(cls, fit: FitView, thresholds: FloatArray, rng: np.random.Generator) -> "Studies":
        """Take the noise from a fit, and a subset of its features if they are very many."""
        p = fit.result.n_tests
        if not fit.has_data:
            root = fit.known.root
            return cls(fit.analysis, thresholds, np.arange(p), root * len(root) ** 0.5, None)
        needed = p * _ENOUGH_REJECTIONS // max(int(fit.result.rejections(thresholds[0])), 1)
        data, columns = fit.regression, np.sort(rng.permutation(p)[: max(_ENOUGH_FEATURES, needed)])
        rows = free_rows(data.residuals.values[:, columns], data.design.basis)
        return cls(fit.analysis, thresholds, columns, rows, (data.sd[columns], data.means[columns]))

    def own(self, effects: FloatArray, null: BoolArray) -> tuple[FloatArray, BoolArray]:
        """Take a draw of all the effects to these studies' features and units."""
        return effects[self.columns] / self._units, null[self.columns]

    def planted(self, task: tuple[FloatArray, BoolArray, np.random.SeedSequence]) -> FloatArray:
        """Plant the effects, keep the factors that the data then imply, and count the false.

        A sample component is trusted as a factor as far as it stands out from the later ones.
        """
        (effects, null, _), rng = task, np.random.default_rng(task[2])
        directions = self._directions(rng.standard_normal((len(self.rows), effects.shape[1])))
        noise, (loadings, trust) = self.rows.T @ directions, self._components
        seen, drawn = (np.linalg.lstsq(loadings, e)[0] for e in (self._contrasts - effects, noise))
        noise += loadings @ (seen - drawn + np.sqrt(1 - trust**2) * drawn)
        study = self._analysed(effects + noise, free_rows(self.rows, directions), rng)
        return self._counts(study, self._rejected(study) @ is_false(study.contrasts, effects, null))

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
        return self._counts(study, _contradicted(self._rejected(study), first, held_out))

    def luck(
        self, effects: FloatArray, null: BoolArray, halves: int, rng: np.random.Generator
    ) -> FloatArray:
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
            rejected = (pvalues <= self.thresholds[:, None]).astype(np.float64)
            excess = rejected @ is_false(first, effects, null)
            excess -= _contradicted(rejected, first, held_out)
            totals = totals + np.array([excess, rejected.sum(axis=1)])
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

    def _rejected(self, study: Analysis) -> FloatArray:
        return (study.pvalues <= self.thresholds[:, None]).astype(np.float64)

    def _counts(self, study: Analysis, yardstick: FloatArray) -> FloatArray:
        with filtered_warnings():  # The user cannot act on this study.
            rejected, local_fdr = self._rejected(study), local_fdr_of(study)
        return np.array([rejected.sum(axis=1), rejected @ local_fdr, yardstick])


def is_false(contrasts: FloatArray, effects: FloatArray, null: BoolArray) -> BoolArray:
    """Say which features would be false if rejected: null, or of the other sign than was seen."""
    return null | (np.sum(contrasts.reshape(effects.shape[-2:]) * effects, axis=-1) <= 0)


def _contradicted(rejected: FloatArray, first: FloatArray, held_out: FloatArray) -> FloatArray:
    """Return twice the number of each row's rejections that point the other way when held out."""
    agreements = (np.sum(first * held_out, axis=1)[row > 0] for row in rejected)
    return np.array([2 * len(each) * wrong_share(np.abs(each), each) for each in agreements])
