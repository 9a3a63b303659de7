"""The limits at which a measure becomes doubtful, and then violated."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from math import inf
from typing import Any, TypeAlias

from .._core.checks import check_choice, check_integer, check_number
from ..errors import InputError

Pair: TypeAlias = tuple[float, float]

#: The measures for which a small value is the bad one.
FLOORS = frozenset({"rejections", "factor_strength", "factor_spread"})


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Where each measure turns ``(doubtful, violated)``.

    The defaults were set against the real FDP error in simulations; the manual has the tables.
    A limit of ``inf`` (of 0, where small is bad) is never passed. A limit that you change
    always counts towards the report's verdict.

    Parameters
    ----------
    dependence : (float, float)
        C0: the root mean square of the correlations that the factors leave between features.
    rejections : (float, float)
        C1: R(t). Small is bad.
    subspace : (float, float)
        C2: the sine of the largest angle between the fitted and the true factors.
    eigenvalues : (float, float)
        C3: the summed error of the leading eigenvalues, over p.
    inflation : (float, float)
        C4: the largest :math:`a_i`.
    non_null_share, factor_size : (float, float)
        Signal: the share of false null hypotheses; and the length of the realized factors, as a
        normal score.
    factor_strength, factor_spread : (float, float)
        Pervasiveness: the weakest factor's share of the variance; and the narrowest factor's
        effective share of the features. Small is bad.
    neighbours : (float, float)
        Sparsity: the largest share of the features that any one is correlated with, after the
        factors.
    kurtosis, skewness : (float, float)
        Tails: the features' mean excess kurtosis; and the skewness of a typical effect estimate.
    outlier : (float, float)
        The largest sample's distance from the model, over the median sample's.
    autocorrelation : (float, float)
        The size of the correlation between consecutive samples, after the factors.
    covariance_distance, variance_ratio, variance_error : (float, float)
        Two groups: the relative distance between their covariances; the ratio of their noise
        variances, larger over smaller; and the relative error that pooling those puts into the
        statistics' variance.
    count_share, positive_skew : (float, float)
        The share of features that are counts; and the mean skewness of data that are never
        negative.
    fdp_change, factor_share : (float, float)
        Sensitivity: how far two more factors move the FDP estimate; and k over the degrees of
        freedom.
    error : (float, float)
        The expected absolute error of the FDP estimate.
    min_dof : int
        With fewer residual degrees of freedom, nothing is supported.
    eigenvalue_share : (float, float)
        C3: the summed error of the leading eigenvalues, over their own sum.
    fourth_moment, loading_peak : (float, float)
        Assumption 4: the larger of its two fourth moments, over that of a normal variable; and the
        largest loading, over the first factor's root mean square loading.
    reading_gap : (float, float)
        Confounding: the distance between the posterior estimates with and without ``confounded``.
    held_out_excess : (float, float)
        Replication: the posterior estimate in halves of the samples, less the held-out bound.
    block_inflation, common_shift : (float, float)
        The factor by which repeats of a subject multiply a null statistic's variance; and the shift
        that most features share, in standard errors.

    Examples
    --------
    >>> Limits(subspace=(0.3, 0.6)).subspace
    (0.3, 0.6)
    """

    dependence: Pair = (0.05, 0.2)
    rejections: Pair = (30, 18)
    subspace: Pair = (0.45, 0.7)
    eigenvalues: Pair = (0.08, 0.16)
    inflation: Pair = (6.0, 100.0)
    non_null_share: Pair = (0.35, 0.8)
    factor_size: Pair = (2.5, 4.0)
    factor_strength: Pair = (0.02, 0.0)
    factor_spread: Pair = (0.05, 0.0)
    neighbours: Pair = (0.25, 0.75)
    kurtosis: Pair = (1.5, 20.0)
    skewness: Pair = (0.1, 0.15)
    outlier: Pair = (2.5, 20.0)
    autocorrelation: Pair = (0.05, 0.12)
    covariance_distance: Pair = (0.5, inf)
    variance_ratio: Pair = (1.5, inf)
    variance_error: Pair = (0.09, 0.2)
    count_share: Pair = (0.5, inf)
    positive_skew: Pair = (0.5, inf)
    fdp_change: Pair = (0.1, 0.2)
    factor_share: Pair = (0.1, 0.3)
    error: Pair = (0.05, 0.1)
    min_dof: int = 12
    eigenvalue_share: Pair = (0.5, inf)
    fourth_moment: Pair = (3.0, inf)
    loading_peak: Pair = (10.0, inf)
    reading_gap: Pair = (0.05, inf)
    held_out_excess: Pair = (0.05, 0.1)
    block_inflation: Pair = (1.15, 2.0)
    common_shift: Pair = (0.5, inf)

    def __post_init__(self) -> None:
        check_integer(self.min_dof, "min_dof", 0)
        for field in fields(self):
            if field.name != "min_dof":
                limits = _checked(field.name, getattr(self, field.name))
                object.__setattr__(self, field.name, limits)


def as_limits(limits: Limits | Mapping[str, Any] | None) -> Limits:
    """Accept the limits, a mapping of those to change, or ``None`` for the defaults."""
    if isinstance(limits, Limits):
        return limits
    if not isinstance(limits, Mapping | None):
        raise InputError(
            "limits must be a Limits or a mapping such as {'subspace': (0.3, 0.6)}, not "
            f"{limits!r}. The p-value threshold is t."
        )
    for name in limits or {}:
        check_choice(name, "A measure's name", [field.name for field in fields(Limits)])
    return Limits(**(limits or {}))


def _checked(name: str, pair: Any) -> Pair:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise InputError(f"The limits of {name} must be a pair (doubtful, violated), not {pair!r}.")
    doubtful, violated = (
        inf if limit == inf else check_number(limit, f"Each limit of {name}", 0) for limit in pair
    )
    if doubtful < violated if name in FLOORS else doubtful > violated:
        bad = "small" if name in FLOORS else "large"
        raise InputError(
            f"The limits of {name} are (doubtful, violated), and {bad} values are the bad ones, so "
            f"{pair!r} is in the wrong order."
        )
    return doubtful, violated
