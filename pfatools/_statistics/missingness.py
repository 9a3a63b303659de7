"""Whether gaps fall at random, or follow what is tested or the features' levels."""

import numpy as np
from scipy import special

from .._core.linalg import CenteredData
from .._core.types import BoolArray, FloatArray
from ..factors._number import residual_dependence
from .linear import LinearDesign

#: A tie is reported if it is this significant, and large enough to matter.
_LEVEL = 0.001
_LEAST_RATIO = 1.25
_LEAST_CORRELATION = 0.1
_MOST_FEATURES = 20_000


def tie_to_contrast(present: BoolArray, design: LinearDesign) -> float | None:
    """Return how many times more the gaps vary along the contrast than by chance, if they do.

    This is the analysis of variance of the gaps' indicators, pooled over the features. Gaps come
    together, as when a whole sample is poor, so the features count as the number of independent
    ones that would give the same spread (Satterthwaite's approximation).
    """
    gappy = np.flatnonzero(present.any(axis=0) & ~present.all(axis=0))
    gaps = (~present[:, gappy[:: len(gappy) // _MOST_FEATURES + 1]]).astype(np.float64)
    gaps -= gaps.mean(axis=0)
    design = design.unweighted
    along = np.sum((design.directions.T @ gaps) ** 2) / design.n_contrasts
    gaps -= design.basis @ (design.basis.T @ gaps)
    within = np.sum(gaps**2) / design.dof
    if within < 1e-9:
        return np.inf if along > 1e-9 else None
    dependence = residual_dependence(CenteredData(gaps).eigenvalues, dof=design.dof)[0]
    count = 1 / np.clip(dependence**2, 1 / gaps.shape[1], 1)
    pvalue = special.fdtrc(design.n_contrasts * count, design.dof * count, along / within)
    return float(along / within) if pvalue < _LEVEL and along > _LEAST_RATIO * within else None


def tie_to_level(present: BoolArray, means: FloatArray) -> float | None:
    """Return the rank correlation of the features' means with their gaps, if there is one."""
    from scipy import stats

    gaps = len(present) - present.sum(axis=0)
    if len(means) < 10 or np.ptp(gaps) == 0 or np.ptp(means) == 0:
        return None
    correlation, pvalue = stats.spearmanr(means, gaps)
    return float(correlation) if pvalue < _LEVEL and abs(correlation) > _LEAST_CORRELATION else None
