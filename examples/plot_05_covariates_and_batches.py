"""
Covariates and batches
======================

A batch that is unevenly spread over the arms passes for an effect. This page shows what to do if
the batch was recorded, and what can still be done if it was not.

Here 80 samples were run in two batches, and most of the treated ones fell in the second. The
treatment shifts 60 of 1,000 genes. The batch shifts 200 others, and age affects all a little.
"""

import textwrap

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import pfatools as pfa

rng = np.random.default_rng(0)
n, p = 80, 1000
sheet = pd.DataFrame(
    {
        "arm": np.repeat(["control", "treated"], 40),
        "batch": np.repeat([1, 2, 1, 2], [35, 5, 5, 35]),
        "age": rng.uniform(30, 70, n).round(),
    },
    index=[f"sample_{i}" for i in range(n)],
)
print(pd.crosstab(sheet["arm"], sheet["batch"]))

noise = rng.normal(size=(n, 2)) @ rng.uniform(-1, 1, size=(2, p)) + rng.normal(size=(n, p))
X = pd.DataFrame(noise + np.outer(sheet["age"], rng.normal(0, 0.02, p)), index=sheet.index)
X.loc[sheet["arm"] == "treated", X.columns[:60]] += 1.5
batch_effect = np.append(np.zeros(800), rng.choice([-3, 3], 200))
X += np.outer(sheet["batch"] == 2, batch_effect)

# %%
# If the batch was recorded
# -------------------------
# Put it in the formula. The sheet is matched to the matrix by sample name. ``term`` says what to
# test, and the rest of the formula is regressed out. ``C()`` makes a number count as a label.

named = pfa.fit(X, design=sheet, formula="~ arm + C(batch) + age", term="arm")
print(named.summary().facts["Tested"])

# %%
# If it was not
# -------------
# Left out of the formula, the batch is a hidden factor, and the arms differ in it by far more than
# chance. The data cannot say whether a batch or the treatment caused that difference. By default it
# counts as real, and the summary has a note on the choice.

default = pfa.fit(X, design=sheet, formula="~ arm", term="arm")
print(textwrap.fill(default.summary().notes[0], 90))

# %%
# ``confounded=True`` says that such a difference is a nuisance. Since the data are simulated, we
# can count how many genes of each list the treatment really changed.

confounded = pfa.fit(X, design=sheet, formula="~ arm", term="arm", confounded=True)


def score(result: pfa.Result) -> dict[str, float]:
    selected = result.select(0.1)
    return {
        "genes": len(selected),
        "really changed": (selected.index < 60).sum(),
        "estimated FDP": result.posterior_fdp(selected),
        "real FDP": (selected.index >= 60).mean(),
    }


fits = {"batch in the formula": named, "batch left out": default, "confounded=True": confounded}
scores = pd.DataFrame([score(result) for result in fits.values()], index=list(fits))
print(scores.round(2))

# %%
# With the batch left out, most of the default list is the batch's work. Those genes do differ
# between the arms, so the estimate does not count them as false. ``confounded=True`` removes them,
# and does about as well as naming the batch.
#
# To learn what a hidden factor is, plot each sample's ``factor_scores`` against what you know of
# the samples. Here the second and third factors together nearly separate the batches.

factors = default.factor_scores
ax = plt.figure(figsize=(6, 3.6), layout="constrained").gca()
for batch, members in factors.groupby(sheet["batch"]):
    ax.scatter(members["factor_2"], members["factor_3"], s=18, label=f"Batch {batch}")
ax.set(xlabel="Second factor", ylabel="Third factor")
ax.legend(frameon=False)

# %%
# A design that cannot be saved
# -----------------------------
# The batch could be found because it varies *within* the arms. Suppose instead that each arm was
# run as one batch. Then even ``confounded=True`` does not help.

aligned = sheet.assign(batch=np.repeat([1, 2], 40))
Y = X + np.outer(aligned["batch"] - sheet["batch"], batch_effect)
blind = score(pfa.fit(Y, design=aligned, formula="~ arm + age", term="arm", confounded=True))
print(f"FDP estimated {blind['estimated FDP']:.0%}, real {blind['real FDP']:.0%}")

# %%
# No check can see that in the matrix. Only the sheet shows it:

try:
    pfa.fit(Y, design=aligned, formula="~ arm + C(batch) + age", term="arm")
except pfa.errors.InputError as error:
    print(textwrap.fill(str(error), 90))

plt.show()
# sphinx_gallery_start_ignore
assert "confounded=True" in default.summary().notes[0]
assert scores["real FDP"].iloc[1] > 0.5 > 0.1 > scores["real FDP"].iloc[[0, 2]].max()
assert (scores["really changed"] >= 57).all()
assert (default.select(0.1).index >= 800).mean() > 0.5
plane = factors[["factor_2", "factor_3"]].assign(constant=1)
assert (plane @ np.linalg.lstsq(plane, sheet["batch"])[0]).round().eq(sheet["batch"]).mean() > 0.9
assert blind["estimated FDP"] <= 0.1 < 0.5 < blind["real FDP"]
# sphinx_gallery_end_ignore

# %%
# Conclusion
# ----------
# Put every known covariate in the formula. If a batch may have gone unrecorded, use
# ``confounded=True``, but know its price: it also removes real effects that lie along a factor.
# :doc:`/pitfalls` helps with that choice. A batch that coincides with the arms defeats any
# analysis. :doc:`/analysis` has paired designs, contrasts and observed factors.
