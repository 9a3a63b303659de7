"""Each feature's test under all the options that shape it: weights, blocks, Huber and Welch."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._core.types import BoolArray, FloatArray, IntArray
from ..errors import InputError
from .blocks import Blocks
from .cells import regress_cells
from .groups import groups_of
from .huber import null_scores, pseudo_observations
from .linear import Layout, LinearDesign, Regression, averaging, regress
from .welch import welch

WITHIN = "comparisons within blocks"


@dataclass(frozen=True, eq=False)
class Noise:
    """What is assumed of the samples' noise."""

    #: Each sample's block, numbered from 0.
    blocks: IntArray | None = None
    equal_variance: bool = True
    robust: bool = False
    #: Whether the analysis cannot take a weight for each cell.
    shared_weights: bool = False


class Tests(NamedTuple):
    """The fit, and what became of the features and the samples."""

    regression: Regression
    #: The features that have too few values.
    scarce: BoolArray
    #: With blocks: how they were analysed, and the blocks that are the rows, if blocks are.
    reduction: str | None = None
    rows: IntArray | None = None


def fit_tests(
    values: FloatArray,
    weights: FloatArray | BoolArray | None,
    design: LinearDesign,
    null: FloatArray,
    noise: Noise,
    overwrite: bool = False,
) -> Tests:
    """Test each column of ``values``, which are multiplied by the design's root weights.

    With ``overwrite``, the residuals may take their place.
    """
    if noise.blocks is None:
        tests = _independent(values, weights, design, null, noise.robust, overwrite)
        layout = Layout(groups_of(design))
    else:
        tests, layout = _in_blocks(values, weights, design, null, noise)
    regression = replace(tests.regression, layout=layout)
    if not noise.equal_variance and regression.tested.any():
        if layout.groups.any():
            regression = welch(regression, layout.groups)
        elif noise.blocks is None:
            raise InputError(
                "equal_variance=False gives each compared group its own variance, but this design "
                "tests a mean or a trend, and has no such groups. Leave it out, or give weights=."
            )
    scarce = tests.scarce | (tests.regression.tested & ~regression.tested)
    return tests._replace(regression=regression, scarce=scarce)


def _independent(
    values: FloatArray,
    weights: FloatArray | BoolArray | None,
    design: LinearDesign,
    null: FloatArray,
    robust: bool,
    overwrite: bool = False,
) -> Tests:
    if weights is not None:
        return Tests(*regress_cells(values, weights, design, null))
    fitted = pseudo_observations(values, design) if robust else values
    regression = regress(fitted, design, null, overwrite=overwrite and not robust)
    if robust:
        means, tested = averaging(design) / len(values) @ values, regression.tested
        scores = null_scores(values, design, null)[:, tested]
        regression = replace(regression, means=means[tested], null_scores=scores)
    return Tests(regression, np.zeros(values.shape[1], dtype=bool))


def _in_blocks(
    values: FloatArray,
    weights: FloatArray | BoolArray | None,
    design: LinearDesign,
    null: FloatArray,
    noise: Noise,
) -> tuple[Tests, Layout]:
    assert noise.blocks is not None
    blocks, one = Blocks(design, noise.blocks), design.n_contrasts == 1
    if blocks.compares_within and not (one or noise.equal_variance):
        raise InputError(
            "equal_variance=False needs one row for each block, which an F test within blocks "
            "does not have. Test one contrast at a time."
        )
    if blocks.compares_within and noise.equal_variance:
        tests = _independent(values, weights, blocks.with_intercepts(), null, noise.robust)
        if not (tests.regression.tested.any() and blocks.have_own_effects(tests.regression)):
            return tests._replace(reduction=WITHIN), Layout(groups_of(design), noise.blocks)
        if not one:
            raise InputError(
                "The blocks vary more in what is tested than in other ways, as when subjects have "
                "trends of their own, so an F test within blocks would find too much. Test one "
                "contrast at a time: each block then gives one row."
            )
    summaries = blocks.summaries()
    rows = blocks.reduce(summaries, values, weights, noise.robust or noise.shared_weights)
    regression, scarce = _independent(*rows, null, noise.robust)[:2]
    present = np.broadcast_to(True, values.shape) if weights is None else weights > 0
    means = np.sum(values / design.roots, axis=0, where=present) / present.sum(axis=0).clip(1)
    regression = replace(regression, means=means[regression.tested])
    first = np.unique(noise.blocks, return_index=True)[1][summaries.used]
    groups = np.unique(groups_of(design, noise.blocks)[first], return_inverse=True)[1]
    return Tests(regression, scarce, summaries.kind, summaries.used), Layout(groups)
