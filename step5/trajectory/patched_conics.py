"""A multi-planet mission from its dates, by the patched conics of appendix A."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, pairwise, repeat

import numpy as np

from ..common.tour import Leg
from ..numerics.vectors import Array, angle_between, cross, length, unit
from ..sky import bplane
from ..sky.conic import Conic
from ..sky.constants import DAY, GM_SUN
from ..sky.ephemeris import Ephemeris
from ..sky.lambert import transfer
from ..system.errors import TRY_FIT, InputError
from ..system.text import counted

_MOST_TURNS = 9
_AT_REST = 0.2  # km/s: excess speeds that add up to less are no flight at all
_SAME_PLACE = math.radians(2)


def solve_legs(
    ephemeris: Ephemeris, planets: tuple[str, ...], dates: tuple[float, ...], turns: tuple[int, ...]
) -> list[Leg]:
    """The Lambert arc between each planet and the next. Legs that `turns` leaves out have none."""
    legs = []
    ends = pairwise(zip(planets, dates, strict=True))
    for ((origin, departure), (destination, arrival)), count in zip(
        ends, chain(turns, repeat(0)), strict=False
    ):
        try:
            legs.append(_leg(ephemeris, origin, destination, departure, arrival, count))
        except ValueError as reason:
            cause = _whole_turns(ephemeris, origin, destination, departure, arrival) or str(reason)
            cause += f" with {counted(count, 'full turn')}" * bool(count)
            message = f"the leg from {origin} to {destination} cannot be flown: {cause}{TRY_FIT}"
            raise InputError(message, *("TURNS",) * bool(count), "DATES") from None
    return legs


def turn_warnings(ephemeris: Ephemeris, legs: Sequence[Leg]) -> Iterator[str]:
    """Of legs whose arc of under one turn is unlikely to be the one that was meant."""
    for leg in legs:
        ends = (ephemeris, leg.origin, leg.destination, leg.departure, leg.arrival)
        name, others = f"the leg from {leg.origin} to {leg.destination}", []
        with suppress(ValueError):
            for turns in range(1, _MOST_TURNS + 1):
                others.append((_leg(*ends, turns), turns))
        best, turns = min([(leg, 0), *others], key=lambda each: _cost(each[0]))
        if cause := _whole_turns(*ends):
            yield f"{name} is doubtful: {cause}{TRY_FIT}"
        elif turns and leg.angle < math.tau:
            yield (
                f"{name} is taken as less than one turn, but a leg this long may be of several "
                f"turns: with {counted(turns, 'full turn')} in TURNS it would leave at "
                f"{length(best.outgoing):.2f} and arrive at {length(best.incoming):.2f} km/s, not "
                f"{length(leg.outgoing):.2f} and {length(leg.incoming):.2f}{TRY_FIT}"
            )


def _leg(
    ephemeris: Ephemeris,
    origin: str,
    destination: str,
    departure: float,
    arrival: float,
    turns: int,
) -> Leg:
    start = ephemeris.path(origin, departure).state(0.0)
    end = ephemeris.path(destination, arrival).state(0.0)
    legs = []
    for first, last, angle in transfer(
        GM_SUN, start[:3], end[:3], (arrival - departure) * DAY, turns
    ):
        orbit = Conic.from_state(GM_SUN, np.concatenate([start[:3], first]))
        outgoing, incoming = first - start[3:], last - end[3:]
        legs.append(Leg(origin, destination, departure, arrival, orbit, angle, outgoing, incoming))
    if turns and origin == destination:  # one arc may be the planet's own orbit
        legs = [each for each in legs if _cost(each) > _AT_REST]
    if not legs:
        raise ValueError(f"the only such arc is the orbit of {origin} itself")
    return min(legs, key=_cost)


def _cost(leg: Leg) -> float:
    return float(length(leg.outgoing) + length(leg.incoming))


def _whole_turns(
    ephemeris: Ephemeris, origin: str, destination: str, departure: float, arrival: float
) -> str:
    """The trouble with a leg that comes back to where it began; empty for any other."""
    start, end = (ephemeris.conic(origin, date).state(0.0)[:3] for date in (departure, arrival))
    years = (arrival - departure) * DAY * ephemeris.conic(origin, departure).mean_motion / math.tau
    if origin != destination or years < 0.5 or angle_between(start, end) > _SAME_PLACE:
        return ""
    return "it makes a whole number of turns, so its ends are at one place and fix no orbit"


def joining_conic(gm: float, incoming: Array, outgoing: Array) -> Conic:
    """The flyby at the arrival speed that turns one asymptote into the direction of the other."""
    approach, departure = unit(incoming), unit(outgoing)
    normal = cross(approach, departure)
    turn = math.atan2(length(normal), approach @ departure)
    b = gm / float(incoming @ incoming) / math.tan(turn / 2)
    return bplane.aimed_conic(gm, incoming, b * unit(cross(approach, normal)))
