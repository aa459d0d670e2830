"""What a deck asks of a fit."""

from collections.abc import Hashable
from typing import NamedTuple

from ...common.inputs import Inputs
from ...model.surroundings import ephemeris_of
from ...sky.spk import stamp_of


class Request(NamedTuple):
    """All that decides a fitted tour. Cases with equal requests share one fit."""

    hosts: tuple[Inputs, ...]  # one for each body, the first included
    burns: tuple[float, ...]  # Julian dates, in order
    altitudes: tuple[float, ...]  # km, for each body after the first; 0 is free
    aim: tuple[float, float] | None  # B·R and B·T at the last body, where it has no altitude
    aim_angle_deg: float
    inclination_deg: float | None  # of the last hyperbola to its planet's equator
    entry_angle_deg: float | None  # below the horizontal; it stands in for the last altitude
    entry_radius: float | None  # km, where the deck gives one for that angle
    pole: str  # of the last B-plane
    c3: float | None  # km²/s²
    arrival: str
    file: Hashable  # the ephemeris, as it now stands


def request_of(inputs: Inputs, hosts: tuple[Inputs, ...]) -> Request:
    altitudes = inputs.asked_altitudes
    entry_angle = abs(inputs.entry_angle or 0.0) if inputs.has_entry_angle else None
    aim = None
    if inputs.bdotr is not None and inputs.bdott is not None and not (altitudes[-1] or entry_angle):
        aim = inputs.bdotr, inputs.bdott
    return Request(
        hosts=hosts,
        burns=tuple(sorted(inputs.burns)),
        altitudes=altitudes,
        aim=aim,
        aim_angle_deg=inputs.aim_angle,
        inclination_deg=None if aim else inputs.inclination,
        entry_angle_deg=entry_angle,
        entry_radius=inputs.entry_radius if entry_angle else None,
        pole=inputs.bplane_pole,
        c3=inputs.c3,
        arrival=inputs.arrival,
        file=stamp_of(ephemeris_of(inputs).file),
    )


def is_same_tour(one: Inputs, other: Inputs) -> bool:
    """Tell whether two cases ask for one fitted tour, whatever forces they set."""
    if (one.tour, one.dates, one.orbits) != (other.tour, other.dates, other.orbits):
        return False
    return request_of(one, hosts=()) == request_of(other, hosts=())
