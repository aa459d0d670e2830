"""What a case observes with, and its lines of sight at an instant (§2.2)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import mul, sub

import numpy as np

from ..common.inputs import DIRECTION_TYPES, RADIO_TYPES, VARIABLES, Inputs
from ..common.linear import SightLine
from ..numerics.vectors import Array, angle_between, length, unit
from ..sky import constants
from ..sky.constants import DAY, SIDEREAL_RATE
from ..sky.frames import EQUATOR_TO_ECLIPTIC, direction, rotation
from .error_sources import owners
from .hosts import Hosts
from .layout import StateLayout
from .moons import moon_orbits
from .setting import body_of, ephemeris_of

_SPIN = SIDEREAL_RATE * np.array([[0.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 0.0]])


class Instruments:
    """All that a case observes with and looks at."""

    def __init__(self, inputs: Inputs, layout: StateLayout, hosts: Hosts) -> None:
        ephemeris = ephemeris_of(inputs)
        self.planet = ephemeris.path(inputs.planet, inputs.encounter)
        self.earth = ephemeris.path("EARTH", inputs.encounter)
        since_j2000 = (inputs.encounter - constants.J2000) * DAY
        self.sidereal_angle = (constants.SIDEREAL_ANGLE + SIDEREAL_RATE * since_j2000) % math.tau
        self.lowest_sine = math.sin(math.radians(inputs.mask))
        self.sun_mask = math.radians(inputs.sun_mask)
        self.occulters = hosts if inputs.occultation else None
        sites = zip(
            VARIABLES["STATION"].rows(inputs.station), owners(inputs, "STATION"), strict=True
        )
        self.stations = [  # fixed to the Earth
            SightLine(radius * direction(east, north)[:, None], layout.picker("STATION", owner))
            for (north, east, radius), owner in sites
        ]
        self.moons = moon_orbits(inputs, layout)
        self.position, self.velocity = layout.picker("POSITION"), layout.picker("VELOCITY")
        self.heliocentric = self.position + layout.picker(
            "PLANET", body_of(inputs)
        )  # (C.5) to (C.7)
        # An error in the Earth's own place takes the stations with it.
        self.geocentric = self.heliocentric - layout.picker("PLANET", "EARTH")
        centre = layout.picker("CENTRE", body_of(inputs))
        self.to_planet = SightLine(np.zeros((3, 1)), centre - self.position)
        self.to_star = SightLine(
            direction(*inputs.star)[:, None], np.zeros((3, layout.size)), fixed=True
        )
        self.bias_rows = {  # of the first angle, where a type has two
            row.owner: layout.first_row(*row[:2]) for row in layout.rows if "BIAS" in row.source
        }

    def count_due(self, names: Sequence[str]) -> int:
        """The observations of these types that there are at an instant when nothing is hidden."""
        moons = sum(len(self.moons) - 1 for name in names if name.startswith("MOON"))
        return moons + sum(2 if name in DIRECTION_TYPES else 1 for name in names)

    def from_earth(self, time: float) -> Array:
        """The planet's geocentric position and velocity, shape (6,)."""
        return self.planet.state(time) - self.earth.state(time)

    def elongation(self, time: float, position: Array) -> float:
        """The angle (rad) at the Earth from the Sun to a place (3,) about the planet."""
        return angle_between(-self.earth.state(time)[:3], self.from_earth(time)[:3] + position)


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
        if self.in_conjunction:
            return []
        planet = instruments.from_earth(self.time)[:, None]
        sidereal_angle = instruments.sidereal_angle + SIDEREAL_RATE * self.time  # (2.32)
        turn = EQUATOR_TO_ECLIPTIC @ rotation(2, sidereal_angle)  # (2.30)
        spacecraft = (planet[:3, 0] + self.nominal[:3, 0]).dot(turn).tolist()

        def elevation_sine(station: SightLine) -> float:
            up = station.offset.ravel().tolist()
            slant = [*map(sub, spacecraft, up)]
            return float(sum(map(mul, up, slant))) / (math.hypot(*up) * math.hypot(*slant))

        sines = {station: elevation_sine(station) for station in instruments.stations}
        station = max(sines, key=sines.__getitem__)
        if sines[station] <= instruments.lowest_sine:
            return []
        spin = turn @ _SPIN  # (2.33)
        site, error = station.offset, station.matrix
        position = SightLine(planet[:3] - turn @ site, instruments.geocentric - turn @ error)
        velocity = SightLine(planet[3:] - spin @ site, instruments.velocity - spin @ error)
        return [(position, velocity)]

    @cached_property
    def in_conjunction(self) -> bool:
        mask = self.instruments.sun_mask
        return bool(mask) and self.instruments.elongation(self.time, self.nominal[:3, 0]) < mask

    @property
    def from_earths_centre(self) -> list[SightLine]:
        """To the spacecraft, unless SUN_MASK hides it."""
        planet = self.instruments.from_earth(self.time)[:3, None]
        return [] if self.in_conjunction else [SightLine(planet, self.instruments.geocentric)]

    def direction(self, lines: list[SightLine]) -> list[tuple[SightLine, SightLine]]:
        """A direction is measured as its angles from two fixed lines that stand square to it.

        They lie east and north of the nominal direction, in the ecliptic's longitude and latitude.
        """
        pairs = []
        for line in lines:
            x, y, z = (line.offset + line.matrix @ self.nominal)[:, 0].tolist()
            longitude, latitude = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
            axes = rotation(2, longitude) @ rotation(1, -latitude)
            pairs += [
                (line, SightLine(axes[:, [each]], 0 * line.matrix, fixed=True)) for each in (1, 2)
            ]
        return pairs

    def is_occulted(self, name: str, *lines: SightLine) -> bool:
        """Whether the host, as a sphere, stands before something that an observation looks at."""
        hosts, is_radio = self.instruments.occulters, name in RADIO_TYPES
        if hosts is None or (is_radio and hosts.at(self.time).planet == "EARTH"):  # MASK does that
            return False
        radius = hosts.at(self.time).radius
        centre = -self.nominal[:3, 0] - hosts.from_host(self.time)[:3]
        for line in lines[:1] if is_radio else lines:
            sight = (line.offset + line.matrix @ self.nominal)[:, 0] * (-1 if is_radio else 1)
            along = float(centre @ unit(sight))
            reach = math.inf if line.fixed else float(length(sight))
            behind = 0 < along < reach and centre @ centre - along**2 < radius**2
            if behind and (line is not self.instruments.to_planet or hosts.is_away(self.time)):
                return True
        return False

    @property
    def to_sun(self) -> SightLine:
        """From the spacecraft."""
        instruments = self.instruments
        return SightLine(-instruments.planet.state(self.time)[:3, None], -instruments.heliocentric)

    @cached_property
    def to_moons(self) -> list[SightLine]:
        """From the spacecraft."""
        instruments = self.instruments
        places = (moon.place(self.time, len(self.nominal)) for moon in instruments.moons)
        return [
            SightLine(position, by_state - instruments.position) for position, by_state in places
        ]
