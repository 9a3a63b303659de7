"""What a reader of the list should know beyond its numbers."""

from dataclasses import replace

import numpy as np

from .._analysis.internals import internals
from .._analysis.options import Options
from .._analysis.result import Result
from .listed import Listed

#: Two lists differ much when this share of their features, and this many, are in only one.
_MUCH, _MANY = 0.25, 10
#: Data look like arrays that are not normalized with this many features, means this many standard
#: deviations above zero, and this share of their variance in the samples' levels.
_ARRAY, _FAR_FROM_ZERO, _UNEVEN = 100, 3.0, 0.25


def notes_on(listed: Listed) -> tuple[str, ...]:
    """Return the notes on the list, then those on the data."""
    result = listed.result
    notes = [
        *internals(result).estimates.posterior.notes,
        _other_reading(listed),
        _most_selected(listed),
    ]
    notes += [_idle_options(result), _floor(result), _levels(result), *internals(result).notes]
    return tuple(dict.fromkeys(note for note in notes if note))


def _other_reading(listed: Listed) -> str | None:
    """Say so if the list depends much on whether the study is taken as confounded."""
    other = listed.rows_of(
        internals(listed.result).estimates.posterior.other_reading(listed.minimum)
    )
    differing = len(np.setxor1d(listed.rows, other))
    if differing < max(_MANY, _MUCH * len(np.union1d(listed.rows, other))):
        return None
    if listed.result.settings["confounded"]:
        return (
            "The list leaves out differences that a hidden batch could cause. If they are real "
            f"effects, as in a randomized study, confounded=False selects {len(other):,}."
        )
    return (
        "The list counts widespread differences as real, as suits a randomized study. If a hidden "
        f"batch could have caused them, confounded=True selects {len(other):,}."
    )


def _most_selected(listed: Listed) -> str | None:
    """Suggest a minimum where a list of everything that differs says little."""
    if listed.minimum or len(listed.rows) <= max(listed.result.n_tests / 2, _MANY):
        return None
    opening = "Most features are selected. To keep the effects of a size that matters,"
    if internals(listed.result).analysis.n_contrasts > 1:
        return f"{opening} test one contrast, and give minimum=."
    for quartile in np.quantile(np.abs(listed.departures[listed.rows]), [0.75, 0.5, 0.25]):
        size = float(f"{quartile:.1g}")
        if count := len(replace(listed, minimum=size).rows):
            return f"{opening} give a minimum. For example, minimum={size:g} selects {count:,}."
    return f"{opening} give minimum=."


def _floor(result: Result) -> str | None:
    """Say so if the user chose a number of factors, or a rule, that the list does not use."""
    rule, own = result.settings["n_factors_rule"], internals(result).estimates.posterior.n_factors
    if rule == ("ratio" if internals(result).data else "tolerance") or result.n_factors == own:
        return None
    given = result.n_factors if rule == "given" else f'"{rule}"'
    return f"n_factors={given} is for the paper's estimate. For the list it is only a floor."


def _idle_options(result: Result) -> str | None:
    """Name the options that were given, but that only the paper's estimate uses."""
    settings, usual, idle = result.settings, Options(), []
    if settings["factor_method"] != usual.factor_method:
        idle.append(f'factor_method="{settings["factor_method"]}"')
    # The variances of z statistics, which the list does use, come from the covariance estimate.
    if internals(result).data and settings["statistic"] == "t":
        covariance = internals(result).analysis.options.covariance
        if not isinstance(covariance, str):
            idle.append("covariance=")
        elif covariance != usual.covariance:
            idle.append(f'covariance="{covariance}"')
        # It can change a rule's number of factors, which counts if it exceeds the list's own.
        if (
            not settings["standardize"]
            and result.n_factors < internals(result).estimates.posterior.n_factors
        ):
            idle.append("standardize=False")
    if not idle:
        return None
    verb = "does" if len(idle) == 1 else "do"
    return f"{' and '.join(idle)} {verb} not change the list, only the paper's estimates."


def _levels(result: Result) -> str | None:
    """Say so if positive data, such as logged intensities, vary much with each sample's level.

    With gaps, the samples' medians are of different features, and removing them can do harm.
    """
    data = internals(result).data
    if data is None or data.cells or result.n_tests < _ARRAY or np.mean(data.means > 0) < 0.99:
        return None
    share = float(np.mean(data.residuals.values.mean(axis=1) ** 2))
    if share < _UNEVEN or np.median(data.means / data.sd) < _FAR_FROM_ZERO:
        return None
    if result.settings.get("normalize") or any(
        "normalize=" in note for note in internals(result).notes
    ):
        return None
    return (
        f"The samples' overall levels make up {share:.0%} of the variance. If they are technical, "
        'as with raw arrays, give normalize="median". That can change the list much.'
    )
