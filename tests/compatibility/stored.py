"""Store results and a study with whichever pfatools is imported, beside the numbers they hold.

To hold a new release, run this once with that release installed, and commit what it writes::

    python tests/compatibility/stored.py
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import pfatools as pfa

HERE = Path(__file__).parent
STUDY = {
    "settings": {"model": 1, "p": 60, "n": 20},
    "methods": ["pfa", "corrected", "efron", "oracle"],
    "rounds": 3,
    "rng": 0,
}


def fits():
    """One small fit for each part that a saved file can have."""
    rng, n, p = np.random.default_rng(0), 18, 30
    X = pd.DataFrame(rng.normal(size=(n, 2)) @ rng.normal(size=(2, p)) + rng.normal(size=(n, p)))
    X, two, three = X.add_prefix("g").rename("s{}".format), ["a", "b"] * 9, ["a", "b", "c"] * 6
    X.iloc[::2, :6] += 4
    gaps, weights = X.mask(rng.random((n, p)) < 0.05), rng.uniform(0.5, 2, (n, p))
    yield "counts", pfa.fit(rng.poisson(np.exp(5 + X / 4)), groups=two, counts=True)
    yield "weights", pfa.fit(X, groups=two, weights=weights, alternative="greater")
    yield "robust", pfa.fit(X, groups=two, robust=True)
    yield "controls", pfa.fit(X, groups=two, controls=X.columns[20:], confounded=True)
    yield "f_with_gaps", pfa.fit(gaps, groups=three, missing="keep", moderated=True)
    yield "poet", pfa.fit(X, covariance=pfa.covariance.POET(2, 0.8), statistic="z")
    yield "clime", pfa.fit(X, covariance=pfa.covariance.CLIME(0.6))
    yield "known", pfa.fit_statistics(X.mean() * n**0.5, X.cov(), n_factors=2, dof=n - 1)
    if hasattr(pfa, "posterior"):
        yield "blocks", pfa.fit(X, groups=two, blocks=np.arange(n) // 3, normalize="median")
        yield "welch", pfa.fit(X, groups=two, equal_variance=False)


def numbers(result):
    """What a file must give back. It holds its list since 0.3.0, but not the posterior's model."""
    anew = "posterior_|sign_error" if hasattr(pfa, "posterior") else "local_fdr"
    table = result.to_frame().filter(regex=f"^(?!{anew})").astype(float)
    return {
        **table.iloc[::4].to_dict("list"),
        "fdp": result.fdp([0.01, 0.2], cap=False).tolist(),
        "corrected fdp": result.fdp([0.01, 0.2], "corrected", cap=False).tolist(),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", pfa.errors.PFAWarning)
    (folder := HERE / f"stored_{pfa.__version__}").mkdir()
    pfa.simulation.run_study(**STUDY, path=folder / "study.jsonl")
    for name, result in fits() if hasattr(pfa, "load") else ():
        result.save(folder / f"{name}.pfa")
        record = {"settings": result.settings, "numbers": numbers(result)}
        (folder / f"{name}.json").write_text(json.dumps(record) + "\n", encoding="utf-8")
