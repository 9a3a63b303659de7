"""The false discovery proportion of correlated tests under unknown dependence.

Start with :func:`fit`, then check the theory's conditions with :func:`diagnose`.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "0.3.0"

# Names load on first use, so that the command line answers before NumPy has been imported.
_HOMES = {
    "FittedPosterior": "._analysis.fitted_posterior",
    "Result": "._analysis.result",
    "Summary": "._reporting.summary",
    "diagnose": ".diagnostics",
    "fit": "._analysis.fit",
    "fit_marginal": "._analysis.marginal",
    "fit_statistics": "._analysis.given",
    "load": "._storage.result",
    "read_matrix": "._io",
    "read_samples": "._io",
}

__all__ = [
    "FittedPosterior",
    "Result",
    "Summary",
    "bounds",
    "covariance",
    "dependent_t",
    "diagnose",
    "diagnostics",
    "errors",
    "factors",
    "fdp",
    "fit",
    "fit_marginal",
    "fit_statistics",
    "load",
    "plots",
    "posterior",
    "rates",
    "read_matrix",
    "read_samples",
    "simulation",
]

if _TYPE_CHECKING:
    from . import (
        bounds,
        covariance,
        dependent_t,
        diagnostics,
        errors,
        factors,
        fdp,
        plots,
        posterior,
        rates,
        simulation,
    )
    from ._analysis.fit import fit
    from ._analysis.fitted_posterior import FittedPosterior
    from ._analysis.given import fit_statistics
    from ._analysis.marginal import fit_marginal
    from ._analysis.result import Result
    from ._io import read_matrix, read_samples
    from ._reporting.summary import Summary
    from ._storage.result import load
    from .diagnostics import diagnose
else:

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            return getattr(_import_module(_HOMES[name], __name__), name)
        if name in __all__:
            return _import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
