"""The options of a fit, checked against each other."""

from dataclasses import dataclass, replace
from typing import Any

from .._core.checks import check_choice, check_flag, check_number
from .._core.tails import ALTERNATIVES
from .._statistics.normalization import METHODS as NORMALIZATIONS
from ..covariance._poet.estimator import POET
from ..errors import InputError
from ..factors._realized import METHODS
from ..posterior._prior import Prior


@dataclass(frozen=True, eq=False)
class DataOptions:
    """The choices that shape each feature's own test, as the user gave them."""

    missing: str = "error"
    counts: bool = False
    min_count: float | None = None
    normalize: str | None = None
    controls: Any = None
    equal_variance: bool = True
    robust: bool = False
    #: Whether the analysis cannot take a weight for each cell.
    shared_weights: bool = False

    def __post_init__(self) -> None:
        check_choice(self.missing, "missing", ("error", "keep"))
        check_flag(self.counts, "counts")
        if not check_flag(self.equal_variance, "equal_variance") and self.robust:
            raise InputError(
                "robust=True clips all groups at one scale, which equal_variance=False denies "
                "them. Use one of the two."
            )
        if self.normalize is not None:
            check_choice(self.normalize, "normalize", NORMALIZATIONS)
        if self.normalize == "controls" and self.controls is None:
            raise InputError('normalize="controls" needs features known to be null, as controls=.')
        if self.min_count is not None:
            check_number(self.min_count, "min_count", 0, strict=True)
            if not self.counts:
                raise InputError("min_count has an effect only with counts=True.")

    @property
    def gaps(self) -> bool:
        """Whether missing values stay, as gaps."""
        return self.missing == "keep"

    def settings(self) -> dict[str, Any]:
        """Return the choices as plain values."""
        return {
            "robust": self.robust,
            "missing": self.missing,
            "counts": bool(self.counts),
            "min_count": None if self.min_count is None else float(self.min_count),
            "normalize": self.normalize,
            "equal_variance": bool(self.equal_variance),
        }


@dataclass(frozen=True)
class Options:
    """The choices that shape an analysis, as the user gave them."""

    n_factors: int | str = "ratio"
    tolerance: float | None = None
    covariance: Any = "poet"
    factor_method: str = "trimmed"
    statistic: str = "t"
    standardize: bool = True
    alternative: str = "two-sided"
    confounded: bool = False
    moderated: bool = False
    #: The tolerance that applies if a later ``with_factors`` asks for that rule.
    spare_tolerance: float | None = None
    #: The user's prior for the posterior model, or ``None`` for the default.
    prior: Prior | None = None

    def __post_init__(self) -> None:
        check_choice(self.factor_method, "factor_method", METHODS)
        check_choice(self.statistic, "statistic", ("t", "z"))
        check_choice(self.alternative, "alternative", ALTERNATIVES)
        check_flag(self.confounded, "confounded")
        if not isinstance(self.prior, Prior | None):
            raise InputError(
                f"prior must be a pfatools.posterior.Prior, such as Prior(negligible=1.0), not "
                f"{self.prior!r}."
            )
        if check_flag(self.moderated, "moderated") and self.statistic == "z":
            raise InputError(
                'moderated=True and statistic="z" both replace the variances. Use one.'
            )
        if self.tolerance is not None and self.n_factors != "tolerance":
            raise InputError('tolerance has an effect only with n_factors="tolerance". Set that.')

    def with_factors(self, n_factors: int | str) -> "Options":
        """Change the number of factors or its rule, and keep the tolerance."""
        spare = self.spare_tolerance if self.tolerance is None else self.tolerance
        tolerance = spare if isinstance(n_factors, str) and n_factors == "tolerance" else None
        return replace(self, n_factors=n_factors, tolerance=tolerance, spare_tolerance=spare)

    @property
    def uses_poet(self) -> bool:
        """Whether the covariance is POET, whose eigenpairs take time in p squared."""
        named = isinstance(self.covariance, str) and self.covariance == "poet"
        return named or isinstance(self.covariance, POET)
