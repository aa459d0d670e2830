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

from ..common.inputs import RADIO_TYPES, VARIABLES, Inputs
from ..common.linear import Sighting, SightLine
from ..numerics.vectors import Array, angle_between, length, unit
from ..sky import constants
from ..sky.bodies import PLANETS
from ..sky.constants import ARC_SECOND, DAY, METRE, MILLIMETRE, SIDEREAL_RATE
from ..sky.frames import EQUATOR_TO_ECLIPTIC, direction, rotation
from .error_sources import StateLayout, angle_types
from .forces import moon_orbits
from .observation_forms import Angle, Distance, Form, RangeRate, Vector

_SPIN = SIDEREAL_RATE * np.array([[0.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 0.0]])


class Instruments:
    """All that a case observes with and looks at."""

    def __init__(self, inputs: Inputs, layout: StateLayout) -> None:
        self.planet_orbit = PLANETS[inputs.planet].orbit(inputs.encounter)
        self.earth_orbit = PLANETS["EARTH"].orbit(inputs.encounter)
        since_j2000 = (inputs.encounter - constants.J2000) * DAY
        self.sidereal_angle = (constants.SIDEREAL_ANGLE + SIDEREAL_RATE * since_j2000) % math.tau
        self.lowest_sine = math.sin(math.radians(inputs.mask))
        self.sun_mask = math.radians(inputs.sun_mask)
        self.occulting_radius = inputs.radius if inputs.occultation else 0.0  # km
        self.stations = [  # fixed to the Earth
            SightLine(
                radius * direction(east, north)[:, None], layout.picker("STATION", item=number)
            )
            for number, (north, east, radius) in enumerate(
                VARIABLES["STATION"].rows(inputs.station)
            )
        ]
        self.moons = moon_orbits(inputs, layout)
        self.position, self.velocity = layout.picker("POSITION"), layout.picker("VELOCITY")
        self.heliocentric = self.position + layout.picker("PLANET")  # (C.5) to (C.7)
        self.to_planet = SightLine(np.zeros((3, 1)), layout.picker("CENTRE") - self.position)
        self.to_star = SightLine(
            direction(*inputs.star)[:, None], np.zeros((3, layout.size)), fixed=True
        )
        self.sigmas = {name: TYPES[name].sigma(inputs) for name in inputs.observe}
        self.bias_rows: dict[str, int] = {}
        for source, names in (("RANGE_BIAS", ["RANGE"]), ("ANGLE_BIAS", angle_types(inputs))):
            if source in layout.rows:
                first = layout.rows[source].start
                self.bias_rows |= {name: row for row, name in enumerate(names, first)}

    def sight(self, names: Iterable[str], time: float, nominal: Array) -> list[Sighting]:
        """The observations of these types that can be made from a nominal state (n, 1)."""
        scene = Scene(self, time, nominal)
        return [
            Sighting(name, *lines, self.sigmas[name], self.bias_rows.get(name))
            for name in names
            for lines in TYPES[name].lines(scene)
            if not scene.is_occulted(name, *lines)
        ]

    def count_due(self, names: Iterable[str]) -> int:
        """The observations of these types that there are at an instant when nothing is hidden."""
        return sum(len(self.moons) if name.startswith("MOON") else 1 for name in names)

    def from_earth(self, time: float) -> Array:
        """The planet's geocentric position and velocity, shape (6,)."""
        return self.planet_orbit.state(time) - self.earth_orbit.state(time)

    def elongation(self, time: float, position: Array) -> float:
        """The angle (rad) at the Earth from the Sun to a place (3,) about the planet."""
        return angle_between(
            -self.earth_orbit.state(time)[:3], self.from_earth(time)[:3] + position
        )


@dataclass
class Scene:
    """The lines of sight at one instant."""

    instruments: Instruments
    time: float
    nominal: Array  # (n, 1)

    @cached_property
    def tracking(self) -> list[tuple[SightLine, SightLine]]:
        """Position and velocity from the highest station, unless a mask hides the spacecraft."""
        instruments = self.instruments
        if instruments.sun_mask and (
            instruments.elongation(self.time, self.nominal[:3, 0]) < instruments.sun_mask
        ):
            return []
        planet = instruments.from_earth(self.time)[:, None]
        sidereal_angle = instruments.sidereal_angle + SIDEREAL_RATE * self.time  # (2.32)
        turn = EQUATOR_TO_ECLIPTIC @ rotation(2, sidereal_angle)  # (2.30)
        spacecraft = turn.T @ (planet[:3] + self.nominal[:3])

        def elevation_sine(station: SightLine) -> float:
            up, slant = station.offset.ravel(), (spacecraft - station.offset).ravel()
            return float(up @ slant) / math.sqrt((up @ up) * (slant @ slant))

        sines = {station: elevation_sine(station) for station in instruments.stations}
        station = max(sines, key=sines.__getitem__)
        if sines[station] <= instruments.lowest_sine:
            return []
        spin = turn @ _SPIN  # (2.33)
        return [
            (
                SightLine(
                    planet[:3] - turn @ station.offset,
                    instruments.heliocentric - turn @ station.matrix,
                ),
                SightLine(
                    planet[3:] - spin @ station.offset, instruments.velocity - spin @ station.matrix
                ),
            )
        ]

    def is_occulted(self, name: str, *lines: SightLine) -> bool:
        """Whether the planet, as a sphere, stands before something that an observation looks at."""
        radius = self.instruments.occulting_radius
        if not radius:
            return False
        centre = -self.nominal[:3, 0]
        is_radio = name in RADIO_TYPES
        for line in lines[:1] if is_radio else lines:
            sight = (line.offset + line.matrix @ self.nominal)[:, 0] * (-1 if is_radio else 1)
            along = float(centre @ unit(sight))
            reach = math.inf if line.fixed else float(length(sight))
            behind = 0 < along < reach and centre @ centre - along**2 < radius**2
            if behind and line is not self.instruments.to_planet:
                return True
        return False

    @property
    def to_sun(self) -> SightLine:
        """From the spacecraft."""
        instruments = self.instruments
        return SightLine(-instruments.planet_orbit.position(self.time), -instruments.heliocentric)

    @cached_property
    def to_moons(self) -> list[SightLine]:
        """From the spacecraft."""
        instruments = self.instruments
        places = (moon.place(self.time) for moon in instruments.moons)
        return [
            SightLine(position, by_state - instruments.position) for position, by_state in places
        ]


class ObservationType(NamedTuple):
    """One word of OBSERVE. Its sigma is in km, km/s or rad."""

    form: Form
    lines: Callable[[Scene], list[tuple[SightLine, SightLine]]]  # a pair for each observation made
    sigma: Callable[[Inputs], float]


# Erratum: §4.2 does not say which variances are compressed. They are the radio ones alone.
TYPES = MappingProxyType(
    {
        "RANGE": ObservationType(
            Distance(),
            lambda scene: [
                (line, SightLine(0 * line.offset, line.matrix)) for line, _ in scene.tracking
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


def observed_values(sightings: list[Sighting], state: Array) -> Array:
    """G of (2.17) for states (n, N), shape (p, N)."""
    vectors = _vectors(sightings, state)
    values = np.empty((len(sightings), state.shape[1]))
    for row, each in zip(values, sightings, strict=True):
        row[...] = TYPES[each.name].form.value(vectors[each.first], vectors[each.second])
        if each.bias_row is not None:
            row += state[each.bias_row]
    return values


def observation_partials(sightings: list[Sighting], state: Array) -> Array:
    """H of (2.19) for states (n, N), shape (p, n, N); NaN where the geometry is singular."""
    vectors = _vectors(sightings, state)
    partials = np.empty((len(sightings), *state.shape))
    for row, each in zip(partials, sightings, strict=True):
        form = TYPES[each.name].form
        by_first, by_second = form.gradients(vectors[each.first], vectors[each.second])
        row[...] = each.first.matrix.T @ by_first + each.second.matrix.T @ by_second
        if each.bias_row is not None:
            row[each.bias_row] += 1.0
    return partials


def _vectors(sightings: list[Sighting], state: Array) -> dict[SightLine, Vector]:
    lines = dict.fromkeys(line for each in sightings for line in (each.first, each.second))
    vectors = {line: Vector(line.offset) for line in lines if line.fixed}
    if moving := [line for line in lines if not line.fixed]:
        # One product for all is twice as quick as one for each.
        values = np.concatenate([line.matrix for line in moving]) @ state
        values += np.concatenate([line.offset for line in moving])
        vectors.update(zip(moving, map(Vector, values.reshape(len(moving), 3, -1)), strict=True))
    return vectors
