"""The recommended estimate, list and effects on real contrasts, judged by held-out samples.

``python benchmarks/real_contrasts.py DATA_FOLDER`` runs ``simulation.holdout`` on ten contrasts,
rewrites ``docs/_tables/real_contrasts_*.md``, and exits with 1 if a target is missed. It makes 480
fits, and needs what real_studies.py does. limma is ``moderated=True``, which the tests hold to R's.
"""

import argparse
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from adaptive_shrinkage import shrunken
from real_parts import Row, Run
from real_studies import CONTRASTS, HELD_BACK, SEED, export, peers, real_contrast

import pfatools as pfa
from pfatools.simulation import Method, holdout

SIZES = ("6", "12", "30", "half")
ROUNDS, SVA_ROUNDS = 12, 3
MEAN = "Mean"


def judged(
    folder: Path, store: Path, study: str, size: str, methods: dict[str, Any], rounds: int
) -> list[Row]:
    X, groups = real_contrast(folder, store, study)
    n, seed = None if size == "half" else int(size), SEED + CONTRASTS.index(study)
    rows = holdout(X, groups, methods, n, rounds, seed, moderated=True)
    if len(failures := rows["failure"].dropna()):
        raise RuntimeError(f"{study}, n = {size}: {failures.iloc[0]}")
    return rows.assign(study=study, size=f"n = {size}").to_dict("records")


def our_methods(**options: Any) -> dict[str, Method]:
    return {name: Method(name, **options) for name in ("posterior", "select")}


def storey(draw: Any, t: float) -> float:
    expected = min(2 * np.sum(draw.pvalues > 0.5), draw.model.p) * t
    return min(expected / max(np.sum(draw.pvalues <= t), 1), 1)


def ash(draw: Any, t: float) -> Row:
    raw = draw.data[draw.groups == 1].mean(axis=0) - draw.data[draw.groups == 0].mean(axis=0)
    return {"rejected": draw.pvalues <= t, "effects": shrunken(raw, draw.pvalues)}


def classical(folder: Path, store: Path, study: str, size: str) -> list[Row]:
    methods = {"limma": "bh", "storey": storey, "ash": ash}
    methods |= {"pfa": "pfa"} if size == "half" else {}
    return judged(folder, store, study, size, methods, ROUNDS)


def sva(folder: Path, store: Path, study: str) -> list[Row]:
    """Collect the splits, run R once on all of them, and then judge its answers."""
    draws: list[Any] = []

    def on_splits(method: Any) -> list[Row]:
        run = partial(judged, folder, store, study, methods={"sva": method}, rounds=SVA_ROUNDS)
        return [row for size in SIZES[1:] for row in run(size=size)]

    on_splits(lambda draw, t: draws.append(draw) or 0)
    answers = {
        draw.seed: {"rejected": pfa.fdp.qvalues(p) <= 0.1, "effects": effects, "scores": -p}
        for draw, (_, effects, p) in zip(draws, peers(draws), strict=True)
    }
    return on_splits(lambda draw, t: answers[draw.seed])


def their_rows(run: Run) -> pd.DataFrame:
    paths = run.args.data, run.args.store
    export(run.args.store)
    cells = [(*paths, study, size) for study in CONTRASTS for size in SIZES]
    by_study = [(*paths, study) for study in CONTRASTS]
    return pd.concat([run.theirs(classical, cells), run.theirs(sva, by_study)])


def cell_means(rows: pd.DataFrame) -> pd.DataFrame:
    """Average the rounds of each method, size and study. A list's wrong signs are pooled."""
    shares = ["wrong_signs", "wrong_by_pvalue"]
    counted = rows.assign(**{name: rows[name] * rows["rejections"] for name in shares})
    means = counted.groupby(["method", "size", "study"]).mean(numeric_only=True)
    means[shares] = means[shares].div(means["rejections"], axis=0)
    return means


def excess(means: pd.DataFrame) -> pd.Series:
    return (means["estimate"] - means["bound"]).clip(lower=0)


def percent(table: pd.DataFrame) -> pd.DataFrame:
    return (100 * table).map("{:.1f}".format, na_action="ignore")


def report_estimates(run: Run, means: pd.DataFrame, studies: Sequence[str]) -> None:
    names = {"posterior": "Posterior", "pfa": "PFA", "storey": "Storey"}
    halves = {label: means.loc[name, "n = half"].loc[studies] for name, label in names.items()}
    table = pd.DataFrame({label: half["estimate"] for label, half in halves.items()})
    table.insert(0, "Bound, our signs", halves["Posterior"]["bound"])
    table.insert(2, "Bound, raw signs", halves["PFA"]["bound"])
    table.loc["Mean excess over the bound"] = {k: excess(v).mean() for k, v in halves.items()}
    run.table("estimates", percent(table), "Among p <= 0.01, %")
    run.target("halves: excess over the bound", table["Posterior"].iloc[-1], "at most", 0.05)


def report_rankings(run: Run, rows: pd.DataFrame) -> None:
    names = {"posterior": "Posterior", "limma": "limma"}
    keys = ["size", "study", "round"]
    top = rows.pivot(index=keys, columns="method", values="wrong_in_top_tenth")
    table = top[list(names)].groupby("size").mean().loc[[f"n = {size}" for size in SIZES]]
    paired = top.dropna(subset="sva").groupby("size").mean()
    table["sva + limma, first rounds"] = paired["sva"]
    table["limma, the same"] = paired["limma"]
    run.table("ranking", percent(table.rename(columns=names)), "Wrong signs in the top tenth, %")
    for size, ratio in (table["posterior"] / table["limma"]).items():
        run.target(f"{size}: wrong signs in the top tenth, over limma's", ratio, "at most", 1)


def report_lists(run: Run, means: pd.DataFrame, studies: Sequence[str]) -> None:
    ours, limma = means.loc["select"], means.loc["limma"]
    lengths = pd.DataFrame({"select(0.1)": ours["rejections"], "limma": limma["rejections"]})
    wrong = {
        "Wrong signs, %": ours["wrong_signs"],
        "limma's at our length": ours["wrong_by_pvalue"],
        "Top tenth": ours["wrong_in_top_tenth"],
        "limma's top tenth": limma["wrong_in_top_tenth"],
    }
    table = lengths.map("{:,.0f}".format).join(percent(pd.DataFrame(wrong)))
    run.table("lists", table.loc["n = half"].loc[studies], "Halves")
    ratio = (lengths["select(0.1)"] / lengths["limma"])[lengths["limma"] >= 20]
    worse = (ours["wrong_signs"] - ours["wrong_by_pvalue"])[ours["rejections"] >= 20]
    for where, rows in (("halves", "n = half"), ("every n", slice(None))):
        run.target(f"{where}: the list's length over BH's", ratio[rows], "at least", 0.8)
        name = f"{where}: wrong signs in lists of 20 or more, less limma's at that length"
        run.target(f"{name}, mean", worse[rows].mean(), "at most", 0.01)
        run.target(name, worse[rows], "at most", 0.01)


def report_effects(run: Run, means: pd.DataFrame, studies: Sequence[str]) -> None:
    errors = means["squared_error"]
    ratios = (errors["posterior"] / errors["ash"]).drop("n = 6")
    table = ratios.unstack("size").loc[studies]
    table.loc[MEAN] = table.mean()
    run.table("effects", table.map("{:.2f}".format), "Squared error over adaptive shrinkage's")
    run.target("squared error over adaptive shrinkage's, mean", ratios.mean(), "at most", 0.9)
    run.target("the same in each study and n", ratios, "at most", 1.1)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--without-held-back", action="store_true", help="and write no tables")
    parser.add_argument("--peers", action="store_true", help="only store the peers' results")
    run = Run("real_contrasts", parser)
    args, theirs, rounds = run.args, their_rows(run), run.rounds(ROUNDS)
    if args.peers:
        return False
    studies = [s for s in CONTRASTS if not (args.without_held_back and s in HELD_BACK)]
    run.whole &= not args.without_held_back
    cells = [(args.data, args.store, s, n, our_methods(), rounds) for s in studies for n in SIZES]
    ours = run.ours(f"{len(studies)}_studies", partial(run.cells, judged, cells))
    rows = pd.concat([ours, theirs[theirs["study"].isin(studies) & (theirs["round"] < rounds)]])
    means = cell_means(rows)
    report_estimates(run, means, studies)
    report_rankings(run, rows)
    report_lists(run, means, studies)
    report_effects(run, means, studies)
    return run.missed


if __name__ == "__main__":
    sys.exit(main())
