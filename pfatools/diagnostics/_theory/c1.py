"""C1: the rejections are not too few (Theorem 1)."""

import numpy as np
import pandas as pd
from scipy import stats

from .._check import LEVEL, Check
from .._context import Context
from .._intervals import decay_exponent
from .._words import counted, points

_PATH = np.geomspace(1e-5, 0.1, 17)


def check(context: Context) -> Check:
    """Measure R(t) / p. It is observed; the interval is the binomial one for a repeat."""
    count, p, t = (
        int(context.whole.result.rejections(context.t)),
        context.whole.result.n_tests,
        context.t,
    )
    low, high = stats.binomtest(count, p).proportion_ci(LEVEL)
    if count:
        finding = f"At t = {t:g}, {count:,} of {counted(p, 'test')} {_be(count)} rejected."
        effect = f"Each false discovery more or fewer moves the FDP by {points(1 / count)}."
    else:
        finding = f"At t = {t:g}, none of {counted(p, 'test')} is rejected."
        effect = "The FDP is then 0 by convention, and says nothing about the data."
    return context.judge(
        "C1",
        context.measure("rejections", count),
        value=count / p,
        interval=(float(low), float(high)),
        exponent=decay_exponent(count / p, p),
        finding=finding,
        effect=effect,
        remedy=_remedy(context),
        details={"rejections": count, "threshold": t, "path": _path(context)},
    )


def _be(count: int) -> str:
    return "is" if count == 1 else "are"


def _path(context: Context) -> pd.DataFrame:
    thresholds = np.union1d(_PATH[~np.isclose(_PATH, context.t, atol=0)], [context.t])
    counts = context.whole.result.rejections(thresholds)
    shares = counts / (p := context.whole.result.n_tests)
    exponents = np.array([decay_exponent(share, p) for share in shares], dtype=float)
    return pd.DataFrame(
        {"rejections": counts, "share": shares, "exponent": exponents},
        pd.Index(thresholds, name="threshold"),
    )


def _remedy(context: Context) -> str:
    wanted = np.ceil(context.limits.rejections[0])
    otherwise = "quote result.false_discoveries(t), a count that does not need C1"
    if not 0 < wanted <= context.whole.result.n_tests:
        return f"With so few tests, {otherwise}."
    t = np.sort(context.whole.analysis.pvalues)[int(wanted) - 1]
    return f"Raise t to about {t:.2g}, which gives {wanted:.0f} rejections, or {otherwise}."
