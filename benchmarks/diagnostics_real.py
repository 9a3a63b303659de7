"""Test the diagnostics on real noise with planted effects, and on the public studies.

    python benchmarks/diagnostics_real.py [--data FOLDER] [--rounds 2] [PART ...]

draws    The expected error against the real one, the verdicts and the advice: about three minutes.
studies  Follows the advice on each public data set, from the file's own scale.
speed    At 40 x 2,000, diagnose must take at most 20 times fit and select, or 4 seconds.
"""

import argparse
import sys
import time
import warnings
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import real_studies
from measuring import expression, table
from threadpoolctl import threadpool_limits

import pfatools as pfa
from pfatools.diagnostics import Report
from pfatools.simulation import Draw

T, METHODS = 0.01, {"pfa": "Paper's", "corrected": "Corrected", "posterior": "Posterior"}
KINDS = ("none", *real_studies.KINDS, "dense", "confounded")
MOST_FITS, MOST_SECONDS = 20, 4.0
#: C2 and C3 play no part in the verdict, so they take the quickest settings.
QUICK = {"refit": False, "rates": False, "n_resamples": 10}


def one_draw(draw: Draw, kind: str) -> dict[str, Any]:
    """Diagnose the paper's estimate, and set the report against the truth."""
    result = draw.fit(confounded=kind == "confounded")
    report = pfa.diagnose(result, T, rng=draw.seed, **QUICK)
    reported = np.sign(result.to_frame()["posterior_effect"].to_numpy())
    false = reported * draw.noncentrality <= result.posterior.prior.negligible

    def error(t: float, method: str) -> float:
        return 100 * abs(result.fdp(t, method) - pfa.fdp.true_fdp(result.pvalues, t, false))

    row: dict[str, Any] = {"objections": [name for name, c in report.items() if c.objection]}
    for method, judged in report.estimates.iterrows():
        row |= {f"real {method}": error(T, method), f"verdict {method}": judged["verdict"]}
        row[f"predicted {method}"] = 100 * judged["error"]
    step = report.next_step
    same_fit = step is not None and not step.repair and not step.options
    return row | {"kind": kind, "after": error(step.t, step.method) if same_fit else np.nan}


def collect(args: argparse.Namespace) -> pd.DataFrame:
    """Return a row for each draw that has rejections."""
    rows = []
    for index, study, kind in product(range(args.rounds), real_studies.STUDIES, KINDS):
        model, n = real_studies.study_model(args.data, study)
        seed = [15, index, real_studies.STUDIES.index(study), KINDS.index(kind)]
        rows.append(one_draw(model.with_effects(kind).draw(n, seed), kind))
    return pd.DataFrame(rows).dropna(subset="predicted pfa")


def mean(values: pd.Series) -> str:
    """Write a mean with its standard error."""
    if len(values) < 2:
        return f"{values.mean():.1f}" if len(values) else "-"
    return f"{values.mean():.1f} ({values.sem():.1f})"


def draws(args: argparse.Namespace) -> bool:
    """Write the tables of the expected error, the verdicts and the advice."""
    found, rows = collect(args), []
    for name, part in (*found.groupby("kind", sort=False), ("all", found)):
        pairs = (
            f"{part[f'predicted {m}'].mean():.1f} / {mean(part[f'real {m}'])}" for m in METHODS
        )
        rows.append([name, str(len(part)), *pairs])
    table(["Effects", "Draws", *METHODS.values()], rows, "diagnostics_errors")

    rows = []
    for method, label in METHODS.items():
        trusted, real = found[f"verdict {method}"] == "supported", found[f"real {method}"]
        errors = mean(real[trusted]), f"{real[trusted].max():.1f}", mean(real[~trusted])
        rows.append([label, f"{trusted.mean():.0%}", *errors])
    header = ["Estimate", "Trusted", "Error if trusted", "Largest", "Error if not"]
    table(header, rows, "diagnostics_trust")

    advised, objections = found.dropna(subset="after"), found["objections"].explode().value_counts()
    row = [f"{len(advised)} of {len(found)}", mean(advised["real pfa"]), mean(advised["after"])]
    row.append(", ".join(f"`{name}` {count}" for name, count in objections.items()) or "none")
    header = ["Advised another estimate", "Error before", "Error after", "Objections"]
    table(header, [row], "diagnostics_advice")
    return True


def public_data(folder: Path) -> dict[str, tuple[pd.DataFrame, dict[str, Any]]]:
    """Return each data set as its file has it, with the options of a first fit."""

    def grouped(file: str) -> tuple[pd.DataFrame, dict[str, Any]]:
        X = pd.read_csv(folder / f"{file}.csv.gz", index_col=0)
        return X, {"groups": X.pop(X.columns[0])}

    def sloped(X: pd.DataFrame, y: pd.Series) -> tuple[pd.DataFrame, dict[str, Any]]:
        return X, {"design": y.to_frame("y"), "formula": "~ y", "term": "y"}

    def sheeted(name: str, **options: Any) -> tuple[pd.DataFrame, dict[str, Any]]:
        sheet = pd.read_csv(folder / "contrasts" / f"{name}_samples.csv", index_col=0)
        sheet = sheet[sheet["bad_replicate"] == 0] if "bad_replicate" in sheet else sheet
        X = pd.read_csv(folder / "contrasts" / f"{name}.csv.gz", index_col=0).loc[sheet.index]
        return X, {"groups": sheet["group"], "design": sheet, **options}

    logged, mutation = real_studies.load(folder, "Hedenfalk")
    proteins, level = grouped("ups1_log2")
    dose = {"design": level["groups"].to_frame(), "formula": "~ log(amol)", "missing": "keep"}
    prices = pd.read_csv(folder / "sp500_prices.csv.gz", index_col=0)
    genotypes = pd.read_csv(folder / "ceu.csv.gz")
    return {
        "Hedenfalk": (2**logged, {"groups": mutation}),
        "prostate": grouped("prostate"),
        "chicken": sloped(*real_studies.load(folder, "chicken")),
        "colon": grouped("colon"),
        "srbct, four types": grouped("srbct"),
        "Pickrell": grouped("pickrell_counts"),
        "yeast48": sheeted("yeast48"),
        "gravier": sheeted("gravier", missing="keep"),
        "eeg_alcohol": sheeted("eeg_alcohol"),
        "ibs_longitudinal": sheeted("ibs_longitudinal"),
        "brain_sex": sheeted("brain_sex"),
        "UPS1": (proteins, dose),
        "UPS1, confounded": (proteins, dose | {"confounded": True}),
        "S&P 500 returns": (np.log(prices).diff().iloc[1:], {}),
        "CEU genotypes": sloped(genotypes.drop(columns="cct8"), genotypes["cct8"]),
    }


def studies(args: argparse.Namespace) -> bool:
    """Follow the advice until it ends. UPS1's, read as confounded, must lead to its proteins."""
    spiked = pd.read_csv(args.data / "ups1_truth.csv", index_col=0)["truth"] == "spiked"
    rows, met = [], True
    for name, (X, options) in public_data(args.data).items():
        if args.only and name not in args.only:
            continue
        result, report, steps = followed(X, options)
        print(f"== {name}\n{report.summary()}\n", flush=True)
        flagged = (c.name for c in report.values() if c.decisive and c.verdict != "supported")
        ending = "trusted" if report.trusted else f"{report.verdict}: {', '.join(flagged)}"
        listed = f"{len(features := result.select(0.1).index):,}"
        if name.startswith("UPS1"):
            listed += f" ({spiked[features].sum()} spiked)"
            met &= name == "UPS1" or spiked[features].mean() > 0.5
        rows.append([name, ", ".join(steps) or "none", outcome(report), ending.strip(": "), listed])
    header = ["Data", "Steps", "Last estimate", "Verdict", "`select(0.1)`"]
    table(header, rows, None if args.only else "diagnostics_studies")
    return bool(met)


def followed(X: pd.DataFrame, options: dict[str, Any]) -> tuple[pfa.Result, Report, list[str]]:
    """Return the last fit, its report, and the steps that led there."""
    t, steps = T, []
    while True:
        result = pfa.fit(X, **options)
        report = pfa.diagnose(result, t, method="posterior", rng=0, **QUICK)
        if (step := report.next_step) is None or len(steps) > 5:
            return result, report, steps
        steps += filter(None, [step.repair, *step.options, f"t = {step.t:g}" * (step.t != t)])
        t, options = step.t, options | step.options
        if step.repair == "counts":
            options["counts"] = True
        elif step.repair:
            X = np.log2(X + (step.repair == "log2p"))


def outcome(report: Report) -> str:
    """Write the estimate, its rejections and its expected error."""
    settings, error = report.settings, 100 * report["error"].value
    text = f"{settings['fdp']:.1%} of {settings['rejections']:,}, off by {error:.1f}"
    return text if settings["rejections"] else "no rejections"


def speed(_: argparse.Namespace) -> bool:
    """Time the default settings in processor seconds, the best of three."""
    rows, met = [], True
    for n, p in ((40, 2000), (57, 22_000)):
        X, groups = expression(n, p)
        rows.append([f"{n} x {p:,}"])
        for method in ("pfa", "posterior"):
            listing, whole = np.min([timed(X, groups, method) for _ in range(3)], axis=0)
            rows[-1].append(f"{whole:.1f} s ({whole / listing:.0f} times)")
            met &= p > 2000 or whole <= max(MOST_FITS * listing, MOST_SECONDS)
    table(["Samples x features", "Paper's", "Posterior"], rows, "diagnostics_speed")
    return bool(met)


def timed(X: np.ndarray, groups: np.ndarray, method: str) -> np.ndarray:
    """Return the seconds of fit and select, and of diagnose after them."""
    clock = [time.process_time()]
    (result := pfa.fit(X, groups=groups)).select(0.1)
    clock.append(time.process_time())
    pfa.diagnose(result, method=method, rng=0)
    return np.diff([*clock, time.process_time()])


def main() -> int:
    """Run the parts asked for, and return 1 if a target is missed."""
    parts = {"draws": draws, "studies": studies, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--only", nargs="+", help="follow only these studies")
    args = parser.parse_args()
    warnings.simplefilter("ignore", pfa.errors.PFAWarning)
    with threadpool_limits(1):
        missed = [name for name in args.parts if not parts[name](args)]
    print(f"Missed: {', '.join(missed)}" if missed else "Every target is met.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
