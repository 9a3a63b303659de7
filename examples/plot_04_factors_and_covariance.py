"""
Choosing k and a covariance estimator
=====================================

The paper's estimate of the false discovery proportion (FDP) depends on two choices: the number of
hidden factors :math:`k`, and the estimator of the covariance. This page shows how to change them,
and how much each matters. If you only want the list from ``select``, you can skip it, because that
list takes a generous number of factors by itself and uses no covariance estimator.

Look at the eigenvalues
-----------------------
The data have 50 samples and three factors. Each factor shows as a large eigenvalue of the features'
correlation matrix. ``with_factors`` refits with another number of factors, or with another
:doc:`rule </analysis>` for choosing it.
"""

import matplotlib.pyplot as plt

import pfatools as pfa
from pfatools.covariance import POET, Tapering
from pfatools.simulation import Method, format_table, run_study, summarize

X = pfa.simulation.model(1, p=500, noncentrality=4, rng=0).sample(50, rng=1)
result = pfa.fit(X)
chosen = {rule: result.with_factors(rule).n_factors for rule in ("ratio", "tolerance", "bai_ng")}
print(chosen)

_, (left, right) = plt.subplots(1, 2, figsize=(8, 3.4), layout="constrained")
pfa.plots.scree(result, left)
result.plot(right, n_factors=[0, 1, 3, 10], top=100)

# %%
# The three rules agree here. On real data they often do not, and the curves then show how much
# hangs on the choice.
#
# What a wrong k costs
# --------------------
# One data set cannot say which curve is right, so we simulate 100 like it. In each, we compare
# three estimates with the real FDP of the features with p-values up to 0.01.

grid = {"model": 1, "p": 500, "n": 50, "noncentrality": 4}
sizes = [0, 1, 2, 3, 5, 10]
names = ["pfa", "corrected"]
methods = {f"{name} {k}": Method(name, n_factors=k) for name in names for k in sizes}
methods["posterior"] = Method("posterior")
by_k = summarize(run_study(grid, methods, rounds=100, rng=0)).set_index("method")

_, axes = plt.subplots(1, 2, figsize=(8, 3.4), layout="constrained")
for ax, measure in zip(axes, ["mean_absolute_error", "bias"], strict=True):
    for name in names:
        points = 100 * by_k.loc[[f"{name} {k}" for k in sizes], [measure, f"{measure}_se"]]
        ax.errorbar(sizes, *points.to_numpy().T, marker="o", markersize=4, label=name)
    ax.axhline(100 * by_k.loc["posterior", measure], color="C3", linestyle="--", label="posterior")
    ax.axhline(0, color="0.6", linewidth=0.8)
    ax.set(xlabel="k", xticks=sizes, ylabel=f"{measure.replace('_', ' ').capitalize()} (points)")
axes[0].legend(frameon=False)

# %%
# Too few factors leave dependence out. Too many absorb noise, and the paper's estimate then falls
# short of the truth, which is the dangerous side. The corrected estimate allows for that. The
# posterior takes its own number of factors, for which :math:`k` is only a floor. It has the least
# error, though in this setting it also runs somewhat low.
#
# The covariance estimator
# ------------------------
# Pass ``covariance=`` a name, or an estimator with your own settings. We try five on the factor
# model, and on features that are correlated only with their neighbours. The runner warns if a
# method gave warnings in any round.

estimators = {
    "poet": "poet",
    "poet, hard": POET(n_factors=3, constant=1.5, rule="hard"),
    "sample": "sample",
    "ledoit_wolf": "ledoit_wolf",
    "tapering": Tapering(bandwidth=20, taper="triangle"),
}
methods = {name: Method(covariance=each, n_factors=3) for name, each in estimators.items()}
grid["model"] = {"factors": 1, "neighbours": "banded"}
by_estimator = summarize(run_study(grid, methods, rounds=40, rng=0))
print("Mean absolute error in points, with its standard error:")
print(format_table(by_estimator, "mean_absolute_error"))

plt.show()
# sphinx_gallery_thumbnail_number = 2
# sphinx_gallery_start_ignore
error, bias = by_k["mean_absolute_error"], by_k["bias"]
assert set(chosen.values()) == {3}
assert error["pfa 3"] < min(error["pfa 0"], error["pfa 1"], error["pfa 10"])
assert bias["pfa 10"] < bias["pfa 3"] - 0.03 < -0.03
assert abs(error["corrected 10"] - error["corrected 3"]) < 0.01
assert error.idxmin() == "posterior"
assert -0.05 < bias["posterior"] < 0
assert len({result.with_factors(k).fdp(0.01, "posterior") for k in (0, 3, 5)}) == 1
table = by_estimator.pivot(index="method", columns="model", values="mean_absolute_error")
assert table.drop("tapering").std().max() < 0.01
assert table.loc["tapering", "factors"] > 1.5 * table.loc["poet", "factors"]
assert table.loc["tapering", "neighbours"] > 0.75 * table.loc["poet", "neighbours"]
# sphinx_gallery_end_ignore

# %%
# Conclusion
# ----------
# For the paper's estimate, the number of factors mattered more than the estimator. It uses only the
# leading eigenvalues and eigenvectors, on which the general-purpose estimators nearly agree.
# Tapering assumes that only neighbours are correlated: it gained little where that was right, and
# did harm where it was wrong. So keep the default estimator, and take :math:`k` from the
# eigenvalues. The posterior needed neither choice, and erred less than the paper's estimate with
# the right :math:`k`. To run such a comparison on your own noise, see
# :func:`~pfatools.simulation.model_from_data`.
