"""COMMON /MISSION/: the cases that FOLLOW one another, and the one trajectory that they fly."""

from dataclasses import dataclass
from typing import NamedTuple

from ..numerics.vectors import Array
from ..sky.conic import Conic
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


class Arc(NamedTuple):
    """A stretch of trajectory, integrated about one flyby and under its forces."""

    host: Inputs  # of that flyby
    times: Array  # (K,) s after the host's ENCOUNTER, rising
    nodes: Array  # (K, 2, 6) the state about the host at each, and its rate
    longest: Array  # (K,) s, the longest step that the forces allow there


class Mission(NamedTuple):
    """A case that nothing follows is a mission of one."""

    first: int = 1  # number of its first case
    cases: int = 1
    arcs: tuple[Arc, ...] = ()  # end to end; none where each case flies one and the same flyby
