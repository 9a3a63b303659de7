"""C2: the leading eigenvectors are estimated well (Theorem 1, Lemma 1)."""

import numpy as np
import pandas as pd

from ...factors._loadings import as_eigenpairs
from .._check import Check
from .._context import Context
from .._intervals import decay_exponent, including, refit_range
from .._words import counted, number, span

_EFFECT = (
    "Loadings that point the wrong way take noise for dependence, which tends to make the FDP "
    "estimate too low."
)
#: A gap within this many standard errors of an off-diagonal entry lets two eigenvectors mix.
_TIE_WIDTH = 5.0


def check(context: Context) -> Check:
    """Measure the largest eigenvector error. The verdict rests on the subspace, as PFA does."""
    if not context.has_data or context.k == 0:
        return nothing_estimated(context, "C2", "eigenvector", subspace=0.0)
    if not context.measurable:
        return context.unmeasured("C2", _EFFECT)
    rounds = context.refitted[0]
    largest = rounds.eigenvector_errors.max(axis=1)
    value, subspace = float(largest.mean()), float(rounds.subspace_errors.mean())
    ends = including(refit_range(rounds.subspace_errors), subspace)
    operator_error = rounds.operator_error
    factors, last_gap = _by_factor(context, operator_error)
    ties = [(j, j + 1) for j in factors.index[factors["tied_with_next"]]]
    fitted = "fitted factor" if context.k == 1 else f"span of the {context.k} fitted factors"
    finding = (
        f"The {fitted} is off by an angle whose sine is about {number(subspace)} ({span(ends)}), "
        "where 1 is a right angle."
    )
    effect = _EFFECT
    if any(second <= context.k for _, second in ties):
        effect += (
            f" Single eigenvectors are off by up to {number(value)} because eigenvalues nearly "
            "tie; that does no harm, as PFA uses only their span."
        )
    return context.judge(
        "C2",
        context.measure("subspace", subspace, ends),
        value=value,
        interval=including(refit_range(largest), value),
        exponent=decay_exponent(value, context.p),
        finding=finding,
        effect=effect,
        remedy=_remedy(context, ties),
        details={
            "subspace": subspace,
            "subspace_interval": ends,
            "subspace_exponent": decay_exponent(subspace, context.p),
            "factors": factors,
            "eigengap": float(factors["gap"].min()),
            "near_ties": ties,
            "operator_error": operator_error,
            "sin_theta_bound": float(factors["sin_theta_bound"].max()),
            "subspace_bound": 2 * operator_error / last_gap if last_gap > 0 else np.inf,
        },
    )


def nothing_estimated(context: Context, name: str, part: str, **details: float) -> Check:
    """Make C2 or C3 for a fit that estimated no eigenpairs."""
    if context.has_data:
        finding = f"No factors were fitted, so there is no {part} to get wrong."
        effect = "C0 says whether some were needed."
    else:
        finding = f"The covariance was given, so each {part} is taken as exact."
        effect = "If it was estimated elsewhere, its error is missing from this report."
    return context.judge(name, finding=finding, effect=effect, details=details)


def _by_factor(context: Context, operator_error: float) -> tuple[pd.DataFrame, float]:
    """Tabulate each factor, and return the gap after the last one beside the table."""
    k, fitted = context.k, as_eigenpairs(context.analysis.loadings).values
    values = np.append(fitted, min(context.population.next_eigenvalue, fitted[-1]))
    gaps = -np.diff(values)
    nearest = np.minimum(gaps, np.append(np.inf, gaps[:-1]))
    # Ties are judged among sample eigenvalues, which the noise lifts all alike.
    sample = context.rows.eigenvalues[: k + 1]
    tied = -np.diff(sample) < _TIE_WIDTH * np.sqrt(sample[:-1] * sample[1:] / context.rows.n)
    with np.errstate(divide="ignore"):
        bounds = np.sqrt(2) * operator_error / nearest
    columns = {
        "eigenvalue": fitted,
        "gap": gaps,
        "tied_with_next": tied,
        "error": context.refitted[0].eigenvector_errors.mean(axis=0),
        "sin_theta_bound": bounds,
    }
    return pd.DataFrame(columns, pd.RangeIndex(1, k + 1, name="factor")), float(gaps[-1])


def _remedy(context: Context, ties: list[tuple[int, int]]) -> str:
    k, clear = context.k, context.n_spikes
    if clear < k:
        return (
            f"The data show {counted(clear, 'factor')} clear of the noise: refit with "
            f'n_factors={clear}, or use result.fdp(t, "corrected"), which allows for fitted noise.'
        )
    plain = context.rows.eigenpairs(k).vectors
    overlap = as_eigenpairs(context.analysis.loadings).vectors.T @ plain
    if np.linalg.svd(overlap, compute_uv=False).min() < np.sqrt(0.5):
        return 'This estimator does not keep the factors of the data. Use covariance="poet".'
    with_none = context.correlation.residual_dependence(0)[0]
    if with_none <= context.limits.dependence[0]:
        return "The dependence is too weak to need factors. Refit with n_factors=0."
    if (k, k + 1) in ties and clear > k:
        return (
            f"Factor {k} nearly ties with the next, so the cut between them is arbitrary. Cut "
            'where the eigenvalues are further apart, or use result.fdp(t, "corrected").'
        )
    return (
        'Use result.fdp(t, "corrected"), which allows for noisy loadings, or collect more samples.'
    )
