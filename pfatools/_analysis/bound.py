"""``result.fdp_bound``: join a fit to the null replicates that calibrate its bound."""

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from .._core.checks import check_integer, check_number
from .._core.memory import require_memory
from .._core.seeds import as_generator
from .._core.tails import pvalues_of
from .._core.types import FloatArray, IntArray, Seed
from .._post_hoc.envelope import Envelope, Replicates, calibrate
from .._post_hoc.randomization import choose_scheme, rearrange
from .._post_hoc.replicates import Columns, Rearranged, Simulated
from .._statistics.cells import OwnDesigns
from .._statistics.linear import Regression, regress
from .._statistics.recovered import given_design
from ..errors import InputError
from .analysis import Analysis
from .known import KnownAnalysis
from .pipeline import analyse

#: About what a replicate's counts at all the thresholds take, with their temporaries.
_VALUES_FOR_COUNTS = 6000


class Bound:
    """The bounds of one analysis. A calibration is remembered, so that all sets share it."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = _rearrangeable(analysis)
        layout = None if analysis.data is None else analysis.data.layout
        self._blocks = None if layout is None else layout.blocks
        self._replicates: dict[Hashable, Replicates] = {}
        self._envelopes: dict[Hashable, Envelope] = {}

    def envelope(self, level: float, rng: Seed, count: int, scheme: str | None) -> Envelope:
        """Return the most true nulls that ``pvalues`` can hold up to each threshold."""
        level = check_number(level, "level", 0, 1, strict=True)
        count, generator = check_integer(count, "n_resamples", 1), as_generator(rng)
        key = rng if isinstance(rng, Hashable) else tuple(np.ravel(rng)), count, repr(scheme)
        if (key, level) not in self._envelopes:
            if key not in self._replicates:  # They are large, so only the latest are kept.
                self._replicates = {key: self._draw(count, scheme, generator)}
            self._envelopes[key, level] = calibrate(self.pvalues, self._replicates[key], level)
        return self._envelopes[key, level]

    @cached_property
    def pvalues(self) -> FloatArray:
        """The fit's p-values, or its t tests' if the variances came from a fitted covariance."""
        analysis, source = self._analysis, self._analysis.data
        if source is not None and analysis.test_dof is None:
            return pvalues_of(source.t_statistics, source.dof, analysis.options.alternative)
        return analysis.pvalues

    def _draw(self, count: int, scheme: str | None, rng: np.random.Generator) -> Replicates:
        analysis = self._analysis
        alternative, dof = analysis.options.alternative, analysis.test_dof
        if isinstance(analysis, KnownAnalysis):
            _require_room(count, analysis.source.size)
            if scheme is not None:
                raise InputError(
                    "There are no samples to rearrange, so the replicates are drawn from the "
                    "covariance. Leave randomization out."
                )
            return Simulated(
                analysis.source.root, None if dof is None else float(dof), alternative, count, rng
            )
        source = analysis.require_data("samples to rearrange")
        _require_room(count, source.design.directions.size)
        design, blocks = given_design(source), self._blocks
        versions = rearrange(design, choose_scheme(design, scheme, blocks), count, rng, blocks)
        return rearranged(analysis, source, versions)


def _require_room(count: int, size: int) -> None:
    require_memory(count * (4 * size + _VALUES_FOR_COUNTS), "The bound", "Lower n_resamples.")


def _rearrangeable(analysis: Analysis) -> Analysis:
    """Return the analysis whose tests the bound can repeat under other labels, or refuse."""
    source = analysis.data
    if analysis.options.confounded:
        raise InputError(
            "fdp_bound has no guarantee with confounded=True. It needs to know how a null "
            "feature would look under other labels, and a hidden factor that is tied to the "
            "labels makes that unknown. Put the confounder in the design if it was measured, "
            "or use posterior_fdp, which is an estimate."
        )
    if source is None:
        return analysis
    if source.pooled is not None:
        raise InputError(
            "fdp_bound has no guarantee with equal_variance=False. It exchanges samples between "
            "the groups, which must then be alike in spread. Use posterior_interval, which is an "
            "estimate."
        )
    if source.null_scores is None:
        return analysis
    if not source.null_scores.size:
        raise InputError(
            "This result was saved without the clipped values that fdp_bound needs to keep its "
            "level with robust=True. Fit the data again."
        )
    options = replace(analysis.options.with_factors(0), covariance="poet", statistic="t")
    return analyse(regress(source.null_scores, source.design), options, analysis.names)


def rearranged(analysis: Analysis, data: Regression, versions: FloatArray) -> Rearranged:
    """Return the analysis's tests against other versions of the given design's directions."""
    moderated = analysis.options.moderated
    dof = np.asarray(analysis.test_dof if moderated else data.dof, dtype=np.float64)
    inflation = analysis.inflation if moderated else 1.0
    totals = dof / np.square(inflation) + np.sum(data.contrasts**2, axis=1)
    return Rearranged(
        partial(_under_the_null, data, totals),
        np.broadcast_to(dof, totals.shape),
        versions,
        given_design(data).nuisance,
        analysis.options.alternative,
    )


def _under_the_null(data: Regression, totals: FloatArray, features: IntArray) -> Columns:
    """Put each feature's estimated effect back on its residuals, in units of its ``sd``."""
    residuals, effects = data.residuals.values[:, features], data.contrasts[features]
    weights = None
    if (cells := data.cells) is not None:
        weights = cells.weights[:, features] / cells.mean_weight[features]
        residuals = (
            residuals * cells.residual_unit[features] / np.where(weights > 0, weights, np.inf)
        )
        roots = np.linalg.inv(OwnDesigns(data.design, weights).whitening())
        effects = np.einsum("mij,mj->mi", roots, effects)
    values = residuals + data.design.directions @ effects.T
    if weights is not None and data.moved_roots is not None:
        moved = data.moved_roots[:, None]
        values, weights = values / moved, weights * moved**2
    return Columns(values, totals[features], weights)
