"""Follow each message's own advice, word for word, and check the numbers that come of it."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pfatools as pfa
from pfatools._cli import _build_parser
from pfatools._cli.advice import as_flags
from pfatools._cli.inputs import describe, load_inputs
from pfatools.errors import InputError, PFAWarning

G = "--samples sheet.csv --group arm"
F = "--observed-factors Mkt-RF SMB HML"
ARMS = ["ctl"] * 4 + ["trt"] * 4


@pytest.fixture
def load(monkeypatch):
    def load(folder, options):
        monkeypatch.chdir(Path(__file__).with_name("cases") / "faults" / folder)
        if ".rd" in options:
            pytest.importorskip("rdata")
        args = _build_parser().parse_args(["fit", *shlex.split(options)])
        data = load_inputs(args)
        return data, describe(data, args)

    return load


def advice(load, folder, options):
    """Return the message, and each flag that it names with its values."""
    with pytest.raises(InputError) as caught:
        load(folder, options)
    message = as_flags(str(caught.value))
    return message, re.findall(r"(?:give|with|as in) (--[a-z].*?)(?:[.,](?: |$))", message)


def table(name):
    return pd.read_csv(name, index_col=0)


@pytest.mark.parametrize(
    ("folder", "options", "expected"),
    [
        ("long", "long.csv --group arm", lambda: table("../plate/plate.csv")[:8]),
        ("long", f"long.csv {G}", lambda: table("../plate/plate.csv")[:8]),
        ("plate", f"plate.csv {G}", lambda: table("plate.csv")[:8]),
        (
            "sentrix",
            "beta.csv --samples sheet.csv --group Sample_Group",
            lambda: table("beta.csv").T,
        ),
        ("spectronaut", f"pivot.tsv {G}", lambda: pd.read_table("pivot.tsv", index_col=0).T),
    ],
)
def test_the_first_remedy_gives_the_clean_matrix(load, folder, options, expected):
    _, remedies = advice(load, folder, options)
    data, _ = load(folder, f"{options} {remedies[0]}")
    np.testing.assert_allclose(data.matrix, expected())
    assert data.sheet[options.split()[-1]].tolist() == ARMS


def test_thousands_are_offered_both_ways_and_read(load):
    message, _ = advice(load, "thousands", f"thousands.csv {G}")
    assert "--decimal . reads it as 1096, and --decimal , as 1.096" in message
    for options in (f"thousands.csv {G} --decimal .", f"spaces.csv {G}"):
        np.testing.assert_array_equal(load("thousands", options)[0].matrix, table("plain.csv").T)
    assert "may mark thousands" in load("thousands", f"thousands.csv {G} --decimal ,")[1]


@pytest.mark.parametrize("mark", [" ", "\xa0", "\u202f", "'", ",", "."])
def test_a_thousands_mark_is_known_from_one_cell_that_shows_it(save, mark):
    path = save("gene\ta\tb\ng1\t1_096\t12\ng2\t2_345_678\t7\n".replace("_", mark))
    assert pfa.read_matrix(path, "rows").to_numpy().tolist() == [[1096, 2345678], [12, 7]]


def test_points_that_may_mark_thousands_are_pointed_out(save):
    path = save("gene\ta\tb\ng1\t1.096\t512\ng2\t870\t2.345\n")
    with pytest.warns(PFAWarning, match="decimal=','.* reads it as 2345"):
        pfa.read_matrix(path, "rows")
    assert pfa.read_matrix(path, "rows", decimal=",").loc["a", "g1"] == 1096


def test_stacked_factors_serve_as_the_sheet(load):
    options = f"funds.csv --samples factors_stacked.csv {F}"
    data, _ = load("french", f"{options} {advice(load, 'french', options)[1][0]}")
    np.testing.assert_array_equal(data.sheet, table("factors_monthly_only.csv"))


def test_a_code_for_gaps_is_named_and_then_taken(load):
    options = f"funds_coded.csv --samples factors_monthly_only.csv --missing keep {F}"
    (remedy,) = re.findall(r"give (--.*)\.$", load("french", options)[1])
    data, _ = load("french", f"{options} {remedy}")
    np.testing.assert_array_equal(data.matrix, table("funds_blank.csv"))


def test_codes_may_be_words_or_single_precision_and_spare_the_names(save, tmp_path):
    path = save("id,a,b,c\n999,0.5,<LOD,2.5\n7,999,1.5,3\n8,1,2.5,4\n")
    with pytest.raises(InputError, match=r"missing_codes=\['<LOD'\]"):
        pfa.read_matrix(path, "columns")
    with pytest.warns(PFAWarning, match="Took 1 value"):
        X = pfa.read_matrix(path, "columns", missing="keep", missing_codes=["<LOD", 999])
    assert X.isna().stack().loc[lambda gap: gap].index.tolist() == [("999", "b"), ("7", "a")]
    np.save(tmp_path / "x.npy", np.float32([[1, -99.99], [2, 3]]))
    with pytest.warns(PFAWarning, match="Took 1 value"):
        pfa.read_matrix(tmp_path / "x.npy", "columns", missing="keep", missing_codes=-99.99)


def test_a_sheet_has_its_own_codes(save):
    path = save("sample,age\na,61\nb,-999\nc,40\n")
    with pytest.warns(PFAWarning, match="--samples-missing-codes -999"):
        pfa.read_samples(path)
    with pytest.warns(PFAWarning, match="Took 1 value"):
        np.testing.assert_array_equal(
            pfa.read_samples(path, missing_codes=-999).age, [61, np.nan, 40]
        )


def test_lanes_are_merged_where_they_agree(load):
    data, said = load("lanes", "counts.csv --samples sheet_lanes.csv --group arm")
    assert data.sheet["arm"].tolist() == ARMS
    assert "merged" in said
    message, _ = advice(load, "lanes", "counts.csv --samples sheet_lanes.csv --group fastq_1")
    assert "different values of 'fastq_1'" in message
    with pytest.raises(InputError, match=r"repeated.*read_samples\(sheet, row_names='sample'\)"):
        pfa.read_matrix("counts.csv", samples="sheet_lanes.csv")
    with pytest.warns(PFAWarning, match="merged, without.*'fastq_1'"):
        sheet = pfa.read_samples("sheet_lanes.csv", row_names="sample")
    assert pfa.read_matrix("counts.csv", samples=sheet).index.equals(sheet.index)


@pytest.mark.parametrize(
    ("folder", "options", "shapes"),
    [
        ("count_gap", f"counts_gap.csv {G} --counts", [(8, 39), (7, 40)]),
        ("count_gap", f"counts_gap.csv {G} --counts --missing keep", [(8, 39), (7, 40)]),
        ("count_gap", f"counts_gap.csv {G}", [(8, 40), (8, 39), (7, 40)]),
        ("covariates", "log.csv --samples sheet.csv --formula '~ arm + age'", [(7, 40)]),
    ],
)
def test_every_remedy_for_a_gap_works(load, folder, options, shapes):
    _, remedies = advice(load, folder, options)
    assert [load(folder, f"{options} {remedy}")[0].matrix.shape for remedy in remedies] == shapes


@pytest.mark.parametrize(
    ("folder", "options", "said"),
    [
        ("covariates", "log.csv --samples sheet.csv --formula '~ factor(batch)'", "Write C(batch)"),
        ("half_named", f"counts.csv {G}", "also has 'b-1', 'b-2', 'b-3', 'b-4'"),
        ("microbiome", "table.biom --features rows", "biom convert"),
        ("microbiome", "../../../../reference/results_version_1/F.pfa", "pfatools.load"),
    ],
)
def test_the_cause_is_named(load, folder, options, said):
    message, remedies = advice(load, folder, options)
    assert said in message
    assert not remedies


@pytest.mark.parametrize("design", ["--formula '~ arm + (1|batch)'", "--group arm --blocks batch"])
def test_numbered_blocks_are_read_as_labels(load, design):
    assert "batch: 4 x 1, 4 x 2" in load("covariates", f"log.csv --samples sheet.csv {design}")[1]


def test_r_files(load):
    assert (
        "skipped 'study$p', 'study$stat'"
        in load("r_list", "list_one_matrix.rda --features rows")[1]
    )
    data, _ = load("microbiome", "phyloseq.rds --group arm")
    np.testing.assert_array_equal(data.matrix, table("../thousands/plain.csv").T)
    assert data.sheet["arm"].tolist() == ARMS
    data, _ = load("r_gaps", f"gaps.rds {G} --missing keep")
    with np.errstate(invalid="raise"):  # as it would for R's own NA
        assert np.isnan(data.matrix.to_numpy() / 2).sum() == 8


@pytest.mark.parametrize("kept", [slice(None), slice(30)], ids=["all genes", "filtered"])
def test_values_per_million_do_not_pass_as_counts(load, kept):
    X = load("per_million", f"tpm.csv {G}")[0].matrix.iloc[:, kept]
    with pytest.warns(PFAWarning, match="takes raw counts.*TPM"):
        pfa.fit(X, groups=ARMS, counts=True)


def test_a_long_table_with_joined_names_and_gaps(save):
    rows = [
        f"{p},{z},r{i},{'ab'[i % 2]},{i + z / 10}"
        for p in "PQRSTU"
        for z in (2, 3)
        for i in range(6)
    ]
    path = save("\n".join(["Peptide,Charge,Run,arm,Intensity", *rows[1:]]))
    with pytest.raises(InputError, match=r"long=\['Run', 'Peptide', 'Intensity'\]"):
        pfa.read_matrix(path, "columns")
    with pytest.raises(InputError, match="more than one value for the feature 'P'"):
        pfa.read_matrix(path, long=["Run", "Peptide", "Intensity"])
    with pytest.warns(PFAWarning, match="6 samples and 12 features"):
        X = pfa.read_matrix(path, long=["Run", "{Peptide}_{Charge}", "Intensity"], missing="keep")
    assert (X.loc["r4", "Q_3"], X.isna().sum().sum()) == (4.3, 1)
    assert np.isnan(X.loc["r0", "P_2"])


def test_a_wide_table_of_subjects_and_visits_is_not_long(save):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 30))).add_prefix("g")
    frame.index = pd.MultiIndex.from_product([list("abcde"), list("wxyz")], names=["who", "when"])
    with pytest.warns(PFAWarning, match="'who', 'when'"):
        assert pfa.read_matrix(save(frame.to_csv()), "columns").shape == (20, 30)
