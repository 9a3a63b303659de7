"""The ways to rearrange what is tested that leave the null features' law as it is.

Covariates allow no exact permutation. There the tested columns, less their fit on the covariates,
are permuted and fitted again (Smith's method, in Winkler et al. 2014). Unlike a rotation, that
keeps the few large entries through which a small group meets the tails of the noise.
"""

import numpy as np
from scipy import special

from .._core.checks import check_choice
from .._core.types import FloatArray, IntArray
from .._statistics.linear import LinearDesign
from ..errors import InputError

SCHEMES = ("permutations", "sign_flips", "rotations")
#: With fewer rearrangements, so many replicates repeat the study that little can be proved.
_FEWEST = 200
_TIE = 1e-9


def choose_scheme(design: LinearDesign, wanted: str | None) -> str:
    """Check a scheme, or pick the one that assumes least."""
    if design.unweighted.tests_a_level:
        scheme, log_size = "sign_flips", len(design.matrix) * np.log(2)
    else:
        strata = _strata(design.unweighted)
        cells = _classes(np.column_stack([strata, design.directions]))
        orders, repeats = (special.gammaln(np.bincount(each) + 1).sum() for each in (strata, cells))
        scheme, log_size = "permutations", orders - repeats
    if wanted is None:
        return scheme if log_size >= np.log(_FEWEST) else "rotations"
    if check_choice(wanted, "randomization", SCHEMES) not in (scheme, "rotations"):
        raise InputError(
            f"This design does not allow {wanted}. Sign flips are for a test of a mean or an "
            f"intercept, and permutations for a difference. Use {scheme!r} or 'rotations'."
        )
    return wanted


def rearrange(
    design: LinearDesign, scheme: str, count: int, rng: np.random.Generator
) -> FloatArray:
    """Return ``count`` random versions of the tested directions, orthogonal to the nuisance."""
    tested, nuisance = design.directions, design.nuisance
    n, width = tested.shape
    if scheme == "rotations":
        versions = rng.standard_normal((count, n, width))
    elif scheme == "sign_flips":
        versions = tested * rng.choice([-1.0, 1.0], (count, n, 1))
    else:
        strata, orders = _strata(design.unweighted), np.tile(np.arange(n), (count, 1))
        for stratum in range(strata.max() + 1):
            orders[:, strata == stratum] = rng.permuted(orders[:, strata == stratum], axis=1)
        versions = tested[orders]
    if scheme != "rotations":
        if np.abs(nuisance.T @ versions).max(initial=0) < _TIE:
            return versions
        # A version that is a covariate itself becomes a random direction.
        versions += 1e-6 * rng.standard_normal(versions.shape)
    for _ in range(2):
        versions -= nuisance @ (nuisance.T @ versions)
    frames, triangles = np.linalg.qr(versions)
    return frames * np.sign(np.diagonal(triangles, axis1=1, axis2=2))[:, None]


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
