"""What a summary says: the one answer, what was tested, two other methods, and the notes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._analysis.internals import internals
from .._analysis.result import Result
from .comparisons import FOOTNOTE, INTRODUCTION, compare, discoveries_table, estimates_table
from .layout import Facts, Table, as_html, as_text, percent
from .listed import LEVEL, Listed
from .notes import notes_on

_RULES = {"ratio": " by ratio", "tolerance": " by tolerance", "bai_ng": " by Bai-Ng"}
_MORE = "comparisons=True shows more methods. "
_CLOSING = "pfatools.diagnose checks how far to trust the estimate."


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """What ``Result.summary`` returns. It prints as text, and a notebook shows it as HTML.

    Attributes
    ----------
    facts : dict of str
        The answer, what was tested and how, and what the paper's method and Benjamini and
        Hochberg's would select.
    estimates : pandas.DataFrame
        The threshold, the rejections and each method's FDP, for a few lists ranked by p-value.
    discoveries : pandas.DataFrame
        How many features each procedure selects at ``target``, from the plain p-values and from
        its factor-adjusted ones. The paper's are missing where POET would take over a minute.
    target : float
        The FDP or FDR asked of them.
    n_selected : int
        The length of the recommended list.
    fdp : float
        That list's estimated FDP.
    interval : tuple of float
        Its 90% interval: ``result.posterior_interval(selected, rng=0)``.
    notes : tuple of str
        What else a reader of the results should know.
    footnote : str
        A caution about the paper's factor-adjusted count in ``discoveries``, if it needs one.
    comparisons : bool
        Whether ``estimates``, ``discoveries`` and ``footnote`` are printed.
    minimum : float or None
        The size that the list's effects must exceed. The other methods take none.
    """

    facts: dict[str, str]
    estimates: pd.DataFrame
    discoveries: pd.DataFrame
    target: float
    n_selected: int = 0
    fdp: float = 0.0
    interval: tuple[float, float] = (0.0, 0.0)
    notes: tuple[str, ...] = ()
    footnote: str = ""
    comparisons: bool = False
    minimum: float | None = None

    def _parts(self) -> list[Facts | Table | str]:
        facts = [*self.facts.items(), *(("Note", note) for note in self.notes)]
        if not self.comparisons:
            return [facts, _MORE + _CLOSING]
        tables = estimates_table(self.estimates), discoveries_table(self.discoveries, self.target)
        return [facts, INTRODUCTION, *tables, self.footnote, _CLOSING]

    def __repr__(self) -> str:
        return as_text(self._parts())

    def _repr_html_(self) -> str:
        return as_html(self._parts())


def summarise(listed: Listed, comparisons: bool) -> Summary:
    """Gather the numbers of a summary."""
    result, target, interval = listed.result, listed.target, listed.interval
    with_paper = internals(result).analysis.paper_is_quick
    estimates, discoveries = compare(result, target, with_paper)
    return Summary(
        {"Selected": _answer(listed, interval), **_facts(result), **_others(listed, discoveries)},
        estimates,
        discoveries,
        target,
        len(listed.rows),
        listed.fdp,
        interval,
        notes_on(listed),
        FOOTNOTE if with_paper and internals(result).estimates.paper.adjustment_note else "",
        comparisons,
        listed.minimum,
    )


def _answer(listed: Listed, interval: tuple[float, float]) -> str:
    result, count, (low, high) = listed.result, len(listed.rows), interval
    call = f"result.select({listed.target:g}"
    if listed.probability is not None:
        call += f", probability={listed.probability:g}, rng={listed.rng!r}"
    call += f", minimum={listed.minimum:g})" if listed.minimum else ")"
    features = f"of {result.n_tests:,} features" + f" for an effect {listed.sought}" * bool(
        listed.sought
    )
    if not count:
        return (
            f"none {features}: no list can be held to a false discovery proportion (FDP) of "
            f"{100 * listed.target:g}%, so {call} is empty."
        )
    signs = ""
    if (
        internals(result).analysis.n_contrasts == 1
        and result.settings["alternative"] == "two-sided"
    ):
        up = np.count_nonzero(listed.departures[listed.rows] > 0)
        sides = (
            ("above", "below") if result.settings.get("null_value") else ("positive", "negative")
        )
        signs = f": {up:,} {sides[0]}, {count - up:,} {sides[1]}"
    return (
        f"{count:,} {features}, with an estimated false discovery proportion (FDP) of "
        f"{percent(listed.fdp)} ({LEVEL:.0%} interval {np.floor(100 * low):.0f}% to "
        f"{np.ceil(100 * high):.0f}%). The list is {call}{signs}."
    )


def _facts(result: Result) -> dict[str, str]:
    settings = result.settings
    null = settings.get("null_value", 0.0)
    against = f"{null:g}" if isinstance(null, float) else "a value for each feature"
    data = [f"{result.n_samples:,} samples"] if result.n_samples else []
    data += [f"in {settings['blocks']}"] if settings.get("blocks") else []
    data.append(f"{result.n_tests:,} features")
    data += [f"{settings['n_controls']:,} of them controls"] * bool(settings["n_controls"])
    data += [f"{len(result.set_aside):,} more set aside"] * bool(len(result.set_aside))
    data += ["counts as log2 per million"] * bool(settings.get("counts"))
    data += [f"normalized by {settings['normalize']}"] if settings.get("normalize") else []
    law = "Huber " * bool(settings.get("robust")) + internals(result).analysis.law_name
    if settings.get("equal_variance") is False:
        law = f"Welch's {law}"
    if "noise_sd" in settings:
        law += f"; noise sd {settings['noise_sd']:.4g} ({settings['noise_sd_from']})"
    one_contrast = internals(result).analysis.n_contrasts == 1
    sides = f", against {against}, {settings['alternative']}" if one_contrast else ""
    reading = "are left out as confounding" if settings["confounded"] else "count as effects"
    return {
        "Tested": settings["tested"] + sides,
        "Data": ", ".join(data),
        "Statistics": law,
        "Dependence": f"{result.posterior.n_factors} hidden factor(s); differences "
        f"that follow them {reading}",
    }


def _others(listed: Listed, discoveries: pd.DataFrame) -> dict[str, str]:
    """Say in a line each what the paper's method and Benjamini and Hochberg's select."""
    result, counts = listed.result, discoveries["plain"]
    settings, any_size = result.settings, " of any size" * bool(listed.minimum)
    if pd.isna(counts["PFA"]):
        minutes = internals(result).analysis.covariance_seconds / 60
        paper = (
            f"left out, as POET would take about {minutes:,.0f} "
            'minute(s). result.fdp(t) computes it, and covariance="sample" gives it in seconds.'
        )
    else:
        rule = _RULES.get(settings["n_factors_rule"], " as given")
        paper = (
            f"the paper's method selects {counts['PFA']:,}{any_size} ({result.n_factors} "
            f"factor(s){rule}, covariance {settings['covariance']})"
        )
    step_up = f"{counts['Benjamini-Hochberg (FDR)']:,}{any_size}"
    level = f"at a false discovery rate of {100 * listed.target:g}%"
    return {"PFA": paper, "BH": f"Benjamini-Hochberg selects {step_up}, {level}"}
