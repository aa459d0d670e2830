"""From any of the deck's forms of a flyby to its hyperbola at periapsis."""

import math
from dataclasses import replace

import numpy as np

from ..common.inputs import Inputs
from ..model.error_sources import StateLayout
from ..model.forces import choose_forces
from ..model.motion import augment, carry
from ..model.route import Route, step_times
from ..model.setting import central_gm, ephemeris_of, frame_matrix, planet_orbit
from ..numerics.vectors import Array, cross, length
from ..sky import bplane
from ..sky.conic import Conic
from ..sky.constants import DAY, GM_SUN
from ..sky.dates import instant
from ..sky.frames import bplane_pole, turn_state
from ..sky.tour import Leg, joining_conic
from ..system.errors import InputError

_PARABOLIC = 1 + 1e-9  # eccentricity that rounding cannot tell from one
_ROUGH_STRIDE, _CLEAR = 8, 1.02
_SUN_RADIUS = 695_700  # km
_LONGEST_APPROACH = 6000 * DAY


def nominal_conic(inputs: Inputs, legs: list[Leg], roughly: bool = False) -> Conic:
    """Raises InputError if the flyby is not a hyperbola that clears the planet."""
    gm, frame = central_gm(inputs), frame_matrix(inputs)
    names: tuple[str, ...]
    if given_state(inputs) is not None:
        conic, names = (
            (roughly and _roughly_carried(inputs)) or _carried_to_periapsis(inputs),
            ("STATE",),
        )
    elif inputs.elements is not None:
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
        if index < len(legs):
            conic = joining_conic(gm, legs[index - 1].incoming, legs[index].outgoing)
            names = ("DATES",)
        else:
            names = ("BDOTT", "BDOTR")
            conic = _aimed(inputs, legs[-1].incoming, names)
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
        return _passing(inputs.elements, frame, planet.state(0.0)).state(start) - planet.state(
            start
        )
    return None


def _passing(elements: tuple[float, ...], frame: Array, planet: Array) -> Conic:
    """The heliocentric orbit of ELEMENTS, timed so that it is nearest the planet at t = 0."""
    a, e, *angles = elements
    if abs(e - 1) < 1e-9 or abs(a * (1 - e)) < _SUN_RADIUS:
        raise InputError(
            "the orbit of ELEMENTS is parabolic, or passes through the Sun; a is in km", "ELEMENTS"
        )
    conic = Conic.from_elements(GM_SUN, a, e, tuple(angles))
    conic = replace(conic, axes=conic.axes @ frame.T)
    anomalies = np.linspace(-np.pi, np.pi, 721)
    times = (np.sinh(3 * anomalies) if e > 1 else anomalies) / conic.mean_motion
    time = min(times, key=lambda each: float(length(conic.state(each)[:3] - planet[:3])))
    for _ in range(50):  # until the distance from the planet is neither growing nor shrinking
        state = conic.state(time)
        closing = (state - planet)[3:]
        time -= (state - planet)[:3] @ closing / (state[3:] @ closing)
    return replace(conic, periapsis_time=-float(time))


def sphere_of_influence(inputs: Inputs) -> float:
    """Laplace's radius, km."""
    return float(planet_orbit(inputs).a * (inputs.gm / GM_SUN) ** 0.4)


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


def _roughly_carried(inputs: Inputs) -> Conic | None:
    """In long steps and without the moons. None where only the exact way can tell if it clears."""
    try:
        conic = _carried_to_periapsis(replace(inputs, moon_pull=False), _ROUGH_STRIDE)
    except InputError:
        return None
    return conic if conic.periapsis > _CLEAR * inputs.radius else None


def _carried_to_periapsis(inputs: Inputs, stride: int = 1) -> Conic:
    """Close in by stages, since the Sun moves periapsis and the steps depend on where it is."""
    layout = StateLayout(inputs)
    forces = choose_forces(inputs, layout)
    state, time = given_state(inputs), instant(inputs.start)
    assert state is not None
    for _ in range(40):
        conic = _osculating(inputs, state, time)
        remaining = conic.periapsis_time - time
        if abs(remaining) < (1e-6 if stride == 1 else 10):
            break
        if abs(remaining) > _LONGEST_APPROACH:
            raise InputError(f"STATE is {abs(remaining) / DAY:.0f} days from periapsis", "STATE")
        times = step_times(Route(forces, conic), (time, time + 0.75 * remaining), stride)
        state, time = carry(forces, augment(state, layout.size), times), times[-1]
    return conic


def _osculating(inputs: Inputs, state: Array, time: float) -> Conic:
    gm, distance = central_gm(inputs), float(length(state[:3]))
    if distance < min(1, inputs.radius):
        _check_clearance(inputs, distance, ("STATE",))
    energy = float(state[3:] @ state[3:]) - 2 * gm / distance
    momentum = float(length(cross(state[:3], state[3:])))
    e = math.sqrt(max(1 + energy * (momentum / gm) ** 2, 0.0))
    if energy <= 0:
        raise _elliptic(e, "STATE")
    if distance < inputs.radius or e <= _PARABOLIC:
        _check_clearance(inputs, momentum**2 / gm / (1 + e), ("STATE",))
        raise _elliptic(e, "STATE")
    return Conic.from_state(gm, state, time)


def _elliptic(e: float, name: str) -> InputError:
    shape = "elliptic" if e < 1 else "parabolic"
    message = f"the orbit of {name} is {shape} (e = {e:.6g}), but a flyby needs a hyperbola"
    return InputError(message, name)


def _check_clearance(inputs: Inputs, periapsis: float, names: tuple[str, ...]) -> None:
    if periapsis <= inputs.radius:
        raise InputError(
            f"periapsis is inside the planet: {periapsis:.0f} km from the centre of "
            f"{inputs.planet}, whose radius is {inputs.radius:.0f} km",
            *names,
        )
