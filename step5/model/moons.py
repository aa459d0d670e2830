"""The moons of a case, on their ellipses about the planet."""

from dataclasses import dataclass

import numpy as np

from ..common.inputs import Inputs
from ..numerics.vectors import Array, cross, unit
from ..sky.conic import Conic
from .error_sources import owners
from .layout import StateLayout
from .setting import moons_of


@dataclass(frozen=True)
class MoonOrbit:
    orbit: Conic  # with t = 0 at ENCOUNTER
    row: int | None  # of the state: the first of its position error

    def axes(self, time: float) -> Array:
        """Of that error, as rows: radial, transverse, normal."""
        radial, normal = unit(self.orbit.state(time)[:3]), self.orbit.normal
        return np.array([radial, cross(normal, radial), normal])

    def place(self, time: float, size: int) -> tuple[Array, Array]:
        """The nominal position (3, 1), and its partials (3, size) by the state."""
        by_state = np.zeros((3, size))
        if self.row is not None:
            by_state[:, self.row : self.row + 3] = self.axes(time).T
        return self.orbit.state(time)[:3, None], by_state


def moon_orbits(inputs: Inputs, layout: StateLayout | None) -> list[MoonOrbit]:
    moons = owners(inputs, "MOONS")
    rows = [layout.first_row("MOON_POSITION", each) if layout else None for each in moons]
    return [*map(MoonOrbit, (moon.orbit(inputs.encounter) for moon in moons_of(inputs)), rows)]
