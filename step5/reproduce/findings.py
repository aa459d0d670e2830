"""The report speaks loosely, so its words have fixed meanings here, the same for every claim."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.vectors import Array

MEANINGS = (
    "A significant gain is a fall by a third or more. A slight one, or none, is a change of 10% at "
    "most. About a number is within 20% of it, and near a time is within 2 days. Three figures "
    "are for Jupiter, Saturn and Uranus in turn; first, middle and "
    "last are the times of Tables 3 to 5."
)
Values = float | Sequence[float] | Array


class Finding(NamedTuple):
    confirmed: bool | None  # None where the numbers to test it are not given
    evidence: str


class Claim(NamedTuple):
    source: str
    statement: str
    finding: Finding


def between(values: Values, low: float, high: float, unit: str) -> Finding:
    each = np.atleast_1d(values)
    return Finding(
        None if np.isnan(each).any() else bool(((low <= each) & (each <= high)).all()),
        f"{', '.join(f'{x:.{3 if x < 1000 else 4}g}' for x in each)} {unit}",
    )


def significant(ratios: Values) -> Finding:
    return between(ratios, 0, 2 / 3, "times")


def slight(ratios: Values) -> Finding:
    return between(ratios, 0.9, 1.1, "times")


def less(ratios: Values) -> Finding:
    return between(ratios, 0, 1, "times")


def more(ratios: Values) -> Finding:
    return between(ratios, 1, np.inf, "times")


def about(values: Values, claimed: float, unit: str) -> Finding:
    return between(values, 0.8 * claimed, 1.2 * claimed, unit)


def near(days: float, claimed: float) -> Finding:
    return Finding(None if math.isnan(days) else abs(days - claimed) <= 2, f"E-{days:g}")


def both(first: Finding, second: Finding) -> Finding:
    failed = False in (first.confirmed, second.confirmed)
    return Finding(
        not failed and first.confirmed and second.confirmed, f"{first.evidence}; {second.evidence}"
    )
