"""Where the FDP estimate's error comes from, and what more samples would do."""

from dataclasses import dataclass, field
from math import ceil, isfinite

import numpy as np
import pandas as pd

from ... import rates
from ..._core.tails import Dof
from ..._core.types import FloatArray
from ...factors._realized import weighted_least_squares
from ...fdp._approximation import principal_null
from ...fdp._conditional import ConditionalNull
from ...rates import Rate, RateFit
from .._check import Check
from .._context import Context
from .._words import percent

_TERMS = {
    "covariance": ("p^-nu + k p^-kappa", "estimating the covariance"),
    "signal": ("|mu*| / sqrt(p)", "the signals and the fit of the realized factors"),
    "dependence": ("p^(-delta/2)", "chance and leftover dependence"),
    "variances": ("n^(-1/2)", "estimating the variances"),
}
PARTS = tuple(_TERMS)
#: The parts that more samples shrink.
_FALLING = ("covariance", "variances")
#: A measured slope flatter than this promises nothing from more samples.
_FLAT = -0.05


@dataclass(frozen=True, eq=False, repr=False)
class Budget:
    """The error of the paper's estimate, split into the terms of Theorem 2.

    Attributes
    ----------
    parts : pandas.DataFrame
        For ``"covariance"``, ``"signal"``, ``"dependence"`` and ``"variances"``: the theorem's
        ``term``, the part's simulated root mean square ``error`` and its ``bias``, as fractions;
        and its ``share`` of the parts' summed squares. The shares add up to one.
    total : float
        The root mean square error. Parts can cancel, so it is not their sum.
    floor : float
        What would be left of it with the covariance and the variances known.
    samples_to_halve : int or None
        The samples that would halve ``total``, at the same signal strengths; ``None`` if no
        number would.
    samples_to_halve_subspace : int or None
        Those that would halve C2's subspace error, by its measured rate; ``None`` if that rate
        was not measured, or shows no fall.
    theorems : dict of str to pfatools.rates.Rate
        The theorems' own terms at the measured values, each with its unknown constant set to one.
    """

    parts: pd.DataFrame
    total: float
    floor: float
    samples_to_halve: int | None
    samples_to_halve_subspace: int | None
    theorems: dict[str, Rate]
    _from_data: bool = field(default=True)

    @property
    def dominant(self) -> str:
        """The name of the part with the largest share."""
        return str(self.parts["share"].idxmax())

    @property
    def explanation(self) -> str:
        """Which term dominates, and whether more samples would help."""
        share = percent(self.parts["share"].max())
        text = f"The largest part of the error, {share}, comes from {_TERMS[self.dominant][1]}."
        if not self._from_data:
            return text
        if self.samples_to_halve is not None:
            return f"{text} About {self.samples_to_halve:,} samples would halve the error."
        if self.dominant in _FALLING:
            return f"{text} More samples would shrink that part, but not halve the whole."
        return f"{text} More samples will not shrink that part, unless they add rejections."

    def __repr__(self) -> str:
        return f"{self.parts.round(4)}\n{self.explanation}"


def make_budget(
    context: Context, checks: dict[str, Check], fits: dict[tuple[str, str], RateFit]
) -> Budget | None:
    """Split the error of the paper's estimate; ``None`` for another, or if it has no error."""
    if context.method != "pfa" or not isfinite(checks["error"].value):
        return None
    errors = error_parts(context, checks["error"].details["errors"])
    sizes = np.sqrt((errors**2).mean())
    total, floor = float(sizes["total"]), float(sizes["floor"])
    squares = sizes[list(PARTS)] ** 2
    parts = pd.DataFrame(
        {
            "term": [_TERMS[name][0] for name in PARTS],
            "error": sizes[list(PARTS)],
            "bias": errors[list(PARTS)].mean(),
            "share": squares / squares.sum() if squares.any() else 1 / len(PARTS),
        },
        pd.Index(PARTS, name="part"),
    )
    for_error = for_subspace = None
    if context.has_data and floor < total / 2 and squares.idxmax() in _FALLING:
        shrinkage = np.sqrt((total**2 / 4 - floor**2) / (total**2 - floor**2))
        fit = fits.get(("fdp", "n"))
        slope = fit.slope if fit is not None and fit.is_slower_than(-0.5) else -0.5
        for_error = _samples_for(context, shrinkage, slope)
    if (fit := fits.get(("subspace", "n"))) is not None:
        for_subspace = _samples_for(context, 0.5, fit.slope)
    theorems = _theorems(context, checks)
    return Budget(parts, total, floor, for_error, for_subspace, theorems, context.has_data)


def error_parts(context: Context, errors: FloatArray) -> pd.DataFrame:
    """Walk from the paper's estimate to each plausible truth, mending one thing at a time.

    First the features that the posterior takes for effects leave the count and the fit of W. Then
    the loadings' error is allowed for, and then the variances'. What remains is chance, and the
    dependence that the k factors leave.
    """
    analysis, result, t = context.analysis, context.fit.result, np.array(context.t)
    null, alternative = context.fit.local_fdr(), analysis.options.alternative

    def fdp(law: ConditionalNull, dof: Dof = None) -> float:
        false = null.mean() * law.expected_rejections(t, alternative, dof)
        return min(float(false) / context.rejections, 1.0)

    offset, ratio = analysis.own_samples
    factors = weighted_least_squares(analysis.contrasts - offset, analysis.loadings, null)
    paper = principal_null(analysis.loadings, factors)
    predicted = analysis.prediction(context.k)
    factors = weighted_least_squares(predicted.statistics, predicted.loadings, null)
    full = analysis.in_units_of_statistics(predicted.law(factors, predicted.scale(factors)))
    steps = [
        float(result.fdp(t)),
        fdp(ConditionalNull(paper.shift + offset, paper.scale * ratio**0.5)),
    ]
    steps.append(fdp(ConditionalNull(full.shift, full.scale)) if context.has_data else steps[-1])
    steps.append(steps[-1] if full.dof is None else fdp(full, analysis.test_dof))
    signal, covariance, variances = -np.diff(steps)
    floor = errors - covariance - variances
    parts = {"covariance": covariance, "signal": signal, "dependence": floor - signal}
    return pd.DataFrame(parts | {"variances": variances, "total": errors, "floor": floor})


def _samples_for(context: Context, shrinkage: float, slope: float) -> int | None:
    """Extrapolate a power law in the degrees of freedom, and round up to two digits."""
    if slope > _FLAT:
        return None
    dof = context.rows.n
    needed = dof * shrinkage ** (1 / slope) + context.fit.regression.residuals.n - dof
    unit = 10 ** max(len(str(int(needed))) - 2, 0)
    return ceil(needed / unit) * unit


def _theorems(context: Context, checks: dict[str, Check]) -> dict[str, Rate]:
    """Evaluate the theorems that apply, with the subspace's exponent for kappa."""
    kappa, nu = checks["C2"].details.get("subspace_exponent"), checks["C3"].exponent
    if kappa is None or nu is None:
        return {}
    n, p, theta = context.fit.regression.residuals.n, context.p, checks["C1"].exponent or 0.0
    norm = checks["signal"].details["signal_norm"]
    shared = {"p": p, "k": context.k, "signal_norm": norm, "theta": theta}
    found = [
        rates.theorem_1(kappa=kappa, nu=nu, **shared),
        rates.theorem_2(n=n, kappa=kappa, nu=nu, **shared),
    ]
    gap, error = (checks["C2"].details[name] for name in ("eigengap", "operator_error"))
    if gap > 0 and error > 0:
        found.append(rates.theorem_3(tau=np.log(gap / error) / np.log(p), eigengap=gap, **shared))
    found.append(rates.theorem_4(n=n, sparsity=checks["sparsity"].value, **shared))
    return {rate.name: rate for rate in found}
