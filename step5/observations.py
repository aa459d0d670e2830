"""The observation types of §2.2 and their partials (appendix C), one definition each.

Every observation is a function of two vectors, and each vector is linear in the augmented state.
An error source enters through those vectors, or as a bias, and needs no partials of its own.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from .common.inputs import VARIABLES, Inputs
from .forces import moon_orbits
from .sky import constants
from .sky.bodies import PLANETS
from .sky.constants import ARC_SECOND, DAY, METRE, MILLIMETRE, SIDEREAL_RATE
from .sky.frames import EQUATOR_TO_ECLIPTIC, direction, rotation
from .sources import Layout, angle_types
from .vectors import Array, dot, length

_SMALLEST_SINE = 1e-5  # nearer to 0 or 180 degrees an angle has no gradient to speak of
_SPIN = SIDEREAL_RATE * np.array([[0.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 0.0]])


@dataclass(frozen=True, eq=False, slots=True)
class Line:
    """The vector offset + matrix @ state."""

    offset: Array  # (3, 1)
    matrix: Array  # (3, n)
    fixed: bool = False  # the matrix is zero


class Vector:
    """A line's value for each trial. Observations that share a line share the work."""

    def __init__(self, value: Array) -> None:
        self.value = value
        self._length: Array | None = None

    @property
    def length(self) -> Array:
        if self._length is None:
            self._length = length(self.value)
        return self._length

    @property
    def unit(self) -> Array:
        return self.value / self.length


class Form:
    """A function of two vectors."""

    def value(self, a: Vector, b: Vector) -> Array:
        raise NotImplementedError

    def gradients(self, a: Vector, b: Vector) -> tuple[Array, Array]:
        """By a and by b; NaN where the geometry is singular."""
        raise NotImplementedError


class Range(Form):
    """(2.24) less the range to the planet's nominal place, a constant that residuals cancel.

    a is the line of sight, and b the part of it that comes from the state. The whole range would
    round to half a millimetre at Uranus, and that would show in the listing's last digits.
    """

    def value(self, a: Vector, b: Vector) -> Array:
        fixed = a.value - b.value
        return dot(a.value + fixed, b.value) / (a.length + length(fixed))

    def gradients(self, a: Vector, b: Vector) -> tuple[Array, Array]:
        return a.unit, np.zeros_like(b.value)


class RangeRate(Form):
    def value(self, a: Vector, b: Vector) -> Array:
        return dot(a.value, b.value) / a.length  # (2.25)

    def gradients(self, a: Vector, b: Vector) -> tuple[Array, Array]:
        return (b.value - self.value(a, b) * a.unit) / a.length, a.unit


class Angle(Form):
    def value(self, a: Vector, b: Vector) -> Array:
        return np.arccos(self._cosine(a, b))  # (2.26), (2.28)

    def gradients(self, a: Vector, b: Vector) -> tuple[Array, Array]:
        # Erratum: appendix C's h31 has x/R² for X/R².
        cosine = self._cosine(a, b)
        sine = np.sqrt(1 - cosine**2)
        sine[sine < _SMALLEST_SINE] = np.nan
        u, v = a.unit, b.unit
        return (cosine * u - v) / (a.length * sine), (cosine * v - u) / (b.length * sine)

    @staticmethod
    def _cosine(a: Vector, b: Vector) -> Array:
        return dot(a.value, b.value) / (a.length * b.length)


class Sighting(NamedTuple):
    """One scalar observation at one instant."""

    name: str
    form: Form
    first: Line
    second: Line
    sigma: float  # km, km/s or rad
    bias_row: int | None


class Sightings:
    """The p observations of one instant."""

    def __init__(self, each: Iterable[Sighting]) -> None:
        self.each = list(each)
        self.names = [sighting.name for sighting in self.each]
        self.sigmas = np.array([sighting.sigma for sighting in self.each])
        lines = dict.fromkeys(line for one in self.each for line in (one.first, one.second))
        self._fixed = [line for line in lines if line.fixed]
        self._moving = [line for line in lines if not line.fixed]

    def values(self, state: Array) -> Array:
        """G of (2.17) for states (n, N), shape (p, N)."""
        vectors = self._vectors(state)
        values = np.empty((len(self.each), state.shape[1]))
        for row, each in zip(values, self.each, strict=True):
            row[...] = each.form.value(vectors[each.first], vectors[each.second])
            if each.bias_row is not None:
                row += state[each.bias_row]
        return values

    def partials(self, state: Array) -> Array:
        """H of (2.19), shape (p, n, N)."""
        vectors = self._vectors(state)
        partials = np.empty((len(self.each), *state.shape))
        for row, each in zip(partials, self.each, strict=True):
            by_first, by_second = each.form.gradients(vectors[each.first], vectors[each.second])
            row[...] = each.first.matrix.T @ by_first + each.second.matrix.T @ by_second
            if each.bias_row is not None:
                row[each.bias_row] += 1.0
        return partials

    def _vectors(self, state: Array) -> dict[Line, Vector]:
        vectors = {line: Vector(line.offset) for line in self._fixed}
        if self._moving:  # one product for all is twice as quick as one for each
            values = np.concatenate([line.matrix for line in self._moving]) @ state
            values += np.concatenate([line.offset for line in self._moving])
            vectors.update(
                zip(
                    self._moving, map(Vector, values.reshape(len(self._moving), 3, -1)), strict=True
                )
            )
        return vectors


class Instruments:
    """All that a case observes with and looks at."""

    def __init__(self, inputs: Inputs, layout: Layout) -> None:
        self.planet_orbit = PLANETS[inputs.planet].orbit(inputs.encounter)
        self.earth_orbit = PLANETS["EARTH"].orbit(inputs.encounter)
        since_j2000 = (inputs.encounter - constants.J2000) * DAY
        self.sidereal_angle = (constants.SIDEREAL_ANGLE + SIDEREAL_RATE * since_j2000) % math.tau
        self.lowest_sine = math.sin(math.radians(inputs.mask))
        self.stations = [  # fixed to the Earth
            Line(radius * direction(east, north)[:, None], layout.picker("STATION", item=number))
            for number, (north, east, radius) in enumerate(
                VARIABLES["STATION"].rows(inputs.station)
            )
        ]
        self.moons = moon_orbits(inputs, layout)
        self.position, self.velocity = layout.picker("POSITION"), layout.picker("VELOCITY")
        self.heliocentric = self.position + layout.picker("PLANET")  # (C.5) to (C.7)
        self.to_planet = Line(np.zeros((3, 1)), layout.picker("CENTRE") - self.position)
        self.to_star = Line(
            direction(*inputs.star)[:, None], np.zeros((3, layout.size)), fixed=True
        )
        self.sigmas = {name: TYPES[name].sigma(inputs) for name in inputs.observe}
        self.bias_rows: dict[str, int] = {}
        for source, names in (("RANGE_BIAS", ["RANGE"]), ("ANGLE_BIAS", angle_types(inputs))):
            if source in layout.rows:
                first = layout.rows[source].start
                self.bias_rows |= {name: row for row, name in enumerate(names, first)}

    def sight(self, names: list[str], time: float, nominal: Array) -> Sightings:
        """The observations of these types that can be made from a nominal state (n, 1)."""
        scene = Scene(self, time, nominal)
        return Sightings(
            Sighting(name, TYPES[name].form, *lines, self.sigmas[name], self.bias_rows.get(name))
            for name in names
            for lines in TYPES[name].lines(scene)
        )

    def from_earth(self, time: float) -> Array:
        """The planet's geocentric position and velocity, shape (6,)."""
        return self.planet_orbit.state(time) - self.earth_orbit.state(time)


@dataclass
class Scene:
    """The lines of sight at one instant."""

    instruments: Instruments
    time: float
    nominal: Array  # (n, 1)

    @cached_property
    def tracking(self) -> list[tuple[Line, Line]]:
        """Position and velocity from the highest station, if it is above the mask."""
        kit = self.instruments
        planet = kit.from_earth(self.time)[:, None]
        sidereal_angle = kit.sidereal_angle + SIDEREAL_RATE * self.time  # (2.32)
        turn = EQUATOR_TO_ECLIPTIC @ rotation(2, sidereal_angle)  # (2.30)
        spacecraft = turn.T @ (planet[:3] + self.nominal[:3])

        def elevation_sine(station: Line) -> float:
            up, slant = station.offset.ravel(), (spacecraft - station.offset).ravel()
            return float(up @ slant) / math.sqrt((up @ up) * (slant @ slant))

        station = max(kit.stations, key=elevation_sine)
        if elevation_sine(station) <= kit.lowest_sine:
            return []
        spin = turn @ _SPIN  # (2.33)
        return [
            (
                Line(planet[:3] - turn @ station.offset, kit.heliocentric - turn @ station.matrix),
                Line(planet[3:] - spin @ station.offset, kit.velocity - spin @ station.matrix),
            )
        ]

    @property
    def to_sun(self) -> Line:
        kit = self.instruments
        return Line(-kit.planet_orbit.position(self.time), -kit.heliocentric)

    @cached_property
    def to_moons(self) -> list[Line]:
        kit = self.instruments
        places = (moon.place(self.time) for moon in kit.moons)
        return [Line(position, by_state - kit.position) for position, by_state in places]


class ObservationType(NamedTuple):
    form: Form
    lines: Callable[[Scene], list[tuple[Line, Line]]]  # a pair for each observation made
    sigma: Callable[[Inputs], float]


# Erratum: §4.2 does not say which variances are compressed. They are the radio ones alone.
TYPES = MappingProxyType(
    {
        "RANGE": ObservationType(
            Range(),
            lambda scene: [
                (line, Line(0 * line.offset, line.matrix)) for line, _ in scene.tracking
            ],
            lambda inputs: inputs.sigma_range * METRE / math.sqrt(inputs.compression),
        ),
        "RATE": ObservationType(
            RangeRate(),
            lambda scene: scene.tracking,
            lambda inputs: inputs.sigma_rate * MILLIMETRE / math.sqrt(inputs.compression),
        ),
        "SUN": ObservationType(
            Angle(),
            lambda scene: [(scene.instruments.to_planet, scene.to_sun)],
            lambda inputs: inputs.sigma_sun * ARC_SECOND,
        ),
        "STAR": ObservationType(
            Angle(),
            lambda scene: [(scene.instruments.to_planet, scene.instruments.to_star)],
            lambda inputs: inputs.sigma_star * ARC_SECOND,
        ),
        "MOON_STAR": ObservationType(
            Angle(),
            lambda scene: [(moon, scene.instruments.to_star) for moon in scene.to_moons],
            lambda inputs: inputs.sigma_moon * ARC_SECOND,
        ),
        "MOON_PLANET": ObservationType(
            Angle(),
            lambda scene: [(moon, scene.instruments.to_planet) for moon in scene.to_moons],
            lambda inputs: inputs.sigma_moon * ARC_SECOND,
        ),
    }
)
