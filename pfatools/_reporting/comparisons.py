"""The other methods' estimates and list lengths, for lists that are ranked by p-value."""

import numpy as np
import pandas as pd

from .._analysis.estimates import ESTIMATES
from .._analysis.internals import internals
from .._analysis.procedures import Procedure, lowest_from_here
from .._analysis.result import Result
from ..fdp._counts import proportion
from ..fdp._rivals.baselines import BASELINES, null_proportion, qvalues
from .layout import Table, percent

_TOP = (10, 40, 200, 1000)
_THRESHOLDS = (0.001, 0.01, 0.05)
_METHODS = ("pfa", "corrected", "posterior")

INTRODUCTION = (
    "For comparison, lists ranked by p-value. PFA is the paper's estimate, Corrected allows for "
    "its fitted loadings, and Storey's ignores the dependence."
)
FOOTNOTE = (
    "Here PFA's factor-adjusted p-values are too small, and pure noise can give discoveries; those "
    'of method="corrected" are valid. This does not concern the selected list.'
)


def compare(result: Result, target: float, with_paper: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each method's FDP for a few lists, and the length of its own list at ``target``."""
    estimates = internals(result).estimates
    plain = estimates.posterior.plain
    top = [count for count in _TOP if count < result.n_tests]
    t = np.append(plain.threshold(top), _THRESHOLDS)
    rejected = plain.rejections(t)
    table = pd.DataFrame(
        {"threshold": t, "rejections": rejected},
        [*(f"top {count:,}" for count in top), *(f"p <= {level:g}" for level in _THRESHOLDS)],
    )
    counts: dict[str, list[int | None]] = {}
    for method in _METHODS:
        estimate = estimates[method]
        table[method], counts[estimate.label] = np.nan, [None, None]
        if with_paper or method != "pfa":
            procedures = [estimates.procedure(method, each, quietly=True) for each in (False, True)]
            table[method] = proportion(procedures[0].false_discoveries(t), rejected)
            counts[estimate.label] = [_count(procedure, target) for procedure in procedures]
    table["storey"] = proportion(null_proportion(plain.pvalues) * result.n_tests * t, rejected)
    for key, name in BASELINES.items():
        counts[f"{name} (FDR)"] = [int(np.sum(qvalues(plain.pvalues, key) <= target)), None]
    return table, pd.DataFrame(counts, ["plain", "adjusted"], dtype="Int64").T


def _count(procedure: Procedure, target: float) -> int:
    return int(np.sum(lowest_from_here(procedure, procedure.false_at_thresholds) <= target))


def estimates_table(estimates: pd.DataFrame) -> Table:
    """Word the first table of :func:`compare`."""
    shown = estimates.reindex(columns=["posterior", "pfa", "corrected", "storey"]).dropna(axis=1)
    names = [ESTIMATES[name].label if name in ESTIMATES else BASELINES[name] for name in shown]
    rows = [["Estimated FDP", "Threshold", "Rejections", *names]]
    for name, t, rejected in estimates[["threshold", "rejections"]].itertuples():
        fdps = (percent(fdp) if rejected else "-" for fdp in shown.loc[name])
        rows.append([name, f"{t:.3g}", f"{rejected:,}", *fdps])
    return rows


def discoveries_table(discoveries: pd.DataFrame, target: float) -> Table:
    """Word the second table of :func:`compare`."""
    counts = discoveries.drop("Posterior", errors="ignore").dropna(how="all")
    return [[f"Discoveries at {100 * target:g}%", "Plain", "Factor-adjusted"]] + [
        [name, *("" if pd.isna(count) else f"{count:,}" for count in row)]
        for name, *row in counts.itertuples()
    ]
