"""How much hangs on whether hidden factors count as effects. That is the user's choice."""

from .._check import Check
from .._context import Context
from .._words import percent

_EFFECT = (
    "A hidden factor that differs with what is tested is either real effects or a nuisance, such "
    "as a batch. No data can tell which, so this is your choice and never an objection."
)


def check(context: Context) -> Check:
    """Measure the distance between the posterior estimates with and without ``confounded``."""
    if not context.can_simulate:
        return context.unmeasured("confounding", _EFFECT)
    whole, declared = context.whole, context.analysis.options.confounded
    rejected = whole.analysis.pvalues <= context.t
    real, nuisance = (
        float(whole.local_fdr(each)[rejected].sum() / max(rejected.sum(), 1))
        for each in (False, True)
    )
    return context.judge(
        "confounding",
        context.measure("reading_gap", 0.0 if declared else abs(real - nuisance)),
        finding=f"The posterior FDP is {percent(real)} if hidden factors that follow what is "
        f"tested are real effects, and {percent(nuisance)} if they are a nuisance"
        + (", as you have declared." if declared else "."),
        effect=_EFFECT,
        remedy="The first figure stands if what is tested can move many correlated features, as a "
        "disease can. If only a few can really differ, and the rest move for a technical reason "
        "such as a batch, refit with confounded=True.",
        details={"chance_of_tie": whole.real_share, "as_effects": real, "as_nuisance": nuisance},
    )
