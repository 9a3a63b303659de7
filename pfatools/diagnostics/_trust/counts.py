"""The data are not raw counts or intensities, passed as if they were normal."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from ..._core.columns import column_blocks
from ..._core.types import FloatArray
from ..._intake.scale import vary_as_intensities
from ..._statistics.linear import Regression
from ..._statistics.recovered import given_values
from .._check import FLAGS, LEVEL, Check
from .._context import Context
from .._fit_view import Repair
from .._intervals import around_mean
from .._words import number, percent

_EFFECT = (
    "Raw counts and intensities are skewed and vary more where they are larger, so their p-values "
    "and factors are not those of normal data."
)
_MOSTLY = 0.9
#: Genotypes and ratings stay within this.
_LARGEST_CODE = 10
#: With these options, the values that the fit keeps are not those that were given.
_ALTERING = ("robust", "null_value", "blocks", "normalize")


def check(context: Context) -> Check | None:
    """Measure the share of features that hold whole numbers, none negative."""
    if not context.has_data:
        return None
    if context.settings.get("counts"):
        return context.judge("counts", finding="The fit models the data as counts.", effect=_EFFECT)
    features = _describe(context.fit.samples).set_axis(context.analysis.names)
    counts = features["whole"] & features["positive"]
    found = int(counts.sum()) if features["largest"][counts].max() > _LARGEST_CODE else 0
    low, high = stats.binomtest(found, context.p).proportion_ci(LEVEL)
    measures = [context.measure("count_share", found / context.p)]
    positive = features["positive"].mean() >= _MOSTLY
    finding = f"{percent(found / context.p)} of the features hold" if found else "No feature holds"
    finding += " counts."
    means, sds, largest = features[["mean", "sd", "largest"]].to_numpy().T
    if positive and vary_as_intensities(means, sds, largest.max(), zeros=features["zero"].any()):
        skewness = features["skewness"].to_numpy()
        measures.append(context.measure("positive_skew", skewness.mean(), around_mean(skewness)))
        if not found:
            finding = (
                "The data look like intensities or ratios that are not logged: none is negative, "
                f"and their skewness averages {number(skewness.mean())}."
            )
    repair = _repair(context, features, measures[0].verdict != "supported")
    outcome = context.judge(
        "counts",
        *measures,
        interval=(float(low), float(high)),
        finding=finding,
        effect=_EFFECT,
        remedy="Use counts=True for counts, and take logarithms of intensities.",
        refit={"repair": repair} if repair else {},
        details={"features": features, "repair": repair},
    )
    if context.settings["robust"] and positive and outcome.verdict == "supported":
        advice = "With robust=True the raw values are not kept, so counts may have gone unseen."
        return replace(outcome, verdict="undetermined", advice=advice)
    if outcome.verdict not in FLAGS:
        return outcome
    relevance = "No estimate can be judged on this scale."
    return replace(outcome, objection=outcome.verdict, decisive=True, relevance=relevance)


def _repair(context: Context, features: pd.DataFrame, counts: bool) -> Repair | None:
    """Name the refit that can be tried on these data."""
    altered = any(context.settings.get(name) for name in _ALTERING)
    if altered or not features["positive"].all():
        return None
    if counts and context.fit.samples.cells is None:
        return "counts"
    return "log2p" if features["zero"].any() else "log2"


def _describe(data: Regression) -> pd.DataFrame:
    """Rebuild the data a block at a time, and describe each feature."""
    residuals, blocks = data.residuals, []
    for columns in column_blocks(residuals.n, residuals.p):
        unit, sd = residuals.values[:, columns], data.sd[columns]
        skewness = np.mean(unit**2 * unit, axis=0) / np.mean(unit**2, axis=0) ** 1.5
        kinds = _kinds(given_values(data, columns), 1e-6 if unit.dtype == np.float32 else 1e-12)
        blocks.append(pd.DataFrame({**kinds, "sd": sd, "skewness": skewness}))
    return pd.concat(blocks)


def _kinds(values: FloatArray, precision: float) -> dict[str, np.ndarray]:
    size, least = np.nanmax(np.abs(values), axis=0), np.nanmin(values, axis=0)
    rounding = precision * size
    # Tiny values all round to zero, and huge ones are whole numbers by their format.
    telling = (size > 0.5) & (rounding < 0.01)
    return {
        "whole": telling & (np.nanmax(np.abs(values - np.round(values)), axis=0) <= rounding),
        "positive": least >= -rounding,
        "mean": np.nanmean(values, axis=0),
        "zero": np.abs(least) <= rounding,
        "largest": size,
    }
