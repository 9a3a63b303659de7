"""Every hand-set number of the model."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Prior:
    negligible: float = 0.5
    padding: float = 0.8
    dense_chance: float = 0.5
    dense_size: float = 0.6
    dense_spread: float = 1.4
    dense_ratio: float = 1.5
    ratio_spread: float = 1.0
    tails: float = 3.0
    null_spread: float = 0.6
    narrowing: float = 0.5
    thickening: float = 0.4
    odds: float = -4.0
    odds_spread: float = 3.0
    scepticism: float = 2.5
    size: float = 4.0
    size_spread: float = 1.0
    fall: float = 4.0
    shape_spread: float = 0.7
    rise_spread: float = 2.0
    scaling_spread: float = 1.0
    side_spread: float = 1.0
    lean_spread: float = 3.0
    half_trust: float = 8.0
    neighbour_power: float = 1.3
    features_per_factor: float = 50.0
    most_factors: int = 30
    wrong_control: float = 0.01
    cavity: float = 1.0
    start: float = 0.0
    temper: float = 0.0
