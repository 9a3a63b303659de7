import io
import re
import sys

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz
from scipy.optimize import linprog

import pfatools as pfa
from pfatools._core import progress
from pfatools.covariance import CLIME
from pfatools.covariance._clime import solvers
from pfatools.covariance._clime.homotopy import Homotopy, bordered
from pfatools.errors import IndefiniteWarning, InputError, PFAWarning, SolverError

SOLVERS = ["direct", "HIGHS", "CLARABEL"]
pytestmark = pytest.mark.filterwarnings("ignore::pfatools.errors.IndefiniteWarning")


def autoregressive(n, p, seed=0):
    root = np.linalg.cholesky(toeplitz(0.6 ** np.arange(p)))
    return np.random.default_rng(seed).standard_normal((n, p)) @ root.T


def sample_covariance(X):
    return np.cov(X, rowvar=False, bias=True)


def plain_columns(S, penalty):
    beta, unit = cp.Variable(len(S)), cp.Parameter(len(S))
    constraints = [S @ beta - unit <= penalty, S @ beta - unit >= -penalty]
    problem = cp.Problem(cp.Minimize(cp.norm1(beta)), constraints)
    columns = []
    for unit.value in np.eye(len(S)):
        with np.errstate(invalid="ignore"):
            problem.solve(solver="HIGHS")
        columns.append(beta.value)
    return np.transpose(columns)


def exact_smallest_penalty(S):
    p = len(S)
    rows = np.block([[S, -np.ones((p, 1))], [-S, -np.ones((p, 1))]])
    cost = np.append(np.zeros(p), 1)
    return max(linprog(cost, rows, np.append(e, -e), bounds=(None, None)).fun for e in np.eye(p))


@pytest.mark.parametrize("solver", SOLVERS)
def test_matches_r(reference, solver):
    S = np.corrcoef(reference.X[:, :20], rowvar=False)
    fitted = CLIME(penalty=0.2, covariance="precomputed", solver=solver).fit(S)
    expected = np.array(reference.r["clime_first_20_columns_penalty_0.2"])
    np.testing.assert_allclose(fitted.precision_, expected, rtol=0, atol=1e-6)
    np.testing.assert_array_equal(fitted.precision_ == 0, expected == 0)
    np.testing.assert_allclose(fitted.covariance_ @ fitted.precision_, np.eye(20), atol=1e-10)


@pytest.mark.parametrize(
    ("n", "p", "penalty", "spread"),
    [(100, 30, 0.03, 0), (30, 60, 0.3, 0), (60, 25, 0.15, 2), (25, 40, 0.5, 0.5)],
)
def test_columns_solve_the_full_program_with_every_solver(n, p, penalty, spread):
    X = autoregressive(n, p) * np.logspace(0, spread, p)
    S = sample_covariance(X)
    plain = plain_columns(S, penalty)
    for solver in SOLVERS:
        columns = CLIME(penalty, solver=solver).fit(X).columns_
        assert np.abs(S @ columns - np.eye(p)).max() <= penalty + 1e-6
        np.testing.assert_allclose(np.abs(columns).sum(0), np.abs(plain).sum(0), rtol=1e-6)
        np.testing.assert_allclose(columns, plain, rtol=0, atol=1e-6)


def test_nearly_collinear_features_are_solved():
    noise = np.random.default_rng(0).standard_normal((80, 12))
    X = noise[:, :1] + 1e-3 * noise
    columns = CLIME(0.02).fit(X).columns_
    assert np.abs(sample_covariance(X) @ columns - np.eye(12)).max() <= 0.02 + 1e-6


def test_keeps_the_smaller_entry_of_each_pair():
    fitted = CLIME(0.1).fit(autoregressive(60, 12))
    size = np.abs(fitted.columns_)
    np.testing.assert_array_equal(fitted.precision_, fitted.precision_.T)
    np.testing.assert_array_equal(np.abs(fitted.precision_), np.minimum(size, size.T))


@given(st.integers(-100, 100), st.integers(0, 100))
def test_units_and_order_do_not_matter(exponent, seed):
    X = autoregressive(30, 8, seed)
    order = np.random.default_rng(seed).permutation(8)
    expected = CLIME(0.2).fit(X).precision_[np.ix_(order, order)]
    scaled = CLIME(0.2).fit(X[:, order] * 10.0**exponent).precision_
    np.testing.assert_allclose(scaled * 100.0**exponent, expected, atol=1e-8)


def test_standardizing_frees_the_estimate_from_each_unit():
    X, units = autoregressive(60, 10), np.logspace(-30, 30, 10)
    plain, scaled = (CLIME(standardize=True, n_folds=2).fit(data) for data in (X, X * units))
    assert scaled.penalty_ == plain.penalty_
    np.testing.assert_allclose(scaled.covariance_ / np.outer(units, units), plain.covariance_)


def test_path_equals_separate_fits_in_the_order_given():
    X, penalties = autoregressive(50, 20), [0.1, 0.4, 0.2]
    estimator = CLIME()
    for precision, penalty in zip(estimator.path(X, penalties), penalties, strict=True):
        np.testing.assert_allclose(precision, CLIME(penalty).fit(X).precision_, atol=1e-9)
    assert not hasattr(estimator, "precision_")


@pytest.mark.parametrize("solver", SOLVERS)
def test_infeasible_penalty_names_a_feasible_one_near_the_smallest(solver):
    X = autoregressive(12, 24) * np.linspace(1, 2, 24)
    smallest = exact_smallest_penalty(sample_covariance(X))
    for penalty in (0.01, 0.999 * smallest):
        with pytest.raises(InputError, match="no solution") as caught:
            CLIME(penalty, solver=solver).fit(X)
    advised = float(re.search(r"penalty=([\d.]+)", str(caught.value))[1])
    assert smallest <= advised <= 1.03 * smallest
    assert CLIME(advised, solver=solver).path(X, [advised]).any()


def test_duplicated_features_need_a_penalty_of_one_half():
    X = autoregressive(50, 5)
    with pytest.raises(InputError, match=r"penalty=0\.50"):
        CLIME(0.3).fit(np.column_stack([X, X[:, 0]]))


def test_cross_validation_skips_and_reports_infeasible_penalties():
    with pytest.warns(PFAWarning, match="skipped the penalties from 0.02"):
        fitted = CLIME(penalties=[0.01, 0.6, 0.02, 0.5], standardize=True).fit(
            autoregressive(20, 30)
        )
    assert fitted.infeasible_penalties_.tolist() == [0.02, 0.01]
    assert fitted.penalties_.tolist() == [0.6, 0.5]
    with pytest.raises(InputError, match="No candidate"):
        CLIME(penalties=[0.01]).fit(autoregressive(20, 30))


def test_cross_validation_minimises_the_held_out_likelihood_loss():
    X = autoregressive(60, 10)
    fitted = CLIME(n_folds=2).fit(X)
    expected = []
    for penalty in fitted.penalties_:
        halves = [(X[::2], X[1::2]), (X[1::2], X[::2])]
        fits = [(CLIME(penalty).fit(a).precision_, np.cov(b.T)) for a, b in halves]
        definite = all(np.linalg.eigvalsh(P)[0] > 0 for P, _ in fits)
        loss = np.mean([np.trace(S @ P) - np.linalg.slogdet(P)[1] for P, S in fits])
        expected.append(loss if definite else np.inf)
    np.testing.assert_allclose(fitted.losses_, expected)
    assert fitted.penalty_ == fitted.penalties_[np.argmin(expected)]
    whole_path = CLIME(penalties=0.8 ** np.arange(1, 26), n_folds=2).fit(X)
    assert len(fitted.losses_) < len(whole_path.losses_)
    assert fitted.penalty_ == pytest.approx(whole_path.penalty_)


@pytest.mark.parametrize(("n", "p", "spread"), [(80, 25, 0), (60, 25, 1), (90, 130, 0)])
def test_following_the_columns_solves_each_program(n, p, spread):
    X = autoregressive(n, p) * np.logspace(0, spread, p)
    matrix, unit = bordered(sample_covariance(X))
    homotopy = Homotopy(matrix, np.arange(p))
    for penalty in (0.7, 0.3, 0.29, 0.2 if p > n else 0.01):
        columns = homotopy.descend(penalty).T / unit
        np.testing.assert_allclose(columns, CLIME(penalty).fit(X).columns_, rtol=0, atol=1e-7)


def test_following_gives_up_the_infeasible_columns():
    X = autoregressive(50, 5)
    homotopy = Homotopy(bordered(sample_covariance(np.c_[X, X[:, 0]]))[0], np.arange(6))
    solved = homotopy.descend(0.3)
    assert len(solved) == len(homotopy.columns) > 0
    assert not {0, 5} & set(homotopy.columns)


def test_columns_that_go_astray_are_solved_by_highs(monkeypatch):
    X = autoregressive(60, 12)
    expected = CLIME(solver_options={"presolve": "off"}).fit(X).losses_
    np.testing.assert_allclose(CLIME().fit(X).losses_, expected)
    honest = Homotopy._note

    def forgetful(self, places, moving, passed):
        honest(self, places, moving, passed)
        self._variables.signs[::3] *= -1

    monkeypatch.setattr(Homotopy, "_note", forgetful)
    np.testing.assert_allclose(CLIME().fit(X).losses_, expected)


def test_standardized_data_are_standardized_in_each_fold():
    X = autoregressive(40, 6)
    X /= X.std(axis=0)
    halves = [(X[::2], X[1::2]), (X[1::2], X[::2])]
    fits = [(CLIME(0.3, standardize=True).fit(a).precision_, np.cov(b.T)) for a, b in halves]
    loss = np.mean([np.trace(S @ P) - np.linalg.slogdet(P)[1] for P, S in fits])
    np.testing.assert_allclose(CLIME(penalties=[0.3], n_folds=2).fit(X).losses_, [loss])


@pytest.mark.filterwarnings("ignore::pfatools.errors.PFAWarning")
@pytest.mark.parametrize("groups", [None, np.arange(12) % 2])
def test_few_samples_of_many_features_give_a_fit(groups):
    X = autoregressive(12, 60) * np.logspace(0, 1, 60)
    fitted = pfa.fit(X, groups=groups, covariance="clime").covariance_estimator
    assert np.linalg.eigvalsh(fitted.precision_)[0] > 0
    with pytest.raises(InputError, match="With standardize=True there always"):
        pfa.fit(X, groups=groups, covariance="clime", standardize=False)


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        ("direct", {"simplex_iteration_limit": 1}),
        ("CLARABEL", {"max_iter": 2}),
        ("SCS", {"eps_abs": 1e-2, "eps_rel": 1e-2}),
    ],
)
def test_a_solver_that_stops_short_is_an_error(solver, options):
    for penalty in (0.1, "cv"):
        with pytest.raises(SolverError, match="solver failed"):
            CLIME(penalty, solver=solver, solver_options=options).fit(autoregressive(60, 15))


@pytest.mark.parametrize("factor", [1.001, np.nan])
def test_a_wrong_answer_called_optimal_is_an_error(monkeypatch, factor):
    honest = solvers.DirectSolver.__call__

    def wrong(self, columns):
        honest(self, columns)
        columns[0].primal *= factor

    monkeypatch.setattr(solvers.DirectSolver, "__call__", wrong)
    with pytest.raises(SolverError, match="is off by"):
        CLIME(0.2).fit(autoregressive(60, 10))


def test_an_indefinite_estimate_is_reported():
    X = autoregressive(22, 20)  # Nearly singular, so the columns disagree.
    with pytest.warns(IndefiniteWarning):
        fitted = CLIME(0.05).fit(X)
    assert np.linalg.eigvalsh(fitted.precision_)[0] < 0


def test_a_singular_precision_is_kept_but_gives_no_covariance():
    # The first column is cheapest through the second feature, which has the larger variance.
    with pytest.warns(PFAWarning, match="singular"):
        fitted = CLIME(0.9, covariance="precomputed").fit([[1, 1.9], [1.9, 4]])
    np.testing.assert_allclose(fitted.precision_, [[0, 0], [0, 0.025]])
    for attribute in ("covariance_", "variances_"):
        with pytest.raises(InputError, match="standardize=True"):
            getattr(fitted, attribute)


def test_long_fits_show_progress_in_a_terminal(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    CLIME(0.3).fit(autoregressive(40, 10))
    assert "CLIME" in terminal.getvalue()


@pytest.mark.parametrize(
    ("options", "X", "message"),
    [
        ({"penalty": 1.0}, None, "penalty must be"),
        ({"penalty": "auto"}, None, '"cv"'),
        ({"penalties": [0.2, 0]}, None, "Each penalty"),
        ({"solver": "simplex"}, None, "HIGHS"),
        ({"solver_options": {"speed": 1}}, None, "speed"),
        ({"covariance": np.eye(3)}, None, "precomputed"),
        ({"covariance": "precomputed"}, np.eye(3), "no samples"),
        ({"covariance": "precomputed", "penalty": 0.2}, [[1, 2], [2, 1]], "negative eigenvalue"),
        ({"covariance": "precomputed", "penalty": 0.2}, [[1, 0], [0, 0]], "positive variances"),
        ({}, np.eye(10)[:, :2], "constant in a training fold"),
    ],
)
def test_bad_input(options, X, message):
    with pytest.raises(InputError, match=message):
        CLIME(**options).fit(autoregressive(30, 5) if X is None else X)
