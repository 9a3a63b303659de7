"""The command line.

Each command is a module with ``add_parser(subparsers)``, which sets ``run``. A command imports
NumPy and the like inside ``run``, so that ``--help`` and usage errors answer at once.
"""

import argparse
import os
import sys
from collections.abc import Sequence

from .. import __version__
from ..errors import InputError, SolverError
from . import demo, diagnose, fit, study
from .console import plain_warnings, tell

_COMMANDS = (demo, fit, diagnose, study)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 0, 1 for an error, or 2 for wrong usage."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    parser = _build_parser()
    if not arguments:
        parser.print_help(sys.stderr)
        return 2
    try:
        args = parser.parse_args(arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    args.arguments = arguments
    return _run(args)


def _build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pfatools",
        description="Estimate the false discovery proportion (FDP) of many correlated tests.",
        epilog="For a command's options: pfatools COMMAND --help",
    )
    parser.add_argument("--version", action="version", version=f"pfatools {__version__}")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.add_parser(subparsers)
    return parser


def _run(args: argparse.Namespace) -> int:
    try:
        with plain_warnings() as args.warnings:
            status = args.run(args) or 0
        sys.stdout.flush()
    except KeyboardInterrupt:
        tell("error", "Interrupted.")
        return 130
    except BrokenPipeError:
        # The reader has gone. Python would otherwise complain again as it closes the stream.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except Exception as error:
        if os.environ.get("PFATOOLS_TRACEBACK"):
            raise
        tell("error", _explain(error))
        return 1
    return status


def _explain(error: Exception) -> str:
    if isinstance(error, InputError | SolverError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The memory ran out. Analyse fewer features, or use --covariance sample."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if isinstance(error, ConnectionError | ImportError):
        return str(error)
    return (
        "The command failed in a way that pfatools does not foresee, which is a bug. Run it again "
        "with PFATOOLS_TRACEBACK=1 to see the cause."
    )
