"""``blocks=`` against subject means, paired tests, statsmodels' mixed model and simulation."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats

import pfatools as pfa
from pfatools._intake.blocks import split_blocks
from pfatools.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::pfatools.errors.PFAWarning")


def visits(sizes, treated=None):
    subject = np.repeat(np.arange(len(sizes)), sizes)
    time = np.concatenate([np.arange(size) for size in sizes])
    arm = np.where(subject < (treated or len(sizes) // 2), "b", "a")
    sheet = pd.DataFrame({"subject": subject.astype(str), "arm": arm, "time": time * 1.0})
    return sheet.assign(visit=time.astype(str), age=subject * 7.3 % 31 + time / 12)


def noise(sheet, p, seed=0, least=0.0, slopes=0.0):
    rng, subject = np.random.default_rng(seed), sheet["subject"].astype(int).to_numpy()
    share = np.linspace(least, 0.9, p)
    levels, trends = rng.normal(size=(2, subject.max() + 1, p))[:, subject]
    values = levels * share**0.5 + rng.normal(size=levels.shape) * (1 - share) ** 0.5
    return values + slopes * trends * sheet[["time"]].to_numpy()


def fit(X, sheet, formula, term=None, **options):
    formula = f"~ {formula} + (1|subject)"
    return pfa.fit(X, design=sheet, formula=formula, term=term, n_factors=0, **options)


EVEN, UNEVEN = visits([3] * 12), visits(np.arange(24) * 7 % 5 + 1)


@pytest.mark.parametrize(
    ("formula", "term", "name"),
    [
        ("arm", "arm", "arm[T.b]"),
        ("arm + visit", "arm", "arm[T.b]"),
        ("arm + time", "time", "time"),
        ("arm * time", "arm:time", "arm[T.b]:time"),
        ("arm * visit", "arm[T.b]:visit[T.2]", "arm[T.b]:visit[T.2]"),
    ],
)
def test_balanced_designs_give_the_mixed_models_statistics(formula, term, name):
    from statsmodels.formula.api import mixedlm

    X = noise(EVEN, 3, least=0.7)
    models = (mixedlm(f"y ~ {formula}", EVEN.assign(y=y), groups="subject") for y in X.T)
    expected = [model.fit(method="bfgs", gtol=1e-7).tvalues[name] for model in models]
    np.testing.assert_allclose(fit(X, EVEN, formula, term).statistics, expected, rtol=1e-4)


def test_the_reductions_are_the_classical_tests():
    X = noise(EVEN, 30)
    cube = X.reshape(12, 3, 30)
    for result, rows in [
        (fit(X, EVEN, "arm"), cube.mean(axis=1)),
        (fit(X, EVEN, "arm * visit", "arm"), cube[:, 0]),
        (fit(X, EVEN, "arm * time", "arm:time", equal_variance=False), cube[:, 2] - cube[:, 0]),
    ]:
        equal = result.settings["equal_variance"]
        expected = stats.ttest_ind(rows[:6], rows[6:], equal_var=equal)
        np.testing.assert_allclose(result.statistics, expected.statistic)
        np.testing.assert_allclose(result.pvalues, expected.pvalue)
    pairs = EVEN["time"] < 2
    paired = fit(X[pairs], EVEN[pairs].reset_index(), "visit")
    np.testing.assert_allclose(paired.pvalues, stats.ttest_rel(cube[:, 1], cube[:, 0]).pvalue)
    means = pfa.fit(X, blocks=EVEN["subject"], null_value=0.2)
    np.testing.assert_allclose(means.pvalues, stats.ttest_1samp(cube.mean(axis=1), 0.2).pvalue)
    assert means.factor_scores.shape[0] == 12


FEW_AND_MANY = visits([1] * 8 + [6] * 24, treated=8)
HALF_PAIRED = visits([2] * 8 + [1] * 24)
HALF_PAIRED.loc[28:, "visit"] = "1"


@pytest.mark.parametrize("gaps", [0, 0.1])
@pytest.mark.parametrize(
    ("sheet", "formula", "term", "slopes"),
    [
        (UNEVEN, "arm", "arm", 0),
        (UNEVEN, "arm + visit", "arm", 0),
        (UNEVEN, "arm + age", "arm", 0),
        (UNEVEN, "arm * time", "arm:time", 0),
        (UNEVEN, "arm + visit", "visit", 0),
        (visits([5] * 16), "arm * time", "arm:time", 0.4),
        (visits([3, 4, 5, 6] * 6), "arm * time", "arm:time", 0.4),
        (visits([2, 8, 3, 2] * 6), "arm * time", "arm:time", 1.0),
        (FEW_AND_MANY, "arm", "arm", 0),
        (HALF_PAIRED, "visit", "visit", 0),
    ],
)
def test_nulls_keep_their_level_whatever_their_correlation(sheet, formula, term, slopes, gaps):
    """A weight that is estimated costs a little, so the level 5% may reach 7%."""
    X = noise(sheet, 6000, slopes=slopes)
    if "age" in formula or (term == "arm" and "visit" in formula):
        X += 3 * sheet[["age" if "age" in formula else "time"]].to_numpy()
    X[np.random.default_rng(1).random(X.shape) < gaps] = np.nan
    pvalues = fit(X, sheet, formula, term, missing="keep").pvalues
    weak, strong = (np.mean(half[np.isfinite(half)] < 0.05) for half in np.split(pvalues, 2))
    assert weak == pytest.approx(0.05, abs=0.02)
    # A few pairs among singles are given less weight than a strong correlation would allow.
    assert (0 if sheet is HALF_PAIRED else 0.03) < strong < 0.07


@pytest.mark.parametrize("sheet", [UNEVEN, HALF_PAIRED])
@pytest.mark.parametrize("term", ["arm", "time"])
@settings(max_examples=4)
@given(seed=st.integers(0, 99))
def test_an_effect_is_estimated_in_its_units_in_any_order_of_the_samples(sheet, term, seed):
    X, order = noise(sheet, 20), np.random.default_rng(seed).permutation(len(sheet))
    shifted = X + 2 * np.c_[sheet["arm"] == "b"] + 2 * sheet[["time"]].to_numpy()
    first = fit(X, sheet, "arm + time", term)
    second = fit(shifted[order], sheet.iloc[order].reset_index(), "arm + time", term, null_value=2)
    np.testing.assert_allclose(second.statistics, first.statistics, atol=1e-7)


def test_strong_factors_do_not_hide_that_neighbouring_visits_are_alike():
    rng, sheet, seen = np.random.default_rng(0), visits([5] * 8), {0: 0, 0.3: 0}
    for correlation in [*seen] * 20:
        X = rng.normal(size=(40, 2)) @ rng.normal(size=(2, 300)) + rng.normal(size=(40, 300))
        X = signal.lfilter([1], [1, -correlation], X, axis=0)
        seen[correlation] += "own effect" in fit(X, sheet, "time").settings["blocks"]
    assert seen[0] <= 2
    assert seen[0.3] >= 18


def test_blocks_of_months_keep_the_level_of_alphas_under_serial_correlation():
    rng, months = np.random.default_rng(0), np.arange(756) // 21
    market = rng.normal(0.05, 1, (756, 1))
    X = market + signal.lfilter([1], [1, -0.3], rng.normal(size=(756, 3000)), axis=0)
    plain, blocked = (
        np.mean(pfa.fit(X, observed_factors=market, n_factors=0, blocks=blocks).pvalues < 0.05)
        for blocks in (None, months)
    )
    assert plain > 0.12
    assert blocked == pytest.approx(0.05, abs=4 * np.sqrt(0.05 / 3000))


def test_a_block_with_a_gap_gives_the_slope_of_its_other_samples():
    sheet = visits([4] * 10)
    X = noise(sheet, 30, slopes=1e4)
    X[[1, 7, 20], np.arange(3)], X[:3, 3] = np.nan, np.nan
    cube, time = X.reshape(10, 4, 30), np.arange(4)
    result = fit(X, sheet, "time", missing="keep", equal_variance=False).to_frame()
    for feature in range(4):
        seen = [(time[y == y], y[y == y]) for y in cube[:, :, feature]]
        slopes = [np.polyfit(*each, 1)[0] for each in seen if len(each[0]) > 1]
        assert result["statistic"][feature] == pytest.approx(stats.ttest_1samp(slopes, 0)[0], 1e-4)


def test_pairs_with_gaps_give_welchs_test_of_the_complete_differences():
    sheet = visits([2] * 20, treated=7)
    X = noise(sheet, 30)
    X[np.random.default_rng(0).random(X.shape) < 0.1] = np.nan
    result = fit(X, sheet, "arm * time", "arm:time", missing="keep", equal_variance=False)
    changes = np.split(X[1::2] - X[::2], [7])
    expected = stats.ttest_ind(*changes, equal_var=False, nan_policy="omit")
    np.testing.assert_allclose(result.pvalues, expected.pvalue)


def test_singles_add_to_what_pairs_tell():
    X = noise(HALF_PAIRED, 2000) + np.c_[HALF_PAIRED["visit"] == "1"]
    paired = pfa.fit(X, design=HALF_PAIRED, formula="~ visit + subject", term="visit")
    assert np.median(fit(X, HALF_PAIRED, "visit").pvalues) < np.median(paired.pvalues) / 2


def test_a_column_of_x_or_of_the_sheet_or_labels():
    X = pd.DataFrame(noise(EVEN, 20)).add_prefix("g")
    expected = -fit(X.to_numpy(), EVEN, "arm").statistics
    for result in [
        pfa.fit(X.join(EVEN[["arm", "subject"]]), groups="arm", blocks="subject"),
        pfa.fit(X, groups="arm", design=EVEN, blocks="subject"),
        pfa.fit(X, groups=list(EVEN["arm"]), blocks=list(EVEN["subject"])),
    ]:
        np.testing.assert_allclose(result.statistics, expected)
        assert list(result.factor_scores.index) == list(EVEN["subject"].unique())


def test_a_sample_of_weight_zero_leaves_its_block():
    X, kept = noise(UNEVEN, 20), np.arange(len(UNEVEN)) % 7 > 0
    without = fit(X[kept], UNEVEN[kept].reset_index(), "arm")
    np.testing.assert_allclose(fit(X, UNEVEN, "arm", weights=kept * 1.0).pvalues, without.pvalues)


@pytest.mark.parametrize(
    ("formula", "rest"),
    [
        ("~ a + (1|s)", "~ a"),
        ("~ (1 | s) + a", "~ a"),
        ("~ a + (1|`s`) + b", "~ a + b"),
        ("~ (1|s)", "~ 1"),
    ],
)
def test_the_random_term_leaves_the_formula(formula, rest):
    assert split_blocks(formula) == (rest, "s")


def test_refusals():
    X, long = noise(EVEN, 50), visits([5] * 16)
    for call, message in [
        (lambda: fit(X, EVEN, "arm + (1|visit)"), "one random term"),
        (lambda: split_blocks("~ arm + (time|subject)"), "one random term"),
        (lambda: fit(X, EVEN, "arm", blocks="subject"), "Leave out blocks"),
        (lambda: pfa.fit(X, blocks="subject"), "no sample sheet"),
        (lambda: pfa.fit(X, groups=EVEN["arm"], blocks=EVEN["arm"]), "Too few blocks"),
        (lambda: pfa.fit(X, blocks=[None, *range(35)]), "blocks is missing"),
        (lambda: fit(X, EVEN, "arm + time", contrast=np.eye(3)[1:]), "two kinds apart"),
        (lambda: fit(noise(long, 500, slopes=1), long, "bs(time, 3)"), "trends of their own"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
