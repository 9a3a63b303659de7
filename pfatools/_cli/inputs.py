"""From the options to a complete matrix and the variables of its design."""

import re
from argparse import Namespace

import numpy as np
import pandas as pd

from .._core.checks import listing, warn
from .._intake.blocks import split_blocks
from .._intake.formula import refuse_r_spelling
from .._intake.names import pair_names
from .._io.columns import find_columns
from .._io.dataset import Dataset, load_dataset, load_sheet
from .._io.grid import as_text
from .._io.preparing import settle_missing, take_log2, take_log_returns, zeros_to_missing
from .._io.reading import DEFAULT_MAX_GB, LAYOUT, Reading
from .._io.sheets import near_duplicates
from ..errors import InputError
from .advice import as_flags
from .side_files import input_files


def load_inputs(args: Namespace) -> Dataset:
    """Read the matrix and the sheet, and apply the options that change them."""
    variables = variables_of(args)
    data = _read(args, variables)
    _require_variables(data, variables, args)
    if args.zeros_missing:
        zeros_to_missing(data)
    if args.log_returns:
        take_log_returns(data)
    if args.compare:
        _keep_compared(data, args.group, args.compare)
    unknown = data.sheet[variables].isna()
    if args.missing == "drop-samples":
        data.drop("samples", unknown.any(axis=1).to_numpy(), "with a missing value in the design")
    elif unknown.any(axis=None):
        name = unknown.any().idxmax()
        raise InputError(
            f"{name!r} is missing for sample(s) {listing(unknown.index[unknown[name]])}. Fill it "
            "in, or give --missing drop-samples, which drops every sample that has a gap in the "
            "design or in the matrix."
        )
    if args.log2:
        take_log2(data, args.pseudocount)
    needs_all = [f"--{name}" for name in ("counts", "robust", "response") if getattr(args, name)]
    settle_missing(data, args.missing, *needs_all[:1])
    if (args.log2 or args.log_returns) and (plain := args.observed_factors or args.response):
        data.notes.append(f"No logarithm was taken of {plain!r}: only features are transformed.")
    # One memory order, so that the last digits do not depend on which way the file lay.
    matrix = data.matrix
    data.matrix = pd.DataFrame(
        np.ascontiguousarray(matrix), matrix.index, matrix.columns, copy=False
    )
    return data


def variables_of(args: Namespace) -> list[str]:
    """Return the names of the columns that the design uses."""
    names = [*_labels_of(args), args.response, *(args.observed_factors or ())]
    if "weights" not in input_files(args):
        names.append(args.weights)
    if args.formula is not None:
        from formulaic import Formula

        refuse_r_spelling(args.formula)
        # formulaic 1.1 cannot list a name in backticks inside a call, so it gets a stand-in.
        formula = split_blocks(args.formula)[0]
        names += re.findall("`([^`]+)`", formula)
        formula = re.sub("`[^`]+`", "_quoted_", formula)
        try:
            stems = sorted(set(map(str, Formula(formula).required_variables)) - {"_quoted_"})
        except Exception as error:  # formulaic raises its own errors and Python's SyntaxError
            raise InputError(
                f"The formula {args.formula!r} cannot be read: {str(error).splitlines()[0]} Write "
                "it like '~ treatment + batch', with backticks around a name that has spaces."
            ) from None
        for stem in stems:  # formulaic cuts a name such as R's tumor.type at the dot.
            whole = rf"(?<![\w.]){re.escape(stem)}(?:\.\w+)*(?![\w(])"
            names += re.findall(whole, formula) or [stem]
    return [name for name in dict.fromkeys(names) if name is not None]


def _labels_of(args: Namespace) -> list[str | None]:
    """Return the columns that hold labels, even if those are numbers or dates."""
    return [args.group, args.blocks, args.formula and split_blocks(args.formula)[1]]


def contrast_of(words: list[str]) -> dict[str, float] | list[str]:
    """Read ``--contrast``: a weight for each name, or else an expression for each contrast."""
    pairs = [word.rpartition("=") for word in words]
    try:
        weights = {name: float(weight) for name, _, weight in pairs}
    except ValueError:
        return words
    if len(weights) < len(pairs):
        raise InputError("--contrast gives a name more than one weight. Name each once.")
    return words if "" in weights else weights


def _read(args: Namespace, variables: list[str]) -> Dataset:
    both = {
        "encoding": args.encoding,
        "max_gb": DEFAULT_MAX_GB if args.max_gb is None else args.max_gb,
    }
    own = {name: getattr(args, name) for name in (*LAYOUT, "annotations", "columns", "long")}
    reading = Reading(
        args.matrix, variables=variables, drop_unlisted=bool(args.drop_unlisted), **own, **both
    )
    if args.samples is None:
        return load_dataset(reading, args.features)
    own = {name: getattr(args, f"samples_{name}") for name in LAYOUT}
    sheet = load_sheet(Reading(args.samples, is_sheet=True, notes=reading.notes, **own, **both))
    return load_dataset(reading, args.features, sheet)


def _require_variables(data: Dataset, variables: list[str], args: Namespace) -> None:
    """Give the sheet's columns the user's spelling, and refuse any that cannot be trusted."""
    titles = data.sheet.columns.tolist()
    for name, column in zip(variables, find_columns(variables, titles), strict=True):
        if column < 0 and name in data.doubts:
            raise InputError(f"{data.doubts[name]} Give each sample one value.")
        if column < 0:
            known = f"There are {listing(titles, 12)}." if titles else "Give a sheet as --samples."
            raise InputError(f"No column about the samples is titled {name!r}. {known}")
        as_labels = name in _labels_of(args) or re.search(
            rf"\bC\(\s*`?{re.escape(name)}`?\s*[,)]", args.formula or ""
        )
        if titles[column] in data.doubts and not as_labels:
            raise InputError(
                f"{data.doubts[titles[column]]} Correct it, or write C({name}) in a formula if "
                "the values are labels."
            )
        data.sheet = data.sheet.rename(columns={titles[column]: name})
        if data.sheet[name].dtype.kind in "mM":
            if not as_labels:
                raise InputError(
                    f"{name!r} holds dates. Write C({name}) in a formula if they are batches, or "
                    "save them as numbers if they are a trend."
                )
            data.sheet[name] = data.sheet[name].astype(object).map(as_text).replace("", np.nan)
        if alike := near_duplicates(data.sheet[name]):
            warn(f"In column {name!r}, {listing(alike)} count as different labels.")


def _keep_compared(data: Dataset, group: str, pair: list[str]) -> None:
    labels = data.sheet[group].astype(object).map(as_text)
    levels = pd.Index(sorted(set(labels) - {""}))
    chosen, _ = pair_names(pd.Index(pair), levels)
    if (chosen < 0).any():
        raise InputError(
            f"--compare needs two different labels of {group!r}, not {listing(pair)}. It has "
            f"{listing(levels, 12)}."
        )
    compared = levels[chosen]
    data.sheet = data.sheet.assign(**{group: labels.where(labels.isin(compared))})
    data.drop("samples", data.sheet[group].isna().to_numpy(), "outside the compared groups")
    data.sheet = data.sheet.assign(**{group: pd.Categorical(data.sheet[group], compared)})


def describe(data: Dataset, args: Namespace) -> str:
    """Say what was read, so that a misreading shows before the result does."""
    n, p = data.matrix.shape
    other = "columns" if data.features_in == "rows" else "rows"
    lines = [
        f"Read {args.matrix}",
        f"  {n:,} samples in {other}: {_some_names(data.matrix.index)}",
        f"  {p:,} features in {data.features_in}: {_some_names(data.matrix.columns)}",
    ]
    for name in variables_of(args):
        as_labels = name in _labels_of(args)
        lines.append(f"  {name}: {_some_values(data.sheet[name], as_labels=as_labels)}")
    values = data.matrix.to_numpy()
    gaps = f", and {missing:,} missing" if (missing := np.isnan(values).sum()) else ""
    scale = "log returns" if args.log_returns else "log2 values" if args.log2 else "values"
    lines.append(f"  {scale} from {np.nanmin(values):.4g} to {np.nanmax(values):.4g}{gaps}")
    return "\n".join(lines + [f"  {as_flags(note)}" for note in data.notes])


def _some_names(names: pd.Index) -> str:
    return "no names, so counted from 0" if names.dtype.kind == "i" else listing(names, 3)


def _some_values(column: pd.Series, *, as_labels: bool) -> str:
    if column.dtype.kind in "if" and not as_labels:
        return f"numbers from {column.min():.4g} to {column.max():.4g}"
    counts = column.value_counts().sort_index().loc[lambda count: count > 0]
    shown = [f"{count} x {listing([label])}" for label, count in counts.iloc[:8].items()]
    return ", ".join(shown) + (f" and {len(counts) - 8:,} more labels" if len(counts) > 8 else "")
