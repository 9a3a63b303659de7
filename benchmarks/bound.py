"""How often ``fdp_bound`` holds in real noise, and how tight it is beside Simes'.

Run ``python benchmarks/bound.py DATA``, with the folder of public data sets. It writes the tables
of docs/bound.md, and exits with 1 if a coverage is under 90% by more than three standard errors,
or if the lists that the bound certifies are not longer than Simes' for every kind of effect.
"""

import argparse
import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import table
from real_studies import KINDS, SEED, STUDIES, study_model

import pfatools as pfa
from pfatools.errors import PFAWarning
from pfatools.simulation import Draw, Model

LEVEL, TARGET, TOP = 0.9, 0.1, 100
Studies = list[tuple[Model, int]]


def top_bounds(pvalues: np.ndarray, thresholds: np.ndarray, most_false: np.ndarray) -> np.ndarray:
    """Return an envelope's bound on the false discoveries of each top list."""
    sizes = np.arange(1, len(pvalues) + 1)
    rejected = np.searchsorted(np.sort(pvalues), thresholds, side="right")
    useful = rejected > most_false
    proved = np.minimum(sizes[:, None], rejected[useful]) - most_false[useful]
    return sizes - proved.max(axis=1, initial=0)


def score(result: pfa.Result, null: np.ndarray, rng: int, count: int = 999) -> dict[str, float]:
    """Judge our bound and Simes' on all the top lists of one fit."""
    pvalues = result._internals.labels.fill(result._internals.bound.pvalues)
    order = np.argsort(pvalues)[: result.n_tests]
    sizes, false = np.arange(1, len(order) + 1), np.cumsum(null[order])
    envelope = result._internals.bound.envelope(LEVEL, rng, count, None)
    bounds = {
        "ours": top_bounds(pvalues[order], envelope.thresholds, envelope.most_false),
        "Simes": top_bounds(pvalues[order], (1 - LEVEL) * sizes / len(order), sizes - 1),
    }
    public = result.fdp_bound(order[:TOP], LEVEL, rng, n_resamples=count)
    assert bounds["ours"][TOP - 1] / TOP == public
    scores = {"true FDP": 100 * false[TOP - 1] / TOP}
    for name, bound in bounds.items():
        scores[f"holds, {name}"] = 100.0 * (false <= bound).all()
        scores[f"bound, {name}"] = 100 * bound[TOP - 1] / TOP
        scores[f"list, {name}"] = sizes[bound <= TARGET * sizes].max(initial=0)
    return scores


def by_kind(studies: Studies, rounds: int) -> pd.DataFrame:
    rows = []
    for place, kind in enumerate(("none", *KINDS, "real-most")):
        for number in range(rounds):
            model, n = studies[number % len(studies)]
            draw = model.with_effects(kind).draw(n, np.random.default_rng([SEED, place, number]))
            result = pfa.fit(draw.data, groups=draw.groups, n_factors=0)
            rows.append({"Effects": kind, **score(result, draw.null, draw.seed)})
    return pd.DataFrame(rows).groupby("Effects", sort=False).mean()


def options(counts: pd.DataFrame) -> dict[str, Callable[[Draw, np.random.Generator], dict]]:
    """Return, for each case, the arguments of ``fit`` that a draw without effects gives."""

    def two(draw: Draw, each: int = 20, **more: object) -> dict:
        rows = np.r_[:each, -each:0]
        return {"X": draw.data[rows], "groups": draw.groups[rows], **more}

    def covariate(draw: Draw, rng: np.random.Generator) -> dict:
        sheet = pd.DataFrame({"group": draw.groups, "age": draw.groups + rng.normal(size=40)})
        return {"X": draw.data, "design": sheet, "formula": "~ group + age", "term": "group"}

    def gaps(draw: Draw, rng: np.random.Generator) -> dict:
        X = np.where(rng.random(draw.data.shape) < 0.1, np.nan, draw.data)
        return two(draw, X=X, missing="keep")

    def weighted(draw: Draw, rng: np.random.Generator) -> dict:
        weights = rng.lognormal(size=draw.data.shape)
        return two(draw, X=draw.data / np.sqrt(weights), weights=weights)

    def pickrell(draw: Draw, rng: np.random.Generator) -> dict:
        X = counts.to_numpy()[rng.permutation(len(counts))[:20]]
        return two(draw, 10, X=X, counts=True, moderated=True)

    def heavy(draw: Draw, rng: np.random.Generator) -> dict:
        X = draw.data / np.sqrt(rng.chisquare(3, draw.data.shape))
        return {"X": X, "groups": np.arange(40) < 4}

    def heavy_with_age(draw: Draw, rng: np.random.Generator) -> dict:
        return heavy(draw, rng) | {"observed_factors": (np.arange(40) < 4) + rng.normal(size=40)}

    def visits(draw: Draw, rng: np.random.Generator, term: str) -> dict:
        subject = np.repeat(range(16), [1, 2, 3, 4] * 4)
        time = np.hstack([range(size) for size in np.bincount(subject)])
        sheet = pd.DataFrame({"arm": subject < 8, "time": time})
        X = draw.data + rng.normal(size=(16, draw.model.p))[subject]
        return {"X": X, "design": sheet, "formula": "~ arm * time", "term": term, "blocks": subject}

    return {
        "One sample (sign flips)": lambda d, rng: {"X": d.data * rng.choice([-1, 1], (40, 1))},
        "Three groups (permutations)": lambda d, rng: {"X": d.data, "groups": np.arange(40) % 3},
        "One-sided (permutations)": lambda d, rng: two(d, alternative="greater"),
        "10% gaps (permutations)": gaps,
        "Weights for each cell (permutations)": weighted,
        "Robust (permutations)": lambda d, rng: two(d, robust=True),
        "Moderated, 5 against 5 (permutations)": lambda d, rng: two(d, 5, moderated=True),
        "Counts, moderated, 10 against 10 (permutations)": pickrell,
        "A covariate (permutations)": covariate,
        "Heavy tails, 4 against 36, robust": lambda d, rng: heavy(d, rng) | {"robust": True},
        "Heavy tails, 4 against 36, a covariate": heavy_with_age,
        "Blocks of 1 to 4 visits, arm": lambda d, rng: visits(d, rng, "arm"),
        "The same, arm by time": lambda d, rng: visits(d, rng, "arm:time"),
        "Moderated, 3 against 3 (rotations)": lambda d, rng: two(d, 3, moderated=True),
    }


def by_option(studies: Studies, counts: pd.DataFrame, rounds: int) -> pd.DataFrame:
    """Without effects the bound has the least to spare, so that is where an option is judged."""
    rows = []
    for place, (name, arguments) in enumerate(options(counts).items()):
        for number in range(rounds):
            rng = np.random.default_rng([SEED, 100 + place, number])
            draw = studies[number % len(studies)][0].with_effects("none").draw(40, rng)
            result = pfa.fit(**arguments(draw, rng), n_factors=0)
            null = np.ones(draw.model.p, bool)
            rows.append({"Fit": name, **score(result, null, draw.seed, 99)})
    return pd.DataFrame(rows).groupby("Fit", sort=False).mean()[["holds, ours", "holds, Simes"]]


def write(name: str, means: pd.DataFrame) -> None:
    cells = means.map("{:.0f}".format).rename(columns=lambda c: c[0].upper() + c[1:]).reset_index()
    table(list(cells), cells.to_numpy().tolist(), f"bound_{name}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--rounds", type=int, default=200)
    parser.add_argument("--only", choices=("kinds", "options"))
    args = parser.parse_args()
    warnings.simplefilter("ignore", PFAWarning)
    studies = [study_model(args.data, name) for name in STUDIES]
    least, met = 100 * (LEVEL - 3 * np.sqrt(LEVEL * (1 - LEVEL) / args.rounds)), True
    if args.only != "options":
        kinds = by_kind(studies, args.rounds)
        order = [f"{a}, {b}" for a in ("holds", "bound", "list") for b in ("ours", "Simes")]
        write("kinds", kinds[[*order[:2], "true FDP", *order[2:]]])
        met &= kinds["holds, ours"].min() >= least
        met &= (kinds["list, ours"] > kinds["list, Simes"]).drop("none").all()
    if args.only != "kinds":
        counts = pd.read_csv(args.data / "pickrell_counts.csv.gz", index_col=0).drop(columns="sex")
        counts = counts.sample(2000, axis=1, random_state=SEED)
        write("options", fits := by_option(studies, counts, args.rounds))
        met &= fits["holds, ours"].min() >= least
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
