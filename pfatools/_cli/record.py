"""The machine-readable record of a run: what was read, with which settings and versions."""

import hashlib
import platform
from argparse import Namespace
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .. import __version__
from .._analysis.internals import internals
from .._analysis.result import Result
from .._io.dataset import Dataset
from .side_files import input_files

FORMAT_VERSION = 1
_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "statsmodels", "formulaic", "matplotlib")


def make_record(args: Namespace, data: Dataset, result: Result) -> dict[str, Any]:
    """Return plain values that JSON can hold. A command adds its findings under "results"."""
    prior = asdict(internals(result).estimates.posterior.prior)
    return {
        "format": "pfatools-record",
        "format_version": FORMAT_VERSION,
        "command": ["pfatools", *args.arguments],
        "versions": {
            "pfatools": __version__,
            "python": platform.python_version(),
            **{library: version(library) for library in _LIBRARIES},
        },
        "files": {role: _identify(path) for role, path in input_files(args).items()},
        "data": {
            "features_in": data.features_in,
            "n_samples": data.matrix.shape[0],
            "n_features": data.matrix.shape[1],
            "transform": "log-returns" if args.log_returns else "log2" if args.log2 else None,
            "zeros_missing": args.zeros_missing,
            "pseudocount": args.pseudocount,
            "dropped_samples": data.dropped.get("samples", []),
            "dropped_features": data.dropped.get("features", []),
            "untested_features": result.set_aside.tolist(),
            "notes": data.notes,
        },
        "settings": {**result.settings, "prior": prior, "seed": args.seed},
        "warnings": args.warnings,  # the list that the frame fills until the record is written
    }


def _identify(path: Path | None) -> dict[str, str | None] | None:
    if path is None:
        return None
    digest = None
    if path.expanduser().is_file():  # a pipe cannot be read twice
        with path.expanduser().open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
    return {"path": str(path), "sha256": digest}
