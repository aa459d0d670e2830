"""Cautions on a flyby, and on its priors."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...common.case import Case
from ...common.inputs import VARIABLES, Inputs
from ...common.state_rows import VELOCITY
from ...common.tour import Leg
from ...encounter.flyby import is_near_encounter, reach_of, sphere_of_influence
from ...model.definition import Model
from ...model.surroundings import (
    ephemeris_of,
    is_entry,
    planet_orbit,
    pulling_bodies,
)
from ...navigation.scheduling import shorter_step
from ...numerics.vectors import length
from ...sky.bodies import ATMOSPHERES, PLANETS, SWINGS
from ...sky.conic import Conic
from ...sky.dates import days_to_go, instant, moment
from ...system import limits

_NEAR_SWINGS = 2  # a periapsis is too low to ignore the swing within this many of them

_LARGEST_VELOCITY_SIGMA = 0.25  # of the excess speed
_MOST_AU = 100  # a length below this, and inside the planet, may be in au
_MOST_AU_A_DAY = 0.03  # 52 km/s: a speed below this number may be in au a day
_LIKE_THE_PLANETS = (0.7, 1.3)  # a distance, over the planet's from the Sun
_LEAST_POSITION_VARIANCE = 0.01  # km²; as a variance of velocity, it would be 100 m/s
_REMOTE = 0.05  # of the planet's distance from the Sun: a state that comes nearer was aimed at it
_FAR_ABOUT_THE_SUN = 0.6  # rad of the planet's orbit: two months for Mars
_UNLIKELY = 3.0  # sigmas


def likely_slips(inputs: Inputs, legs: Sequence[Leg]) -> Iterator[str]:
    """Yield the slips that may lie behind a flyby that is refused."""
    if 0 < _given_length(inputs) < min(_MOST_AU, inputs.radius):
        yield "the numbers look like au, but lengths are in km and speeds in km/s"
    elif inputs.origin == "PLANET" and _is_heliocentric(inputs):
        yield "STATE may be centred on the Sun, which ORIGIN = 'SUN' would say"
    elif inputs.vinf and 0 < math.hypot(*inputs.vinf) < _MOST_AU_A_DAY:
        yield "VINF looks like au a day, but speeds are in km/s"
    if own := [leg for leg in legs if inputs.encounter in (leg.departure, leg.arrival)]:
        from ...trajectory.patched_conics import turn_warnings  # loaded when wanted

        yield from turn_warnings(ephemeris_of(inputs), own)


def _given_length(inputs: Inputs) -> float:
    """Return the distance in STATE or the semi-major axis in ELEMENTS, or 0 with neither."""
    if inputs.state:
        return math.hypot(*inputs.state[:3])
    return abs(inputs.elements[0]) if inputs.elements else 0.0


def _is_heliocentric(inputs: Inputs) -> bool:
    """Tell whether STATE is about as far out as the planet is from the Sun."""
    planet = planet_orbit(inputs).state(0.0)[:3]
    low, high = _LIKE_THE_PLANETS
    return bool(inputs.state and low < math.hypot(*inputs.state[:3]) / length(planet) < high)


def outside_sphere_of_influence(inputs: Inputs, conic: Conic) -> Iterator[str]:
    if conic.periapsis <= reach_of(inputs):
        return
    cause = ""
    is_remote = conic.periapsis > _REMOTE * abs(planet_orbit(inputs).a)
    if inputs.origin == "PLANET" and (inputs.state or inputs.elements) and is_remote:
        cause = ": it may be centred on the Sun, which ORIGIN = 'SUN' would say"
    yield (
        f"the flyby passes {conic.periapsis:.3g} km from {inputs.planet}, outside its sphere "
        f"of influence of {sphere_of_influence(inputs):.3g} km{cause}"
    )


def far_from_encounter(inputs: Inputs, conic: Conic) -> Iterator[str]:
    """Warn of a given state whose closest approach is over, or is no flyby, and is not at E."""
    days = days_to_go(conic.periapsis_time)
    is_odd = days > inputs.start > 0 or conic.periapsis > reach_of(inputs)
    if is_odd and not is_near_encounter(inputs, conic.periapsis_time):
        yield (
            f"the state has no closest approach near ENCOUNTER; the listing describes the one at "
            f"{moment(round(days, 1))}, which is {conic.periapsis:.3g} km from {inputs.planet}"
        )


def osculating_from_afar(case: Case, model: Model) -> Iterator[str]:
    """Warn of a report or a correction so early that the Sun bends the rest of the way."""
    inputs = case.inputs
    earliest = max([*inputs.report, *case.manoeuvre_days], default=0.0)
    left = model.conic.periapsis_time - instant(earliest)
    is_early = left * planet_orbit(inputs).mean_motion > _FAR_ABOUT_THE_SUN
    if inputs.map == "OSCULATING" and inputs.sun_pull and is_early:
        yield (
            f"at {moment(earliest)} the spacecraft is far outside the sphere of influence, where "
            "the osculating hyperbola's B-plane is not that of the flyby, and its errors may be "
            "several times too small; MAP = 'PERIAPSIS' gives those at the flyby"
        )


def unknown_state_error(inputs: Inputs) -> Iterator[str]:
    """Warn of a STATE_ERROR that only the excess of S0 over P0 could account for."""
    if inputs.random_error or inputs.follow or inputs.estimate:
        return
    elements = zip(inputs.state_error, inputs.p0, inputs.s0, strict=True)
    if any(s0 > p0 and abs(error) > _UNLIKELY * math.sqrt(p0) for error, p0, s0 in elements):
        yield (
            "the predictions take the excess of S0 over P0 as known at START, but the simulated "
            "mission does not know its STATE_ERROR, which lies far outside P0; ESTIMATE gives it "
            "an estimate of that, or RANDOM_ERROR = T draws both"
        )


def earth_without_moon(inputs: Inputs) -> Iterator[str]:
    if inputs.planet == "EARTH" and not (inputs.moon_pull or "MOON" in pulling_bodies(inputs)):
        yield (
            "the Moon does not pull, and can move a flyby of the Earth by thousands of km; "
            "set EPHEMERIS = 'DE421' and BODIES = 'MOON'"
        )


def priors_like_a_matrix(case: Case, conic: Conic) -> Iterator[str]:
    """Warn of a P0 or S0 whose nine values look like a 3 by 3 covariance of position."""
    inputs = case.inputs
    for name in ("P0", "S0"):
        if name not in case.given or inputs.has_launch:
            continue
        sigma = math.sqrt(max(inputs[name][VELOCITY]))
        is_too_large = sigma > _LARGEST_VELOCITY_SIGMA * conic.excess_speed
        matrix = np.reshape(inputs[name], (3, 3))
        is_symmetric = (matrix == matrix.T).all()
        has_diagonal = matrix[1, 1] > max(matrix[1, 0], _LEAST_POSITION_VARIANCE)
        if is_too_large or (is_symmetric and has_diagonal and not inputs.p0_matrix):
            yield (
                f"{name} gives a velocity sigma of {sigma:.3g} km/s, where the excess speed is "
                f"{conic.excess_speed:.3g} km/s; it is nine variances (km2, km2/s2, km2), "
                f"not a matrix, which {name}_MATRIX takes"
            )


def odd_elements(case: Case) -> Iterator[str]:
    """Warn of ELEMENTS that lack an ANOMALY, and of a comet's q given in place of its a."""
    inputs = case.inputs
    if inputs.elements and inputs.origin == "SUN" and inputs.anomaly is None:
        yield (
            "heliocentric ELEMENTS do not say where on its orbit the spacecraft is, so it is put "
            "where it would pass nearest the planet at ENCOUNTER, which can be far from the real "
            "flyby; ANOMALY gives its place"
        )
    name = "ORBITS" if inputs.fit and inputs.orbits else "ORBIT"
    for _, a, e, *_ in VARIABLES[name].rows(inputs[name] or ()):
        if a > 0 and e > 1 and "BODY" in (inputs.planet, *inputs.tour):
            yield (
                f"{name} has a = {a:g} au, which is positive, with e = {e:g}. If that is the "
                f"perihelion distance q, as comets have it, give a = q/(1 - e) = {a / (1 - e):.7g}"
            )


def low_periapsis(inputs: Inputs, conic: Conic) -> Iterator[str]:
    """Warn of a case's own periapsis in an atmosphere, unless that is an entry."""
    if not is_entry(inputs):
        yield from in_atmosphere(inputs.planet, conic.periapsis - inputs.radius)


def in_atmosphere(planet: str, altitude: float) -> Iterator[str]:
    """Warn of a periapsis at an altitude (km) at which the planet has an atmosphere."""
    if 0 < altitude < ATMOSPHERES.get(planet, 0):
        yield (
            f"periapsis is {altitude:.0f} km above {planet}, which is in its atmosphere, and the "
            "model has no drag"
        )


def near_swinging_planet(inputs: Inputs, conic: Conic) -> Iterator[str]:
    """Warn where the centre, which is the barycentre, is too far from the planet itself."""
    if inputs.planet not in SWINGS or inputs.moon_pull:
        return
    swing, _ = SWINGS[inputs.planet]
    # A giant's swing is a small part of its own size, and so is no matter to an entry.
    is_felt = swing > PLANETS[inputs.planet].radius or inputs.arrival != "ENTRY"
    if is_felt and conic.periapsis - inputs.radius < _NEAR_SWINGS * swing:
        yield (
            f"periapsis is {conic.periapsis:.0f} km from the barycentre of its system, and "
            f"{inputs.planet} itself lies up to {swing} km from that; so the altitude and the "
            "chance of impact are not the planet's, unless MOONS and MOON_PULL are set"
        )


def long_step(inputs: Inputs, model: Model) -> Iterator[str]:
    """Tell of a STEP that is too long for the forces, and of the one that would do."""
    if not (needed := shorter_step(inputs, model)):
        return
    last_digit = 10.0 ** (math.floor(math.log10(needed)) - 1)
    would_do = math.floor(needed / last_digit) * last_digit
    remedy = f"STEP = {would_do:.2g} would do, and without STEP the program chooses the steps"
    if (inputs.start - inputs.stop) / would_do > limits.STEPS:
        remedy = (
            f"STEP = {would_do:.2g} would do, but takes over {limits.STEPS} steps; without STEP "
            "the program shortens only the steps that need it"
        )
    yield (
        f"STEP = {inputs.step:g} is too long where the forces change fastest, as they do at "
        f"periapsis, so the results may be far off. {remedy}"
    )
