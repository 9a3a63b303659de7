"""Pure noise, neighbours, wrong controls and huge effects: no confident false list."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import pfatools as pfa
from pfatools.errors import PFAWarning

pytestmark = pytest.mark.filterwarnings("ignore::pfatools.errors.PFAWarning")
ROUNDS = 60


def blocks(rng, n, correlation=0.9):
    shared = np.repeat(rng.normal(size=(n, 100)), 10, axis=1)
    return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * rng.normal(size=(n, 1000))


def chains(rng, n):
    return signal.lfilter([1], [1, -0.9], rng.normal(size=(n, 1100)))[:, 100:]


def factors(rng, n, k=10):
    loadings = rng.normal(size=(k, 1000)) / np.arange(1, k + 1)[:, None] ** 0.5
    return rng.normal(size=(n, k)) @ loadings + rng.normal(size=(n, 1000))


def assert_few_lists(make, **options):
    lists = 0
    for seed in range(ROUNDS):
        X = make(np.random.default_rng(seed))
        lists += len(pfa.fit(X, groups=np.arange(len(X)) % 2, **options).select(0.1)) > 0
    assert lists <= stats.binom.isf(0.02, ROUNDS, 0.1)


@pytest.mark.parametrize(
    ("noise", "n"), [(factors, 6), (factors, 10), (factors, 40), (blocks, 60), (chains, 40)]
)
def test_noise_seldom_gives_a_list(noise, n):
    assert_few_lists(lambda rng: noise(rng, n))


def test_genotypes_in_random_groups_seldom_give_a_list(public_data):
    X = pd.read_csv(public_data / "ceu.csv.gz").drop(columns="cct8").to_numpy()
    assert_few_lists(lambda rng: rng.permutation(X))


def test_three_against_three_of_one_strain_seldom_give_a_list(public_data):
    sheet = pd.read_csv(public_data / "contrasts" / "yeast48_samples.csv", index_col=0)
    counts = pd.read_csv(public_data / "contrasts" / "yeast48.csv.gz", index_col=0)
    X = counts.loc[sheet.query("group == 'WT' and bad_replicate == 0").index].to_numpy()[:, ::6]
    assert_few_lists(lambda rng: rng.permutation(X)[:6], counts=True, moderated=True)


@pytest.mark.parametrize("without", [{}, {"neighbour_power": 0}, {"scepticism": 0}])
def test_real_blocks_bring_no_null_blocks_thanks_to_two_numbers(without):
    rows = []
    for seed in range(40):
        X = blocks(np.random.default_rng(seed), 60, 0.8)
        X[:30, :30] += 4.5 * np.sqrt(4 / 60)
        chosen = pfa.fit(X[:30], X[30:], prior=pfa.posterior.Prior(**without)).select(0.1).index
        rows.append([np.sum(chosen >= 30) / max(len(chosen), 1), np.sum(chosen < 30) / 30])
    fdp, power = np.mean(rows, axis=0)
    assert (fdp < 0.1 + 2 * stats.sem(rows)[0]) == (not without)
    assert power > 0.5


def test_copies_of_the_features_do_not_narrow_the_interval():
    X = np.random.default_rng(0).normal(size=(60, 300))
    X[:, :60] += 3 / np.sqrt(60)
    once, often = (pfa.fit(np.repeat(X, n, axis=1)).fdp_interval(0.05, rng=0) for n in (1, 6))
    assert np.ptp(often) > 0.8 * np.ptp(once)  # Independent ones would give 0.4.


def test_a_wrong_control_is_named_and_does_no_harm():
    fdps = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        X = pd.DataFrame(factors(rng, 100, k=3)).add_prefix("g")
        X /= X.std()
        X.iloc[:50, :50] += 0.8 * rng.choice([-1, 1], 50)
        X.iloc[:50, 900] += 1.6
        with pytest.warns(PFAWarning, match="these controls: .*g900"):
            chosen = pfa.fit(X[:50], X[50:], controls=X.columns[900:950]).select(0.1).index
        fdps.append(1 - chosen.isin([*X.columns[:50], "g900"]).mean())
    assert np.mean(fdps) < 0.1 + 3 * stats.sem(fdps)


def test_a_batch_that_moves_the_controls_is_no_effect():
    rng = np.random.default_rng(0)
    loadings = rng.normal(size=1000)
    X = np.outer(rng.normal(size=40) + np.repeat([1.5, 0], 20), loadings)
    X += rng.normal(size=X.shape)
    assert len(pfa.fit(X[:20], X[20:]).select()) > 500
    assert len(pfa.fit(X[:20], X[20:], controls=np.arange(100)).select()) < 10


@pytest.mark.parametrize("seed", range(8))
def test_confounded_keeps_clear_effects_of_one_sign(seed):
    X = factors(np.random.default_rng(seed), 40, k=3)
    X[:20, :300] += 10 * np.sqrt(0.1) * X[:, :300].std(axis=0)
    chosen = pfa.fit(X[:20], X[20:], confounded=True).select(0.1).index
    assert np.sum(chosen < 300) == 300 > 0.9 * len(chosen)


@pytest.mark.parametrize("seed", range(3))
def test_many_huge_effects_do_not_make_the_trend_real(seed):
    rng = np.random.default_rng(seed)
    X = factors(rng, 40, k=3) + rng.normal(size=(40, 1))
    sizes = rng.uniform(15, 30, 300) * rng.choice([-1, 1], 300)
    X[:20, :300] += sizes * np.sqrt(0.1) * X[:, :300].std(axis=0)
    chosen = pfa.fit(X[:20], X[20:]).select(0.1).index
    assert np.sum(chosen < 300) == 300 > 0.9 * len(chosen)


def test_dense_effects_with_the_noise_s_covariance_are_not_removed():
    """The list is as long as BH's, and its signs hold in the truth."""
    rows = []
    for seed in range(12):
        X = factors(np.random.default_rng(seed), 41)
        effects = X[40] * np.sqrt(0.1 * 3)
        result = pfa.fit(X[:20] + effects, X[20:40])
        chosen, by_bh = result.select(0.1), np.sum(pfa.fdp.qvalues(result.pvalues) <= 0.1)
        assert len(chosen) > 0.8 * by_bh
        size = np.sign(chosen["posterior_effect"]) * effects[chosen.index]
        rows.append(np.mean(size <= 0.5 * chosen["standard_error"]))
    assert np.mean(rows) < 0.1 + 3 * stats.sem(rows)


@pytest.mark.parametrize("seed", range(6))
def test_a_lone_clear_effect_is_selected(seed):
    X = factors(np.random.default_rng(seed), 40, k=3 * (seed % 2))
    X[:, 0] += (7 / np.sqrt(40)) * X[:, 0].std(ddof=1) - X[:, 0].mean()  # t = 7
    assert 0 in pfa.fit(X).select().index


def test_an_interval_hardly_moves_with_the_seed(public_data):
    X = pd.read_csv(public_data / "colon.csv.gz", index_col=0)
    result = pfa.fit(np.log2(X.drop(columns="group")), groups=X["group"])
    ends = [result.posterior_interval(result.select(), rng=seed) for seed in range(6)]
    assert np.ptp(ends, axis=0).max() <= 0.02
