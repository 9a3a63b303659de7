"""Contrasts as people write them, and what a design says that it tests."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import pfatools as pfa
from pfatools._cli import main
from pfatools._intake.contrasts import contrast_rows
from pfatools.errors import InputError, PFAWarning

RNG = np.random.default_rng(0)
X = RNG.normal(size=(24, 12))
SHEET = pd.DataFrame(
    {
        "arm": list("ABC") * 8,
        "sex": ["f"] * 10 + ["m"] * 14,
        "age": RNG.uniform(40, 70, 24),
        "patient": np.arange(24) // 3,
        "unit": np.arange(24) // 4 + 101,
        "dose": [0, 1, 2, 4] * 6,
    }
)


def fit(formula, sheet=SHEET, **tested):
    return pfa.fit(X, design=sheet, formula=formula, **tested)


@pytest.mark.parametrize(
    ("text", "names", "weights"),
    [
        ("(A + B) / 2 - C", "A B C", [0.5, 0.5, -1]),
        ("-A + 2*(B \N{MINUS SIGN} 5e-1 * C)", "A B C", [-1, 2, -1]),
        ("anti-PD1 - CD4+", "CD4+ anti-PD1 anti", [-1, 1, 0]),
        ("(24h + 2h) / 2 - `2`", "2 2h 24h", [-1, 0.5, 0.5]),
        ("arm[T.b]:sex[T.m] - arm[T.b]", "arm[T.b] arm[T.b]:sex[T.m]", [-1, 1]),
        ("x1 - x0", "x1 x0", [1, -1]),
    ],
)
def test_weights_of_an_expression(text, names, weights):
    assert contrast_rows(text, names.split(), "groups").tolist() == [weights]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A - D", "names 'D'"),
        ("A * B", "not a weighted sum"),
        ("A - B - 1", "null_value"),
        ("2 - 1", "backticks"),
        ("A / 0", "not a weighted sum"),
        ("A-B", "one name or several"),
        (["A - B", "B - A"], "follows from the others"),
    ],
)
def test_bad_expressions(text, message):
    with pytest.raises(InputError, match=message):
        contrast_rows(text, ["A", "B", "A-B", "1", "2"], "groups")


def test_groups_and_formulas_agree_with_statsmodels():
    expected = smf.ols("y ~ 0 + arm", SHEET.assign(y=X[:, 3])).fit().t_test([0.5, 0.5, -1])
    for result in (
        pfa.fit(X, groups=SHEET["arm"], contrast="(A + B) / 2 - C"),
        pfa.fit(X, groups=SHEET["arm"], contrast={"A": 0.5, "B": 0.5, "C": -1}),
        fit("~ arm", contrast="(A + B) / 2 - C"),
        fit("~ arm", contrast="arm[T.B] / 2 - arm[T.C]"),
        fit("~ C(arm, contr.sum)", contrast="(arm[A] + arm[B]) / 2 - arm[C]"),
    ):
        assert result.statistics[3] == pytest.approx(expected.tvalue.item())
        assert result.to_frame()["effect"][3] == pytest.approx(expected.effect.item())
        assert ") minus C" in result.settings["tested"]
    together = pfa.fit(X, groups=SHEET["arm"], contrast=["A - B", "B - C"])
    np.testing.assert_allclose(together.pvalues, pfa.fit(X, groups=SHEET["arm"]).pvalues)


def test_weights_that_do_not_cancel_are_questioned():
    with pytest.warns(PFAWarning, match="add up to 1"):
        pfa.fit(X, groups=SHEET["arm"], contrast="A + B - C")


@pytest.mark.parametrize(
    "words",
    [["--group", "arm", "--contrast", "B - C"], ["--group", "arm", "--contrast", "B=1", "C=-1"]],
)
def test_at_the_command_line(tmp_path, words):
    pd.DataFrame(X).add_prefix("g").assign(arm=SHEET["arm"]).to_csv(tmp_path / "m.csv")
    assert main(["fit", str(tmp_path / "m.csv"), *words, "--out", str(tmp_path)]) == 0
    effects = pd.read_csv(tmp_path / "features.csv")["effect"]
    np.testing.assert_allclose(effects, X[1::3].mean(axis=0) - X[2::3].mean(axis=0))


@pytest.mark.parametrize(
    ("formula", "term", "words"),
    [
        ("~ sex + age", "sex", "m minus f"),
        ("~ C(sex, contr.treatment('m'))", None, "f minus m"),
        ("~ sex + age", "age", "the rise per unit of age"),
        ("~ arm", None, "any of B minus A; C minus A"),
        ("~ sex * age", "sex:age", "[m minus f] by [the rise per unit of age]"),
        ("~ sex * center(age)", "sex", "m minus f, where center(age) is 0"),
        ("~ sex * C(arm, contr.sum)", "sex", "m minus f, averaged over the levels of"),
        ("~ dose + sex", "dose", "the rise per unit of dose"),
    ],
)
def test_the_description_gives_the_direction_without_a_warning(formula, term, words):
    with warnings.catch_warnings(action="error"):
        assert fit(formula, term=term).settings["tested"].startswith(words)


@pytest.mark.parametrize(("other", "place"), [("arm", "arm is A"), ("age", "age is 0")])
def test_a_term_inside_an_interaction_is_pointed_out_and_the_remedy_averages(other, place):
    with pytest.warns(PFAWarning, match=f"tests only m minus f, where {place}"):
        assert place in fit(f"~ sex * {other}", term="sex").settings["tested"]
    ols = smf.ols(f"y ~ sex * {other}", SHEET.assign(y=X[:, 0])).fit()
    average = (ols.predict(SHEET.assign(sex="m")) - ols.predict(SHEET.assign(sex="f"))).mean()
    renamed = SHEET.assign(arm=SHEET["arm"].replace("A", "Z"), age=SHEET["age"] - 50)
    for sheet in (SHEET, renamed):
        result = fit(f"~ sex * {other}", sheet, contrast="m - f")
        assert result.to_frame()["effect"][0] == pytest.approx(average)


@pytest.mark.parametrize("name", ["patient", "unit"])
def test_numbered_labels_are_pointed_out_and_both_remedies_settle_it(name):
    with pytest.warns(PFAWarning, match=rf"C\({name}\).*I\({name}\)"):
        fit(f"~ {name} + arm", term="arm")
    with warnings.catch_warnings(action="error", category=PFAWarning):
        assert fit(f"~ I({name}) + arm", term="arm").dof == 20
        assert fit(f"~ C({name}) + arm", term="arm").dof == 22 - SHEET[name].nunique()


def test_a_gap_made_inside_the_formula_is_refused():
    with pytest.raises(InputError, match=r"missing value for sample\(s\) 1, 4, 7"):
        fit('~ C(arm.map({"A": "ctl", "C": "trt"}))')
