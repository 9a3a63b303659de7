import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from pfatools.errors import InputError, PFAWarning
from pfatools.simulation import model, model_from_data

X = np.exp(model(1, p=6, rng=0).sample(16, rng=1) / 2)
GROUPS = np.array(list("aabb" * 4))


@pytest.mark.parametrize("randomize", ["groups", "signs"])
def test_the_statistics_have_the_stated_correlation(randomize):
    population = model_from_data(X, groups=GROUPS, randomize=randomize, n_signals=2)
    rng = np.random.default_rng(0)
    draws = [population.draw(11, rng) for _ in range(3000)]
    Z = np.array([draw.statistics - draw.noncentrality for draw in draws])
    products = Z[:, :, None] * Z[:, None, :]
    errors = products.std(axis=0) / np.sqrt(len(Z))
    assert np.abs((products.mean(axis=0) - population.correlation) / errors).max() < 4
    assert np.abs(Z.mean(axis=0)).max() < 4 / np.sqrt(len(Z))
    np.testing.assert_allclose(np.abs(draws[0].noncentrality[~draws[0].null]), 3)
    B = population.loadings(2)
    np.testing.assert_allclose(np.diag(B.T @ B), np.linalg.eigvalsh(population.correlation)[:-3:-1])


def test_a_draw_is_residual_rows_with_signals_in_group_1():
    sheet = pd.DataFrame({"age": np.arange(16.0) ** 2, "lot": list("xyz" * 5 + "x")})
    fits = [smf.ols("y ~ g + age + lot", sheet.assign(y=y, g=GROUPS)).fit() for y in X.T]
    residuals = np.column_stack([fit.resid for fit in fits])
    draw = model_from_data(X, groups=GROUPS, covariates=sheet, n_signals=2).draw(16, rng=0)
    noise = draw.data - np.outer(draw.groups, draw.means)
    np.testing.assert_allclose(np.sort(noise, axis=0), np.sort(residuals, axis=0), atol=1e-10)
    test = stats.ttest_ind(draw.data[draw.groups == 1], draw.data[draw.groups == 0])
    np.testing.assert_allclose(draw.pvalues, test.pvalue)


def test_real_effects_do_not_reach_the_noise():
    shifted = X + 50 * (GROUPS == "b")[:, None]
    before = shifted.copy()
    plain, other = (model_from_data(data, groups=GROUPS).covariance for data in (X, shifted))
    np.testing.assert_allclose(plain, other, atol=1e-10)
    np.testing.assert_array_equal(shifted, before)


def test_labelled_groups_are_matched_by_name():
    frame = pd.DataFrame(X, index=[f"s{i}" for i in range(16)])
    groups = pd.Series(GROUPS, frame.index).sample(frac=1, random_state=0)
    np.testing.assert_allclose(
        model_from_data(frame, groups=groups).covariance,
        model_from_data(X, groups=GROUPS).covariance,
    )
    with pytest.raises(InputError, match="'s3'"):
        model_from_data(frame, groups=groups.drop("s3"))


def test_a_subset_of_features_and_the_number_of_factors():
    population = model_from_data(model(1, p=500, rng=0).sample(60, rng=1), p=300, rng=2)
    assert (population.p, population.n_factors) == (300, 3)


def test_bad_input_is_refused():
    frame = pd.DataFrame(X).assign(flat=(GROUPS == "a") * 0.1)
    with pytest.raises(InputError, match="'flat' do not vary"):
        model_from_data(frame, groups=GROUPS)
    with pytest.raises(InputError, match="exceeds the 16 samples"):
        model_from_data(X).draw(17)
    with pytest.raises(InputError, match="missing or infinite for sample"):
        model_from_data(X, groups=[None, *GROUPS[1:]])
    with pytest.raises(InputError, match="15 rows"):
        model_from_data(X, groups=GROUPS[1:])
    with pytest.raises(InputError, match="too little noise"):
        model_from_data(X, groups=range(16))


def test_counts_stay_counts_and_get_their_fold_changes():
    rng, groups = np.random.default_rng(0), np.arange(80) % 2
    rates = rng.lognormal(5, 0.5, 400) * rng.gamma(20, 1 / 20, (80, 400))
    rates[groups == 1, :100] *= 3
    counts = rng.poisson(rates * rng.uniform(0.5, 2, (80, 1)))
    counts[:, -1] = 0
    with pytest.warns(PFAWarning, match="1 feature.*left out.*399"):
        made = model_from_data(counts, groups=groups, counts=True, n_signals=80, strength=1.0)
    draw = made.draw(80, rng=1)
    assert np.array_equal(draw.data, np.abs(np.rint(draw.data)))
    table = draw.fit().to_frame(paper=False)
    errors = (table["effect"] - draw.means) / table["standard_error"]
    assert abs((errors * np.sign(draw.means))[~draw.null].mean()) < 4 / np.sqrt(80)
    assert errors.std() == pytest.approx(1, abs=4 / np.sqrt(2 * 399))
    assert table["standard_error"][:100].mean() < 1.2 * table["standard_error"][100:].mean()


def test_gaps_stay_with_their_samples_and_noncentralities_keep_their_meaning():
    rng, groups = np.random.default_rng(0), np.arange(120) % 2
    X = rng.normal(size=(120, 400)) + 5 * groups[:, None]
    X[rng.random(X.shape) < 0.4] = np.nan
    with pytest.raises(InputError, match="missing"):
        model_from_data(X, groups=groups)
    made = model_from_data(X, groups=groups, missing="keep", n_signals=200, signs="fixed")
    draw = made.draw(120, rng=1)
    assert sorted(map(bytes, np.isnan(draw.data))) == sorted(map(bytes, np.isnan(X)))
    assert np.nanstd(draw.data[:, draw.null]) == pytest.approx(1, abs=0.03)
    assert draw.fit().statistics[~draw.null].mean() == pytest.approx(3, abs=4 / np.sqrt(200))


@pytest.mark.parametrize("real", [False, True])
def test_dense_effects_have_a_multiple_of_the_noises_covariance(real):
    made = model(1, p=5, rng=0)
    made = model_from_data(made.sample(30, rng=1)) if real else made
    dense, rng = made.with_effects("dense", size=1.5), np.random.default_rng(2)
    effects = np.array([dense.draw(4, rng).noncentrality for _ in range(2000)]) / 1.5
    np.testing.assert_allclose(effects.T @ effects / 2000, made.correlation, atol=4 / 1000**0.5)
