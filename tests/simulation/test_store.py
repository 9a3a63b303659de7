import json
import os
import subprocess
import sys
import time
import types
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pfatools.errors import InputError, PFAWarning
from pfatools.simulation import Method, model, read_study, run_study
from pfatools.simulation._fingerprint import fingerprint

GRID = {"model": [1, "banded"], "p": 60, "n": 20}
STUDY = {"settings": GRID, "methods": "pfa", "rounds": 6, "rng": 0}

# Runs STUDY, but stops moving in the fifth batch, where it is killed.
STALLING = """
import itertools, sys, time
from pfatools.simulation import _runner, run_study
count, run_batch = itertools.count(), _runner.run_batch
_runner.run_batch = lambda batch: time.sleep(300) if next(count) == 4 else run_batch(batch)
run_study(**{study}, path=sys.argv[1])
"""


def test_a_killed_study_resumes_to_the_same_rows(tmp_path, monkeypatch):
    path = tmp_path / "study.jsonl"
    process = subprocess.Popen([sys.executable, "-c", STALLING.format(study=STUDY), path])
    try:
        while not path.exists() or path.read_bytes().count(b"\n") < 5:
            assert process.poll() is None
            time.sleep(0.02)
        if os.name == "posix":
            with pytest.raises(InputError, match="Another run"):
                run_study(**STUDY, path=path)
    finally:
        process.kill()
        process.wait()
    with pytest.warns(PFAWarning, match="4 of 12 rounds"):
        assert len(read_study(path)) == 4
    saved, whole = path.read_bytes(), run_study(**STUDY)
    pd.testing.assert_frame_equal(run_study(**STUDY, path=path), whole)
    pd.testing.assert_frame_equal(read_study(path), whole)
    assert path.read_bytes().startswith(saved)
    assert path.read_bytes().count(b"\n") == 13
    monkeypatch.setattr("pfatools.simulation._runner.run_batch", None)
    pd.testing.assert_frame_equal(run_study(**STUDY, path=path), whole)


@pytest.mark.parametrize("kept", [0.001, 0.05, 0.5, 0.999])
def test_a_file_cut_anywhere_resumes(tmp_path, kept):
    path = tmp_path / "study.jsonl"
    whole = run_study(**STUDY, path=path)
    content = path.read_bytes()
    path.write_bytes(content[: int(kept * len(content))])
    pd.testing.assert_frame_equal(run_study(**STUDY, path=path), whole)
    lines = [json.loads(line) for line in path.read_text().splitlines()]
    assert (lines[0]["format"], lines[0]["version"], len(lines)) == ("pfatools-study", 1, 13)


def test_an_unseeded_study_keeps_its_stored_seed(tmp_path):
    study = {**STUDY, "rng": None, "path": tmp_path / "study.jsonl"}
    whole = run_study(**study)
    study["path"].write_bytes(study["path"].read_bytes()[:-600])
    pd.testing.assert_frame_equal(run_study(**study), whole)


def constant(value):
    return lambda draw, t: value


def given_model(seed):
    return {"settings": {"model": model(4, p=30, rng=seed), "n": 20}}


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ({}, {"rng": 1}, "seed was 0, not 1"),
        ({}, {"rounds": 7}, "rounds was 6"),
        ({}, {"t": 0.02}, "t was"),
        ({}, {"populations": 2}, "populations was"),
        ({}, {"settings": {**GRID, "n": 21}}, "the grid differs"),
        ({}, {"methods": ["pfa", "oracle"]}, "methods differ in 'oracle'"),
        ({}, {"methods": {"pfa": Method(n_factors=1)}}, "methods differ in 'pfa'"),
        ({"methods": constant(0.1)}, {"methods": constant(0.2)}, "methods differ"),
        ({"methods": lambda draw, t: t}, {"methods": lambda draw, t: t / 2}, "methods differ"),
        ({"methods": {"a": "pfa", "b": "pfa"}}, {"methods": {"b": "pfa", "a": "pfa"}}, "order"),
        (given_model(0), given_model(1), "a model or its data differ"),
    ],
)
def test_other_settings_are_refused_and_the_file_is_kept(tmp_path, first, second, message):
    path = tmp_path / "study.jsonl"
    run_study(**{**STUDY, **first}, path=path)
    saved = path.read_bytes()
    with pytest.raises(InputError, match=message):
        run_study(**{**STUDY, **second}, path=path)
    assert path.read_bytes() == saved


def test_equal_models_and_functions_made_anew_resume(tmp_path):
    first, second = (
        run_study(**{**STUDY, **given_model(0), "methods": constant(0.1)}, path=tmp_path / "s")
        for _ in range(2)
    )
    pd.testing.assert_frame_equal(first, second)


def from_closure(state, change):
    return lambda draw, t: state.value if draw.seed == change else 0.1


def test_a_change_that_only_one_stored_round_shows_is_refused(tmp_path):
    seeds = run_study(**{**STUDY, "methods": lambda draw, t: {"estimate": 0, "seed": draw.seed}})
    state = types.SimpleNamespace(value=0.1)
    methods = {"pfa": "pfa", "mine": from_closure(state, seeds["seed"].iloc[-1])}
    study = {**STUDY, "methods": methods, "path": tmp_path / "study.jsonl"}
    run_study(**study)
    state.value = 0.9
    with pytest.raises(InputError, match="rows of 'mine' are not"):
        run_study(**study)


@pytest.mark.parametrize(
    "using",
    [
        lambda state: {"methods": {"m": Method(n_factors=lambda n: state.value)}},
        lambda state: {"settings": {"model": lambda rng: model(state.value, p=60, rng=0), "n": 20}},
    ],
)
def test_a_function_inside_a_method_or_setting_is_checked_too(tmp_path, using):
    state = types.SimpleNamespace(value=1)
    study = {**STUDY, **using(state), "path": tmp_path / "study.jsonl"}
    pd.testing.assert_frame_equal(run_study(**study), run_study(**study))
    state.value = 3
    with pytest.raises(InputError, match="cannot be resumed"):
        run_study(**study)


def test_only_what_is_in_doubt_runs_again(tmp_path, monkeypatch):
    calls = []
    methods = {"pfa": "pfa", "mine": lambda draw, t: calls.append(t) or 0.1}
    study = {**STUDY, "methods": methods, "path": tmp_path / "study.jsonl"}
    whole = run_study(**study)
    monkeypatch.setattr("pfatools.simulation._rounds.fit_for", None)
    pd.testing.assert_frame_equal(run_study(**study), whole)
    assert len(calls) == 24
    pd.testing.assert_frame_equal(run_study(**study, recheck=False), whole)
    assert len(calls) == 24


def test_models_that_differ_in_one_value_or_in_their_effects_are_told_apart():
    covariance = np.eye(50)
    other = covariance.copy()
    other[3, 7] = other[7, 3] = 1e-9
    base = model(covariance)
    models = [base, model(other), base.with_effects("sparse"), base.with_effects("module")]
    base.loadings(2)
    assert len({None, *map(fingerprint, models)}) == 5
    assert fingerprint(base) == fingerprint(model(covariance))


def test_rounds_added_under_another_model_stay_in_doubt(tmp_path):
    def study(seed):
        models = {"a": model(4, p=30, rng=0), "b": model(4, p=30, rng=seed)}
        return {**STUDY, "settings": {"model": models, "n": 20}, "path": tmp_path / "s"}

    run_study(**study(1))
    header, first_round, *_ = (tmp_path / "s").read_bytes().splitlines(keepends=True)
    (tmp_path / "s").write_bytes(header + first_round)
    run_study(**study(2))
    with pytest.raises(InputError, match="cannot be resumed"):
        run_study(**study(1))


#: Written by the first release.
RELEASED = Path(__file__).parents[1] / "reference" / "study_version_1.jsonl"


def released_study(value):
    methods = {"independence": "independence", "oracle": "oracle", "mine": constant(value)}
    return {**STUDY, "rounds": 3, "methods": methods}


def test_a_study_of_the_first_release_opens_and_resumes(tmp_path):
    whole, path = run_study(**released_study(0.1)), tmp_path / "study.jsonl"
    pd.testing.assert_frame_equal(read_study(RELEASED), whole.drop(columns="power"))
    path.write_bytes(part := RELEASED.read_bytes()[:-700])
    with pytest.raises(InputError, match=r"rows of 'mine'.*another version"):
        run_study(**released_study(0.2), path=path)
    assert path.read_bytes() == part
    pd.testing.assert_frame_equal(run_study(**released_study(0.1), path=path), whole)
    pd.testing.assert_frame_equal(read_study(path).iloc[:, :-1], whole.drop(columns="power"))


def test_foreign_damaged_and_newer_files_are_left_alone(tmp_path):
    path = tmp_path / "study.jsonl"
    run_study(**STUDY, path=path)
    good = path.read_text()
    for text, message in [
        ("gene,value", "not a pfatools study"),
        (good.replace('"version": 1', '"version": 2'), "version 2"),
        (good.replace('"rows": [', '"rows": ', 1), "Line 2 .* is damaged"),
    ]:
        path.write_text(text)
        with pytest.raises(InputError, match=message):
            run_study(**STUDY, path=path)
        assert path.read_text() == text
