"""What the diagnostics need of a result. No other file here reads a result's private fields."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias, cast

import numpy as np
import pandas as pd

from .._analysis.analysis import Analysis
from .._analysis.estimates.base import Estimate
from .._analysis.estimates.posterior import Posterior
from .._analysis.fit import fit
from .._analysis.internals import Internals, internals
from .._analysis.known import KnownAnalysis
from .._analysis.pipeline import analyse
from .._analysis.remedies import remedied
from .._analysis.result import Result
from .._core.threads import filtered_warnings
from .._core.types import BoolArray, FloatArray, IntArray
from .._statistics.known import KnownCorrelation
from .._statistics.linear import Regression
from .._statistics.recovered import given_values, restricted
from ..posterior._draws import draw_effects

Repair: TypeAlias = Literal["counts", "log2", "log2p"]
_KEPT = ("n_factors", "tolerance", "alternative", "confounded", "moderated", "prior")
#: In the order in which ``fit`` applies them.
_REMEDIES = ("normalize", "blocks", "equal_variance")


@dataclass(frozen=True, eq=False)
class FitView:
    """A result as arrays over its tested features."""

    result: Result

    @property
    def _inside(self) -> Internals:
        return internals(self.result)

    @property
    def analysis(self) -> Analysis:
        """The statistics, the options and the paper's fit."""
        return self._inside.analysis

    @property
    def has_data(self) -> bool:
        """Whether there are samples, and not only a known correlation."""
        return self._inside.data is not None

    @property
    def regression(self) -> Regression:
        """The fit to the samples; only if ``has_data``."""
        return self.analysis.require_data("samples to check")

    @property
    def samples(self) -> Regression:
        """The same, but for Welch's tests the ordinary fit, whose rows are still the samples."""
        return self.regression.pooled or self.regression

    @property
    def known(self) -> KnownCorrelation:
        """The given correlation; only if not ``has_data``."""
        return cast(KnownAnalysis, self.analysis).source

    @property
    def sample_names(self) -> pd.Index:
        """The samples' names, or their positions."""
        names = self._inside.labels.samples
        return pd.RangeIndex(self.samples.residuals.n) if names is None else names

    def estimate(self, method: str) -> Estimate:
        """Return one of the estimates, with what it has computed so far."""
        return self._inside.estimates[method]

    def local_fdr(self, confounded: bool | None = None) -> FloatArray:
        """Return each feature's chance of being false, under the fit's choice or a given one."""
        posterior = self._inside.estimates.posterior
        if confounded is None:
            return posterior.local_fdr
        return posterior.model.reading(confounded).local_fdr

    @property
    def real_share(self) -> float:
        """The share of the trend along the factors that is not chance."""
        return self._inside.estimates.posterior.model.real_share

    def draw_effects(self, n: int, rng: np.random.Generator) -> tuple[FloatArray, BoolArray]:
        """Draw ``n x p x q`` effects about the null values, and say which features are false."""
        model = self._inside.estimates.posterior.model
        effects, false = draw_effects(model, n, rng)
        return effects - np.reshape(model.origin, (-1, 1)), false

    @property
    def false_up_to(self) -> FloatArray:
        """The drawn effect, in the reported direction, up to which each feature is false."""
        model = self._inside.estimates.posterior.model
        return np.asarray(model.limits() - model.features.direction[0] * model.origin)

    def with_sample_covariance(self, columns: IntArray) -> "FitView":
        """Repeat the fit on some of the tested features, with the sample correlation."""
        data, analysis = restricted(self.regression, columns), self.analysis
        labels = replace(self._inside.labels, tested=data.tested)
        options = replace(analysis.options.with_factors(analysis.n_factors), covariance="sample")
        quicker = analyse(data, options, labels.names())
        return FitView(Result(quicker, labels, self._inside.settings))

    def refitted(self, changes: Mapping[str, Any]) -> "FitView":
        """Repeat the fit with remedies: a ``"repair"`` of the scale, and options of ``fit``."""
        with filtered_warnings():  # The user's own refit will give them.
            result = self._rescaled(changes["repair"]) if "repair" in changes else self.result
            for option in filter(changes.__contains__, _REMEDIES):
                old = internals(result)
                analysis, labels = remedied(old.analysis, old.labels, option)
                result = Result(analysis, labels, old.settings | {option: changes[option]})
        return FitView(result)

    def _rescaled(self, repair: Repair) -> Result:
        data, design, values = self.samples, self.samples.design, given_values(self.samples)
        weights = None if design.root_weights is None else design.root_weights**2
        sheet = pd.DataFrame(design.unweighted.matrix).add_prefix("column_")
        formula = " + ".join(["~ 0", *sheet.columns])
        if data.layout is not None and data.layout.nesting is not None:
            sheet[data.layout.nesting_name] = data.layout.nesting.astype(str)
        counts = repair == "counts"
        return fit(
            np.rint(values).clip(0) if counts else np.log2(values + (repair == "log2p")),
            design=sheet,
            formula=formula,
            contrast=design.contrast.tolist(),
            controls=self.analysis.controls,
            missing="error" if data.cells is None else "keep",
            weights=weights if data.cells is None else data.cells.weights * design.roots**2,
            counts=counts,
            equal_variance=self.regression.pooled is None,
            **{name: getattr(self.analysis.options, name) for name in _KEPT},
        )


def claims_of(analysis: Analysis) -> tuple[FloatArray, FloatArray]:
    """Return a simulated study's local FDRs, and the ``p x q`` directions that it reports."""
    with filtered_warnings():  # The user cannot act on this study.
        model = Posterior(analysis).model
    return model.local_fdr, model.features.direction.T
