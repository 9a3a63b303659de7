"""``pfatools diagnose``."""

import argparse
import re
from math import isnan
from typing import Any

from .advice import as_flags
from .options import add_analysis_options

_FILES = ("report.html", "checks.csv", "rates.csv", "diagnosis.json")


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser(
        "diagnose",
        help="check whether the FDP estimate can be trusted on these data",
        usage="pfatools diagnose MATRIX [--features rows|columns] [--samples SHEET] "
        "[--group COLUMN] [options]",
        description="Find the expected error of an FDP estimate, check conditions C0 to C4, the "
        "other assumptions and the rates, and write "
        f"{', '.join(_FILES)}. The exit status is 0 whatever the verdict.",
    )
    add_analysis_options(parser)
    add = parser.add_argument_group("the diagnosis").add_argument
    add(
        "-t",
        "--threshold",
        dest="t",  # as in the library, whose advice names it
        type=_threshold,
        default=0.01,
        metavar="T",
        help="the p-value threshold at which the estimate is judged (default: %(default)s)",
    )
    add(
        "--method",
        choices=("pfa", "corrected", "posterior"),
        default="pfa",
        help="the estimate to judge (default: pfa, the paper's; posterior is recommended)",
    )
    add(
        "--limit",
        nargs=3,
        action="append",
        default=[],
        metavar=("MEASURE", "DOUBTFUL", "VIOLATED"),
        help="other limits for a verdict, such as: subspace 0.3 0.6 (may be repeated)",
    )
    add("--resamples", type=int, default=40, metavar="N", help="refits (default: %(default)s)")
    add(
        "--refit",
        action=argparse.BooleanOptionalAction,
        help="resample with the fitted estimator, or a stand-in (default: with it, if it is quick)",
    )
    add("--no-rates", dest="rates", action="store_false", help="leave the rates out, to save time")
    add("--jobs", type=int, default=1, metavar="N", help="processes; -1 for one on each core")
    parser.set_defaults(run=run)


def _threshold(text: str) -> float:
    try:
        if 0 < (value := float(text)) <= 1:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a p-value, such as 0.01, not {text!r}")


def _number_or_text(text: str) -> float | str:
    """Leave what is no number for ``Limits`` to refuse by name."""
    try:
        return float(text)
    except ValueError:
        return text


def _for_the_shell(text: str) -> str:
    """Spell the advice as flags. That of taking logarithms names its own."""
    return re.sub(r"on np\.log2\([^)]*\) \((--[^)]*)\)", r"with \1", as_flags(text))


def run(args: argparse.Namespace) -> int:
    """Fit, diagnose, write the files and print the summary."""
    import matplotlib

    matplotlib.use("Agg")  # there may be no display
    from ..diagnostics import diagnose
    from ..diagnostics._limits import as_limits
    from ..diagnostics._summary import actions, summarize
    from .analysis import analyse
    from .outputs import check_outputs, write_outputs

    limits = as_limits({name: tuple(map(_number_or_text, pair)) for name, *pair in args.limit})
    check_outputs(args, _FILES)
    result, record, _ = analyse(args)
    options = {"n_resamples": args.resamples, "refit": args.refit, "rates": args.rates}
    options["method"] = args.method
    report = diagnose(result, args.t, limits=limits, rng=args.seed, n_jobs=args.jobs, **options)
    record["settings"] |= {"threshold": args.t, "limits": args.limit, **options}
    record["results"] = {
        **{name: report.settings[name] for name in ("n_tests", "rejections", "fdp", "stand_in")},
        "verdict": report.verdict,
        "checks": {name: check.verdict for name, check in report.items()},
        "expected_error": None if isnan(error := report["error"].value) else error,
        "advice": _for_the_shell(report.advice),
        "choice": _for_the_shell(actions(report).get("Your choice", "")) or None,
    }
    tables = (report.to_frame().reset_index(), report.rates.reset_index())
    write_outputs(args.out, dict(zip(_FILES, (report.to_html(), *tables, record), strict=True)))
    print(f"{summarize(report, _for_the_shell)}\n")
    print(f"Wrote to {args.out}: {', '.join(_FILES)}")
    return 0
