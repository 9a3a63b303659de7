"""Run the paper's tables, write docs/reproduction.md from the results, and check Table 1.

Run ``python benchmarks/reproduction.py``. It takes about an hour of one core, and resumes from its
folder. The page's words are in reproduction_page.md: read them again if the figures move.
"""

import argparse
import re
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
from reproduction_runs import PROBES, ROUNDS, probe_rows, table_rows
from scipy import integrate, stats

from pfatools import plots
from pfatools._core.files import write_text
from pfatools.simulation import summarize
from pfatools.simulation._comparison import beside_published, joined
from pfatools.simulation._paper import SEED
from pfatools.simulation._tables import cell_text

ROOT = Path(__file__).parents[1]
ERROR, PUBLISHED = "mean_absolute_error", "published_mean_absolute_error"
MOST_ABOVE = 0.01
POPULATIONS = 20


def markdown(cells: pd.DataFrame) -> str:
    """Write a table of strings, its index first."""
    table = cells.reset_index().rename(columns={"model": "Model"}).astype(str)
    rule = ["---"] * cells.index.nlevels + ["--:"] * cells.shape[1]
    lines = [table.columns, rule, *table.to_numpy()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def spread(lines: pd.DataFrame, texts: pd.Series, down: list[str]) -> pd.DataFrame:
    """Put one text for each line into a table with the methods across."""
    cells = lines.assign(text=texts).pivot(index=down, columns="method", values="text")
    return cells[lines["method"].unique()]


def percent(values: pd.Series) -> pd.Series:
    return (100 * values).map("{:.2f}".format)


def compared(table: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Summarize, and mark the cells that chance does not explain."""
    lines = joined(table, summarize(rows))
    their_rounds = np.where(lines["method"] == "HF-PFA", 50, 500)
    error = lines[f"{ERROR}_se"] * np.sqrt(1 + lines["rounds"] / their_rounds)
    limit = stats.t.isf(0.005, np.minimum(lines["rounds"], POPULATIONS) - 1)
    return lines.assign(differs=(lines[ERROR] - lines[PUBLISHED]).abs() > limit * error)


def error_table(lines: pd.DataFrame) -> str:
    ours = lines.apply(cell_text, axis=1, value=ERROR).str.replace(" (", "&nbsp;(")
    texts = (
        ours.mask(lines["differs"], "**" + ours + "**") + "<br>*" + percent(lines[PUBLISHED]) + "*"
    )
    return markdown(spread(lines, texts, ["model", "n"]))


def column_table(table: str, rows: pd.DataFrame) -> str:
    """Average each column over its cells, and count the cells that differ."""
    lines = compared(table, rows)
    gap = (lines[ERROR] - lines[PUBLISHED]).where(lines["differs"], 0)
    columns = lines.assign(below=gap < 0, above=gap > 0).groupby("method", sort=False)
    pooled = summarize(rows, by="method").set_index("method")
    cells = {
        "Rounds": columns["rounds"].first(),
        "Ours": pooled.apply(cell_text, axis=1, value=ERROR),
        "Published": percent(columns[PUBLISHED].mean()),
        "Cells below": columns["below"].sum(),
        "Cells above": columns["above"].sum(),
    }
    return markdown(pd.DataFrame(cells).rename_axis("Method"))


def ideal_fnr(n: int) -> float:
    """Return Table 2's adjusted FNR in Model 1 if factors, loadings and variances were known."""
    critical = stats.norm.isf(0.0005)

    def missed(mean: float) -> float:
        shift = mean * np.sqrt(n / 0.1)
        return (stats.norm.cdf(critical - shift) - stats.norm.cdf(-critical - shift)) / 0.4

    signals = 200 * integrate.quad(missed, 0.1, 0.5)[0]
    return signals / (signals + 800 * 0.999)


def table_2(rows: pd.DataFrame) -> str:
    return re.sub(
        r" / ([\d.]+)", r"<br>*\1*", beside_published("table2", summarize(rows), "markdown")
    )


def strength_shift(tables: dict[str, pd.DataFrame]) -> str:
    """Return how far each column's mean moves from Table 1's, on the same rounds."""
    keys, shifts = ["method", "model", "n", "round"], {}
    errors = {
        name: rows.set_index(keys).eval("abs(estimate - truth)")
        for name, rows in tables.items()
        if name == "table1" or name.startswith("strength")
    }
    for name in ("strength-0.8", "strength-1.2"):
        shift = errors[name] - errors["table1"].loc[errors[name].index]
        shifts[name] = shift.groupby("method").mean().abs().max()
    return f"{100 * max(shifts.values()):.2f}"


def draw_figure(rows: pd.DataFrame) -> None:
    matplotlib.use("Agg")
    shown = rows[rows["method"].isin(["POET-PFA", "Efron", "FAMT", "FAMT-PFA"])]
    figure = plots.study(shown.query("model <= 2 and n == 50 and round < 200"))
    figure.savefig(ROOT / "docs" / "_static" / "reproduction.png", dpi=110)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=ROOT / "build" / "reproduction")
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    tables = {name: table_rows(name, args.folder, args.jobs) for name in ROUNDS}
    probes = {name: probe_rows(name, args.folder, args.jobs) for name in PROBES}
    poet = compared("table1", tables["table1"].query("method == 'POET-PFA'"))
    ours, theirs = poet[ERROR].mean(), poet[PUBLISHED].mean()
    worst = (poet[ERROR] - poet[PUBLISHED]).max()
    hf = tables["table1"].query("method == 'HF-PFA'")
    parts = {
        "seed": str(SEED),
        "poet_mean": f"{100 * ours:.2f}",
        "poet_published": f"{100 * theirs:.2f}",
        "poet_worst": f"{100 * worst:.2f}",
        "failures": str(sum(rows["failure"].notna().sum() for rows in tables.values())),
        "strength_shift": strength_shift(tables),
        "hf_indefinite": f"{hf['warning'].str.contains('Indefinite', na=False).mean():.0%}",
        "lw_unscaled": " and ".join(percent(summarize(probes["rivals"], by="model")[ERROR])),
        "ideal_fnr": ", ".join(f"{100 * ideal_fnr(n):.2f}" for n in (50, 100, 200)),
        "oracle": cell_text(summarize(probes["known"], by="method").iloc[0], ERROR),
    }
    texts = {
        f"{name}_columns": column_table(name, tables[name]) for name in tables if name != "table2"
    }
    texts["table1"] = error_table(compared("table1", tables["table1"]))
    texts["table2"] = table_2(tables["table2"])
    for name, text in texts.items():
        write_text(ROOT / "docs" / "_tables" / f"reproduction_{name}.md", text.rstrip() + "\n")
    template = (Path(__file__).parent / "reproduction_page.md").read_text(encoding="utf-8")
    page = re.sub(r"@([\w.-]+)@", lambda match: parts[match[1]], template)
    write_text(ROOT / "docs" / "reproduction.md", page)
    draw_figure(tables["table1"])
    print(f"POET-PFA's mean error is {100 * ours:.2f} points; published, {100 * theirs:.2f}.")
    print(
        f"Its worst cell is {100 * worst:+.2f} from the published (at most {100 * MOST_ABOVE:+g})."
    )
    return int(ours > theirs or worst > MOST_ABOVE or poet["failures"].any())


if __name__ == "__main__":
    sys.exit(main())
