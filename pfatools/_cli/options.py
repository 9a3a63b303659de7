"""The options of every command that analyses a matrix. Nothing heavy is imported here."""

import argparse
from pathlib import Path

from .reading_options import SWITCH, add_data, add_layout


def add_analysis_options(parser: argparse.ArgumentParser) -> None:
    """Add the matrix, the sample sheet, the design, the model and ``--out``."""
    add_data(parser)
    _add_design(parser)
    _add_model(parser)
    _add_paper(parser)
    add_layout(parser)
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("pfatools-results"),
        metavar="DIR",
        help="the folder for the results (default: %(default)s)",
    )


def _add_design(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "what to test",
        "By default, whether each mean is zero. A COLUMN is in the sample sheet or in the matrix.",
    )
    one_way, add = group.add_mutually_exclusive_group().add_argument, group.add_argument
    one_way("--group", metavar="COLUMN", help="compare its groups: by an F test if more than two")
    one_way("--formula", help="a linear model of each feature, such as '~ treatment + batch'")
    one_way("--response", metavar="COLUMN", help="regress this column on each feature in turn")
    add(
        "--compare",
        nargs=2,
        metavar=("A", "B"),
        help="with --group: test A minus B, and drop other groups (--contrast 'A - B' keeps them)",
    )
    add("--term", help="with --formula: the term to test")
    add(
        "--contrast",
        nargs="+",
        metavar="CONTRAST",
        help="with --group or --formula: such as '(A + B) / 2 - C', or NAME=WEIGHT for each name",
    )
    add("--blocks", metavar="COLUMN", help="subjects, families or months, whose samples are alike")
    add(
        "--no-equal-variance",
        "--unequal-variances",
        dest="equal_variance",
        action="store_const",
        const=False,
        help="give each group its own variance: Welch's tests",
    )
    add("--observed-factors", nargs="+", metavar="COLUMN", help="known factors to regress out")
    add("--null-value", type=float, metavar="X", help="the effect under the null (default: 0)")
    add("--noise-sd", type=float, metavar="X", help="with --response: the noise level, if known")
    add("--alternative", choices=("two-sided", "greater", "less"), help="default: two-sided")


def _add_model(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the model").add_argument
    add(
        "--normalize",
        choices=("median", "quantile", "controls"),
        help="make the samples agree in this, on a log scale",
    )
    add("--min-count", type=float, metavar="X", help="with --counts: edgeR's filter, usually at 10")
    add("--robust", help="Huber's estimates, for heavy tails", **SWITCH)
    add("--moderated", help="limma's moderated variances, for few samples", **SWITCH)
    add(
        "--confounded",
        help="count differences that a hidden batch could cause as nuisance, not as effects",
        **SWITCH,
    )
    add(
        "--controls", nargs="+", metavar="NAME", help="features known to be null, or a file of them"
    )
    add("--statistic", choices=("t", "z"), help="default: t")
    add("--seed", type=_seed, default=0, help="for any random step (default: %(default)s)")


def _add_paper(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "the paper's estimate",
        "These leave selected.csv as it is, except that the list uses at least K factors if K is a "
        "number.",
    ).add_argument
    add(
        "--n-factors",
        type=_count_or_rule,
        metavar="K",
        help="a number, or a rule: ratio (the default), tolerance or bai_ng",
    )
    add("--tolerance", type=float, metavar="X", help="for --n-factors tolerance")
    add("--covariance", metavar="NAME", help="poet (the default), sample, ledoit_wolf, clime...")
    add(
        "--factor-method",
        choices=("trimmed", "ls", "lad", "huber", "scad"),
        help="how to estimate the realized factors (default: trimmed)",
    )
    add(
        "--no-standardize",
        dest="standardize",
        action="store_const",
        const=False,
        help="fit the covariance in the features' own units",
    )


def _count_or_rule(text: str) -> int | str:
    return int(text) if text.removeprefix("-").isdecimal() else text


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"give a whole number, 0 or more, not {text!r}")
    return int(text)
