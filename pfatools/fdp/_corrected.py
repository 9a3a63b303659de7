"""The law of the null t statistics given factors whose loadings were fitted.

Loadings fitted on few degrees of freedom absorb noise, so the paper's ``1 - |b_i|^2`` is too
small and its ``b_i'W`` too spread out. Here each feature is a regression on the k factor scores,
and its statistic is one more observation to predict. docs/beyond-the-paper.md derives the steps.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._core.columns import map_columns, row_products
from .._core.linalg import CenteredData
from .._core.tails import Dof
from .._core.threads import one_blas_thread
from .._core.types import BoolArray, FloatArray
from ..factors._loadings import residual_scale
from ..factors._resistant import LEAST_SCALE, implausible_factors, resistant_factors
from ._conditional import ConditionalNull
from ._noncentral import studentized_score

#: How strongly a feature may follow the factors, relative to the average feature.
_STRENGTHS = np.append(0.0, 2.0 ** np.arange(-3, 8))
_LEAST_SIGNAL_TO_NOISE = 0.02
_EM_STEPS = 20
_STUDENTIZED_STEPS = 4
_BISECTIONS = 60
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Prediction:
    """The law of the null statistics for any k x q factors W: ``loadings @ W + scale(W) * t``."""

    #: One row a feature and one column a tested contrast; a t test has one.
    statistics: FloatArray
    loadings: FloatArray
    #: The squared scale at W = 0, and what each factor's square adds through its loading's error.
    variance: FloatArray
    uncertainty: FloatArray
    #: The degrees of freedom of the noise; ``None`` for the normal.
    dof: Dof
    #: The shift that is known from which samples a feature has. ``statistics`` are without it.
    offset: FloatArray | float = 0.0

    def scale(self, factors: FloatArray) -> FloatArray:
        """Return each feature's scale given the factors."""
        return np.sqrt(self.variance + row_products(self.uncertainty, np.mean(factors**2, axis=1)))

    def law(self, factors: FloatArray, scale: FloatArray) -> ConditionalNull:
        """Return the law of the statistics with their offset, given the factors and the scale."""
        shift = row_products(self.loadings, factors) + self.offset
        return ConditionalNull(shift[:, 0] if shift.shape[1] == 1 else shift, scale, self.dof)


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """What the prior makes of each feature's sample loadings."""

    #: The prior's mean.
    centre: FloatArray
    #: For each strength and factor, the share of a loading's departure from the mean that is real.
    fractions: FloatArray
    #: A row for each strength: each feature's chance of it, and that times the variance it leaves.
    chances: FloatArray
    unexplained: FloatArray
    #: The factor, included in ``unexplained``, that makes up for the choice of the components.
    calibration: float

    @cached_property
    def variance(self) -> FloatArray:
        """Each feature's variance, as in a prediction."""
        return self.unexplained.sum(axis=0)

    def kept(self, features: slice) -> FloatArray:
        """Return the share of some features' departures that is real, a row for each."""
        return self.chances[:, features].T @ self.fractions


def sample_components(residuals: CenteredData, dof: int, k: int) -> tuple[FloatArray, FloatArray]:
    """Return k loadings and all non-zero eigenvalues of the standardized residuals' correlation.

    The loadings have the residuals' precision, as they may take a fifth as much memory.
    """
    eigenvalues = residuals.eigenvalues[: min(residuals.rank, dof)] * residuals.n / dof
    scores, values = residuals.scores(k) / np.sqrt(dof), residuals.values
    return row_products(values.T, scores, values.dtype), eigenvalues


def known_prediction(statistics: FloatArray, loadings: FloatArray, dof: Dof) -> Prediction:
    """Return the prediction from loadings that are known."""
    variance = np.maximum(residual_scale(loadings), LEAST_SCALE) ** 2
    return Prediction(statistics[:, None], loadings, variance, np.zeros(loadings.shape), dof)


def studentized_prediction(statistics: FloatArray, loadings: FloatArray, dof: float) -> Prediction:
    """Return the prediction for t statistics whose loadings are known.

    Such a statistic is ``(b'W + noise) / U``, with U its estimated standard deviation. It is
    replaced by the value that has the same tail probability under ``b'W + scale * t``, the form
    that a prediction has. That needs W, so the two are found by turns.
    """
    predicted = known_prediction(statistics, loadings, dof)
    scale = np.sqrt(predicted.variance)
    for _ in range(_STUDENTIZED_STEPS):
        shift = loadings @ plausible_factors(predicted)[0][:, 0]
        scores = studentized_score(statistics / scale, shift / scale, dof)
        predicted = replace(predicted, statistics=(shift + scale * scores)[:, None])
    return predicted


def shrink(loadings: FloatArray, eigenvalues: FloatArray, dof: int, centred: bool) -> Shrinkage:
    """Fit the prior of the loadings, from ``sample_components`` with at least one factor.

    If ``centred``, they shrink towards their mean and not towards zero. A factor that moves all
    features alike, such as a sample's overall level, then leaves no common shift behind. Few
    samples shrink loadings a lot, and a model of the effects would take that shift for signal.
    """
    p, k = loadings.shape
    centre = loadings.mean(axis=0, dtype=np.float64) if centred else np.zeros(k)
    held_out_share, overfit = _hold_one_out(eigenvalues, k, dof)

    def squares_of(rows: slice) -> tuple[FloatArray, FloatArray]:
        """Return the squared departures, and each variance about what the centre predicts."""
        departures = loadings[rows] - centre
        totals = np.maximum(1 - 2 * (departures @ centre) - centre @ centre, _ROUNDING)
        return np.square(departures, out=departures), totals

    ratios = map_columns(lambda rows: _f_ratios(*squares_of(rows), dof, overfit), k, p)
    kept = _kept_fractions(np.sum(ratios, axis=0) / p, dof)
    chances, unexplained = np.empty((2, len(kept), p))

    def weigh(rows: slice) -> None:
        squares, totals = squares_of(rows)
        left = np.maximum(1 - kept @ squares.T / totals, _ROUNDING)
        logs = 0.5 * np.log1p(-kept).sum(axis=1)[:, None] - dof / 2 * np.log(left)
        chances[:, rows], unexplained[:, rows] = np.exp(logs - logs.max(axis=0)), left * totals

    map_columns(weigh, k + len(kept), p)
    chances *= _strength_prior(chances)[:, None]
    chances /= chances.sum(axis=0)
    # Picking the components that fit best flatters them. Scale the variance that a typical W
    # would give (each W_h^2 = 1) to the share of a held-out sample that they really leave.
    unexplained *= chances
    calibration = held_out_share / (unexplained.mean(axis=1) @ (1 + kept.sum(axis=1) / dof))
    unexplained *= calibration
    return Shrinkage(centre, kept, chances, unexplained, float(calibration))


def fitted_prediction(
    statistics: FloatArray,
    loadings: FloatArray,
    eigenvalues: FloatArray,
    dof: int,
    centred: bool = False,
) -> Prediction:
    """Return the prediction for t statistics or rows of contrasts, from ``sample_components``.

    The ``loadings`` are shrunk in place.
    """
    p, k = loadings.shape
    statistics = statistics.reshape(p, -1)
    if k == 0:
        return Prediction(statistics, loadings, np.ones(p), loadings, dof)
    fit = shrink(loadings, eigenvalues, dof, centred)
    uncertainty = np.empty_like(loadings)

    def predict(rows: slice) -> None:
        loadings[rows] = (loadings[rows] - fit.centre) * fit.kept(rows) + fit.centre
        uncertainty[rows] = fit.unexplained[:, rows].T @ (fit.fractions / dof)

    map_columns(predict, k, p)
    return Prediction(statistics, loadings, fit.variance, uncertainty, dof)


def plausible_factors(prediction: Prediction) -> tuple[FloatArray, BoolArray]:
    """Fit the ``k x q`` factors W. Those too large for chance are marked, and set to zero."""
    loadings, dof = prediction.loadings, prediction.dof
    typical = prediction.scale(np.ones((loadings.shape[1], 1)))
    factors = resistant_factors(prediction.statistics, loadings, typical, dof)
    unknown = implausible_factors(factors, dof)
    return np.where(unknown[:, None], 0.0, factors), unknown


@one_blas_thread()
def corrected_null(prediction: Prediction) -> ConditionalNull:
    """Fit W and condition on it. Factors too large for chance hold signal, and count as noise."""
    (factors, unknown), loadings = plausible_factors(prediction), prediction.loadings
    scale = prediction.scale(np.where(unknown[:, None], 1.0, factors))
    if unknown.any():
        scale = np.sqrt(scale**2 + np.einsum("ij,ij,j->i", loadings, loadings, unknown))
    return replace(prediction.law(factors, scale), n_absorbing=int(unknown.sum()))


def _hold_one_out(eigenvalues: FloatArray, k: int, dof: int) -> tuple[float, float]:
    """Cross-validate k principal components, from the spectrum alone.

    Rotate the residuals so that one row holds an equal share of every component, and fit the
    components to the rest. Return the share of that row which they leave unexplained, and the
    ratio of that share to what the textbook formula for a regression's prediction error claims.

    The rest has the matrix ``diag(eigenvalues) - row row'``, so its k largest eigenvalues are the
    roots of ``sum(row^2 / (eigenvalues - x)) = 1``, one below each of the k largest given.
    """
    squares, offsets = eigenvalues / dof, eigenvalues - eigenvalues[:k, None]
    width = eigenvalues[:k] - np.append(eigenvalues, 0.0)[1 : k + 1]
    drop = step = np.maximum(width, _ROUNDING * eigenvalues[:k]) / 2
    with np.errstate(divide="ignore"):  # Between tied eigenvalues, a root has no part of the row.
        for _ in range(_BISECTIONS):
            step = step / 2
            drop = drop + np.where((1 / (offsets + drop[:, None])) @ squares > 1, step, -step)
        parts = 1 / ((offsets + drop[:, None]) ** -2 @ squares)
    missed = squares[k:].sum() + np.sum(squares[:k] - parts)
    if k >= dof - 1:  # The other rows have no residual left to compare with.
        return missed / squares.sum(), 1.0
    left = eigenvalues[k:].sum() + drop.sum() - squares.sum()
    claimed = left / (dof - 1 - k) * (1 + np.sum(parts / (eigenvalues[:k] - drop)))
    return missed / squares.sum(), missed / claimed


def _f_ratios(squares: FloatArray, totals: FloatArray, dof: int, overfit: float) -> FloatArray:
    """Sum each factor's F ratios over some features.

    The cap keeps near-copies of a factor from setting the level for all the others.
    """
    left = np.maximum(totals - np.einsum("ij->i", squares), _ROUNDING * totals)
    squares *= ((dof - squares.shape[1]) / overfit / left)[:, None]
    return np.einsum("ij->j", np.minimum(squares, 10.0 * dof, out=squares))


def _kept_fractions(ratios: FloatArray, dof: int) -> FloatArray:
    """Return the share of a fitted loading that is real, for each strength and each factor."""
    left = dof - len(ratios)
    # The mean of an F ratio, less what pure noise gives.
    signal = np.maximum(ratios * max(left - 2, 1) / left - 1, _LEAST_SIGNAL_TO_NOISE)
    odds = np.outer(_STRENGTHS, signal)
    return odds / (1 + odds)


def _strength_prior(likelihood: FloatArray) -> FloatArray:
    """Fit the strengths' prior to all the features, which are the columns."""
    prior = np.full(len(likelihood), 1 / len(likelihood))

    def shares(features: slice) -> FloatArray:
        return likelihood[:, features] @ (1 / (prior @ likelihood[:, features]))

    for _ in range(_EM_STEPS):
        prior *= np.sum(map_columns(shares, *likelihood.shape), axis=0) / likelihood.shape[1]
    return prior
