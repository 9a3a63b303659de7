"""What a file says of its features stays with them."""

import pandas as pd
import pytest

from pfatools._io.dataset import load_dataset
from pfatools._io.preparing import settle_missing
from pfatools._io.reading import Reading

SYMBOLS = ["TP53", "MYC", "KIT"]


def test_annotations_follow_the_features_that_are_kept(save):
    path = save(
        "id,symbol,s1,s2,s3\ng1,TP53,1.5,2,3\n__no_feature,,9,9,9\ng2,gone,,1,2\ng2,MYC,4,5,6\n"
        "g4,KIT,7,8,9.5\nTotal,,1,1,1\n"
    )
    data = load_dataset(Reading(path, row_names="id"), "rows")
    settle_missing(data, "drop-features")
    assert data.annotations.index.equals(data.matrix.columns)
    assert data.annotations.to_dict("list") == {"symbol": SYMBOLS}


@pytest.mark.parametrize("name", ["annotated_eset.rds", "annotated_dgelist.rds"])
def test_containers_of_r(cases, name):
    pytest.importorskip("rdata")
    assert load_dataset(Reading(name)).annotations["symbol"].tolist() == SYMBOLS


def test_var_of_anndata(tmp_path):
    anndata = pytest.importorskip("anndata")
    X = pd.DataFrame([[1.0, 2, 3], [4, 5, 6]], ["a", "b"], ["g1", "g2", "g3"])
    anndata.AnnData(X, var=pd.DataFrame({"symbol": SYMBOLS}, X.columns)).write(tmp_path / "x.h5ad")
    data = load_dataset(Reading(tmp_path / "x.h5ad", annotations=["g2"]))
    assert data.annotations["symbol"].to_dict() == {"g1": "TP53", "g3": "KIT"}


def test_a_long_table(save):
    rows = [f"s{i},g{j},{symbol},{i + j / 2}" for i in range(2) for j, symbol in enumerate(SYMBOLS)]
    path = save("\n".join(["run,gene,symbol,value", *rows]))
    data = load_dataset(Reading(path, long=["run", "gene", "value"]))
    assert data.annotations.to_dict("list") == {"symbol": SYMBOLS}


@pytest.mark.parametrize(("used", "aside"), [(["arm"], ["'site'"]), (["arm", "site"], [])])
def test_the_columns_of_the_design_are_not_called_set_aside(save, used, aside):
    path = save("id,arm,site,g1,g2\ns1,a,x,1.5,2\ns2,b,x,3,4.5\ns3,a,y,5,6\n")
    data = load_dataset(Reading(path, variables=used), "columns")
    assert [note.split(": ")[-1][:-1] for note in data.notes if "Set aside" in note] == aside
    assert data.sheet["arm"].tolist() == ["a", "b", "a"]
