"""The iterated regressions of features with gaps agree with solving each one outright."""

import numpy as np
import pytest

from pfatools._statistics.cells import OwnDesigns
from pfatools._statistics.linear import LinearDesign
from pfatools.fdp._own_ridge import OwnRidges


@pytest.mark.parametrize("kind", ["gaps", "counts", "batch", "most"])
def test_coefficients_and_variances_are_those_of_the_whole_regression(kind):
    rng, n, k, m = np.random.default_rng(0), 80, 30, 40
    design = LinearDesign(np.eye(2)[np.arange(n) % 2], np.array([1.0, -1.0]))
    raw = np.hstack([design.matrix, np.eye(10)[np.arange(n) // 8, 1:] @ rng.normal(size=(9, 9))])
    scores = np.linalg.qr(np.hstack([raw, rng.normal(size=(n, k - 9))]))[0][:, 2:] * np.sqrt(n - 2)
    weights = (rng.random((n, m)) > (0.5 if kind == "most" else 0.05)) * 1.0
    if kind == "counts":
        weights = rng.lognormal(0, 0.3, (n, m))
    if kind == "batch":
        weights[:8, ::2] = 0
    prior = np.tile(np.append(np.full(9, 3.0), np.linspace(40, 400, k - 9)), (m, 1))
    ridges = OwnRidges(OwnDesigns(design, weights), weights, scores, prior)
    assert ridges._outright.all() == (kind == "most")

    target = rng.normal(size=(m, k)) * np.sqrt(n)
    found = ridges.solve(prior, target, 2, ridges.solve(prior, target, 2))
    columns = np.hstack([design.matrix, scores])
    for j, variances in enumerate(ridges.variances(prior)):
        whole = columns.T * weights[:, j] @ columns + np.diag(np.append([0, 0], prior[j]))
        covariance = np.linalg.inv(whole)[2:, 2:]
        errors = (found[j] - covariance @ target[j]) / np.sqrt(covariance.diagonal())
        assert np.abs(errors).max() < 0.01
        assert variances.sum() == pytest.approx(covariance.trace(), rel=0.03)
