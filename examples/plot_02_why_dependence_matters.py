"""
Why dependence matters
======================

The false discovery *proportion* (FDP) is the share of one list that is false. The false discovery
*rate* is its average over repeats of the study, but you ran the study only once. With independent
tests that hardly matters, since every repeat has about the same FDP. With correlated tests it does.

We repeat two studies 300 times, each with 1,000 tests and 50 real effects. In one the tests are
independent. In the other they share a hidden factor, which correlates every pair at 0.49.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

import pfatools as pfa

models = {
    name: pfa.simulation.model("one_factor", p=1000, loading=loading, noncentrality=5, rng=0)
    for name, loading in {"independent": 0.0, "correlated": 0.7}.items()
}

# %%
# The average is controlled, and your study is not
# ------------------------------------------------
# Here is the real FDP of the list that Benjamini and Hochberg's rule selects at 10%.

rng = np.random.default_rng(0)


def real_fdp(model: pfa.simulation.Model) -> float:
    draw = model.draw(100, rng=rng)
    selected = pfa.fdp.qvalues(draw.pvalues, "benjamini_hochberg") <= 0.1
    return draw.null[selected].sum() / max(selected.sum(), 1)


realized = pd.DataFrame({name: [real_fdp(models[name]) for _ in range(300)] for name in models})
print(realized.describe(percentiles=[0.5, 0.95]).drop("count").map("{:.1%}".format))

_, axes = plt.subplots(1, 2, figsize=(8, 3.2), sharey=True, layout="constrained")
for ax, name in zip(axes, realized, strict=True):
    ax.hist(realized[name], bins=np.linspace(0, 1, 41), log=True)
    ax.axvline(0.1, color="0.2", linestyle=":")
    ax.set(title=f"{name.capitalize()} tests", xlabel="Real FDP of a list selected at 10%")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
axes[0].set_ylabel("Repeats (log scale)")

# %%
# The rule keeps its promise about the mean in both studies. But with correlated tests most lists
# are cleaner than it says, and a few are mostly false: the factor came out large, and pushed
# hundreds of nulls past the threshold together.
#
# The factor can be seen
# ----------------------
# Since the factor moves all the statistics, its value in *this* study can be estimated from them.
# Principal factor approximation (PFA) does so, and counts the false discoveries to expect given
# that value. The posterior estimate, which ``select`` uses, also asks of each feature whether it
# lies where the factor would put a null. We compare both with the usual estimate :math:`pt / R(t)`,
# where :math:`R(t)` of the :math:`p` tests have p-values up to :math:`t = 0.01`. Each point
# is one of 100 repeats of the correlated study.

methods = {"Independence": "independence", "PFA": "pfa", "Posterior": "posterior"}
grid = {"model": models["correlated"], "n": 100}
rows = pfa.simulation.run_study(grid, methods, rounds=100, t=0.01, rng=0)
rounds, errors = dict(list(rows.groupby("method", observed=True))), {}

_, axes = plt.subplots(1, 3, figsize=(10, 3.6), sharey=True, layout="constrained")
for ax, name in zip(axes, methods, strict=True):
    truth, estimate = rounds[name]["truth"], rounds[name]["estimate"]
    errors[name] = (estimate - truth).abs().mean()
    ax.plot([0, 1], [0, 1], color="0.6", linewidth=0.8)
    ax.scatter(truth, estimate, s=10, alpha=0.6)
    ax.set(title=f"{name}: off by {100 * errors[name]:.1f} points", xlabel="Real FDP")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
axes[0].set_ylabel("Estimated FDP")

plt.show()
# sphinx_gallery_thumbnail_number = 2
# sphinx_gallery_start_ignore
assert (realized.mean() < 0.1 + 2 * realized.sem()).all()
assert realized["correlated"].median() < 0.05
assert realized["correlated"].max() > 0.5 > realized["independent"].max()
assert rounds["Independence"]["truth"].corr(rounds["Independence"]["estimate"]) < -0.5
assert errors["Posterior"] < errors["PFA"] < errors["Independence"] / 4
worst = rounds["PFA"].nlargest(2, "truth")
assert (worst["estimate"] < worst["truth"] - 0.1).all()
# sphinx_gallery_end_ignore

# %%
# Conclusion
# ----------
# Under dependence the FDP swings from study to study. The usual estimate moves the *wrong way*:
# false rejections raise :math:`R(t)`, so it is most reassuring when the list is worst. PFA follows
# the real FDP with less than a quarter of the error, though it falls short in the worst repeats,
# where chance made the factor largest. The posterior follows it more closely still.
