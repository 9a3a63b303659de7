"""Weights, gaps, counts, moderated variances and F tests, against limma 3.54.1 and edgeR 3.40.2."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pfatools as pfa
from pfatools._statistics.count_filter import expressed
from pfatools._statistics.counts import tmm_factors
from pfatools._statistics.linear import LinearDesign
from pfatools._statistics.normalization import normalized

FOLDER = Path(__file__).parents[1] / "reference" / "limma"
SHEET, VALUES = (pd.read_csv(FOLDER / f"{name}.csv", index_col=0) for name in ("samples", "values"))
SHEET["dose"] = pd.Categorical(SHEET["dose"], ["none", "low", "high"])


def fit(name, term="dose[T.high]", **options):
    X = pd.read_csv(FOLDER / f"{name}.csv", index_col=0).T
    return pfa.fit(X, design=SHEET, formula="~ dose + batch", term=term, **options)


@pytest.mark.parametrize(
    ("column", "name", "options"),
    [
        ("moderated_t", "complete", {"moderated": True}),
        ("f", "complete", {"term": "dose"}),
        ("moderated_f", "complete", {"term": "dose", "moderated": True}),
        ("weighted_t", "complete", {"weights": SHEET["weight"][::-1]}),
        ("weighted_t", "complete", {"weights": "weight"}),
        ("weighted_t", "complete", {"weights": np.outer(SHEET["weight"], np.arange(1, 301))}),
        ("gaps_t", "gaps", {"missing": "keep"}),
        ("gaps_moderated_t", "gaps", {"missing": "keep", "moderated": True}),
    ],
)
def test_statistics(column, name, options):
    np.testing.assert_allclose(fit(name, **options).statistics, VALUES[column], rtol=1e-8)


def test_the_prior_and_the_degrees_of_freedom():
    result = fit("complete", moderated=True)
    assert result.settings["prior_dof"] == pytest.approx(6.5059348123)
    assert result.settings["prior_variance"] == pytest.approx(0.1967746958)
    np.testing.assert_allclose(result.pvalues, VALUES["moderated_p"], rtol=1e-8)
    np.testing.assert_array_equal(
        fit("gaps", missing="keep")._internals.data.dof, VALUES["gaps_dof"]
    )


def test_voom():
    counts = pd.read_csv(FOLDER / "counts.csv", index_col=0).T.to_numpy(float)
    factors = tmm_factors(counts, np.ones(300, dtype=bool))
    np.testing.assert_allclose(factors[:3], [1.04704254, 1.10849161, 1.21925773], rtol=1e-8)
    plain, moderated = fit("counts", counts=True), fit("counts", counts=True, moderated=True)
    np.testing.assert_allclose(plain.to_frame()["effect"], VALUES["voom_effect"], atol=1e-3)
    np.testing.assert_allclose(plain.statistics, VALUES["voom_t"], atol=1e-3)
    np.testing.assert_allclose(moderated.statistics, VALUES["voom_moderated_t"], atol=1e-3)


def test_the_prior_with_features_that_are_nearly_constant():
    X = pd.read_csv(FOLDER / "complete.csv", index_col=0).T
    X.iloc[:, :3] *= 1e-7
    settings = pfa.fit(
        X, design=SHEET, formula="~ dose + batch", term="dose", moderated=True
    ).settings
    assert settings["prior_dof"] == pytest.approx(1.9814637279)


def read(name):
    return pd.read_csv(FOLDER / f"{name}.csv", index_col=0)


def test_voom_where_the_trend_dips_under_its_points_and_counts_tie():
    options = {"groups": list("aaaabbbb"), "counts": True, "moderated": True}
    result = pfa.fit(read("abundant_counts").T, **options)
    np.testing.assert_allclose(result.statistics.dropna(), read("abundant_t")["t"], atol=1e-3)


def test_the_count_filter_is_edgers():
    counts, expected = read("counts").T, read("designs")
    large = np.vstack([counts, counts[::-1] // 2, counts // 3]).astype(float)
    for name, values, columns in [
        ("kept_groups", counts, pd.get_dummies(SHEET["dose"])),
        ("kept_design", counts, pd.get_dummies(SHEET[["dose", "batch"]]).iloc[:, :-1]),
        ("kept_large", large, np.eye(2)[np.repeat([0, 1], [14, 22])]),
    ]:
        design = LinearDesign(np.asarray(columns, float), np.eye(columns.shape[1])[0])
        assert not expected[name].all()
        assert (expressed(np.asarray(values, float), design, 10) == expected[name]).all()
    tested = fit("counts", counts=True, min_count=10).statistics.notna()
    assert (tested == expected["kept_design"]).all()


def test_normalization():
    expected = np.split(pd.read_csv(FOLDER / "normalized.csv").to_numpy().T, 2, axis=1)
    gaps, complete = read("gaps")[:41].T.to_numpy().round(1), read("complete")[:41].T.to_numpy()
    np.testing.assert_allclose(normalized(gaps, "quantile", None), expected[0])
    np.testing.assert_allclose(normalized(complete, "median", None), expected[1])
    result = fit("counts", counts=True, moderated=True, normalize="quantile")
    np.testing.assert_allclose(result.statistics, read("designs")["quantile_t"], atol=1e-3)
