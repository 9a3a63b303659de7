"""The estimates behind ``result.fdp(t, method=...)``. A new one is a file and an entry here."""

from typing import cast

from ..._core.checks import check_choice
from ..._core.types import FloatArray
from ...fdp._conditional import ConditionalNull
from ..analysis import Analysis
from ..procedures import Procedure
from .base import Estimate
from .corrected import Corrected
from .efron import Efron
from .famt import Famt
from .famt_package import FamtPackage
from .pfa import Pfa
from .posterior import Posterior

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

    def __del__(self) -> None:
        # A procedure and its estimate refer to each other, which would keep the data in memory
        # until the garbage collector next ran.
        for estimate in self._estimates.values():
            for name in ("plain", "adjusted_quietly"):
                vars(estimate).pop(name, None)

    def __getitem__(self, method: str) -> Estimate:
        return self._estimates[check_choice(method, "method", ESTIMATES)]

    def procedure(self, method: str, adjusted: bool = False) -> Procedure:
        """Return a method's procedure, on the plain or on its factor-adjusted p-values."""
        return self[method].adjusted if adjusted else self[method].plain

    def law(self, method: str) -> ConditionalNull:
        """Return a method's law of the null statistics given the realized factors."""
        return self[method].law
