"""Target vectors (§2.5), one definition each, and their partials by the state."""

import math
from collections.abc import Callable
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ..numerics.vectors import Array
from ..sky.bplane import Hyperbola
from ..sky.conic import Conic

Measure = Callable[[Hyperbola, float | Array], Array]
_COMPLEX_STEP = 1e-30


def arrival(hyperbola: Hyperbola, time: float | Array) -> Array:
    """Return B·R, B·T (km) and the time of periapsis (s): (2.81)."""
    return hyperbola.target(time)


def aim_point(hyperbola: Hyperbola, time: float | Array) -> Array:
    """Return B·R and B·T, in km."""
    return hyperbola.target(time)[:2]


def departure_velocity(hyperbola: Hyperbola, time: float | Array) -> Array:
    """Return the outgoing excess velocity, in km/s."""
    return hyperbola.departure_velocity


class Target(NamedTuple):
    """One word of TARGET."""

    measure: Measure
    # Appendix G prices a miss in the B-plane. It is no guide when the aim point is free to move.
    holds_aim_point: bool
    holds_time: bool  # if not, a flight may arrive hours early or late
    # The chance of hitting the body comes from this measure's first two rows, B·R and B·T.
    nearness: Measure = arrival
    # Under J2 or a moon's pull, each flight is measured at its own periapsis.
    at_own_time: bool = True


TARGETS = MappingProxyType(
    {
        "FIXED_TIME": Target(arrival, holds_aim_point=True, holds_time=True, at_own_time=False),
        "FREE_TIME": Target(aim_point, holds_aim_point=True, holds_time=False),
        "DEPARTURE": Target(departure_velocity, holds_aim_point=False, holds_time=False),
    }
)


def arrival_target(gm: float, nominal: Conic, entry_radius: float | None) -> Target:
    """Return TARGET = 'ARRIVAL', which holds the angle at an entry's radius, or else periapsis.

    B v∞ / v is r cos γ at the entry, and r at periapsis. So the aim point is scaled by v∞ / v, over
    the nominal's. That holds its direction too, and needs no angles, which would not be linear.
    """
    radius, speed = entry_radius or nominal.periapsis, nominal.excess_speed
    nominal_share = speed / math.sqrt(speed**2 + 2 * gm / radius)

    def scaled(hyperbola: Hyperbola, time: float | Array, radius: float | Array) -> Array:
        target = hyperbola.target(time)
        target[:2] *= hyperbola.speed / hyperbola.speed_at(radius) / nominal_share
        return target

    def restored(hyperbola: Hyperbola, time: float | Array) -> Array:
        return scaled(hyperbola, time, entry_radius or hyperbola.periapsis)

    def nearness(hyperbola: Hyperbola, time: float | Array) -> Array:
        """Return the target that would come as near at the nominal excess speed."""
        return scaled(hyperbola, time, radius)

    # An entry's periapsis lies underground, where J2 would throw a stray flight anywhere.
    return Target(
        restored,
        holds_aim_point=False,
        holds_time=True,
        nearness=nearness,
        at_own_time=not entry_radius,
    )


class Targeting(NamedTuple):
    """Evaluates measures of the osculating hyperbola on augmented states of shape (n, ...)."""

    gm: float
    gm_row: int | None  # of the error in GM, which moves the hyperbola of a given state
    pole: Array  # (3,) of the B-plane
    target: Target  # what a correction restores

    def value(self, measure: Measure, time: float | Array, state: Array) -> Array:
        """Return a measure (k, ...) of states at `time` (s); NaN where there is no hyperbola."""
        gm = self.gm if self.gm_row is None else self.gm + state[self.gm_row]
        return measure(Hyperbola(gm, state, self.pole), time)

    def partials(self, measure: Measure, state: Array, rows: slice | None = None) -> Array:
        """Return M of (2.117): the partials (N, k, rows) by some rows of states (n, N).

        The report gives no formulae. A complex step is exact to rounding.
        """
        steps = np.eye(len(state))[:, rows or slice(None), None] * (1j * _COMPLEX_STEP)
        change = self.value(measure, 0.0, state[:, None] + steps).imag
        return change.transpose(2, 0, 1) / _COMPLEX_STEP

    def error(self, time: float | Array, true: Array, other: Array, units: Array) -> Array:
        """Return the targets (3, N) of true states less those of others at the same instant.

        They are B·R, B·T and the time, in `units` (3, 1) of km, km and s.
        """
        return self.value(arrival, time, true) / units - self.value(arrival, time, other) / units
