"""From any of the deck's forms of a flyby to its hyperbola at periapsis."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..common.case import Case
from ..common.inputs import Inputs
from ..common.tour import Leg
from ..model.definition import Model
from ..model.forces import choose_forces
from ..model.motion import fly
from ..model.route import SCOUTING_STRIDE, ConicRoute, scout, step_times
from ..model.setting import central_gm, ephemeris_of, frame_matrix, is_entry, planet_orbit
from ..numerics.vectors import Array, cross, length
from ..sky import bplane
from ..sky.conic import Conic
from ..sky.constants import DAY, GM_SUN, SUN_RADIUS
from ..sky.dates import instant
from ..sky.frames import bplane_pole, turn_state
from ..system.errors import TRY_FIT, CaseError, InputError
from .patched_conics import joining_conic

_PARABOLIC = 1 + 1e-9  # eccentricity that rounding cannot tell from one
DEEPEST_ENTRY = 0.05  # of the radius, for its periapsis: any lower, and the steps are too many
_CLEAR = 1.02  # of the radius: no moon will bring a periapsis this high down to the surface
_LONG_APPROACH = 50  # days
_SMALL_BODY_REACH = 3e7  # km: an asteroid has no sphere of influence to speak of
_LONGEST_APPROACH = 6000 * DAY
_PASSING_ITERATIONS = 50


def find_flyby(inputs: Inputs, legs: Sequence[Leg]) -> tuple[Conic, bool]:
    """The hyperbola, and whether it is no guide as far out as the state that it was found from.

    Raises InputError unless it clears the planet. Where the flight from a state is slow, one that
    clears it well in long steps and without moons will do until `find_periapsis`.
    """
    if given_state(inputs) is None:
        return _from_shape(inputs, legs), False
    if _is_slow(inputs):
        with suppress(InputError):
            conic, is_far = _from_state(replace(inputs, moon_pull=False), SCOUTING_STRIDE)
            if conic.periapsis > _CLEAR * inputs.radius:
                return conic, is_far
    return _from_state(inputs)


def _is_slow(inputs: Inputs) -> bool:
    return inputs.moon_pull or abs(inputs.start) > _LONG_APPROACH


def find_periapsis(case: Case) -> Conic:
    """The hyperbola that a case flies. Raises CaseError if it has none."""
    if case.conic is None:
        raise CaseError(case.failure)
    if _is_slow(case.inputs) and given_state(case.inputs) is not None:
        try:
            return _from_state(case.inputs)[0]
        except InputError as error:
            raise CaseError(f"flown exactly, {error}") from None
    return case.conic


def nominal_state(inputs: Inputs, model: Model, time: float) -> Array:
    """Shape (6,): the mission's, or else flown from the given state or from periapsis."""
    if model.route.binds:
        return model.route.state(time)
    first, state = instant(inputs.start), given_state(inputs)
    if state is None:
        first, state = 0.0, model.conic.state(0.0)
    times = step_times(model.route, dict.fromkeys((first, time)))
    reached: Array = fly(choose_forces(inputs), state, times)[-1, 0]
    return reached


def _from_shape(inputs: Inputs, legs: Sequence[Leg]) -> Conic:
    gm, frame = central_gm(inputs), frame_matrix(inputs)
    names: tuple[str, ...]
    if inputs.elements is not None:
        a, e, *angles = inputs.elements
        names = ("ELEMENTS",)
        if e <= _PARABOLIC:
            raise _elliptic(e, *names)
        _check_clearance(inputs, abs(a) * (e - 1), names)
        conic = Conic.from_elements(gm, a, e, tuple(angles))
        conic = replace(conic, axes=conic.axes @ frame.T)
    elif inputs.vinf is not None:
        names = ("BDOTT", "BDOTR", "VINF")
        conic = _aimed(inputs, frame @ np.array(inputs.vinf), names)
    else:
        index = 1 + [leg.arrival for leg in legs].index(inputs.encounter)
        if solved := legs[index - 1].flyby:
            conic, names = solved, ("DATES",)
        elif index < len(legs):
            conic = joining_conic(gm, legs[index - 1].incoming, legs[index].outgoing)
            names = ("DATES",)
        else:
            names = ("BDOTT", "BDOTR")
            conic = _aimed(inputs, legs[-1].incoming, names)
    if not inputs.fit:  # which has looked for itself, and allows an entry
        _check_clearance(inputs, conic.periapsis, names)
    return conic


def given_state(inputs: Inputs) -> Array | None:
    """The state (6,) about the planet at START, in the program's frame, if the deck gives one."""
    frame, start = frame_matrix(inputs), instant(inputs.start)
    if inputs.origin == "PLANET":
        return turn_state(frame, np.array(inputs.state)) if inputs.state else None
    planet = ephemeris_of(inputs).path(inputs.planet, inputs.encounter)
    if inputs.state:
        return turn_state(frame, np.array(inputs.state)) - planet.state(start)
    if inputs.elements:
        orbit = _solar_orbit(inputs.elements, frame, math.radians(inputs.anomaly or 0.0))
        if inputs.anomaly is None:
            return _passing(orbit, planet.state(0.0)).state(start) - planet.state(start)
        return orbit.state(0.0) - planet.state(start)
    return None


def _solar_orbit(elements: tuple[float, ...], frame: Array, anomaly: float) -> Conic:
    a, e, *angles = elements
    if abs(a * (1 - e)) < SUN_RADIUS:
        raise InputError(
            "the orbit of ELEMENTS is parabolic, or passes through the Sun; a is in km", "ELEMENTS"
        )
    conic = Conic.from_elements(GM_SUN, a, e, tuple(angles), anomaly)
    return replace(conic, axes=conic.axes @ frame.T)


def _passing(conic: Conic, planet: Array) -> Conic:
    """A heliocentric orbit, timed so that it is nearest the planet at t = 0."""
    anomalies = np.linspace(-np.pi, np.pi, 721)
    times = (np.sinh(3 * anomalies) if conic.e > 1 else anomalies) / conic.mean_motion
    time = min(times, key=lambda each: float(length(conic.state(each)[:3] - planet[:3])))
    for _ in range(_PASSING_ITERATIONS):  # until the distance neither grows nor shrinks
        state = conic.state(time)
        closing = (state - planet)[3:]
        time -= (state - planet)[:3] @ closing / (state[3:] @ closing)
    return replace(conic, periapsis_time=-float(time))


def sphere_of_influence(inputs: Inputs) -> float:
    """Laplace's radius, km."""
    return float(planet_orbit(inputs).a * (inputs.gm / GM_SUN) ** 0.4)


def reach_of(inputs: Inputs) -> float:
    """How near a flyby must come to deserve the name, km."""
    return _SMALL_BODY_REACH if inputs.planet == "BODY" else sphere_of_influence(inputs)


def sphere_of_influence_days(inputs: Inputs, conic: Conic) -> float:
    """Days from the sphere of influence to periapsis."""
    radius = sphere_of_influence(inputs)
    if conic.periapsis >= radius:
        message = (
            f"START is needed: the flyby stays outside the sphere of influence, {radius:.0f} km"
        )
        raise InputError(message, "START")
    return conic.time_from_periapsis(radius) / DAY


def _aimed(inputs: Inputs, excess_velocity: Array, names: tuple[str, ...]) -> Conic:
    assert inputs.bdotr is not None and inputs.bdott is not None
    gm, speed = central_gm(inputs), float(length(excess_velocity))
    b = math.hypot(inputs.bdotr, inputs.bdott)
    e = math.hypot(1, b * speed**2 / gm)
    if speed < 1e-3:
        raise InputError("VINF is below 1 m/s, but a flyby needs a hyperbola", "VINF")
    _check_clearance(inputs, (b * speed) ** 2 / gm / (1 + e), names)
    if e <= _PARABOLIC:
        raise _elliptic(e, "VINF")
    miss = bplane.miss_vector(
        excess_velocity, inputs.bdotr, inputs.bdott, bplane_pole(inputs.bplane_pole, inputs.pole)
    )
    return bplane.aimed_conic(gm, excess_velocity, miss)


def _from_state(inputs: Inputs, stride: int = 1) -> tuple[Conic, bool]:
    """From far out, the osculating hyperbola may lead to another closest approach, or to none."""
    state, start = given_state(inputs), instant(inputs.start)
    assert state is not None
    margin, found = DAY + abs(start) / 50, math.inf
    with suppress(InputError):
        conic = _close_in(inputs, state, start, stride)
        found = conic.periapsis_time
    if abs(found) > margin:
        nearest = _nearest_approach(inputs, state, start)
        if nearest and abs(nearest[0] - found) > margin:
            time, there = nearest
            if stride < SCOUTING_STRIDE:
                there = scout(inputs, start, state, time, stride).nodes[
                    -1 if time > start else 0, 0
                ]
            return _close_in(inputs, there, time, stride), True
    return conic if math.isfinite(found) else _close_in(inputs, state, start, stride), False


def _nearest_approach(inputs: Inputs, state: Array, start: float) -> tuple[float, Array] | None:
    """The time and state of a flyby about ENCOUNTER, if one from far outside comes to it."""
    if length(state[:3]) <= sphere_of_influence(inputs):
        return None
    with suppress(CaseError):
        _, times, nodes, _ = scout(inputs, start, state, -start / 4, SCOUTING_STRIDE)
        distances = np.where(np.abs(times) < abs(start) / 4, length(nodes[:, 0, :3].T), np.nan)
        least = (distances[1:-1] <= np.minimum(distances[:-2], distances[2:])).nonzero()[0] + 1
        if len(least) and distances[least].min() < reach_of(inputs):
            nearest = least[distances[least].argmin()]
            return float(times[nearest]), nodes[nearest, 0]
    return None


def _close_in(inputs: Inputs, state: Array, time: float, stride: int) -> Conic:
    """By stages, since the Sun moves periapsis and the steps depend on where it is."""
    forces = choose_forces(inputs, as_reported=True)
    for _ in range(40):
        conic = _osculating(inputs, state, time)
        remaining = conic.periapsis_time - time
        if abs(remaining) < 1e-6:
            break
        if abs(remaining) > _LONGEST_APPROACH:
            raise InputError(f"STATE is {abs(remaining) / DAY:.0f} days from periapsis", "STATE")
        times = step_times(ConicRoute(forces, conic), (time, time + 0.75 * remaining), stride)
        state, time = fly(forces, state, times)[-1, 0], times[-1]
    _check_clearance(inputs, conic.periapsis, ("STATE",))
    return conic


def _osculating(inputs: Inputs, state: Array, time: float) -> Conic:
    gm, distance = central_gm(inputs), float(length(state[:3]))
    if distance < min(1, inputs.radius):
        _check_clearance(inputs, distance, ("STATE",), is_aim=False)
    energy = float(state[3:] @ state[3:]) - 2 * gm / distance
    momentum = float(length(cross(state[:3], state[3:])))
    e = math.sqrt(max(1 + energy * (momentum / gm) ** 2, 0.0))
    if energy <= 0:
        raise _elliptic(e, "STATE")
    if (distance < inputs.radius and not is_entry(inputs)) or e <= _PARABOLIC:
        _check_clearance(inputs, momentum**2 / gm / (1 + e), ("STATE",))
        raise _elliptic(e, "STATE")
    return Conic.from_state(gm, state, time)


def _elliptic(e: float, name: str) -> InputError:
    shape = "elliptic" if e < 1 else "parabolic"
    message = f"the orbit of {name} is {shape} (e = {e:.6g}), but a flyby needs a hyperbola"
    return InputError(message, name)


def _check_clearance(
    inputs: Inputs, periapsis: float, names: tuple[str, ...], is_aim: bool = True
) -> None:
    if periapsis <= inputs.radius * (DEEPEST_ENTRY if is_entry(inputs) and is_aim else 1):
        depth, radius = (
            f"{each:.0f}" if each >= 100 else f"{each:.3g}" for each in (periapsis, inputs.radius)
        )
        where = f"{depth} km from the centre of {inputs.planet}, whose radius is {radius} km"
        hint = TRY_FIT * ("DATES" in names)
        if not hint and is_aim and periapsis > DEEPEST_ENTRY * inputs.radius:
            hint = "; if it is meant to enter there, ARRIVAL = 'ENTRY' allows that"
        raise InputError(f"periapsis is inside the planet: {where}{hint}", *names)
