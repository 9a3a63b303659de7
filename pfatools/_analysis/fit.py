"""``fit``: from a matrix of samples to a result."""

from typing import Any

from sklearn.base import clone

from .._core.checks import warn
from .._intake.problem import null_values, with_observed_factors
from .._intake.study import as_problem
from .._intake.tables import choose_layer
from .._intake.weights import with_weights
from ..errors import InputError
from .measure import measure
from .options import DataOptions, Options
from .pipeline import analyse
from .result import Result


def fit(
    X: Any,
    Y: Any = None,
    *,
    groups: Any = None,
    compare: Any = None,
    design: Any = None,
    formula: str | None = None,
    term: str | None = None,
    contrast: Any = None,
    observed_factors: Any = None,
    null_value: Any = 0.0,
    n_factors: int | str = "ratio",
    tolerance: float | None = None,
    covariance: Any = "poet",
    factor_method: str = "trimmed",
    statistic: str = "t",
    standardize: bool = True,
    alternative: str = "two-sided",
    robust: bool = False,
    confounded: bool = False,
    controls: Any = None,
    moderated: bool = False,
    missing: str = "error",
    weights: Any = None,
    counts: bool = False,
    min_count: float | None = None,
    blocks: Any = None,
    equal_variance: bool = True,
    normalize: str | None = None,
    layer: str | None = None,
    prior: Any = None,
) -> Result:
    """Test every feature, and fit the dependence that their FDP needs (POET-PFA, equation (16)).

    With ``X`` alone, each mean is tested. ``Y``, ``groups`` or ``formula`` tests a difference or
    a coefficient instead. The dependence is estimated from the residuals.

    ``covariance``, ``factor_method``, ``standardize``, ``tolerance`` and a rule for ``n_factors``
    shape the paper's estimate, and leave the list of :meth:`Result.select` as it is.

    Parameters
    ----------
    X : array_like, data frame or AnnData, shape (n_samples, n_features)
        The data. Features with no residual variation are set aside with a warning.
    Y : array_like or data frame, optional
        A second sample, with the same covariance. The effect is X's mean less Y's.
    groups : array_like or str, optional
        Labels for the rows of ``X``, or the name of a column of ``X`` or its ``obs``. With two
        labels the effect is the first's mean less the second's, in sorted or categorical order.
        Three or more get an F test of any difference.
    compare : pair of labels, optional
        With ``groups``: ``("treated", "control")`` tests the first less the second. Any further
        groups stay in the fit, and add to the estimates of variance and dependence.
    design : data frame, optional
        A sample sheet for ``formula``, matched to ``X`` by name. An AnnData's ``obs`` by default.
        It may also go with ``groups``, which can then name its column.
    formula : str, optional
        Such as ``"~ treatment + batch"``, in the syntax of formulaic. Numbers count as
        continuous unless wrapped in ``C()``. ``+ (1|subject)`` stands for ``blocks="subject"``.
    term : str, optional
        The term to test, or one of its columns, such as ``"dose[T.high]"``. A level's effect is
        its difference from the first level. A term with several columns gets an F test.
    contrast : str, mapping or array_like, optional
        In place of ``compare`` or ``term``: a weighted sum such as ``"(A + B) / 2 - C"``, or its
        weights. It names the labels of ``groups``; with a formula, the design's columns or the
        levels of one variable, averaged over any that it interacts with. Put a name that is a
        number in backticks. A list of contrasts gets an F test.
    observed_factors : array_like or data frame, optional
        Known factors, such as market returns, one row a sample. They are regressed out.
    null_value : float or array_like, default 0
        The effect under the null hypothesis, for all features or for each.
    n_factors : int or {"ratio", "tolerance", "bai_ng"}, default "ratio"
        k, which may be 0, or a rule from :mod:`pfatools.factors`. A rule looks up to a fifth of
        the samples, and no further than half the rank of the residuals. The list chooses its own
        number of factors, for which an integer here is a floor.
    tolerance : float, optional
        For ``n_factors="tolerance"``; see :func:`pfatools.factors.within_tolerance`.
    covariance : str or estimator, default "poet"
        A name from :mod:`pfatools.covariance`, or any object with ``fit`` and ``covariance_``.
        An object is cloned and keeps its own parameters, its number of factors among them.
    factor_method : {"trimmed", "ls", "lad", "huber", "scad"}, default "trimmed"
        See :func:`pfatools.factors.realized_factors`.
    statistic : {"t", "z"}, default "t"
        ``"z"`` takes the sample variances as known and refers to the normal, as the
        paper's data analysis does. With few samples that makes the FDP look far too low.
    standardize : bool, default True
        Fit the covariance on unit-variance features, so that units do not matter.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        Where the effect lies, against ``null_value``, if the null is false.
    robust : bool, default False
        Use Huber's estimates of effects, scales and dependence, for heavy tails.
    confounded : bool, default False
        For the list: count differences that a hidden batch could cause as nuisance, not as effects.
    controls : list or mask, optional
        Features known to be null, for the posterior: names, positions, or a boolean for each.
    moderated : bool, default False
        Shrink the variances towards each other (Smyth 2004). It adds power when samples are few.
    missing : {"error", "keep"}, default "error"
        ``"keep"`` tests each feature on the samples that it has, with its own degrees of freedom.
        Nothing is filled in. Features with too few values are set aside with a warning.
    weights : array_like, Series, data frame or str, optional
        Inverse variances, up to a factor: one for each sample, or one for each cell of ``X``
        (stacked on ``Y``), or the name of a column of the sample sheet. Zero leaves a value out.
    counts : bool, default False
        ``X`` holds raw counts. They become log2 counts per million, by TMM's library sizes, with
        voom's precision weights. Features with a mean count below 1 are set aside with a warning,
        unless a group has them in plenty. So are those without a read in the groups compared, and
        those whose zeros would turn unequal depth into an effect.
    min_count : float, optional
        With ``counts``: test only the features that reach this count, at the median depth, in as
        many samples as the smallest group has. 10 gives the features of edgeR's ``filterByExpr``.
    blocks : array_like or str, optional
        A label for each sample, or the name of a column: subjects, families or months. Samples of
        one block may be correlated, each feature to its own degree. See :doc:`/study-designs`.
    equal_variance : bool, default True
        False gives each compared group its own variance and dependence, by Welch's tests.
    normalize : {"median", "quantile", "controls"}, optional
        Make the samples agree in their median, in all their quantiles, or in the mean of the
        ``controls``. The data should be logarithms, or counts with ``counts=True``.
    layer : str, optional
        The layer of an AnnData object to test, in place of its ``X``.
    prior : pfatools.posterior.Prior, optional
        The hand-set numbers of the model behind :meth:`Result.select`.

    Returns
    -------
    Result

    See Also
    --------
    fit_statistics : For statistics whose covariance is known.
    diagnose : Checks the theory's conditions on a result.

    References
    ----------
    Fan & Han (2017), Journal of the Royal Statistical Society B 79, 1143-1164. Smyth (2004),
    Statistical Applications in Genetics and Molecular Biology 3. Robinson & Oshlack (2010), Genome
    Biology 11, R25. Law, Chen, Shi & Smyth (2014), Genome Biology 15, R29.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(80, 2)) @ rng.normal(size=(2, 500)) + rng.normal(size=(80, 500))
    >>> X[:, :25] += 2
    >>> result = fit(X)
    >>> result.n_factors, result.fdp(0.001) < 0.05
    (2, True)
    """
    covariance = clone(covariance, safe=False)  # Later refits must not see the user's changes.
    options = Options(
        n_factors,
        tolerance,
        covariance,
        factor_method,
        statistic,
        standardize,
        alternative,
        confounded,
        moderated,
        prior=prior,
    )
    data = DataOptions(
        missing,
        counts,
        min_count,
        normalize,
        controls,
        equal_variance,
        bool(robust),
        statistic == "z",
    )
    problem, blocks = as_problem(
        choose_layer(X, layer),
        choose_layer(Y, layer, "Y"),
        groups,
        compare,
        design,
        formula,
        term,
        contrast,
        blocks,
        gaps=data.gaps,
    )
    if observed_factors is not None:
        problem = with_observed_factors(problem, observed_factors)
    if weights is not None:
        problem = with_weights(problem, weights)

    null = null_values(null_value, problem.table)
    if problem.contrast.ndim > 1 and (null.any() or alternative != "two-sided"):
        raise InputError(
            "An F test asks whether there is any difference, so it has no direction and no "
            "null_value. To test one difference, name it with compare, term or contrast."
        )
    measured = measure(problem, null, data, blocks)
    weighted = "for each sample" if problem.cell_weights is None else "for each cell"
    labels, notes = measured.labels, (*problem.notes, *measured.notes)
    settings = measured.settings | {
        "null_value": float(null) if null.ndim == 0 else "one for each feature",
        "weights": None if weights is None else weighted,
    }
    analysis = analyse(
        measured.regression, options, labels.names(), labels.controls(controls), notes
    )
    own = getattr(covariance, "n_factors", None)
    if isinstance(n_factors, str) and isinstance(own, int) and own != analysis.n_factors:
        warn(
            f"The covariance estimator has {own} factor(s), but the rule {n_factors!r} chose "
            f"{analysis.n_factors} for the FDP. Pass n_factors={own} to fit as well, to match."
        )
    return Result(analysis, labels, settings)
