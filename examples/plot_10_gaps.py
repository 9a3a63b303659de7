"""
Data with gaps
==============

In proteomics, most proteins are missing from at least one sample. Dropping those proteins throws
away most of the study, and filling the gaps invents data. ``missing="keep"`` does neither: it tests
each protein on the samples that it has.

The data
--------
We simulate the log intensities of 1,500 correlated proteins in 15 treated and 15 control samples.
The treatment changes 200 proteins. Then we remove 8% of the values at random.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import pfatools as pfa

rng = np.random.default_rng(0)
n, p = 30, 1500
arm = np.repeat(["treated", "control"], n // 2)
noise = rng.normal(size=(n, 3)) @ rng.uniform(-1, 1, size=(3, p)) + rng.normal(size=(n, p))
whole = pd.DataFrame(rng.normal(22, 1, p) + 0.5 * noise, columns=[f"P{j:04d}" for j in range(p)])
changed = whole.columns[:200]
whole.loc[arm == "treated", changed] += rng.normal(0, 0.8, len(changed))

X = whole.mask(rng.random((n, p)) < 0.08)
print(f"{X.notna().all().sum()} of {p:,} proteins have no gap.")

# %%
# Fit
# ---
# A gap must be NaN. If your software writes zero for a value that it did not measure, read the file
# with ``zeros_missing=True``. By default ``fit`` refuses gaps, so that they cannot go unnoticed.
# With ``missing="keep"``, each protein has its own degrees of freedom, in the column ``dof``.

design = {"groups": arm, "compare": ("treated", "control")}
result = pfa.fit(X, missing="keep", **design)
selected = result.select(0.1)
print(selected[["effect", "standard_error", "dof", "pvalue", "local_fdr"]].head())

# %%
# What the gaps cost
# ------------------
# We count the real and the false discoveries of three analyses. The first uses the values that we
# removed, which no real study could do.

lists = {
    "No values lost": pfa.fit(whole, **design).select(0.1).index,
    'missing="keep"': selected.index,
    "Complete proteins only": pfa.fit(X.dropna(axis=1), **design).select(0.1).index,
}
truth = pd.DataFrame(
    [(names.isin(changed).sum(), (~names.isin(changed)).sum()) for names in lists.values()],
    index=list(lists),
    columns=["Really changed", "False"],
)
print(truth)

ax = plt.figure(figsize=(7, 2.4), layout="constrained").gca()
truth[::-1].plot.barh(ax=ax, stacked=True, xlabel="Proteins selected at 10%").legend(frameon=False)

# %%
# Gaps that are not random
# ------------------------
# The tests assume that a value's being missing does not depend on the value. An instrument with a
# detection limit breaks that assumption, because it loses the lowest values. Here we remove the
# lowest 8%, and ``fit`` warns.

censored = pfa.fit(whole.mask(whole < np.quantile(whole, 0.08)), missing="keep", **design)

# %%
# A protein with too few values, or with none in one group, cannot be tested, and is listed in
# ``set_aside``. One that vanishes in one group may be the largest effect in the study, so
# ``absent`` lists those, with the number of values that each group has.

print(f"{len(censored.set_aside)} proteins were set aside.")
print(censored.absent.head())

plt.show()
# sphinx_gallery_start_ignore
real, (low, high) = truth["Really changed"], result.posterior_interval(selected, rng=0)
assert real.iloc[1] > 0.85 * real.iloc[0] > 4 * real.iloc[2]
assert low < truth["False"].iloc[1] / len(selected) < high
assert len(censored.set_aside) >= len(censored.absent) > 0 == len(result.set_aside)
# sphinx_gallery_end_ignore

# %%
# Conclusion
# ----------
# Keeping the gaps found nearly as many of the changed proteins as the whole data did, and the real
# FDP lies inside the list's interval. Dropping the incomplete proteins lost most of them. Under
# a detection limit, the effects of faint proteins are underestimated, and no option here corrects
# that. At the command line, the option is ``--missing keep``. :doc:`/study-designs` has the
# formulas, and measurements on real noise.
