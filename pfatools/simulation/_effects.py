"""Kinds of effect like those of real studies: many, of every size, and tied to the dependence."""

from dataclasses import dataclass

import numpy as np

from .._core.checks import check_choice, check_number
from .._core.linalg import CenteredData
from .._core.types import BoolArray, FloatArray, IntArray
from ..errors import InputError
from ._noise import Noise

#: The share of the features that differ, and the root mean square of their noncentralities.
KINDS = {
    "none": (0.0, 0.0),
    "sparse": (0.05, 3.0),
    "scattered": (0.3, 2.5),
    "real-top": (0.2, 3.0),
    "real-half": (0.5, 2.5),
    "real-most": (0.8, 4.0),
    "module": (0.05, 3.0),
    "confounded": (0.05, 4.0),
    "dense": (1.0, 2.0),
}


@dataclass(frozen=True, eq=False)
class Effects:
    """A recipe for the noncentralities. :meth:`Model.with_effects` describes the kinds."""

    kind: str
    #: The t statistics of a real contrast, which the kinds named "real" copy.
    contrast: FloatArray | None = None
    size: float | None = None

    def __post_init__(self) -> None:
        check_choice(self.kind, "The kind of effects", KINDS)
        if self.size is not None:
            check_number(self.size, "size", 0, np.inf, strict=True)
        if self.kind.startswith("real") and self.contrast is None:
            raise InputError(
                f"The effects {self.kind!r} copy a real contrast. Make the model with "
                "model_from_data, and give it two groups or a contrast."
            )

    def count(self, p: int) -> int:
        """Return how many of ``p`` features differ."""
        return int(KINDS[self.kind][0] * p + 0.5)

    def noncentralities(self, noise: Noise, rng: np.random.Generator) -> FloatArray:
        """Draw each feature's effect, in units of its standard error."""
        p, size = len(noise.variances), self.size or KINDS[self.kind][1]
        count, order = self.count(p), rng.permutation(p)
        if self.kind == "scattered":
            values = size * rng.standard_normal(p)
        elif self.kind == "dense":
            values = size * noise.direction(rng) / np.sqrt(noise.variances)
        elif self.kind == "module":
            covariances = noise.product((np.arange(p) == order[0])[:, None].astype(float))[:, 0]
            closeness = np.abs(covariances / np.sqrt(noise.variances))
            order = order[np.argsort(-closeness[order], kind="stable")]
            values = np.where(covariances < 0, -size, size)
        elif self.contrast is not None and self.kind.startswith("real"):
            if self.kind == "real-top":
                order = np.argsort(-np.abs(self.contrast), kind="stable")
            typical = np.linalg.norm(self.contrast[order[:count]]) / np.sqrt(max(count, 1))
            values = self.contrast * size / (typical or 1.0)
        else:
            values = size * rng.choice([-1.0, 1.0], p)
        values[order[count:]] = 0.0
        return values


def thinned(
    counts: FloatArray, shifted: BoolArray, means: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """Plant log2 fold changes by dropping reads at random from the group that is to be lower.

    That keeps counts as noisy as counts of their new size (Gerard 2020, BMC Bioinformatics 21).
    """
    kept = np.exp2(np.minimum(np.where(shifted[:, None], means, -means), 0))
    return rng.binomial(counts.astype(np.int64), kept).astype(np.float64)


def confounded_groups(noise: FloatArray, rng: np.random.Generator) -> IntArray:
    """Halve the samples by their first principal score, standardized, plus normal noise."""
    n, centered = len(noise), noise - noise.mean(axis=0)
    if n < 4:
        raise InputError("Confounded groups need n of at least 4.")
    sd = centered.std(axis=0)
    data = CenteredData(centered / np.where(sd > 0, sd, 1.0))
    scores = data.values @ data.eigenpairs(1).vectors[:, 0]
    ranks = np.argsort(np.argsort(scores / scores.std() + rng.standard_normal(n)))
    return (ranks >= (n + 1) // 2).astype(np.intp)
