"""The one root finder."""

from collections.abc import Callable


def bisection(rising: Callable[[float], float], value: float, low: float, high: float) -> float:
    """Where a rising function reaches `value` between `low` and `high`."""
    for _ in range(60):
        middle = (low + high) / 2
        if rising(middle) < value:
            low = middle
        else:
            high = middle
    return (low + high) / 2
