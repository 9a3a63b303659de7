r"""
Calibration of the posterior's fit
==================================

This page is not about the paper. It checks how the :doc:`model behind the list </posterior>` is
fitted, by *simulation-based calibration* (Talts et al. 2018): draw the parameters from the prior,
draw a study from them, fit it, and rank the true effect among the posterior's draws. If the fit is
exact, that rank is uniform.

The fit is not exact. It holds the sparse part's parameters at their peak, and takes an effect as
normal within each class. The test shows what that costs, and says nothing of whether the model
suits real data. The default prior is so sceptical that its studies seldom have sparse effects, so a
second prior gives about a tenth of the features one.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import pfatools as pfa
from pfatools._experiments import panels

ROUNDS = 200
priors = {
    "default prior": pfa.posterior.Prior(),
    "many sparse effects": pfa.posterior.Prior(scepticism=0, log_odds=-3, odds_spread=0.5),
}
titles = {
    "any_feature": "A random feature",
    "top_feature": "The best feature",
    "pathway": "A pathway's mean",
}
X = pfa.simulation.model(1, p=600, rng=0).sample(40, rng=0)  # It gives the loadings and the noise.
found = {
    name: pfa.fit(X, prior=prior).posterior.calibrate(ROUNDS, rng=0)
    for name, prior in priors.items()
}

grid, band = np.linspace(0, 1, 101), stats.kstwo.isf(0.001, ROUNDS)
axes = panels(*titles.values(), x="rank of the truth", y="excess share below it")
for ax, column in zip(axes, titles, strict=True):
    ax.axhspan(-band, band, color="0.9")
    for name, rounds in found.items():
        excess = stats.ecdf(rounds[column]).cdf.evaluate(grid) - grid
        ax.plot(grid, excess, label=name)
        assert np.abs(excess).max() < band
axes[0].legend(frameon=False, loc="lower left", borderpad=1)
plt.show()

# %%
# Uniform ranks stay within the grey band with probability 0.999. The pathway is the 5% of the
# features with the highest first loading, so its mean depends on the real part of the trend.
#
# The lists
# ---------
# The false features in a list at 10% should also number what the model expects.

for name, rounds in found.items():
    excess, total = rounds["false"] - rounds["expected_false"], rounds["selected"].sum()
    print(
        f"{name}: estimated FDP {rounds['expected_false'].sum() / total:.1%}, real "
        f"{rounds['false'].sum() / total:.1%} (standard error {excess.sem() * ROUNDS / total:.1%})"
    )
    assert abs(excess.mean()) < 3.3 * excess.sem()
