"""Test the diagnostics on simulated models with 1,000 features, where every truth is known.

    python benchmarks/diagnostics_models.py [--draws 20] [planted] [conditions]

planted     Each planted violation must be flagged by its check in at least 90% of draws.
conditions  On Models 1 to 8 with 50 samples, the mean estimate must be within 15% of the mean truth
            for C0 and for C2's subspace, and within 40% for C3. Over all the models, their
            intervals must cover 85% of the time. About three minutes of one core.
"""

import argparse
import sys

import diagnostics_scenarios as scenarios
import numpy as np
import pandas as pd
from measuring import table

import pfatools as pfa
from pfatools.diagnostics._context import Context
from pfatools.diagnostics._diagnose import CHECKS
from pfatools.diagnostics._fit_view import FitView

SIZES, LEAST_SHARE, LEAST_COVERAGE = (50, 200), 0.9, 0.85
TOLERANCES = {"C0": 0.15, "subspace": 0.15, "C3": 0.40}
PLANTED = [
    ("C0", "a strong fourth factor left out", scenarios.factor_left_out, 1.0),
    ("C1", "two signals, tested at t = 0.001", scenarios.few_signals, 2),
    ("C2", "k = 5 for three factors", scenarios.many_factors, 5),
    ("C3", "the covariance shrunk by 70%", scenarios.shrunk_estimator, 0.7),
    ("C4", "150 near-duplicate features", scenarios.near_duplicates, 0.05),
    ("signal", "400 signals", scenarios.many_signals, 400),
    ("pervasive", "factors a tenth of their size", scenarios.weak_factors, 0.1),
    ("sparsity", "a very strong factor, and k = 0", scenarios.no_factors_fitted, 3),
    ("tails", "t on 3 degrees of freedom", scenarios.heavy_tails, 3),
    ("outliers", "one sample with 5 times the noise", scenarios.outlying_sample, 5),
    ("serial", "AR(1) samples, coefficient 0.3", scenarios.autoregressive, 0.3),
    ("equal_covariance", "twice the noise variance in a group", scenarios.unequal_noise, 2),
    ("counts", "Poisson counts", scenarios.raw_counts, 0.7),
    ("sensitivity", "k = 40", scenarios.many_factors, 40),
    ("tails", "log-normal features, shape 0.7", scenarios.skewed, 0.7),
    ("moments", "a tenth of the samples with 3 times the noise", scenarios.noisy_samples, 3),
    ("confounding", "groups 3 standard deviations apart on a factor", scenarios.batch, 3),
]


def flagged_share(index: int, n: int, draws: int) -> float:
    """Return how often one planted violation is flagged."""
    name, _, scenario, dose = PLANTED[index]
    t, verdicts = 0.001 if name == "C1" else scenarios.T, []
    for draw in range(draws):
        rng = np.random.default_rng([3, index, n, draw])
        result = scenario(rng, n, dose).result
        context = Context(
            FitView(result), t, pfa.diagnostics.Limits(), rng=rng, n_resamples=10, refit=False
        )
        verdicts.append(CHECKS[name](context).verdict)
    return float(np.isin(verdicts, ["doubtful", "violated"]).mean())


def planted(draws: int) -> bool:
    """Tabulate how often each violation is flagged."""
    shares = [[flagged_share(index, n, draws) for n in SIZES] for index in range(len(PLANTED))]
    rows = [
        [f"`{name}`: {text}", *(f"{share:.0%}" for share in pair)]
        for (name, text, *_), pair in zip(PLANTED, shares, strict=True)
    ]
    table(["Check and violation", *(f"n = {n}" for n in SIZES)], rows, "diagnostics_planted")
    return bool(np.min(shares) >= LEAST_SHARE)


def measured(result: pfa.Result, truth: pd.Series, seed: int, refit: bool) -> dict[str, float]:
    """Return one draw's estimates, their truths, and whether the intervals hold them."""
    context = Context(FitView(result), scenarios.T, pfa.diagnostics.Limits(), rng=seed, refit=refit)
    checks, row = {name: CHECKS[name](context) for name in ("C0", "C2", "C3")}, {}
    found = {name: (checks[name].value, checks[name].interval) for name in ("C0", "C3")}
    found["subspace"] = checks["C2"].details["subspace"], checks["C2"].details["subspace_interval"]
    for name, (value, (low, high)) in found.items():
        row |= {name: value, f"true {name}": truth[name]}
        row[f"covers {name}"] = low <= truth[name] <= high
    return row


def conditions(draws: int) -> bool:
    """Tabulate the mean estimate over the mean truth, and the coverage.

    The last two columns let the sample correlation stand in for POET, as it does in large studies.
    """
    columns = [*((True, name) for name in TOLERANCES), (False, "subspace"), (False, "C3")]
    rows, coverages, met, n = [], [], True, min(SIZES)
    for number in range(1, 9):
        model, found = pfa.simulation.model(number, rng=[2, number]), {True: [], False: []}
        for index in range(draws):
            result = pfa.fit((draw := model.draw(n, [2, number, n, index])).data)
            truth = pfa.simulation.true_conditions(result, model)
            for refit, values in found.items():
                values.append(measured(result, truth, draw.seed, refit))
        rows.append([str(number)])
        for refit, name in columns:
            means = pd.DataFrame(found[refit]).mean()
            ratio = means[name] / means[f"true {name}"]
            coverages.append(means[f"covers {name}"])
            rows[-1].append(f"{ratio:.2f}, {coverages[-1]:.0%}")
            met &= abs(ratio - 1) <= TOLERANCES[name]
    overall = np.reshape(coverages, (len(rows), -1)).mean(axis=0)
    rows.append(["all", *(f"{share:.0%}" for share in overall)])
    header = [name if refit else f"{name}, stand-in" for refit, name in columns]
    table(["Model", *header], rows, "diagnostics_conditions")
    return bool(met and overall.min() >= LEAST_COVERAGE)


def main() -> int:
    """Run the parts asked for, and return 1 if a target is missed."""
    parts = {"planted": planted, "conditions": conditions}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--draws", type=int, default=20)
    args = parser.parse_args()
    missed = [name for name in args.parts if not parts[name](args.draws)]
    print(f"Missed: {', '.join(missed)}" if missed else "Every target is met.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
