"""From a problem to each feature's test: the data are filtered, normalized, fitted and judged."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._core.memory import require_memory
from .._core.types import BoolArray, FloatArray, IntArray
from .._intake.blocks import repeating_columns
from .._intake.labels import Labels
from .._intake.problem import Problem
from .._intake.scale import raw_counts_note, require_counts, unlogged_note
from .._intake.tables import Table
from .._intake.weights import without_empty_samples
from .._statistics.count_filter import PLENTY, expressed, moved_by_depth
from .._statistics.counts import LEAST_MEAN_COUNT, library_sizes, voom
from .._statistics.groups import compared, groups_of
from .._statistics.linear import LEAST_DOF, LinearDesign, Regression
from .._statistics.missingness import tie_to_contrast, tie_to_level
from .._statistics.model import Noise, fit_tests
from .._statistics.normalization import normalized
from ..errors import InputError
from .absent import absent_features, absent_note
from .cautions import report
from .options import DataOptions
from .remedies import needs, with_nesting

_CONSTANT = "are constant (within groups, or given the design)"
_MOVED = "have so many zeros that the samples' unequal depth would pass for an effect"


@dataclass(frozen=True, eq=False)
class Measured:
    """The fit of every feature, its labels, and what was said and recorded about the data."""

    regression: Regression
    labels: Labels
    notes: tuple[str, ...]
    settings: dict[str, Any]


def measure(
    problem: Problem, null: FloatArray, options: DataOptions, blocks: pd.Series | None
) -> Measured:
    """Fit every feature."""
    n_given = len(problem.columns)
    problem, blocks, emptied = _without_empty_samples(problem, blocks, options.gaps)
    table, notes, design = problem.table, report(emptied), problem.design()
    weights: FloatArray | BoolArray | None = problem.cell_weights
    if options.gaps and weights is None and np.isnan(table.values).any():
        weights = ~np.isnan(table.values)
    _check(options, design, weights is not None)
    # Single precision is kept where the fit can take the values block by block.
    if options.counts or options.robust or options.normalize or not options.equal_variance:
        table = table if table.values.itemsize == 8 else _in_double(table)
    copies = 1.2 + 3 * options.robust + 3 * options.counts + (weights is not None)
    copies += (design.root_weights is not None) + bool(options.normalize)
    copies += 3 * (not options.equal_variance) + 2 * (blocks is not None)
    require_memory(
        copies * table.values.nbytes / 8, "The analysis", "Test fewer features at a time."
    )

    everything = Labels(np.ones(table.values.shape[1], dtype=bool), table.features, table.samples)
    groups, low, seen = groups_of(design), ~everything.tested, None
    controls = everything.controls(options.controls) if options.normalize == "controls" else None
    if options.counts:
        low, sizes, said = _too_few_reads(table, design, groups, options.min_count, everything)
        normalize = _normalizer(options.normalize, controls, ~low)
        values, weights = voom(table.values, ~low, sizes, design, normalize)
        notes += said
        seen = table.values > 0
    else:
        if raw := report(raw_counts_note(table.values)):
            notes += raw
        elif unlogged := unlogged_note(table.values):
            notes.append(unlogged)  # Some analyses want this scale, so it is no warning.
        values, seen = table.values, None if weights is None else weights > 0
        if options.normalize:
            values = values if seen is None else np.where(seen, values, np.nan)
            values = normalized(values, options.normalize, controls)
        if design.root_weights is not None:
            values = values * design.roots

    codes, names = (None, None) if blocks is None else pd.factorize(blocks)
    noise = Noise(codes, options.equal_variance, options.robust, options.shared_weights)
    spare = table.spare or values is not table.values
    regression, scarce, reduction, rows = fit_tests(values, weights, design, null, noise, spare)
    reason = f"have too few values to estimate the effect on {LEAST_DOF} degrees of freedom"
    reason += "" if options.equal_variance else ", with a variance for each group"
    notes += everything.report_set_aside(reason, scarce & ~low)
    notes += everything.report_set_aside(_CONSTANT, ~regression.tested & ~scarce)
    if not regression.tested.any():
        raise InputError("Every feature is set aside, so nothing can be tested.")
    labels = replace(everything, tested=regression.tested)

    left_out = n_given - len(values)
    settings = options.settings() | {
        "tested": problem.description + f", with {left_out:,} sample(s) left out" * bool(left_out),
        "blocks": None,
    }
    if names is not None:
        settings["blocks"] = f"{len(names):,} blocks, analysed by {reduction}"
        labels = labels if rows is None else replace(labels, samples=names[rows])
    elif columns := repeating_columns(problem.sheet, problem.variables):
        samples = with_nesting(regression.pooled or regression, columns)
        regression = samples if regression.pooled is None else replace(regression, pooled=samples)
    if regression.residuals.n != len(values):
        settings["n_samples"] = len(values)
    if seen is not None:
        absent = absent_features(seen, groups, compared(design, groups), ~low, problem)
        settings |= {"absent": absent} if absent else {}
        if options.counts:  # They are tested as any other, so it is no warning.
            notes += filter(None, [absent_note(absent, counts=True)])
        else:
            notes += report(absent_note(absent, False), *_missingness(seen, design, regression))
    notes += report(*(reason for _, reason in needs(regression, options.normalize).values()))
    return Measured(regression, labels, tuple(notes), settings)


def _without_empty_samples(
    problem: Problem, blocks: pd.Series | None, gaps: bool
) -> tuple[Problem, pd.Series | None, str | None]:
    numbered = replace(problem, columns=problem.columns.reset_index(drop=True))
    problem, note = without_empty_samples(numbered, gaps)
    kept = problem.columns.index
    sheet = None if problem.sheet is None else problem.sheet.iloc[kept]
    return replace(problem, sheet=sheet), None if blocks is None else blocks.iloc[kept], note


def _in_double(table: Table) -> Table:
    require_memory(table.values.size, "The analysis", "Test fewer features at a time.")
    return replace(table, values=table.values.astype(np.float64), spare=True)


def _check(options: DataOptions, design: LinearDesign, weighted: bool) -> None:
    if options.counts and weighted:
        raise InputError(
            "counts=True needs every count, as the library sizes are their sums, and it makes its "
            "own weights for the cells. A feature with no reads has the count 0."
        )
    if options.robust and (options.counts or weighted or design.n_contrasts > 1):
        raise InputError(
            "robust=True is for one contrast of complete data: Huber's standard errors are not "
            "derived here for gaps, counts, weights for each cell or F tests. Leave robust off."
        )
    if options.normalize and design.unweighted.tests_a_level:
        raise InputError(
            "normalize removes each sample's level, so it suits differences between samples, but "
            "this design tests a level. Subtract from each sample what should count as zero."
        )


def _too_few_reads(
    table: Table, design: LinearDesign, groups: IntArray, least: float | None, labels: Labels
) -> tuple[BoolArray, FloatArray, list[str]]:
    """Return the features that cannot be tested, the library sizes without them, and notes."""
    counts = table.values
    low = counts.mean(axis=0) < LEAST_MEAN_COUNT
    notes = report(require_counts(table, ~low))
    if least is not None:
        low = ~expressed(counts, design, least)
        reason = f"reach a count of {least:g} in fewer samples than the smallest group has"
    else:
        low = low if low.all() else low & ~expressed(counts, design, PLENTY)
        reason = f"have a mean count below {LEAST_MEAN_COUNT}"
    notes += labels.report_set_aside(reason, low)
    unread = (np.isin(groups, compared(design, groups)) @ counts == 0) & ~low
    notes += labels.report_set_aside("have no read in the groups compared", unread)
    if (low := low | unread).all():
        raise InputError("No feature has enough reads in the groups compared to be tested.")
    # They must leave before the final library sizes are found, which they would bias too.
    sizes = library_sizes(counts, ~low)
    moved = moved_by_depth(counts, sizes, design, groups) & ~low
    if (low | moved).all():
        raise InputError(f"All the features with enough reads {_MOVED}. Sequence deeper.")
    sizes = library_sizes(counts, ~low & ~moved) if moved.any() else sizes
    return low | moved, sizes, [*notes, *labels.report_set_aside(_MOVED, moved)]


def _normalizer(
    method: str | None, controls: BoolArray | None, kept: BoolArray
) -> Callable[[FloatArray], FloatArray] | None:
    controls = None if controls is None else controls[kept]
    return None if method is None else partial(normalized, method=method, controls=controls)


def _missingness(present: BoolArray, design: LinearDesign, regression: Regression) -> list[str]:
    notes = []
    if ratio := tie_to_contrast(present, design):
        size = "entirely" if np.isinf(ratio) else f"{ratio:.1f} times as much as chance would"
        notes.append(
            f"Which values are missing depends on what is tested: the gaps follow it {size}. "
            "The tests use only the values that were seen, so they can miss or misjudge a feature "
            "that vanishes in one group. Look at the features set aside, too."
        )
    if correlation := tie_to_level(present[:, regression.tested], regression.means):
        notes.append(
            f"Features with {'low' if correlation < 0 else 'high'} values have more gaps (rank "
            f"correlation {correlation:.2f}), as under a detection limit. Their effects are then "
            "underestimated."
        )
    return notes
