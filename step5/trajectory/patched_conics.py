"""A multi-planet mission from its dates, by the patched conics of appendix A."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..common.tour import Leg
from ..numerics.vectors import angle_between, length
from ..sky.conic import Conic
from ..sky.constants import DAY, GM_SUN
from ..sky.ephemeris import Ephemeris
from ..sky.lambert import transfer
from ..system.errors import TRY_FIT, InputError
from ..system.text import counted

_MOST_TURNS = 9  # that a warning suggests
_AT_REST = 0.2  # km/s: excess speeds that add up to less are no flight at all
_SAME_PLACE = math.radians(2)  # about the Sun: ends that are nearer fix no plane


class _Ends(NamedTuple):
    """Where a leg starts and ends, with the Julian dates."""

    origin: str
    destination: str
    departure: float
    arrival: float


def solve_legs(
    ephemeris: Ephemeris, planets: tuple[str, ...], dates: tuple[float, ...], turns: tuple[int, ...]
) -> list[Leg]:
    """Return the Lambert arc from each planet to the next, with the full turns that it is given."""
    legs = []
    for number in range(len(planets) - 1):
        ends = _Ends(planets[number], planets[number + 1], dates[number], dates[number + 1])
        full_turns = turns[number] if number < len(turns) else 0
        try:
            legs.append(_leg(ephemeris, ends, full_turns))
        except ValueError as reason:
            cause = _whole_turns_fault(ephemeris, ends) or str(reason)
            blamed = ["DATES"]
            if full_turns:
                cause += f" with {counted(full_turns, 'full turn')}"
                blamed.insert(0, "TURNS")
            leg = f"the leg from {ends.origin} to {ends.destination}"
            raise InputError(f"{leg} cannot be flown: {cause}{TRY_FIT}", *blamed) from None
    return legs


def turn_warnings(ephemeris: Ephemeris, legs: Sequence[Leg]) -> Iterator[str]:
    """Yield a warning for each leg whose arc is unlikely to be the one that was meant."""
    for leg in legs:
        ends = _Ends(leg.origin, leg.destination, leg.departure, leg.arrival)
        name = f"the leg from {leg.origin} to {leg.destination}"
        by_turns = [leg]
        with suppress(ValueError):  # the leg is too short for more
            for turns in range(1, _MOST_TURNS + 1):
                by_turns.append(_leg(ephemeris, ends, turns))
        turns, best = min(enumerate(by_turns), key=lambda each: _excess_speeds(each[1]))
        if cause := _whole_turns_fault(ephemeris, ends):
            yield f"{name} is doubtful: {cause}{TRY_FIT}"
        elif turns and leg.angle < math.tau:
            yield (
                f"{name} is taken as less than one turn, but a leg this long may be of several "
                f"turns: with {counted(turns, 'full turn')} in TURNS it would leave at "
                f"{length(best.outgoing):.2f} and arrive at {length(best.incoming):.2f} km/s, not "
                f"{length(leg.outgoing):.2f} and {length(leg.incoming):.2f}{TRY_FIT}"
            )


def _leg(ephemeris: Ephemeris, ends: _Ends, turns: int) -> Leg:
    """Return the slowest Lambert arc with so many full turns. Raise ValueError if there is none."""
    start = ephemeris.path(ends.origin, ends.departure).state(0.0)
    end = ephemeris.path(ends.destination, ends.arrival).state(0.0)
    duration = (ends.arrival - ends.departure) * DAY
    legs = []
    for first, last, angle in transfer(GM_SUN, start[:3], end[:3], duration, turns):
        orbit = Conic.from_state(GM_SUN, np.concatenate([start[:3], first]))
        legs.append(Leg(*ends, orbit, angle, outgoing=first - start[3:], incoming=last - end[3:]))
    if turns and ends.origin == ends.destination:  # one arc may be the planet's own orbit
        legs = [each for each in legs if _excess_speeds(each) > _AT_REST]
    if not legs:
        raise ValueError(f"the only such arc is the orbit of {ends.origin} itself")
    return min(legs, key=_excess_speeds)


def _excess_speeds(leg: Leg) -> float:
    return float(length(leg.outgoing) + length(leg.incoming))


def _whole_turns_fault(ephemeris: Ephemeris, ends: _Ends) -> str:
    """Say what is wrong with a leg that comes back to where it began, or return '' for another."""
    at_departure = ephemeris.conic(ends.origin, ends.departure)
    at_arrival = ephemeris.conic(ends.origin, ends.arrival)
    years = (ends.arrival - ends.departure) * DAY * at_departure.mean_motion / math.tau
    apart = angle_between(at_departure.state(0.0)[:3], at_arrival.state(0.0)[:3])
    if ends.origin != ends.destination or years < 0.5 or apart > _SAME_PLACE:
        return ""
    return "it makes a whole number of turns, so its ends are at one place and fix no orbit"
