"""``fit_marginal``: one response regressed on each feature in turn."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.checks import check_number
from .._core.linalg import CenteredData
from .._core.memory import require_memory
from .._core.seeds import as_generator
from .._core.types import Seed
from .._intake.labels import Labels
from .._intake.problem import one_sample
from .._intake.samples import per_sample
from .._intake.tables import as_table
from .._statistics.known import ColumnCorrelation
from .._statistics.linear import regress
from .._statistics.noise_level import refitted_noise_sd
from ..errors import InputError
from .known import analyse_known
from .options import Options
from .result import Result

_TOLERANCE = 0.025
_NULL = (
    "The null hypotheses are conditional on X: a column that is correlated with a real predictor "
    "in these samples, even by chance, is not null. So most true discoveries can be independent of "
    "y in the population, and the FDP does not count them as false."
)


def fit_marginal(
    X: Any,
    y: Any,
    *,
    noise_sd: float | None = None,
    n_factors: int | str = "tolerance",
    tolerance: float | None = None,
    factor_method: str = "trimmed",
    alternative: str = "two-sided",
    rng: Seed = 0,
    confounded: bool = False,
    controls: Any = None,
    prior: Any = None,
) -> Result:
    r"""Test the slope of ``y`` on each column of ``X`` alone (Fan, Han & Gu 2012).

    With :math:`y = X\beta + \varepsilon` and centred columns, the statistics
    :math:`Z_j = x_j^T y / (\sigma \|x_j\|)` are normal given ``X``, and their correlation is
    exactly the sample correlation of ``X``. So no covariance is estimated. The hypotheses are
    about *marginal* slopes: a column correlated with a real predictor is not null.

    That holds even for a correlation that arose by chance in these samples, because the null is
    conditional on ``X``. With strong predictors, most "true" discoveries can therefore be
    independent of ``y`` in the population. To test for association in the population, use
    ``fit(X, design={"y": y}, formula="~ y")``.

    Parameters
    ----------
    X : array_like or data frame of shape (n_samples, n_features)
        The predictors. Constant ones are set aside with a warning.
    y : array_like or Series of shape (n_samples,)
        The response. A series is matched to a data frame by name.
    noise_sd : float, optional
        The standard deviation of the noise, :math:`\sigma`. By default it is estimated by
        refitted cross-validation (Fan, Guo & Hao 2012), and then treated as known. That errs
        high, and so loses power, when there are more predictors than half the samples can find.
    n_factors, tolerance, factor_method, alternative
        As in :func:`fit_statistics`. A correlation of rank below n needs many factors, so the
        default tolerance is 0.025, or ``1 / sqrt(p)`` if that is larger.
    rng : int or numpy.random.Generator, default 0
        Draws the splits for the cross-validation.
    confounded, controls, prior
        As in :func:`fit`.

    Returns
    -------
    Result
        The noise level is ``result.settings["noise_sd"]``.

    See Also
    --------
    fit : For the features as responses.

    References
    ----------
    Fan, Han & Gu (2012). Estimating false discovery proportion under arbitrary covariance
    dependence. *Journal of the American Statistical Association*.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(200, 50))
    >>> result = fit_marginal(X, X[:, 7] + rng.normal(size=200), noise_sd=1.0)
    >>> int(np.argmin(result.pvalues))
    7
    """
    options = Options(
        n_factors,
        tolerance,
        "known",
        factor_method,
        "z",
        True,
        alternative,
        confounded,
        prior=prior,
    )
    table = as_table(X)
    response = as_table(per_sample(y, table, "y"), "y").values
    if response.shape[1] != 1:
        raise InputError(f"y must be one response, not {response.shape[1]} columns.")
    require_memory(3 * table.values.size, "The analysis", "Test fewer features at a time.")
    design = one_sample(table).design()
    predictors, outcome = regress(table.values, design), regress(response, design)
    if not outcome.tested.all():
        raise InputError("y is constant, so there is nothing to explain. Check the column.")
    labels = Labels(predictors.tested, table.features, table.samples)
    notes = labels.report_set_aside("are constant")

    n = len(response)
    columns, unit_y = predictors.residuals.values, outcome.residuals.values[:, 0]
    columns *= np.sqrt(n / design.dof)
    if noise_sd is None:
        sigma = outcome.sd[0] * refitted_noise_sd(columns, unit_y, as_generator(rng))
        if sigma <= 1e-10 * outcome.sd[0]:
            raise InputError("X predicts y exactly, so there is no noise. Is y a column of X?")
    else:
        sigma = check_number(noise_sd, "noise_sd", 0, strict=True)
    statistics = unit_y @ columns * (outcome.sd[0] / sigma / np.sqrt(n))
    usual = max(_TOLERANCE, len(statistics) ** -0.5)
    options = replace(options, spare_tolerance=usual).with_factors(n_factors)
    known = ColumnCorrelation(CenteredData(columns))
    analysis = analyse_known(
        statistics, known, options, None, labels.names(), labels.controls(controls), (*notes, _NULL)
    )
    settings = {
        "tested": "the marginal slope",
        "n_samples": n,
        "noise_sd": float(sigma),
        "noise_sd_from": "given" if noise_sd is not None else "refitted cross-validation",
    }
    return Result(analysis, labels, settings)
