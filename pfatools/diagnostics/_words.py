"""Numbers as a reader wants them."""

import numpy as np

from .._reporting.layout import percent as percent

OUTCOMES = {
    "supported": "can be trusted",
    "undetermined": "cannot be judged",
    "doubtful": "needs caution",
    "violated": "cannot be trusted",
}


def number(value: float | None) -> str:
    """Give three digits at most, without an exponent where one can be avoided."""
    if value is None or np.isnan(value):
        return "-"
    if abs(value) >= 1e6:
        return f"{value:.2g}"
    if abs(value) >= 100 or value == round(value):
        return f"{value + 0.0:,.0f}"
    if abs(value) < 1e-4:
        return f"{value:.0e}"
    return f"{value:#.3g}".rstrip(".") if abs(value) >= 1 else f"{value:#.2g}"


def span(interval: tuple[float, float]) -> str:
    """Write an interval in words."""
    return "-" if np.isnan(interval).all() else " to ".join(map(number, interval))


def points(error: float) -> str:
    """Write a difference between two FDPs in percentage points."""
    return f"{100 * error:.1f} points"


def counted(count: int, noun: str) -> str:
    """Write ``1 factor`` or ``3 factors``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
