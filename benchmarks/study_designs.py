"""Judge ``select(0.1)`` with gaps, on counts, with few samples and with three groups.

    python benchmarks/study_designs.py ../shared/data [--rounds 4] [--write]

The noise is that of real studies. The peer is Benjamini and Hochberg's rule on the fit's own
p-values, which are limma's. The exit status is 1 if a target is missed.
"""

import argparse
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import Targets, table
from real_studies import KINDS, SEED, STUDIES, study_model
from scipy import stats

import pfatools as pfa
from pfatools.simulation import Draw

Rows = list[list[str]]


def scored(chosen: np.ndarray, null: np.ndarray) -> list[float]:
    """Return the FDP and the power, in percent, of the features at some positions."""
    false = null[chosen].sum()
    return [100 * false / max(len(chosen), 1), 100 * (len(chosen) - false) / np.sum(~null)]


def by_bh(pvalues: np.ndarray, null: np.ndarray) -> list[float]:
    return scored(np.flatnonzero(stats.false_discovery_control(np.fmin(pvalues, 1)) <= 0.1), null)


def both_lists(X: np.ndarray, null: np.ndarray, **options: object) -> list[float]:
    result = pfa.fit(X, **options)
    return scored(result.select(0.1).index.to_numpy(), null) + by_bh(result.pvalues, null)


def cell(values: np.ndarray, text: str | None = None) -> str:
    """Word a mean with its standard error. ``text`` is the mean with any missed target."""
    mean, space, miss = (text or f"{values.mean():.1f}").partition(" ")
    return f"{mean} ± {values.std(ddof=1) / np.sqrt(len(values)):.1f}{space}{miss}"


def judged(name: str, scores: list, targets: Targets) -> list[str]:
    """Word our FDP and power beside their targets, and then the peer's."""
    fdp, power, *peer = np.transpose(scores)
    return [
        name,
        cell(fdp, targets.at_most(fdp.mean(), 12)),
        cell(power, targets.at_least(power.mean(), round(peer[1].mean(), 1))),
        "{:.1f}, {:.1f}".format(*np.mean(peer, axis=1)),
    ]


def draws(folder: Path, rounds: int, n: int) -> Iterator[Draw]:
    """Draw each kind of effect in each study. With few samples, features keep their variances."""
    for study in STUDIES:
        model = study_model(folder, study, scaled=n == 40)[0]
        for number, kind in enumerate(KINDS):
            for round_ in range(rounds):
                rng = np.random.default_rng([SEED, number, round_])
                yield model.with_effects(kind).draw(n, rng)


def two_groups(draw: Draw, gaps: float = 0, moderated: bool = False) -> list[float]:
    lost = np.random.default_rng(draw.seed).random(draw.data.shape) < gaps
    X = np.where(lost, np.nan, draw.data)
    return both_lists(X, draw.null, groups=draw.groups, missing="keep", moderated=moderated)


def three_groups(draw: Draw) -> list[float]:
    """Give a draw's effects to three groups, each in a direction near one that they share."""
    rng, (n, p) = np.random.default_rng(draw.seed), draw.data.shape
    groups = rng.permutation(n) % 3
    directions = np.linalg.qr(np.column_stack([np.ones(n), groups == 1, groups == 2]))[0][:, 1:]
    angles = rng.uniform(0, 2 * np.pi) + rng.normal(0, 0.5, p)
    sizes = 1.2 * draw.noncentrality * draw.model.standard_deviations
    noise = draw.data - np.outer(draw.groups, draw.means)
    X = noise + directions @ (sizes * [np.cos(angles), np.sin(angles)])
    return both_lists(X, draw.null, groups=groups)


CASES = {
    "40 samples": (40, two_groups),
    "40, 10% of the cells missing": (40, lambda draw: two_groups(draw, gaps=0.1)),
    "40 in three groups": (40, three_groups),
    "10": (10, two_groups),
    "10, moderated": (10, lambda draw: two_groups(draw, moderated=True)),
    "6": (6, two_groups),
    "6, moderated": (6, lambda draw: two_groups(draw, moderated=True)),
}


def thinned(counts: np.ndarray, n: int, kind: str, rng: np.random.Generator) -> tuple:
    """Split real samples at random, and make effects by discarding reads in one group."""
    p, second = counts.shape[1], np.arange(n)[:, None] >= n // 2
    sd = np.log2((counts + 0.5) / counts.sum(axis=1, keepdims=True)).std(axis=0)
    share, sizes = (
        (0.05, rng.choice([-3, 3], p)) if kind == "sparse" else (0.3, rng.normal(0, 2.5, p))
    )
    folds = (rng.random(p) < share) * sizes * sd * np.sqrt(4 / n)
    kept = np.where(second == (folds < 0), 2.0 ** -np.abs(folds), 1.0)
    return rng.binomial(counts[rng.permutation(len(counts))[:n]], kept), folds == 0


def counts(folder: Path, rounds: int, targets: Targets) -> Rows:
    reads = pd.read_csv(folder / "pickrell_counts.csv.gz", index_col=0).drop(columns="sex")
    rng, rows = np.random.default_rng(SEED), []
    reads = reads.loc[:, reads.mean() >= 5].sample(2000, axis=1, random_state=rng).to_numpy(int)
    for n in (40, 12):
        options = {"groups": np.arange(n) >= n // 2, "counts": True, "moderated": True}
        studies = [thinned(reads, n, kind, rng) for kind in ("sparse", "scattered") * 5 * rounds]
        scores = [both_lists(X, null, **options) for X, null in studies]
        rows.append(judged(f"{n}, counts, moderated", scores, targets))
    return rows


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--rounds", type=int, default=4, help="for each study and kind of effect")
    parser.add_argument("--write", action="store_true", help="write the manual's table")
    args, targets = parser.parse_args(), Targets()
    warnings.simplefilter("ignore", pfa.errors.PFAWarning)
    rows = [
        judged(name, [*map(score, draws(args.data, args.rounds, n))], targets)
        for name, (n, score) in CASES.items()
    ]
    rows += counts(args.data, args.rounds, targets)
    table(["Samples", "FDP", "Power", "BH"], rows, "study_designs" if args.write else None)
    return int(targets.missed)


if __name__ == "__main__":
    sys.exit(main())
