"""``diagnose``: from a result to a report."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._analysis.result import Result
from .._core.checks import as_thresholds, check_choice, check_integer
from .._core.memory import require_memory
from .._core.parallel import count_workers
from .._core.threads import filtered_warnings
from .._core.types import Seed
from ..errors import InputError, PFAWarning
from . import _theory, _trust
from ._advice import advise
from ._check import FLAGS, Check
from ._context import Context
from ._fit_view import FitView
from ._limits import Limits, as_limits
from ._report import Report
from ._theory.budget import make_budget
from ._theory.rates import rate_table, trace_rates

CHECKS = _theory.CHECKS | _trust.CHECKS
_LEAST_RESAMPLES = 10
_METHODS = ("pfa", "corrected", "posterior")


def diagnose(
    result: Result,
    t: float = 0.01,
    *,
    method: str = "pfa",
    limits: Limits | Mapping[str, Any] | None = None,
    n_resamples: int = 40,
    refit: bool | None = None,
    rates: bool = True,
    rng: Seed = None,
    n_jobs: int | None = 1,
) -> Report:
    """Say how far an FDP estimate is likely to be off on these data, and what to do about it.

    The report has two parts. The first says whether the estimate can be trusted. Studies like
    yours are simulated, with your own noise and with effects drawn from the posterior, and give
    its expected error. Other checks look for what a simulation cannot see, such as dependent
    samples. The second part says whether the conditions and rates of the paper's theorems hold.

    Parameters
    ----------
    result : Result
        From :func:`pfatools.fit`. One from :func:`pfatools.fit_statistics` or
        :func:`pfatools.fit_marginal` gets the checks that apply to a known covariance.
    t : float, default 0.01
        The p-value threshold at which the estimate ``result.fdp(t, method)`` is judged.
    method : {"pfa", "corrected", "posterior"}, default "pfa"
        The estimate to judge. The report on another also says how the posterior fares.
    limits : Limits or mapping, optional
        Other thresholds for the verdicts, such as ``{"subspace": (0.3, 0.6)}``.
    n_resamples : int, default 40
        The refits behind C2 and C3, at least 10. A quarter as many studies are simulated, but at
        least 10, and the rates take a fifth as many rounds.
    refit : bool, optional
        Whether resampling refits the result's own covariance estimator, or the sample correlation
        stands in. By default it does if that is quick. The report says which.
    rates : bool, default True
        Trace the errors over subsamples of the samples and features, which takes some time.
    rng : int, Generator or None
        Seeds the resampling.
    n_jobs : int, default 1
        Processes for the resampling; -1 is one a core. It does not change the report.

    Returns
    -------
    Report

    Warns
    -----
    PFAWarning
        If the factors are many for the degrees of freedom.

    See Also
    --------
    pfatools.diagnostics.Report : What the report holds.
    pfatools.diagnostics.Limits : Where each measure becomes doubtful.

    References
    ----------
    :doc:`Fan & Han (2017) </citing>`, conditions (C0) to (C4), and Assumptions 1 to 4 of the
    supplement.

    Examples
    --------
    >>> import pfatools as pfa
    >>> X = pfa.simulation.model(1, p=300, n_signals=15, rng=0).sample(100, rng=1)
    >>> report = diagnose(pfa.fit(X, n_factors=1), t=0.01, rng=0, rates=False)
    >>> report["C0"].verdict, report["C0"].advice
    ('doubtful', 'Refit with n_factors=3.')
    """
    if not isinstance(result, Result):
        raise InputError(
            f"diagnose takes the result of a fit, but got {type(result).__name__}. Call "
            "diagnose(pfatools.fit(X))."
        )
    check_choice(method, "method", _METHODS)
    if np.ndim(threshold := as_thresholds(t)) != 0:
        raise InputError(f"t must be one threshold, not {t!r}. Call diagnose once for each.")
    if not isinstance(refit, bool | np.bool_ | None):
        raise InputError(f"refit must be True, False or None, not {refit!r}.")
    count_workers(n_jobs)
    context = Context(
        FitView(result),
        float(threshold),
        as_limits(limits),
        rng=rng,
        method=method,
        n_resamples=check_integer(n_resamples, "n_resamples", _LEAST_RESAMPLES),
        refit=None if refit is None else bool(refit),
        n_jobs=n_jobs,
    )
    if context.has_data:
        rows = 6 * context.fit.regression.residuals.n + n_resamples * (3 * context.k + 16)
        require_memory(
            rows * context.p, "The diagnosis", "Lower n_resamples, or use fewer features."
        )
    if method == "pfa":
        return _examine(context, rates)
    result.fdp(context.t, method)  # Its own warnings are given; those about the paper's are not.
    with filtered_warnings("ignore", PFAWarning):
        return _examine(context, rates)


def _examine(context: Context, rates: bool) -> Report:
    checks = context.run(CHECKS)
    checks |= {n: _theory.with_relevance(context, checks[n]) for n in _theory.CHECKS if n in checks}
    fits, rates_excuse = trace_rates(context) if rates else ({}, "")
    step, advice = advise(context, checks)
    if checks["error"].verdict in FLAGS:
        checks["error"] = replace(checks["error"], advice=advice)
    result, refitted = context.whole.result, context.has_data and context.k and context.measurable
    excuse = context.refitted[1] if refitted else None
    stand_in = excuse or rates_excuse or context.fit is not context.whole
    settings = {
        "tested": context.settings["tested"],
        "n_samples": result.n_samples,
        "n_tests": result.n_tests,
        "n_factors": context.k,
        "covariance": context.settings["covariance"],
        "threshold": context.t,
        "rejections": int(result.rejections(context.t)),
        "fdp": float(result.fdp(context.t, context.method)),
        "n_resamples": context.n_resamples,
        "stand_in": "sample" if stand_in else None,
        "method": context.method,
    }
    notes = _notes(context, excuse, rates_excuse)
    if rates and not fits and context.has_data:
        reason = "the samples are too few to split" if context.k else "no factors were fitted"
        notes.append(f"No rates were traced: {reason}.")
    return Report(
        checks,
        _trust.verdict_of(context, checks),
        estimates=_estimates(context, checks),
        next_step=step,
        advice=advice,
        settings=settings,
        limits=context.limits,
        rates=rate_table(fits, context.rows.n if context.has_data else 0, context.p),
        rate_fits=fits,
        budget=make_budget(context, checks, fits),
        notes=notes,
    )


def _estimates(context: Context, checks: dict[str, Check]) -> pd.DataFrame:
    """Judge every estimate, but not the paper's where a stand-in has spared its fit."""
    rows = {}
    for method in _METHODS if context.fit is context.whole else _METHODS[1:]:
        error = context.asking(method, context.t).run({"error": CHECKS["error"]})
        value, ends = error["error"].value, (error["error"].judged or error["error"]).interval
        verdict = _trust.verdict_of(context, checks | error)
        rows[method] = float(context.whole.result.fdp(context.t, method)), value, *ends, verdict
    columns = ["fdp", "error", "low", "high", "verdict"]
    return pd.DataFrame(rows.values(), pd.Index(list(rows), name="method"), columns)


def _notes(context: Context, excuse: str | None, rates_excuse: str) -> list[str]:
    """Say what was refitted, and what was left out. ``excuse`` is ``None`` if nothing was."""
    if not context.has_data:
        return ["The covariance is known, so the checks of samples and the rates do not apply."]
    notes, p, name = [], context.whole.result.n_tests, type(context.analysis.estimator).__name__
    if name == "OutsideEstimator":
        name = type(context.analysis.options.covariance).__name__
    if (simulated := len(context.studies.columns)) < p:
        notes.append(f"The simulated studies have {simulated:,} of the features, taken at random.")
    if context.fit is not context.whole:
        some = f", on {context.p:,} features taken at random" if context.p < p else ""
        notes.append(f"The checks of the assumptions used the sample correlation{some}.")
    elif excuse:
        notes.append(
            f"In resampling the sample correlation stood in for {name}, {excuse}. C2 and C3 add "
            "the distance between the two."
        )
    elif excuse is not None:
        notes.append(f"{name}, the fitted estimator, was refitted in resampling.")
        if rates_excuse:
            notes.append(f"For the rates the sample correlation stood in, {rates_excuse}.")
    return notes
