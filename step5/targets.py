"""Target vectors (§2.5), one definition each, and their partials by the state."""

from collections.abc import Callable
from dataclasses import dataclass
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from .sky.bplane import Hyperbola
from .vectors import Array

Measure = Callable[[Hyperbola, float | Array], Array]
_COMPLEX_STEP = 1e-30


def encounter(hyperbola: Hyperbola, time: float | Array) -> Array:
    """B·R, B·T and the time of periapsis: (2.81)."""
    return hyperbola.target(time)


def aim_point(hyperbola: Hyperbola, time: float | Array) -> Array:
    return hyperbola.target(time)[:2]


def departure(hyperbola: Hyperbola, time: float | Array) -> Array:
    return hyperbola.departure_velocity


class Target(NamedTuple):
    measure: Measure
    # Appendix G prices a miss in the B-plane. It is no guide when the aim point is free to move.
    holds_aim_point: bool


TARGETS = MappingProxyType(
    {
        "FIXED_TIME": Target(encounter, True),
        "FREE_TIME": Target(aim_point, True),
        "DEPARTURE": Target(departure, False),
    }
)


@dataclass(frozen=True)
class Targeting:
    """Evaluates measures of the osculating hyperbola on augmented states of shape (n, ...)."""

    gm: float
    gm_rows: slice | None  # of the error in GM, which moves the hyperbola of a given state
    target: Target  # what a correction restores

    def value(self, measure: Measure, time: float | Array, state: Array) -> Array:
        gm = self.gm + state[self.gm_rows][0] if self.gm_rows else self.gm
        return measure(Hyperbola(gm, state), time)

    def partials(self, measure: Measure, state: Array, rows: slice | None = None) -> Array:
        """Partials by some rows of states (n, N), shape (N, k, rows): M of (2.117).

        The report gives no formulae. A complex step is exact to rounding.
        """
        steps = np.eye(len(state))[:, rows or slice(None), None] * (1j * _COMPLEX_STEP)
        change = self.value(measure, 0.0, state[:, None] + steps).imag
        return change.transpose(2, 0, 1) / _COMPLEX_STEP
