"""Judge ``select(0.1)`` with gaps, on counts, with few samples and with three groups.

    python benchmarks/study_designs.py ../shared/data [--rounds 8] [--only gaps ...] [--write]

The noise is that of real studies. The part on counts needs R with limma and edgeR, which are only
called. The exit status is 1 if a target is missed.
"""

import argparse
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import Targets, table
from real_studies import KINDS, SEED, STUDIES, load, study_model

import pfatools as pfa
from pfatools.fdp._rivals.baselines import null_proportion
from pfatools.simulation import Draw, model_from_data

_VOOM = """
suppressMessages({library(edgeR); library(limma)})
arguments <- commandArgs(TRUE)
n <- as.integer(arguments[2]); p <- as.integer(arguments[3])
input <- file(file.path(arguments[1], "in"), "rb")
output <- file(file.path(arguments[1], "out"), "wb")
design <- cbind(1, seq_len(n) > n / 2)
for (round in seq_len(as.integer(arguments[4]))) {
    counts <- calcNormFactors(DGEList(matrix(readBin(input, "double", n * p), p, n)))
    pvalues <- eBayes(lmFit(voom(counts, design), design))$p.value[, 2]
    writeBin(unname(p.adjust(pvalues, "BH")), output)
}
close(output)
"""
Rows = list[list[str]]


def scored(chosen: np.ndarray, null: np.ndarray) -> list[float]:
    """Return the FDP and the power, in percent, of the features at some positions."""
    false = null[chosen].sum()
    return [100 * false / max(len(chosen), 1), 100 * (len(chosen) - false) / np.sum(~null)]


def selected(X: np.ndarray, null: np.ndarray, **options: object) -> list[float]:
    return scored(pfa.fit(X, **options).select(0.1).index.to_numpy(), null)


def draws(folder: Path, study: str, rounds: int, n: int | None = None) -> Iterator[Draw]:
    """Draw each kind of effect. With ``n`` the features keep their own, unequal variances."""
    if n is None:
        model, n = study_model(folder, study)
    else:
        X, contrast = load(folder, study)
        model = model_from_data(X, contrast=contrast, p=2000, rng=SEED)
    for number, kind in enumerate(KINDS):
        for round_ in range(rounds):
            yield model.with_effects(kind).draw(n, np.random.default_rng([SEED, number, round_]))


def cell(values: np.ndarray, text: str | None = None) -> str:
    """Word a mean with its standard error. ``text`` is the mean with any missed target."""
    mean, space, miss = (text or f"{values.mean():.1f}").partition(" ")
    return f"{mean} ± {values.std(ddof=1) / np.sqrt(len(values)):.1f}{space}{miss}"


def judged_fdp(values: np.ndarray, targets: Targets) -> str:
    return cell(values, targets.at_most(values.mean(), 12))


def gaps(folder: Path, rounds: int, targets: Targets) -> tuple[list[str], Rows]:
    rows = []
    for study in STUDIES:
        results = []
        for draw in draws(folder, study, rounds):
            lost = np.random.default_rng(draw.seed).random(draw.data.shape) < 0.1
            both = draw.data, np.where(lost, np.nan, draw.data)
            results.append(
                [selected(X, draw.null, groups=draw.groups, missing="keep") for X in both]
            )
        (fdp, power), (gappy_fdp, gappy_power) = np.transpose(results, (1, 2, 0))
        kept = targets.at_least(gappy_power.mean() / power.mean(), 0.85, 2)
        rows.append(
            [study, cell(fdp), cell(power), judged_fdp(gappy_fdp, targets), cell(gappy_power), kept]
        )
    return ["Study", "Complete: FDP", "Power", "10% missing: FDP", "Power", "Power kept"], rows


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


def voom_qvalues(matrices: list[np.ndarray]) -> np.ndarray:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        np.array(matrices, dtype=float).tofile(folder / "in")
        (folder / "voom.R").write_text(_VOOM)
        sizes = map(str, (*matrices[0].shape, len(matrices)))
        subprocess.run(["Rscript", folder / "voom.R", folder, *sizes], check=True)
        return np.fromfile(folder / "out").reshape(len(matrices), -1)


def counts(folder: Path, rounds: int, targets: Targets) -> tuple[list[str], Rows]:
    reads = pd.read_csv(folder / "pickrell_counts.csv.gz", index_col=0).drop(columns="sex")
    rng, rows = np.random.default_rng(SEED), []
    reads = reads.loc[:, reads.mean() >= 5].sample(2000, axis=1, random_state=rng).to_numpy(int)
    for n in (40, 12):
        options = {"groups": np.arange(n) >= n // 2, "counts": True, "moderated": n == 12}
        for kind in ("sparse", "scattered"):
            studies = [thinned(reads, n, kind, rng) for _ in range(4 * rounds)]
            fdp, power = np.transpose([selected(X, null, **options) for X, null in studies])
            pairs = zip(voom_qvalues([X for X, _ in studies]), studies, strict=True)
            peer = np.transpose([scored(np.flatnonzero(q <= 0.1), null) for q, (_, null) in pairs])
            found = cell(power, targets.at_least(power.mean(), round(peer[1].mean(), 1)))
            name = f"{n}{', moderated' if options['moderated'] else ''}; {kind}"
            rows.append([name, judged_fdp(fdp, targets), found, *map(cell, peer)])
    return ["Samples; effects", "FDP", "Power", "voom + limma: FDP", "Power"], rows


def few(folder: Path, rounds: int, targets: Targets) -> tuple[list[str], Rows]:
    rows = []
    for n in (6, 10):
        for study in STUDIES:
            results = [
                [
                    selected(d.data, d.null, groups=d.groups, moderated=flag)
                    for flag in (False, True)
                ]
                for d in draws(folder, study, rounds, n)
            ]
            plain, (fdp, power) = np.transpose(results, (1, 2, 0))
            found = cell(power, targets.at_least(power.mean(), round(plain[1].mean(), 1)))
            rows.append([f"{n}; {study}", *map(cell, plain), judged_fdp(fdp, targets), found])
    return ["Samples; study", "Ordinary: FDP", "Power", "Moderated: FDP", "Power"], rows


def in_three_groups(draw: Draw) -> tuple[np.ndarray, np.ndarray]:
    """Give a draw's effects to three groups, each in a direction near one that they share."""
    rng, (n, p) = np.random.default_rng(draw.seed), draw.data.shape
    groups = rng.permutation(n) % 3
    directions = np.linalg.qr(np.column_stack([np.ones(n), groups == 1, groups == 2]))[0][:, 1:]
    angles = rng.uniform(0, 2 * np.pi) + rng.normal(0, 0.5, p)
    sizes = 1.2 * draw.noncentrality * draw.model.standard_deviations
    noise = draw.data - np.outer(draw.groups, draw.means)
    return noise + directions @ (sizes * [np.cos(angles), np.sin(angles)]), groups


def three(folder: Path, rounds: int, targets: Targets) -> tuple[list[str], Rows]:
    rows = []
    for study in STUDIES:
        errors, lists = [], []
        for draw in draws(folder, study, max(rounds // 2, 1)):  # F tests take longer.
            X, groups = in_three_groups(draw)
            result = pfa.fit(X, groups=groups)
            expected = null_proportion(result.pvalues) * result.n_tests * 0.01
            estimates = [
                min(expected / result.rejections(0.01), 1) if result.rejections(0.01) else 0
            ]
            estimates += [result.fdp(0.01, method) for method in ("pfa", "corrected", "posterior")]
            errors.append(np.subtract(estimates, pfa.fdp.true_fdp(result.pvalues, 0.01, draw.null)))
            lists.append(scored(result.select(0.1).index.to_numpy(), draw.null))
        sizes, (fdp, power) = 100 * np.abs(errors).T, np.transpose(lists)
        ratio = targets.at_most(sizes[3].mean() / sizes[0].mean(), 0.5, 2)
        rows.append([study, *map(cell, sizes), ratio, judged_fdp(fdp, targets), cell(power)])
    methods = ["Error: Storey", "PFA", "Corrected", "Posterior"]
    return ["Study", *methods, "Posterior / Storey", "List: FDP", "Power"], rows


def main() -> int:
    parts = {part.__name__: part for part in (gaps, counts, few, three)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--rounds", type=int, default=8, help="for each study and kind of effect")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--write", action="store_true", help="write the manual's tables")
    args, targets = parser.parse_args(), Targets()
    warnings.simplefilter("ignore", pfa.errors.PFAWarning)
    for name in args.only:
        header, rows = parts[name](args.data, args.rounds, targets)
        table(header, rows, f"study_designs_{name}" if args.write else None)
    return int(targets.missed)


if __name__ == "__main__":
    sys.exit(main())
