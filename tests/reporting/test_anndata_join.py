"""One join puts a result into an AnnData object."""

import numpy as np
import pandas as pd
import pytest

import pfatools as pfa

anndata = pytest.importorskip("anndata")


def test_the_table_joins_var_and_can_be_written(tmp_path):
    values = np.random.default_rng(0).normal(size=(20, 60))
    values[:10, :8] += 3
    values[:, 20] = 1
    obs = pd.DataFrame({"arm": ["a"] * 10 + ["b"] * 10}).rename("s{}".format)
    var = pd.DataFrame({"symbol": list("xyz") * 20}).rename("g{}".format)
    adata = anndata.AnnData(np.zeros((20, 60)), obs, var, layers={"logs": values})
    with pytest.warns(pfa.errors.PFAWarning, match="constant"):
        result = pfa.fit(adata, groups="arm", layer="logs")
    for table in (result.to_frame(), result.select(), result.discoveries()):
        assert table.attrs["tested"] == "a (n = 10) minus b (n = 10)"

    adata.var = adata.var.join(result.to_frame())

    adata.write_h5ad(tmp_path / "a.h5ad")
    again = anndata.read_h5ad(tmp_path / "a.h5ad")
    assert set(again[:, again.var["selected"]].var_names) == set(result.select().index)
    assert again.var["selected"].iloc[:8].all()
    assert again.var["posterior_effect"].isna().tolist() == [j == 20 for j in range(60)]
