"""The library's advice, as the command line words it."""

import ast
import re
from pathlib import Path

import pytest

import pfatools
from pfatools._cli import _build_parser, main
from pfatools._cli.advice import as_flags
from pfatools._core.checks import warn
from pfatools.errors import InputError


@pytest.mark.parametrize(
    ("python", "flags"),
    [
        ('Use method="corrected".', "Use --method corrected."),
        ("Refit with n_factors=3.", "Refit with --n-factors 3."),
        ("Lower n_factors.", "Lower --n-factors."),
        ('robust=True or covariance="sample", then', "--robust or --covariance sample, then"),
        ("Give standardize=False.", "Give --no-standardize."),
        ("Use standardize=True.", "Use the default (without --no-standardize)."),
        ("refit=True or refit=False", "--refit or --no-refit"),
        ('formula="~ a +\nb", groups=labels', "--formula '~ a + b', --group"),
        ('compare=("drug", "no drug")', "--compare drug 'no drug'"),
        ("Put them in formula=.", "Put them in --formula."),
        ("Give header=False (--samples-header no).", "Give --samples-header no."),
        (
            "Give annotations=['n (all)'] (--annotations 'n (all)').",
            "Give --annotations 'n (all)'.",
        ),
        ('Use result.fdp(t,\n"corrected").', "Use pfatools fit --method corrected."),
        ("pfatools.diagnose checks it.", "pfatools diagnose checks it."),
        (
            'counts=True, missing="keep" or moderated=True',
            "--counts, --missing keep or --moderated",
        ),
        ("result.absent lists them.", "record.json lists them."),
        ("Run pfa.diagnose(result).", "Run pfatools diagnose."),
        ("result.discoveries(fdp=0.05, rng=1)", "pfatools fit --fdp 0.05 --seed 1"),
    ],
)
def test_keywords_and_calls_become_flags(python, flags):
    assert as_flags(python) == flags


@pytest.mark.parametrize(
    "text",
    [
        "The paper's features 'n_factors', 'robust=True' are constant.",
        "n_factors.csv: a_i is 1 at k=3, in runs/max_gb/",
        "Give --contrast arm[a]=1.",
        'No flag takes factor_method="unheard".',
        "Write C(log_returns) in the formula, or I(log_returns).",
        "The fit(s of 3 models) agree.",
    ],
)
def test_other_text_stays(text):
    assert as_flags(text) == text


def test_every_flag_that_a_message_names_exists():
    commands = next(a.choices for a in _build_parser()._actions if a.dest == "command")
    flags = {flag for c in commands.values() for a in c._actions for flag in a.option_strings}
    named = {
        flag
        for path in Path(pfatools.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and " " in node.value
        for flag in re.findall(r"(?<![\w(-])--[a-z][-a-z0-9]+", as_flags(node.value))
    }
    assert len(named) > 20
    assert named - flags <= {"--to-tsv"}  # biom's own


def test_warnings_and_errors_are_reworded(monkeypatch, capsys):
    def run(_):
        warn("Try robust=True.")
        raise InputError('Use covariance="sample".')

    monkeypatch.setattr("pfatools._cli.fit.run", run)
    assert main(["fit", "m.csv"]) == 1
    assert capsys.readouterr().err == "warning: Try --robust.\nerror: Use --covariance sample.\n"
