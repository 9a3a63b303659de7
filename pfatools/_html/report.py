"""The diagnostic report as a page, and as a fragment for notebooks."""

from functools import partial
from importlib import resources

import numpy as np

from .. import __version__
from ..diagnostics import Check, Report
from ..diagnostics import _summary as words
from ..diagnostics._check import Measure
from ..diagnostics._theory.rates import THEOREMS
from ..diagnostics._words import number
from ..plots._diagnostics import PANEL, plot_budget, plot_estimates, plot_rates, traced_sizes
from .formulas import QUANTITIES, TERMS
from .markup import Markup, picture, table, tag

_HEAD = (
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">"
    "<title>pfatools: diagnostics</title>"
)
_TRUST = (
    "An outcome of caution or fails sets the verdict. A measure past its limit is minor if it "
    "moves the FDP too little to count."
)
_THEORY = (
    "A measure is doubtful past its first limit, and violated past its second. The conditions are "
    "asymptotic, so no data prove them."
)
_RATES = (
    "Each error is measured on pairs of subsamples that share no sample. A slope is the exponent "
    "of the error in the number of samples (n) or features (p). The theorems give upper bounds, so "
    "a slope at or below theirs agrees with them."
)


def render_page(report: Report) -> str:
    """Return a whole document, with its style and figures inside it."""
    body = tag(
        "main",
        *_parts(report, whole=True),
        *_rates(report),
        *_budget(report),
        tag("footer", tag("p", _notes(report)), tag("p", f"Made by pfatools {__version__}.")),
        class_="pfatools page",
    )
    page = tag("html", tag("head", Markup(_HEAD), _style()), tag("body", body), lang="en")
    return f"<!DOCTYPE html>\n{page}\n"


def render_fragment(report: Report) -> str:
    """Return the verdict, its reasons and the tables, styled without touching the host page."""
    parts = *_parts(report, whole=False), tag("p", _notes(report), class_="note")
    return _style() + tag("div", *parts, class_="pfatools")


def _style() -> Markup:
    sheet = resources.files("pfatools._html").joinpath("report.css").read_text(encoding="utf-8")
    return tag("style", Markup(sheet))


def _badge(check: Check) -> Markup:
    word, colour = words.outcome(check)
    return tag("span", word, class_=f"badge {colour}")


def _notes(report: Report) -> str:
    return f"Tested: {report.settings['tested']}. {words.notes(report)}"


def _parts(report: Report, *, whole: bool) -> list[Markup]:
    """Lay out the verdict and the two parts; ``whole`` adds the figures and each check's text."""
    reasons = [
        tag("li", tag("strong", check.name), f": {reason}")
        for check, reason in words.objections(report)
    ]
    banner = tag(
        "header",
        tag("h1", words.HEADLINES[report.verdict]),
        *(tag("p", text) for text in words.opening(report)),
        tag("ul", *reasons) if reasons else "",
        class_=report.verdict,
    )
    actions = [
        tag("p", tag("strong", f"{label}: "), text, class_="next")
        for label, text in words.actions(report).items()
    ]
    trust, theory = words.parts(report)
    first = [tag("h2", words.TRUST), *_table(trust, "Outcome", _TRUST)]
    second = [tag("h2", words.THEORY), tag("p", words.theory_answer(report))]
    second += _table(theory, "Verdict", _THEORY)
    if whole:
        if report["error"].measures:
            draw = partial(plot_estimates, report)
            first.append(picture(draw, (7.5, 2.0), "The expected error of each estimate"))
        first += map(_section, trust)
        second += map(_section, theory)
    return [banner, *actions, *first, *second]


def _table(checks: list[Check], last: str, note: str) -> list[Markup]:
    header = ("Check", *(name.capitalize() for name in words.COLUMNS), last)
    rows = [(check.name, *words.cells(check.judged), _badge(check)) for check in checks]
    return [table(header, rows, "overview"), tag("p", note, class_="note")]


def _section(check: Check) -> Markup:
    """Give a check's evidence, folded away unless the check counts against the estimate."""
    text = tag(
        "div",
        tag("p", check.finding),
        tag("p", f"{check.effect} {check.relevance}"),
        tag("p", tag("strong" if check.objection else "span", check.advice)),
        *map(_measure, check.measures),
        _quantity(check),
        _bounds(check),
    )
    figure = picture(check.plot, PANEL, f"The evidence for {check.name}") if check.measures else ""
    heading = tag("summary", tag("strong", check.name), f": {check.title} ", _badge(check))
    state = {"open": ""} if check.objection else {}
    return tag("details", heading, tag("div", text, figure, class_="pair"), id=check.name, **state)


def _measure(measure: Measure) -> Markup:
    label, value, interval, limits = words.cells(measure)
    rule = f"flagged if {limits}" if limits else "no limit"
    text = f"): {value}{interval and f' ({interval})'}; {rule}."
    return tag(
        "p", f"{label[0].upper()}{label[1:]} (", tag("code", measure.name), text, class_="note"
    )


def _quantity(check: Check) -> Markup:
    """Give the theorem's own quantity, with its exponent of p."""
    if check.name not in QUANTITIES or not check.measures:
        return Markup()
    formula, letter = QUANTITIES[check.name]
    exponent = f", with exponent {letter} = {check.exponent:z.2f}" if check.exponent else ""
    ending = f" = {number(check.value)}{exponent}."
    return tag("p", "In the theorem, ", formula, ending, class_="note")


def _bounds(check: Check) -> Markup:
    """State Lemma 1's bound, for C2 and C3."""
    details = check.details
    if "sin_theta_bound" in details:
        bound = details["sin_theta_bound"]
        worth = "" if bound < 2**0.5 else ", which is too large to say anything"
        text = f"and a least eigengap of {number(details['eigengap'])}, the sin θ bound is "
        text += f"{number(bound)}{worth}."
    elif "weyl_bound" in details:
        text = f"Weyl's bound is {number(details['weyl_bound'])}."
    else:
        return Markup()
    comma = "," if "weyl_bound" in details else ""
    start = f"With an operator-norm error of {number(details['operator_error'])}{comma} "
    return tag("p", start, text, class_="note")


def _budget(report: Report) -> list[Markup]:
    if (budget := report.budget) is None:
        return []
    rows = [
        (name, TERMS[name], f"{share:.0%}", f"{100 * bias:+z.1f}")
        for name, _, _, bias, share in budget.parts.itertuples()
    ]
    text = [
        tag("p", budget.explanation),
        table(("Part", "Term", "Share", "Bias, points"), rows, "parts"),
    ]
    if needed := budget.samples_to_halve_subspace:
        text.append(tag("p", f"About {needed:,} samples would halve C2's subspace error."))
    figure = picture(partial(plot_budget, budget), PANEL, "Each part's share of the error")
    return [
        tag("h3", "Where the error of the paper's estimate comes from"),
        tag("div", tag("div", *text), figure, class_="pair"),
    ]


def _rates(report: Report) -> list[Markup]:
    if report.rates.empty:
        return []
    rows = [
        (
            f"{'FDP' if name == 'fdp' else name} in {size}",
            f"{row['slope']:z.2f}",
            f"{row['low']:z.2f} to {row['high']:z.2f}",
            *("" if np.isnan(row[each]) else f"{row[each]:z.2f}" for each in THEOREMS),
        )
        for (name, size), row in report.rates.iterrows()
    ]
    header = ("Error", "Slope", "90% interval", *(f"Theorem {i}" for i in range(1, 5)))
    figures = (
        picture(partial(plot_rates, report, size), PANEL, f"Rates in {size}")
        for size in traced_sizes(report)
    )
    return [
        tag("h3", "Rates on these data"),
        tag("p", _RATES),
        tag("div", *figures, class_="pair"),
        table(header, rows, "rates"),
    ]
