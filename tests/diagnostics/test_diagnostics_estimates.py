"""The estimates against exact values, closed forms and slow literal versions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats

import pfatools as pfa
from pfatools._core.linalg import CenteredData
from pfatools.covariance._moments import unit_columns
from pfatools.diagnostics._context import Context
from pfatools.diagnostics._diagnose import CHECKS
from pfatools.diagnostics._fit_view import FitView
from pfatools.diagnostics._population import Population
from pfatools.diagnostics._refits import Refitter, one_refit
from pfatools.diagnostics._spectrum import (
    count_spikes,
    free_rows,
    low_rank_distance,
    population_eigenvalues,
)
from pfatools.diagnostics._theory.rates import subsample_error
from pfatools.diagnostics._trust.equal_covariance import _distance


@pytest.fixture(autouse=True, scope="module")
def few_studies():
    """Nothing here rests on the accuracy of the expected error."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Context, "n_studies", 3)
        yield


def checked(result, *names, rng=0, **options):
    context = Context(FitView(result), 0.01, pfa.diagnostics.Limits(), rng=rng, **options)
    return {name: CHECKS[name](context) for name in names}


def factor_rows(n, p, k, seed):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(n, k)) @ rng.uniform(-1, 1, (k, p)) + rng.normal(size=(n, p))
    return CenteredData(unit_columns(rows))


@given(st.integers(0, 99), st.integers(1, 4))
def test_free_rows_keep_the_cross_products(seed, rank):
    rng = np.random.default_rng(seed)
    basis, X = linalg.orth(rng.normal(size=(9, rank))), rng.normal(size=(9, 5))
    residuals = X - basis @ basis.T @ X
    rows = free_rows(residuals, basis)
    assert rows.shape == (9 - rank, 5)
    np.testing.assert_allclose(rows.T @ rows, residuals.T @ residuals, atol=1e-12)


@given(st.integers(0, 99))
def test_low_rank_distance_is_the_dense_norm(seed):
    A, B = np.random.default_rng(seed).normal(size=(2, 12, 3))
    assert low_rank_distance(A, B) == pytest.approx(np.linalg.norm(A @ A.T - B @ B.T, 2))


@pytest.mark.parametrize("k", [0, 1, 4])
def test_spikes_are_counted(k):
    counts = [count_spikes(factor_rows(60, 300, k, seed)) for seed in range(10)]
    assert min(counts) == np.median(counts) == k


def test_the_lift_of_a_spike_is_undone():
    # A spike of 20 among 1,000 unit variances shows as 20 (1 + 10 / 19) = 30.5 with 100 samples.
    rng, scale = np.random.default_rng(0), np.sqrt(np.append(20.0, np.ones(999)))
    data = [CenteredData(rng.normal(size=(100, 1000)) * scale) for _ in range(30)]
    found = [population_eigenvalues(each, 1, np.ones((1, 1)))[0] for each in data]
    assert abs(np.mean(found) - 20) < 3 * stats.sem(found)
    assert np.mean([each.eigenvalues[0] for each in data]) > 28


def test_the_population_knows_its_truth():
    population = Population.of(factor_rows(50, 80, 3, 0), k=2, n_spikes=3)
    matrix = population.latent @ population.latent.T + np.diag(population.noise)
    np.testing.assert_allclose(matrix.diagonal(), 1)
    values = np.linalg.eigvalsh(matrix)[::-1]
    assert population.residual_dependence == pytest.approx(np.linalg.norm(values[2:]) / 80)
    assert population.next_eigenvalue == pytest.approx(values[2])
    exact = pfa.factors.principal_loadings(matrix, 2)
    np.testing.assert_allclose(
        population.loadings @ population.loadings.T, exact @ exact.T, atol=1e-6
    )
    rng = np.random.default_rng(1)
    rows = np.vstack([population.sample(rng) for _ in range(400)])
    assert np.abs(rows.T @ rows / len(rows) - matrix).max() < 5 * np.sqrt(2 / len(rows))


@pytest.mark.parametrize("covariance", [None, "poet"])
def test_the_operator_error_is_the_dense_norm(covariance):
    data = factor_rows(40, 60, 2, 3)
    population, refitter = Population.of(data, 2, 2), Refitter(2, covariance)
    rows = unit_columns(population.sample(np.random.default_rng(0)))
    estimate = refitter(CenteredData(rows))[1]() if covariance else rows.T @ rows / len(rows)
    np.testing.assert_allclose(estimate.diagonal(), 1)
    truth = population.latent @ population.latent.T + np.diag(population.noise)
    exact = np.linalg.norm(estimate - truth, 2)
    assert 0.9 * exact < one_refit(population, refitter, (0, 0))[-1] <= exact * (1 + 1e-9)


@pytest.mark.parametrize("number", [1, 5])
def test_the_conditions_match_their_exact_values(number):
    model, found, exact, covered = pfa.simulation.model(number, p=200, rng=0), [], [], []
    for seed in range(16):
        result = pfa.fit(model.sample(60, seed), covariance="sample", n_factors=model.n_factors)
        report = checked(result, "C0", "C1", "C2", "C3", "C4", rng=seed, n_resamples=20)
        truth, details = pfa.simulation.true_conditions(result, model), report["C2"].details
        assert report["C1"].value == truth["C1"]
        assert report["C4"].value == pytest.approx(truth["C4_fitted"])
        found.append([report["C0"].value, details["subspace"], report["C3"].value])
        exact.append(truth[["C0", "subspace", "C3"]].to_numpy())
        intervals = [report["C0"].interval, details["subspace_interval"], report["C3"].interval]
        covered += [low <= x <= high for x, (low, high) in zip(exact[-1], intervals, strict=True)]
        assert report["C3"].details["weyl_bound"] > truth["C3"] / 2
    noise = 2 * stats.sem(exact) / np.mean(exact, axis=0)
    ratios = np.mean(found, axis=0) / np.mean(exact, axis=0)
    assert (np.abs(ratios - 1) < np.array([0.15, 0.15, 0.4]) + noise).all()
    assert np.mean(covered) >= 0.75


def test_a_known_covariance_gives_closed_forms():
    p, rho = 200, 0.5
    z = np.append(np.full(40, 6.0), np.random.default_rng(0).normal(0, 0.7, p - 40))
    result = pfa.fit_statistics(z, rho + (1 - rho) * np.eye(p), n_factors=1)
    report = pfa.diagnose(result, rng=0)
    assert report["C0"].value == pytest.approx((1 - rho) * np.sqrt(p - 1) / p)
    assert report["C0"].exponent == pytest.approx(0.5, abs=0.02)
    assert report["C1"].exponent == pytest.approx(-np.log(40 / p) / np.log(p))
    assert report["C4"].value == pytest.approx((1 - (1 + (p - 1) * rho) / p) ** -0.5)
    assert report["C2"].value == report["C3"].value == 0
    assert report.budget.parts.loc[["covariance", "variances"], "error"].max() < 1e-12
    assert "tails" not in report
    assert report.rates.empty


def test_delta_is_zero_while_a_factor_is_left_out():
    X = pfa.simulation.model(1, p=400, rng=0).sample(80, 0)
    deltas = [
        checked(pfa.fit(X, n_factors=k, covariance="sample"), "C0")["C0"].exponent for k in (1, 3)
    ]
    assert deltas == pytest.approx([0.0, 0.5], abs=0.08)


def test_the_signal_is_measured():
    draw = pfa.simulation.model(1, n_signals=100, noncentrality=5, signs="random", rng=0).draw(
        80, 0
    )
    check = checked(pfa.fit(draw.data, covariance="sample"), "signal")["signal"]
    assert check.value == pytest.approx(5 * np.sqrt(0.1), rel=0.1)
    assert check.details["null_proportion"] == pytest.approx(0.9, abs=3 / np.sqrt(1000))


def test_moments_and_autocorrelation_are_measured():
    rng = np.random.default_rng(0)
    report = checked(pfa.fit(rng.gamma(16, size=(400, 300)), n_factors=0), "tails", "serial")
    assert report["tails"].value == pytest.approx(6 / 16, abs=0.08)
    assert report["tails"].details["skewness"] == pytest.approx(2 / 4, abs=0.04)
    assert abs(report["serial"].value) < 3 / np.sqrt(400 * 300)
    noise = rng.normal(size=(201, 200))
    serial = checked(pfa.fit(noise[1:] + 0.5 * noise[:-1], n_factors=0), "serial")["serial"]
    assert serial.details["path"].loc[1:2].tolist() == pytest.approx([0.4, 0.0], abs=0.025)


def test_neighbours_are_counted_in_a_block():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 100))
    X[:, :12] += 2 * rng.normal(size=(200, 1))
    check = checked(pfa.fit(X, n_factors=0), "sparsity")["sparsity"]
    assert check.interval[0] == 12 <= check.value <= 13
    assert set(check.details["features"].index) <= set(range(12))


def test_the_distance_between_groups_has_its_closed_form():
    first, second = np.random.default_rng(0).normal(size=(2, 300, 40))
    value, (low, high) = _distance(first, 2 * second)
    assert value == pytest.approx(3 / np.sqrt(17), abs=high - low)
    assert high - low < 0.05


def test_overlap_is_accounted_for():
    # Means of m among n unit normals, with a planted bias of 3 / size.
    n, m = 40, 16
    x = np.random.default_rng(0).normal(size=(n, 40_000))
    first, second, whole = x[:m].mean(0) + 3 / m, x[-m:].mean(0) + 3 / m, x.mean(0) + 3 / n
    squares, exact = subsample_error(first, second, whole, m / n) ** 2, 1 / m + (3 / m) ** 2
    assert abs(squares.mean() - exact) < 3 * stats.sem(squares)
    assert np.mean((first - whole) ** 2) < 0.6 * exact


def true_subspace(model, n, p, seed):
    columns = np.random.default_rng(seed).permutation(model.p)[:p]
    estimate = np.corrcoef(model.sample(n, seed + 1)[:, columns].T)
    truth = model.correlation[np.ix_(columns, columns)]
    return pfa.simulation.true_conditions(estimate, truth, n_factors=3)["subspace"]


def test_the_rates_follow_the_theory_on_a_factor_model():
    model = pfa.simulation.model(1, p=300, rng=0)
    result = pfa.fit(model.sample(240, 0), covariance="sample")
    report = pfa.diagnose(result, rng=0)
    assert report.rates.loc[("subspace", "n"), "slope"] == pytest.approx(-0.5, abs=0.08)
    in_p = report.rate_fits["subspace", "p"]
    exact = [np.mean([true_subspace(model, 120, int(p), s) for s in range(8)]) for p in in_p.sizes]
    assert in_p.errors == pytest.approx(exact, rel=0.15)
    ratio = pfa.rates.omega(119, 300) / pfa.rates.omega(14, 300)
    assert report.rates.loc[("fdp", "n"), "theorem_4"] == pytest.approx(np.log(ratio) / np.log(8.5))
    # Carried on to all the samples, the trace meets C2's estimate, which is independent.
    traced = report.rate_fits["subspace", "n"].predict(239)
    assert traced == pytest.approx(report["C2"].details["subspace"], rel=0.15)
    assert report.budget.samples_to_halve_subspace == pytest.approx(4 * 240, rel=0.3)
    assert list(report.budget.theorems) == [f"Theorem {i}" for i in (1, 2, 3, 4)]


def test_the_budget_says_whether_more_samples_help():
    options, quick = {"covariance": "sample", "n_factors": 3}, {"rates": False, "n_resamples": 10}
    X = pfa.simulation.model(1, p=400, n_signals=20, rng=0).sample(150, 0)
    report = pfa.diagnose(pfa.fit(X, **options), rng=0, **quick)
    plenty = report.budget
    assert plenty.dominant in ("signal", "dependence")
    assert plenty.samples_to_halve is None
    assert "More samples will not" in plenty.explanation
    assert plenty.parts["share"].sum() == pytest.approx(1)
    assert plenty.parts["share"].min() >= 0
    assert plenty.parts["bias"].sum() == pytest.approx(report["error"].details["bias"])
    assert plenty.total == pytest.approx(np.sqrt(np.mean(report["error"].details["errors"] ** 2)))


def test_fourth_moments_have_their_closed_forms():
    # Samples scaled by s give products with E s^4 squared over E s^2 to the fourth: here 1.85.
    rng = np.random.default_rng(0)
    common = rng.normal(size=(300, 1)) * rng.uniform(0.5, 1, 400)
    for scale, ratio in ((1.0, 1.0), (np.tile([[1.0], [2.0]], (150, 1)), (8.5 / 2.5**2) ** 2)):
        result = pfa.fit(common + scale * rng.normal(size=(300, 400)), n_factors=1)
        check = checked(result, "moments")["moments"]
        assert check.details["ratios"]["products"] == pytest.approx(ratio, rel=0.08)
