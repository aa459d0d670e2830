"""The state at START, where the deck gives one: about the planet or the Sun, in any frame."""

import math
from dataclasses import replace

import numpy as np

from ..common.inputs import Inputs
from ..common.state_rows import POSITION, VELOCITY
from ..model.surroundings import ephemeris_of, frame_matrix
from ..numerics.vectors import Array, length
from ..sky.conic import Conic
from ..sky.constants import GM_SUN, SUN_RADIUS
from ..sky.dates import instant
from ..sky.frames import turn_state
from ..system.errors import InputError

_SEARCHED_PLACES = 721  # along an orbit, for the one that is nearest the planet
_HYPERBOLIC_REACH = 3  # a hyperbola is searched out to a mean anomaly of sinh(3π)
_PASSING_ITERATIONS = 50


def given_state(inputs: Inputs) -> Array | None:
    """Return the state (6,) about the planet at START, or None if the deck gives none."""
    frame, start = frame_matrix(inputs), instant(inputs.start)
    if inputs.origin == "PLANET":
        return turn_state(frame, np.array(inputs.state)) if inputs.state else None
    planet = ephemeris_of(inputs).path(inputs.planet, inputs.encounter)
    if inputs.state:
        return turn_state(frame, np.array(inputs.state)) - planet.state(start)
    if not inputs.elements:
        return None
    orbit = _solar_orbit(inputs.elements, frame, math.radians(inputs.anomaly or 0.0))
    if inputs.anomaly is None:
        return _timed_to_pass(orbit, planet.state(0.0)).state(start) - planet.state(start)
    return orbit.state(0.0) - planet.state(start)


def _solar_orbit(elements: tuple[float, ...], frame: Array, anomaly: float) -> Conic:
    """Return the orbit of heliocentric ELEMENTS, with this mean anomaly (rad) at t = 0."""
    a, e, *angles = elements
    if abs(a * (1 - e)) < SUN_RADIUS:
        raise InputError(
            "the orbit of ELEMENTS is parabolic, or passes through the Sun; a is in km", "ELEMENTS"
        )
    conic = Conic.from_elements(GM_SUN, a, e, tuple(angles), anomaly)
    return replace(conic, axes=conic.axes @ frame.T)


def _timed_to_pass(conic: Conic, planet: Array) -> Conic:
    """Set a heliocentric orbit's clock so that it passes nearest a planet's state at t = 0."""
    anomalies = np.linspace(-np.pi, np.pi, _SEARCHED_PLACES)
    if conic.e > 1:
        anomalies = np.sinh(_HYPERBOLIC_REACH * anomalies)

    def distance(time: float) -> float:
        return float(length((conic.state(time) - planet)[POSITION]))

    time = min(anomalies / conic.mean_motion, key=distance)
    for _ in range(_PASSING_ITERATIONS):  # until the distance neither grows nor shrinks
        state = conic.state(time)
        apart, closing = np.split(state - planet, 2)
        time -= apart @ closing / (state[VELOCITY] @ closing)
    return replace(conic, periapsis_time=-float(time))
