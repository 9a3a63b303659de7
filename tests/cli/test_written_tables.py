"""The tables of ``pfatools fit`` say what was tested, and carry the input's annotations."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from pfatools._cli import main

ARM = np.tile(["a", "b"], 10)
X = (
    np.random.default_rng(0).normal(size=(20, 80))
    + np.outer(ARM == "a", np.arange(80) % 8 == 7) * 4
)
X[:, 2] = 1  # It is set aside, which moves the places of the features after it.
TABLES = ("selected", "discoveries", "features")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Write features whose names repeat, with annotations whose titles repeat and collide."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pfatools._cli.fit._draw", lambda *_: Figure((1, 1)))
    samples = [f"s{i}" for i in range(20)]
    pd.Series(ARM, samples, name="arm").rename_axis("sample").to_csv("s.csv")
    about = pd.DataFrame([[f"row{j}", f"=x{j}", f"e{j}"] for j in range(80)])
    table = pd.concat([about, pd.DataFrame(X.T)], axis=1)
    table.index = pd.Index([f"g{j // 2}" for j in range(80)], name="id")
    table.set_axis(["symbol", "symbol", "effect", *samples], axis=1).to_csv("m.csv")

    def run(*options):
        common = ["--samples", "s.csv", "--row-names", "id", "--out", "out"]
        assert main(["fit", "m.csv", *common, *options]) == 0
        return {name: pd.read_csv(f"out/{name}.csv") for name in (*TABLES, "curve")}

    return run


@pytest.mark.parametrize("options", [(), ("--method", "corrected", "--adjusted")])
def test_annotations_follow_their_features_by_position(run, options):
    tables = run("--group", "arm", *options)
    differences = X[ARM == "a"].mean(axis=0) - X[ARM == "b"].mean(axis=0)
    for name in TABLES:
        table = tables[name].dropna(subset="effect")
        rows = table["symbol"].str.removeprefix("row").astype(int)
        assert len(rows) >= 10
        np.testing.assert_allclose(table["effect"], differences[rows])
        assert table["symbol.1"].tolist() == [f"'=x{j}" for j in rows]
        assert table["effect.1"].tolist() == [f"e{j}" for j in rows]


@pytest.mark.parametrize(
    ("options", "first", "sign"),
    [
        (("--group", "arm"), "a", 1),
        (("--formula", "~ arm"), "b", -1),
        (("--group", "arm", "--contrast", "b - a"), "b", -1),
    ],
)
def test_every_table_states_the_direction(run, options, first, sign):
    tables = run(*options)
    assert np.sign(tables["selected"]["effect"][0]) == sign
    (tested,) = {words for table in tables.values() for words in table["tested"]}
    assert re.match(rf"(arm:? )?'?{first}\b.* minus ", tested)


def test_an_earlier_analysis_cannot_pass_for_this_one(run):
    first = run("--group", "arm", "--minimum", "1", "--adjusted", "--missing", "keep")
    titles = {title for name in TABLES for title in first[name]} - {"symbol", "feature"}
    titles = sorted({title for title in titles if "." not in title} | {"effect[c - a]"})
    matrix = pd.read_csv("m.csv", index_col=0).iloc[:, 3:]
    matrix.assign(**dict.fromkeys(titles, "stale")).to_csv("m.csv")
    sheet = pd.read_csv("s.csv")
    sheet.assign(arm=sheet["arm"].mask(sheet.index < 4, "d")).to_csv("s.csv", index=False)
    tables = run("--group", "arm")
    for name in TABLES:
        stale = tables[name].columns[(tables[name] == "stale").any()]
        assert stale.tolist() == [f"{title}.1" for title in titles]


def test_a_column_named_like_an_option_keeps_its_name(run, capsys):
    pd.read_csv("s.csv").assign(log_returns=X[:, 7]).to_csv("s.csv", index=False)
    run("--formula", "~ log_returns + arm", "--term", "arm")
    assert "in ~ log_returns + arm" in capsys.readouterr().out


def test_marginal_slopes_say_that_they_are_in_standard_errors(run):
    pd.read_csv("s.csv").assign(y=100 * X[:, 7]).to_csv("s.csv", index=False)
    top = run("--response", "y", "--noise-sd", "100")["selected"].iloc[0]
    assert top["posterior_effect"] == pytest.approx(top["statistic"], rel=0.3)
    assert top["tested"] == "the marginal slope, in standard errors"
