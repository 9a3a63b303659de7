"""The expected error of the chosen estimate."""

import numpy as np

from ..._core.types import FloatArray
from ...fdp._counts import proportion
from .._check import LEVEL, Check
from .._context import Context
from .._intervals import around_mean, including
from .._words import points

_EFFECT = (
    "The simulated studies have these data's own noise and realized factors, and effects drawn "
    "from the posterior. They take the samples as independent and alike."
)
#: The draws from the posterior for each simulated study.
_DRAWS = 10


def check(context: Context) -> Check:
    """Measure the mean absolute error; the check's interval holds 90% of the single errors."""
    if not context.can_simulate:
        return context.unmeasured("error", _EFFECT)
    result, t = context.whole.result, context.t
    if not result.rejections(t):
        return context.unmeasured(
            "error", _EFFECT, "With no rejections there is no error to study."
        )
    errors = result.fdp(t, context.method) - plausible_truths(context)
    sizes, bias = np.abs(errors), float(errors.mean())
    value, (low, high) = float(sizes.mean()), np.clip(around_mean(sizes), 0, 1)
    finding = (
        f"Expect it to be off by {points(value)} (90% interval {100 * low:.1f} to {100 * high:.1f})"
    )
    if abs(bias) > 0.75 * value >= 0.005:
        finding += f", and too {'high' if bias > 0 else 'low'}"
    least, most = np.quantile(sizes, [(1 - LEVEL) / 2, (1 + LEVEL) / 2]).tolist()
    return context.judge(
        "error",
        context.measure("error", value, (low, high)),
        interval=including((least, most), value),
        finding=finding + ".",
        effect=_EFFECT,
        details={"bias": bias, "errors": errors},
        decisive=True,
    )


def plausible_truths(context: Context) -> FloatArray:
    """Return values that the true FDP may have.

    Half of them differ from the posterior estimate as the truth did in the simulated studies,
    whose noise is real but whose model is the fitted one. The other half are quantiles of the
    posterior, which knows the doubt about that model, and which features were rejected here.
    """
    studies, draws = context.once(_simulate)
    rejected, expected, false = studies[..., context.column].T
    estimate = context.whole.result.fdp(context.t, "posterior")
    simulated = estimate - (expected - false)[rejected > 0] / rejected[rejected > 0]
    count = len(simulated) or len(studies)
    quantiles = np.quantile(draws[:, context.column], (np.arange(count) + 0.5) / count)
    return np.append(np.clip(simulated, 0, 1), quantiles)


def _simulate(context: Context) -> tuple[FloatArray, FloatArray]:
    """Return the counts of the simulated studies, and draws of the FDP at each threshold."""
    analysis, rng = context.whole.analysis, context.rng("effects")
    rejected, tasks, false = analysis.pvalues[:, None] <= context.thresholds, [], []
    for seed in context.seeds("studies", context.n_studies):
        effects, are_false = context.whole.draw_effects(_DRAWS, rng)
        false.append(are_false @ rejected.astype(np.float64))
        tasks.append((context.studies.own(effects[0]), seed))
    studies = context.map(context.studies.planted, tasks, "Simulating")
    return np.array(studies), proportion(np.vstack(false), rejected.sum(axis=0))
