"""Samples that come in blocks, such as a subject's visits, reduced to independent rows.

A contrast within blocks gets an intercept for each block. Any other gets one row for each block:
its mean, or the combination of its samples that estimates the contrast. Rows of different blocks
are independent however a feature's repeats correlate. docs/design-methods.md has the derivation.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, sparse, special

from .._core.types import BoolArray, FloatArray, IntArray
from ..errors import InputError
from .cells import feature_blocks, regress_cells, weighted_products
from .departures import some_features
from .linear import LEAST_DOF, LinearDesign, Regression

_ZERO = 1e-9
#: Comparisons within blocks suffice if they hold this share of the information on the contrast.
_MOST_INFORMATION = 0.8
#: Covariates are fitted within blocks if their error adds at most these shares of variance to the
#: contrast and to the residuals of the blocks' means.
_ADDED_TO_CONTRAST, _ADDED_TO_RESIDUALS = 0.05, 0.1
#: Blocks whose sizes are within this ratio get the same weights for all features.
_NEARLY_EVEN = 1.5
#: A feature's correlation is drawn to a safe value as by so many degrees of freedom, or a few pairs
#: that agree by chance would outweigh all the other blocks.
_PRIOR_DOF = 4
#: Blocks have effects of their own if that adds this share to the variance, at this level.
_OWN_EFFECTS, _LEVEL = 0.05, 0.002


@dataclass(frozen=True, eq=False)
class Summaries:
    """One combination of each block's samples, and the design that these combinations follow."""

    #: What the rows are, in words.
    kind: str
    #: Each sample's coefficient. A block whose coefficients are all zero gives no row.
    coefficients: FloatArray
    #: The blocks that give a row.
    used: IntArray
    design: LinearDesign
    #: How much of a block's own effect each row carries, squared.
    exposure: FloatArray
    #: For means: the rows gain this matrix times the covariates' slopes within blocks.
    restored: FloatArray | None = None


class Blocks:
    """A design, split into what varies between blocks and what varies within them."""

    def __init__(self, design: LinearDesign, codes: IntArray) -> None:
        self.design, self.codes, n = design, codes, len(codes)
        self.roots = design.roots[:, 0]
        self.sums = sparse.csr_array((np.ones(n), (codes, np.arange(n))))
        self.sizes = self.sums @ self.roots**2
        unit = np.abs(design.matrix).max(axis=0)
        self.matrix = design.matrix / unit / self.roots[:, None]
        self.contrast = np.atleast_2d(design.contrast) / unit
        self.means = self.sums @ (self.matrix * self.roots[:, None] ** 2) / self.sizes[:, None]
        self.centred = self.matrix - self.means[codes]
        _, spread, axes = np.linalg.svd(self.centred * self.roots[:, None], full_matrices=False)
        varies = spread > _ZERO
        #: Coefficients of the combinations of columns that are constant within blocks, and of
        #: those that vary there, scaled to be orthonormal.
        self.between, self.within = axes[~varies].T, axes[varies].T / spread[varies]

    @cached_property
    def _solved(self) -> FloatArray:
        """The contrast over the information, if blocks vary as much as samples within them do."""
        inner = self.centred * self.roots[:, None]
        outer = self.means / np.sqrt(1 + 1 / self.sizes)[:, None]
        return np.linalg.solve(inner.T @ inner + outer.T @ outer, self.contrast.T)

    @cached_property
    def compares_within(self) -> bool:
        """Whether the contrast is estimated well, or for an F test at all, within blocks."""
        if np.abs(self.contrast @ self.between).max(initial=0) > _ZERO * abs(self.contrast).max():
            return False
        best, inside = self.contrast @ self._solved, np.sum((self.contrast @ self.within) ** 2)
        return len(best) > 1 or bool(best[0, 0] >= _MOST_INFORMATION * inside)

    def with_intercepts(self) -> LinearDesign:
        """Return the design of the samples with an intercept for each block."""
        count = len(self.sizes)
        matrix = np.hstack([self.sums.T.toarray(), self.centred @ self.within])
        contrast = np.pad(self.contrast @ self.within, ((0, 0), (count, 0)))
        design = self._design(matrix * self.roots[:, None], contrast, "samples")
        return replace(design, root_weights=self.design.root_weights)

    def have_own_effects(self, fit: Regression) -> bool:
        """Say whether a fit ``with_intercepts`` varies more along the contrast than elsewhere.

        It does if subjects have trends of their own, or if neighbouring visits are more alike than
        distant ones. The features are pooled, and each block is set against its own variance.
        """
        rows, basis = _tempered(some_features(fit.residuals.values)), fit.design.basis
        free, dof = 1 - np.sum(basis**2, axis=1), fit.design.dof
        scores = sparse.csr_array(sparse.vstack([self.sums * c for c in fit.design.directions.T]))
        reach = scores.power(2).sum(axis=1) - np.sum((scores @ basis) ** 2, axis=1)
        reach = reach.reshape(-1, len(self.sizes)).sum(axis=0)
        expected = (reach / np.maximum(self.sums @ free, _ZERO))[self.codes]
        form, lengths = scores.T @ scores - sparse.diags_array(expected), np.sum(rows**2, axis=1)
        excess = np.sum(rows * (form @ rows))
        if excess <= _OWN_EFFECTS * (expected @ lengths) + _ZERO:
            return False
        # By chance it varies with the axes of the components, and with which samples are noisy.
        inside, spectrum = form @ basis, np.sum(rows**2, axis=0)
        size = form.power(2).sum() - 2 * np.sum(inside**2) + np.sum((basis.T @ inside) ** 2)
        variance = 2 * size * (np.sum(spectrum**2) - spectrum.sum() ** 2 / dof) / (dof**2 + dof - 2)
        diagonal = form.diagonal() - np.sum(basis * (2 * inside - basis @ (basis.T @ inside)), 1)
        variance += np.sum(diagonal**2) * np.var(lengths[free > _ZERO] / free[free > _ZERO])
        return bool(excess**2 > variance * special.ndtri(_LEVEL) ** 2)

    def summaries(self) -> Summaries:
        """Choose one row for each block."""
        shares = self.roots**2 / self.sizes[self.codes]
        if self.compares_within:
            inside = self.centred @ self.within @ (self.contrast @ self.within)[0]
            return self._combinations("each block's own effect", inside * self.roots**2)
        if (means := self._adjusted_means(shares)) is not None:
            return means
        if len(self.contrast) > 1:
            return self._combinations("the blocks' means", shares)
        solved = self._solved[:, 0]
        outer = (self.means @ solved / (1 + 1 / self.sizes))[self.codes]
        best = self.centred @ solved * self.roots**2 + outer * shares
        return self._combinations("each block's part of the estimate", best)

    def _adjusted_means(self, shares: FloatArray) -> Summaries | None:
        """Return the means less the covariates' slopes within blocks, if those are precise."""
        matrix, contrast = self.means @ self.between, self.contrast @ self.between
        if np.linalg.matrix_rank(contrast, _ZERO * abs(self.contrast).max()) < len(contrast):
            return None
        design = self._design(matrix, contrast, "blocks")
        taken = self.means @ self.within
        taken -= matrix @ np.linalg.pinv(contrast) @ self.contrast @ self.within
        taken -= design.nuisance @ (design.nuisance.T @ taken)
        along = design.directions.T @ taken
        left = (taken - design.directions @ along) * np.sqrt(self.sizes)[:, None]
        noise = np.sum(design.directions**2 / self.sizes[:, None])
        if np.sum(along**2) > _ADDED_TO_CONTRAST * noise:
            return None
        if np.sum(left**2) > _ADDED_TO_RESIDUALS * design.dof:
            return None
        everyone, restored = np.arange(len(matrix)), self.means @ self.within - taken
        return Summaries(
            "the blocks' means", shares, everyone, design, np.ones(len(matrix)), restored
        )

    def _combinations(self, kind: str, coefficients: FloatArray) -> Summaries:
        coefficients = coefficients * (abs(coefficients) > _ZERO * abs(coefficients).max())
        lengths = self.sums @ np.abs(coefficients)
        used = np.flatnonzero(lengths)
        rows = (self.sums * coefficients @ self.matrix)[used] / lengths[used, None]
        # One sign for all, so that the rows of two arms are alike but for the arm.
        signs = np.sign(rows[np.arange(len(rows)), np.argmax(np.abs(rows) > _ZERO, axis=1)])
        rows *= signs[:, None]
        scales = np.zeros(len(lengths))
        scales[used] = signs / lengths[used]
        coefficients = coefficients * scales[self.codes]
        axes = linalg.orth(rows.T, _ZERO)
        if not np.allclose(self.contrast @ axes @ axes.T, self.contrast, atol=1e-7):
            raise InputError(
                "This F test mixes differences between blocks with differences within them, which "
                "have different variances. Test the two kinds apart."
            )
        carried = (self.sums @ coefficients)[used]
        if self.compares_within:
            carried = np.abs(rows).max(axis=1)  # Put in units of a typical row's noise.
            noise = (self.sums @ (coefficients / self.roots) ** 2)[used]
            carried /= np.sqrt(np.median(carried**2 / noise))
        design = self._design(rows @ axes, self.contrast @ axes, "blocks")
        return Summaries(kind, coefficients, used, design, carried**2)

    def _design(self, matrix: FloatArray, contrast: FloatArray, rows: str) -> LinearDesign:
        n, width = matrix.shape
        if n - width < LEAST_DOF:
            raise InputError(
                f"Too few {rows}: {n} {rows} and {width} fitted coefficient(s) leave "
                f"{max(n - width, 0)} degrees of freedom, and {LEAST_DOF} is the least. The "
                "samples of one block do not count as replicates of each other."
            )
        contrast = contrast[0] if len(contrast) == 1 else contrast
        return LinearDesign(matrix, contrast, None, self.design.contrast_names)

    def reduce(
        self,
        summaries: Summaries,
        values: FloatArray,
        cells: FloatArray | BoolArray | None,
        shared: bool,
    ) -> tuple[FloatArray, FloatArray | None, LinearDesign]:
        """Return the rows, their cells' weights if any, and their design.

        ``values`` come and go multiplied by their design's root weights. Each feature weights the
        rows by its own correlation, unless one weight for each row is ``shared`` by all.
        """
        p, used, exposure = values.shape[1], summaries.used, summaries.exposure[:, None]
        rows, noise = np.empty((2, len(used), p))
        inner, dof, typical = np.empty((3, p))
        for columns in feature_blocks(len(values) * (self.within.shape[1] + 1), p, 1):
            block = values[:, columns] / self.roots[:, None]
            weights = np.ones(block.shape) if cells is None else cells[:, columns].astype(float)
            block, present = np.where(weights > 0, block, 0.0), np.count_nonzero(weights, axis=0)
            typical[columns] = np.maximum(weights.sum(axis=0), _ZERO) / np.maximum(present, 1)
            weights *= self.roots[:, None] ** 2 / typical[columns]
            rows[:, columns], noise[:, columns], inner[columns], dof[columns] = self._rows(
                summaries, block, weights
            )
        # A row that carries little of its block's level gains most from a share that is too high.
        # Within blocks, one that is too low lets the longest blocks decide.
        safe = (
            1 - _ZERO if self.compares_within else exposure.min() / max(exposure.max(), _ZERO) / 2
        )
        share = _share_between(rows, noise, inner, summaries)
        share = (dof * share + _PRIOR_DOF * safe) / (dof + _PRIOR_DOF)
        if cells is None:
            sizes = exposure[:, 0] / noise[:, 0]
            if shared or sizes.max() <= _NEARLY_EVEN * sizes.min() + _ZERO:
                middle = np.median(share)
                roots = (middle * exposure[:, 0] + (1 - middle) * noise[:, 0]) ** -0.5
                if np.ptp(roots) < _ZERO * roots.max():
                    return rows, None, summaries.design
                roots /= np.sqrt(np.mean(roots**2))
                return rows * roots[:, None], None, summaries.design.weighted(roots)
        return rows, typical / (share * exposure + (1 - share) * noise), summaries.design

    def _rows(
        self, summaries: Summaries, values: FloatArray, weights: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Return the rows, their noise over the variance within blocks, that, and its dof."""
        if self.compares_within:
            return self._apart(summaries, values, weights)
        sizes = self.sums @ weights
        inverse = np.divide(1, sizes, out=np.zeros(sizes.shape), where=sizes > 0)
        means = self.sums @ (weights * values) * inverse
        centred, covariates = values - means[self.codes], self.centred @ self.within
        totals = np.zeros((covariates.shape[1], *sizes.shape))
        for total, covariate in zip(totals, covariates.T, strict=True):
            total += self.sums * covariate @ weights
        slopes, rank = np.zeros(totals.shape[::2]), np.zeros(values.shape[1])
        squares = np.sum(weights * centred**2, axis=0)
        if len(totals):
            products = weighted_products(weights, covariates)
            products -= np.einsum("hbj,kbj,bj->jhk", totals, totals, inverse)
            spread, axes = np.linalg.eigh(products)
            parts = np.einsum("jhk,hj->jk", axes, covariates.T @ (weights * centred))
            solved = parts / np.where(spread > _ZERO, spread, np.inf)
            slopes, rank = np.einsum("jhk,jk->hj", axes, solved), np.sum(spread > _ZERO, axis=1)
            squares -= np.sum(parts * solved, axis=1)
        dof = np.count_nonzero(weights, axis=0) - np.count_nonzero(sizes, axis=0) - rank
        inner = np.maximum(squares, 0) / np.maximum(dof, 1)
        if summaries.restored is not None:
            means -= np.einsum("hbj,hj->bj", totals, slopes) * inverse
            means += (summaries.restored - self.means @ self.within) @ slopes
            return means, np.where(sizes > 0, inverse, np.inf), inner, dof
        return *self._apart(summaries, values, weights)[:2], inner, dof

    def _apart(
        self, summaries: Summaries, values: FloatArray, weights: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Fit each block alone, so that its row estimates the same from the samples that it has."""
        rows, noise = np.empty((2, len(summaries.used), values.shape[1]))
        squares, dof = np.zeros((2, values.shape[1]))
        weights = weights[:, :1] if (weights == weights[:, :1]).all() else weights
        for row, block in enumerate(summaries.used):
            own = np.flatnonzero(self.codes == block)
            basis = linalg.orth(np.column_stack([np.ones(len(own)), self.centred[own]]), _ZERO)
            spread, axes = np.linalg.eigh(weighted_products(weights[own], basis))
            seen = spread > _ZERO * spread[:, -1:]
            inverse = seen / np.where(seen, spread, 1)
            wanted = summaries.coefficients[own] @ basis @ axes
            parts = ((weights[own] * values[own]).T[:, None, :] @ basis @ axes)[:, 0]
            lost = np.sum(wanted**2 * ~seen, axis=1) > _ZERO * np.sum(wanted**2, axis=1)
            rows[row] = np.sum(wanted * inverse * parts, axis=1)
            noise[row] = np.where(lost, np.inf, np.sum(wanted**2 * inverse, axis=1))
            squares += np.sum(weights[own] * values[own] ** 2, 0) - np.sum(inverse * parts**2, 1)
            dof += np.count_nonzero(weights[own], axis=0) - seen.sum(axis=1)
        return rows, noise, np.maximum(squares, 0) / np.maximum(dof, 1), dof


def _tempered(residuals: FloatArray) -> FloatArray:
    """Put the principal components' variances on a log scale, so that no factor drowns the rest.

    That favours no combination of the samples, so alike rows stay alike.
    """
    axes, sizes, _ = np.linalg.svd(residuals, full_matrices=False)
    return axes * np.sqrt(np.log1p((sizes / np.median(sizes[sizes > 1e-4 * sizes[0]])) ** 2))


def _share_between(
    rows: FloatArray, noise: FloatArray, inner: FloatArray, summaries: Summaries
) -> FloatArray:
    """Return the share of each feature's variance that lies between blocks, by its moments."""
    exposure, share = summaries.exposure[:, None], np.full(len(inner), 0.5)
    weights = 1 / (exposure + noise)
    fit = regress_cells(rows, weights, summaries.design)[0]
    weights, inner = weights[:, fit.tested], inner[fit.tested]
    carried = np.sum(weights * exposure, axis=0) / np.count_nonzero(weights, axis=0)
    outer = np.maximum(fit.variances - inner * (1 - carried), 0) / np.maximum(carried, _ZERO)
    share[fit.tested] = outer / np.where(outer > 0, outer + inner, 1.0)
    return share
