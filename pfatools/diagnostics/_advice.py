"""What to do next: a remedy for each objection, then the estimate to report. Each is tried."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from math import isnan
from typing import Any, TypeAlias

from ..errors import InputError
from ._check import FLAGS, Check, Verdict
from ._context import Context
from ._fit_view import Repair
from ._trust import ASSUMPTIONS, CHECKS, verdict_of
from ._words import OUTCOMES, counted, percent, points

_Checks: TypeAlias = Mapping[str, Check]
#: A shorter list is not worth advising.
_LEAST_REJECTIONS = 10
#: A step that does not end in trust must leave at most this share of the error.
_WORTHWHILE = 0.8
_LOGARITHMS: dict[Repair | None, str] = {
    "log2": " on np.log2(X) (--log2)",
    "log2p": " on np.log2(X + 1) (--log2 --pseudocount 1)",
}


@dataclass(frozen=True)
class Step:
    """A change that the report has tried, and how it came out.

    Attributes
    ----------
    method : str
        The estimate to diagnose and report next.
    t : float
        Its threshold.
    repair : {"counts", "log2", "log2p"} or None
        How to refit first: with ``counts=True``, on ``log2(X)``, or on ``log2(X + 1)``.
    rejections : int
    fdp, error : float
        The estimate after the change, and its expected error.
    verdict : str
        The verdict that it got.
    options : dict
        Further arguments for that refit, such as ``{"equal_variance": False}``.
    """

    method: str
    t: float
    repair: Repair | None
    rejections: int
    fdp: float
    error: float
    verdict: Verdict
    options: dict[str, Any] = field(default_factory=dict, hash=False)


def advise(context: Context, checks: _Checks) -> tuple[Step | None, str]:
    """Return the next step, if one helps, and the advice in words."""
    if verdict_of(context, checks) == "supported":
        return None, "Nothing needs doing."
    trial, changes = _remedied(context, checks)
    # What the user's own limits object to stays an objection, whichever estimate is reported.
    theirs = {name: check for name, check in checks.items() if name not in CHECKS}
    trial, found = _best_estimate(trial, {} if changes else theirs)
    verdict, error = verdict_of(trial, found), found["error"].value
    helps = checks["error"].verdict in FLAGS and error < _WORTHWHILE * checks["error"].value
    if not (changes or helps or verdict == "supported"):
        return None, _what_remains(context, checks)
    result, t, repair = trial.whole.result, trial.t, changes.pop("repair", None)
    outcome = int(result.rejections(t)), float(result.fdp(t, "posterior")), error, verdict
    step = Step("posterior", t, repair, *outcome, changes)
    start = f"{_refit(repair, changes)}, then run" if repair or changes else "Run"
    start += f' diagnose(result, t={t:g}, method="posterior"). The report tried it:'
    if not step.rejections:
        return step, f"{start} nothing is then rejected."
    estimate = f"{percent(step.fdp)} among {counted(step.rejections, 'rejection')}"
    expected = "" if isnan(error) else f"has an expected error of {points(error)} and "
    return step, (
        f"{start} that estimate, {estimate}, {expected}{OUTCOMES[verdict]}. "
        f"{_what_remains(trial, found)}"
    ).rstrip()


def _remedied(original: Context, checks: _Checks) -> tuple[Context, dict[str, Any]]:
    """Add each objection's remedy in turn, and keep it if the objection then goes."""
    context, changes = original, dict[str, Any]()
    for name, run in ASSUMPTIONS.items():
        check = run(context) if changes else checks.get(name)
        if check and check.objection and check.refit:
            with suppress(InputError):  # These data do not allow it, so it is not advised.
                trial = original.about(original.whole.refitted(changes | check.refit))
                if (after := run(trial)) is None or not after.objection:
                    context, changes = trial, changes | check.refit
    return context, changes


def _refit(repair: Repair | None, options: Mapping[str, Any]) -> str:
    """Write the changes as a user would type them."""
    options = {"counts": True, **options} if repair == "counts" else options
    typed = [f'{k}="{v}"' if isinstance(v, str) else f"{k}={v}" for k, v in options.items()]
    return f"Refit{_LOGARITHMS.get(repair, '')}" + f" with {' and '.join(typed)}" * bool(typed)


def _best_estimate(context: Context, others: _Checks) -> tuple[Context, _Checks]:
    """Try the posterior at the user's threshold, and then at the others, the nearest first."""

    def checked(trial: Context) -> tuple[Context, _Checks]:
        return trial, {**others, **trial.run(CHECKS)}

    same, found = checked(context.asking("posterior", context.t))
    if verdict_of(same, found) == "supported" or any(check.objection for check in found.values()):
        return same, found
    for t in context.thresholds.tolist()[1:]:
        trial = context.asking("posterior", t)
        error = trial.run({"error": CHECKS["error"]})["error"].judged
        # The best of several trials is flattered by chance, so its whole interval must pass.
        clear = error is not None and error.interval[1] <= error.limits[0]
        enough = context.whole.result.rejections(t) >= _LEAST_REJECTIONS
        if clear and enough and verdict_of(*(tried := checked(trial))) == "supported":
            return tried
    return same, found


def _what_remains(context: Context, checks: _Checks) -> str:
    """Answer each objection that no refit removes, or say why the error is large or unknown."""
    if verdict_of(context, checks) == "supported":
        return ""
    if answers := [f"To answer {n}: {c.advice}" for n, c in checks.items() if c.objection]:
        large = checks["error"].verdict in FLAGS
        return " ".join(answers + ["The expected error is above its limit too."] * large)
    if context.too_few_samples or not context.can_simulate:
        return context.shortage
    if isnan(checks["error"].value):
        return "Nothing is rejected here, and too little at the other thresholds tried."
    if checks["error"].verdict == "undetermined":
        return "The expected error is too uncertain to judge. Raise n_resamples."
    count = int(context.whole.result.rejections(context.t))
    cause = (
        f"With {counted(count, 'rejection')}, chance decides much of the FDP"
        if count < context.limits.rejections[0]
        else "These data cannot tell weak effects from the dependence between features"
    )
    return (
        f"{cause}, and no other estimate or threshold tried could be trusted. Report the range "
        "from result.fdp_interval(t), or collect more samples."
    )
