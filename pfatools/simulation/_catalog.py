"""Make a model from its number, its name or its covariance."""

import inspect
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import as_symmetric, check_integer, listing
from .._core.seeds import as_generator
from .._core.types import Seed
from ..errors import InputError
from ._model import Model
from ._noise import DenseNoise
from ._signals import SIGNAL_OPTIONS, Signals, Size, usual_count
from ._structures import STRUCTURES, Structure


def model(
    kind: int | str | ArrayLike,
    p: int | None = None,
    *,
    n_signals: int | None = None,
    strength: Size | None = None,
    noncentrality: Size | None = None,
    positions: str = "first",
    signs: str = "fixed",
    rng: Seed = None,
    **options: Any,
) -> Model:
    r"""Make one of the paper's simulation models, or a normal model with your covariance.

    Samples are :math:`x_i = \mu + e_i`, with independent :math:`e_i` of covariance
    :math:`\Sigma` (section 4). The defaults are those of Table 1.

    Parameters
    ----------
    kind : int, str or array_like of shape (p, p)
        1 to 8 for the models of section 4, ``"one_factor"`` for the example of section 2.1,
        ``"banded"``, ``"sparse"``, or a covariance matrix.
    p : int, default 1000
        The number of features.
    n_signals : int, optional
        The number of false null hypotheses; by default 5% of ``p``.
    strength : float or (float, float), default 1
        Each signal's mean, in the data's units. A pair is a range, drawn from uniformly in
        every data set.
    noncentrality : float or (float, float), optional
        In place of ``strength``: each signal's mean in units of its standard error,
        :math:`\sqrt{n}\mu_i / \sigma_i`.
    positions : {"first", "random"}, default "first"
        The first features, or new ones in every data set.
    signs : {"fixed", "random"}, default "fixed"
        Whether each signal's sign is flipped with probability one half.
    rng : int, Generator or None
        Draws the population, such as its loadings. Data sets have seeds of their own.
    **options
        Those of the kind, which the notes give with their defaults.

    Returns
    -------
    Model

    Notes
    -----
    1
        3 factors with :math:`U(-1, 1)` loadings, and independent noise (``noise_scale=1``).
    2
        The same factors, and noise that is stock-like plus banded (``noise_scale=0.5``). The paper
        omits the first part. Ours has gamma standard deviations and thresholded normal
        correlations, fitted to the daily returns of 452 S&P 500 stocks less three principal
        components (``python benchmarks/calibrate_model_2.py``).
    3
        5 factors. They and the noise are t, scaled to variance 1 (``dof=6``).
    4
        4 eigenvalues near 175, 10 near 10, and the rest near 0.2.
    5
        Long memory: fractional Gaussian noise (``hurst=0.9``).
    6
        Normal entries around 0.5, made positive definite. The paper's :math:`N(0.5, 0.1)` is read
        with 0.1 as the standard deviation (``spread=0.1``).
    7, 8
        Half of the precision matrix is random and sparse.
    ``"one_factor"``
        :math:`b_i W + \sqrt{1 - b_i^2}\,\varepsilon_i` (``loading=0.8``, or one a feature).
    ``"banded"``
        :math:`\rho\,(1 - h / (w + 1))_+` at lag :math:`h \ge 1` (``correlation=0.5``,
        ``bandwidth=10``).
    ``"sparse"``
        Blocks in random places, each with a correlation from :math:`U(\rho / 2, \rho)`
        (``correlation=0.5``, ``block_size=10``).
    a matrix
        Normal with this covariance, which may be singular (``n_factors=0``).

    Models 2, 4, 6, 7 and 8 hold a :math:`p \times p` matrix in memory; the other named ones do not.

    References
    ----------
    :doc:`Fan & Han (2017) </citing>`, section 4.

    Examples
    --------
    >>> from pfatools.simulation import model
    >>> population = model(1, p=200, rng=0)
    >>> draw = population.draw(50, rng=1)
    >>> draw.data.shape, int(draw.null.sum()), population.loadings().shape, draw.factors().shape
    ((50, 200), 190, (200, 3), (3,))
    """
    if np.ndim(kind) == 2:
        name = "covariance"
        _check_options(_given, options, "A model from a covariance")
        noise, n_factors = _given(kind, p, **options)
        p = len(noise.variances)
    else:
        name = str(kind)
        p = check_integer(1000 if p is None else p, "p", 2)
        # A stream of its own keeps the population independent of a sample with the same seed.
        stream = np.random.default_rng(as_generator(rng).integers(2**63, size=2))
        noise, n_factors = find_structure(kind, options)(p, stream, **options)
    signals = Signals(usual_count(p), 1.0, 1.0)
    signals = signals.changed(p, n_signals, strength, noncentrality, positions, signs)
    return Model(name, noise, signals, n_factors)


def find_structure(kind: Any, options: dict[str, Any]) -> Any:
    """Return the function that builds a named model, having checked the names of its options."""
    if isinstance(kind, bool) or not isinstance(kind, Integral | str) or kind not in STRUCTURES:
        raise InputError(
            f"The model must be one of {listing(STRUCTURES, 20)} or a covariance matrix, not "
            f"{kind!r}."
        )
    build = STRUCTURES[kind if isinstance(kind, str) else int(kind)]
    _check_options(build, options, f"Model {kind}")
    return build


def _check_options(build: Any, options: dict[str, Any], subject: str) -> None:
    parameters = inspect.signature(build).parameters.values()
    known = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    if unknown := [name for name in options if name not in known]:
        raise InputError(
            f"{subject} has no option {listing(unknown)}. It takes "
            f"{listing(['p', *SIGNAL_OPTIONS, *known], 20)}."
        )


def _given(covariance: Any, p: int | None, *, n_factors: int = 0) -> Structure:
    matrix = as_symmetric(covariance, "The covariance")
    if p is not None and p != len(matrix):
        raise InputError(f"p = {p}, but the covariance has {len(matrix):,} rows. Leave p out.")
    if (bad := np.flatnonzero(matrix.diagonal() <= 0)).size:
        raise InputError(f"The variance of feature(s) {listing(bad)} is not positive. Remove them.")
    n_factors = check_integer(n_factors, "n_factors", 0, len(matrix) - 1)
    return DenseNoise((matrix + matrix.T) / 2), n_factors
