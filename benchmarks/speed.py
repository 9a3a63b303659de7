"""Time and memory, against the arithmetic needed: ``python benchmarks/speed.py [PART ...]``.

Each ratio is the largest among sparse, one-sided and dense effects. Both its times are the best of
a few runs, and the slowest run is shown too. Each part has a process of its own, and so its own
peak memory. Exits with 1 on a miss.

The parts are cohort, precision, samples, designs, bladder, poet, diagnose and largest. Without
arguments all run, in about fifteen minutes and 10 GB, and the manual's table is rewritten. The part
bladder needs R (in Debian, r-bioc-limma and r-bioc-bladderbatch).
"""

import gc
import json
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from measuring import (
    Targets,
    effects,
    expression,
    in_own_process,
    noise,
    peak_gigabytes,
    seconds,
    table,
)
from threadpoolctl import threadpool_limits

import pfatools as pfa
from pfatools.errors import PFAWarning

EXPORT = """
suppressMessages({library(Biobase); library(bladderbatch)}); data(bladderdata)
write.csv(exprs(bladderEset), "bladder.csv")
tissue <- ifelse(bladderEset$cancer == "Cancer", "cancer", "other")
write.csv(data.frame(tissue, row.names = sampleNames(bladderEset)), "sheet.csv")
"""
READ = """
library(limma)
y <- as.matrix(read.csv("bladder.csv", row.names = 1))
design <- model.matrix(~ tissue, read.csv("sheet.csv"))
analyse <- function() topTable(eBayes(lmFit(y, design)), 2, Inf)
"""
SCRIPT = READ + 'write.csv(analyse(), "limma.csv")'
LIMMA = READ + "cat(min(replicate(5, system.time(analyse())[3])))"
COMMAND = "fit bladder.csv --features rows --samples sheet.csv --group tissue --out out"


class Row(NamedTuple):
    """Some work's best and worst time (or its GB), and what that is divided by."""

    work: str
    best: float
    worst: float
    against: str
    baseline: float
    limit: float = np.inf

    @property
    def ratio(self) -> float:
        return self.best / self.baseline


def timed(work: Callable[[], object], runs: int) -> tuple[float, float]:
    times = []
    for _ in range(runs):
        gc.collect()
        times.append(seconds(work))
    return min(times), max(times)


def select(X: Any, **options: Any) -> Any:
    options.setdefault("groups", np.arange(len(X)) % 2)
    result = pfa.fit(X, **options)
    return result, result.select(0.1)


def with_effects(X: np.ndarray) -> Iterator[str]:
    """Add each kind of effects to every other sample in turn, in place."""
    for kind in ("sparse", "one-sided", "dense"):
        X[1::2] += (added := effects(X, kind))
        yield kind
        X[1::2] -= added


def cohort(n: int = 500, p: int = 600_000, runs: int = 3) -> Iterator[Row]:
    X, size = noise(n, p, np.float32), f"{n:,} x {p:,}, single precision"
    gram = "`X @ X.T`", timed(lambda: X @ X.T, 3)[0]
    for _ in with_effects(X):
        yield Row(f"`fit` and `select`, {size}", *timed(partial(select, X), runs), *gram, 8)
        gc.collect()
        result, chosen = select(X)
        interval = partial(result.posterior_interval, chosen, rng=0)
        yield Row(f"The list's interval, {n:,} x {p:,}", *timed(interval, runs), *gram, 4)
        del result, interval
    peak = peak_gigabytes()
    yield Row(f"Peak memory in GB, {n:,} x {p:,}", peak, peak, "the matrix", X.nbytes / 1e9, 3)


def precision() -> Iterator[Row]:
    X, work = noise(500, 600_000, np.float32), "Largest error of a local FDR, in units of 0.0001"
    for _ in with_effects(X):
        single, double = (select(X.astype(kind, copy=False))[0].local_fdr for kind in "fd")
        error = 1e4 * np.abs(single - double).max()
        gc.collect()
        yield Row(work, error, error, "the tolerance", 1.0, 1)


def samples() -> Iterator[Row]:
    X = noise(5000, 20_000)
    gram = "`X @ X.T`", timed(lambda: X @ X.T, 2)[0]
    for _ in with_effects(X):
        yield Row("`fit` and `select`, 5,000 x 20,000", *timed(partial(select, X), 1), *gram, 5)


def designs(n: int = 100, p: int = 450_000) -> Iterator[Row]:
    X, rng = noise(n, p), np.random.default_rng(2)
    gaps, levels = rng.random(X.shape) < 0.02, rng.uniform(2, 7, p)
    subjects = 2 * rng.integers(n // 6, size=n) + np.arange(n) % 2
    for _ in with_effects(X):
        complete = "complete data", timed(partial(select, X), 2)[0]
        for words, data, options in (
            ("2% gaps", lambda: np.where(gaps, np.nan, X), {"missing": "keep"}),
            ("counts", lambda: rng.poisson(np.exp(levels + X / 4)), {"counts": True}),
            ("blocks of unequal size", lambda: X, {"blocks": subjects}),
        ):
            times = timed(partial(select, data(), **options), 2)
            yield Row(f"`fit` and `select`, {n} x {p:,}, {words}", *times, *complete, 4)
    result, chosen = select(X + np.outer(np.arange(n) % 2, effects(X, "sparse")))
    times = timed(partial(result.fdp_bound, chosen), 1)
    yield Row(f"The first `fdp_bound`, {n} x {p:,}", *times, "`fit` and `select`", complete[1])


def bladder() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:

        def run(*command: str) -> bytes:
            return subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout

        run("Rscript", "-e", EXPORT)
        X = pd.read_csv(Path(folder, "bladder.csv"), index_col=0).T
        groups = pd.read_csv(Path(folder, "sheet.csv"), index_col=0)["tissue"]
        times, limma = timed(partial(select, X, groups=groups), 5), run("Rscript", "-e", LIMMA)
        yield Row("`fit` and `select`, bladder (57 x 22,283)", *times, "limma", float(limma), 4)
        times = timed(partial(run, sys.executable, "-m", "pfatools", *COMMAND.split()), 3)
        script = timed(partial(run, "Rscript", "-e", SCRIPT), 3)[0]
        yield Row("`pfatools fit`, bladder, with POET", *times, "an R script", script, 5)


def poet() -> Iterator[Row]:
    """The baseline is the upper tiles of ``X'X`` and of the same for the squares."""
    X, groups = expression(57, 22_000)
    blocks = [np.array([part, part**2]) for part in np.array_split(X, 60, axis=1)]

    def stripe(i: int) -> None:
        for other in blocks[i:]:
            blocks[i].mT @ other

    with threadpool_limits(1), ThreadPoolExecutor(os.cpu_count()) as pool:
        products = timed(lambda: list(pool.map(stripe, range(len(blocks)))), 3)[0]
    times = timed(lambda: pfa.fit(X, groups=groups, n_factors=3).fdp(0.01), 3)
    yield Row("`fdp(0.01)` by POET, 57 x 22,000", *times, "its two Gram products", products, 4)


def diagnose() -> Iterator[Row]:
    X = noise(40, 2000)
    for _ in with_effects(X):
        fit = timed(partial(select, X), 3)[0]
        times = timed(lambda: pfa.diagnose(select(X)[0], rng=0), 2)
        yield Row("`diagnose`, 40 x 2,000", *times, "`fit` and `select`", fit, max(20, 4 / fit))


def largest() -> Iterator[Row]:
    return (row._replace(limit=np.inf) for row in cohort(1000, 850_000, 1))


PARTS = {
    f.__name__: f for f in (cohort, precision, samples, designs, bladder, poet, diagnose, largest)
}


def main(chosen: list[str]) -> int:
    if unknown := set(chosen) - set(PARTS):
        sys.exit(f"No part {min(unknown)!r}. Choose from {', '.join(PARTS)}.")
    measured: dict[str, list[Row]] = {}
    for part in chosen or PARTS:
        for row in map(Row._make, in_own_process(part)):
            print(row, file=sys.stderr)
            measured.setdefault(row.work, []).append(row)
    targets, lines = Targets(), []
    for work, rows in measured.items():
        row = max(rows, key=lambda row: (row.ratio > row.limit, row.ratio))
        ratio = targets.at_most(row.ratio, row.limit)
        worst, against = max(row.worst for row in rows), f"{row.against}, {row.baseline:.2f}"
        lines.append([work, f"{row.best:.2f}", f"{worst:.2f}", against, ratio])
    header = ["Work", "Seconds", "Slowest run", "Set against", "Ratio"]
    table(header, lines, None if chosen else "speed")
    return int(targets.missed)


if __name__ == "__main__":
    warnings.simplefilter("ignore", PFAWarning)
    if sys.argv[1:2] == ["--measure"]:
        select(noise(40, 500))  # Loads what is imported on first use.
        print(json.dumps(list(PARTS[sys.argv[2]]())))
    else:
        sys.exit(main(sys.argv[1:]))
