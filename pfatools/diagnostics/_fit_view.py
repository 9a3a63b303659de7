"""What the diagnostics need of a result. No other file here reads a result's private fields."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, cast

import numpy as np
import pandas as pd

from .._analysis.estimates.base import Estimate
from .._analysis.estimates.posterior import Posterior
from .._analysis.fit import fit
from .._analysis.pipeline import Analysis
from .._analysis.result import Result
from .._core.threads import filtered_warnings
from .._core.types import BoolArray, FloatArray, IntArray
from .._statistics.known import KnownCorrelation
from .._statistics.linear import Regression
from ..fdp._effect_draws import draw_effects

Repair: TypeAlias = Literal["counts", "log2", "log2p"]
_KEPT = ("n_factors", "tolerance", "factor_method", "alternative", "confounded", "moderated")


@dataclass(frozen=True, eq=False)
class FitView:
    """A result as arrays over its tested features."""

    result: Result

    @property
    def analysis(self) -> Analysis:
        """The statistics, the options and the paper's fit."""
        return self.result._analysis

    @property
    def has_data(self) -> bool:
        """Whether there are samples, and not only a known correlation."""
        return self.result._regression is not None

    @property
    def regression(self) -> Regression:
        """The fit to the samples; only if ``has_data``."""
        return self.result._data("samples to check")

    @property
    def known(self) -> KnownCorrelation:
        """The given correlation; only if not ``has_data``."""
        return cast(KnownCorrelation, self.analysis.source)

    @property
    def sample_names(self) -> pd.Index:
        """The samples' names, or their positions."""
        names = self.result._labels.samples
        return pd.RangeIndex(self.regression.residuals.n) if names is None else names

    def estimate(self, method: str) -> Estimate:
        """Return one of the estimates, with what it has computed so far."""
        return self.result._estimates[method]

    def local_fdr(self, confounded: bool | None = None) -> FloatArray:
        """Return each feature's chance of being false, under the fit's choice or a given one."""
        posterior = self.result._estimates.posterior
        if confounded is None:
            return posterior.local_fdr
        return posterior.readings.local_fdr(confounded)

    @property
    def real_share(self) -> float:
        """The share of the trend along the factors that is not chance."""
        return self.result._estimates.posterior.readings.chance_of_tie

    def draw_effects(self, n: int, rng: np.random.Generator) -> tuple[FloatArray, BoolArray]:
        """Draw ``n x p x q`` true effects from the posterior, and say which are null."""
        posterior, columns = self.result._estimates.posterior, np.arange(self.result.n_tests)
        peaks = [(f, m.at, weight * m.weight) for weight, f in posterior.fits for m in f.modes]
        weights = np.array([weight for *_, weight in peaks])
        chosen = rng.choice(len(peaks), n, p=weights / weights.sum())
        effects = np.array([draw_effects(peaks[i][0], peaks[i][1], columns, rng) for i in chosen])
        return effects, np.asarray((effects == 0).all(axis=2))

    def values(self, columns: IntArray | slice = slice(None)) -> FloatArray:
        """Rebuild the values of some tested features as they were analysed, with NaN for gaps."""
        data = self.regression
        unit = data.residuals.values[:, columns]
        if (cells := data.cells) is not None:
            weights = cells.weights[:, columns] / cells.mean_weight[columns]
            gaps = np.full(unit.shape, np.nan)
            unit = np.divide(unit * cells.gain[columns], weights, out=gaps, where=weights > 0)
        fitted = data.design.basis @ data.coordinates[:, np.flatnonzero(data.tested)[columns]]
        return (fitted + unit * data.sd[columns]) / self._roots

    @property
    def design_matrix(self) -> FloatArray:
        """The design without the samples' weights."""
        return self.regression.design.matrix / self._roots

    @property
    def _roots(self) -> FloatArray:
        design = self.regression.design
        roots = np.ones(len(design.matrix)) if design.root_weights is None else design.root_weights
        return roots[:, None]

    def refitted(
        self, columns: IntArray | slice = slice(None), repair: Repair | None = None, **changes: Any
    ) -> "FitView":
        """Fit some of the tested features again, on another scale or with other options."""
        analysis, data, values = self.analysis, self.regression, self.values(columns)
        options = {name: getattr(analysis.options, name) for name in _KEPT}
        if repair == "counts":
            values, options["counts"] = np.rint(values).clip(0), True
        elif repair:
            values = np.log2(values + (repair == "log2p"))
        elif self.result.settings["null_value"]:
            options["null_value"] = (data.effects - data.t_statistics * data.errors)[columns]
        if data.cells is not None:
            options |= {
                "missing": "keep",
                "weights": data.cells.weights[:, columns] * self._roots**2,
            }
        elif data.design.root_weights is not None:
            options["weights"] = data.design.root_weights**2
        if analysis.controls is not None:
            options["controls"] = analysis.controls[columns]
        sheet = pd.DataFrame(self.design_matrix).add_prefix("x")
        options |= {"design": sheet, "formula": " + ".join(["~ 0", *sheet.columns])}
        with filtered_warnings():  # The user's own refit will give them.
            return FitView(fit(values, contrast=data.design.contrast.tolist(), **options | changes))


def local_fdr_of(analysis: Analysis) -> FloatArray:
    """Fit the posterior to a simulated study."""
    return Posterior(analysis).local_fdr
