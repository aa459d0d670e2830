"""Which forces each flyby of a mission is flown under: those of the case that passes periapsis."""

from collections.abc import Sequence
from dataclasses import replace

from ..common.inputs import DATE_RANGE, VARIABLES, Inputs
from ..model.setting import POINT_RADIUS, orbit_on_tour, own_gm, pulling_bodies
from ..sky.bodies import PLANETS

_OF_A_HOST = ("PLANET", "ENCOUNTER", "GM", "RADIUS", "POLE", "J2", "SUN_PULL", "EPHEMERIS", "ORBIT")


def host_of(inputs: Inputs) -> Inputs:
    """With nothing but what decides the forces, so that cases which share those compare equal."""
    kept = (*_OF_A_HOST, "MOON_PULL", "MOONS") if inputs.moon_pull else _OF_A_HOST
    values = {name.lower(): variable.default for name, variable in VARIABLES.items()}
    values |= {name.lower(): inputs[name] for name in kept}
    return Inputs(**values | {"bodies": tuple(pulling_bodies(inputs)), "folder": inputs.folder})


def passing_case(cases: Sequence[Inputs]) -> int:
    """Among the cases at one flyby, the place of the first that reaches it, or else the last."""

    def reaches(inputs: Inputs) -> bool:
        stop = inputs.stop  # which may still be a date, or count from the last flyby
        if not isinstance(stop, float):
            return False
        return stop >= inputs.encounter if stop in DATE_RANGE else stop <= 0

    return next((place for place, each in enumerate(cases) if reaches(each)), len(cases) - 1)


def hosts_on_tour(cases: Sequence[Inputs], first: int = 1) -> tuple[Inputs, ...]:
    """One for each body from the `first` on. One that no case flies by has its own constants."""
    hosts, tour = [], cases[0]
    for place, (name, date) in [*enumerate(zip(tour.tour, tour.dates, strict=True))][first:]:
        if there := [each for each in cases if each.encounter == date]:
            host = there[passing_case(there)]
        else:
            planet = PLANETS.get(name, PLANETS["EARTH"])
            gm, radius = (0.0, POINT_RADIUS) if name == "BODY" else (own_gm(name), planet.radius)
            host = replace(tour, planet=name, encounter=date, j2=0.0, moon_pull=False)
            host = replace(host, gm=gm, radius=radius, pole=planet.pole_deg)
        hosts.append(replace(host, orbit=orbit_on_tour(tour, place)) if tour.fit else host)
    return tuple(map(host_of, hosts))


def without_origin(host: Inputs, origin: str) -> Inputs:
    """For the first leg. It starts at the centre of a planet, which therefore cannot pull on it."""
    silent = ("EARTH", "MOON") if origin == "EARTH" else (origin,)
    return replace(host, bodies=tuple(name for name in host.bodies if name not in silent))
