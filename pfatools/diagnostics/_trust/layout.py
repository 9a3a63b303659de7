"""Two faults that ``fit`` warns of: repeats of one subject, and unequal loading.

Each check is in the report only where the fault is significant.
"""

from scipy import stats

from ..._statistics.departures import common_shift, inflation_by_blocks
from .._check import Check
from .._context import Context
from .._words import number
from .objections import shift_from_rate, shift_from_variance, weighed


def blocks(context: Context) -> Check | None:
    """Measure how much a column that nests alike samples inflates the statistics' variance."""
    if not context.has_data or (layout := context.fit.samples.layout) is None:
        return None
    if layout.nesting is None or not (
        size := inflation_by_blocks(context.fit.samples, layout.nesting)
    ):
        return None
    name = layout.nesting_name
    found = context.judge(
        "blocks",
        context.measure("block_inflation", size),
        finding=f"Samples with the same {name!r} are alike, which multiplies the variance of null "
        f"statistics by {number(size)}.",
        effect="They count as independent evidence, and fill the list with false discoveries.",
        remedy=f"The labels of {name!r} are the replicates, and need blocks= and at least two "
        "more labels than groups.",
        refit={"blocks": name},
    )
    return weighed(context, found, shift_from_variance(context, size))


def loading(context: Context) -> Check | None:
    """Measure the shift that the bulk of the features share, in standard errors."""
    if not context.has_data or context.settings.get("normalize"):
        return None
    if not (size := common_shift(context.fit.regression)):
        return None
    found = context.judge(
        "loading",
        context.measure("common_shift", size),
        finding="The samples' overall levels follow what is tested: the bulk of the features moves "
        f"one way, by {number(size)} standard errors.",
        effect="If that is technical, as unequal loading is, it passes for an effect in each.",
        remedy='Refit with normalize="median", unless most features really do move one way.',
        refit={"normalize": "median"},
    )
    q, t = context.analysis.n_contrasts, context.t
    rate = stats.ncx2.sf(stats.chi2.isf(t, q), q, size**2)
    return weighed(context, found, shift_from_rate(context, rate / t))
