"""COMMON /MISSION/: the cases that FOLLOW one another, and the one trajectory that they fly."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..numerics.vectors import Array
from ..sky.conic import Conic
from ..sky.dates import DATE_DECIMALS, instant
from .inputs import Inputs


@dataclass(frozen=True)
class Leg:
    """The heliocentric conic from one planet of a tour to the next."""

    origin: str
    destination: str
    departure: float  # Julian date
    arrival: float  # Julian date
    orbit: Conic  # heliocentric, with t = 0 at departure
    angle: float  # rad, swept about the Sun
    outgoing: Array  # (3,) km/s, excess velocity at the origin
    incoming: Array  # (3,) km/s, excess velocity at the destination
    flyby: Conic | None = None  # at the destination, once the tour is one trajectory
    path: Array | None = None  # (points, 3) km from the Sun, of a fitted leg


class Arc(NamedTuple):
    """A stretch of trajectory, integrated about one flyby and under its forces."""

    host: Inputs  # of that flyby
    times: Array  # (K,) s after the host's ENCOUNTER, rising
    nodes: Array  # (K, 2, 6) the state about the host at each, and its rate
    longest: Array  # (K,) s, the longest step that the forces allow there


class SolarArc(Arc):
    """One whose nodes are about the Sun."""


class Burn(NamedTuple):
    """A change of the nominal velocity."""

    date: float  # Julian
    change: Array  # (3,) km/s
    place: Array  # (3,) km from the Sun
    is_planned: bool
    leg: int  # from 0

    def time_after(self, encounter: float) -> float:
        """In seconds, rounded as a date in a deck is."""
        return instant(round(encounter - self.date, DATE_DECIMALS))


class FittedTour(NamedTuple):
    hosts: list[Inputs]  # one for each body, the first included, at its fitted date
    legs: list[Leg]
    arcs: list[Arc]  # from the launch to the last periapsis
    burns: list[Burn]
    warnings: list[str]
    arrival_burn: float = math.nan  # km/s
    end: float = math.inf  # Julian date at which the arrival ends the coast


class Ending(NamedTuple):
    """What ARRIVAL does at the last body."""

    days_to_go: float  # where the coast ends
    burn: float = math.nan  # km/s, at periapsis
    axis: float = 0.0  # km, of the orbit that is entered; 0 for a rendezvous
    radius: float = math.nan  # km, of an entry
    is_counted: bool = False  # the burn is in the total

    @property
    def is_entry(self) -> bool:
        return not math.isnan(self.radius)


class Mission(NamedTuple):
    """A case that nothing follows is a mission of one."""

    first: int = 1  # number of its first case
    cases: int = 1
    arcs: tuple[Arc, ...] = ()  # end to end; none where each case flies one and the same flyby
    burns: tuple[Burn, ...] = ()  # each lies between two arcs
