"""Draw the README's figure: ``python docs/readme_figure.py``."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.ticker import PercentFormatter

import pfatools as pfa

METHODS = {"independence": ("Ignoring dependence", "0.55"), "posterior": ("pfatools", "#b2182b")}
ROUNDS = 200

figure, (left, right) = plt.subplots(1, 2, figsize=(8.6, 3.9), layout="constrained")
model = pfa.simulation.model(1, p=1000, rng=0).with_effects("scattered")

draw = model.draw(40, rng=1)  # the README's example
result = pfa.fit(draw.data)
result.plot(left, method=[], recommended=True)
ranked = result.select(1.0).head(int(left.get_xlim()[1]))
claimed = np.sign(ranked["posterior_effect"]) * draw.means[ranked.index] / ranked["standard_error"]
false = claimed.to_numpy() <= result.posterior.prior.negligible
counts = np.arange(1, len(false) + 1)
left.plot(counts, np.cumsum(false) / counts, "k", linewidth=1, label="Real FDP")
left.set(title="One study", xlabel="Length of the list", ylabel="False discovery proportion (FDP)")
left.legend(frameon=False, fontsize="small")

rows = pfa.simulation.run_study(
    {"model": model, "n": 40}, list(METHODS), rounds=ROUNDS, t=0.01, rng=0
)
most = rows[["truth", "estimate"]].max(axis=None)
right.plot([0, 1], [0, 1], color="0.6", linewidth=0.8)
for method, (name, color) in METHODS.items():
    part = rows[rows["method"] == method]
    error = 100 * (part["estimate"] - part["truth"]).abs().mean()
    label = f"{name}: mean error {error:.1f} points"
    right.scatter(part["truth"], part["estimate"], 12, color, alpha=0.7, linewidths=0, label=label)
right.set(title=f"{ROUNDS} studies, p-values up to 0.01", xlabel="Real FDP", ylabel="Estimated FDP")
right.set(xlim=(-0.01, 1.05 * most), ylim=(-0.01, 1.2 * most))
right.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
right.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
right.spines[["top", "right"]].set_visible(False)
right.legend(fontsize="small", loc="upper left")

caption = "Simulated: 40 samples of 1,000 features that share three factors, with scattered effects"
figure.supxlabel(caption, fontsize="small", color="0.35")
figure.savefig(
    Path(__file__).parent / "_static" / "readme.png", dpi=100, pil_kwargs={"optimize": True}
)
