"""COMMON /TOUR/: the nominal way from body to body, its burns, and how it ends."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..numerics.vectors import Array
from ..sky.conic import Conic
from ..sky.dates import DATE_DECIMALS, instant
from .inputs import Inputs

LAUNCH_DAYS = 1.0  # from the launch to START
WORRYING_BURN = 0.05  # km/s: an unplanned burn from rounded dates and missing forces is smaller


class Leg(NamedTuple):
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
        """Return the seconds from an encounter to the burn, rounded as a date in a deck is."""
        return instant(round(encounter - self.date, DATE_DECIMALS))


class LaunchOffset(NamedTuple):
    """How a launch is aimed aside from the nominal trajectory."""

    excess_velocity: Array  # (3,) km/s, its change
    deviation: Array  # (n,) km, km/s: what that has become at START


class NominalTour(NamedTuple):
    """The trajectory of a TOUR. A case that has no TOUR has an empty one."""

    legs: Sequence[Leg] = ()
    arcs: Sequence[Arc] = ()  # from the launch to the last periapsis; none for patched conics
    patched_legs: Sequence[Leg] = ()  # with BALLISTIC: the legs as the DATES alone give them
    hosts: Sequence[Inputs] = ()  # with FIT: each body, the first included, at its fitted date
    burns: Sequence[Burn] = ()  # with FIT: each lies between two arcs
    warnings: Sequence[str] = ()

    @property
    def is_fitted(self) -> bool:
        return bool(self.hosts)


class Ending(NamedTuple):
    """What ARRIVAL does at the last body. A flyby has neither a burn nor a radius."""

    encounter: float  # Julian date of ENCOUNTER there
    days_to_go: float  # before that date, where the coast ends
    burn: float = math.nan  # km/s, at periapsis
    axis: float = 0.0  # km, of the orbit that is entered; 0 for a rendezvous
    radius: float = math.nan  # km, of an entry

    @property
    def is_entry(self) -> bool:
        return not math.isnan(self.radius)

    @property
    def is_burn(self) -> bool:
        return not math.isnan(self.burn)

    @property
    def date(self) -> float:
        """Return the Julian date at which the coast ends."""
        return self.encounter - self.days_to_go
