"""Choose among the ways in which ``fit`` can be told what to compare."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ..errors import InputError
from .blocks import block_labels, split_blocks
from .formula import from_formula
from .frames import as_pandas
from .problem import Problem, from_groups, one_sample, two_matrices
from .samples import per_sample
from .tables import as_table


def as_problem(
    X: Any,
    Y: Any,
    groups: Any,
    compare: Any,
    design: Any,
    formula: str | None,
    term: str | None,
    contrast: Any,
    blocks: Any,
    *,
    gaps: bool,
) -> tuple[Problem, pd.Series | None]:
    """Return the matrix with its design, and each sample's block if there are blocks."""
    by_formula = formula is not None or term is not None
    by_formula |= groups is None and (design is not None or contrast is not None)
    if (Y is not None) + (groups is not None) + by_formula > 1:
        raise InputError("Say what to compare in one way: Y, groups, or design with a formula.")
    if compare is not None and groups is None:
        raise InputError("compare names two of the labels in groups. Give groups as well.")
    if isinstance(formula, str):
        formula, named = split_blocks(formula)
        if named is not None and blocks is not None:
            raise InputError(f"The formula has (1|{named}) already. Leave out blocks.")
        blocks = blocks if named is None else named
    if isinstance(blocks, str) and design is None and _has_column(frame := as_pandas(X), blocks):
        X, blocks = frame.drop(columns=blocks), frame[blocks].array

    table = partial(as_table, gaps=gaps, single=True)
    grouped = partial(from_groups, compare=compare, contrast=contrast, gaps=gaps, single=True)
    if Y is not None:
        problem = two_matrices(table(X), table(Y, "Y"))
    elif by_formula:
        problem = from_formula(table(X), design, formula, term, contrast)
    elif groups is None:
        problem = one_sample(table(X))
    elif design is None:
        problem = grouped(X, groups)
    else:
        sheet = per_sample(design, table(X), "design")
        if isinstance(groups, str) and groups not in sheet:
            raise InputError(f"design has no column {groups!r} to take the groups from.")
        groups = sheet[groups].array if isinstance(groups, str) else groups
        problem = replace(grouped(X, groups), sheet=sheet)
    if problem.sheet is None:
        problem = replace(problem, sheet=problem.table.sheet)
    return problem, None if blocks is None else block_labels(blocks, problem.table, problem.sheet)


def _has_column(frame: Any, name: str) -> bool:
    return isinstance(frame, pd.DataFrame) and name in frame
