"""The effects' posterior in the data's units, and lists above a minimum."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pfatools as pfa

pytestmark = pytest.mark.filterwarnings("ignore:The samples' levels")
POSTERIOR = ["posterior_effect", "posterior_low", "posterior_high"]


def study(seed, dense=False, p=1000):
    """One common factor and unequal variances; 30% of the features have effects, or all."""
    rng = np.random.default_rng(seed)
    loadings, sd = rng.uniform(0.4, 1, p), rng.lognormal(0, 0.3, p)
    X = (rng.normal(size=(41, 1)) * loadings + rng.normal(0, 0.6, (41, p))) * sd
    effects = 0.5 * X[40] if dense else rng.normal(0, 0.8, p) * (rng.random(p) < 0.3)
    return X[:20] + effects, X[20:40], effects


@pytest.mark.parametrize("dense", [False, True])
def test_the_top_effects_are_closer_than_the_raw_ones_and_their_intervals_hold(dense):
    rows = []
    for seed in range(16):
        X, Y, effects = study(seed, dense)
        top = pfa.fit(X, Y).select(1).head(100)
        truth = effects[top.index]
        raw, shrunk = (np.mean((top[name] - truth) ** 2) for name in ("effect", POSTERIOR[0]))
        inside = (top["posterior_low"] <= truth) & (truth <= top["posterior_high"])
        wrong = np.mean(top["posterior_effect"] * truth <= 0) - top["sign_error"].mean()
        rows.append([raw - shrunk, inside.mean(), wrong])
    (closer, covered, wrong), se = np.mean(rows, axis=0), stats.sem(rows)
    assert closer > 0
    assert covered > 0.9 - 3 * se[1]
    assert wrong <= 3 * se[2]


@pytest.mark.parametrize("dense", [False, True])
def test_draws_agree_with_the_table(dense):
    X, Y, _ = study(0, dense, p=300)
    result = pfa.fit(X, Y)
    table, draws = result.to_frame(), result.posterior.sample(4000, rng=0)
    np.testing.assert_array_equal(draws[:, :5], result.posterior.sample(4000, rng=0)[:, :5])
    errors = (draws.mean(axis=0) - table["posterior_effect"]) / table["standard_error"]
    assert errors.abs().max() < 5 / np.sqrt(4000)
    wrong = np.mean(draws * table["posterior_effect"].to_numpy() <= 0, axis=0)
    np.testing.assert_allclose(wrong, table["sign_error"], atol=5 * 0.5 / np.sqrt(4000))
    assert np.mean(draws < table["posterior_low"].to_numpy(), axis=0).max() < 0.05 + 0.02


def test_draws_share_the_factor_so_a_pathway_keeps_its_uncertainty():
    ranks = []
    for seed in range(30):
        X, Y, effects = study(seed, dense=True, p=300)
        draws = pfa.fit(X, Y).posterior.sample(100, rng=seed)
        assert draws.mean(axis=1).var() > 10 * draws.var(axis=0).mean() / 300
        ranks.append(np.mean(draws.mean(axis=1) < effects.mean()))
    assert stats.kstest(ranks, "uniform").pvalue > 0.001


@pytest.mark.parametrize("known", [False, True])
def test_draws_share_the_noise_of_neighbours(known):
    covered, within = [], np.kron(np.eye(30), np.full((20, 20), 0.6)) + 0.4 * np.eye(600)
    for seed in range(8):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(25, 600)) @ np.linalg.cholesky(within).T
        X, effects = X[:24] + 0.5 * X[24], 0.5 * X[24] * (np.sqrt(24) if known else 1)
        z = np.sqrt(24) * X.mean(axis=0)
        result = pfa.fit_statistics(z, within, n_factors=0) if known else pfa.fit(X)
        means = result.posterior.sample(200, rng=seed).reshape(200, 30, 20).mean(axis=2)
        low, high = np.quantile(means, [0.05, 0.95], axis=0)
        truth = effects.reshape(30, 20).mean(axis=1)
        covered.append(np.mean((low <= truth) & (truth <= high)))
    assert np.mean(covered) > 0.9 - 3 * stats.sem(covered)


def test_effects_follow_the_units_and_keep_the_labels():
    X, Y, _ = study(0, p=300)
    X[:, 5], Y[:, 5], units = 1.0, 1.0, np.linspace(0.1, 50, 300)
    with pytest.warns(pfa.errors.PFAWarning, match="set aside"):
        plain, scaled = (
            pfa.fit(*(pd.DataFrame(part * by).add_prefix("g") for part in (X, Y)))
            for by in (1, units)
        )
    table, draws = plain.to_frame(), plain.posterior.sample(2, rng=0)
    np.testing.assert_allclose(
        scaled.to_frame()[POSTERIOR], table[POSTERIOR].mul(units, axis=0), atol=1e-4
    )
    assert draws.columns[draws.isna().any()].tolist() == ["g5"]
    assert set(table.index[table["selected"]]) == set(plain.select().index)
    assert table["selected"].dtype == bool


def test_a_null_value_moves_the_effects_with_the_data():
    X, Y, _ = study(0, p=300)
    plain, moved = pfa.fit(X, Y).to_frame(), pfa.fit(X + 3, Y, null_value=3).to_frame()
    np.testing.assert_allclose(moved[POSTERIOR], plain[POSTERIOR] + 3, atol=1e-4)
    np.testing.assert_allclose(moved["sign_error"], plain["sign_error"], atol=1e-4)


def test_lists_above_a_minimum_keep_their_target_by_every_route():
    fdps = []
    for seed in range(12):
        X, Y, effects = study(seed)
        both = pfa.fit(X, Y).select(0.1, minimum=0.5)
        less = pfa.fit(X, Y, alternative="less").select(0.1, minimum=0.5)
        above = pfa.fit(X, Y, null_value=0.5, alternative="greater").select(0.1)
        lists = [(both, np.sign(both["posterior_effect"])), (less, -1), (above, 1)]
        fdps.append([np.mean(sign * effects[each.index] <= 0.5) for each, sign in lists])
        assert len(both) > np.sum(np.abs(effects) > 0.5) / 2
    assert (np.mean(fdps, axis=0) < 0.1 + 3 * stats.sem(fdps)).all()


def test_a_threshold_below_zero_is_met_by_the_features_with_no_effect():
    X, Y, effects = study(0)
    chosen = pfa.fit(X, Y, null_value=-0.5, alternative="greater").select(0.05).index
    assert np.isin(np.flatnonzero(effects == 0), chosen).mean() > 0.9


def test_a_list_above_a_minimum_has_its_own_estimate_and_interval():
    X, Y, _ = study(0)
    result = pfa.fit(X, Y)
    chosen = result.select(0.1, minimum=0.5)
    estimate, (low, high) = result.posterior_fdp(chosen), result.posterior_interval(chosen, rng=0)
    assert estimate == pytest.approx(chosen["local_fdr"].mean())
    assert estimate == result.posterior_fdp(chosen.index, minimum=0.5)
    assert result.posterior_fdp(chosen.index) < low < estimate < high
    assert result.to_frame(minimum=0.5)["selected"].sum() == len(chosen)
    pd.testing.assert_frame_equal(result.select(0.1, minimum=0), result.select(0.1))
    with pytest.raises(ValueError, match="minimum must be"):
        result.select(minimum=-1)


def test_an_f_test_gives_a_mean_for_each_contrast_and_refuses_a_minimum():
    rng, groups = np.random.default_rng(0), np.repeat(["a", "b", "c"], [8, 12, 20])
    effects = rng.normal(0, 2, (2, 400)) * (np.arange(400) < 80)
    X = rng.normal(size=(40, 400)) + (groups[:, None] == ["b", "c"]) @ effects
    result = pfa.fit(X, groups=groups)
    raw, shrunk = (result.to_frame().filter(regex=f"^{k}effect") for k in ("", "posterior_"))
    assert list(shrunk) == [f"posterior_{name}" for name in raw]
    assert np.mean((shrunk - effects.T) ** 2) < np.mean((raw - effects.T) ** 2) / 2
    np.testing.assert_allclose(result.posterior.sample(2000, rng=0).mean(axis=0), shrunk, atol=0.06)
    with pytest.raises(ValueError, match="no single effect"):
        result.select(minimum=0.5)
