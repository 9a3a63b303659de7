"""The report in words, for the screen and for the page."""

import textwrap
from collections.abc import Callable
from math import inf, isnan
from typing import TYPE_CHECKING

from ._check import FLAGS, LABELS, Check, Measure, Verdict
from ._limits import FLOORS
from ._trust import CHECKS as TRUST_CHECKS
from ._words import OUTCOMES, counted, number, percent, points, span

if TYPE_CHECKING:
    from ._report import Report

_WIDTH = 98
HEADLINES = {
    "supported": "The FDP estimate can be trusted",
    "undetermined": "The data cannot show whether to trust the FDP estimate",
    "doubtful": "Trust the FDP estimate only with caution",
    "violated": "Do not trust the FDP estimate",
}
NAMES = {"pfa": "the paper's", "corrected": "the corrected", "posterior": "the posterior"}
TRUST, THEORY = "1. Can this estimate be trusted?", "2. Do the paper's conditions and rates hold?"
COLUMNS = ("measure", "value", "90% interval", "limits")
_OUTCOMES = {"supported": "passes", "undetermined": "unknown", "doubtful": "caution"}
SLOPES = {"subspace": "subspace", "eigenvalues": "eigenvalues", "fdp": "FDP"}


def parts(report: "Report") -> tuple[list[Check], list[Check]]:
    """Return the checks that can set the verdict, and those of the paper's theory."""
    first = [report[name] for name in TRUST_CHECKS if name in report]
    rest = [check for name, check in report.items() if name not in TRUST_CHECKS]
    return first + [c for c in rest if c.objection], [c for c in rest if not c.objection]


def outcome(check: Check) -> tuple[str, Verdict]:
    """Return the word beside a check, and the verdict whose colour it has.

    In the first part, only what counts against the estimate looks like a warning.
    """
    if check.name not in TRUST_CHECKS and not check.objection:
        return check.verdict, check.verdict
    if check.verdict in FLAGS and not check.decisive:
        return (
            ("your choice", "undetermined")
            if check.name == "confounding"
            else ("minor", "supported")
        )
    weight = check.objection or check.verdict
    return _OUTCOMES.get(weight, "fails"), weight


def opening(report: "Report") -> list[str]:
    """Give the estimate and its expected error, and the posterior's if that is another."""
    settings, step = report.settings, report.next_step
    lead = (
        f"{NAMES[settings['method']].capitalize()} estimate is {percent(settings['fdp'])} among "
        f"{counted(settings['rejections'], 'rejection')} at t = {settings['threshold']:g}. "
        f"{report['error'].finding}"
    )
    fdp, error, _, _, verdict = report.estimates.loc["posterior"].tolist()
    advised = step and step.t == settings["threshold"] and not (step.repair or step.options)
    if settings["method"] == "posterior" or isnan(error) or advised:
        return [lead]
    return [
        lead,
        f"The recommended estimate, the posterior, is {percent(fdp)}. It has an expected error "
        f"of {points(error)}, and {OUTCOMES[verdict]}.",
    ]


def objections(report: "Report") -> list[tuple[Check, str]]:
    """Return the checks that count against the estimate, each with its reason."""
    return [(c, f"{c.finding} {c.relevance}") for c in parts(report)[0] if c.objection]


def actions(report: "Report") -> dict[str, str]:
    """Return the choice that is left to the user and the next step, where there are such."""
    found, check = {}, report["confounding"]
    if outcome(check)[0] == "your choice":
        first = " Settle this first, as the next step depends on it." * (not report.trusted)
        found["Your choice"] = f"{check.finding} {check.advice}{first}"
    return found if report.trusted else found | {"Next": report.advice}


def theory_answer(report: "Report") -> str:
    """Say which of C0 to C4 hold, and what that means for the first part."""
    found: dict[str, list[str]] = {}
    for name in ("C0", "C1", "C2", "C3", "C4"):
        found.setdefault(report[name].verdict, []).append(name)
    answer = " ".join(f"{key.capitalize()}: {', '.join(names)}." for key, names in found.items())
    if report.settings["method"] == "pfa":
        return f"{answer} What a failure costs is already in the expected error."
    return f"{answer} They concern the paper's estimate, and do not change the verdict above."


def slopes(report: "Report") -> str:
    """Set the errors' slopes in n beside that of Theorem 4."""
    rows = {name: row for (name, size), row in report.rates.iterrows() if size == "n"}
    found = [f"{text} {rows[name]['slope']:z.2f}" for name, text in SLOPES.items() if name in rows]
    if not found:
        return ""
    bound = next(iter(rows.values()))["theorem_4"]
    return f"Error slopes in n: {', '.join(found)}; Theorem 4 gives {bound:.2f} or steeper."


def notes(report: "Report") -> str:
    """Give the sizes of the study, and what was refitted or left out."""
    settings = report.settings
    samples = f", {counted(settings['n_samples'], 'sample')}" if settings["n_samples"] else ""
    factors = counted(settings["n_factors"], "factor")
    sizes = f"{counted(settings['n_tests'], 'test')}{samples}, {factors} in the paper's fit."
    return " ".join([sizes, *report.notes])


def cells(measure: Measure | None) -> tuple[str, str, str, str]:
    """Return what goes under ``COLUMNS``."""
    if measure is None:
        return "-", "", "", ""
    low, high = measure.interval
    limits = ", ".join(f"{limit:g}" for limit in measure.limits if 0 < limit < inf)
    side = "< " if measure.name in FLOORS else "> "
    interval = span((max(low, 0.0) if measure.value >= 0 else low, high)) * (low != high)
    return LABELS[measure.name], number(measure.value), interval, limits and side + limits


def summarize(report: "Report", spell: Callable[[str], str] = str) -> str:
    """Write the verdict, the next step and each part's table; ``spell`` rewords the prose."""

    def wrap(text: str) -> str:
        indent = "  " * text.startswith("- ")
        return textwrap.fill(spell(text), _WIDTH, subsequent_indent=indent, break_on_hyphens=False)

    lead, *more = opening(report)
    trust, theory = parts(report)
    reasons = [f"- {check.name}: {reason}" for check, reason in objections(report)]
    closing = f"{slopes(report)} {report.budget.explanation if report.budget else ''}".strip()
    blocks = (
        [*map(wrap, [f"{HEADLINES[report.verdict]}. {lead}", *more, *reasons])],
        [wrap(f"{label}: {text}") for label, text in actions(report).items()],
        [TRUST, *_table(trust, "outcome")],
        [THEORY, wrap(theory_answer(report)), *_table(theory, "verdict")],
        [wrap(text) for text in (closing, notes(report)) if text],
    )
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _table(checks: list[Check], last: str) -> list[str]:
    rows = [(check.name, *cells(check.judged), outcome(check)[0]) for check in checks]
    layout = " {:<17}{:<29}{:>7}  {:<18}{:<13}{}"
    return [layout.format(*row) for row in [("check", *COLUMNS, last), *rows]]
