"""
RNA-seq counts
==============

Counts cannot be tested as they are. Samples are sequenced to different depths, and a low count is
noisier than a high one. ``counts=True`` allows for both, and the rest of the analysis is unchanged.

The data
--------
We simulate 12 treated and 12 control samples of 3,000 genes, with negative binomial counts. Two
hidden factors make the genes correlated, and the treatment changes 300 genes. The treated samples
happen to be sequenced about twice as deeply.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import pfatools as pfa

rng = np.random.default_rng(0)
n, p = 24, 3000
arm = np.repeat(["treated", "control"], n // 2)
log2_change = np.append(rng.normal(0, 1, 300), np.zeros(p - 300))
hidden = rng.normal(size=(n, 2)) @ rng.normal(0, 0.4, size=(2, p))
depth = rng.uniform(0.7, 1.3, n) * np.where(arm == "treated", 2, 1)
mean = depth[:, None] * 2 ** (rng.normal(5, 2.5, p) + hidden)
mean[arm == "treated"] *= 2**log2_change
counts = pd.DataFrame(
    rng.negative_binomial(10, 10 / (10 + mean)), columns=[f"gene_{j}" for j in range(p)]
)
changed = counts.columns[:300]
print(counts.iloc[:4, :6])

# %%
# Fit
# ---
# Give ``fit`` the raw counts, and not counts per million or their logarithms. It does three things
# before it tests:
#
# 1. It sets aside, with a warning, the genes that have too few reads to be tested.
# 2. It turns the rest into log2 counts per million. The library sizes are adjusted by the trimmed
#    mean of M-values (TMM), so that a few abundant genes do not distort them.
# 3. It weights each value by its precision, which it reads from the trend of the variance in the
#    mean. This is the method called voom.
#
# ``moderated=True`` also lets the genes share information on their variances, as limma does. It
# helps most when samples are few.

result = pfa.fit(counts, groups=arm, compare=("treated", "control"), counts=True, moderated=True)
print(result.summary())

# %%
# The list
# --------
# Effects are log2 fold changes. With ``minimum=1``, the list is of genes that change more than
# twofold, and a smaller change counts as false.

selected, twofold = result.select(0.1), result.select(0.1, minimum=1)
real_change = pd.Series(log2_change, counts.columns)
too_small = (real_change[twofold.index].abs() <= 1).mean()
print(f"{len(twofold)} genes, of which {too_small:.0%} really change twofold or less.")

table = result.to_frame()
_, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
pfa.plots.volcano(result, left, minimum=1)
right.plot([-3, 3], [-3, 3], color="0.6", linewidth=0.8)
right.scatter(real_change[selected.index], selected["posterior_effect"], s=8)
right.set(xlabel="Real log2 fold change", ylabel="Posterior effect")

# %%
# The right panel shows that the effects of the selected genes are estimated on the right scale.
#
# The truth
# ---------
# We compare the list with Benjamini and Hochberg's on the same p-values, which is the usual
# analysis with voom, and with a careless one that only takes logarithms.

careless = pfa.fit(np.log2(counts[table["pvalue"].dropna().index] + 0.5), groups=arm)
lists = {
    "counts=True, select(0.1)": selected.index,
    "counts=True, Benjamini-Hochberg": table.index[table["benjamini_hochberg"] <= 0.1],
    "logarithms only, select(0.1)": careless.select(0.1).index,
}
truth = pd.DataFrame(
    [(len(genes), genes.isin(changed).sum()) for genes in lists.values()],
    index=list(lists),
    columns=["genes", "really changed"],
)
truth["real FDP"] = 1 - truth["really changed"] / truth["genes"]
print(truth.to_string(formatters={"real FDP": "{:.1%}".format}))

plt.show()
# sphinx_gallery_start_ignore
low, high = result.summary().interval
assert low < truth["real FDP"].iloc[0] < high
assert truth["really changed"].iloc[0] > truth["really changed"].iloc[1]
assert truth["real FDP"].iloc[2] > 0.5
assert len(result.set_aside) > 0
assert too_small <= result.posterior_interval(twofold, rng=0)[1]
# sphinx_gallery_end_ignore

# %%
# Conclusion
# ----------
# With ``counts=True``, the real FDP lies inside the summary's interval, and the list holds more of
# the changed genes than Benjamini and Hochberg's does. With logarithms alone, the difference in
# depth passes for an effect, and most of the list is false. At the command line, the options are
# ``--counts --moderated``. :doc:`/study-designs` has the formulas, and measurements on real counts.
