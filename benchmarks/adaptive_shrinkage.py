"""Adaptive shrinkage, the rival of the posterior mean: Stephens (2017), Biostatistics 18, 275."""

import numpy as np
from scipy import special


def shrunken(effects: np.ndarray, pvalues: np.ndarray) -> np.ndarray:
    """Return posterior means under a scale mixture of normals, fitted to independent features.

    The grid of scales and the prior weight of 10 on zero are the paper's. Each standard error is
    the one at which a normal test would give the p-value of the t test.
    """
    z = -special.ndtri(np.maximum(pvalues, 1e-300) / 2)
    used = (z > 0) & (effects != 0)
    seen, variances = effects[used, None], (effects[used] / z[used])[:, None] ** 2
    least = np.sqrt(variances.min()) / 10
    most = max(2 * np.sqrt(max((seen**2 - variances).max(), 0)), 8 * least)
    scales = np.append(0, most * 2 ** -np.arange(0, np.log2(most / least) + 0.5, 0.5))
    totals = variances + scales**2
    likelihood = special.softmax(-(seen**2 / totals + np.log(totals)) / 2, axis=1)
    weights, favoured = np.full(len(scales), 1 / len(scales)), 9 * (scales == 0)
    for _ in range(5000):
        before = weights
        weights = weights * (1 / (likelihood @ weights) @ likelihood) + favoured
        weights /= weights.sum()
        if np.abs(weights - before).max() < 1e-6:
            break
    means = np.zeros(len(effects))
    means[used] = (
        seen[:, 0] * ((likelihood * scales**2 / totals) @ weights) / (likelihood @ weights)
    )
    return means
