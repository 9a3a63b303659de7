"""The estimates behind ``result.fdp(t, method=...)``. A new one is a class and an entry here."""

from typing import cast

from ..._core.checks import check_choice
from ..._core.types import FloatArray
from ..analysis import Analysis
from ..procedures import Procedure
from .base import Estimate
from .corrected import Corrected
from .pfa import Pfa
from .posterior import Posterior
from .rivals import Efron, Famt, FamtPackage

ESTIMATES: dict[str, type[Estimate]] = {
    "pfa": Pfa,
    "corrected": Corrected,
    "posterior": Posterior,
    "efron": Efron,
    "famt": Famt,
    "famt_package": FamtPackage,
}


class Estimates:
    """The estimates of one analysis. Each does its work when first asked, and remembers it."""

    def __init__(self, analysis: Analysis, saved_fdr: FloatArray | None = None) -> None:
        self.posterior = Posterior(analysis, saved_fdr)
        self._estimates = {name: kind(analysis) for name, kind in ESTIMATES.items()}
        self._estimates["posterior"] = self.posterior
        self.paper = cast(Pfa, self["pfa"])
        # They refer to their estimates. Kept there, they would form a cycle that holds the data.
        self._procedures: dict[tuple[str, bool], Procedure] = {}

    def __getitem__(self, method: str) -> Estimate:
        return self._estimates[check_choice(method, "method", ESTIMATES)]

    def procedure(self, method: str, adjusted: bool = False, *, quietly: bool = False) -> Procedure:
        """Return a method's procedure, on the plain or on its factor-adjusted p-values."""
        estimate, key = self[method], (method, bool(adjusted))
        if adjusted:
            tests = estimate.adjusted_quietly if quietly else estimate.adjusted
        else:
            tests = estimate.plain
        if key not in self._procedures:
            false = estimate.false_when_adjusted if adjusted else estimate.false_discoveries
            self._procedures[key] = Procedure(
                tests.statistics, tests.pvalues, tests.dof, tests.alternative, false
            )
        return self._procedures[key]
