"""Judge ``select(0.1)`` with repeated measures, unequal variances and unequal loading.

    python benchmarks/assumptions.py ../shared/data [--rounds 30] [--only planted ...] [--write]

The part on planted effects needs R with limma and statmod, which are only called. The exit status
is 1 if a target is missed.
"""

import argparse
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from measuring import Targets, table
from real_studies import SEED, STUDIES, load
from scipy import stats
from study_designs import Rows, by_bh, judged, scored

import pfatools as pfa
from pfatools._analysis.remedies import needs

P, EFFECTS, FACTORS = 1000, 100, 10
_DUPLICATE_CORRELATION = """
suppressMessages(library(limma)); setwd(commandArgs(TRUE)[1])
sheet <- read.csv("sheet.csv"); design <- model.matrix(as.formula(commandArgs(TRUE)[2]), sheet)
studies <- matrix(readBin("in", "double", 1e8), as.integer(commandArgs(TRUE)[3]))
output <- file("out", "wb")
for (first in seq(0, ncol(studies) - 1, nrow(sheet))) {
    y <- studies[, first + seq_len(nrow(sheet))]
    # A fifth of the features is enough for the consensus, and takes a fifth of the time.
    common <- duplicateCorrelation(y[seq(1, nrow(y), 5), ], design, block = sheet$subject)$consensus
    fit <- eBayes(lmFit(y, design, block = sheet$subject, correlation = common))
    writeBin(unname(fit$p.value[, ncol(design)]), output)
}
close(output)
"""


class Design(NamedTuple):
    """A kind of study: its noise, its tested column, our options, and the classical test."""

    sheet: pd.DataFrame
    formula: str
    noise: Callable[[np.random.Generator], np.ndarray]
    tested: np.ndarray
    options: dict[str, Any]
    classical: Callable[[np.ndarray], np.ndarray]


def factor_noise(rng: np.random.Generator, n: int, loadings: np.ndarray) -> np.ndarray:
    return rng.normal(size=(n, FACTORS)) @ loadings + rng.normal(size=(n, P))


def draw_loadings(rng: np.random.Generator) -> np.ndarray:
    """Factor h explains a share proportional to 1 / h, and all of them about half the variance."""
    shares = 1 / np.arange(1, FACTORS + 1)
    return rng.normal(size=(FACTORS, P)) * np.sqrt(shares / shares.sum())[:, None]


def repeated(sizes: list[int], formula: str, slopes: float = 0.0) -> Design:
    """Subjects in two arms, whose repeats correlate from 0 to 0.9, and may have own trends."""
    subject, time = np.repeat(range(len(sizes)), sizes), np.hstack([range(size) for size in sizes])
    sheet = pd.DataFrame({"subject": subject, "arm": subject % 2, "time": time})
    first = np.arange(len(sizes)) % 2 == 0

    def noise(rng: np.random.Generator) -> np.ndarray:
        share, loadings = rng.uniform(0, 0.9, P), draw_loadings(rng)
        levels, trends = (factor_noise(rng, len(sizes), loadings)[subject] for _ in range(2))
        visits = factor_noise(rng, len(time), loadings) + slopes * trends * time[:, None]
        return share**0.5 * levels + (1 - share) ** 0.5 * visits

    def classical(X: np.ndarray) -> np.ndarray:
        own = [subject == each for each in range(len(sizes))]
        if formula == "~ arm":
            rows = np.array([X[rows].mean(axis=0) for rows in own])
        else:
            rows = np.array([np.polyfit(time[rows], X[rows], 1)[0] for rows in own])
        if formula == "~ time":
            return stats.ttest_1samp(rows, 0).pvalue
        return stats.ttest_ind(rows[first], rows[~first]).pvalue

    tested = {"~ arm": subject % 2, "~ time": time, "~ arm * time": subject % 2 * time}[formula]
    return Design(sheet, formula, noise, tested, {"blocks": "subject"}, classical)


def unequal(sizes: list[int], spread: float, factors: float) -> Design:
    """Groups of which the first has its noise and its factors so many times as large."""
    arm = np.repeat(list("bac")[: len(sizes)], sizes)
    first = np.c_[arm == "b"]

    def noise(rng: np.random.Generator) -> np.ndarray:
        shared = rng.normal(size=(len(arm), FACTORS)) @ draw_loadings(rng)
        own = rng.normal(size=shared.shape) * np.where(first, spread * rng.lognormal(0, 0.2, P), 1)
        return shared * np.where(first, factors, 1) + own

    def classical(X: np.ndarray) -> np.ndarray:
        return stats.f_oneway(*(X[arm == each] for each in set(arm)), equal_var=False).pvalue

    sheet = pd.DataFrame({"arm": arm})
    return Design(sheet, "~ arm", noise, first[:, 0], {"equal_variance": False}, classical)


def loaded() -> Design:
    """Two groups of 20, of which one is 0.4 standard deviations higher throughout."""
    arm = np.arange(40) % 2

    def noise(rng: np.random.Generator) -> np.ndarray:
        return factor_noise(rng, 40, draw_loadings(rng)) + 0.4 * 2**0.5 * arm[:, None]

    def classical(X: np.ndarray) -> np.ndarray:
        X = X - np.median(X, axis=1, keepdims=True)
        return stats.ttest_ind(X[arm == 0], X[arm == 1]).pvalue

    sheet = pd.DataFrame({"arm": arm})
    return Design(sheet, "~ arm", noise, arm, {"normalize": "median"}, classical)


DESIGNS = {
    "24 subjects, 1 to 5 visits; arm": (repeated([1, 4, 2, 5, 3, 3] * 4, "~ arm"), 1.8),
    "16 pairs": (repeated([2] * 16, "~ time"), 1.4),
    "24 subjects, 2 to 5 visits; arm by time": (
        repeated([2, 4, 5, 3, 3, 4] * 4, "~ arm * time"),
        0.8,
    ),
    "The same, with own trends": (repeated([2, 4, 5, 3, 3, 4] * 4, "~ arm * time", 0.5), 1.1),
    "12 noisier samples against 60": (unequal([12, 60], 1.7, 1.7), 3.2),
    "The same, noisier by their factors": (unequal([12, 60], 1.0, 2.5), 3.2),
    "20 noisier samples against 20": (unequal([20, 20], 1.7, 1.7), 2.6),
    "12 noisier samples, 30 and 30; F test": (unequal([12, 30, 30], 1.7, 1.7), 3.4),
    "Unequal loading": (loaded(), 1.8),
}


def duplicate_correlation(design: Design, studies: list[np.ndarray]) -> np.ndarray:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        np.array(studies).tofile(folder / "in")
        design.sheet.to_csv(folder / "sheet.csv")
        (folder / "peer.R").write_text(_DUPLICATE_CORRELATION)
        subprocess.run(["Rscript", folder / "peer.R", folder, design.formula, str(P)], check=True)
        return np.fromfile(folder / "out").reshape(len(studies), P)


def planted(folder: Path, rounds: int, targets: Targets) -> tuple[list[str], Rows]:
    null, rows = np.arange(P) >= EFFECTS, []

    def ours(X: np.ndarray, design: Design, **options: object) -> list[float]:
        term = design.formula[2:].replace(" * ", ":")
        result = pfa.fit(X, design=design.sheet, formula=design.formula, term=term, **options)
        return scored(result.select(0.1).index.to_numpy(), null)

    for number, (name, (design, size)) in enumerate(DESIGNS.items()):
        rng = np.random.default_rng([SEED, number])
        effects = size * rng.uniform(0.5, 1.5, (rounds, P)) * rng.choice([-1, 1], (rounds, P))
        studies = [design.noise(rng) + np.outer(design.tested, each * ~null) for each in effects]
        scores = [
            ours(X, design, **design.options) + by_bh(design.classical(X), null) for X in studies
        ]
        without = np.mean([ours(X, design)[0] for X in studies[: max(rounds // 4, 1)]])
        limma = "-"
        if "blocks" in design.options:
            peer = [by_bh(pvalues, null) for pvalues in duplicate_correlation(design, studies)]
            limma = "{:.1f}, {:.1f}".format(*np.mean(peer, axis=0))
        rows.append([*judged(name, scores, targets), limma, f"{without:.0f}"])
    peers = ["Classical + BH", "duplicateCorrelation + BH"]
    return ["Design", "FDP", "Power", *peers, "FDP without the option"], rows


def relabelled(folder: Path, rounds: int, targets: Targets) -> tuple[list[str], Rows]:
    rows = []
    for name, formula, term in [
        ("ibs_longitudinal", "~ arm", "arm"),
        ("ibs_longitudinal", "~ arm * timepoint", "arm:timepoint"),
        ("brain_sex", "~ arm + region + lab", "arm"),
    ]:
        X = pd.read_csv(folder / "contrasts" / f"{name}.csv.gz", index_col=0)
        sheet = pd.read_csv(folder / "contrasts" / f"{name}_samples.csv", index_col=0)
        subjects, rng = pd.factorize(sheet["subject"])[0], np.random.default_rng(SEED)
        lists, warned = [], []
        options = {"formula": formula, "term": term, "counts": name == "ibs_longitudinal"}
        for _ in range(2 * rounds):
            sheet["arm"] = (rng.permutation(subjects.max() + 1) % 2)[subjects]
            lists.append(len(pfa.fit(X, design=sheet, blocks="subject", **options).select(0.1)))
            warned.append("blocks" in needs(pfa.fit(X, design=sheet, **options)._internals.data))
        share = targets.at_most(100 * np.mean(np.array(lists) > 0), 10, 0)
        rows.append([f"{name}; {term}", share, f"{max(lists)}", f"{100 * np.mean(warned):.0f}"])
    return ["Study; term", "Rounds with a list, %", "Longest", "Warned without blocks, %"], rows


def false_alarms(folder: Path, rounds: int, targets: Targets) -> tuple[list[str], Rows]:
    rows, options = [], ("blocks", "equal_variance", "normalize")
    studies = [load(folder, name)[0].iloc[:, :2000].to_numpy() for name in STUDIES]
    for sizes in ((4, 4), (4, 12), (10, 30), (20, 20)):
        rng, fired, n = np.random.default_rng([SEED, *sizes]), [], sum(sizes)
        sheet = pd.DataFrame({"arm": np.repeat(["a", "b"], sizes), "subject": np.arange(n) // 2})
        for X in studies * 4 * rounds:
            X = X[rng.permutation(len(X))[:n]]
            X[: sizes[0], :100] += X[:, :100].std(axis=0)
            found = needs(pfa.fit(X, groups="arm", design=sheet)._internals.data)
            fired.append([option in found for option in options])
        shares = [targets.at_most(100 * share, 5) for share in np.mean(fired, axis=0)]
        rows.append(["{} against {}".format(*sizes), *shares])
    return ["Samples", *(f"`{option}`, %" for option in options)], rows


def main() -> int:
    parts = {part.__name__: part for part in (planted, relabelled, false_alarms)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--rounds", type=int, default=30)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--write", action="store_true", help="write the manual's tables")
    args, targets = parser.parse_args(), Targets()
    warnings.simplefilter("ignore", pfa.errors.PFAWarning)
    for name in args.only:
        header, rows = parts[name](args.data, args.rounds, targets)
        table(header, rows, f"assumptions_{name}" if args.write else None)
    return int(targets.missed)


if __name__ == "__main__":
    sys.exit(main())
