"""What a summary says: the one answer first, then the fit, then the other estimates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.types import Seed
from ..fdp._counts import proportion
from ..fdp._posterior import NOT_CONVERGED
from ..fdp._rivals.baselines import BASELINES, null_proportion, qvalues
from ..fdp._selection import selected
from .answer import N_RESAMPLES, Answer, tail_of_level
from .estimates import ESTIMATES
from .layout import as_html, as_text, percent
from .procedures import Procedure, lowest_from_here

_TOP = (10, 40, 200, 1000)
_THRESHOLDS = (0.001, 0.01, 0.05)
_METHODS = ("pfa", "corrected", "posterior")
_RULES = {"ratio": "eigenvalue ratio", "tolerance": "tolerance on C0", "bai_ng": "Bai-Ng"}
_LEVEL = 0.9
#: Two lists differ much when this share of their features, and this many, are in only one.
_MUCH, _MANY = 0.25, 10
#: Data look like arrays that are not normalized with this many features, means this many standard
#: deviations above zero, and this share of their variance in the samples' levels.
_ARRAY, _FAR_FROM_ZERO, _UNEVEN = 100, 3.0, 0.25
_COMPARISON = (
    "For comparison, lists ranked by p-value. PFA is the paper's estimate, Corrected allows for "
    "its fitted loadings, and Storey's ignores the dependence."
)
_FOOTNOTE = (
    "Here PFA's factor-adjusted p-values are too small, and pure noise can give discoveries; those "
    'of method="corrected" are valid. This does not concern the selected list.'
)
_CLOSING = "pfatools.diagnose checks how far these estimates can be trusted on these data."


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """What ``Result.summary`` returns. It prints as text, and a notebook shows it as tables.

    Attributes
    ----------
    facts : dict of str
        The answer, and what was tested and how.
    estimates : pandas.DataFrame
        The threshold, the rejections and each method's FDP, for a few lists ranked by p-value.
    discoveries : pandas.DataFrame
        How many features each procedure selects at ``target``, from the plain p-values and from
        its factor-adjusted ones. The paper's are missing where POET would take over a minute.
    target : float
        The FDP or FDR asked of them.
    n_selected : int
        The length of ``result.select(target)``.
    fdp : float
        That list's estimated FDP.
    interval : tuple of float
        Its 90% interval: ``result.posterior_interval(selected, rng=0)``.
    notes : tuple of str
        What else a reader of the results should know.
    footnote : str
        A caution about the paper's factor-adjusted count in ``discoveries``, if it needs one.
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

    def _parts(self) -> list[list[tuple[str, str]] | list[list[str]] | str]:
        facts = [*self.facts.items(), *(("Note", note) for note in self.notes)]
        shown = self.estimates.reindex(columns=["posterior", "pfa", "corrected", "storey"])
        shown = shown.dropna(axis=1)
        names = [ESTIMATES[name].label if name in ESTIMATES else BASELINES[name] for name in shown]
        estimates = [["Estimated FDP", "Threshold", "Rejections", *names]]
        for name, t, rejected in self.estimates[["threshold", "rejections"]].itertuples():
            fdps = (percent(fdp) if rejected else "-" for fdp in shown.loc[name])
            estimates.append([name, f"{t:.3g}", f"{rejected:,}", *fdps])
        counts = self.discoveries.drop("Posterior", errors="ignore").dropna(how="all")
        discoveries = [[f"Discoveries at {100 * self.target:g}%", "Plain", "Factor-adjusted"]] + [
            [name, *("" if pd.isna(count) else f"{count:,}" for count in row)]
            for name, *row in counts.itertuples()
        ]
        return [facts[:1], facts[1:], _COMPARISON, estimates, discoveries, self.footnote, _CLOSING]

    def __repr__(self) -> str:
        return as_text(self._parts())

    def _repr_html_(self) -> str:
        return as_html(self._parts())


def summarise(
    result: Answer, target: float, probability: float | None = None, rng: Seed = 0
) -> Summary:
    """Gather the numbers of a summary."""
    posterior = result._estimates.posterior
    chosen = result._choose(target, probability, rng)[0]
    fdp = float(proportion(posterior.expected(chosen, np.array(len(chosen))), len(chosen)))
    low, high = result._interval(chosen, tail_of_level(_LEVEL), N_RESAMPLES, 0)
    sure = "" if probability is None else f", probability={probability:g}, rng={rng!r}"
    call = f"result.select({target:g}{sure})"
    answer = (
        f"{len(chosen):,} of {result.n_tests:,} features, with an estimated false discovery "
        f"proportion (FDP) of {percent(fdp)} ({_LEVEL:.0%} interval {np.floor(100 * low):.0f}% to "
        f"{np.ceil(100 * high):.0f}%). The list is {call}."
        if len(chosen)
        else f"none of {result.n_tests:,} features: no list can be held to a false discovery "
        f"proportion (FDP) of {100 * target:g}%, so {call} is empty."
    )
    with_paper = result._analysis.paper_is_quick
    return Summary(
        {"Selected": answer, **_facts(result)},
        *_comparisons(result, target, with_paper),
        target,
        len(chosen),
        fdp,
        (low, high),
        tuple(_notes(result, target, with_paper)),
        _FOOTNOTE if with_paper and result._estimates.paper.adjustment_note else "",
    )


def _comparisons(
    result: Answer, target: float, with_paper: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    plain = result._estimates.posterior.plain
    top = [count for count in _TOP if count < result.n_tests]
    t = np.append(plain.threshold(top), _THRESHOLDS)
    rejected = plain.rejections(t)
    table = pd.DataFrame(
        {"threshold": t, "rejections": rejected},
        [*(f"top {count:,}" for count in top), *(f"p <= {level:g}" for level in _THRESHOLDS)],
    )
    counts: dict[str, list[int | None]] = {}
    for method in _METHODS:
        estimate = result._estimates[method]
        table[method], counts[estimate.label] = np.nan, [None, None]
        if with_paper or method != "pfa":
            table[method] = proportion(estimate.plain.false_discoveries(t), rejected)
            procedures = estimate.plain, estimate.adjusted_quietly
            counts[estimate.label] = [_count(procedure, target) for procedure in procedures]
    table["storey"] = proportion(null_proportion(plain.pvalues) * result.n_tests * t, rejected)
    for key, name in BASELINES.items():
        counts[f"{name} (FDR)"] = [int(np.sum(qvalues(plain.pvalues, key) <= target)), None]
    return table, pd.DataFrame(counts, ["plain", "adjusted"], dtype="Int64").T


def _count(procedure: Procedure, target: float) -> int:
    return int(np.sum(lowest_from_here(procedure, procedure.false_at_thresholds) <= target))


def _facts(result: Answer) -> dict[str, str]:
    settings = result.settings
    null = settings.get("null_value", 0.0)
    against = f"{null:g}" if isinstance(null, float) else "a value for each feature"
    sizes = [f"{result.n_samples:,} samples"] if result.n_samples else []
    sizes.append(f"{result.n_tests:,} features")
    if len(result.set_aside):
        sizes.append(f"{len(result.set_aside):,} more set aside")
    law = result._analysis.law_name
    if settings.get("robust"):
        law = f"Huber {law}"
    if "noise_sd" in settings:
        law += f"; noise sd {settings['noise_sd']:.4g} ({settings['noise_sd_from']})"
    rule = _RULES.get(settings["n_factors_rule"], "given")
    controls, one_contrast = settings["n_controls"], result._analysis.n_contrasts == 1
    sides = f", against {against}, {settings['alternative']}" if one_contrast else ""
    return {
        "Tested": settings["tested"] + sides,
        "Data": ", ".join(sizes + [f"{controls:,} of them controls"] * bool(controls)),
        "Statistics": law,
        "Dependence": f"{result._estimates.posterior.n_factors} hidden factor(s) for the list"
        + ", which may be tied to what is tested" * settings["confounded"]
        + f"; for PFA, {result.n_factors} ({rule}) with covariance {settings['covariance']}",
    }


def _notes(result: Answer, target: float, with_paper: bool) -> list[str]:
    estimates = result._estimates
    modes = [mode for _, fit in estimates.posterior.fits for mode in fit.modes]
    notes = [None if all(mode.converged for mode in modes) else NOT_CONVERGED]
    notes += [_other_reading(result, target), _levels(result), *result._notes]
    if not with_paper:
        minutes = result._analysis.covariance_seconds / 60
        notes.append(
            f"The paper's estimate is left out, as POET would take about {minutes:,.0f} minute(s). "
            'result.fdp(t) computes it, and covariance="sample" gives it in seconds.'
        )
    return [note for note in notes if note]


def _levels(result: Answer) -> str | None:
    """Say so if positive data, such as logged intensities, vary much with each sample's level."""
    data = result._regression
    if data is None or result.n_tests < _ARRAY or np.mean(data.means > 0) < 0.99:
        return None
    share = float(np.mean(data.residuals.values.mean(axis=1) ** 2))
    if share < _UNEVEN or np.median(data.means / data.sd) < _FAR_FROM_ZERO:
        return None
    return (
        f"The samples' overall levels make up {share:.0%} of the variance, and count as a hidden "
        "factor. If they are technical, as with arrays that are not normalized, normalize first, "
        "for example by subtracting each sample's median. That can change the list much."
    )


def _other_reading(result: Answer, target: float) -> str | None:
    """Say so if the list depends much on whether the study is taken as confounded."""
    readings = result._estimates.posterior.readings
    real, nuisance = (selected(readings.local_fdr(flag), target) for flag in (False, True))
    differing = len(np.setxor1d(real, nuisance))
    if differing < max(_MANY, _MUCH * len(np.union1d(real, nuisance))):
        return None
    opening = "The list depends on how hidden factors are read."
    if result._analysis.options.confounded:
        return (
            f"{opening} It leaves out differences that one could cause, as a batch does. If they "
            f"are part of the effect, as in a randomized study, confounded=False selects "
            f"{len(real):,}."
        )
    return (
        f"{opening} It counts all differences beyond chance as real, which suits a randomized "
        "study or a description of how groups differ. Allowing for an unrecorded batch, "
        f"confounded=True selects {len(nuisance):,}."
    )
