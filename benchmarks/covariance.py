"""Each estimator's operator-norm error on its own class, over that of the sample covariance.

Run ``python benchmarks/covariance.py``. It exits with 1 unless each ratio is below 1 by three
standard errors. The strong index is shown for what it is, a tie, and is not a target.
"""

import sys
import warnings

import numpy as np
from measuring import table
from scipy.linalg import toeplitz

from pfatools import covariance
from pfatools.errors import PFAWarning

N, P, ROUNDS = 100, 100, 40
LAGS = np.arange(P)
VARIANCES = np.linspace(1, 3, P)
UNITS = np.outer(VARIANCES, VARIANCES)
PAIRS = np.kron(np.eye(P // 2), [[1, 0.7], [0.7, 1]])
INDEX = np.outer(np.linspace(0.1, 0.3, P), np.linspace(0.1, 0.3, P))
LOADINGS = np.random.default_rng(0).uniform(-0.5, 0.5, (P, 2))
TRUTHS = {
    "AR(0.6)": toeplitz(0.6**LAGS),
    "AR(0.2)": toeplitz(0.2**LAGS),
    "AR(0.2), unequal variances": toeplitz(0.2**LAGS) * UNITS,
    "correlated pairs": PAIRS,
    "correlated pairs, unequal variances": PAIRS * UNITS,
    "tridiagonal precision": np.linalg.inv(toeplitz((LAGS == 0) - 0.25 * (LAGS == 1))),
    "one weak factor": INDEX + np.diag(VARIANCES),
    "one strong factor": 25 * INDEX + np.diag(VARIANCES),
    "two factors": LOADINGS @ LOADINGS.T + np.eye(P),
}
CASES = [
    (covariance.Banding(), "AR(0.6)"),
    (covariance.Tapering(), "AR(0.6)"),
    (covariance.Thresholding(), "correlated pairs"),
    (covariance.AdaptiveThresholding(), "correlated pairs, unequal variances"),
    (covariance.NOVELIST(n_splits=25), "correlated pairs"),
    (covariance.CLIME(), "tridiagonal precision"),
    (covariance.LedoitWolf("identity"), "AR(0.2)"),
    (covariance.SchaferStrimmer(), "AR(0.2), unequal variances"),
    (covariance.LedoitWolf(), "one weak factor"),
    (covariance.LedoitWolf(), "one strong factor"),
    (covariance.FactorModel(2), "two factors"),
]


def error_ratios(estimator: covariance.CovarianceEstimator, truth: np.ndarray) -> np.ndarray:
    rng, root = np.random.default_rng(1), np.linalg.cholesky(truth)
    ratios = []
    for _ in range(5 if isinstance(estimator, covariance.CLIME) else ROUNDS):
        X = rng.standard_normal((N, P)) @ root.T
        error = np.linalg.norm(estimator.fit(X).covariance_ - truth, 2)
        ratios.append(error / np.linalg.norm(np.cov(X.T, bias=True) - truth, 2))
    return np.array(ratios)


def main() -> int:
    warnings.simplefilter("ignore", PFAWarning)
    missed, rows = False, []
    for estimator, name in CASES:
        ratios = error_ratios(estimator, TRUTHS[name])
        mean, error = ratios.mean(), ratios.std(ddof=1) / np.sqrt(len(ratios))
        rows.append([f"`{estimator}`", name, f"{mean:.3f} ± {error:.3f}"])
        missed |= name != "one strong factor" and mean + 3 * error >= 1
    table(["Estimator", "Truth", "Error ratio"], rows, "covariance_errors")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
