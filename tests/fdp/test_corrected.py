"""The corrected estimate, against simulations with a known truth."""

import numpy as np
import pytest

import pfatools as pfa
from pfatools.fdp._corrected import _hold_one_out


def fits(model, n, rounds, **options):
    for seed in range(rounds):
        draw = model.draw(n, rng=seed)
        yield draw, pfa.fit(draw.data, covariance="sample", **options)


def standard_error(values):
    return np.std(values, ddof=1) / np.sqrt(len(values))


@pytest.fixture(scope="module")
def model():
    return pfa.simulation.model(1, p=600, rng=0)


def test_holding_out_from_the_spectrum_is_holding_out_a_row():
    X = np.random.default_rng(0).standard_normal((12, 50)) * np.linspace(0.2, 3, 12)[:, None]
    left, singular, _ = np.linalg.svd(X, full_matrices=False)
    direction = left.sum(axis=1) / np.sqrt(12)
    row = direction @ X
    components = np.linalg.svd(X - np.outer(direction, row))[2][:3]
    share = 1 - np.sum((components @ row) ** 2) / np.sum(row**2)
    assert _hold_one_out(singular**2, 3, 12)[0] == pytest.approx(share)


def test_without_factors_the_corrected_method_is_the_t_test(reference):
    result = pfa.fit(reference.X, n_factors=0)
    np.testing.assert_allclose(result.corrected_pvalues, result.pvalues)
    assert result.false_discoveries(0.01, "corrected", cap=False) == pytest.approx(0.8)


@pytest.mark.parametrize("k", [3, 6])
def test_corrected_pvalues_are_uniform_where_the_papers_are_not(model, k):
    rates = np.array(
        [
            [np.mean(result.corrected_pvalues <= t) for t in (0.01, 0.1, 0.5)]
            + [np.mean(result.factor_adjusted_pvalues <= 0.01)]
            for _, result in fits(model.with_signals(0), 30, 40, n_factors=k)
        ]
    )
    for column, t in enumerate((0.01, 0.1, 0.5)):
        assert abs(rates[:, column].mean() - t) < 4 * standard_error(rates[:, column])
    assert rates[:, 3].mean() > 0.01 + 4 * standard_error(rates[:, 3])


@pytest.mark.parametrize("statistic", ["t", "z"])
def test_too_many_factors_bias_the_papers_count_but_not_the_corrected(model, statistic):
    errors = np.array(
        [
            [result.false_discoveries(0.01, name, cap=False) for name in ("pfa", "corrected")]
            - np.float64(result.rejections(0.01))
            for _, result in fits(model.with_signals(0), 40, 80, n_factors=8, statistic=statistic)
        ]
    )
    assert errors[:, 0].mean() < -4 * standard_error(errors[:, 0])
    assert abs(errors[:, 1].mean()) < 4 * standard_error(errors[:, 1])


@pytest.mark.parametrize("top", [[9.0, 5, 3], [9.0, 9, 9], [1e7, 2, 2], [2.0, 2, 2]])
def test_the_held_out_row_agrees_with_a_whole_eigendecomposition(top):
    eigenvalues, k, dof = np.append(top, np.linspace(2, 0.5, 9) - 0.1), 3, 12
    row = np.sqrt(eigenvalues / dof)
    values, vectors = np.linalg.eigh(np.diag(eigenvalues) - np.outer(row, row))
    parts = (row @ vectors) ** 2
    claimed = values[:-k].sum() / (dof - 1 - k) * (1 + np.sum(parts[-k:] / values[-k:]))
    expected = parts[:-k].sum() / parts.sum(), parts[:-k].sum() / claimed
    assert _hold_one_out(eigenvalues, k, dof) == pytest.approx(expected, rel=1e-6)
