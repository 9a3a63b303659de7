"""``pfatools fit``."""

import argparse
import re
from dataclasses import replace
from math import inf
from typing import Any

from ..errors import InputError
from .advice import as_flags
from .options import add_analysis_options

_FILES = (
    "selected.csv",
    "discoveries.csv",
    "curve.csv",
    "features.csv",
    "figure.png",
    "record.json",
)
#: Where POET takes long, these go to this folder within --out before it starts.
_EARLY_FILES = ("selected.csv", "features.csv", "figure.png", "record.json")
_EARLY = "without-poet"
_OF_THE_MODEL = ("n_factors", "dense_chance", "real_share")


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser(
        "fit",
        help="select features and estimate their FDP",
        usage="pfatools fit MATRIX [--features rows|columns] [--samples SHEET] [--group COLUMN] "
        "[options]",
        description=f"Test every feature, estimate the FDP, and write {', '.join(_FILES)}.",
    )
    add_analysis_options(parser)
    add = parser.add_argument_group("the list, selected.csv").add_argument
    add("--fdp", type=_fraction, default=0.1, help="the FDP to stay within (default: %(default)s)")
    add(
        "--minimum",
        type=_size,
        metavar="X",
        help="also count as false an effect of at most this size, in the analysed data's units "
        "(with --alternative, on that side; with --response, in standard errors)",
    )
    add(
        "--probability",
        type=_fraction,
        help="keep the realized FDP of selected.csv, and of the posterior's discoveries, within "
        "--fdp with this probability",
    )
    add = parser.add_argument_group(
        "for comparison", "These options leave selected.csv unchanged."
    ).add_argument
    add("--comparisons", action="store_true", help="also print the other methods' estimates")
    add(
        "--method",
        choices=("pfa", "corrected", "posterior", "efron", "famt", "famt_package"),
        default="pfa",
        help="the estimate behind discoveries.csv and curve.csv (default: pfa, the paper's)",
    )
    add("--adjusted", action="store_true", help="rank those by the factor-adjusted p-values")
    add("--level", type=_fraction, help="with --method posterior: add an interval to curve.csv")
    parser.set_defaults(run=run)


def _fraction(text: str) -> float:
    try:
        if 0 < (value := float(text)) < 1:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a fraction between 0 and 1, such as 0.1, not {text!r}")


def _size(text: str) -> float:
    try:
        if 0 <= (value := float(text)) < inf:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f"give a size of 0 or more, such as 0.5, not {text!r}; --alternative gives it a side"
    )


def run(args: argparse.Namespace) -> int:
    """Fit, write the files and print the summary."""
    import numpy as np

    from .._analysis.internals import internals
    from .._reporting.listed import Listed
    from .._reporting.summary import summarise
    from .analysis import analyse
    from .outputs import check_outputs, write_outputs
    from .tables import of_features, with_direction

    if args.method != "posterior" and args.level:
        raise InputError("Intervals on the curve (--level) need --method posterior.")
    check_outputs(args, _FILES)
    result, record, annotations = analyse(args)
    # The answer comes first, as the paper's estimate may take long.
    listed = Listed(result, args.fdp, args.probability, args.seed, args.minimum)
    summary = summarise(listed, args.comparisons)
    print(_for_the_shell(summary, args.warnings), flush=True)
    choice = {"method": args.method, "adjusted": args.adjusted}
    record["settings"] |= {
        "fdp": args.fdp,
        "probability": args.probability,
        "minimum": args.minimum,
        **choice,
        "level": args.level,
    }
    record["results"] = {
        "n_tests": result.n_tests,
        "n_discoveries": None,
        "n_selected": summary.n_selected,
        "selected_fdp": summary.fdp,
        "selected_interval": list(summary.interval),
        "model": {name: getattr(result.posterior, name) for name in _OF_THE_MODEL},
        "notes": [as_flags(note) for note in summary.notes],
    }
    selected = result.select(args.fdp, args.probability, args.seed, minimum=args.minimum)
    selected = selected.assign(minimum=args.minimum) if args.minimum else selected
    selected = of_features(selected, result, annotations, listed.places)

    def features(paper: bool) -> Any:
        table = result.to_frame(paper=paper, minimum=args.minimum).assign(selected=listed.mask)
        table = table.assign(minimum=args.minimum) if args.minimum else table
        return of_features(table, result, annotations)

    if not internals(result).analysis.paper_is_quick:
        _write_early(args, selected, features(paper=False), _draw(result, args, None), record)
    sure = args.probability if args.method == "posterior" else None
    discoveries = result.discoveries(args.fdp, **choice, probability=sure, rng=args.seed)
    record["results"]["n_discoveries"] = len(discoveries)
    found = internals(result).estimates.procedure(**choice).ranking[: len(discoveries)]
    contents = (
        selected,
        of_features(
            discoveries, result, annotations, np.flatnonzero(internals(result).labels.tested)[found]
        ),
        with_direction(result.curve(**choice, level=args.level, rng=args.seed), result),
        features(paper=True),
        _draw(result, args, None if args.minimum else args.method),
        record,
    )
    write_outputs(args.out, dict(zip(_FILES, contents, strict=True)))
    print(f"\nWrote to {args.out}: {', '.join(_FILES)}")
    if args.method != "pfa" or args.adjusted:  # The summary has the paper's count.
        print(
            f"--method and --adjusted do not change the list, only discoveries.csv: "
            f"{len(discoveries):,} discoveries {_criterion(args)}."
        )
    return 0


def _for_the_shell(summary: Any, warned: list[str]) -> str:
    """Spell the summary's code as flags, and leave out the notes that were given as warnings."""
    from .._reporting.layout import as_text

    def reword(text: str) -> str:
        if text in (summary.facts["Tested"], summary.facts["Data"]):  # The user's own names.
            return text
        return as_flags(re.sub(r"result\.select\([^)]*\)", "selected.csv", text))

    notes = tuple(note for note in summary.notes if as_flags(note) not in warned)
    return as_text(replace(summary, notes=notes)._parts(), reword)


def _write_early(args: argparse.Namespace, *contents: Any) -> None:
    """Write what needs no POET. In its own folder, it cannot mix with an earlier run's files."""
    from .outputs import check_outputs, write_outputs

    check_outputs(args, [f"{_EARLY}/{name}" for name in _EARLY_FILES])
    write_outputs(args.out / _EARLY, dict(zip(_EARLY_FILES, contents, strict=True)))
    print(f"\nWrote to {args.out / _EARLY}: {', '.join(_EARLY_FILES)}")
    print("That list is final. If these files are all you need, stop here (Ctrl-C).", flush=True)


def _criterion(args: argparse.Namespace) -> str:
    how = args.method + ", factor-adjusted" * args.adjusted
    if args.probability is not None and args.method == "posterior":
        how += f", with probability {args.probability:g}"
    return f"within an FDP of {100 * args.fdp:g}% ({how})"


def _draw(result: Any, args: argparse.Namespace, method: str | None) -> Any:
    import matplotlib

    matplotlib.use("Agg")  # there may be no display
    from matplotlib import pyplot

    from ..plots import overview

    figure = overview(
        result,
        level=args.level,
        rng=args.seed,
        fdp=args.fdp,
        method=method,
        adjusted=args.adjusted,
        probability=args.probability,
        minimum=args.minimum,
    )
    pyplot.close(figure)  # it can still be saved
    return figure
