"""The fields of a saved result.

Each is named here, so that the private classes can change while the file stays. A field may be
added if files without it are still read; any other change needs a new version and a migration.
"""

import os
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._analysis.analysis import Analysis
from .._analysis.internals import internals
from .._analysis.known import KnownAnalysis
from .._analysis.options import Options
from .._analysis.pipeline import DataAnalysis, estimator_rows
from .._analysis.result import Result
from .._core.checks import warn
from .._core.linalg import CenteredData
from .._core.types import FloatArray
from .._intake.labels import Labels
from .._statistics.groups import groups_of
from .._statistics.known import ColumnCorrelation, KnownCorrelation, MatrixCorrelation
from .._statistics.linear import Cells, Layout, LinearDesign, Regression
from ..posterior._prior import Prior
from .archive import read_archive, write_archive
from .estimators import SavedEstimate, read_covariance, write_covariance
from .labels import read_index, write_index

Fields = dict[str, Any]


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """Write what was fitted. Loadings that have not been computed yet are not computed for it."""
    analysis, labels, posterior = (
        internals(result).analysis,
        internals(result).labels,
        internals(result).estimates.posterior,
    )
    loadings, realized = analysis.at_hand
    prior_dof, prior_variance = analysis.prior or (None, None)
    fields = {
        "settings": internals(result).settings,
        "notes": list(analysis.notes),
        "features": write_index(labels.features, "features"),
        "samples": write_index(labels.samples, "samples"),
        "tested": labels.tested,
        "controls": analysis.controls,
        "options": _write_options(analysis.options),
        "covariance": write_covariance(analysis),
        "tests": {
            "statistics": analysis.statistics,
            "dof": analysis.test_dof,
            "inflation": analysis.inflation,
            "prior_dof": prior_dof,
            "prior_variance": prior_variance,
        },
        "factors": {
            "number": analysis.n_factors,
            "sample_eigenvalues": analysis.sample_eigenvalues,
            "loadings": loadings,
            "realized": realized,
        },
        "posterior": {"prior": asdict(posterior.prior), "local_fdr": posterior.local_fdr},
        **_write_source(analysis),
    }
    write_archive(Path(path).expanduser(), fields)


def load(path: str | os.PathLike[str]) -> Result:
    """Open a result that :meth:`Result.save` wrote, with this or any earlier release.

    The file holds no code, and none is run.

    Parameters
    ----------
    path : str or path-like
        The file.

    Returns
    -------
    Result
        With the same numbers and labels, and ready for every method and for :func:`diagnose`.
        Its list is the one that was saved. A file of release 0.2 holds none, so its list is
        computed anew, with a warning.

    Raises
    ------
    pfatools.errors.InputError
        If the file is missing, damaged, of another kind, or in a newer format.

    See Also
    --------
    Result.save : Writes the file. :doc:`/saving` describes it.
    """
    with read_archive(Path(path).expanduser()) as fields:
        features, samples = read_index(fields["features"]), read_index(fields["samples"])
        labels = Labels(fields["tested"], features, samples)
        analysis = _read_analysis(fields, labels)
        _check_sizes(analysis, labels)
        local_fdr = _read_local_fdr(fields, len(analysis.statistics))
        result, release = (
            Result(analysis, labels, dict(fields["settings"]), local_fdr),
            fields["pfatools"],
        )
    if local_fdr is None:
        warn(
            f"{path} was saved by pfatools {release}, which did not store the list. It is computed "
            f"anew by this release's model, and will differ. For the list as it was, open the file "
            f"with pfatools {release}. The statistics and the paper's estimate are unchanged."
        )
    return result


def _read_local_fdr(fields: Fields, p: int) -> FloatArray | None:
    if fields["format_version"] == 1:
        return None
    chances = np.asarray(fields["posterior"]["local_fdr"], dtype=np.float64)
    if chances.shape != (p,) or not np.all((chances >= 0) & (chances <= 1)):
        raise ValueError("its local FDRs are not a probability for each feature")
    return chances


def _read_prior(fields: Fields) -> Prior | None:
    """Take the numbers that this release's model has. If that changes its fit, the fit says so."""
    if fields["format_version"] == 1:
        return None
    saved = fields["posterior"]["prior"]
    return Prior(**{name: saved.get(name, usual) for name, usual in asdict(Prior()).items()})


def _read_analysis(fields: Fields, labels: Labels) -> Analysis:
    tests, factors, covariance = fields["tests"], fields["factors"], fields["covariance"]
    options = _read_options(fields["options"])
    kind: Callable[..., Analysis]
    if fields["correlation"] is None:
        kind = partial(DataAnalysis, source=(data := _read_data(fields, labels)))
    else:
        kind = partial(KnownAnalysis, source=_read_correlation(fields["correlation"], labels))
    if covariance["kind"] == "matrix":
        rows = estimator_rows(data, options.standardize)
        given: Any = SavedEstimate(covariance["description"], covariance["matrix"], rows)
    else:
        given = read_covariance(covariance)
    return kind(
        options=replace(options, covariance=given, prior=_read_prior(fields)),
        statistics=tests["statistics"],
        test_dof=tests["dof"],
        n_factors=factors["number"],
        names=labels.names(),
        controls=fields["controls"],
        notes=tuple(fields["notes"]),
        sample_eigenvalues=factors["sample_eigenvalues"],
        inflation=tests["inflation"],
        prior=(tests["prior_dof"], tests["prior_variance"]) if options.moderated else None,
        saved=(factors["loadings"], factors["realized"]),
    )


def _write_options(options: Options) -> Fields:
    return {
        "n_factors": options.n_factors,
        "tolerance": options.tolerance,
        "spare_tolerance": options.spare_tolerance,
        "factor_method": options.factor_method,
        "statistic": options.statistic,
        "standardize": bool(options.standardize),
        "alternative": options.alternative,
        "confounded": options.confounded,
        "moderated": options.moderated,
    }


def _read_options(fields: Fields) -> Options:
    return Options(
        n_factors=fields["n_factors"],
        tolerance=fields["tolerance"],
        spare_tolerance=fields["spare_tolerance"],
        factor_method=fields["factor_method"],
        statistic=fields["statistic"],
        standardize=fields["standardize"],
        alternative=fields["alternative"],
        confounded=fields["confounded"],
        moderated=fields["moderated"],
    )


def _write_regression(fit: Regression) -> Fields:
    design, cells, layout = fit.design, fit.cells, fit.layout
    return {
        "design": design.matrix,
        "contrast": design.contrast,
        "contrast_names": list(design.contrast_names),
        "root_sample_weights": design.root_weights,
        "moved_root_weights": fit.moved_roots,
        "coordinates": fit.coordinates,
        "effects": fit.effects,
        "standard_errors": fit.errors,
        "standardized_contrasts": fit.contrasts,
        "residual_sd": fit.sd,
        "residuals": fit.residuals.values,
        "dof": fit.dof,
        "means": fit.means,
        "cells": cells
        and {
            "weights": cells.weights,
            "mean_weight": cells.mean_weight,
            "gain": cells.residual_unit,
        },
        "layout": layout
        and {
            "groups": layout.groups,
            "blocks": layout.blocks,
            "nesting": layout.nesting,
            "nesting_name": layout.nesting_name,
        },
        "pooled": fit.pooled and _write_regression(fit.pooled),
        "null_scores": fit.null_scores,
    }


def _write_source(analysis: Analysis) -> Fields:
    match analysis:
        case KnownAnalysis(source=MatrixCorrelation(matrix=matrix)):
            return {"regression": None, "correlation": {"matrix": matrix}}
        case KnownAnalysis(source=ColumnCorrelation(columns=columns)):
            return {"regression": None, "correlation": {"columns": columns.values}}
    return {"regression": _write_regression(analysis.require_data("samples")), "correlation": None}


def _read_correlation(fields: Fields, labels: Labels) -> KnownCorrelation:
    known = (
        ColumnCorrelation(CenteredData(fields["columns"]))
        if "columns" in fields
        else MatrixCorrelation(fields["matrix"])
    )
    if known.p != np.count_nonzero(labels.tested):
        raise ValueError("the sizes of its arrays disagree")
    return known


def _read_data(fields: Fields, labels: Labels) -> Regression:
    fit = _read_regression(fields["regression"], labels)
    if fields["format_version"] > 1:
        return fit
    # Version 1 kept no scores for the bound of a robust fit. Empty ones make the bound say so.
    scores = np.empty((0, fit.residuals.p)) if fields["settings"].get("robust") else None
    return replace(fit, layout=Layout(groups_of(fit.design)), null_scores=scores)


def _read_regression(fit: Fields, labels: Labels) -> Regression:
    cells, layout, pooled = fit["cells"], fit.get("layout"), fit.get("pooled")
    return Regression(
        design=LinearDesign(
            fit["design"], fit["contrast"], fit["root_sample_weights"], tuple(fit["contrast_names"])
        ),
        tested=labels.tested,
        coordinates=fit["coordinates"],
        effects=fit["effects"],
        errors=fit["standard_errors"],
        contrasts=fit["standardized_contrasts"],
        sd=fit["residual_sd"],
        residuals=CenteredData(fit["residuals"]),
        dof=fit["dof"],
        means=fit["means"],
        cells=cells and Cells(cells["weights"], cells["mean_weight"], cells["gain"]),
        moved_roots=fit.get("moved_root_weights"),
        layout=layout
        and Layout(layout["groups"], layout["blocks"], layout["nesting"], layout["nesting_name"]),
        pooled=pooled and _read_regression(pooled, labels),
        null_scores=fit.get("null_scores"),
    )


def _check_sizes(analysis: Analysis, labels: Labels) -> None:
    """Refuse parts that do not belong together. Checksums have already ruled out changed bytes."""
    source, p = analysis.data, int(np.count_nonzero(labels.tested))
    sizes = [(len(labels.index), len(labels.tested)), (analysis.statistics.shape, (p,))]
    if analysis.at_hand[0] is not None:
        sizes.append((analysis.loadings.shape, (p, analysis.n_factors)))
    if source is not None:
        each = (source.effects, source.errors, source.contrasts, source.sd, source.means)
        sizes += [(len(values), p) for values in each]
        sizes.append((source.residuals.values.shape, (len(source.design.matrix), p)))
    if any(found != wanted for found, wanted in sizes):
        raise ValueError("the sizes of its arrays disagree")
