"""The report's second part: the paper's conditions and rates. Each check has a file."""

from dataclasses import replace

from .._check import Check
from .._context import Context
from . import c0, c1, c2, c3, c4, moments, outliers, pervasive, sensitivity, signal, sparsity

#: A check returns ``None`` where it does not apply.
CHECKS = {
    "C0": c0.check,
    "C1": c1.check,
    "C2": c2.check,
    "C3": c3.check,
    "C4": c4.check,
    "signal": signal.check,
    "pervasive": pervasive.check,
    "sparsity": sparsity.check,
    "outliers": outliers.check,
    "sensitivity": sensitivity.check,
    "moments": moments.check,
}
_CORRECTED = dict.fromkeys(("C2", "C3", "pervasive"), "it allows for the error of the loadings") | {
    "C4": "it fits each feature's remaining noise apart from the loadings",
    "moments": "only the paper's theorem for POET assumes it",
}
_POSTERIOR = dict.fromkeys(("C0", "sparsity", "sensitivity"), "it chooses its own factors") | {
    "signal": "it fits the effects, however many, together with the factors"
}
#: Why an estimate does not rest on a check's assumption.
_EXEMPT = {"pfa": {}, "corrected": _CORRECTED, "posterior": _CORRECTED | _POSTERIOR}


def with_relevance(context: Context, check: Check) -> Check:
    """Say whether the diagnosed estimate rests on the assumption."""
    if check.objection:
        return check
    if reason := _EXEMPT[context.method].get(check.name):
        relevance = f"It does not matter for the {context.method} estimate: {reason}."
        advice = "Nothing needs doing for this estimate."
        return replace(check, matters=False, relevance=relevance, advice=advice)
    return replace(check, relevance="The expected error includes what this costs.")
