"""
The paper's breast cancer analysis
==================================

Section 5 of Fan & Han compares 3,226 genes between 7 tumours with a BRCA1 mutation and 8 with a
BRCA2 mutation (Hedenfalk et al. 2001). It puts the false discovery proportion (FDP) of the top 40
genes at 0.02%. We reproduce that figure, and then show why several percent is the better answer.

Get the data
------------
The data do not come with pfatools. They are ``Hedenfalk`` in the R package Equalden.HD:

.. code-block:: r

    install.packages("Equalden.HD")
    data(Hedenfalk, package = "Equalden.HD")
    rownames(Hedenfalk) <- sprintf("g%04d", 1:3226)
    colnames(Hedenfalk) <- c(paste0("BRCA1_", 1:7), paste0("BRCA2_", 1:8))
    write.csv(Hedenfalk, "hedenfalk.csv")

Give the file's folder as this script's argument, or in the environment variable ``PFATOOLS_DATA``.
This copy has no clone IDs, so genes are named by their row, and our lists cannot be matched with
the paper's by name.
"""

import os
import sys
import warnings
from itertools import combinations
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import pfatools as pfa

given = sys.argv[1] if len(sys.argv) > 1 else os.environ.get("PFATOOLS_DATA")
path = Path(given or ".", "hedenfalk.csv")
if not path.is_file():
    print(f"Not run: there is no {path}. The top of this script says how to make it.")
    sys.exit(1 if given else 0)

ratios = pfa.read_matrix(path, features="rows")
mutation = ratios.index.str[:5]

# %%
# The published analysis
# ----------------------
# Its numbers follow from the unlogged ratios, with the statistics referred to the normal. This is
# the paper's Figure 2, for one to five factors. With only 15 samples, pfatools warns that four
# factors are too many, and that the paper's adjusted p-values are too small. We silence those two
# warnings, as we mean to follow the paper.

warnings.filterwarnings("ignore", r"\d factors are many|The paper's factor-adjusted")
paper = pfa.fit(ratios, groups=mutation, statistic="z", standardize=False, n_factors=1)
top = [40, 200, 1000]
for count, fdp in zip(top, paper.fdp(paper.threshold(top)), strict=True):
    print(f"FDP of the top {count}: {fdp:.2%}")


def draw_curves(adjusted: bool) -> None:
    _, axes = plt.subplots(1, 2, figsize=(8, 3.4), layout="constrained")
    for ax, quantity in zip(axes, ["fdp", "false_discoveries"], strict=True):
        paper.plot(ax, quantity=quantity, n_factors=range(1, 6), adjusted=adjusted, top=1000)


draw_curves(adjusted=False)

# %%
# The paper gives 0.02% for the top 40, "close to zero" below 200, and about 25% for 1,000.
#
# The dependence-adjusted procedure
# ---------------------------------
# Section 3.5 ranks the genes after taking the factor out of their statistics.

draw_curves(adjusted=True)

t = paper.threshold(40, adjusted=True)
as_published = paper.false_discoveries(t, cap=False) / 40
print(f"adjusted threshold in the unadjusted formula: {as_published:.4%}")
print(f"adjusted=True, which is p t / R:              {paper.fdp(t, adjusted=True):.4%}")

# %%
# The paper's 0.0032% for the adjusted top 40 is the first of these, to within a unit of its last
# digit. That formula allows for a factor, but the adjusted statistics have none left, so
# ``adjusted=True`` uses :math:`pt / R(t)`, and so do the curves above.
#
# Both top-40 lists
# -----------------

plain = paper.pvalues.nsmallest(40).index
adjusted = paper.factor_adjusted_pvalues.nsmallest(40).index
for name, genes in {"Plain": plain, "Dependence-adjusted": adjusted}.items():
    print(f"{name}, most significant first:", *map(" ".join, np.reshape(genes, (4, 10))), sep="\n")
print(f"{plain.isin(adjusted).sum()} genes are in both.")

# %%
# Why 0.02% is too low
# --------------------
# Each variance is estimated on 13 degrees of freedom, so a null statistic has far heavier tails
# than the normal. We change one thing at a time, ending with the defaults of pfatools.

logged = np.log2(ratios)
fits = {
    "as published": paper,
    "log2": pfa.fit(logged, groups=mutation, statistic="z", standardize=False, n_factors=1),
    "log2, t statistics": pfa.fit(logged, groups=mutation),
}
table = pd.DataFrame({name: fit.fdp(fit.threshold(top)) for name, fit in fits.items()}, index=top)

# %%
# As a referee that needs no distribution, we relabel the tumours in all 6,435 ways, and count how
# many genes pass each threshold by chance.

result = fits["log2, t statistics"]
cutoffs = stats.t.isf(result.threshold(top) / 2, result.dof)
unit = stats.zscore(logged.to_numpy()) / np.sqrt(15)
by_chance = []
for first in combinations(range(15), 7):
    r = unit[list(first)].sum(axis=0) / np.sqrt(7 * 8 / 15)  # each gene's correlation with the arm
    by_chance.append((np.abs(r) * np.sqrt(13 / (1 - r**2)) >= cutoffs[:, None]).sum(axis=1))
table["permutations"] = np.mean(by_chance, axis=0) / top
print(table.rename_axis("top").T.map("{:.2%}".format))

ax = plt.figure(figsize=(6, 3.4), layout="constrained").gca()
ranks = np.arange(10, 1001)
for name, fit in fits.items():
    ax.loglog(ranks, 100 * fit.fdp(fit.threshold(ranks)), label=name)
ax.plot(top, 100 * table["permutations"], "ko", label="permutations")
ax.set(xlabel="Discoveries", ylabel="Estimated FDP (%)")
ax.yaxis.set_major_formatter("{x:g}")
ax.xaxis.set_major_formatter("{x:g}")
ax.legend(frameon=False)

# %%
# Logarithms change little; the reference distribution is the cause. The permutations give an
# average over relabellings and not this study's own FDP, but they agree with the t statistics, and
# are more than a hundred times the published figure.
#
# What we would report
# --------------------

print(result.summary())
t40 = result.threshold(40)
low, high = result.fdp_interval(t40, level=0.9, rng=0)
print(f"\nTop 40: {result.fdp(t40, 'posterior'):.1%}, with a 90% interval {low:.1%} to {high:.1%}")

plt.show()
# sphinx_gallery_start_ignore
assert round(100 * table.loc[40, "as published"], 2) == 0.02
assert abs(100 * as_published - 0.0032) < 0.0001
assert table.loc[40, "log2"] < 0.0005
assert table.loc[40, ["log2, t statistics", "permutations"]].between(0.03, 0.05).all()
assert 0.5 < 40 * result.fdp(t40, "posterior") < 2.5
assert low < table.loc[40, "permutations"] < high
assert any("confounded=True" in note for note in result.summary().notes)
# sphinx_gallery_end_ignore

# %%
# The list to report is the one in the summary's first line. The tumours were not randomized, so its
# note matters: the list describes how the two kinds differ, and a hidden factor could account for
# that.
#
# Conclusion
# ----------
# The published 0.02% can be reproduced, but it comes from treating t statistics as normal. With
# Student's t, or with permutations, one or two of the top 40 genes are expected to be false. With
# 15 samples even that is uncertain, as the interval shows.
