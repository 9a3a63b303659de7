"""What a reader of the list should know beyond its numbers."""

import numpy as np

from .._analysis.options import Options
from .._analysis.result import Result

#: Data look like arrays that are not normalized with this many features, means this many standard
#: deviations above zero, and this share of their variance in the samples' levels.
_ARRAY, _FAR_FROM_ZERO, _UNEVEN = 100, 3.0, 0.25


def notes_on(result: Result) -> tuple[str, ...]:
    """Return the notes on the list, then those on the data."""
    notes = [_idle_options(result), _levels(result), *result._notes]
    return tuple(dict.fromkeys(note for note in notes if note))


def _idle_options(result: Result) -> str | None:
    """Name the options that were given, but that only the paper's estimate uses."""
    settings, usual, idle = result.settings, Options(), []
    if settings["n_factors_rule"] == "given":
        if result.n_factors < result._estimates.posterior.n_factors:
            idle.append(f"n_factors={result.n_factors}")
    elif result._regression and settings["n_factors_rule"] != usual.n_factors:
        idle.append(f'n_factors="{settings["n_factors_rule"]}"')
    if settings["factor_method"] != usual.factor_method:
        idle.append(f'factor_method="{settings["factor_method"]}"')
    # The variances of z statistics, which the list does use, come from the covariance estimate.
    if result._regression and settings["statistic"] == "t":
        covariance = result._analysis.options.covariance
        if not isinstance(covariance, str):
            idle.append(f"covariance={type(covariance).__name__}(...)")
        elif covariance != usual.covariance:
            idle.append(f'covariance="{covariance}"')
        idle += ["standardize=False"] * (not settings["standardize"])
    if not idle:
        return None
    verb = "does" if len(idle) == 1 else "do"
    return f"{' and '.join(idle)} {verb} not change the list, only the paper's estimates."


def _levels(result: Result) -> str | None:
    """Say so if positive data, such as logged intensities, vary much with each sample's level."""
    data = result._regression
    if data is None or result.n_tests < _ARRAY or np.mean(data.means > 0) < 0.99:
        return None
    share = float(np.mean(data.residuals.values.mean(axis=1) ** 2))
    if share < _UNEVEN or np.median(data.means / data.sd) < _FAR_FROM_ZERO:
        return None
    if result.settings.get("normalize") or any("normalize=" in note for note in result._notes):
        return None
    return (
        f"The samples' overall levels make up {share:.0%} of the variance. If they are technical, "
        'as with raw arrays, give normalize="median". That can change the list much.'
    )
