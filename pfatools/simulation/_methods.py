"""The methods of a study: ours by name or with options, and the user's functions."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from .._analysis.estimates import ESTIMATES as FITTED
from .._analysis.fit import fit
from .._analysis.options import Options
from .._analysis.result import Result
from .._core.checks import check_choice, check_number, listing
from .._core.tails import pvalues_of
from .._core.types import FloatArray
from ..covariance._registry import BUILDERS
from ..errors import InputError
from ..factors import realized_factors
from ..fdp import approximate_fdp, oracle_fdp
from ..fdp._rivals.baselines import BASELINES, qvalues
from ._fingerprint import same
from ._model import Draw
from ._observed import Observed
from ._settings import function_name

Function: TypeAlias = Callable[[Draw, float], Any]

#: The estimates that need no fit, and the options that each takes.
_UNFITTED = {
    "independence": (),
    "known": ("n_factors", "factor_method"),
    "approximate": ("n_factors",),
    "oracle": ("n_factors",),
}
NEED_THE_TRUTH = ("known", "approximate", "oracle")
#: The rules that select a list, and the options that each takes beside those of a fit.
_LISTS = {"select": ("fdp", "probability", "minimum")} | dict.fromkeys(BASELINES, ("fdp",))
_SET_BY_THE_DRAW = [
    "X",
    "Y",
    "groups",
    "compare",
    "design",
    "formula",
    "term",
    "contrast",
    "observed_factors",
    "null_value",
]


class Method:
    """One of our methods with options, for :func:`run_study` and :func:`holdout`.

    Methods with the same options of ``fit`` share one fit in each round.

    Parameters
    ----------
    name : str, default "pfa"
        ``"select"``
            The recommended list, ``fit(...).select(fdp)``, whatever ``t`` is. It takes the options
            ``fdp`` (default 0.1), ``probability`` and ``minimum``.
        ``"benjamini_hochberg"`` (or ``"bh"``), ``"benjamini_yekutieli"``, ``"storey"``
            That procedure's list at the level ``fdp``. Its estimate is its largest q-value.
        ``"pfa"``, ``"corrected"``, ``"posterior"``, ``"efron"``, ``"famt"``, ``"famt_package"``
            ``fit(...).fdp(t, method=name)``.
        the name of a covariance estimator, such as ``"ledoit_wolf"``
            PFA with that estimator.
        ``"independence"``
            ``p t / R(t)``, which ignores the dependence.
        ``"known"``
            PFA with the population covariance and estimated factors (section 2.2).
        ``"approximate"``, ``"oracle"``
            FDP_A and FDP_oracle, from the population loadings and the realized factors.

        The last three test ``draw.statistics``, whose variances are known. ``"select"`` and
        ``"posterior"`` are judged by what they claim, so a wrong sign or a negligible effect is
        false too. For the others, only a true null hypothesis is.
    adjusted : bool, default False
        Reject by the factor-adjusted p-values (section 3.5).
    interval : float, optional
        Also record the posterior's interval at this level, as the columns ``low`` and ``high``.
    **options
        Options of :func:`pfatools.fit`. ``n_factors`` may also be a function of ``n``. An
        ``alternative`` is about ``draw.means``, and effects on its other side count as null.

    Examples
    --------
    >>> Method("corrected", factor_method="lad")
    Method('corrected', factor_method='lad')
    """

    def __init__(
        self,
        name: str = "pfa",
        *,
        adjusted: bool = False,
        interval: float | None = None,
        **options: Any,
    ) -> None:
        name = "benjamini_hochberg" if name in ("bh", "BH") else name
        check_choice(name, "A method's name", (*_LISTS, *FITTED, *_UNFITTED, *BUILDERS))
        if name in BUILDERS:
            if "covariance" in options:
                raise InputError(f'{name!r} already names the covariance. Use Method("pfa", ...).')
            name, options = "pfa", {"covariance": name, **options}
        if name in (*_UNFITTED, *BASELINES) and (adjusted or interval is not None):
            raise InputError(f"The method {name!r} has no adjusted form and no interval.")
        if name == "select" and adjusted:
            raise InputError("select allows for the factors already. Drop adjusted.")
        if adjusted and interval is not None:
            raise InputError("The interval is for the unadjusted tests. Drop adjusted or interval.")
        if interval is not None:
            interval = check_number(interval, "interval", 0, 1, strict=True)
        _check_options(name, options)
        self.name, self.adjusted, self.interval = name, bool(adjusted), interval
        self.options = options

    def __repr__(self) -> str:
        given = {"adjusted": self.adjusted or None, "interval": self.interval, **self.options}
        words = [f"{name}={value!r}" for name, value in given.items() if value is not None]
        return f"Method({', '.join([repr(self.name), *words])})"


def needs_fit(method: Method) -> bool:
    """Say whether :func:`answer` needs the result of :func:`fit_for`."""
    return method.name not in _UNFITTED


def fit_for(method: Method, draw: Observed) -> Result:
    """Analyse a draw with the method's options."""
    return draw.fit(**_options(method, draw))


def share_fit(first: Method, second: Method) -> bool:
    """Say whether two methods certainly ask for the same fit."""
    options, others = _of_fit(first), _of_fit(second)
    return options.keys() == others.keys() and all(same(options[k], others[k]) for k in options)


def answer(method: Method, draw: Any, t: float, result: Result) -> dict[str, Any]:
    """Return what a user's function would: the estimate, the rejected set and extra numbers."""
    if method.name == "independence":
        rejected = np.count_nonzero(draw.pvalues <= t)
        return {"estimate": min(draw.model.p * t / rejected, 1.0) if rejected else 0.0}
    if method.name in NEED_THE_TRUTH:
        return _from_population(method, draw, t)
    pvalues = _pvalues(method, result)
    numbers: dict[str, Any] = {"scores": -pvalues, "alternative": result.settings["alternative"]}
    if method.name in BASELINES:
        levels = np.full(len(pvalues), np.inf)
        levels[~np.isnan(pvalues)] = qvalues(pvalues[~np.isnan(pvalues)], method.name)
        chosen = levels <= method.options.get("fdp", 0.1)
        return numbers | {"rejected": chosen, "estimate": levels[chosen].max(initial=0.0)}
    if method.name in ("select", "posterior"):
        table = result.to_frame(paper=False)
        numbers["effects"] = table.get("posterior_effect", table["effect"])
        numbers["scores"] = -table["local_fdr"]
    if method.name == "select":
        return numbers | _selected(method, result, draw.seed)
    numbers |= {
        "estimate": result.fdp(t, method=method.name, adjusted=method.adjusted),
        "rejected": pvalues <= t,
        "n_factors": result.n_factors,
    }
    if method.interval is not None:
        numbers["low"], numbers["high"] = result.fdp_interval(t, method.interval, rng=draw.seed)
    return numbers


def least_sizes(method: Method, result: Result) -> dict[str, Any]:
    """Return the sizes that a method claims its listed effects to exceed."""
    if method.name not in ("select", "posterior") or not hasattr(result, "posterior"):
        return {}
    minimum = method.options.get("minimum") or 0.0
    return {"minimum": minimum, "negligible": result.posterior.prior.negligible}


def _pvalues(method: Method, result: Result) -> FloatArray:
    pvalues = np.asarray(result.pvalues)
    if not method.adjusted:
        return pvalues
    if method.name == "pfa":
        return np.asarray(result.factor_adjusted_pvalues)
    every = result.discoveries(1.0, method.name, adjusted=True, paper=False)
    return every["ranking_pvalue"].reindex(range(len(pvalues))).to_numpy()


def _selected(method: Method, result: Result, seed: int) -> dict[str, Any]:
    own = {name: method.options[name] for name in _LISTS["select"] if name in method.options}
    chosen = result.select(**own, rng=seed)
    sized = {name: own[name] for name in own.keys() & {"minimum"}}
    numbers = {"rejected": chosen, "estimate": result.posterior_fdp(chosen, **sized)}
    if method.interval is not None:
        interval = result.posterior_interval(chosen, method.interval, rng=seed, **sized)
        numbers["low"], numbers["high"] = interval
    return numbers


def _from_population(method: Method, draw: Draw, t: float) -> dict[str, Any]:
    options = _options(method, draw)
    loadings = draw.model.loadings(options.get("n_factors"))
    pvalues, k = pvalues_of(draw.statistics, None, "two-sided"), loadings.shape[1]
    if method.name == "known":
        how = options.get("factor_method", "trimmed")
        factors = realized_factors(draw.statistics, loadings, how)
    else:
        factors = draw.factors(k)
    if method.name == "oracle":
        estimate = oracle_fdp(pvalues, t, loadings, factors, draw.null)
    else:
        estimate = approximate_fdp(pvalues, t, loadings, factors)
    return {"estimate": estimate, "rejected": pvalues <= t, "n_factors": k}


def _of_fit(method: Method) -> dict[str, Any]:
    own = _LISTS.get(method.name, ())
    return {name: value for name, value in method.options.items() if name not in own}


def _options(method: Method, draw: Observed) -> dict[str, Any]:
    options = _of_fit(method)
    if callable(rule := options.get("n_factors")):
        options["n_factors"] = rule(len(draw.data))
    return options


def _check_options(name: str, options: dict[str, Any]) -> None:
    of_fit = [each for each in inspect.signature(fit).parameters if each not in _SET_BY_THE_DRAW]
    known = _UNFITTED.get(name, [*_LISTS.get(name, ()), *of_fit])
    if unknown := [each for each in options if each not in known]:
        raise InputError(
            f"The method {name!r} has no option {listing(unknown)}. It takes "
            f"{listing(known, 30) or 'none'}."
        )
    check_number(options.get("fdp", 0.1), "fdp", 0, 1)
    Options(**{each: options[each] for each in options if each in Options.__dataclass_fields__})
    if isinstance(options.get("covariance"), str):
        check_choice(options["covariance"], "covariance", BUILDERS)


def label_methods(methods: Any) -> dict[str, Method | Function]:
    """Return the methods by their labels, from one method, a list or a mapping."""
    if isinstance(methods, Mapping):
        pairs = [(str(label), method) for label, method in methods.items()]
    else:
        several = methods if isinstance(methods, list | tuple) else [methods]
        pairs = [(_default_label(method), method) for method in several]
    labels = [label for label, _ in pairs]
    if not labels:
        raise InputError("methods is empty. Give at least one, such as 'pfa'.")
    if repeated := sorted({label for label in labels if labels.count(label) > 1}):
        raise InputError(
            f"More than one method is called {listing(repeated)}. Pass a dict from labels to "
            "methods."
        )
    return {label: _as_method(label, method) for label, method in pairs}


def _default_label(method: Any) -> str:
    if isinstance(method, Method):
        return repr(method)[len("Method(") : -1].replace("'", "")
    return method if isinstance(method, str) else function_name(method)


def _as_method(label: str, method: Any) -> Method | Function:
    if isinstance(method, str):
        return Method(method)
    if isinstance(method, Method):
        return method
    try:
        inspect.signature(method).bind("draw", "t")
    except (TypeError, ValueError):
        raise InputError(
            f"The method {label!r} must be a name, a Method, or a function of (draw, t). For a "
            "covariance estimator, pass Method(covariance=estimator)."
        ) from None
    return method
