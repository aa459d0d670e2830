"""Which forces each flyby of a mission is flown under: those of the case that passes periapsis."""

from collections.abc import Sequence
from dataclasses import replace

from ..common.inputs import DATE_RANGE, VARIABLES, Inputs
from ..model.surroundings import POINT_RADIUS, orbit_on_tour, own_gm, pulling_bodies
from ..sky.bodies import PLANETS

_OF_A_HOST = ("PLANET", "ENCOUNTER", "GM", "RADIUS", "POLE", "J2", "SUN_PULL", "EPHEMERIS", "ORBIT")


def host_of(inputs: Inputs) -> Inputs:
    """Keep only the inputs that decide the forces, so that cases which share those are equal."""
    kept = (*_OF_A_HOST, "MOON_PULL", "MOONS") if inputs.moon_pull else _OF_A_HOST
    values = {name.lower(): variable.default for name, variable in VARIABLES.items()}
    values |= {name.lower(): inputs[name] for name in kept}
    values["bodies"] = tuple(pulling_bodies(inputs))
    return Inputs(**values, folder=inputs.folder)


def passing_case(cases: Sequence[Inputs]) -> int:
    """Return the index of the first of one flyby's cases that reaches it, or of the last."""

    def reaches(inputs: Inputs) -> bool:
        stop = inputs.stop  # which may still be a date, or count from the last flyby
        if not isinstance(stop, float):
            return False
        return stop >= inputs.encounter if stop in DATE_RANGE else stop <= 0

    return next((place for place, each in enumerate(cases) if reaches(each)), len(cases) - 1)


def hosts_on_tour(cases: Sequence[Inputs], first: int = 1) -> tuple[Inputs, ...]:
    """Return the host of each body of the cases' tour, from the one at place `first` on."""
    hosts, inputs = [], cases[0]
    for place in range(first, len(inputs.tour)):
        name, date = inputs.tour[place], inputs.dates[place]
        there = [each for each in cases if each.encounter == date]
        host = there[passing_case(there)] if there else _unvisited(inputs, name, date)
        if inputs.fit:
            host = replace(host, orbit=orbit_on_tour(inputs, place))
        hosts.append(host_of(host))
    return tuple(hosts)


def _unvisited(inputs: Inputs, name: str, date: float) -> Inputs:
    """Return the flyby of a body that no case is centred on, with that body's own constants."""
    if name == "BODY":
        gm, radius, pole = 0.0, POINT_RADIUS, PLANETS["EARTH"].pole_deg
    else:
        gm, radius, pole = own_gm(name), PLANETS[name].radius, PLANETS[name].pole_deg
    flyby = replace(inputs, planet=name, encounter=date, gm=gm, radius=radius, pole=pole)
    return replace(flyby, j2=0.0, moon_pull=False)


def without_origin(host: Inputs, origin: str) -> Inputs:
    """Take the planet of the launch out of a host's forces, for a leg from its very centre."""
    silent = ("EARTH", "MOON") if origin == "EARTH" else (origin,)
    return replace(host, bodies=tuple(name for name in host.bodies if name not in silent))
