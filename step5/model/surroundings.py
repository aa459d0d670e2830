"""A case's place in the solar system: its ephemeris, its frame, and the bodies that pull."""

from collections.abc import Hashable
from pathlib import Path

from ..common.inputs import VARIABLES, Inputs
from ..numerics.vectors import Array
from ..sky.bodies import GM_EARTH_ALONE, GM_MOON, PLANETS, Moon
from ..sky.conic import Conic
from ..sky.ephemeris import ELLIPSES, Ephemeris
from ..sky.frames import FRAMES, planet_equator

POINT_RADIUS = 1e-3  # km, of a BODY on a fitted tour that is given none
_LEAST_GM = 1e-20  # km³/s²: it stands for none, so that a straight line is still a hyperbola
_ROUNDED = 1e-5  # days, by which BALLISTIC may round a date that stays
_ANOTHER_VISIT = 10  # days between two encounters with one planet


def ephemeris_of(inputs: Inputs) -> Ephemeris:
    """Return the ephemeris that a case names. Raise EphemerisError if it is not installed."""
    name = inputs.ephemeris.strip()
    if name.upper() in (ELLIPSES, ""):
        return Ephemeris(orbit=inputs.orbit)
    from ..sky.spk import SHIPPED, shipped_file

    if name.upper() in SHIPPED:
        return Ephemeris(name.upper(), shipped_file(name.upper()), inputs.orbit)
    return Ephemeris(Path(name).name, (inputs.folder / name).absolute(), inputs.orbit)


def has_real_sky(inputs: Inputs) -> bool:
    return inputs.ephemeris.strip().upper() not in (ELLIPSES, "")


def planet_orbit(inputs: Inputs) -> Conic:
    """Return the planet's approximate orbit, which serves for its size and period."""
    return Ephemeris(orbit=inputs.orbit).conic(inputs.planet, inputs.encounter)


def body_of(inputs: Inputs) -> Hashable:
    """Return a key for what is flown by: a planet's name, or the orbit of a BODY."""
    return inputs.orbit if inputs.planet == "BODY" else inputs.planet


def orbit_on_tour(inputs: Inputs, place: int) -> tuple[float, ...] | None:
    """Return the orbit of the BODY at a place (from 0) in a fitted TOUR, or None for a planet."""
    if inputs.tour[place] != "BODY":
        return None
    orbits = VARIABLES["ORBITS"].rows(inputs.orbits)
    return orbits[inputs.tour[:place].count("BODY")] if orbits else inputs.orbit


def is_new_flyby(before: Inputs, inputs: Inputs) -> bool:
    """Tell whether two cases are at different bodies, or at different visits to one."""
    apart = abs(before.encounter - inputs.encounter)
    return body_of(before) != body_of(inputs) or apart > _ANOTHER_VISIT


def is_at_last_body(inputs: Inputs) -> bool:
    """Tell whether a case is at the last body of its tour, as a lone flyby always is.

    BALLISTIC and FIT move every date but the last, so that date identifies it.
    """
    is_last = any(abs(inputs.encounter - date) < _ROUNDED for date in inputs.dates[-1:])
    return is_last or not inputs.tour


def is_entry(inputs: Inputs) -> bool:
    return inputs.arrival == "ENTRY" and is_at_last_body(inputs)


def frame_matrix(inputs: Inputs) -> Array:
    """Return the rotation from FRAME to the ecliptic of J2000."""
    return planet_equator(inputs.pole) if inputs.frame == "PLANET_EQUATOR" else FRAMES[inputs.frame]


def pulling_bodies(inputs: Inputs) -> dict[str, float]:
    """Return the GM (km³/s²) of each body that pulls, besides the Sun and the case's planet."""
    names = set(inputs.bodies)
    if inputs.ballistic:
        names.update(inputs.tour)
        if "EARTH" in inputs.tour[1:]:
            names.add("MOON")
    if "ALL" in names or inputs.fit:
        names.update(PLANETS.keys() - {"PLUTO"})
        if has_real_sky(inputs):
            names.add("MOON")
    names.discard(inputs.planet)

    gms = {name: planet.gm for name, planet in PLANETS.items()}
    if "MOON" in names:  # otherwise the Earth's GM includes the Moon's
        gms |= {"EARTH": GM_EARTH_ALONE, "MOON": GM_MOON}
    return {name: gm for name, gm in gms.items() if name in names}


def moons_of(inputs: Inputs) -> list[Moon]:
    return [Moon(*row) for row in VARIABLES["MOONS"].rows(inputs.moons)]


def own_gm(name: str) -> float:
    """Return the default GM of a flyby, which is the planet's system's, but the Earth's alone."""
    return GM_EARTH_ALONE if name == "EARTH" else PLANETS[name].gm


def system_moons(inputs: Inputs) -> list[Moon]:
    """Return the moons that pull by themselves, and whose mass is a part of GM.

    The Earth's GM is its own, so it has none of these.
    """
    return moons_of(inputs) if inputs.moon_pull and inputs.planet != "EARTH" else []


def central_gm(inputs: Inputs) -> float:
    """Return the GM of the planet itself, without any moons that pull by themselves."""
    return inputs.gm - sum(moon.gm for moon in system_moons(inputs)) or _LEAST_GM
