"""From the options of ``add_analysis_options`` to a fitted result and its record."""

from argparse import Namespace
from typing import Any

import pandas as pd

from .._analysis.fit import fit
from .._analysis.result import Result
from .._io.dataset import Dataset
from ..errors import InputError
from .inputs import contrast_of, describe, load_inputs, variables_of
from .record import make_record
from .side_files import find_controls, find_weights

_NEEDS = {
    "compare": "group",
    "term": "formula",
    "min_count": "counts",
    "noise_sd": "response",
    "samples_header": "samples",
    "samples_row_names": "samples",
    "samples_item": "samples",
    "samples_decimal": "samples",
    "samples_missing_codes": "samples",
    "drop_unlisted": "samples",
}
_TRANSFORMS = ("log2", "log_returns", "zeros_missing")
_COMMON = ("n_factors", "tolerance", "factor_method", "alternative", "confounded")
_NOT_MARGINAL = (
    "covariance",
    "statistic",
    "standardize",
    "robust",
    "null_value",
    "moderated",
    "counts",
    "min_count",
    "normalize",
    "equal_variance",
)


def analyse(args: Namespace) -> tuple[Result, dict[str, Any], pd.DataFrame]:
    """Read and fit. Return the result, a record of the run, and the features' annotations."""
    _check_combination(args)
    data = load_inputs(args)
    print(describe(data, args), end="\n\n", flush=True)
    result = _fit(data, args)
    return result, make_record(args, data, result), data.annotations


def _flag(name: str) -> str:
    return ("--no-" if name in ("standardize", "equal_variance") else "--") + name.replace("_", "-")


def _given(args: Namespace, *names: str) -> dict[str, Any]:
    """Pick the options that were given, so that the defaults stay the library's."""
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def _check_combination(args: Namespace) -> None:
    for name in _given(args, *_NEEDS):
        if getattr(args, _NEEDS[name]) is None:
            raise InputError(f"{_flag(name)} has an effect only with {_flag(_NEEDS[name])}.")
    if args.contrast is not None and args.group is None and args.formula is None:
        raise InputError("--contrast has an effect only with --group or --formula.")
    if args.contrast is not None and args.compare is not None:
        raise InputError("Give --compare or --contrast, not both.")
    unused = [*map(_flag, _given(args, "observed_factors", "weights", "blocks", *_NOT_MARGINAL))]
    unused += ["--missing keep"] * (args.missing == "keep")
    if args.response is not None and unused:
        raise InputError(f"--response cannot be combined with {', '.join(unused)}.")
    if args.counts and (changes := [n for n in _TRANSFORMS if getattr(args, n)]):
        raise InputError(f"--counts needs the counts as they are. Leave out {_flag(changes[0])}.")
    if args.pseudocount and not args.log2:
        raise InputError("--pseudocount has an effect only with --log2.")
    if args.log2 and args.log_returns:
        raise InputError("--log-returns takes logarithms itself. Leave out --log2.")
    if args.samples and args.formula is None and not variables_of(args):
        raise InputError(
            "The sample sheet would not be used. Say what to test with --group, --formula or "
            "--response, or leave out --samples to test whether each mean is zero."
        )


def _fit(data: Dataset, args: Namespace) -> Result:
    sheet, options = data.sheet, _given(args, *_COMMON)
    if args.controls is not None:
        options["controls"] = find_controls(data, args)
    if args.response is not None:
        from .._analysis.marginal import fit_marginal

        options |= _given(args, "noise_sd")
        return fit_marginal(data.matrix, sheet[args.response], rng=args.seed, **options)
    options |= _given(args, "formula", "term", *_NOT_MARGINAL)
    if args.group is not None:
        options["groups"] = sheet[args.group]
    if args.formula is not None or args.group is not None:
        options["design"] = sheet  # Its other columns may show that the samples come in blocks.
    if args.blocks is not None:
        options["blocks"] = sheet[args.blocks]
    if args.contrast is not None:
        options["contrast"] = contrast_of(args.contrast)
    if args.observed_factors is not None:
        options["observed_factors"] = sheet[args.observed_factors]
    if args.weights is not None:
        options["weights"] = find_weights(data, args)
    if args.missing == "keep":
        options["missing"] = "keep"
    return fit(data.matrix, **options)
