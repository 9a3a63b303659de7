"""What any release stored opens whole. Those releases wrote the files: never write them again."""

import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pfatools as pfa

pytestmark = pytest.mark.filterwarnings("ignore::pfatools.errors.PFAWarning")

HERE = Path(__file__).parent
STORED = runpy.run_path(str(HERE / "stored.py"))


def each(pattern):
    paths = sorted(HERE.glob(f"stored_*/{pattern}"))
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}/{p.name}")


def test_every_release_has_stored_files():
    releases = {path.stem.removeprefix("interface_") for path in HERE.glob("interface_*.json")}
    assert {path.name.removeprefix("stored_") for path in HERE.glob("stored_*")} == releases
    assert {"0.1.0", "0.2.0"} <= releases


@each("*.pfa")
def test_a_saved_result_gives_its_numbers_and_can_be_saved_again(path, tmp_path):
    record = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    pfa.load(path).save(tmp_path / "again.pfa")
    for result in (pfa.load(path), pfa.load(tmp_path / "again.pfa")):
        assert result.settings.items() >= record["settings"].items()
        found = STORED["numbers"](result)
        for name, values in record["numbers"].items():
            np.testing.assert_allclose(found[name], values, rtol=1e-5, err_msg=name)
    assert result.posterior_fdp(result.select(0.1)) <= 0.1


@each("study.jsonl")
def test_a_study_opens_and_resumes(path, tmp_path):
    rows = pfa.simulation.read_study(path)
    lines = path.read_text(encoding="utf-8").splitlines(keepends=True)
    stored = pd.DataFrame([row for line in lines[1:] for row in json.loads(line)["rows"]])
    pd.testing.assert_frame_equal(rows[stored.columns], stored, check_dtype=False)
    (part := tmp_path / "study.jsonl").write_text("".join(lines[:-1]), encoding="utf-8")
    resumed = pfa.simulation.run_study(**STORED["STUDY"], path=part)
    pd.testing.assert_frame_equal(resumed[rows.columns], rows, rtol=1e-5)
