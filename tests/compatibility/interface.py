"""Describe the public interface of whichever pfatools is imported, as one flat dictionary.

To hold a new release, run this with that release installed, and commit what it writes::

    python tests/compatibility/interface.py
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import pfatools as pfa
from pfatools import _cli

HERE = Path(__file__).parent


def public(names):
    return sorted(name for name in names if not name.startswith("_"))


def arguments(function):
    """Write each argument as ``name=default``, with ``*`` where the positional ones end."""
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return [("*, " if each.kind is each.KEYWORD_ONLY else "") + str(each) for each in bare]


def ours(kind):
    return kind.__module__.startswith("pfatools")


def describe_names():
    """Every exported name, the members of each class, and all their arguments."""
    found = {}
    modules = [each for name in pfa.__all__ if inspect.ismodule(each := getattr(pfa, name))]
    for module in [pfa, *modules]:
        found[f"names {module.__name__}"] = sorted(module.__all__)
        for name in module.__all__:
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            if inspect.isclass(value):
                found |= describe_class(path, value)
            elif callable(value):
                found[f"arguments {path}"] = arguments(value)
    return found


def describe_class(path, kind):
    # Whatever comes from scikit-learn or Python is theirs to change.
    members = public({name for base in kind.__mro__ if ours(base) for name in vars(base)})
    members = [name for name in members if not name.endswith("_request")]
    fields = (
        [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    bases = [base for base in kind.__mro__[1:] if issubclass(kind, Exception) or not ours(base)]
    found = {
        f"names {path}": public({*members, *fields}),
        f"names of the bases of {path}": public(
            base.__name__ for base in bases if not base.__module__.startswith("sklearn.utils")
        ),
    }
    # Functions return these, whose constructors take private parts and are not documented.
    returned = ("Result", "FittedPosterior", "Report", "Model")
    if not issubclass(kind, Exception) and kind.__name__ not in returned:
        found[f"arguments {path}"] = arguments(kind)
    for name in members:
        if inspect.isroutine(member := getattr(kind, name)) and callable(member):
            found[f"arguments {path}.{name}"] = arguments(member)
    return found


def describe_flags():
    """Every command's arguments: what each takes, its default and its choices."""
    found = {}

    def walk(command, parser):
        positional = [each.dest for each in parser._actions if not each.option_strings]
        found[f"columns of {command}"] = positional
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                found[f"value {command} {flag}"] = {
                    "takes": action.nargs,
                    "default": str(action.default),
                    "required": action.required,
                }
                if action.choices:
                    found[f"names {command} {flag}"] = sorted(map(str, action.choices))
            if isinstance(action, argparse._SubParsersAction):
                for name, each in action.choices.items():
                    walk(f"{command} {name}", each)

    walk("pfatools", _cli._build_parser())
    return found


def small_study():
    model = pfa.simulation.model(1, p=80, n_signals=10, rng=0)
    draw = model.draw(40, rng=1)
    return model, draw, pd.DataFrame(draw.data).add_prefix("gene").rename("s{}".format)


def returned_objects():
    """Call the package as a program would, on a small study."""
    model, draw, X = small_study()
    result, groups = pfa.fit(X), ["a", "b"] * 20
    design = pd.DataFrame({"group": groups, "age": np.arange(40.0)}, X.index)
    fits = {
        "fit": result,
        "fit of groups": pfa.fit(X, groups=groups),
        "fit of a formula": pfa.fit(X, design=design, formula="~ group + age", term="group"),
        "fit_marginal": pfa.fit_marginal(X, design["age"]),
        "fit_statistics": pfa.fit_statistics(draw.statistics, model.covariance),
    }
    for name, each in fits.items():
        yield name, each
        yield f"{name}: settings", each.settings
        yield f"{name}: to_frame", each.to_frame()
    for name in ("loadings", "factors", "statistics", "pvalues", "local_fdr"):
        yield name, getattr(result, name)
    few = {"n_resamples": 39, "rng": 0}
    yield "curve", result.curve()
    yield "curve with a level", result.curve([0.01], "posterior", level=0.9, **few)
    yield "discoveries", result.discoveries()
    yield "adjusted discoveries", result.discoveries(adjusted=True)
    yield "posterior discoveries", result.discoveries(method="posterior")
    if hasattr(result, "select"):
        yield "select", result.select()
    if hasattr(pfa, "posterior"):
        yield "posterior.parameters", result.posterior.parameters
        yield "posterior.sample", result.posterior.sample(2, rng=0).iloc[:, :3]
        yield "F test: to_frame", pfa.fit(X, groups=np.arange(40) % 3).to_frame()
        yield "holdout", pfa.simulation.holdout(X, groups, ["select"], rounds=1)
    yield "summary", (summary := result.summary())
    for name in public(dir(summary)):
        if isinstance(table := getattr(summary, name), pd.DataFrame):
            yield f"summary.{name}", table

    yield "diagnose", (report := pfa.diagnose(result, n_resamples=20, rng=0))
    yield "report: checks", dict(report)
    yield "report.to_frame", report.to_frame()
    for name in ("settings", "rates", "budget"):
        yield f"report.{name}", getattr(report, name)
    for name, check in report.items():
        yield f"report[{name}].details", check.details

    for name in pfa.covariance.__all__:
        if inspect.isclass(kind := getattr(pfa.covariance, name)) and not inspect.isabstract(kind):
            given = [pfa.covariance.POET()] if name == "NearestPositiveDefinite" else []
            yield name, kind(*given).fit(X.iloc[:, :12])

    simulation, estimate = pfa.simulation, np.cov(draw.data.T)
    yield "model", model
    yield "draw", draw
    methods = ["oracle", "pfa", simulation.Method("posterior", interval=0.9)]
    yield "Method", methods[-1]
    rows = simulation.run_study({"model": 1, "p": 60, "n": 20}, methods, rounds=2, rng=0)
    yield "run_study", rows
    yield "summarize", simulation.summarize(rows)
    for table in ("table1", "table2"):
        yield f"published {table}", simulation.published(table)
    yield "true_conditions", simulation.true_conditions(result, model)
    yield "error_split", simulation.error_split(result, draw)
    for name, given in {
        "weyl": (estimate, model.covariance),
        "sin_theta": (estimate, model.covariance, 2),
        "davis_kahan": (estimate, model.covariance, 2),
        "fujikoshi_mukaihata": (0.01, [10, 20]),
    }.items():
        yield name, (check := getattr(pfa.bounds, name)(*given))
        yield f"{name}: to_frame", check.to_frame()
        yield f"{name}: labels", (check.name, check.quantity, check.index_name)
    yield "Rate.terms", pfa.rates.theorem_4(n=100, p=1000, k=3, sparsity=1, signal_norm=20).terms


def describe_returned():
    """The columns of tables, the keys of dictionaries and the attributes of other objects."""
    found = {}
    for name, value in returned_objects():
        if isinstance(value, pd.DataFrame):
            found[f"columns of {name}"] = list(map(str, value.columns))
            found[f"value of the index names of {name}"] = list(value.index.names)
        elif isinstance(value, pd.Series):
            found[f"names in {name}"] = sorted(map(str, value.index[:30]))
            found[f"value of the name of {name}"] = value.name
        elif isinstance(value, dict):
            found[f"names in {name}"] = sorted(value)
        elif isinstance(value, tuple):
            found[f"value of {name}"] = list(value)
        elif isinstance(value, np.ndarray):
            found[f"value of the dimensions of {name}"] = value.ndim
        else:
            found[f"names on {name}"] = public(getattr(value, "__dict__", {}))
            found[f"value of the class of {name}"] = type(value).__name__
    return found


def keys(value, prefix=""):
    for key, inner in value.items():
        yield prefix + key
        if isinstance(inner, dict):
            yield from keys(inner, f"{prefix}{key}.")


def describe_files():
    """The files that each command writes, with their columns or keys."""
    found = {}
    with tempfile.TemporaryDirectory() as scratch:
        small_study()[2].to_csv(matrix := Path(scratch, "x.csv"))
        data = [str(matrix), "--features", "columns"]
        for name, command in {
            "fit": ["fit", *data],
            "posterior fit": ["fit", *data, "--method", "posterior", "--level", "0.9"],
            "diagnose": ["diagnose", *data, "--resamples", "20"],
            "study": ["study", "known-covariance", "--methods=known-LS", "--rounds=1", "--jobs=1"],
        }.items():
            folder = Path(scratch, name)
            with contextlib.redirect_stdout(io.StringIO()):
                assert _cli.main([*command, "--out", str(folder)]) == 0
            found[f"names of the files of {name}"] = public(p.name for p in folder.iterdir())
            for path in folder.glob("*.csv"):
                found[f"columns of {name}: {path.name}"] = list(pd.read_csv(path).columns)
            for path in folder.glob("*.json"):
                record = json.loads(path.read_text(encoding="utf-8"))
                found[f"names in {name}: {path.name}"] = sorted(keys(record))
    return found


PARTS = {
    "names": describe_names,
    "flags": describe_flags,
    "returned": describe_returned,
    "files": describe_files,
}


def describe(part):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pfa.errors.PFAWarning)
        return json.loads(json.dumps(PARTS[part]()))


if __name__ == "__main__":
    blocks = [
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(describe(part).items()))
        + "\n}"
        for part in PARTS
    ]
    target = HERE / f"interface_{pfa.__version__}.json"
    target.write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")
