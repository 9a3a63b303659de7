"""The summary gives one answer, and says everything once."""

import re

import numpy as np
import pytest
from scipy import stats

import pfatools as pfa
from pfatools.posterior._model import Model

X = pfa.simulation.model(1, p=300, n_signals=30, noncentrality=4, rng=0).sample(40, rng=1)


@pytest.fixture(scope="module")
def result():
    return pfa.fit(X)


def test_an_ordinary_summary_is_short_and_names_two_other_lists(result):
    summary = result.summary(0.2)
    assert len(str(summary).splitlines()) <= 16
    step_up = np.sum(stats.false_discovery_control(result.pvalues) <= 0.2)
    assert f"selects {step_up}," in summary.facts["BH"]
    assert f"selects {len(result.discoveries(0.2))} " in summary.facts["PFA"]
    chosen = result.select(0.2)
    assert (summary.n_selected, summary.fdp) == (
        len(chosen),
        pytest.approx(result.posterior_fdp(chosen)),
    )
    assert summary.interval == result.posterior_interval(chosen, rng=0)


def test_the_comparisons_are_one_argument_away(result):
    short, long = result.summary(), result.summary(comparisons=True)
    for show in (str, pfa.Summary._repr_html_):
        assert "Storey" not in show(short)
        assert "Storey" in show(long)
    assert short.estimates.equals(long.estimates)


@pytest.mark.parametrize(
    "option",
    [
        {"covariance": "sample"},
        {"factor_method": "lad"},
        {"standardize": False},
        {"n_factors": 1},
        {"n_factors": "bai_ng"},
    ],
)
def test_an_option_that_leaves_the_list_alone_says_so(result, option):
    other = pfa.fit(X, **option)
    np.testing.assert_array_equal(other.local_fdr, result.local_fdr)
    (note,) = set(other.summary().notes) - set(result.summary().notes)
    assert note.startswith(f"{next(iter(option))}=")
    assert "the paper's estimate" in note


def test_more_factors_than_the_lists_own_do_change_it(result):
    with pytest.warns(pfa.errors.PFAWarning, match="factors are many"):
        other = pfa.fit(X, n_factors=25, covariance="poet")
    assert not np.array_equal(other.local_fdr, result.local_fdr)
    assert not any("n_factors=" in note for note in other.summary().notes)


@pytest.mark.filterwarnings("ignore::pfatools.errors.PFAWarning")
@pytest.mark.parametrize(
    ("option", "line", "words"),
    [
        ({"blocks": np.arange(40) // 2}, "Data", "in 20 blocks"),
        ({"normalize": "median"}, "Data", "normalized by median"),
        ({"equal_variance": False}, "Statistics", "Welch's t"),
        ({"confounded": True}, "Dependence", "left out as confounding"),
    ],
)
def test_the_summary_says_what_was_done(option, line, words):
    assert words in pfa.fit(X, groups=np.arange(40) // 20, **option).summary().facts[line]


def test_features_that_a_group_lacks_are_listed():
    gaps = X.copy()
    gaps[:20, 7] = gaps[20:22, 7] = np.nan
    with pytest.warns(pfa.errors.PFAWarning) as warned:
        result = pfa.fit(gaps, groups=["a"] * 20 + ["b"] * 20, missing="keep")
    assert any("result.absent" in str(each.message) for each in warned)
    assert result.absent.to_dict("index") == {7: {"a (n = 20)": 0, "b (n = 20)": 18}}


def test_where_most_are_selected_the_summary_suggests_a_minimum(result):
    rng = np.random.default_rng(0)
    strong = pfa.fit(rng.normal(size=(40, 300)) + rng.normal(0, 2, 300))
    (note,) = [note for note in strong.summary().notes if "Most features" in note]
    size, count = re.search(r"minimum=([\d.]+) selects (\d+)", note).groups()
    assert 0 < int(count) == len(strong.select(minimum=float(size))) < 150
    for summary in (strong.summary(minimum=0.1), result.summary()):
        assert "Most features" not in str(summary)


def test_a_suggested_minimum_never_empties_the_list():
    alike = pfa.fit(np.random.default_rng(0).normal(16, 1, size=(40, 100)))
    assert alike.select(minimum=20).empty  # The effects, rounded to one digit.
    (note,) = [note for note in alike.summary().notes if "Most features" in note]
    assert "selects 0" not in note


def test_the_summary_counts_the_effects_on_each_side_of_the_null_value():
    shifted = np.random.default_rng(0).normal(5, 1, size=(40, 200))
    shifted[:, :30] += np.repeat([2, -2], [20, 10])
    result = pfa.fit(shifted, null_value=5)
    up, down = np.bincount(result.select(minimum=1)["effect"] < 5)
    answer = result.summary(minimum=1).facts["Selected"]
    assert up >= 20 > down >= 10
    assert f"{up} above, {down} below" in answer
    assert "more than 1 from the null value" in answer


@pytest.mark.filterwarnings("ignore:A realized factor")
def test_a_hidden_batch_gets_a_note_with_the_other_lists_length():
    rng = np.random.default_rng(0)
    groups, batch = np.arange(60) // 30, np.repeat([0, 1, 0, 1], [25, 5, 5, 25])
    data = rng.normal(size=(60, 400)) + np.outer(batch, rng.normal(0, 2, 400))
    fits = {flag: pfa.fit(data, groups=groups, confounded=flag) for flag in (False, True)}
    for flag, result in fits.items():
        words = f"confounded={not flag} selects {len(fits[not flag].select())}."
        assert any(words in note for note in result.summary().notes)


def test_a_model_that_did_not_converge_is_noted(monkeypatch):
    monkeypatch.setattr(Model, "converged", False)
    with pytest.warns(pfa.errors.ConvergenceWarning):
        assert "did not converge" in pfa.fit(X).summary().notes[0]


def test_a_minimum_for_given_statistics_is_said_to_be_in_standard_errors():
    result = pfa.fit_statistics(np.linspace(-2, 9, 60), np.eye(60), alternative="greater")
    assert "above 2 standard errors" in result.summary(minimum=2).facts["Selected"]
