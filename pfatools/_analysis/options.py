"""The options of a fit, checked against each other."""

from dataclasses import dataclass, replace
from typing import Any

from .._core.checks import check_choice, check_flag
from .._core.tails import ALTERNATIVES
from ..covariance._poet import POET
from ..errors import InputError
from ..factors._realized import METHODS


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
    prior: Any = None

    def __post_init__(self) -> None:
        check_choice(self.factor_method, "factor_method", METHODS)
        check_choice(self.statistic, "statistic", ("t", "z"))
        check_choice(self.alternative, "alternative", ALTERNATIVES)
        check_flag(self.confounded, "confounded")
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
