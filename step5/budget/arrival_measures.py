"""What is measured of an arrival: its burn or entry angle, its periapsis and its inclination."""

import math

import numpy as np

from ..common.tour import Ending
from ..model.definition import Model
from ..model.targets import Measure
from ..numerics.vectors import Array
from ..sky.bplane import Hyperbola
from ..sky.frames import pole_vector

_DEGREES = 180 / math.pi  # np.degrees takes no complex step


def arrival_measure(model: Model, ending: Ending) -> Measure:
    """Return the measure of an arrival, whose rows are in km/s or degrees, km and degrees."""
    pole = pole_vector(model.hosts.own.pole)

    def measure(hyperbola: Hyperbola, time: float | Array) -> Array:
        inclination = hyperbola.inclination(pole) * _DEGREES
        return np.array([_burn_or_angle(ending, hyperbola), hyperbola.periapsis, inclination])

    return measure


def _burn_or_angle(ending: Ending, hyperbola: Hyperbola) -> Array:
    """Return the entry's angle above the horizontal, or the burn at periapsis. A flyby has 0."""
    if ending.is_entry:
        angle: Array = -np.arccos(hyperbola.level_share(ending.radius)) * _DEGREES
        return angle
    radius = hyperbola.periapsis
    if not ending.is_burn:
        return np.zeros_like(radius)
    speed_after = np.sqrt(hyperbola.gm * (2 / radius - 1 / ending.axis)) if ending.axis else 0.0
    return hyperbola.speed_at(radius) - speed_after
