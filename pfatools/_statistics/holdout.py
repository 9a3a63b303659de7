"""Judge a list without a model: look up its features' signs in samples that it has not seen.

A null's sign is a coin toss there, and a wrong sign is contradicted more often than not. So twice
the share of contradicted signs is, in expectation, an upper bound on the list's FDP.
"""

import numpy as np

from .._core.types import BoolArray, FloatArray, IntArray
from ..errors import InputError
from .counts import tmm_factors

#: The fewest samples of a group on either side of a split.
LEAST_IN_GROUP = 2


def split(groups: IntArray, n: int | None, rng: np.random.Generator) -> BoolArray:
    """Mark ``n`` samples to analyse (by default half), with each group in its proportion."""
    members = [np.flatnonzero(groups == label) for label in np.unique(groups)]
    sizes = np.array([len(rows) for rows in members])
    n, least = len(groups) // 2 if n is None else n, LEAST_IN_GROUP * len(sizes)
    if sizes.min() < 2 * LEAST_IN_GROUP or not least <= n <= len(groups) - least:
        raise InputError(
            f"Groups of {' and '.join(map(str, sizes))} samples cannot be split into {n} to "
            f"analyse and the rest to hold out: each group needs {LEAST_IN_GROUP} on both sides. "
            "Change n, or use a larger study."
        )
    taken = np.full(len(sizes), LEAST_IN_GROUP)
    for _ in range(n - least):
        owed = np.where(taken < sizes - LEAST_IN_GROUP, n * sizes / len(groups) - taken, -np.inf)
        taken[np.argmax(owed)] += 1
    analysed = np.zeros(len(groups), dtype=bool)
    for rows, count in zip(members, taken, strict=True):
        analysed[rng.choice(rows, count, replace=False)] = True
    return analysed


def log_per_million(counts: FloatArray) -> FloatArray:
    """Return log2 counts per million, by TMM's library sizes, as voom defines them."""
    sizes = counts.sum(axis=1) * tmm_factors(counts, counts.max(axis=0) > 0)
    return np.log2((counts + 0.5) / (sizes[:, None] + 1) * 1e6)


def difference(values: FloatArray, first: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Return the ``first`` rows' means less the others', and their pooled standard errors.

    Gaps are skipped. A difference is NaN if a group has no value, and a standard error is NaN if
    nothing varies within the groups.
    """
    parts = values[first], values[~first]
    sizes = np.array([(~np.isnan(part)).sum(axis=0) for part in parts])
    with np.errstate(invalid="ignore", divide="ignore"):
        means = np.array([np.nansum(part, axis=0) for part in parts]) / sizes
        squares = np.nansum((values - means[np.where(first, 0, 1)]) ** 2, axis=0)
        errors = np.sqrt(squares / (sizes.sum(axis=0) - 2) * (1 / sizes).sum(axis=0))
    rounding = 1e-12 * np.abs(means).max(axis=0)
    effects = np.where(np.abs(means[0] - means[1]) <= rounding, 0.0, means[0] - means[1])
    return effects, np.where(errors > rounding, errors, np.nan)


def wrong_share(effects: FloatArray, held_out: FloatArray) -> float:
    """Return the share of a list's effects whose held-out effect has the other sign.

    Twice this bounds the list's FDP. A tie counts half, and so does a feature that the held-out
    samples cannot judge (NaN), which keeps the bound safe. An empty list gives 0.
    """
    agreement = np.nan_to_num(np.sign(effects) * np.sign(held_out))
    return float(np.sum(1 - agreement) / (2 * max(len(agreement), 1)))
