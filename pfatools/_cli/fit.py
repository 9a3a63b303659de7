"""``pfatools fit``."""

import argparse
import re
from dataclasses import replace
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
    add = parser.add_argument_group("the discoveries").add_argument
    add("--fdp", type=_fraction, default=0.1, help="the FDP to stay within (default: %(default)s)")
    add(
        "--method",
        choices=("pfa", "corrected", "posterior", "efron", "famt", "famt_package"),
        default="pfa",
        help="the estimate behind discoveries.csv and curve.csv (default: pfa, the paper's)",
    )
    add("--adjusted", action="store_true", help="rank by the factor-adjusted p-values")
    add("--level", type=_fraction, help="with the posterior: add an interval to the curve")
    add(
        "--probability",
        type=_fraction,
        help="keep the realized FDP of selected.csv, and of the posterior's discoveries, within "
        "--fdp with this probability",
    )
    add("--comparisons", action="store_true", help="also print the other methods' estimates")
    parser.set_defaults(run=run)


def _fraction(text: str) -> float:
    try:
        if 0 < (value := float(text)) < 1:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a fraction between 0 and 1, such as 0.1, not {text!r}")


def run(args: argparse.Namespace) -> int:
    """Fit, write the files and print the summary."""
    from .analysis import analyse
    from .outputs import check_outputs, write_outputs

    if args.method != "posterior" and args.level:
        raise InputError("Intervals on the curve (--level) need --method posterior.")
    check_outputs(args, _FILES)
    result, record = analyse(args)
    # The answer comes first, as the paper's estimate may take long.
    summary = result.summary(args.fdp, args.probability, args.seed, comparisons=args.comparisons)
    print(_for_the_shell(summary, args.warnings), flush=True)
    choice = {"method": args.method, "adjusted": args.adjusted}
    record["settings"] |= {
        "fdp": args.fdp,
        "probability": args.probability,
        **choice,
        "level": args.level,
    }
    record["results"] = {
        "n_tests": result.n_tests,
        "n_discoveries": None,
        "n_selected": summary.n_selected,
        "selected_fdp": summary.fdp,
        "selected_interval": list(summary.interval),
    }
    selected = _with_names(result.select(args.fdp, args.probability, args.seed))
    if not result._analysis.paper_is_quick:
        _write_early(result, args, selected, record)
    sure = args.probability if args.method == "posterior" else None
    discoveries = result.discoveries(args.fdp, **choice, probability=sure, rng=args.seed)
    record["results"]["n_discoveries"] = len(discoveries)
    contents = (
        selected,
        _with_names(discoveries),
        result.curve(**choice, level=args.level, rng=args.seed),
        _with_names(result.to_frame()),
        _draw(result, args, args.method),
        record,
    )
    write_outputs(args.out, dict(zip(_FILES, contents, strict=True)))
    print(f"\nWrote to {args.out}: {', '.join(_FILES)}")
    print(f"discoveries.csv ranks by p-value: {len(discoveries):,} discoveries {_criterion(args)}.")
    print(f"selected.csv is the list to report: {summary.n_selected:,} features.")
    return 0


def _for_the_shell(summary: Any, warned: list[str]) -> str:
    """Spell the summary's code as flags, and leave out the notes that were given as warnings."""
    from .._reporting.layout import as_text

    notes = tuple(note for note in summary.notes if as_flags(note) not in warned)
    return as_text(
        replace(summary, notes=notes)._parts(),
        lambda text: as_flags(re.sub(r"result\.select\([^)]*\)", "selected.csv", text)),
    )


def _write_early(
    result: Any, args: argparse.Namespace, selected: Any, record: dict[str, Any]
) -> None:
    """Write what needs no POET. In its own folder, it cannot mix with an earlier run's files."""
    from .outputs import check_outputs, write_outputs

    check_outputs(args, [f"{_EARLY}/{name}" for name in _EARLY_FILES])
    features = _with_names(result.to_frame(paper=False))
    contents = selected, features, _draw(result, args, None), record
    write_outputs(args.out / _EARLY, dict(zip(_EARLY_FILES, contents, strict=True)))
    print(f"\nWrote to {args.out / _EARLY}: {', '.join(_EARLY_FILES)}")
    print("That list is final. If these files are all you need, stop here (Ctrl-C).", flush=True)


def _with_names(table: Any) -> Any:
    return table.rename_axis("feature").reset_index()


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
    )
    pyplot.close(figure)  # it can still be saved
    return figure
