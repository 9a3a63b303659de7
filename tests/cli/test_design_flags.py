"""The flags for blocks, unequal variances and normalization, and the advice that names them."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pfatools as pfa
from pfatools._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::pfatools.errors.PFAWarning")
SUBJECT = np.repeat(np.arange(16), 3)
SMALL = np.c_[SUBJECT < 4]
SHEET = pd.DataFrame({"arm": np.where(SUBJECT < 4, "a", "b"), "subject": SUBJECT})
SHEET.index = pd.Index([f"s{i}" for i in range(48)], name="sample")
NOISE, LEVELS = np.random.default_rng(0).normal(size=(2, 48, 150))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(values, flags):
    pd.DataFrame(values, SHEET.index).add_prefix("g").T.to_csv("m.csv")
    SHEET.to_csv("s.csv")
    assert main(["fit", "m.csv", "--samples", "s.csv", "--out", "out", *shlex.split(flags)]) == 0
    record = json.loads(Path("out/record.json").read_text(encoding="utf-8"))
    return pd.read_csv("out/features.csv")["pvalue"], record


@pytest.mark.parametrize(
    ("values", "option"),
    [
        (NOISE + LEVELS[SUBJECT], {"blocks": "subject"}),
        (NOISE * (1 + SMALL), {"equal_variance": False}),
        (NOISE + 0.6 * SMALL, {"normalize": "median"}),
    ],
)
def test_the_advised_flag_ends_the_warning_and_is_recorded(values, option):
    (warning,) = run(values, "--group arm")[1]["warnings"]
    pvalues, record = run(values, "--group arm " + re.search(r"ive (--.*)\.$", warning)[1])
    expected = pfa.fit(values, groups="arm", design=SHEET.reset_index(), **option)
    np.testing.assert_allclose(pvalues, expected.pvalues, rtol=1e-5)
    assert not record["warnings"]
    assert all(record["settings"][name] == expected.settings[name] is not None for name in option)


def test_the_random_term_is_the_flag():
    by_term, by_flag = (
        run(NOISE, flags)[0]
        for flags in ("--formula '~ arm + (1|subject)'", "--group arm --blocks subject")
    )
    np.testing.assert_allclose(by_term, by_flag, rtol=1e-5)


def test_the_advice_on_ups1_ends_in_mostly_spiked_proteins(public_data, capsys):
    command = ["fit", str(public_data / "ups1_log2.csv.gz"), "--formula", "~ log(amol)"]
    command += ["--missing", "keep", "--out", "out"]
    assert main(command) == 0
    assert "--confounded" in capsys.readouterr().out
    assert main([*command, "--confounded"]) == 0
    truth = pd.read_csv(public_data / "ups1_truth.csv", index_col=0)["truth"]
    spiked = truth[pd.read_csv("out/selected.csv")["feature"]] == "spiked"
    assert spiked.sum() > max(len(spiked), 48) / 2
