"""What each number of the prior is worth: halve it, double it, and measure again.

``python benchmarks/prior.py DATA_FOLDER`` rewrites ``docs/_tables/prior_worth.md``. Every row has
the same 56 rounds of real_contrasts.py and real_effects.py, so differences between rows are far
more exact than their levels. The held-back studies are left out.
"""

import argparse
import dataclasses
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import real_contrasts
import real_effects
from real_parts import Row, Run
from real_studies import CONTRASTS, HELD_BACK, KINDS, STUDIES, export

import pfatools as pfa


def variants() -> Iterator[tuple[str, pfa.posterior.Prior]]:
    """Where the prior refuses a doubled chance, its distance from 1 is halved instead."""
    yield "default", (default := pfa.posterior.Prior())
    for field in dataclasses.fields(default):
        name, value = field.name, np.asarray(getattr(default, field.name))
        doubled = changed(name, value, value * 2)
        if doubled is None and (value < 1).all():
            doubled = changed(name, value, (1 + value) / 2)
        for word, prior in (("halved", changed(name, value, value / 2)), ("doubled", doubled)):
            if prior is None:
                print(f"The prior does not allow {name} to be {word}.")
            else:
                yield f"`{name}={getattr(prior, name)!r}`", prior


def changed(name: str, old: np.ndarray, new: np.ndarray) -> pfa.posterior.Prior | None:
    value = new.astype(old.dtype).tolist()
    try:
        return pfa.posterior.Prior(**{name: tuple(value) if old.ndim else value})
    except ValueError:
        return None


def on_real_contrasts(folder: Path, store: Path, prior: pfa.posterior.Prior) -> Row:
    methods = real_contrasts.our_methods(prior=prior)
    cells = [(s, size) for s in CONTRASTS if s not in HELD_BACK for size in ("12", "half")]
    rows = [
        row for cell in cells for row in real_contrasts.judged(folder, store, *cell, methods, 2)
    ]
    means = real_contrasts.cell_means(pd.DataFrame(rows))
    posterior = means.loc["posterior"]
    return {
        "Real: excess": 100 * real_contrasts.excess(posterior.loc["n = half"]).mean(),
        "Top tenth wrong": 100 * posterior["wrong_in_top_tenth"].mean(),
        "Length": means.loc["select", "rejections"].mean(),
        "Squared error, % of noise": 100 * np.exp(np.log(posterior["squared_error"] + 1).mean()),
    }


def on_planted_effects(folder: Path, prior: pfa.posterior.Prior) -> Row:
    rows = pd.DataFrame(
        real_effects.measure(
            draw, draw.fit(prior=prior, confounded=kind == "confounded"), n_resamples=19
        )
        for kind in (*KINDS, "confounded")
        for study in STUDIES[:4]
        for draw in real_effects.draws(folder, study, kind, "usual", 1)
    )
    names = {"select fdp": "FDP", "select power": "Power", "covered": "Covers", "width": "Width"}
    row = {"Planted: error": rows["posterior"].abs().mean()}
    row |= {label: rows[name].mean() for name, label in names.items()}
    return {name: 100 * value for name, value in row.items()}


def measure(folder: Path, store: Path, label: str, prior: pfa.posterior.Prior) -> list[Row]:
    row = on_real_contrasts(folder, store, prior) | on_planted_effects(folder, prior)
    return [{"prior": label} | row]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fields", nargs="+", help="only these; write no table")
    run = Run("prior", parser)
    args = run.args
    export(args.store)
    cells = [
        (args.data, args.store, label, prior)
        for label, prior in variants()
        if not args.fields or label.strip("`").partition("=")[0] in ("default", *args.fields)
    ]
    run.whole &= not args.fields
    part = "some" if args.fields else "all"
    rows = run.ours(part, partial(run.cells, measure, cells)).set_index("prior")
    table = (rows - rows.loc["default"]).map("{:+.1f}".format)
    table.loc["default"] = rows.loc["default"].map("{:.1f}".format)
    run.table("worth", table, "Prior, and the change from the default")


if __name__ == "__main__":
    main()
