"""Where POET takes long, ``pfatools fit`` first writes all that can do without it."""

import json

import pandas as pd
import pytest

import pfatools as pfa
from pfatools._analysis import pipeline
from pfatools._cli import main

X = pd.DataFrame(pfa.simulation.model(1, p=200, rng=0).sample(30, rng=1)).add_prefix("g")


@pytest.fixture
def run(tmp_path, monkeypatch):
    X.rename(index="s{}".format).to_csv(tmp_path / "m.csv")
    monkeypatch.setattr(pipeline, "poet_seconds", lambda *_: 600.0)
    command = ["fit", str(tmp_path / "m.csv"), "--features", "columns", "--out", str(tmp_path)]
    return lambda *options: main([*command, *options])


@pytest.mark.parametrize("options", [(), ("--method", "posterior", "--level", "0.9", "--adjusted")])
def test_an_interrupted_wait_leaves_the_list_and_the_earlier_run(
    run, tmp_path, monkeypatch, capsys, options
):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(pipeline, "fit_covariance", interrupt)
    (tmp_path / "selected.csv").write_text("earlier")
    assert run(*options) == 130
    early, result = tmp_path / "without-poet", pfa.fit(X)
    assert pd.read_csv(early / "selected.csv")["feature"].tolist() == list(result.select().index)
    features = pd.read_csv(early / "features.csv", index_col=0).drop(columns="tested")
    pd.testing.assert_frame_equal(features, result.to_frame(paper=False))
    assert (early / "figure.png").stat().st_size > 10_000
    assert json.loads((early / "record.json").read_text())["results"]["n_discoveries"] is None
    assert (tmp_path / "selected.csv").read_text() == "earlier"
    assert "about 10 minute(s)" in capsys.readouterr().err


def test_after_the_wait_the_usual_files_are_whole(run, tmp_path):
    assert run() == 0
    assert (tmp_path / "selected.csv").read_bytes() == (
        tmp_path / "without-poet" / "selected.csv"
    ).read_bytes()
    assert "factor_adjusted_pvalue" in pd.read_csv(tmp_path / "features.csv")


def test_without_a_wait_nothing_is_written_early(run, tmp_path):
    assert run("--covariance", "sample") == 0
    assert not (tmp_path / "without-poet").exists()
