"""``holdout``: judge methods on a real study, by the samples that they have not seen."""

from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.checks import check_choice, check_flag, check_integer, listing, warn
from .._core.parallel import parallel_map
from .._core.types import FloatArray, IntArray, Seed
from .._intake.problem import from_groups
from .._intake.scale import require_counts
from .._statistics.holdout import difference, log_per_million, split, wrong_share
from ..errors import InputError
from ._answer import Answer
from ._methods import NEED_THE_TRUTH, Method, label_methods
from ._observed import Observed
from ._rounds import Contest, as_rows, report, seed_of

#: The columns that follow ``n``.
COLUMNS = (
    "t",
    "method",
    "round",
    "estimate",
    "bound",
    "rejections",
    "wrong_signs",
    "wrong_by_pvalue",
    "wrong_in_top_tenth",
    "squared_error",
    "n_factors",
    "failure",
    "warning",
)


@dataclass(frozen=True, eq=False, repr=False)
class Part(Observed):
    """The analysed samples of one round. It stands in for a draw, and has no truth."""

    data: FloatArray
    groups: IntArray
    seed: int
    options: dict[str, Any]

    @property
    def model(self) -> SimpleNamespace:
        """All that is known of the population: the number of features, ``p``."""
        return SimpleNamespace(p=self.data.shape[1])


def holdout(
    X: Any,
    groups: Any,
    methods: Any,
    n: int | list[int] | None = None,
    rounds: int = 12,
    rng: Seed = 0,
    *,
    t: ArrayLike = 0.01,
    counts: bool = False,
    missing: str = "keep",
    moderated: bool = False,
    n_jobs: int | None = 1,
) -> pd.DataFrame:
    """Give each method part of a real study, and look up its features' signs in the other samples.

    Nothing is planted. A null's sign is a coin toss in the held-out samples, so twice the share of
    wrong signs is, in expectation, an upper bound on a list's FDP. It can show that an estimate is
    too high, but not that it is too low. The samples must be independent, and a batch that is tied
    to the groups replicates like a real effect.

    Parameters
    ----------
    X : array_like, data frame or AnnData, shape (n_samples, n_features)
        A large study.
    groups : array_like or str
        Two labels, as in :func:`pfatools.fit`. A method sees the first as 1 and the second as 0.
    methods : method, list of methods, or mapping from labels to methods
        As in :func:`run_study`. A function's ``draw`` has ``data``, ``groups``, ``pvalues``,
        ``fit()``, ``seed`` and ``model.p``, but no truth. Unless it returns its own ``"effects"``
        and ``"scores"``, these are the differences of means and the order of ``draw.pvalues``.
    n : int or list of int, optional
        The samples to analyse, with each group in its proportion; by default half.
    rounds : int, default 12
        Random splits for each ``n``. They depend only on the seed, ``n`` and the round's number.
    rng : int, Generator or None, default 0
        The seed. It is in ``rows.attrs["seed"]``.
    t : float or array_like, default 0.01
        Thresholds for the p-values.
    counts, missing, moderated
        Options of :func:`pfatools.fit` for ``draw.fit()``, ``draw.pvalues`` and our methods. Gaps
        are kept by default. Counts are judged as log2 counts per million.
    n_jobs : int, default 1
        Local processes; -1 for one on each core.

    Returns
    -------
    DataFrame
        One row for each ``n``, ``t``, ``method`` and ``round``. Shares are fractions.

        ``estimate``, ``rejections``
            The method's estimate of its list's FDP, if it gives one, and the list's length.
        ``wrong_signs``, ``bound``
            The share of the list with the other sign in the held-out samples, and twice that. A
            tie, or a feature with no value in a held-out group, counts half. The bound is not
            capped at 1, which would bias its mean.
        ``wrong_by_pvalue``
            That share for a list of the same length by ``draw.pvalues``.
        ``wrong_in_top_tenth``
            That share for the tenth of the features that the method ranks first.
        ``squared_error``
            The mean square of its effects less the held-out differences, in the standard errors of
            those, less 1 for their noise.

        ``n_factors``, ``failure``, ``warning`` and further numbers are as in :func:`run_study`.

    See Also
    --------
    summarize : Averages the rows.
    model_from_data : Plants known effects, which can also show an estimate to be too low.

    Examples
    --------
    >>> from pfatools.simulation import holdout, model, summarize
    >>> X = model(1, p=300, n_signals=0, rng=0).sample(80, rng=1)
    >>> X[:40, :60] += 2
    >>> rows = holdout(X, ["a"] * 40 + ["b"] * 40, ["pfa", "benjamini_hochberg"], rounds=4)
    >>> summarize(rows).eval("rejections > 50 and bound < 0.2").tolist()
    [True, True]
    """
    contest, rounds = Contest(label_methods(methods), t), check_integer(rounds, "rounds", 1)
    for label, method in contest.methods.items():
        if isinstance(method, Method) and method.name in NEED_THE_TRUTH:
            raise InputError(f"The method {label!r} needs a known population. Use run_study.")
        if isinstance(method, Method) and method.options.get("counts", counts) != counts:
            raise InputError(
                f"The method {label!r} and holdout differ on whether X holds counts. Give "
                "counts= to holdout alone, which reads the held-out samples by it too."
            )
    gaps = check_choice(missing, "missing", ("error", "keep")) == "keep"
    data, labels = _two_groups(X, groups, gaps=gaps, counts=check_flag(counts, "counts"))
    options: dict[str, Any] = {"counts": counts, "moderated": check_flag(moderated, "moderated")}
    options |= {"missing": "keep"} if np.isnan(data).any() else {}
    sizes = [len(data) // 2] if n is None else [check_integer(m, "n", 1) for m in np.ravel(n)]
    if not 0 < len(sizes) == len(set(sizes)):
        raise InputError("n must be one number of samples, or a list of different ones.")
    seed = seed_of(rng)
    places = [(size, number) for number in range(rounds) for size in sizes]
    one_round = partial(_run_round, contest, data, labels, options, seed)
    found = parallel_map(one_round, places, n_jobs=n_jobs, description="Splitting", unit="round")
    rows = as_rows([row for each in found for row in each], ("n", *COLUMNS))
    rows = rows.sort_values("n", kind="stable", ignore_index=True)
    rows.attrs["seed"] = seed
    report(rows)
    return rows


def _two_groups(X: Any, groups: Any, *, gaps: bool, counts: bool) -> tuple[FloatArray, IntArray]:
    problem = from_groups(X, groups, gaps=gaps and not counts)
    if problem.columns.shape[1] != 2:
        raise InputError(
            f"holdout compares signs, so it needs two groups, not {listing(problem.columns)}. "
            "Keep the samples of two, or merge some."
        )
    table = problem.table
    if counts and (note := require_counts(table, np.ones(table.values.shape[1], dtype=bool))):
        warn(note)
    return table.values, problem.columns.iloc[:, 0].to_numpy(dtype=np.intp)


def _run_round(
    contest: Contest,
    data: FloatArray,
    groups: IntArray,
    options: dict[str, Any],
    seed: int,
    place: tuple[int, int],
) -> list[dict[str, Any]]:
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=place))
    analysed = split(groups, place[0], rng)
    part = Part(data[analysed], groups[analysed], int(rng.integers(2**32)), options)
    (seen, _), (held_out, errors) = (
        difference(log_per_million(data[r]) if options["counts"] else data[r], groups[r] == 1)
        for r in (analysed, ~analysed)
    )

    def score(answer: Answer) -> dict[str, Any]:
        effects = seen if answer.effects is None else answer.effects
        by_pvalue = np.argsort(part.pvalues, kind="stable")
        ranking = by_pvalue
        if answer.scores is not None:  # NaN comes last, and the p-values break ties.
            ranking = by_pvalue[np.argsort(-answer.scores[by_pvalue], kind="stable")]
        length, top = int(answer.rejected.sum()), ranking[: -(-len(seen) // 10)]
        misses = (effects - held_out) / errors
        misses = misses[~np.isnan(misses)]
        wrong = wrong_share(effects[answer.rejected], held_out[answer.rejected])
        return {
            "bound": 2 * wrong,
            "rejections": length,
            "wrong_signs": wrong,
            "wrong_by_pvalue": wrong_share(seen[by_pvalue[:length]], held_out[by_pvalue[:length]]),
            "wrong_in_top_tenth": wrong_share(effects[top], held_out[top]),
            "squared_error": float(np.mean(misses**2) - 1) if len(misses) else np.nan,
        }

    rows = contest.run(part, score, taken=("n", *COLUMNS))
    return [{"n": place[0], "round": place[1], **row} for row in rows]
