"""Every hand-set number of the model."""

from dataclasses import dataclass, fields

from .._core.checks import check_integer, check_number

#: The closed ranges of the numbers that need not simply be positive.
_RANGES = {
    "negligible": (0, 1e3),
    "padding": (0, 1),
    "dense_chance": (0, 1),
    "variance_power": (-2, 2),
    "thickening": (0, 10),
    "log_odds": (-30, 30),
    "scepticism": (0, 1e3),
    "steepness": (1.01, 100),
    "scaling_spread": (0, 1e3),
    "lean_spread": (0, 1e3),
    "half_trust": (0, 1e3),
    "neighbour_power": (0, 10),
    "wrong_control": (1e-12, 0.5),
}


@dataclass(frozen=True, kw_only=True)
class Prior:
    """Every hand-set number of the model behind the recommended list.

    Pass a changed one to :func:`pfatools.fit` as ``prior=``. :doc:`/posterior` states the model,
    and measures what each number is worth. Effects are in standard errors, and a *spread* is a
    standard deviation on the log scale.

    Parameters
    ----------
    negligible : float, default 0.5
        A feature is false if its effect in the reported direction is at most this. Dense effects
        are never exactly zero, and one of this size is next to invisible in a replication.
    padding : float, default 0.8
        A local FDR above both this and the target is never selected. Otherwise a list of clear
        effects would be filled up with nulls until it reached the target.
    dense_chance : float, default 0.55
        The probability of a dense part. Real contrasts nearly always have one; near a half,
        chance alone still seldom gives a list.
    dense_size, dense_spread : float, default 0.7 and 1.3
        The median and the spread of the dense part's variance along the factors, over the noise's.
        Real contrasts of 30 to 40 samples range from about 0.3 to 20.
    dense_ratio, ratio_spread : float, default 2 and 1
        The median and the spread of that variance over the one across the factors. In real studies
        the leading factors carry more than their share. Through this ratio, statistics that are
        too wide across the factors show that their trend is real as well.
    tails : float, default 2
        The degrees of freedom of three Student laws: of that ratio, of each factor's real part, and
        of the factors that controls show. One factor may be far larger than the others.
    variance_power : float, default 0.35
        With ``moderated=True``, a feature's dense variance goes as this power of its noise's:
        features that vary more tend to differ more, even in their own standard errors.
    null_spread : float, default 0.55
        The spread of the nulls' variance, as a share of what the dependence left by the factors
        would give to their mean square. With all of it, real dense effects pass for chance.
    narrowing : float, default 0.5
        The share of that spread on the narrow side. Dependence skews the nulls' width upward, and
        nulls taken for narrow make discoveries of their own tails.
    thickening : float, default 0.4
        The noise's ``1 / dof`` grows by this times the mean square correlation that is left, as
        dependence widens some features more than others.
    log_odds, odds_spread : float, default -4 and 3
        The mean and the standard deviation of the log odds of a sparse effect: a vague prior.
    scepticism : float, default 2.5
        The prior is divided by this power of one plus the expected number of sparse effects, so
        that what is ambiguous counts as null.
    size : float, default 4
        The least size at which sparse effects can be most common, in standard deviations of the
        noise left by the factors. Weaker ones are implied by clear ones, and cannot be invented to
        fit wide nulls.
    steepness : float, default 4
        The median power with which the sizes' density rises to its peak, and falls beyond it.
    shape_spread : float, default 2
        The spread of the peak's distance from ``size``, and of the two powers' from 1; and twice
        the standard deviation of a lean's gain.
    scaling_spread : float, default 0.5
        The standard deviation of the power of a feature's remaining noise that its sizes follow.
        Equal shifts in equal noise have a power of 1, and would otherwise seem to vary in size.
    lean_spread : float, default 2
        The standard deviation of each coefficient of the lean, by which sparse effects gather along
        the loadings. A larger one finds weaker modules, and mistakes more null ones for real.
    half_trust : float, default 8
        The residual degrees of freedom at which the residuals are trusted by half. Less trust
        shrinks the lean and the neighbours' power, draws the dense ratio to 1, and widens
        ``null_spread``.
    neighbour_power : float, default 1.5
        A feature's weight in the fit is its number of neighbours to minus this power. It is above 1
        as the count by fourth powers of correlations is too low.
    features_per_factor : float, default 50
        The fewest independent features for each factor; more factors would fit single blocks.
    most_factors : int, default 30
        The most factors, unless ``n_factors=`` asks for more. Each one costs time.
    wrong_control : float, default 0.01
        The probability that a control has an effect after all.

    Examples
    --------
    >>> from dataclasses import replace
    >>> from pfatools.posterior import Prior
    >>> replace(Prior(), dense_chance=0.0).dense_chance  # sparse effects only
    0.0
    """

    negligible: float = 0.5
    padding: float = 0.8
    dense_chance: float = 0.55
    dense_size: float = 0.7
    dense_spread: float = 1.3
    dense_ratio: float = 2.0
    ratio_spread: float = 1.0
    tails: float = 2.0
    variance_power: float = 0.35
    null_spread: float = 0.55
    narrowing: float = 0.5
    thickening: float = 0.4
    log_odds: float = -4.0
    odds_spread: float = 3.0
    scepticism: float = 2.5
    size: float = 4.0
    steepness: float = 4.0
    shape_spread: float = 2.0
    scaling_spread: float = 0.5
    lean_spread: float = 2.0
    half_trust: float = 8.0
    neighbour_power: float = 1.5
    features_per_factor: float = 50.0
    most_factors: int = 30
    wrong_control: float = 0.01

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            given, label = getattr(self, name), f"The prior's {name}"
            value = (
                check_integer(given, label, 0)
                if name == "most_factors"
                else check_number(given, label, *_RANGES.get(name, (1e-3, 1e3)))
            )
            object.__setattr__(self, name, value)
