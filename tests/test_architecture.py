"""Imports run downward through the layers, and never in a loop."""

import ast
import graphlib
import re
from importlib.util import resolve_name
from pathlib import Path

import pfatools
from pfatools._analysis.internals import Internals
from pfatools._analysis.known import KnownAnalysis
from pfatools._analysis.pipeline import DataAnalysis

ROOT = Path(pfatools.__file__).parent
LAYERS = [
    {"errors", "_core"},
    {"_statistics", "bounds", "covariance", "dependent_t", "factors", "fdp", "rates"},
    {"posterior", "_post_hoc"},
    {"_intake"},
    {"_analysis", "_reporting"},
    {"diagnostics", "simulation", "_storage"},
    {"_io", "_html", "plots", "_cli", "_experiments", "__main__"},
]


def imports():
    """Map each module to those it imports on loading; a method may still reach up to a plot."""
    files = {
        ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path
        for path in ROOT.rglob("*.py")
    }
    graph = {}
    for module, path in files.items():
        package = module if path.stem == "__init__" else module.rpartition(".")[0]
        graph[module] = set()
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ImportFrom) and node.level:
                source = resolve_name("." * node.level + (node.module or ""), package)
                targets = (f"{source}.{alias.name}" for alias in node.names)
                graph[module] |= {target if target in files else source for target in targets}
    return graph


def layer(module):
    package = module.split(".")[1] if "." in module else "errors"
    return next(number for number, packages in enumerate(LAYERS) if package in packages)


def test_imports_run_downward():
    edges = [(module, other) for module, others in imports().items() for other in others]
    assert len(edges) > 100
    assert [(module, other) for module, other in edges if layer(other) > layer(module)] == []


def test_there_are_no_import_loops():
    graph = imports()
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(graph)


def test_other_packages_reach_into_a_result_by_one_door():
    """They call ``internals(result)``, and name no private member of the classes behind it."""
    held = [pfatools.Result, pfatools.FittedPosterior, Internals, DataAnalysis, KnownAnalysis]
    private = {name for kind in held for name in dir(kind) if re.match(r"_[a-z]+(_[a-z]+)*$", name)}
    assert "_leading_eigenpairs" in private
    assert not [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in ROOT.rglob("*.py")
        if "_analysis" not in path.relative_to(ROOT).parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and node.attr in {"_internals", *private}
        if ast.unparse(node.value) != "self"
    ]
