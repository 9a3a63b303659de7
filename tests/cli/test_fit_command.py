"""``pfatools fit``, run as a user runs it and held to what the library gives."""

import hashlib
import json
import shlex
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pfatools as pfa
from pfatools._cli import main

rng = np.random.default_rng(0)
SAMPLES = [f"s{i}" for i in range(24)]
SHEET = pd.DataFrame(
    {
        "arm": ["a", "b"] * 12,
        "kit": ["x", "y", "z"] * 8,
        "age": rng.normal(50, 5, 24).round(1),
    },
    index=pd.Index(SAMPLES, name="sample"),
)
NOISE = rng.normal(size=(24, 1)) * rng.normal(size=60) + rng.normal(size=(24, 60))
SIGNAL = np.outer(SHEET["arm"] == "a", np.arange(60) < 10) * 3
X = pd.DataFrame((NOISE + SIGNAL).round(4), SAMPLES, [*(f"g{j}" for j in range(59)), "KIT"])
GROUPS = "--samples s.csv --group arm"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run in a folder that holds X as m.csv and the shuffled sheet as s.csv."""
    monkeypatch.chdir(tmp_path)
    X.T.to_csv("m.csv")
    SHEET.sample(frac=1, random_state=0).to_csv("s.csv")

    def run(options, *, draw=False):
        with monkeypatch.context() as patch:
            if not draw:  # drawing takes most of the time
                patch.setattr("pfatools._cli.fit._draw", lambda *_: Figure((1, 1)))
            status = main(["fit", *shlex.split(options), "--out", "out"])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


def table(name):
    return pd.read_csv(f"out/{name}.csv", index_col=0)


def record():
    return json.loads(Path("out/record.json").read_text())


def assert_wrote(result, fdp=0.1):
    expected, written = result.to_frame(fdp=fdp), table("features").drop(columns="tested")
    pd.testing.assert_frame_equal(written, expected, check_names=False, rtol=1e-6)


def test_it_prints_what_it_read_and_writes_the_results(run):
    done = run(f"m.csv {GROUPS} --fdp 0.2", draw=True)
    result = pfa.fit(X, groups=SHEET["arm"])
    assert (done.status, done.err) == (0, "")
    for text in ("24 samples in columns", "60 features in rows", "12 x 'a', 12 x 'b'"):
        assert text in done.out
    assert str(result.summary(0.2)).splitlines()[0] in done.out
    assert_wrote(result, 0.2)
    assert list(table("discoveries").index) == list(result.discoveries(fdp=0.2).index) != []
    np.testing.assert_allclose(table("curve")["fdp"], result.curve()["fdp"], rtol=1e-6)
    assert Path("out/figure.png").read_bytes().startswith(b"\x89PNG")
    saved = record()
    assert (saved["format_version"], saved["versions"]["numpy"]) == (1, np.__version__)
    assert saved["settings"].items() >= {**result.settings, "fdp": 0.2}.items()
    assert pfa.posterior.Prior(**saved["settings"]["prior"]) == result.posterior.prior
    digest = hashlib.sha256(Path("m.csv").read_bytes()).hexdigest()
    assert saved["files"]["matrix"]["sha256"] == digest


@pytest.mark.parametrize(
    ("options", "keywords"),
    [
        (
            "--features rows --null-value 0.5 --alternative less",
            {"null_value": 0.5, "alternative": "less"},
        ),
        (
            f"{GROUPS} --robust --n-factors 2",
            {"groups": SHEET["arm"], "robust": True, "n_factors": 2},
        ),
        (
            f"{GROUPS} --covariance sample --statistic z --no-standardize --factor-method lad",
            {
                "groups": SHEET["arm"],
                "covariance": "sample",
                "statistic": "z",
                "standardize": False,
                "factor_method": "lad",
            },
        ),
        (
            "--samples s.csv --formula '~ Arm + kit + age' --term Arm",
            {"design": SHEET, "formula": "~ arm + kit + age", "term": "arm"},
        ),
        (
            "--samples s.csv --formula '~ 0 + kit' --contrast kit[x]=1 kit[z]=-1",
            {"design": SHEET, "formula": "~ 0 + kit", "contrast": [1, 0, -1]},
        ),
        ("--samples s.csv --observed-factors age", {"observed_factors": SHEET[["age"]]}),
    ],
)
def test_options_reach_the_fit(options, keywords, run):
    assert run(f"m.csv {options}").status == 0
    assert_wrote(pfa.fit(X, **keywords))


@pytest.mark.parametrize("method", ["corrected", "posterior"])
def test_the_method_shapes_the_curve_and_the_discoveries(method, run):
    assert run(f"m.csv {GROUPS} --method {method} --adjusted").status == 0
    result, choice = pfa.fit(X, groups=SHEET["arm"]), {"method": method, "adjusted": True}
    np.testing.assert_allclose(table("curve")["fdp"], result.curve(**choice)["fdp"], atol=1e-4)
    assert list(table("discoveries").index) == list(result.discoveries(**choice).index)


def test_the_interval_and_the_guarded_selection_follow_the_seed(run):
    assert (
        run(f"m.csv {GROUPS} --method posterior --level 0.8 --probability 0.9 --seed 3").status == 0
    )
    result = pfa.fit(X, groups=SHEET["arm"])
    curve = result.curve(method="posterior", level=0.8, rng=3)
    np.testing.assert_allclose(table("curve")["fdp_high"], curve["fdp_high"], atol=1e-4)
    chosen = result.discoveries(method="posterior", probability=0.9, rng=3)
    assert list(table("discoveries").index) == list(chosen.index)


def test_compare_picks_two_groups_in_order(run):
    assert "Dropped 8 sample" in run("m.csv --samples s.csv --group kit --compare z X").out
    assert_wrote(pfa.fit(X[SHEET["kit"] == "z"], X[SHEET["kit"] == "x"]))


@pytest.mark.parametrize("features", ["rows", "columns"])
@pytest.mark.parametrize("labels", [SHEET["arm"], (SHEET["arm"] == "b").astype(int)])
def test_a_group_inside_the_matrix_is_not_a_feature(features, labels, run):
    both = pd.concat([labels, X], axis=1)
    (both.astype(object).T if features == "rows" else both).to_csv("m.csv")
    assert run(f"m.csv --features {features} --group arm").status == 0
    assert_wrote(pfa.fit(X, groups=SHEET["arm"]))


def test_a_response_inside_the_matrix(run):
    X.assign(age=SHEET["age"]).to_csv("m.csv")
    assert run("m.csv --features columns --response age --noise-sd 5").status == 0
    assert_wrote(pfa.fit_marginal(X, SHEET["age"], noise_sd=5))


def test_a_format_brings_its_own_groups(run):
    header, body = X.T.to_csv(sep="\t", index_label="id").split("\n", 1)
    about = "\t".join(["arm", *SHEET["arm"]])
    Path("m.gct").write_text(f"#1.3\n60\t24\t0\t1\n{header}\n{about}\n{body}")
    assert run("m.gct --group arm").status == 0
    assert_wrote(pfa.fit(X, groups=SHEET["arm"]))


def test_samples_without_names_take_the_sheet_in_order(run):
    np.save("m.npy", X)
    SHEET.to_csv("s.csv")
    assert "matched by their order" in run(f"m.npy --features columns {GROUPS}").out
    np.testing.assert_allclose(table("features")["pvalue"], pfa.fit(X, groups=SHEET["arm"]).pvalues)


def test_log2(run):
    (2**X).T.to_csv("m.csv")
    assert run(f"m.csv {GROUPS} --log2").status == 0
    assert_wrote(pfa.fit(X, groups=SHEET["arm"]))


def test_log_returns_need_the_oldest_price_first(run):
    prices = np.exp(X.cumsum() / 100).set_axis(pd.date_range("2020-01-01", periods=24))
    prices.to_csv("m.csv")
    assert run("m.csv --features columns --log-returns").status == 0
    assert_wrote(pfa.fit(X.iloc[1:] / 100))
    prices[::-1].to_csv("m.csv", date_format="%d/%m/%Y")
    assert "oldest first" in run("m.csv --features columns --log-returns").err


def test_what_is_dropped_or_untested_is_recorded(run):
    gappy = X.assign(g5=1.0)
    gappy.loc["s3", "g7"] = np.nan
    gappy.T.to_csv("m.csv")
    SHEET.assign(arm=SHEET["arm"].drop("s4")).to_csv("s.csv")
    done = run(f"m.csv {GROUPS} --missing drop-samples")
    assert done.err.startswith("warning: ")
    assert done.err.count("\n") == 1
    assert sorted(record()["data"]["dropped_samples"]) == ["s3", "s4"]
    assert record()["data"]["untested_features"] == ["g5"]
    assert record()["warnings"] == [done.err.removeprefix("warning: ").strip()]


def test_labels_stay_text(run):
    names = {"g0": "=1+1", "g1": "@SUM(A1)", "g2": "-2+3", "g3": 'a,"b"', "g4": "$\\é{$"}
    X.rename(columns=names).T.to_csv("m.csv")
    SHEET.replace({"a": "$\\nosuch{$"}).to_csv("s.csv")
    assert run(f"m.csv {GROUPS}", draw=True).status == 0
    assert list(table("features").index[:5]) == ["'=1+1", "'@SUM(A1)", "'-2+3", 'a,"b"', "$\\é{$"]
    assert table("features")["statistic"].min() < 0  # negative numbers stay numbers


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("absent.csv", "absent.csv: Cannot read it"),
        ("m.csv", "--features rows"),
        (f"m.csv {GROUPS} --log2", f"{(X <= 0).to_numpy().sum()} of 1,440 are not"),
        ("m.csv --samples s.csv", "would not be used"),
        ("m.csv --samples s.csv --group dose", "titled 'dose'. There are 'arm', 'kit', 'age'"),
        (f"m.csv {GROUPS} --compare a c", "two different labels"),
        (f"m.csv {GROUPS} --term arm", "--term has an effect only with --formula"),
        (f"m.csv {GROUPS} --level 0.9", "need --method posterior"),
        ("m.csv --samples s.csv --group kit --minimum 1", "with --compare or --contrast"),
        (f"m.csv {GROUPS} --n-factors 40", "--n-factors 40"),
        (f"m.csv {GROUPS} --covariance poem", "'poet'"),
        (f"m.csv {GROUPS} --max-gb 1e-6", "past the limit"),
        ("m.csv --samples s.csv --formula '~ arm +('", "cannot be read"),
        ("m.csv --samples s.csv --response age --robust", "cannot be combined with --robust"),
    ],
)
def test_an_error_is_one_line_and_writes_nothing(options, message, run):
    done = run(options)
    assert (done.status, done.err.count("\n")) == (1, 1)
    assert done.err.startswith("error: ")
    assert message in done.err
    assert not Path("out").exists()


def test_a_stray_word_does_not_turn_a_covariate_into_labels(run):
    SHEET.assign(age=["unsure", *SHEET["age"][1:]]).to_csv("s.csv")
    assert "also 'unsure' for sample 's0'" in run("m.csv --samples s.csv --formula ~age").err


def test_a_failure_while_writing_keeps_all_the_old_results(run, monkeypatch):
    run(f"m.csv {GROUPS}")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}

    def fill_the_disk(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Figure, "savefig", fill_the_disk)
    assert "the folder out: No space left on device." in run("m.csv --features rows").err
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


def test_an_input_is_never_overwritten(run):
    Path("out").write_text("a file")
    assert "not a folder" in run("m.csv --features rows").err
    Path("out").unlink()
    Path("out").mkdir()
    Path("m.csv").rename("out/features.csv")
    assert "is an input" in run("out/features.csv --features rows").err


@pytest.mark.parametrize(
    ("options", "shape"),
    [
        ("hedenfalk.csv --samples {0}/hedenfalk_samples.csv --group mutation --log2", (15, 3226)),
        ("prostate.csv.gz --features columns --group diagnosis", (102, 6033)),
        (
            "chicken.txt.gz --samples {0}/chicken_samples.csv --formula ~Af+Lot+Mere --term Af",
            (43, 9893),
        ),
        ("sp500_prices.csv.gz --features columns --log-returns", (1257, 452)),
        ("ceu.csv.gz --features columns --response cct8", (60, 1128)),
    ],
)
def test_the_public_files_as_they_are(options, shape, public_data, run):
    assert run(("{0}/" + options).format(shlex.quote(str(public_data)))).status == 0
    assert (record()["data"]["n_samples"], len(table("features"))) == shape
    if options.startswith("hedenfalk"):
        curve = table("curve")
        top = np.interp([40, 200, 1000], curve["rejections"], curve["fdp"])
        np.testing.assert_allclose(top, [0.034, 0.095, 0.436], atol=0.002)


@pytest.mark.parametrize("design", ["--group arm", "--formula '~ arm + age' --term arm"])
def test_a_tested_column_shows_that_the_rows_are_samples(run, design):
    SHEET[["arm", "age"]].join(X).to_csv("wide.csv")
    done = run(f"wide.csv {design} --annotations age")
    assert "24 samples in rows" in done.out
    assert "rows were taken as samples" in done.out
    assert "which way the matrix lies" in run("m.csv --group arm").err


def test_a_warning_is_not_repeated_as_a_note(run):
    X.assign(g5=1.0).T.to_csv("m.csv")
    done = run(f"m.csv {GROUPS} --covariance sample")
    assert "are constant" in done.err
    assert "are constant" not in done.out
    assert "Note        --covariance sample does not change the list" in done.out


def test_the_comparisons_are_a_flag_away(run):
    assert "--comparisons shows" in (short := run(f"m.csv {GROUPS}").out)
    assert "Storey" not in short
    assert "Storey" in run(f"m.csv {GROUPS} --comparisons").out


@pytest.mark.parametrize(
    ("side", "words"), [("two-sided", "above 2.5 or below -2.5,"), ("greater", "above 2.5,")]
)
def test_a_minimum_reaches_the_summary_the_tables_and_the_record(run, side, words):
    done = run(f"m.csv {GROUPS} --minimum 2.5 --alternative {side}")
    result = pfa.fit(X, groups=SHEET["arm"], alternative=side)
    chosen = result.select(minimum=2.5)
    assert 0 < len(chosen) < len(result.select())
    assert f"{len(chosen)} of 60 features for an effect {words}" in done.out
    pd.testing.assert_frame_equal(table("selected")[chosen.columns], chosen, rtol=1e-5)
    assert set(table("selected")["minimum"]) == {record()["settings"]["minimum"]} == {2.5}
    assert set(table("features").query("selected").index) == set(chosen.index)
    same = ["local_fdr", "minimum"]
    pd.testing.assert_frame_equal(
        table("features").loc[chosen.index, same], table("selected")[same]
    )
    found = record()["results"]
    assert found["selected_fdp"] == pytest.approx(chosen["local_fdr"].mean())
    assert found["selected_interval"] == pytest.approx(result.posterior_interval(chosen, rng=0))
