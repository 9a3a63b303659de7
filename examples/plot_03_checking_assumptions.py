"""
Checking an estimate and its assumptions
========================================

:func:`~pfatools.diagnose` says how far an estimate is likely to be off, and what to do next. Here
we follow its advice on simulated studies, where we can count the false discoveries afterwards.
:doc:`/diagnostics` explains every check.

Our study has two groups of 30 samples and 600 features. Three hidden factors move the features
together, and 60 features really differ. The options in ``QUICK`` only make this page run faster;
leave them out for a study of your own.
"""

import textwrap
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import pfatools as pfa

rng = np.random.default_rng(0)
groups, null = np.repeat(["treated", "control"], 30), np.arange(600) >= 60
treated = groups == "treated"
noise = rng.normal(size=(60, 3)) @ rng.uniform(-1, 1, (3, 600)) + rng.normal(size=(60, 600))
X = noise + np.outer(treated, ~null * rng.choice([-1.5, 1.5], 600))
QUICK = {"refit": False, "rates": False, "n_resamples": 20, "rng": 0}


def say(text: str) -> None:
    print(textwrap.fill(text, 96))


# %%
# A report
# --------
# We begin with a mistake, and fit none of the factors. By default the report judges the paper's
# estimate of the false discovery proportion (FDP), among the features with p-values up to ``t``.

result = pfa.fit(X, groups=groups, n_factors=0)
report = pfa.diagnose(result, t=0.01, **QUICK)
print(report.summary())
report.plot()

# %%
# The report leads with the expected error, which is large. The check C0 shows why: it is the
# paper's condition that the fitted factors leave little dependence. The report advises the
# posterior estimate, and has already tried it. We take that step, and then look at the truth.

step = report.next_step
better = pfa.diagnose(result, step.t, method=step.method, **QUICK)
truth = pfa.fdp.true_fdp(result.pvalues, step.t, null)
print(better.estimates.assign(real_error=(better.estimates["fdp"] - truth).abs()).round(3))
say(f"C0 is {better['C0'].verdict}. {better['C0'].relevance}")
# sphinx_gallery_start_ignore
assert not report.trusted
assert better.trusted
assert better["C0"].verdict in ("doubtful", "violated")
assert abs(better.settings["fdp"] - truth) < abs(report.settings["fdp"] - truth) / 2
# sphinx_gallery_end_ignore

# %%
# The posterior estimate is trusted although C0 still fails, because it fits factors of its own. If
# you want the paper's estimate instead, C0 says how many factors it needs.

say(report["C0"].advice)
# sphinx_gallery_start_ignore
assert "n_factors=3" in report["C0"].advice
# sphinx_gallery_end_ignore

# %%
# Raw counts
# ----------
# The expected error comes from a simulation, and some faults are hidden from it. The first part of
# the report has a check for each. ``fit`` warns of most of them too, which we silence here.


def diagnosed(data: np.ndarray, **options: object) -> pfa.diagnostics.Report:
    with warnings.catch_warnings(action="ignore"):
        fitted = pfa.fit(data, groups=groups, **options)
        return pfa.diagnose(fitted, method="posterior", **QUICK)


raw = diagnosed(rng.poisson(np.exp(5 + 0.4 * X)))
say(raw.advice)
# sphinx_gallery_start_ignore
assert raw.next_step.repair == "counts"
# sphinx_gallery_end_ignore

# %%
# Repeats of a subject, and unequal loading
# -----------------------------------------
# Now the 60 samples are two visits of 30 subjects, and more material was loaded for the treated
# group, which raises all its features. Given the sample sheet, the report finds both faults, and
# tries their remedies together before it advises them.

subject = np.r_[0:15, 0:15, 15:30, 15:30]
sheet = pd.DataFrame({"subject": [f"s{each}" for each in subject]})
faulty = X + rng.normal(size=(30, 600))[subject] + treated[:, None]
first = diagnosed(faulty, design=sheet)
for check in first.values():
    if check.objection:
        say(f"{check.name}: {check.finding}")
say(first.advice)

# %%
# ``next_step.options`` holds the same advice as arguments of ``fit``. We compare the recommended
# lists before and after.

shares = []
for options in ({}, first.next_step.options):
    with warnings.catch_warnings(action="ignore"):
        listed = pfa.fit(faulty, groups=groups, design=sheet, **options).select(0.1).index
    shares.append(null[listed].mean())
    print(f"With the options {options}, {shares[-1]:.0%} of {len(listed)} features are false.")
# sphinx_gallery_start_ignore
assert first.next_step.options == {"blocks": "subject", "normalize": "median"}
assert shares[1] < 0.25 < 0.5 < shares[0]
# sphinx_gallery_end_ignore

# %%
# A real effect or a hidden batch
# -------------------------------
# Here the treated samples were processed in a batch of their own, which no column records. No data
# can tell that from a treatment that moves many correlated features. So the report raises no
# objection: it gives both answers, and leaves the choice to us.

batched = X + np.outer(rng.normal(size=60) + 3 * treated, rng.uniform(-1, 1, 600))
choice = diagnosed(batched)["confounding"]
say(f"{choice.finding} {choice.advice}")
choice.plot()

# %%
# We know about the batch, and declare it with ``confounded=True``.

declared = diagnosed(batched, confounded=True)
truth = pfa.fdp.true_fdp(pfa.fit(batched, groups=groups).pvalues, 0.01, null)
say(f"The estimate is now {declared.settings['fdp']:.0%}, and the real FDP is {truth:.0%}.")

plt.show()
# sphinx_gallery_start_ignore
assert choice.value > 0.3
assert choice.objection is None
assert abs(declared.settings["fdp"] - truth) < 0.1 < 0.5 < truth
# sphinx_gallery_end_ignore

# %%
# Conclusion
# ----------
# Read the verdict first, and take the step that the report advises. The paper's conditions explain
# an error of the paper's estimate, but do not set the verdict. Whether a hidden factor is an effect
# or a batch needs what you know of the study.
