"""A model whose noise is the residuals of a real study."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg

from .._core.checks import (
    as_floats,
    as_matrix,
    check_choice,
    check_flag,
    check_integer,
    listing,
    warn,
)
from .._core.linalg import CenteredData
from .._core.seeds import as_generator
from .._core.types import FloatArray, Seed
from .._intake.samples import per_sample, require_complete
from .._intake.scale import require_counts
from .._intake.tables import Table, as_table
from .._statistics.counts import LEAST_MEAN_COUNT
from .._statistics.holdout import log_per_million
from ..errors import InputError
from ..factors import eigenvalue_ratio
from ._model import Model
from ._noise import ResampledNoise
from ._signals import Signals, Size, usual_count


def model_from_data(
    X: ArrayLike,
    *,
    groups: ArrayLike | None = None,
    covariates: ArrayLike | None = None,
    contrast: ArrayLike | None = None,
    effects: str | None = None,
    p: int | None = None,
    randomize: str = "groups",
    n_signals: int | None = None,
    noncentrality: Size | None = None,
    strength: Size | None = None,
    positions: str = "random",
    signs: str = "random",
    name: str = "data",
    rng: Seed = None,
    counts: bool = False,
    missing: str = "error",
) -> Model:
    r"""Make a model from your own matrix, to measure a method's error on data like yours.

    The real effects are regressed out, leaving residuals :math:`E` of :math:`N` samples. A draw
    takes :math:`n \le N` of them without replacement, makes every null hypothesis true by random
    groups or signs, and plants signals. Tails, skew and dependence stay as they were measured.

    Parameters
    ----------
    X : array_like, data frame or AnnData, shape (N, features)
        The study, on the scale on which it is analysed.
    groups : array_like of shape (N,), optional
        The real groups, any number of them. Their means are removed; without them, the grand
        mean is. A real effect that is left in acts as one more factor.
    covariates : array_like or DataFrame of shape (N, m), optional
        Further variables to regress out. A data frame's text and categorical columns are
        expanded to indicators.
    contrast : array_like of shape (N,), optional
        The real variable of interest, as numbers or two labels; by default ``groups``, if there
        are two. It is regressed out too, and its t statistics are kept for ``effects``.
    effects : str, optional
        A kind from :meth:`Model.with_effects`, such as ``"real-top"``, in place of the signals
        that the options below describe.
    p : int, optional
        Keep this many features, chosen once by ``rng``. By default all are kept.
    randomize : {"groups", "signs"}, default "groups"
        Split each draw into two halves, for a two-sample test, or flip the sign of each sample,
        for a one-sample test. Flipping makes the noise symmetric.
    n_signals : int, optional
        The number of planted signals; by default 5% of ``p``.
    noncentrality : float or (float, float), default 3
        Each signal in units of its standard error, or a range to draw it from.
    strength : float or (float, float), optional
        In place of ``noncentrality``: each signal in the data's units.
    positions : {"random", "first"}, default "random"
        Where the signals are planted in each draw.
    signs : {"random", "fixed"}, default "random"
        Whether the signals go both ways.
    name : str, default "data"
        The model's label in a study.
    rng : int, Generator or None
        Chooses the features.
    counts : bool, default False
        ``X`` holds raw counts, and so do the draws. The real effects are divided out, and signals
        are planted by dropping reads at random from one group. ``means`` are log2 fold changes,
        and the covariance is that of the log2 counts per million before any reads are dropped.
        Features with a mean count below 1 are left out, with a warning.
    missing : {"error", "keep"}, default "error"
        ``"keep"`` leaves each sample its gaps. The covariance is then that of the estimates, so
        gaps enlarge a feature's variance, and a noncentrality keeps its meaning.

    Returns
    -------
    Model
        Its ``covariance`` is that of the randomization: :math:`E'E / (N - 1)` for groups and
        :math:`E'E / N` for signs. Its ``n_factors`` is the eigenvalue ratio's choice.

    Examples
    --------
    >>> from pfatools.simulation import model, model_from_data
    >>> X = model(1, p=300, rng=0).sample(40, rng=1)
    >>> draw = model_from_data(X, p=200, noncentrality=4, rng=2).draw(30, rng=3)
    >>> draw.data.shape, int(draw.groups.sum()), int((~draw.null).sum())
    ((30, 200), 15, 10)
    """
    grouped = check_choice(randomize, "randomize", ("groups", "signs")) == "groups"
    if effects is not None and (n_signals, strength, noncentrality) != (None, None, None):
        raise InputError("Give a kind of effects, or the signals' number and size, not both.")
    gaps, counts = check_choice(missing, "missing", ("error", "keep")), check_flag(counts, "counts")
    if counts and not grouped:
        raise InputError('Counts have no sign to flip. Use randomize="groups".')
    table = as_table(X, gaps=gaps == "keep" and not counts)
    as_matrix(np.nan_to_num(table.values), "X", min_rows=4)
    table = _with_reads(table) if counts else table
    values = log_per_million(table.values) if counts else table.values
    residuals, statistics = _residuals(values, table, groups, covariates, contrast)
    observed = None
    if counts:
        observed = np.rint(table.values * np.exp2(residuals - values + values.mean(axis=0)))
    elif (absent := np.isnan(residuals)).any():
        # A mean of the values present is, nearly, a mean of all of these.
        observed, residuals = residuals, np.nan_to_num(residuals) / (1 - absent.mean(axis=0))
    available = residuals.shape[1]
    p = available if p is None else check_integer(p, "p", 1, available)
    if p < available:
        kept = np.sort(as_generator(rng).choice(available, p, replace=False))
        residuals = np.ascontiguousarray(residuals[:, kept])
        statistics, observed = (v if v is None else v[..., kept] for v in (statistics, observed))
    signals = Signals(usual_count(p), 3.0, 3.0, standardized=True)
    signals = signals.changed(p, n_signals, strength, noncentrality, positions, signs)
    noise = ResampledNoise(residuals, observed, grouped=grouped, counts=counts)
    model = Model(str(name), noise, signals, _count_factors(residuals), statistics)
    return model if effects is None else model.with_effects(effects)


def _with_reads(table: Table) -> Table:
    kept = table.values.mean(axis=0) >= LEAST_MEAN_COUNT
    if note := require_counts(table, kept):
        warn(note)
    names = pd.RangeIndex(len(kept)) if table.features is None else table.features
    if not kept.any():
        raise InputError(f"No feature has a mean count of {LEAST_MEAN_COUNT}. Pass raw counts.")
    if not kept.all():
        warn(
            f"{(~kept).sum():,} feature(s) have a mean count below {LEAST_MEAN_COUNT}, and are "
            f"left out of the model: {listing(names[~kept])}."
        )
    return replace(table, values=table.values[:, kept], features=names[kept])


def _residuals(
    data: FloatArray, table: Table, groups: Any, covariates: Any, contrast: Any
) -> tuple[FloatArray, FloatArray | None]:
    """Return the residuals, with any gaps, and the t statistics of a real contrast."""
    given = {"groups": groups, "covariates": covariates, "contrast": contrast}
    columns = {"mean": np.ones((len(data), 1))}
    columns |= {name: _regressors(v, table, name) for name, v in given.items() if v is not None}
    design = np.hstack(list(columns.values()))
    lengths = np.linalg.norm(design, axis=0)
    basis = linalg.orth(design[:, lengths > 0] / lengths[lengths > 0])
    if len(data) - basis.shape[1] < 2:
        raise InputError(
            f"The groups and covariates use up {basis.shape[1]} of {len(data)} degrees of "
            "freedom, which leaves too little noise. Remove some of them."
        )
    present = ~np.isnan(data)
    filled, dof = np.nan_to_num(data), present.sum(axis=0) - basis.shape[1]
    centered = np.where(present, data - filled.sum(axis=0) / np.maximum(present.sum(axis=0), 1), 0)
    for j in np.flatnonzero(~present.all(axis=0) & (dof > 0)):
        seen = present[:, j]  # A gap that holds its fitted value changes no coefficient.
        centered[~seen, j] = basis[~seen] @ np.linalg.lstsq(basis[seen], centered[seen, j])[0]
    residuals = centered - basis @ (basis.T @ centered)
    flat = (dof < 1) | (np.abs(residuals).max(axis=0) <= 1e-13 * np.abs(filled).max(axis=0))
    if flat.any():
        names = np.flatnonzero(flat) if table.features is None else table.features[flat]
        raise InputError(
            f"Feature(s) {listing(names)} do not vary once the groups and covariates are removed, "
            "so they have no noise to draw from. Remove them first."
        )
    direction = _tested_direction(columns)
    sd = np.linalg.norm(residuals, axis=0) / np.sqrt(dof * present.mean(axis=0))
    residuals[~present] = np.nan
    return residuals, None if direction is None else direction @ centered / sd


def _tested_direction(columns: dict[str, FloatArray]) -> FloatArray | None:
    """Return the unit vector of the contrast, or else of two groups, less the covariates."""
    tested = columns.get("contrast", columns.get("groups"))
    if tested is None:
        return None
    direction = tested[:, -1]
    if "covariates" in columns:
        direction = (
            direction - columns["covariates"] @ np.linalg.lstsq(columns["covariates"], direction)[0]
        )
    length = np.linalg.norm(direction)
    if np.linalg.matrix_rank(tested) == 1 and length > 1e-8 * np.linalg.norm(tested):
        return direction / length
    if "contrast" in columns:
        raise InputError(
            "contrast must be one variable, of numbers or two labels, that varies apart from the "
            "covariates."
        )
    return None


def _regressors(given: Any, table: Table, name: str) -> FloatArray:
    """Return centred columns for the groups or the covariates, with indicators for labels."""
    frame = per_sample(given, table, name)
    require_complete(frame, name)
    if name == "groups":
        if frame.shape[1] != 1:
            raise InputError(f"groups must be one label a sample, not {frame.shape[1]} columns.")
        frame = frame.astype("category")
    columns = as_floats(pd.get_dummies(frame.infer_objects(), dtype=float), name)
    return columns - columns.mean(axis=0)


def _count_factors(residuals: FloatArray) -> int:
    data = CenteredData(residuals / residuals.std(axis=0))
    most = min(data.n // 5, data.rank // 2)
    return eigenvalue_ratio(data.eigenvalues[: data.rank], most) if most else 0
