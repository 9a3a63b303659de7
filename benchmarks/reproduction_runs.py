"""The studies behind docs/reproduction.md: the paper's tables, and probes of where they differ.

All use the tables' seed, so a probe sees the very data sets of the table that it examines.
"""

from pathlib import Path

import pandas as pd

from pfatools.simulation import Method, reproduce, run_study
from pfatools.simulation._paper import SEED, TABLES

SIZES = [50, 100, 200]
RIVALS = ["Efron", "FAMT", "FAMT-PFA", "SS-PFA", "LW-PFA"]

#: Each table's runs, as (columns, rounds).
ROUNDS: dict[str, list[tuple[list[str] | None, int]]] = {
    "table1": [(["POET-PFA"], 500), (RIVALS, 200), (["HF-PFA"], 5)],
    "table2": [(None, 500)],
    "known-covariance": [(None, 200)],
    "strength-0.8": [(["POET-PFA", *RIVALS], 40), (["HF-PFA"], 5)],
    "strength-1.2": [(["POET-PFA", *RIVALS], 40), (["HF-PFA"], 5)],
}


PROBES = {
    "rivals": {
        "settings": {"model": [7, 8], "n": 50},
        "methods": {"unscaled": Method("ledoit_wolf", standardize=False)},
        "rounds": 200,
    },
    "known": {"settings": {"model": 1, "n": SIZES}, "methods": ["oracle"], "rounds": 200},
}


def table_rows(table: str, folder: Path, n_jobs: int) -> pd.DataFrame:
    """Run or resume a table, and put its columns in the paper's order."""
    rows = pd.concat(
        reproduce(table, methods, rounds=rounds, folder=folder, n_jobs=n_jobs)
        for methods, rounds in ROUNDS[table]
    )
    places = rows["method"].map(list(TABLES[table].methods).index)
    return rows.assign(place=places).sort_values(["model", "n", "place", "round"])[rows.columns]


def probe_rows(name: str, folder: Path, n_jobs: int) -> pd.DataFrame:
    """Run or resume a probe."""
    return run_study(**PROBES[name], rng=SEED, path=folder / f"probe_{name}.jsonl", n_jobs=n_jobs)
