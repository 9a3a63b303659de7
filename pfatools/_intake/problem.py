"""Turn the ways of calling ``fit`` into one matrix and one linear design."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import as_floats, listing, warn
from .._core.types import FloatArray
from .._statistics.linear import LEAST_DOF, LinearDesign
from ..errors import InputError
from .contrasts import contrast_rows, in_words, unbalanced_note
from .frames import as_pandas, is_numbered
from .names import match_names, pair_names
from .samples import per_sample, require_complete, sample_names
from .tables import Table, as_table


@dataclass(frozen=True, eq=False)
class Problem:
    """The data, the columns of the design, and the contrast of their coefficients to test."""

    table: Table
    columns: pd.DataFrame
    #: A vector, or for an F test one row for each of ``contrast_names``.
    contrast: FloatArray
    #: What is tested, in words that state the direction of an effect.
    description: str
    contrast_names: tuple[str, ...] = ()
    #: The sample sheet of a formula, in the order of the table's rows.
    sheet: pd.DataFrame | None = None
    sample_weights: FloatArray | None = None
    cell_weights: FloatArray | None = None
    #: The warnings that were given about the design.
    notes: tuple[str, ...] = ()
    #: The columns of the sheet that the formula uses.
    variables: tuple[Any, ...] = ()

    def design(self) -> LinearDesign:
        """Check that the contrast can be estimated and tested."""
        n, q = self.columns.shape
        if n - q < LEAST_DOF:
            raise InputError(
                f"Too few samples: {n} samples and {q} fitted coefficient(s) leave {max(n - q, 0)} "
                f"degrees of freedom, and {LEAST_DOF} is the least. Samples are the rows of X."
            )
        matrix = self.columns.to_numpy(dtype=float)
        _require_full_rank(matrix, self.columns.columns)
        if self.sample_weights is None:
            return LinearDesign(matrix, self.contrast, None, self.contrast_names)
        roots = np.sqrt(self.sample_weights / self.sample_weights.mean())
        return LinearDesign(matrix * roots[:, None], self.contrast, roots, self.contrast_names)


def one_sample(table: Table) -> Problem:
    """Test each mean."""
    columns = pd.DataFrame(np.ones((len(table.values), 1)), columns=["mean"])
    return Problem(table, columns, np.ones(1), "the mean")


def two_matrices(first: Table, second: Table) -> Problem:
    """Test the means of X less those of Y, with the features matched by name."""
    values = second.values
    if first.features is not None and second.features is not None:
        order = match_names(first.features, second.features, wanted_in="X", offered_in="Y")
        values = values if np.array_equal(order, np.arange(len(order))) else values[:, order]
    elif values.shape[1] != first.values.shape[1]:
        raise InputError(
            f"X has {first.values.shape[1]:,} features (columns) but Y has {values.shape[1]:,}. "
            "Both need the same features, with samples as rows."
        )
    named = first.samples is not None and second.samples is not None
    table = Table(
        np.vstack([first.values, values]),
        sample_names(first).append(sample_names(second)) if named else None,
        second.features if first.features is None else first.features,
        spare=True,
    )
    return _compare(table, np.arange(len(table.values)) < len(first.values), "X", "Y")


def from_groups(
    X: Any,
    groups: Any,
    compare: Any = None,
    contrast: Any = None,
    *,
    gaps: bool = False,
    single: bool = False,
) -> Problem:
    """Test one group's means less another's, a contrast of groups, or whether any differ."""
    if compare is not None and contrast is not None:
        raise InputError("Give compare or contrast, not both.")
    frame = as_pandas(X) if isinstance(groups, str) else None
    if isinstance(frame, pd.DataFrame) and groups in frame:
        table = as_table(frame.drop(columns=groups), gaps=gaps, single=single)
        groups = frame[groups].array
        if not isinstance(X, pd.DataFrame) and is_numbered(frame.index):
            table = replace(table, samples=None)
    else:
        table = as_table(X, gaps=gaps, single=single)
    if isinstance(groups, str):
        if table.sheet is None or groups not in table.sheet:
            known = "" if table.sheet is None else f" It has {listing(table.sheet.columns, 10)}."
            raise InputError(
                f"X has no column {groups!r} about its samples.{known} Give one label a sample."
            )
        groups = table.sheet[groups]
    frame = per_sample(groups, table, "groups")
    if frame.shape[1] != 1:
        raise InputError(f"groups must be one label a sample, not {frame.shape[1]} columns.")
    require_complete(frame, "groups")
    labels = pd.Categorical(frame.iloc[:, 0]).remove_unused_categories()
    names, sizes = labels.categories, np.bincount(labels.codes)
    if len(names) < 2:
        raise InputError(f"groups must have at least two labels, but has 1: {listing(names)}.")
    unit = np.eye(len(names))
    if contrast is not None:
        rows = contrast_rows(contrast, names, "groups")
    else:
        first, second = (0, 1) if compare is None else _compared(compare, names)
        if len(names) == 2:
            return _compare(table, labels.codes == first, names[first], names[second])
        rows = unit[1:] - unit[0] if compare is None else unit[[first]] - unit[[second]]
    tested = rows.any(axis=0)
    if len(small := names[tested & (sizes < 2)]):
        raise InputError(
            f"Too few samples: groups has {len(names):,} labels and each needs at least 2 samples, "
            f"but {listing(small)} have 1. For a trend in a number, use design= and formula=."
        )
    columns = pd.DataFrame(unit[labels.codes], columns=[f"group {name}" for name in names])
    sized = [f"{name} (n = {size})" for name, size in zip(names, sizes, strict=True)]
    if compare is None and contrast is None:
        differences = tuple(f"{name} - {names[0]}" for name in names[1:])
        words = f"any difference among {', '.join(sized)}; an effect is a group minus {names[0]}"
        return Problem(table, columns, rows, words, differences)
    words = "; ".join(in_words(row, sized) for row in rows)
    words += f", with the variance of all {len(names)} groups" * (not tested.all())
    notes = tuple(filter(None, [unbalanced_note(rows, names)]))
    for note in notes:
        warn(note)
    if len(rows) == 1:
        return Problem(table, columns, rows[0], words, notes=notes)
    differences = tuple(in_words(row, names) for row in rows)
    return Problem(table, columns, rows, f"any of {words}", differences, notes=notes)


def _compared(compare: Any, names: pd.Index) -> tuple[int, int]:
    """Return the positions of the two labels in ``compare``."""
    ordered = isinstance(compare, list | tuple | np.ndarray | pd.Index | pd.Series)
    wanted = list(compare) if ordered else []
    if len(wanted) == 2 and all(map(pd.api.types.is_hashable, wanted)):
        first, second = pair_names(pd.Index(wanted, tupleize_cols=False), names)[0]
        if min(first, second) >= 0:
            return int(first), int(second)
    raise InputError(
        f"compare must name two different groups, the first to be tested less the second, but is "
        f"{compare!r}. The groups are {listing(names, 12)}."
    )


def with_observed_factors(problem: Problem, observed: Any) -> Problem:
    """Add known factors as covariates. They are not centred, so a tested mean becomes an alpha."""
    frame = per_sample(observed, problem.table, "observed_factors")
    values = as_table(frame, "observed_factors").values
    added = pd.DataFrame(values, columns=[f"observed factor {name}" for name in frame.columns])
    zeros = np.zeros((*problem.contrast.shape[:-1], added.shape[1]))
    return replace(
        problem,
        columns=pd.concat([problem.columns.reset_index(drop=True), added], axis=1),
        contrast=np.concatenate([problem.contrast, zeros], axis=-1),
        description=f"{problem.description}, given {added.shape[1]} observed factor(s)",
    )


def null_values(null_value: Any, table: Table) -> FloatArray:
    """Check the hypothesised value: one number, or one for each feature."""
    if isinstance(null_value, pd.Series) and table.features is not None:
        order = match_names(
            table.features, as_pandas(null_value).index, wanted_in="X", offered_in="null_value"
        )
        null_value = null_value.iloc[order]
    values, p = as_floats(null_value, "null_value"), table.values.shape[1]
    if values.shape not in ((), (p,)):
        raise InputError(f"null_value must be one number or {p:,}, but has shape {values.shape}.")
    return values


def _compare(table: Table, in_first: Any, first: object, second: object) -> Problem:
    sizes = int(in_first.sum()), int((~in_first).sum())
    if min(sizes) < 2:
        raise InputError(
            f"Too few samples: each group needs at least 2, but {first} has {sizes[0]} and "
            f"{second} has {sizes[1]}."
        )
    names = [f"group {first}", f"group {second}"]
    columns = pd.DataFrame(np.column_stack([in_first, ~in_first]), columns=names)
    description = f"{first} (n = {sizes[0]}) minus {second} (n = {sizes[1]})"
    return Problem(table, columns, np.array([1.0, -1.0]), description)


def _require_full_rank(matrix: FloatArray, names: pd.Index) -> None:
    size = np.abs(matrix).max(axis=0)
    _, singular, right = np.linalg.svd(matrix / np.where(size > 0, size, 1), full_matrices=False)
    lost = right[singular <= 1e-10 * singular[0]]
    if len(lost):
        involved = names[np.linalg.norm(lost, axis=0) > 1e-6]
        raise InputError(
            f"The design is rank deficient: the column(s) {listing(involved, 12)} are confounded "
            "(one is zero, or a combination of the others), so their effects cannot be told "
            "apart. Remove a term or merge its levels. If subjects lie within the groups, write "
            "(1|subject) in place of their term, or give blocks=."
        )
