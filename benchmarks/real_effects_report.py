"""The tables and the targets of real_effects.py: one function for each of its parts."""

import pandas as pd
from real_parts import Run
from real_studies import KINDS

from pfatools.simulation import published

ESTIMATES = {"posterior": "Posterior", "pfa": "PFA", "corrected": "Corrected", "storey": "Storey"}
MEAN = "mean of sparse to module"


def percent(rows: pd.DataFrame, column: str, by: str = "kind", form: str = ".1f") -> pd.Series:
    """Return a column's means in percent, with their standard errors."""
    groups = (100 * rows[column]).dropna().groupby(rows[by], sort=False)
    return groups.agg(lambda values: f"{values.mean():{form}} ({values.sem():.1f})")


def fdp_and(rows: pd.DataFrame, name: str, other: str = "power", by: str = "kind") -> pd.Series:
    means = rows.groupby(by, sort=False)[[f"{name} fdp", f"{name} {other}"]].mean().dropna()
    means *= [100, 100 if other == "power" else 1]
    return means.apply(lambda pair: "{:.1f} / {:.0f}".format(*pair), axis=1)


def prepared(rows: pd.DataFrame) -> pd.DataFrame:
    """Add the absolute errors, and the rows of the main kinds again, under the name of a mean."""
    rows = rows.assign(**{f"{name} error": rows[name].abs() for name in (*ESTIMATES, "zeros")})
    return pd.concat([rows, rows[rows["kind"].isin(KINDS)].assign(kind=MEAN)], ignore_index=True)


def by_kind(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.groupby("kind", sort=False).mean(numeric_only=True)


def usual(run: Run, rows: pd.DataFrame) -> None:
    rows = prepared(rows)
    for section in (estimates, lists, intervals, effects):
        section(run, rows, by_kind(rows))


def estimates(run: Run, rows: pd.DataFrame, means: pd.DataFrame) -> None:
    table = pd.DataFrame({v: percent(rows, f"{k} error") for k, v in ESTIMATES.items()})
    table.loc["dense", ["PFA", "Corrected", "Storey"]] = None  # They estimate the exact zeros.
    table["Posterior's bias"] = percent(rows, "posterior", form="+.1f")
    run.table("errors", table, "Effects")
    mean = means.loc[MEAN]
    run.target("error over PFA's", mean["posterior error"] / mean["pfa error"], "at most", 0.4)
    against_zeros = mean["zeros error"] / mean["pfa error"]
    run.target("the same, if only exact zeros are false", against_zeros, "at most", 0.4)
    run.target("bias, sparse to module", means.loc[list(KINDS), "posterior"], "at least", -0.03)
    run.target("bias, every kind", means["posterior"], "at least", -0.03)


def lists(run: Run, rows: pd.DataFrame, means: pd.DataFrame) -> None:
    paired = rows.dropna(subset="sva fdp")
    names = {"select": "select(0.1)", "sva": "sva + limma", "limma": "limma"}
    table = percent(rows, "select fdp").to_frame("FDP of select(0.1), all rounds")
    run.table("lists", table.assign(**{v: fdp_and(paired, k) for k, v in names.items()}), "Effects")
    fdp, mean = means["select fdp"], by_kind(paired).loc[MEAN]
    run.target("the list's FDP", fdp.drop("confounded"), "at most", 0.11)
    run.target("the list's FDP, confounded", fdp["confounded"], "at most", 0.12)
    gain = mean["select power"] - mean["sva power"]
    run.target("power less that of sva + limma", gain, "at least", 0.03)


def intervals(run: Run, rows: pd.DataFrame, means: pd.DataFrame) -> None:
    within = (rows["sure fdp"] <= 0.1).astype(float).where(rows["sure fdp"].notna())
    names = {
        "covered": "Covers, t = 0.01",
        "width": "Width",
        "within": "Within 10%, probability=0.9",
        "sure power": "Its power",
    }
    table = pd.DataFrame({v: percent(rows.assign(within=within), k) for k, v in names.items()})
    run.table("intervals", table, "Effects")
    run.target("the interval's coverage", means.loc[MEAN, "covered"], "at least", 0.87)
    run.target("the same in each kind", means["covered"], "at least", 0.8)
    run.target("its width", means.loc[MEAN, "width"], "at most", 0.16)


def effects(run: Run, rows: pd.DataFrame, means: pd.DataFrame) -> None:
    ratio = means["squared error"] / means["ash"]
    columns = {
        "Squared error over adaptive shrinkage's": ratio.map("{:.2f}".format),
        "Top 100 covered": percent(rows, "top covered"),
        "Above a minimum: FDP / length": fdp_and(rows, "minimum", "length"),
        "treat": fdp_and(rows, "treat", "length"),
    }
    run.table("effects", pd.DataFrame(columns).drop("none"), "Effects")
    run.target("scattered: squared error over ash's", ratio["scattered"], "at most", 0.6)
    run.target("the top 100's intervals cover", means.loc[MEAN, "top covered"], "at least", 0.88)
    run.target("above a minimum: FDP", means["minimum fdp"], "at most", 0.11)
    longer = (means["minimum length"] / means["treat length"]).drop(["none", "confounded"])
    run.target("above a minimum: length over treat's", longer, "at least", 1)


def harder(run: Run, rows: pd.DataFrame) -> None:
    rows = prepared(rows)
    weak = rows[rows["setting"] == "weak"]
    few = rows[(rows["setting"] != "weak") & (rows["kind"] == MEAN)]
    parts = {"weak": (weak, "kind", "Weak effects"), "few_samples": (few, "setting", "Moderated")}
    for name, (part, by, heading) in parts.items():
        columns = {ESTIMATES[k]: percent(part, f"{k} error", by) for k in ("posterior", "pfa")}
        columns["Posterior's bias"] = percent(part, "posterior", by, "+.1f")
        columns["select(0.1)"] = fdp_and(part, "select", by=by)
        columns["limma"] = fdp_and(part, "limma", by=by)
        columns["Covers"] = percent(part, "covered", by, ".0f")
        run.table(name, pd.DataFrame(columns), heading)
    run.target("weak effects: the interval's coverage", by_kind(weak)["covered"], "at least", 0.8)


def no_effects(run: Run, rows: pd.DataFrame) -> None:
    rows = rows.assign(listed=(rows["length"] > 0).astype(float))
    names = {"listed": "select(0.1)", "BH": "Benjamini-Hochberg"}
    table = pd.DataFrame({v: percent(rows, k, "noise", ".0f") for k, v in names.items()})
    table["Our longest list"] = rows.groupby("noise")["length"].max()
    run.table("no_effects", table, "Rounds with a list, %")
    for name, share in rows.groupby("noise", sort=False)["listed"].mean().items():
        run.target(f"lists with no effects: {name}", share, "at most", 0.1)


def threshold(run: Run, rows: pd.DataFrame) -> None:
    names = {"minimum": "select(0.1, minimum=0.5)", "treat": "treat"}
    names["greater"] = 'null_value=0.5, alternative="greater"'
    rows, means = rows.assign(kind="FDP / length"), rows.mean()
    table = pd.DataFrame({v: fdp_and(rows, k, "length") for k, v in names.items()}).T
    run.table("threshold", table, "One common factor")
    run.target("one factor, above a minimum: FDP", means["minimum fdp"], "at most", 0.11)
    run.target("the same by null_value and a side", means["greater fdp"], "at most", 0.11)
    longer = means["minimum length"] / means["treat length"]
    run.target("its length over treat's", longer, "at least", 1)


def f_tests(run: Run, rows: pd.DataFrame) -> None:
    names = {"select": "select(0.1)", "BH": "Benjamini-Hochberg"}
    table = pd.DataFrame({v: fdp_and(rows, k, by="study") for k, v in names.items()})
    run.table("f_tests", table, "20 groups: FDP / power")
    run.target("F tests of 20 groups: FDP", rows["select fdp"].mean(), "at most", 0.11)


def table_1(run: Run, rows: pd.DataFrame) -> None:
    paper = published("table1").query("method == 'POET-PFA'")["mean_absolute_error"].mean()
    errors = (rows["estimate"] - rows["truth"]).abs()
    ours = f"{100 * errors.mean():.2f} ({100 * errors.sem():.2f})"
    table = pd.DataFrame({"Posterior": ours, "Published PFA": f"{100 * paper:.2f}"}, ["Table 1"])
    run.table("table_1", table, "")
    ratio = errors.mean(skipna=False) / paper
    run.target("Table 1: error over the published", ratio, "at most", 0.25)


def known_answers(run: Run, rows: pd.DataFrame) -> None:
    found = rows.iloc[0]
    figures = {
        "Hedenfalk: estimated FDP of the top 40": f"{found['top 40']:.1%}",
        **{
            f"UPS1, {name}: spiked, of 42": f"{found[f'{name} spiked']:.0f} among {found[name]:.0f}"
            for name in ("default", "confounded")
        },
        "colon: range of an interval's end over 20 seeds": f"{found['movement']:.1%}",
    }
    run.table("known_answers", pd.Series(figures).to_frame("Found"), "Study")
    run.target("Hedenfalk's top 40", found["top 40"], "at least", 0.02)
    run.target("Hedenfalk's top 40", found["top 40"], "at most", 0.1)
    for name in ("default", "confounded"):
        run.target(f"UPS1, {name}: spiked proteins", found[f"{name} spiked"], "at least", 40)
        run.target(f"UPS1, {name}: selected", found[name], "at most", 60)
    run.target("colon: an interval's end moves with the seed", found["movement"], "at most", 0.02)
