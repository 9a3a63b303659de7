"""The flags for batches, gaps, counts, weights and several groups, held to the library."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pfatools as pfa
from pfatools._cli import _build_parser, main
from pfatools._cli.analysis import analyse

rng = np.random.default_rng(0)
SHEET = pd.DataFrame(
    {"arm": ["a", "b"] * 9, "kit": ["x", "y", "z"] * 6, "quality": rng.uniform(1, 3, 18).round(2)},
    index=pd.Index([f"s{i}" for i in range(18)], name="sample"),
)
NOISE = rng.normal(size=(18, 1)) * rng.normal(size=80) + rng.normal(size=(18, 80))
X = pd.DataFrame(NOISE.round(4), SHEET.index).add_prefix("g")
CONTROLS = X.columns[40:].tolist()
ARM = "m.csv --samples s.csv --group arm"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X.T.to_csv("m.csv")
    SHEET[::-1].to_csv("s.csv")


def assert_fits(options, data=X, **keywords):
    args = _build_parser().parse_args(["fit", *shlex.split(options)])
    args.arguments, args.warnings = [], []
    result, record, _ = analyse(args)
    expected = pfa.fit(data, **{"groups": SHEET["arm"], **keywords})
    pd.testing.assert_series_equal(result.pvalues, expected.pvalues, rtol=1e-6)
    assert result.settings == expected.settings
    return json.loads(json.dumps(record, allow_nan=False))


def error(options, capsys):
    assert main(["fit", *shlex.split(options)]) == 1
    return capsys.readouterr().err


def test_confounded():
    assert_fits(f"{ARM} --confounded", confounded=True)


def test_controls_by_name_or_from_a_file(capsys):
    assert_fits(f"{ARM} --controls {' '.join(CONTROLS)}", controls=CONTROLS)
    Path("c.csv").write_text("gene,why\n" + "".join(f'"{name}",stable\n' for name in CONTROLS))
    record = assert_fits(f"{ARM} --controls c.csv", controls=CONTROLS)
    assert record["files"]["controls"]["path"] == "c.csv"
    assert "no feature 'absent.txt'" in error(f"{ARM} --controls absent.txt", capsys)


def test_moderated():
    assert_fits(f"{ARM} --moderated", moderated=True)


def test_zeros_pass_through_as_gaps():
    gaps = np.random.default_rng(1).random(X.shape) < 0.1
    (2**X).mask(gaps, 0).T.to_csv("m.csv")
    assert_fits(f"{ARM} --zeros-missing --log2 --missing keep", X.mask(gaps), missing="keep")


def test_counts(capsys):
    counts = (30 * np.exp(X / 3)).round()
    counts.astype(int).T.to_csv("m.csv")
    assert_fits(f"{ARM} --counts", counts, counts=True)
    assert "Leave out --log2" in error(f"{ARM} --counts --log2", capsys)


def test_weights_of_samples():
    assert_fits(f"{ARM} --weights quality", weights=SHEET["quality"])
    assert_fits("m.csv --samples s.csv --weights quality", groups=None, weights=SHEET["quality"])


def test_weights_of_cells_follow_the_samples_that_are_kept():
    weights = X.abs() + 0.5
    weights.T.iloc[::-1, ::-1].to_csv("w.csv")
    kept = SHEET["kit"] != "z"
    options = "m.csv --samples s.csv --group kit --compare x y --weights w.csv"
    assert_fits(options, X[kept], groups=SHEET["kit"][kept], weights=weights[kept])


def test_several_groups():
    assert_fits("m.csv --samples s.csv --group kit", groups=SHEET["kit"])


def test_a_misspelt_label_is_not_a_third_group(capsys):
    SHEET.assign(arm=["aa", *SHEET["arm"][1:]]).to_csv("s.csv")
    assert "'aa'" in error(ARM, capsys)


def test_a_response_refuses_what_it_cannot_use(capsys):
    said = error("m.csv --samples s.csv --response quality --moderated --missing keep", capsys)
    assert "cannot be combined with --moderated, --missing keep" in said


@pytest.mark.parametrize(
    ("options", "shape"),
    [
        ("ups1_log2.csv.gz --formula ~log(amol) --missing keep", (27, 1077)),
        ("srbct.csv.gz --group group --log2", (83, 2308)),
        ("pickrell_counts.csv.gz --group sex --counts --covariance sample", (69, 17310)),
    ],
)
def test_the_public_files_as_they_are(options, shape, public_data):
    name, *flags = options.split()
    assert main(["fit", str(public_data / name), "--features", "columns", *flags]) == 0
    data = json.loads(Path("pfatools-results/record.json").read_text())["data"]
    assert (data["n_samples"], len(pd.read_csv("pfatools-results/features.csv"))) == shape
