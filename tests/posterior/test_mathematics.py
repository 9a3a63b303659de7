"""The model's formulas, against literal versions, closed forms and simulation."""

import dataclasses

import numpy as np
import pytest
from scipy import integrate, special, stats

import pfatools as pfa
from pfatools._core.linalg import CenteredData
from pfatools._statistics.leftover import left_in_samples
from pfatools.posterior import Prior
from pfatools.posterior._calibration import draw_study
from pfatools.posterior._dense import Dense, DensePrior, by_chance
from pfatools.posterior._effects import Normals
from pfatools.posterior._evidence import count_neighbours
from pfatools.posterior._fit import Objective, normal_priors
from pfatools.posterior._mixture import Mixture


def evidence(n_groups, **options):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(24, 2)) @ rng.normal(size=(2, 150)) + rng.normal(size=(24, 150))
    X[::n_groups, :30] += 2
    result = pfa.fit(X, groups=np.arange(24) % n_groups, **options)
    return result._internals.estimates.posterior.model.fit.data


def somewhere(data):
    means = normal_priors(data, Prior())[0]
    return means.like(means.vector() + np.random.default_rng(1).normal(0, 0.5, len(means.vector())))


@pytest.mark.parametrize("n_groups", [2, 4])
def test_the_gradient_is_the_slope_of_the_log_posterior(n_groups):
    data, prior = evidence(n_groups, controls=np.arange(140, 150)), Prior()
    law, at = DensePrior(data, by_chance(data, prior), prior), somewhere(data)
    objective = Objective(data, law, prior, *normal_priors(data, prior))
    steps = 1e-5 * np.eye(len(at.vector()))
    ahead, behind = ([objective(at.like(at.vector() + s * h))[0] for h in steps] for s in (1, -1))
    np.testing.assert_allclose(objective(at)[1], np.subtract(ahead, behind) / 2e-5, atol=1e-5)
    mixture, weights = Mixture(data, at, prior), objective.weights
    np.testing.assert_allclose(mixture.scores() @ weights, mixture.gradient(weights, 0), atol=1e-9)


def test_the_mixture_is_a_sum_of_student_densities():
    data = evidence(2)
    mixture = Mixture(data, at := somewhere(data), Prior())
    lean = at.lean[0] + data.loadings @ at.lean[1:]
    chance = special.expit(at.log_odds + at.gain * np.log(np.cosh(lean)))
    sizes, up = np.exp(mixture.log_sizes)[:, None], special.expit(2 * lean)
    weights = np.vstack([1 - chance, chance * up * sizes, chance * (1 - up) * sizes])
    bulk = np.exp(at.log_width) * data.variance + data.uncertainty @ at.trend[:, 0] ** 2
    centres = data.loadings @ at.trend[:, 0] + np.outer(mixture.means, mixture.units)
    scales = np.sqrt(bulk + np.outer(mixture.fills, mixture.units**2))
    terms = weights * stats.t.pdf(data.statistics[:, 0], data.dof, centres, scales)
    np.testing.assert_allclose(weights.sum(axis=0), 1)
    np.testing.assert_allclose(mixture.shares, terms / terms.sum(axis=0), atol=1e-12)
    constant = stats.t.logpdf(0, data.dof)
    np.testing.assert_allclose(mixture.log_density + constant, np.log(terms.sum(axis=0)))


def test_the_chance_of_a_dense_part_is_bayes_rule_on_draws_from_its_prior():
    data, prior, rng = evidence(2), Prior(), np.random.default_rng(0)
    law, at, rows = DensePrior(data, by_chance(data, prior), prior), somewhere(data), []
    for _ in range(3000):
        chance, real, width, across = law.draw(rng)
        seen = at._replace(trend=chance + real, log_width=np.log(width * (1 + across)))
        dense = Dense(law, seen)
        expected = dense.probability * dense.given_present().real
        rows.append([dense.probability - real.any(), np.sum((expected - real) * np.tanh(expected))])
    assert (np.abs(np.mean(rows, axis=0)) < 4 * stats.sem(rows)).all()


def test_a_large_trend_gives_the_normal_posterior():
    """One known factor is 12, nearly all of it real: an effect is its loading times 12 less W."""
    rng = np.random.default_rng(0)
    loadings = np.linspace(0.2, 0.8, 1000)
    z = 12 * loadings + np.sqrt(1 - loadings**2) * rng.normal(size=1000)
    covariance = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    prior = Prior(dense_size=150, dense_spread=0.1, dense_ratio=1000, ratio_spread=3, tails=1000)
    table = pfa.fit_statistics(z, covariance, n_factors=1, prior=prior).to_frame()
    # The trend is known to 0.05. Any dense variance b across it passes on a share b of the noise.
    slope, intercept = np.polyfit(loadings, table["posterior_effect"], 1)
    assert (slope, intercept) == pytest.approx((12 * 150 / 151, 0), abs=0.2)
    reach = (table["posterior_high"] - table["posterior_low"]) / 2 / stats.norm.isf(0.05)
    np.testing.assert_allclose(reach[500:], loadings[500:], rtol=0.05)


def test_quantiles_invert_a_mixture_with_a_point_at_zero():
    rng = np.random.default_rng(0)
    weights, means = rng.dirichlet(np.full(3, 0.5), 40).T, rng.normal(0, 3, (3, 40))
    sds, means[0] = rng.uniform(0.1, 2, (3, 40)) * [[0], [1], [1]], 0
    for level in (0.05, 0.95):
        for i, x in enumerate(Normals(weights, means, sds).quantile(level)):
            parts = stats.norm(means[1:, i], sds[1:, i])
            below = integrate.quad(lambda u: weights[1:, i] @ parts.pdf(u), -25, x, limit=200)[0]  # noqa: B023
            assert below + weights[0, i] * (x > 0) - 1e-5 < level
            assert below + weights[0, i] * (x >= 0) + 1e-5 > level


@pytest.mark.parametrize("copies", [1, 5])
def test_copies_of_a_feature_are_its_neighbours(copies):
    X = np.repeat(np.random.default_rng(0).normal(size=(30, 1000 // copies)), copies, axis=1)
    left = left_in_samples(CenteredData(X), 30, 0, np.arange(1000))
    assert count_neighbours(*left, np.ones(1000)).mean() == pytest.approx(copies, rel=0.05)


def test_on_studies_from_the_prior_the_effects_are_calibrated():
    prior = Prior(scepticism=0, log_odds=-2.5, odds_spread=0.5)
    draw = pfa.simulation.model(1, p=400, rng=0).draw(40, rng=0)
    rounds = pfa.fit(draw.data, prior=prior).posterior.calibrate(80, rng=0)
    for name in ("any_feature", "top_feature", "pathway"):
        assert stats.kstest(rounds[name], "uniform").pvalue > 0.001
    excess = rounds["false"] - rounds["expected_false"]
    assert abs(excess.mean()) < 3.5 * excess.sem()


def test_noise_from_the_prior_has_the_variance_of_the_statistics():
    data, prior, rng = evidence(2), Prior(dense_chance=0), np.random.default_rng(0)
    noise = [np.mean(np.subtract(*draw_study(data, prior, rng)) ** 2) for _ in range(300)]
    assert np.median(noise) == pytest.approx(stats.t.var(22), rel=0.25)


def test_a_prior_that_contradicts_itself_cannot_be_drawn_from():
    with pytest.raises(ValueError, match="Lower one of the two"):
        draw_study(
            evidence(2), Prior(log_odds=9, odds_spread=0.1, scepticism=9), np.random.default_rng(0)
        )


def test_the_prior_is_small_frozen_and_documented():
    names = [field.name for field in dataclasses.fields(Prior)]
    assert len(names) <= 25
    assert [name for name in names if name not in Prior.__doc__] == []
    with pytest.raises(dataclasses.FrozenInstanceError):
        Prior().size = 1


@pytest.mark.parametrize("wrong", [{"dense_chance": 2}, {"size": -1}, {"tails": np.nan}])
def test_a_prior_names_its_wrong_number(wrong):
    with pytest.raises(ValueError, match=f"prior's {next(iter(wrong))}"):
        Prior(**wrong)


def test_every_number_of_the_prior_changes_the_answer():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(20, 3)) @ rng.normal(size=(3, 300)) + rng.normal(size=(20, 300))
    X = np.repeat(X, 2, axis=1) * rng.lognormal(0, 0.3, 600) + rng.normal(size=(20, 600))
    X[:, :60] += 3
    X += rng.normal(0, 0.1, 600)

    def answer(**changes):
        prior = Prior(**changes)
        result = pfa.fit(X, moderated=True, controls=np.arange(580, 600), prior=prior)
        assert result.posterior.prior == prior
        return np.append(result.local_fdr, result.select(1)["fdp"])

    default, changes = answer(), {"features_per_factor": 200, "most_factors": 2, "padding": 0}
    for name, value in dataclasses.asdict(Prior()).items():
        assert np.abs(answer(**{name: changes.get(name, value / 2)}) - default).max() > 1e-7, name
    with pytest.raises(ValueError, match=r"prior must be a pfatools\.posterior\.Prior"):
        pfa.fit(X, prior={"size": 3})
