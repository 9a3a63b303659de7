"""Trace the errors over subsamples of the samples and of the features.

A subsample lies too close to the whole sample that contains it. So the spread of an estimate is
taken from two subsamples that share no sample, and only its bias from the whole, enlarged for the
overlap.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ..._core.linalg import CenteredData
from ..._core.threads import filtered_warnings
from ..._core.types import FloatArray, IntArray
from ...covariance._moments import unit_columns
from ...errors import PFAWarning
from ...factors import realized_factors
from ...factors._loadings import as_eigenpairs
from ...fdp._approximation import principal_null
from ...rates import RateFit, fit_rate, omega
from .._check import LEVEL
from .._context import Context
from .._refits import Refitter
from .._spectrum import low_rank_distance

ERRORS = ("subspace", "eigenvalues", "operator", "fdp")
THEOREMS = ("theorem_1", "theorem_2", "theorem_3", "theorem_4")
_N_SIZES = 4
_RANGE = 8
#: A slope needs sizes that span this factor, and subsamples of at least this many rows.
_LEAST_RANGE, _LEAST_ROWS = 2, 8


@dataclass(frozen=True, eq=False)
class _Comparison:
    """What one round needs, and no more, as it is sent to other processes."""

    rows: FloatArray
    #: The loadings from all the rows.
    whole: FloatArray
    refitter: Refitter
    #: ``None`` for an F test, whose FDP is not traced.
    statistics: FloatArray | None
    t: float
    rejected_share: float
    factor_method: str
    alternative: str

    def errors(self, first: IntArray, second: IntArray, columns: IntArray) -> list[float]:
        """Return one subsample's errors, from its distance to an independent one of its size."""
        pair = [self._loadings(samples, columns) for samples in (first, second)]
        (values, vectors), (other_values, other_vectors) = map(as_eigenpairs, pair)
        # Independent errors are near orthogonal in high dimensions, so their cosines multiply.
        cosine = np.linalg.svd(vectors.T @ other_vectors, compute_uv=False).min()
        whole, share = self.whole[columns], len(first) / len(self.rows)
        whole_values = np.linalg.svd(whole, compute_uv=False) ** 2
        false = np.array([self._false_share(each, columns) for each in (*pair, whole)])
        return [
            np.sqrt(max(1 - cosine, 0.0)),
            subsample_error(values, other_values, whole_values, share).sum() / len(columns),
            low_rank_distance(*pair) / len(columns) / np.sqrt(2),
            float(subsample_error(false[0], false[1], false[2], share)) / self.rejected_share,
        ]

    def _loadings(self, samples: IntArray, columns: IntArray) -> FloatArray:
        rows = unit_columns(self.rows[np.ix_(samples, columns)])
        return self.refitter(CenteredData(rows), columns)[0]

    def _false_share(self, loadings: FloatArray, columns: IntArray) -> float:
        if self.statistics is None:
            return 0.0
        with filtered_warnings("ignore", PFAWarning):
            factors = realized_factors(self.statistics[columns], loadings, self.factor_method)
        law = principal_null(loadings, factors)
        return float(law.expected_rejections(np.array([self.t]), self.alternative)[0]) / len(
            columns
        )


def subsample_error(
    first: FloatArray, second: FloatArray, whole: FloatArray, share: float
) -> FloatArray:
    """Estimate the error of an estimate from a ``share`` of the samples, given two disjoint ones.

    Its square is unbiased for the mean squared error, where variance and bias go as 1 / n. The
    whole has ``share`` of a subsample's bias itself, and the pair's mean strays from it by chance.
    """
    bias = ((first + second) / 2 - whole) / (1 - share)
    chance = (0.5 - share) / (1 - share) ** 2
    return np.sqrt(bias**2 + (1 - chance) * (first - second) ** 2 / 2)


def trace_rates(context: Context) -> tuple[dict[tuple[str, str], RateFit], str]:
    """Fit a power law to each error, in ``"n"`` and in ``"p"``; and excuse any stand-in."""
    if not context.has_data or context.k == 0 or not context.measurable:
        return {}, ""
    half, k = context.rows.n // 2, context.k
    sizes = {"n": _ladder(half, max(k + 3, _LEAST_ROWS)), "p": _ladder(context.p, 4 * (k + 1))}
    if not len(sizes["n"]):
        return {}, ""
    errors, excuse = context.refitting(partial(_measure, context, sizes))
    traces = {"n": errors[: len(sizes["n"])], "p": errors[len(sizes["n"]) :]}
    fits = {
        (name, axis): fit_rate(sizes[axis], trace[:, index], level=LEVEL)
        for axis, trace in traces.items()
        for index, name in enumerate(ERRORS)
        if len(trace) and (trace[:, index].mean(axis=1) > 1e-12).all()
    }
    return fits, excuse


def _ladder(largest: int, least: int) -> IntArray:
    smallest = max(largest // _RANGE, least)
    if largest < _LEAST_RANGE * smallest:
        return np.empty(0, dtype=np.intp)
    return np.unique(np.geomspace(smallest, largest, _N_SIZES).round().astype(np.intp))


def _measure(context: Context, sizes: dict[str, IntArray], refitter: Refitter) -> FloatArray:
    """Return the errors, by setting, kind and round."""
    options = context.analysis.options
    comparison = _Comparison(
        context.rows.values,
        refitter(context.rows)[0],
        refitter,
        context.analysis.statistics if context.analysis.n_contrasts == 1 else None,
        context.t,
        max(context.rejections, 1) / context.p,
        options.factor_method,
        options.alternative,
    )
    settings = [(n, context.p) for n in sizes["n"]] + [(sizes["n"][-1], p) for p in sizes["p"]]
    seeds = context.seeds("rates", max(context.n_refits // 5, 3))
    return np.stack(context.map(partial(_one_round, comparison, settings), seeds, "Rates"), -1)


def _one_round(
    comparison: _Comparison, settings: list[tuple[int, int]], seed: np.random.SeedSequence
) -> FloatArray:
    rng = np.random.default_rng(seed)
    samples, features = (rng.permutation(size) for size in comparison.rows.shape)
    errors = {
        (n, p): comparison.errors(samples[:n], samples[-n:], np.sort(features[:p]))
        for n, p in dict.fromkeys(settings)
    }
    return np.array([errors[setting] for setting in settings])


def rate_table(fits: dict[tuple[str, str], RateFit], n: int, p: int) -> pd.DataFrame:
    """Set each measured slope beside those that the theorems give for it."""
    rows = [
        {"slope": fit.slope, "low": fit.interval[0], "high": fit.interval[1]}
        | _predictions(fits, name, axis, n, p)
        for (name, axis), fit in fits.items()
    ]
    index = pd.MultiIndex.from_tuples(list(fits), names=["error", "size"])
    return pd.DataFrame(rows, index, ["slope", "low", "high", *THEOREMS], dtype=float)


def _predictions(
    fits: dict[tuple[str, str], RateFit], name: str, axis: str, n: int, p: int
) -> dict[str, float]:
    """Theorems 1 to 3 pass on the slopes of what they assume; Theorem 4 has that of omega_p."""
    ends = fits[name, axis].sizes[[0, -1]].astype(int).tolist()
    omegas = [omega(size, p) if axis == "n" else omega(n // 2, size) for size in ends]
    slopes = {each: fits[each, axis].slope if (each, axis) in fits else np.nan for each in ERRORS}
    predicted = {"theorem_4": float(np.log(omegas[1] / omegas[0]) / np.log(ends[1] / ends[0]))}
    if name != "operator":
        predicted["theorem_3"] = slopes["operator"]
    if name == "fdp":
        slowest = float(np.maximum(slopes["subspace"], slopes["eigenvalues"]))
        variances = -0.5 if axis == "n" else 0.0
        predicted |= {"theorem_1": slowest, "theorem_2": float(np.maximum(slowest, variances))}
    return predicted
