"""The recommended estimate, intervals and lists, on real noise with planted effects.

``python benchmarks/real_effects.py DATA_FOLDER`` rewrites ``docs/_tables/real_effects_*.md``, and
exits with 1 if a target is missed. It makes about 2,600 fits, and needs what real_studies.py does.

A listed feature is false if its effect is zero, negligible by the default prior, or of the other
sign than claimed. PFA and Storey estimate the share of exact zeros, and are judged against that.
"""

import argparse
import json
import sys
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
import real_effects_report as report
from adaptive_shrinkage import shrunken
from real_parts import Row, Run
from real_studies import KINDS, SEED, STUDIES, load, peers, study_model, treat
from scipy import signal

import pfatools as pfa
from pfatools.simulation import Draw, model, run_study

ALL_KINDS = ("none", *KINDS, "real-most", "confounded", "dense")
#: The sizes of weak effects, 0.6 of the usual.
WEAK = {"sparse": 1.8, "scattered": 1.5, "real-top": 1.8, "real-half": 1.5, "module": 1.8}
#: The p-value threshold, the lists' target, and a minimum in standard deviations of the noise.
T, TARGET, MINIMUM = 0.01, 0.1, 0.5
#: The rounds for each study and kind, in the settings that each name stands for.
ROUNDS = {"usual": 16, "weak": 6, "6 samples": 3, "10 samples": 3}
SVA_ROUNDS, NOISE_ROUNDS, TABLE_ROUNDS, CASE_ROUNDS = 6, 100, 16, 12
NOISES = (
    *("real noise, n = 6", "real noise, n = 6, moderated", "real noise, n = 10"),
    *("real noise, n = 40", "blocks", "chains", "CEU genotypes", "yeast, n = 6", "yeast, n = 20"),
)


def draws(folder: Path, study: str, kind: str, setting: str, rounds: int) -> Iterator[Draw]:
    """Few samples keep the features' unequal variances; the others have variance 1."""
    few = setting.endswith("samples")
    noise, n = study_model(folder, study, scaled=not few)
    planted = noise.with_effects(kind, WEAK[kind] if setting == "weak" else None)
    for number in range(rounds):
        seed = [SEED, STUDIES.index(study), ALL_KINDS.index(kind), number]
        yield planted.draw(int(setting.split()[0]) if few else n, np.random.default_rng(seed))


def raw_effects(draw: Any) -> np.ndarray:
    return draw.data[draw.groups == 1].mean(axis=0) - draw.data[draw.groups == 0].mean(axis=0)


def as_text(pvalues: np.ndarray, effects: np.ndarray) -> str:
    """Write Benjamini and Hochberg's list for the store: positions from 1, with their signs."""
    chosen = np.flatnonzero(pfa.fdp.qvalues(pvalues) <= TARGET)
    return str(np.where(effects[chosen] < 0, -chosen - 1, chosen + 1).tolist())


def squared_error(effects: np.ndarray, draw: Draw) -> float:
    return float(np.mean(((effects - draw.means) / draw.model.standard_deviations) ** 2))


def theirs(folder: Path, study: str, kind: str, setting: str) -> list[Row]:
    cell, rows = list(draws(folder, study, kind, setting, ROUNDS[setting])), []
    for number, draw in enumerate(cell):
        result, raw = draw.fit(moderated=setting.endswith("samples")), raw_effects(draw)
        pvalues = np.nan_to_num(result.pvalues, nan=1.0)  # A feature may be constant in a draw.
        limma = np.nan_to_num(draw.fit(moderated=True).pvalues, nan=1.0)
        truth, rejected = pfa.fdp.true_fdp(pvalues, T, draw.null), result.rejections(T)
        nulls = min(2 * np.sum(pvalues > 0.5), result.n_tests)
        row: Row = {"study": study, "kind": kind, "setting": setting, "round": number}
        row |= {name: result.fdp(T, name) - truth for name in ("pfa", "corrected")}
        row["storey"] = min(nulls * T / rejected, 1) - truth if rejected else 0.0
        row |= {"limma": as_text(limma, raw), "ash": squared_error(shrunken(raw, limma), draw)}
        rows.append(row)
    if setting == "usual":
        for row, draw, pvalues in zip(rows, cell, treat(cell, MINIMUM), strict=True):
            row["treat"] = as_text(pvalues, raw_effects(draw))
    if setting == "usual" and kind in ("none", *KINDS, "confounded"):
        for row, (_, effects, pvalues) in zip(rows, peers(cell[:SVA_ROUNDS]), strict=False):
            row["sva"] = as_text(pvalues, effects)
    return rows


def judge(name: str, signs: np.ndarray, draw: Any, minimum: float = 0.0) -> Row:
    """Return the FDP, power and length of a list, given as a sign or 0 for each feature."""
    right = signs * draw.means > minimum
    if not minimum:
        right &= np.abs(draw.noncentrality) > pfa.posterior.Prior().negligible
    length, real = np.count_nonzero(signs), np.sum(np.abs(draw.means) > minimum)
    fdp, power = (length - right.sum()) / max(length, 1), right.sum() / max(real, 1)
    return {f"{name} fdp": fdp, f"{name} power": power, f"{name} length": length}


def stored_signs(text: str, p: int) -> np.ndarray:
    signs, listed = np.zeros(p), np.array(json.loads(text), dtype=int)
    signs[np.abs(listed) - 1] = np.sign(listed)
    return signs


def our_signs(table: pd.DataFrame, chosen: Any) -> np.ndarray:
    return np.where(table.index.isin(chosen), np.copysign(1, table["posterior_effect"]), 0)


def measure(draw: Draw, result: pfa.Result, **sampling: int) -> Row:
    """Judge the estimate at p <= T and its interval, the list, and the effects."""
    table = result.to_frame(paper=False)
    rejected = table.index[table["pvalue"] <= T]
    truth = judge("t", our_signs(table, rejected), draw)["t fdp"]
    estimate = result.fdp(T, "posterior")
    low, high = result.fdp_interval(T, rng=draw.seed, **sampling)
    top = table.assign(truth=draw.means).sort_values(["local_fdr", "pvalue"]).head(100)
    return judge("select", our_signs(table, result.select(TARGET).index), draw) | {
        "posterior": estimate - truth,
        "zeros": estimate - draw.null[rejected].sum() / max(len(rejected), 1),
        "covered": float(low - 1e-12 <= truth <= high + 1e-12),
        "width": high - low,
        "top covered": top["truth"].between(top["posterior_low"], top["posterior_high"]).mean(),
        "squared error": squared_error(table["posterior_effect"].fillna(0).to_numpy(), draw),
    }


def other_lists(draw: Draw, result: pfa.Result, sure: bool) -> Row:
    table = result.to_frame(paper=False)
    above = result.select(TARGET, minimum=MINIMUM).index
    row = judge("minimum", our_signs(table, above), draw, MINIMUM)
    if sure:
        row |= judge("sure", our_signs(table, result.select(TARGET, 0.9, draw.seed).index), draw)
    return row


def ours(folder: Path, peer_rows: list[Row]) -> list[Row]:
    """Add our figures to the peers' rows of one cell, and judge their lists by the same truth."""
    study, kind, setting = (peer_rows[0][name] for name in ("study", "kind", "setting"))
    options = {"confounded": kind == "confounded", "moderated": setting.endswith("samples")}
    cell = draws(folder, study, kind, setting, len(peer_rows))
    for row, draw in zip(peer_rows, cell, strict=True):
        result = draw.fit(**options)
        row |= measure(draw, result)
        if setting == "usual":
            row |= other_lists(draw, result, sure=row["round"] < SVA_ROUNDS)
        for name, minimum in (("limma", 0), ("sva", 0), ("treat", MINIMUM)):
            if isinstance(text := row.pop(name, None), str):
                row |= judge(name, stored_signs(text, draw.model.p), draw, minimum)
    return peer_rows


def their_rows(run: Run, settings: tuple[str, ...]) -> pd.DataFrame:
    kinds = {setting: ALL_KINDS if setting == "usual" else KINDS for setting in settings}
    cells = [(run.args.data, s, k, each) for each in kinds for k in kinds[each] for s in STUDIES]
    return run.theirs(theirs, cells)


def planted(run: Run, settings: tuple[str, ...]) -> pd.DataFrame:
    rows = their_rows(run, settings)
    rows = rows[rows["round"] < rows["setting"].map({s: run.rounds(ROUNDS[s]) for s in settings})]
    cells = rows.groupby(["setting", "kind", "study"], sort=False)
    return run.cells(ours, [(run.args.data, cell.to_dict("records")) for _, cell in cells])


@cache
def untouched(folder: Path, name: str) -> np.ndarray:
    """Return real samples that are alike, so that random groups of them do not differ."""
    if name == "CEU":
        return pd.read_csv(folder / "ceu.csv.gz").drop(columns="cct8").to_numpy()
    sheet = pd.read_csv(folder / "contrasts" / "yeast48_samples.csv", index_col=0)
    counts = pd.read_csv(folder / "contrasts" / "yeast48.csv.gz", index_col=0)
    return counts.loc[sheet.query("group == 'WT' and bad_replicate == 0").index].to_numpy()[:, ::3]


def selects_from_noise(folder: Path, name: str, number: int, **options: Any) -> list[Row]:
    rng = np.random.default_rng([SEED, NOISES.index(name), number])
    n = int(name.split("n = ")[1].split(",")[0]) if "n = " in name else 60
    if name.startswith("real"):
        noise, most = study_model(folder, STUDIES[number % len(STUDIES)], scaled=False)
        X = noise.with_effects("none").sample(min(n, most), rng)
    elif name == "blocks":  # of 10 features, with correlation 0.9
        X = 3 * np.repeat(rng.normal(size=(n, 100)), 10, axis=1) + rng.normal(size=(n, 1000))
    elif name == "chains":  # neighbours have correlation 0.9
        X = signal.lfilter([1], [1, -0.9], rng.normal(size=(n, 1100)))[:, 100:]
    else:
        X = rng.permutation(untouched(folder, name[:3]))[:n]
    counts = name.startswith("yeast")
    options |= {"counts": counts, "moderated": counts or name.endswith("moderated")}
    result = pfa.fit(X, groups=np.arange(len(X)) % 2, **options)
    limma = pfa.fdp.qvalues(result.pvalues[~np.isnan(result.pvalues)]).min() <= TARGET
    return [{"noise": name, "length": len(result.select(TARGET)), "BH": float(limma)}]


def no_effects(run: Run) -> pd.DataFrame:
    cells = [(run.args.data, name, r) for name in NOISES for r in range(run.rounds(NOISE_ROUNDS))]
    return run.cells(selects_from_noise, cells)


def above_a_threshold(rounds: int) -> list[Row]:
    """One common factor, unequal variances, and most real effects under the minimum."""
    cell, groups = [], np.repeat([1, 0], 20)
    for rng in map(np.random.default_rng, range(rounds)):
        X = rng.normal(size=(40, 1)) * rng.uniform(0.4, 1, 2000) + rng.normal(0, 0.6, (40, 2000))
        X *= rng.lognormal(0, 0.3, 2000)
        means = rng.normal(0, 0.8, 2000) * (rng.random(2000) < 0.3)
        cell.append(SimpleNamespace(data=X + np.outer(groups, means), groups=groups, means=means))
    rows = []
    for draw, pvalues in zip(cell, treat(cell, MINIMUM), strict=True):
        X, Y = np.split(draw.data, 2)
        signs = stored_signs(as_text(pvalues, raw_effects(draw)), 2000)
        row = other_lists(draw, pfa.fit(X, Y), sure=False) | judge("treat", signs, draw, MINIMUM)
        chosen = pfa.fit(X, Y, null_value=MINIMUM, alternative="greater").select(TARGET).index
        rows.append(row | judge("greater", np.isin(range(2000), chosen), draw, MINIMUM))
    return rows


def twenty_groups(folder: Path, study: str, number: int) -> list[Row]:
    """Three samples a group. A tenth of the features have group means that spread by 0.7."""
    rng = np.random.default_rng([SEED, number])
    noise = model(1, p=2000, rng=SEED) if study == "Model 1" else study_model(folder, study)[0]
    X, groups = noise.with_effects("none").sample(60, rng), np.arange(60) % 20
    real = rng.random(noise.p) < 0.1
    X += rng.normal(0, 0.7, (20, noise.p))[groups] * noise.standard_deviations * real
    result = pfa.fit(X, groups=groups)
    row: Row = {"study": study}
    lists = {"select": result.select(TARGET).index}
    lists["BH"] = np.flatnonzero(pfa.fdp.qvalues(np.nan_to_num(result.pvalues, nan=1)) <= TARGET)
    for name, chosen in lists.items():
        row[f"{name} fdp"] = np.sum(~real[chosen]) / max(len(chosen), 1)
        row[f"{name} power"] = real[chosen].sum() / real.sum()
    return [row]


def f_tests(run: Run) -> pd.DataFrame:
    studies, rounds = ("Model 1", "colon", "NCI60", "Pickrell"), range(run.rounds(CASE_ROUNDS))
    return run.cells(twenty_groups, [(run.args.data, s, r) for s in studies for r in rounds])


def table_1(run: Run) -> pd.DataFrame:
    grid, rounds = {"model": list(range(1, 9)), "n": [50, 100, 200]}, run.rounds(TABLE_ROUNDS)
    return run_study(
        grid, "posterior", rounds=rounds, populations=4, rng=SEED, n_jobs=run.args.jobs
    )


def known_answers(folder: Path) -> list[Row]:
    studies = {name: load(folder, name) for name in ("Hedenfalk", "UPS1", "colon")}
    hedenfalk, ups1, colon = (pfa.fit(X, groups=groups) for X, groups in studies.values())
    truth, chosen = pd.read_csv(folder / "ups1_truth.csv", index_col=0)["truth"], colon.select()
    ends = [
        [*colon.posterior_interval(chosen, rng=seed), *colon.fdp_interval(T, rng=seed)]
        for seed in range(20)
    ]
    row = {
        "top 40": hedenfalk.fdp(hedenfalk.threshold(40), "posterior"),
        "movement": np.ptp(ends, axis=0).max(),
    }
    batch = pfa.fit(studies["UPS1"][0], groups=studies["UPS1"][1], confounded=True)
    for name, listed in {"default": ups1.select(), "confounded": batch.select()}.items():
        row |= {name: len(listed), f"{name} spiked": (truth[listed.index] == "spiked").sum()}
    return [row]


#: How each part makes its rows. The report's function of the same name judges them.
PARTS = {
    "usual": partial(planted, settings=("usual",)),
    "harder": partial(planted, settings=("weak", "6 samples", "10 samples")),
    "no_effects": no_effects,
    "threshold": lambda run: run.cells(above_a_threshold, [(run.rounds(CASE_ROUNDS),)]),
    "f_tests": f_tests,
    "table_1": table_1,
    "known_answers": lambda run: run.cells(known_answers, [(run.args.data,)]),
}


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--peers", action="store_true", help="only store the peers' results")
    run = Run("real_effects", parser)
    if run.args.peers:
        their_rows(run, tuple(ROUNDS))
        return False
    for name in run.args.only:
        getattr(report, name)(run, run.ours(name, partial(PARTS[name], run)))
    return run.missed


if __name__ == "__main__":
    sys.exit(main())
