"""The report's first part: can the estimate be trusted? Each check has a file."""

from collections.abc import Mapping

from .._check import Check, Verdict, worst_of
from .._context import Context
from . import confounding, counts, equal_covariance, error, layout, replication, serial, tails

#: What the simulation takes for granted, the causes of other flags first. All need samples.
ASSUMPTIONS = {
    "counts": counts.check,
    "blocks": layout.blocks,
    "loading": layout.loading,
    "equal_covariance": equal_covariance.check,
    "serial": serial.check,
    "tails": tails.check,
}
#: A check returns ``None`` where it does not apply.
CHECKS = {
    "error": error.check,
    **ASSUMPTIONS,
    "replication": replication.check,
    "confounding": confounding.check,
}


def verdict_of(context: Context, checks: Mapping[str, Check]) -> Verdict:
    """Return the worst of the expected error's verdict and the objections."""
    own = "undetermined" if context.too_few_samples else checks["error"].verdict
    return worst_of([own, *(check.objection for check in checks.values() if check.objection)])
