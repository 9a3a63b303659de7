import tracemalloc
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from pfatools._intake.tables import as_table
from pfatools.errors import InputError, TooLargeError

VALUES = np.arange(12.0).reshape(3, 4)
FRAME = pd.DataFrame(VALUES, index=["s1", "s2", "s3"], columns=["a", "b", "b", "d"])


@pytest.mark.parametrize(
    "data",
    [
        VALUES.astype(np.uint8),
        VALUES.astype(np.float32),
        VALUES.astype(">f8"),
        VALUES.astype(object),
        VALUES.tolist(),
        [[Decimal(x) for x in row] for row in VALUES],
        np.ma.masked_less(VALUES, 0),
        sparse.csr_array(VALUES.astype(int)),
        sparse.coo_matrix(VALUES),
    ],
)
def test_unlabelled_inputs_give_plain_floats_and_no_names(data):
    table = as_table(data)
    assert type(table.values) is np.ndarray
    assert table.values.dtype == np.float64
    np.testing.assert_array_equal(table.values, VALUES)
    assert (table.samples, table.features, table.sheet) == (None, None, None)


@pytest.mark.parametrize("dtype", [float, int, "float32", "Int64", "Float64", object, "Sparse"])
def test_frames_keep_their_names_even_when_repeated(dtype):
    table = as_table(FRAME.astype(dtype))
    assert table.values.dtype == np.float64
    np.testing.assert_array_equal(table.values, VALUES)
    assert table.samples.equals(FRAME.index)
    assert table.features.equals(FRAME.columns)


def test_polars():
    pl = pytest.importorskip("polars")
    frame = pl.DataFrame({"a": [1, 2], "b": [0.5, 1.5], "c": [True, False]})
    for data in (frame, frame.lazy()):
        table = as_table(data)
        assert table.values.tolist() == [[1, 0.5, 1], [2, 1.5, 0]]
        assert (table.samples, list(table.features)) == (None, ["a", "b", "c"])
    with pytest.raises(InputError, match=r"1 missing.*'a'.*position 1"):
        as_table(pl.DataFrame({"a": [1, None]}))
    with pytest.raises(InputError, match="'id' holds text"):
        as_table(pl.DataFrame({"id": ["1", "2"], "a": [1, 2]}))


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_matrix])
@pytest.mark.parametrize("backed", [False, True])
def test_anndata_brings_its_sheet(store, backed, tmp_path):
    anndata = pytest.importorskip("anndata")
    obs = pd.DataFrame({"dose": [1, 2, 3]}, index=pd.Index(["s1", "s2", "s3"], dtype=object))
    data = anndata.AnnData(store(VALUES.astype(np.float32)), obs=obs)
    if backed:
        with anndata.settings.override(allow_write_nullable_strings=True):
            data.write_h5ad(tmp_path / "x.h5ad")
        data = anndata.read_h5ad(tmp_path / "x.h5ad", backed="r")
    table = as_table(data)
    np.testing.assert_array_equal(table.values, VALUES)
    assert list(table.samples) == ["s1", "s2", "s3"]
    assert table.sheet["dose"].tolist() == [1, 2, 3]


@pytest.mark.parametrize("wrap", [np.asarray, pd.DataFrame])
def test_float64_input_is_not_copied_and_needs_no_temporary(wrap):
    data = wrap(np.ones((200, 5000)))
    tracemalloc.start()
    table = as_table(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.shares_memory(table.values, np.asarray(data))
    assert peak < table.values.size / 4


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (FRAME.mask(FRAME == 7), r"1 missing.*'d'.*'s2'.*impute"),
        (FRAME.mask(FRAME == 7).astype("Int64"), r"1 missing.*'d'.*'s2'"),
        (FRAME.replace({0: np.inf, 1: -np.inf}), r"2 infinite.*'a', 'b'.*'s1'"),
        (np.ma.masked_equal(VALUES.astype(int), 7), r"masked.*position 3.*position 1"),
        (list(np.ma.masked_equal(VALUES, 7)), r"masked.*position 3.*position 1"),
        ([[1, None], [2, pd.NA]], "2 missing"),
        ([[1, 2], [3, "low"]], "Feature 1 holds text: 'low' at sample 1"),
        (FRAME.assign(id=["1", "2", "3"]), "'id' holds text: '1' at sample 's1'"),
        (FRAME.assign(day=pd.date_range("2020", periods=3)), "'day' holds dates"),
        (FRAME.assign(arm=pd.Categorical([0, 1, 1])), "'arm' holds categories"),
        (FRAME.assign(z=1j), "'z' holds complex"),
        (VALUES + 1j, "complex"),
        (VALUES.astype(str), "text"),
        (VALUES.astype(int).astype("datetime64[D]"), "dates"),
        ([[1, 2], [3]], "differ in length"),
        (VALUES[0], r"shape \(4,\)"),
        (FRAME.iloc[:, :0], r"shape \(3, 0\)"),
        ("matrix.csv", "read_matrix"),
    ],
)
def test_bad_input_is_named(data, message):
    with pytest.raises(InputError, match=message):
        as_table(data)


def test_large_finite_values_are_not_taken_for_infinite():
    assert as_table(np.full((2, 2), 1e308)).values[0, 0] == 1e308


def test_a_sparse_matrix_too_large_to_densify_is_refused():
    with pytest.raises(TooLargeError, match="dense"):
        as_table(sparse.coo_array((10**6, 10**7)))
