"""The options that a fit can see it needs: what it says of them, and the fit that has them."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.types import IntArray
from .._intake.labels import Labels
from .._statistics.departures import common_shift, inflation_by_blocks, inflation_by_pooling
from .._statistics.groups import constant_within
from .._statistics.linear import LEAST_DOF, LinearDesign, Regression
from .._statistics.model import Noise, fit_tests
from .._statistics.normalization import normalized
from .._statistics.recovered import given_design, given_values, given_weights
from .._statistics.welch import welch
from .analysis import Analysis
from .pipeline import analyse

#: A contrast is between blocks if this share of it is, as when a few subjects are in both groups.
_MOSTLY = 0.8


def with_nesting(fit: Regression, columns: dict[str, IntArray]) -> Regression:
    """Note the column, if any, that nests alike samples within what is tested."""
    design = fit.design.unweighted
    tested = design.matrix @ np.atleast_2d(design.contrast).T
    nested = {
        name: codes
        for name, codes in columns.items()
        if constant_within(tested, codes).all() or _between(design, codes) > _MOSTLY
    }
    sizes = {name: inflation_by_blocks(fit, c, len(nested)) or 0 for name, c in nested.items()}
    if fit.layout is None or not any(sizes.values()):
        return fit
    name = max(sizes, key=sizes.__getitem__)
    return replace(fit, layout=replace(fit.layout, nesting=nested[name], nesting_name=name))


def _between(design: LinearDesign, codes: IntArray) -> float:
    """Return the share of the contrast that compares whole blocks."""
    totals = np.array([np.bincount(codes, each) for each in design.directions.T])
    return float(np.sum(totals**2 / np.bincount(codes))) / design.n_contrasts


def needs(fit: Regression, normalize: str | None = None) -> dict[str, tuple[Any, str]]:
    """Map each option of ``fit`` that these data call for to its value, and to the reason."""
    found: dict[str, tuple[Any, str]] = {}
    samples = fit.pooled or fit
    layout = samples.layout
    if layout is not None and layout.nesting is not None:
        inflation, name = inflation_by_blocks(samples, layout.nesting), layout.nesting_name
        count = int(layout.nesting.max()) + 1
        remedy = f'Give blocks="{name}".'
        if count - layout.groups.max() - 1 < LEAST_DOF:
            remedy = f"Its {count} labels are too few to test what differs between them."
        found["blocks"] = (
            name,
            f"Samples with the same {name!r} are alike. Taken as independent, they give null "
            f"statistics {inflation:.1f} times their variance, and false discoveries. {remedy}",
        )
    if fit is samples and layout and (inflation := inflation_by_pooling(fit, layout.groups)):
        outcome = "makes false discoveries" if inflation > 1 else "hides real effects"
        instead = "" if fit.null_scores is None else ", in place of robust=True"
        found["equal_variance"] = (
            False,
            f"The groups differ in variance. Pooling them gives null statistics {inflation:.2g} "
            f"times their variance, which {outcome}. Give equal_variance=False{instead}.",
        )
    if normalize is None and (shift := common_shift(fit)):
        found["normalize"] = (
            "median",
            f"The samples' levels follow what is tested: most features move one way, by {shift:.1f}"
            ' standard errors. If that is technical, as with loading, give normalize="median".',
        )
    return found


def remedied(analysis: Analysis, labels: Labels, option: str) -> tuple[Analysis, Labels]:
    """Repeat an analysis with one of its :func:`needs` met, from what it keeps of the data."""
    fit = analysis.require_data("samples")
    samples = fit.pooled or fit
    layout, design, names = samples.layout, given_design(samples), labels.samples
    assert layout is not None
    new = samples
    if option != "equal_variance":
        values = given_values(samples)
        values = normalized(values, "median", None) if option == "normalize" else values
        noise = Noise(layout.nesting if option == "blocks" else None)
        null = samples.null_values if design.n_contrasts == 1 else np.zeros(())
        tests = fit_tests(values * design.roots, given_weights(samples), design, null, noise)
        new, tested = tests.regression, samples.tested.copy()
        tested[samples.tested] = new.tested
        coordinates = np.full((len(new.coordinates), len(tested)), np.nan)
        coordinates[:, samples.tested] = new.coordinates
        layout = new.layout if option == "blocks" else layout
        new = replace(new, tested=tested, coordinates=coordinates, layout=layout)
        names = names if tests.rows is None else None
    if layout is not None and (option == "equal_variance" or fit is not samples):
        new = welch(new, layout.groups)
    labels = replace(labels, tested=new.tested, samples=names)
    controls = None if analysis.controls is None else analysis.controls[new.tested[fit.tested]]
    return analyse(new, analysis.options, labels.names(), controls), labels
