"""One study gives one result, whichever library holds it."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats

import pfatools as pfa
from pfatools._intake.tables import as_table
from pfatools.errors import InputError, PFAWarning

pa, pl, anndata = map(pytest.importorskip, ("pyarrow", "polars", "anndata"))


def study(seed=0, levels=("placebo", "drug"), names=None):
    rng = np.random.default_rng(seed)
    names = pd.Index([f"s{i}" for i in range(12)]) if names is None else names
    X = pd.DataFrame(rng.normal(size=(12, 15)), names).add_prefix("g")
    arm = pd.Categorical(rng.permutation(list(levels) * 6), levels)
    return X, pd.DataFrame({"arm": arm, "male": np.arange(12) < 5}, names)


def backed_by_arrow(frame):
    table = pa.Table.from_pandas(frame.rename_axis("id").reset_index())
    return table.to_pandas(types_mapper=pd.ArrowDtype).set_index("id")


def forms(X, sheet, order, folder):
    """Yield a matrix, a sheet and weights. Whatever has names comes in another order."""
    W = pd.DataFrame(1 + np.abs(np.sin(X.to_numpy())), X.index, X.columns)
    mixed, turned = sheet.iloc[order], W.iloc[order, ::-1]
    yield X.to_numpy(), sheet.reset_index(drop=True), W.to_numpy()
    yield X, mixed, turned
    yield tuple(map(backed_by_arrow, (X, mixed, turned)))
    yield tuple(pa.Table.from_pandas(frame, preserve_index=True) for frame in (X, mixed, turned))
    arm = pl.Series(sheet["arm"].tolist(), dtype=pl.Enum(sheet["arm"].cat.categories.tolist()))
    polars = pl.DataFrame({"arm": arm, "male": sheet["male"].tolist(), "lanes": [[1, 2]] * 12})
    yield pl.from_pandas(X).lazy(), polars, pl.from_pandas(W.iloc[:, ::-1])
    yield anndata.AnnData(X.rename(index=str)), mixed.rename(index=str), turned.rename(index=str)
    X.to_parquet(folder / "x.parquet")
    mixed.to_parquet(folder / "s.parquet")
    read = pfa.read_matrix(folder / "x.parquet", "columns")
    yield read, pfa.read_samples(folder / "s.parquet"), turned


@settings(max_examples=8)
@given(
    seed=st.integers(0, 99),
    levels=st.permutations(["drug", "placebo"]),
    order=st.permutations(range(12)),
    names=st.sampled_from([None, pd.RangeIndex(1, 13, name="sample"), pd.RangeIndex(5, 29, 2)]),
)
def test_every_form_gives_the_weighted_regression(seed, levels, order, names):
    X, sheet = study(seed, levels, names)
    A = np.c_[np.ones(12), sheet["arm"] == levels[1], sheet["male"]].astype(float)
    roots = np.sqrt(1 + np.abs(np.sin(X.to_numpy()))).T
    weighted = [
        np.linalg.lstsq(A * r[:, None], X[g] * r)[0][1] for g, r in zip(X, roots, strict=True)
    ]
    t = stats.ttest_ind(*(X[sheet["arm"] == level] for level in levels)).statistic
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for matrix, design, weights in forms(X, sheet, order, Path(folder)):
            result = pfa.fit(
                matrix, design=design, formula="~ arm + male", term="arm", weights=weights
            )
            np.testing.assert_allclose(result.to_frame()["effect"], weighted)
            assert result.settings["tested"].startswith(f"{levels[1]} minus {levels[0]}")
            arm = (
                design.select(["arm", *design.column_names[2:]])
                if isinstance(design, pa.Table)
                else design["arm"]
            )
            np.testing.assert_allclose(pfa.fit(matrix, groups=arm).statistics, t)


def test_numbered_weights_follow_numbered_features():
    X, sheet = study()
    X = pd.DataFrame(X.to_numpy())
    W, groups = X.abs() + 0.1, sheet["arm"].array
    right = pfa.fit(X, groups=groups, weights=W).statistics
    seen = pfa.fit(X.iloc[:, :2:-1], groups=groups, weights=W).statistics
    np.testing.assert_allclose(seen, right[seen.index])
    with pytest.warns(PFAWarning, match="columns are taken in order"):
        pfa.fit(X.add_prefix("g"), groups=groups, weights=W)


@pytest.mark.parametrize("dtype", ["string[pyarrow]", pd.ArrowDtype(pa.string())])
def test_arrow_labels_are_saved(tmp_path, dtype):
    X, _ = study()
    pfa.fit(X.set_axis(X.columns.astype(dtype), axis=1)).save(tmp_path / "r.pfa")
    assert pfa.load(tmp_path / "r.pfa").pvalues.index.tolist() == X.columns.tolist()


def test_a_column_of_lists_is_refused_only_if_it_is_used(tmp_path):
    X, sheet = study()
    sheet.assign(lanes=[[1, 2]] * 12).to_parquet(tmp_path / "s.parquet")
    with pytest.raises(InputError, match="'lanes' in design holds lists"):
        pfa.fit(X, design=pfa.read_samples(tmp_path / "s.parquet"), formula="~ lanes")


def test_a_slice_of_numbers_gives_way_to_a_column_of_names(tmp_path):
    X, _ = study()
    X.rename_axis("sample").reset_index()[2:].to_parquet(tmp_path / "x.parquet")
    assert pfa.read_matrix(tmp_path / "x.parquet", "columns").index.equals(X.index[2:])


def test_layers_raw_and_lazy_anndata(tmp_path):
    dask = pytest.importorskip("dask.array")
    X, sheet = study()
    right = pfa.fit(X, groups=sheet["arm"]).statistics
    data = anndata.AnnData(X, sheet, layers={"negative": sparse.csr_matrix(-X)})
    data.raw = data.copy()
    data.write_h5ad(tmp_path / "x.h5ad")
    chunks = dask.from_array(X.to_numpy(), chunks=(6, 15)).map_blocks(sparse.csr_matrix)
    np.testing.assert_allclose(pfa.fit(data, groups="arm", layer="negative").statistics, -right)
    np.testing.assert_allclose(pfa.fit(data.raw, groups=sheet["arm"]).statistics, right)
    np.testing.assert_allclose(
        pfa.fit(anndata.AnnData(chunks, sheet), groups="arm").statistics, right
    )
    with pytest.raises(InputError, match="no layer 'counts', only 'negative'"):
        pfa.fit(data, layer="counts")
    with pytest.raises(InputError, match="X has no layers"):
        pfa.fit(X, layer="counts")
    pytest.importorskip("xarray")
    pytest.importorskip("anndata", minversion="0.12")
    lazy = anndata.experimental.read_lazy(tmp_path / "x.h5ad")
    np.testing.assert_allclose(pfa.fit(lazy, formula="~ arm", layer="negative").statistics, right)


def test_a_frame_is_neither_copied_nor_changed():
    X = study()[0]
    assert np.shares_memory(as_table(X).values, X.to_numpy())
    sheet = backed_by_arrow(study()[1])
    before = sheet.copy()
    pfa.fit(X, design=sheet, formula="~ arm")
    pd.testing.assert_frame_equal(sheet, before)
