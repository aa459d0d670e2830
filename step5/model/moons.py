"""The moons of a case, on their ellipses about the planet."""

from typing import NamedTuple

import numpy as np

from ..common.inputs import Inputs
from ..numerics.vectors import Array, cross, unit
from ..sky.conic import Conic
from .error_sources import owners
from .layout import StateLayout
from .surroundings import moons_of


class MoonOrbit(NamedTuple):
    orbit: Conic  # with t = 0 at ENCOUNTER
    row: int | None  # of the state: the first of its position error

    def axes(self, time: float) -> Array:
        """Return the axes of the moon's position error, as rows: radial, transverse, normal."""
        radial, normal = unit(self.orbit.state(time)[:3]), self.orbit.normal
        return np.array([radial, cross(normal, radial), normal])

    def place(self, time: float, size: int) -> tuple[Array, Array]:
        """Return the nominal position (3, 1), and its partials (3, size) by the state."""
        by_state = np.zeros((3, size))
        if self.row is not None:
            by_state[:, self.row : self.row + 3] = self.axes(time).T
        return self.orbit.state(time)[:3, None], by_state


def moon_orbits(inputs: Inputs, layout: StateLayout | None) -> list[MoonOrbit]:
    """Return the orbit of each of MOONS. With no `layout` they have no errors."""
    orbits = []
    for moon, owner in zip(moons_of(inputs), owners(inputs, "MOONS"), strict=True):
        row = layout.first_row("MOON_POSITION", owner) if layout else None
        orbits.append(MoonOrbit(moon.orbit(inputs.encounter), row))
    return orbits
