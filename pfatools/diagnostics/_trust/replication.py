"""The posterior's estimate agrees with the signs in held-out samples, which need no model."""

from functools import partial

import numpy as np

from ..._core.types import FloatArray
from .._check import Check
from .._context import Context
from .._words import percent
from .objections import weighed

_EFFECT = (
    "A null feature's sign is a coin toss in other samples, so twice the share of reversed signs "
    "is an upper bound on the FDP. It can show an estimate to be too high, but never too low."
)
_LEAST_DOF, _LEAST_REJECTIONS = 16, 10
#: No sample may carry more of a contrast than one in a group of four does.
_MOST_WEIGHT = 0.25
#: The highest of this many simulated excesses is passed by chance once in 50.
_LUCK_ROUNDS = 49


def check(context: Context) -> Check | None:
    """Measure by how much the estimate in halves of the samples exceeds the held-out bound."""
    if not context.has_data:
        return None
    if reason := _obstacle(context):
        return context.unmeasured("replication", _EFFECT, reason)
    halves = context.once(_halves)[..., context.column]
    rejected, expected, contradicted = halves.sum(axis=0)
    if rejected < _LEAST_REJECTIONS * len(halves):
        reason = (
            f"Halves of the samples reject under {_LEAST_REJECTIONS} features, too few to judge."
        )
        return context.unmeasured("replication", _EFFECT, reason)
    estimate, bound = expected / rejected, min(contradicted / rejected, 1.0)
    excess = max(estimate - bound, 0.0)
    certain = max(excess - max(context.once(_luck)[context.column], 0.0), 0.0) if excess else 0.0
    found = context.judge(
        "replication",
        context.measure("held_out_excess", excess, (certain, excess)),
        finding=f"In halves of the samples the posterior estimates an FDP of {percent(estimate)}, "
        f"and the signs in the other halves put it at {percent(bound)} at most.",
        effect=_EFFECT,
        remedy="The posterior takes real effects for noise here, so its list is too short. Report "
        "its FDP as an upper bound, with Benjamini-Hochberg's list beside it.",
        details={"estimate": estimate, "bound": bound, "rejections": rejected / len(halves)},
    )
    # The whole study has the smaller FDP, so it is the proportion that carries over.
    share = certain and certain / estimate
    return weighed(context, found, -share * context.whole.result.fdp(context.t, "posterior"))


def _obstacle(context: Context) -> str | None:
    design = context.whole.regression.design
    if context.analysis.options.confounded:
        return "A nuisance that follows what is tested would replicate too, so signs cannot tell."
    if design.dof < _LEAST_DOF * design.n_contrasts or (design.directions**2).max() > _MOST_WEIGHT:
        return "The samples are too few to halve."
    return None


def _halves(context: Context) -> FloatArray:
    """Deal samples that weigh alike in the contrast to alternate halves, and analyse both.

    Blocks with several rows are dealt whole.
    """
    data, rng, splits = context.whole.regression, context.rng("splits"), []
    design, blocks = data.design, data.layout.blocks if data.layout else None
    units = np.arange(len(design.matrix)) if blocks is None else blocks
    weights = [np.bincount(units, each).round(9) for each in design.directions.T]
    for _ in range(context.n_studies // 3):
        places = np.argsort(np.lexsort([rng.random(units.max() + 1), *weights]))[units]
        signs = rng.choice([-1.0, 1.0], len(units))[places // 2] * (-1) ** places
        splits += [signs, -signs]
    tasks = zip(splits, context.seeds("halves", len(splits)), strict=True)
    return np.array(context.map(partial(context.studies.halved, design), tasks, "Halving"))


def _luck(context: Context) -> FloatArray:
    """Return the excess that chance gives a correct estimate, at most, at each threshold."""
    studies, rng, halves = context.studies, context.rng("luck"), len(context.once(_halves))
    draws = (context.whole.draw_effects(1, rng)[0][0] for _ in range(_LUCK_ROUNDS))
    excesses = [studies.luck(studies.own(effects), halves, rng) for effects in draws]
    return np.asarray(np.max(excesses, axis=0))
