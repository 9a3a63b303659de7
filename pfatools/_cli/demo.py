"""``pfatools demo``."""

import argparse
from pathlib import Path
from typing import Any

_THRESHOLDS = (0.001, 0.01, 0.05)
_METHODS = {"pfa": "PFA", "corrected": "Corrected", "posterior": "Posterior"}


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser(
        "demo",
        help="analyse simulated data, beside the truth",
        description="Analyse a draw from the paper's Model 1, print each estimate beside the true "
        "FDP, and write demo.png.",
    )
    parser.add_argument("--seed", type=int, default=0, help="picks the draw (default: 0)")
    parser.add_argument(
        "--out", type=Path, default=Path("pfatools-demo"), help="the folder (default: %(default)s)"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Simulate, fit, print and draw."""
    import numpy as np

    from .._analysis.fit import fit
    from .._core.checks import check_integer
    from ..fdp import true_fdp
    from ..simulation import model
    from .outputs import write_outputs

    rng = np.random.default_rng(check_integer(args.seed, "--seed"))
    draw = model(1, p=1000, rng=rng).draw(100, rng=rng)
    result = fit(draw.data)
    independent = result.with_factors(0)
    print(
        f"Simulated {result.n_samples} samples of {result.n_tests:,} features that share "
        f"{draw.model.n_factors} factors; {np.sum(~draw.null)} features have a non-zero mean.\n"
        f"POET-PFA finds {result.n_factors} factors.\n"
    )
    chosen = result.select()
    low, high = result.posterior_interval(chosen, rng=0)
    print(
        f"The recommended list has {len(chosen)} features, with an estimated FDP of "
        f"{result.posterior_fdp(chosen):.1%}\n(90% interval {low:.0%} to {high:.0%}); "
        f"it holds {draw.null[chosen.index].sum()} with no effect.\n\n"
        "Lists ranked by p-value, with their true FDP and its estimates:\n"
    )
    headings = ("Threshold", "Rejections", "True FDP", *_METHODS.values(), "Ignoring dependence")
    print("   ".join(f"{heading:>6}" for heading in headings))
    for t in _THRESHOLDS:
        fdps = [true_fdp(result.pvalues, t, draw.null), *(result.fdp(t, name) for name in _METHODS)]
        fdps.append(independent.fdp(t))
        cells = (f"{t:g}", str(result.rejections(t)), *(f"{fdp:.1%}" for fdp in fdps))
        widths = (max(len(heading), 6) for heading in headings)
        print("   ".join(map(str.rjust, cells, widths)))
    write_outputs(args.out, {"demo.png": _draw(result, independent, draw.null)})
    print(f"\nWrote {args.out / 'demo.png'}")
    return 0


def _draw(result: Any, independent: Any, null: Any) -> Any:
    import matplotlib

    matplotlib.use("Agg")  # there may be no display
    from ..fdp import true_fdp

    ranks = range(1, 151)
    t = result.threshold(ranks)
    ax = result.plot(top=ranks[-1], recommended=False, fdp=None, level=0.9, rng=0)
    ax.plot(ranks, independent.fdp(t), ":", color="0.5", label="Ignoring dependence")
    ax.plot(ranks, true_fdp(result.pvalues, t, null), "k--", linewidth=1, label="True FDP")
    ax.set_ylabel("False discovery proportion")
    ax.legend(frameon=False)
    return ax.figure
