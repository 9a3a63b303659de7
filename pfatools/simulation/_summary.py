"""Means over a study's rounds, with Monte Carlo standard errors."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import listing, warn
from .._core.types import FloatArray
from ..errors import InputError
from ._settings import COLUMNS


def summarize(rows: pd.DataFrame, by: str | Sequence[str] | None = None) -> pd.DataFrame:
    r"""Average a study's rows, and give each mean its Monte Carlo standard error.

    Rounds that share a population are not independent. With :math:`G` populations, :math:`N`
    rows and :math:`d_g` the sum of population :math:`g`'s deviations from the mean, the standard
    error is :math:`\sqrt{G / (G - 1) \sum_g d_g^2} / N`. With one population, the rounds take
    the populations' place, which gives the usual :math:`s / \sqrt{N}`.

    Parameters
    ----------
    rows : DataFrame
        From :func:`run_study`, :func:`read_study` or :func:`holdout`.
    by : str or list of str, optional
        The columns to keep apart. By default the settings, ``t`` and ``method``.

    Returns
    -------
    DataFrame
        The ``by`` columns; the counts ``rounds``, ``failures`` and ``warnings``; and
        ``mean_absolute_error``, ``bias`` (estimate less truth), ``estimate``, ``fdr``, ``fnr``,
        ``rejections``, ``n_factors``, the methods' further numbers and ``power``, each followed by
        its standard error (``_se``). Columns ``low`` and ``high`` add ``coverage`` and ``width``.
        Errors and rates are fractions. The rows of :func:`holdout` give the means of their own
        columns; those standard errors are over splits, and leave out the luck of the study.

    Warns
    -----
    PFAWarning
        If a method failed in some rounds. Its means then cover the other rounds only.

    See Also
    --------
    run_study : Makes the rows.
    """
    require_columns(rows, ("method", "round", "failure", "warning"))
    keys = label_columns(rows) if by is None else [by] if isinstance(by, str) else list(by)
    require_columns(rows, keys)
    if by is None and rows.duplicated([*keys, "round"]).any():
        raise InputError(
            "Some rounds appear twice, as when studies with different settings or seeds are "
            "joined. Name the columns that tell them apart in by=."
        )
    rows = rows.reset_index(drop=True)
    measures = _measures(rows, keys)
    lines = [
        {**{key: part[key].iloc[0] for key in keys}, **_line(part, measures.loc[part.index])}
        for _, part in rows.groupby(keys, sort=False, dropna=False, observed=True)
    ]
    if failures := int(rows["failure"].notna().sum()):
        failed = rows.loc[rows["failure"].notna(), "method"].unique()
        warn(
            f"The means leave out {failures:,} round(s) in which {listing(failed)} failed, and may "
            "flatter it. See the column 'failures'."
        )
    return pd.DataFrame(lines)


def label_columns(rows: pd.DataFrame) -> list[str]:
    """Return the columns that name a cell: all those before ``round``."""
    return list(rows.columns[: list(rows.columns).index("round")])


def require_columns(table: Any, names: Sequence[str]) -> None:
    """Require a data frame with rows and with these columns."""
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise InputError("Expected a data frame with at least one row, from a study.")
    if absent := [name for name in names if name not in table]:
        raise InputError(
            f"The table has no column {listing(absent)}. It has {listing(table.columns, 40)}."
        )


def mean_and_error(values: FloatArray, clusters: Any) -> tuple[float, float]:
    """Return the mean, and its standard error when only the clusters are independent."""
    if len(values) == 0:
        return np.nan, np.nan
    with np.errstate(invalid="ignore"):
        mean = values.mean()
        sums = np.bincount(pd.factorize(clusters)[0], values - mean)
    if len(sums) < 2:
        return float(mean), np.nan
    return float(mean), float(np.sqrt(sums @ sums * len(sums) / (len(sums) - 1)) / len(values))


def _measures(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    if "truth" not in rows and "bound" in rows:
        return rows.drop(columns=["round", *label_columns(rows), *keys]).select_dtypes("number")
    require_columns(rows, COLUMNS)
    error = rows["estimate"] - rows["truth"]
    measures = {
        "mean_absolute_error": error.abs(),
        "bias": error,
        "estimate": rows["estimate"],
        "fdr": rows["truth"],
        "fnr": rows["fnp"],
        "rejections": rows["rejections"],
        "n_factors": rows["n_factors"],
    }
    if "low" in rows and "high" in rows:
        measures["width"] = rows["high"] - rows["low"]
        inside = rows["truth"].between(rows["low"], rows["high"]).astype(float)
        measures["coverage"] = inside.where(measures["width"].notna())
    extras = rows.drop(columns=[*COLUMNS, *label_columns(rows), *keys]).select_dtypes("number")
    if taken := [name for name in extras if name in (*measures, "rounds", "failures", "warnings")]:
        raise InputError(f"The summary has its own {listing(taken)}. Rename that column of rows.")
    return pd.DataFrame({**measures, **extras}).drop(columns=keys, errors="ignore")


def _line(part: pd.DataFrame, measures: pd.DataFrame) -> dict[str, Any]:
    good = part["failure"].isna().to_numpy()
    line: dict[str, Any] = {
        "rounds": len(part),
        "failures": int((~good).sum()),
        "warnings": int(part["warning"].notna().sum()),
    }
    several = "population" in part and part["population"].nunique() > 1
    clusters = part["population" if several else "round"].to_numpy()
    for name, values in measures.items():
        line[str(name)], line[f"{name}_se"] = mean_and_error(
            values.to_numpy(float)[good], clusters[good]
        )
    return line
