"""
A first analysis
================

A trial gave a drug to 20 patients and a placebo to 20 others, and measured 2,000 genes in each.
Which genes does the drug change? We want one list, and an estimate of the share of that list that
is false. This share is the false discovery proportion (FDP).

The data
--------
The data are simulated, so that the answer can be checked at the end. Rows are samples, columns are
genes, and the values are on a log scale. Three hidden factors, such as the mix of cells in a
sample, make the genes correlated. The drug changes 300 genes, some much and many only a little.
"""

from math import ceil, floor

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import pfatools as pfa

rng = np.random.default_rng(0)
n, p = 40, 2000
noise = rng.normal(size=(n, 3)) @ rng.uniform(-1, 1, size=(3, p)) + rng.normal(size=(n, p))
X = pd.DataFrame(8 + 0.5 * noise, columns=[f"gene_{j}" for j in range(p)])
arm = np.repeat(["drug", "placebo"], n // 2)
changed = X.columns[:300]
real_effect = pd.Series(rng.normal(0, 0.6, len(changed)), changed).reindex(X.columns, fill_value=0)
X.loc[arm == "drug"] += real_effect

# %%
# Fit
# ---
# :func:`~pfatools.fit` runs a t test for each gene, and learns from the residuals how the genes
# move together. ``compare`` says that an effect is the drug's mean less the placebo's.

result = pfa.fit(X, groups=arm, compare=("drug", "placebo"))
print(result.summary())

# %%
# The answer is the line that starts with "Selected". It gives the length of the list, the share of
# it that is estimated to be false, and an interval for that share. The lines "PFA" and "BH" say
# what two other methods would select. The line "Dependence" counts more factors than the three that
# we planted. That is by design: the model takes a generous number, and shrinks the weak ones.
#
# The list
# --------
# :meth:`~pfatools.Result.select` returns the list, with the most convincing gene first. Its
# argument is the FDP that you are willing to accept.

selected = result.select(0.1)
print(selected[["effect", "posterior_effect", "pvalue", "local_fdr"]])

# %%
# ``local_fdr`` is the probability that this gene is a false discovery. Its mean over the list is
# the estimated FDP. The first genes are all but certain, and the last ones are much more doubtful
# than the list as a whole. ``selected.to_csv("selected.csv")`` would save the table.
#
# In the plot, ``method=[]`` leaves out the curves of the other methods.

_, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
result.plot(left, method=[], recommended=True)
pfa.plots.volcano(result, right)

# %%
# On the left, the estimated FDP rises as the list grows, and the list ends where it meets the
# target. On the right, the selected genes are not simply those with the smallest p-values. The
# hidden factors pushed some unchanged genes up and hid some real effects, and the list allows for
# both.
#
# The effects
# -----------
# ``effect`` is the raw difference of the means. ``posterior_effect`` takes out what the hidden
# factors added, and allows for the luck that brings a gene to the top.
# The black marks are the truth.

ax = pfa.plots.effects(result, top=12)
shown = [label.get_text() for label in ax.get_yticklabels()]
ax.plot(real_effect[shown], range(12), "k|", markersize=12)

# %%
# Check
# -----
# :func:`~pfatools.diagnose` simulates studies like this one from its own noise, and reports how far
# the estimate is from the truth in them. ``method="posterior"`` names the estimate that ``select``
# uses. ``rates=False`` skips a slow part that only concerns the paper's theory.

report = pfa.diagnose(result, method="posterior", rates=False, rng=0)
print(report.summary().split("\n\n")[0])

# %%
# The rest of the report lists the checks behind that verdict, which :doc:`/diagnostics` explains.
#
# The truth
# ---------
# Only a simulation lets us count the false discoveries. For comparison, we also count those of
# Benjamini and Hochberg's rule at the same level.

lists = {
    "select(0.1)": selected.index,
    "Benjamini-Hochberg at 10%": X.columns[result.to_frame()["benjamini_hochberg"] <= 0.1],
}
truth = pd.DataFrame(
    [(len(genes), genes.isin(changed).sum()) for genes in lists.values()],
    index=list(lists),
    columns=["genes", "really changed"],
)
truth["real FDP"] = 1 - truth["really changed"] / truth["genes"]
print(truth.to_string(formatters={"real FDP": "{:.1%}".format}))

# %%
# Conclusion
# ----------
# The real FDP of our list lies inside its interval, and the list holds more of the changed genes
# than the classical one does. This is what we would write:

answer = result.summary(0.1)
low, high = answer.interval
print(
    f"We selected {answer.n_selected} of {p:,} genes, with an estimated false discovery\n"
    f"proportion of {answer.fdp:.0%} (90% interval {floor(100 * low)}% to {ceil(100 * high)}%)."
)

plt.show()
# sphinx_gallery_start_ignore
assert report.trusted
misses = selected[["effect", "posterior_effect"]].sub(real_effect[selected.index], axis=0).abs()
assert misses["posterior_effect"].mean() < misses["effect"].mean()
assert not answer.notes
assert low < truth["real FDP"].iloc[0] < high
assert truth["really changed"].iloc[0] > truth["really changed"].iloc[1]
assert selected["local_fdr"].iloc[0] < 0.001 < 0.3 < selected["local_fdr"].iloc[-1]
assert result.pvalues.drop(selected.index).min() < selected["pvalue"].max()
# sphinx_gallery_end_ignore

# %%
# :doc:`/reporting` has a paragraph for the methods section. To start from a file of your own,
# follow :doc:`a real study <plot_07_nci60>`.
