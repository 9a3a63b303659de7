"""Tell raw counts and intensities from logarithms, by looking at a spread of the features."""

import numpy as np

from .._core.checks import listing
from .._core.types import BoolArray, FloatArray
from ..errors import InputError
from .samples import sample_names
from .tables import Table

_LOOK = 500
#: Genotypes, ratings and logarithms stay under this; counts do not.
_LARGE = 30
#: A larger share than this of estimated counts is whole, and one in ten by rounding alone.
_SOME_WHOLE = 0.15
#: Logarithms vary by a smaller share of their mean than this, and are less skewed.
_VARIED, _SKEWED = 0.25, 0.5


def _spread(values: FloatArray) -> FloatArray:
    return values[:, :: max(values.shape[1] // _LOOK, 1)].astype(np.float64)


def raw_counts_note(values: FloatArray) -> str | None:
    """Describe data that look like counts: none negative, some large, and most of them whole."""
    seen = _spread(values)
    seen = seen[np.isfinite(seen) & (seen != 0)]
    # Large numbers are whole by their format, and expected counts are whole only in part.
    if not seen.size or seen.min() < 0 or not _LARGE < seen.max() < 1e12:
        return None
    if np.mean(seen == np.rint(seen)) < 0.5:
        return None
    return (
        "The data look like raw counts: whole numbers, none negative. Counts are skewed and grow "
        "with each sample's total, so these tests and factors are not valid for them. Use "
        "counts=True, or take logarithms of intensities."
    )


def vary_as_intensities(
    means: FloatArray | float, sds: FloatArray, largest: float, *, zeros: bool | np.bool_
) -> bool:
    """Tell raw intensities and ratios from logarithms, which may be positive and skewed too.

    Small values with zeros among them are taken for logarithms after a pseudocount.
    """
    return bool(np.mean(sds > _VARIED * means) > 0.5 and (largest > _LARGE or not zeros))


def unlogged_note(values: FloatArray) -> str | None:
    """Describe data that look like raw intensities or ratios: positive, varied and skewed."""
    seen = _spread(values)
    seen = seen[:, np.fmax.reduce(seen) > np.fmin.reduce(seen) * (1 + 1e-9)]
    if not seen.size or (seen < 0).any():
        return None
    relative = seen / np.nanmax(seen, axis=0)
    relative = relative / np.nanmean(relative, axis=0) - 1
    variation = np.nanstd(relative, axis=0)
    if not vary_as_intensities(1.0, variation, np.nanmax(seen), zeros=(seen == 0).any()):
        return None
    if np.nanmean((relative / variation) ** 3) < _SKEWED:
        return None
    return (
        "The data look like intensities or ratios that are not logged: none is negative, and they "
        "are skewed to the right. The tests are usually more exact and more powerful on logarithms."
    )


def require_counts(table: Table, kept: BoolArray) -> str | None:
    """Refuse what cannot be counts, and describe what probably is not."""
    values = table.values
    if values.min() < 0:
        columns = np.flatnonzero(values.min(axis=0) < 0)
        names = columns if table.features is None else table.features[columns]
        raise InputError(
            f"counts=True takes raw counts, but {len(names):,} feature(s) have negative values: "
            f"{listing(names)}. Leave it off for data that are logged or normalized."
        )
    if kept.any() and (empty := values @ kept == 0).any():
        raise InputError(
            f"The sample(s) {listing(sample_names(table)[empty])} have no reads. Remove them."
        )
    seen = _spread(values)
    whole = np.mean(seen == np.rint(seen), where=seen > 0) if seen.any() else 1.0
    totals = values.sum(axis=1)
    if whole < 1 and values.max() <= _LARGE:
        found = f"these values are fractions and none exceeds {_LARGE}"
    elif np.allclose(totals, 1e6, rtol=0.01) or (whole < 1 and np.ptp(totals) < 1e-4 * totals[0]):
        found = f"every sample adds up to about {totals.mean():,.0f}, as shares or TPM do"
    elif whole < _SOME_WHOLE:
        found = "hardly any of these values is whole, as in TPM or FPKM"
    else:
        return None
    return (
        f"counts=True takes raw counts, but {found}. If they are logged or normalized, leave it "
        "off, and test their logarithms."
    )
