"""A multi-planet mission from its dates, by the patched conics of appendix A."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..numerics.vectors import Array, cross, length, unit
from ..system.errors import InputError
from . import bplane
from .bodies import PLANETS
from .conic import Conic
from .constants import DAY, GM_SUN
from .lambert import transfer


@dataclass(frozen=True)
class Leg:
    """The heliocentric arc from one planet to the next."""

    origin: str
    destination: str
    departure: float  # Julian date
    arrival: float  # Julian date
    orbit: Conic  # heliocentric, with t = 0 at departure
    angle: float  # rad, swept about the Sun
    outgoing: Array  # (3,) km/s, excess velocity at the origin
    incoming: Array  # (3,) km/s, excess velocity at the destination


def solve_legs(planets: tuple[str, ...], dates: tuple[float, ...]) -> list[Leg]:
    """The Lambert arc between each planet and the next."""
    legs = []
    for (origin, departure), (destination, arrival) in pairwise(zip(planets, dates, strict=True)):
        start = PLANETS[origin].orbit(departure).state(0.0)
        end = PLANETS[destination].orbit(arrival).state(0.0)
        try:
            first, last, angle = transfer(GM_SUN, start[:3], end[:3], (arrival - departure) * DAY)
        except ValueError as reason:
            message = f"the leg from {origin} to {destination} cannot be flown: {reason}"
            raise InputError(message, "DATES") from None
        orbit = Conic.from_state(GM_SUN, np.concatenate([start[:3], first]))
        outgoing, incoming = first - start[3:], last - end[3:]
        legs.append(Leg(origin, destination, departure, arrival, orbit, angle, outgoing, incoming))
    return legs


def joining_conic(gm: float, incoming: Array, outgoing: Array) -> Conic:
    """The flyby at the arrival speed that turns one asymptote into the direction of the other."""
    approach, departure = unit(incoming), unit(outgoing)
    normal = cross(approach, departure)
    turn = math.atan2(length(normal), approach @ departure)
    b = gm / float(incoming @ incoming) / math.tan(turn / 2)
    return bplane.aimed_conic(gm, incoming, b * unit(cross(approach, normal)))
