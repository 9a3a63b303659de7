"""One linear model for every feature: the t statistics of section 3.2, and the residuals.

One sample, two samples and designs with covariates differ only in their design matrix.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from .._core.columns import join_columns, keep_columns
from .._core.linalg import CenteredData
from .._core.types import BoolArray, FloatArray, IntArray

#: The fewest residual degrees of freedom on which a feature is tested.
LEAST_DOF = 2


@dataclass(frozen=True, eq=False)
class LinearDesign:
    """A design matrix of full column rank, and the contrast of its coefficients under test."""

    matrix: FloatArray
    #: A vector for a t test, or independent rows for an F test.
    contrast: FloatArray
    #: The roots of the samples' weights, if any. ``matrix`` and the data are multiplied by them.
    root_weights: FloatArray | None = None
    #: What each row of an F test's contrast compares.
    contrast_names: tuple[str, ...] = ()

    @property
    def dof(self) -> int:
        """The residual degrees of freedom of a feature that has every sample."""
        return len(self.matrix) - self.matrix.shape[1]

    @property
    def n_contrasts(self) -> int:
        """The number of contrasts tested together, q."""
        return 1 if self.contrast.ndim == 1 else len(self.contrast)

    @cached_property
    def basis(self) -> FloatArray:
        """Orthonormal columns that span the design."""
        return np.linalg.qr(self.matrix)[0]

    @cached_property
    def weights(self) -> FloatArray:
        """The estimated contrast (or contrasts) of a feature ``x`` is ``weights @ x``."""
        triangle = np.linalg.qr(self.matrix, mode="r")
        return (self.basis @ linalg.solve_triangular(triangle, self.contrast.T, trans="T")).T

    @cached_property
    def directions(self) -> FloatArray:
        """The ``n x q`` orthonormal columns that span ``weights``, each with its row's sign."""
        columns, triangle = np.linalg.qr(np.atleast_2d(self.weights).T)
        return columns * np.sign(triangle.diagonal())

    @cached_property
    def nuisance(self) -> FloatArray:
        """Orthonormal columns that span the design under the null hypothesis."""
        rotation = np.linalg.qr(self.basis.T @ self.directions, mode="complete")[0]
        return self.basis @ rotation[:, self.n_contrasts :]

    @property
    def roots(self) -> FloatArray:
        """The samples' root weights as a column, of ones if there are none."""
        roots = self.root_weights
        return (np.ones(len(self.matrix)) if roots is None else roots)[:, None]

    @cached_property
    def unweighted(self) -> "LinearDesign":
        """The design without the samples' weights."""
        return replace(self, matrix=self.matrix / self.roots, root_weights=None)

    @property
    def tests_a_level(self) -> bool:
        """Whether adding one number to every row changes what is tested, as it does a mean."""
        return bool(np.abs(self.directions.sum(axis=0)).max() > 1e-7)

    def weighted(self, roots: FloatArray) -> "LinearDesign":
        """Return the design with each sample's root weight multiplied by ``roots``."""
        together = roots if self.root_weights is None else roots * self.root_weights
        return replace(self, matrix=self.matrix * roots[:, None], root_weights=together)


@dataclass(frozen=True, eq=False)
class Cells:
    """The weights of the tested features' cells, beyond the samples'. A gap has weight zero."""

    weights: FloatArray | BoolArray
    #: Each feature's mean weight over the samples that it has.
    mean_weight: FloatArray
    #: ``Regression.residuals`` times this is the relative weight times the residual over ``sd``.
    residual_unit: FloatArray

    def relative(self, columns: slice) -> FloatArray:
        """Return some features' weights over their mean weight."""
        return self.weights[:, columns] / self.mean_weight[columns]


@dataclass(frozen=True, eq=False)
class Layout:
    """How the rows of a regression belong together. Each array numbers them from 0."""

    #: The levels of what is tested.
    groups: IntArray
    #: The blocks, where each has several rows and an intercept.
    blocks: IntArray | None = None
    #: The column of the sample sheet that should have been given as blocks, and its title.
    nesting: IntArray | None = None
    nesting_name: str | None = None


@dataclass(frozen=True, eq=False)
class Regression:
    """The least squares fit of each feature that can be tested."""

    design: LinearDesign
    #: Which of the input's features are tested. All but ``coordinates`` cover only those.
    tested: BoolArray
    #: The fitted values of every feature are ``design.basis @ coordinates``.
    coordinates: FloatArray
    #: One estimate a feature, or for an F test one row.
    effects: FloatArray
    #: Residual standard deviations, with the degrees of freedom as divisor.
    sd: FloatArray
    #: Residuals, scaled to a sum of squares of ``design.dof``. With ``cells`` they are multiplied
    #: by their weights first, which gives them the correlation of the statistics.
    residuals: CenteredData
    #: The ``p x q`` orthonormal contrasts over ``sd``: t, or those whose mean square is F.
    contrasts: FloatArray
    #: The standard errors, in the shape of ``effects``.
    errors: FloatArray
    #: The residual degrees of freedom; with gaps, each feature's own.
    dof: float | FloatArray
    #: Each feature's average over the samples that it has.
    means: FloatArray
    cells: Cells | None = None
    #: The part of the design's root weights that was moved there from the cells' weights.
    moved_roots: FloatArray | None = None
    layout: Layout | None = None
    #: For Welch's tests, whose rows are not samples: the ordinary fit of the samples.
    pooled: "Regression | None" = None
    #: For Huber's tests: the residuals under the null hypothesis, clipped without the labels.
    null_scores: FloatArray | None = None

    @property
    def null_values(self) -> FloatArray:
        """Each feature's effect under the null hypothesis, up to rounding. An F test's are 0."""
        if self.design.n_contrasts > 1:
            return np.zeros(self.effects.shape)
        return self.effects - self.t_statistics * self.errors

    @property
    def t_statistics(self) -> FloatArray:
        """The ordinary t statistics, where one contrast is tested."""
        return self.contrasts.squeeze(axis=1)

    @property
    def variances(self) -> FloatArray:
        """The residual variances of a cell of weight 1, which are comparable between features."""
        if (pooled := self.pooled) is not None:
            ratios = np.reshape(self.errors / pooled.errors, (len(self.sd), -1))
            return pooled.variances * np.mean(ratios**2, axis=1)
        return self.sd**2 * (1.0 if self.cells is None else self.cells.mean_weight)


def regress(
    values: FloatArray,
    design: LinearDesign,
    null_value: FloatArray | float = 0.0,
    *,
    overwrite: bool = False,
) -> Regression:
    """Fit every column, in double precision.

    The residuals are the only array as large as ``values``, and have its precision. With
    ``overwrite`` they may take its place.
    """
    (n, p), basis, average = values.shape, design.basis, averaging(design)
    residuals = values if overwrite and values.flags.carray else np.empty((n, p), values.dtype)

    def fit(columns: slice) -> tuple[np.ndarray, ...]:
        block, unit = in_own_units(values[:, columns])
        means, fitted = average @ block * unit / n, basis.T @ block
        block -= np.dot(basis, fitted)  # The operator is slow for a single column.
        spread = np.sqrt(np.einsum("ij,ij->j", block, block) / design.dof)
        varies = spread > rounding(n)
        block *= 1 / np.where(varies, spread, 1.0)
        residuals[:, columns] = block
        return varies, (fitted * unit).T, spread * unit, means

    tested, coordinates, sd, means = join_columns(fit, n, p)
    coordinates = np.ascontiguousarray(coordinates.T)
    effects, sd = ((design.weights @ design.basis) @ coordinates).T, sd[tested]
    size = np.linalg.norm(design.weights, axis=-1)
    if design.n_contrasts == 1:
        contrasts = ((effects - null_value)[tested] / sd / size)[:, None]
    else:
        contrasts = coordinates.T[tested] @ (design.basis.T @ design.directions) / sd[:, None]
    return Regression(
        design=design,
        tested=tested,
        coordinates=coordinates,
        effects=effects[tested],
        sd=sd,
        residuals=CenteredData(keep_columns(residuals, tested)),
        contrasts=contrasts,
        errors=np.multiply.outer(sd, size),
        dof=design.dof,
        means=means[tested],
    )


def in_own_units(block: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Divide each column by its largest size, so that its squares neither overflow nor vanish."""
    block = np.array(block, dtype=np.float64, order="C")  # The same rounding for any layout.
    unit = np.maximum(block.max(axis=0), -block.min(axis=0))
    unit[unit == 0] = 1.0
    block /= unit
    return block, unit


def rounding(n: int) -> float:
    """Return the residual spread, in a feature's own units, up to which it counts as constant."""
    return float(10 * np.sqrt(n) * np.finfo(float).eps)


def averaging(design: LinearDesign) -> FloatArray:
    """Return the vector that sums a feature as it was before the samples' weights."""
    return 1 / design.roots[:, 0]
