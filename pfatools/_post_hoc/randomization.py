"""The ways to rearrange what is tested that leave the null features' law as it is.

Covariates allow no exact permutation. There the tested columns, less their fit on the covariates,
are permuted and fitted again (Smith's method, in Winkler et al. 2014). Unlike a rotation, that
keeps the few large entries through which a small group meets the tails of the noise. The second
fit blunts those entries, so they are first raised to the least power that makes up for it.
"""

import numpy as np
from scipy import special

from .._core.checks import check_choice, warn
from .._core.types import FloatArray, IntArray
from .._statistics.linear import LinearDesign
from ..errors import InputError

SCHEMES = ("permutations", "sign_flips", "rotations")
#: With fewer rearrangements, so many replicates repeat the study that little can be proved.
_FEWEST = 200
_TRIALS = 100
_TIE = 1e-9


def choose_scheme(design: LinearDesign, wanted: str | None, blocks: IntArray | None = None) -> str:
    """Check a scheme, or pick the one that assumes least. ``blocks`` have an intercept each."""
    allowed = ["sign_flips" if design.unweighted.tests_a_level else "permutations", "rotations"]
    # Three or more samples of a block need not be exchangeable. A pair's flip is its permutation.
    if whole := blocks is not None and np.bincount(blocks).max() > 2:
        allowed.insert(0, "sign_flips")
    if wanted is not None:
        if check_choice(wanted, "randomization", SCHEMES) not in allowed:
            raise InputError(
                f"This design does not allow {wanted}. Sign flips are for a test of a mean or an "
                f"intercept, and permutations for a difference. Use {allowed[0]!r} or 'rotations'."
            )
        return wanted
    if (log_size := _log_size(design, allowed[0], blocks)) >= np.log(_FEWEST):
        return allowed[0]
    if not (whole or _rests_on_few(design)):
        return "rotations"
    kind = "sign flips of whole blocks" if whole else allowed[0].replace("_", " ")
    warn(
        f"This design has only {np.exp(log_size):.0f} {kind}, so the bound can prove little. "
        'randomization="rotations" is tighter, but holds only if the noise is normal'
        + ", and all the samples of a block are equally correlated" * bool(whole)
        + "."
    )
    return allowed[0]


def _log_size(design: LinearDesign, scheme: str, blocks: IntArray | None) -> float:
    """Return the logarithm of the number of distinct rearrangements."""
    if scheme == "sign_flips":
        sizes = np.sum(design.directions**2, axis=1)
        return np.log(2) * np.sum((sizes if blocks is None else np.bincount(blocks, sizes)) > _TIE)
    strata = _strata(design.unweighted)
    cells = _classes(np.column_stack([strata, design.directions]))
    orders, repeats = (special.gammaln(np.bincount(each) + 1).sum() for each in (strata, cells))
    return float(orders - repeats)


def _rests_on_few(design: LinearDesign) -> bool:
    """Say whether the contrast has larger fourth powers than its rotations have on average.

    Heavy tails then give the study more small p-values than rotations give its replicates.
    """
    q, free = design.n_contrasts, 1 - np.sum(design.nuisance**2, axis=1)
    rotated = q * (q + 2) * np.sum(free**2) / (free.sum() * (free.sum() + 2))
    return bool(_concentration(design.directions) > rotated)


def rearrange(
    design: LinearDesign,
    scheme: str,
    count: int,
    rng: np.random.Generator,
    blocks: IntArray | None = None,
) -> FloatArray:
    """Return ``count`` random versions of the tested directions, orthogonal to the nuisance."""
    tested, nuisance = design.directions, design.nuisance
    n, width = tested.shape
    if scheme == "rotations":
        return _frames(rng.standard_normal((count, n, width)), nuisance)
    if scheme == "sign_flips":
        signs = rng.choice([-1.0, 1.0], (count, n, 1))
        versions = tested * (signs if blocks is None else signs[:, blocks])
    else:
        strata, orders = _strata(design.unweighted), np.tile(np.arange(n), (count, 1))
        for stratum in range(strata.max() + 1):
            orders[:, strata == stratum] = rng.permuted(orders[:, strata == stratum], axis=1)
        versions = tested[orders]
    if np.abs(nuisance.T @ versions).max(initial=0) < _TIE:
        return versions
    # A version that is a covariate itself becomes a random direction.
    versions += 1e-6 * rng.standard_normal(versions.shape)
    sizes = np.linalg.norm(versions, axis=2, keepdims=True)
    for power in np.linspace(0, 1, 21):
        trial = _frames(versions[:_TRIALS] * sizes[:_TRIALS] ** power, nuisance)
        if _concentration(trial) >= _concentration(tested):
            break
    return _frames(versions * sizes**power, nuisance)


def _frames(versions: FloatArray, nuisance: FloatArray) -> FloatArray:
    """Make each version's columns orthonormal, and orthogonal to the nuisance."""
    for _ in range(2):
        versions = versions - nuisance @ (nuisance.T @ versions)
    frames, triangles = np.linalg.qr(versions)
    return frames * np.sign(np.diagonal(triangles, axis1=1, axis2=2))[:, None]


def _concentration(frames: FloatArray) -> float:
    """Return the mean sum of the rows' fourth powers, by which the noise's kurtosis counts."""
    return float(np.mean(np.sum(np.sum(frames**2, axis=-1) ** 2, axis=-1)))


def _strata(design: LinearDesign) -> IntArray:
    """Sort the samples into small sets that have means of their own under the null hypothesis."""
    nuisance = design.nuisance
    if (strata := _classes(nuisance)).max() + 1 == nuisance.shape[1]:
        return strata
    strata, marks = np.zeros(len(nuisance), dtype=np.intp), design.matrix.T > _TIE
    for mark in marks[np.argsort(marks.sum(axis=1), kind="stable")]:
        pieces = mark[:, None] & (strata[:, None] == np.unique(strata[mark]))
        if np.abs(pieces - nuisance @ (nuisance.T @ pieces)).max(initial=0) < 1e-7:
            strata = np.unique(2 * strata + mark, return_inverse=True)[1]
    return strata


def _classes(rows: FloatArray) -> IntArray:
    """Number the distinct rows, up to rounding, in the order in which they first stand."""
    labels = np.full(len(rows), -1)
    while (left := np.flatnonzero(labels < 0)).size:
        alike = np.abs(rows[left] - rows[left[0]]).max(axis=1, initial=0.0) < _TIE
        labels[left[alike]] = labels.max() + 1
    return labels
