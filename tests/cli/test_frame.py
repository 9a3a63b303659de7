"""What every command shares."""

import subprocess
import sys

import pytest

from pfatools import __version__
from pfatools._cli import _COMMANDS, main


def test_help_loads_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "pfatools", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "fit" in done.stdout
    assert "pfatools._cli" in done.stderr
    assert not any(name in done.stderr for name in ("numpy", "pandas", "matplotlib"))


@pytest.mark.parametrize("command", [module.__name__.rpartition(".")[2] for module in _COMMANDS])
def test_each_command_has_help(command, capsys):
    assert main([command, "--help"]) == 0
    assert f"pfatools {command}" in capsys.readouterr().out


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"pfatools {__version__}\n"


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "fix",
        "fit",
        "fit m --fdp 10",
        "fit m --minimum=-1",
        "fit m --header maybe",
        "fit m --group a --response b",
    ],
)
def test_wrong_usage(arguments, capsys):
    assert main(arguments.split()) == 2
    assert "usage:" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (KeyboardInterrupt(), 130, "Interrupted"),
        (MemoryError(), 1, "memory ran out"),
        (KeyError("x"), 1, "PFATOOLS_TRACEBACK=1"),
    ],
)
def test_no_failure_shows_a_traceback(error, status, message, monkeypatch, capsys):
    def fail(_):
        raise error

    monkeypatch.setattr("pfatools._cli.fit.run", fail)
    monkeypatch.delenv("PFATOOLS_TRACEBACK", raising=False)
    assert main(["fit", "m.csv"]) == status
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
