"""The moons of a case, on their ellipses about the planet."""

from dataclasses import dataclass

import numpy as np

from ..common.inputs import Inputs
from ..numerics.vectors import Array, cross, unit
from ..sky.conic import Conic
from .error_sources import StateLayout
from .setting import moons_of


@dataclass(frozen=True)
class MoonOrbit:
    orbit: Conic  # with t = 0 at ENCOUNTER
    rows: range  # of the state: its position error, if it has one

    def axes(self, time: float) -> Array:
        """Of that error, as rows: radial, transverse, normal."""
        radial, normal = unit(self.orbit.state(time)[:3]), self.orbit.normal
        return np.array([radial, cross(normal, radial), normal])

    def place(self, time: float, size: int) -> tuple[Array, Array]:
        """The nominal position (3, 1), and its partials (3, size) by the state."""
        by_state = np.zeros((3, size))
        if self.rows:
            by_state[:, self.rows] = self.axes(time).T
        return self.orbit.state(time)[:3, None], by_state


def moon_orbits(inputs: Inputs, layout: StateLayout) -> list[MoonOrbit]:
    rows = range(layout.size)[layout.rows.get("MOON_POSITION", slice(0))]
    return [
        MoonOrbit(moon.orbit(inputs.encounter), rows[3 * number : 3 * number + 3])
        for number, moon in enumerate(moons_of(inputs))
    ]
