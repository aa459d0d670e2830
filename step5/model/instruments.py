"""What a case observes with, and its lines of sight at an instant (§2.2)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..common.inputs import DIRECTION_TYPES, RADIO_TYPES, VARIABLES, Inputs
from ..common.linear import SightLine
from ..numerics.vectors import Array, angle_between, length, unit
from ..sky import constants
from ..sky.constants import DAY, SIDEREAL_RATE
from ..sky.frames import EQUATOR_TO_ECLIPTIC, direction, longitude_latitude, rotation
from .error_sources import owners
from .hosts import Hosts
from .layout import StateLayout
from .moons import moon_orbits
from .surroundings import body_of, ephemeris_of

# Times a place on the Earth, this gives its velocity.
SPIN = SIDEREAL_RATE * np.array([[0.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 0.0]])


class Instruments:
    """All that a case observes with and looks at."""

    def __init__(self, inputs: Inputs, layout: StateLayout, hosts: Hosts) -> None:
        ephemeris = ephemeris_of(inputs)
        self.planet = ephemeris.path(inputs.planet, inputs.encounter)
        self.earth = ephemeris.path("EARTH", inputs.encounter)
        self.moons = moon_orbits(inputs, layout)

        since_j2000 = (inputs.encounter - constants.J2000) * DAY
        self.sidereal_angle = (constants.SIDEREAL_ANGLE + SIDEREAL_RATE * since_j2000) % math.tau
        self.stations = []  # fixed to the Earth
        places = VARIABLES["STATION"].rows(inputs.station)
        for (north, east, radius), owner in zip(places, owners(inputs, "STATION"), strict=True):
            site = radius * direction(east, north)[:, None]
            error = layout.selector("STATION", owner)
            self.stations.append(SightLine(site, error, fixed=not error.any()))
        self.sites: list[list[float]] = [each.offset[:, 0].tolist() for each in self.stations]  # km

        self.lowest_sine = math.sin(math.radians(inputs.mask))
        self.sun_mask = math.radians(inputs.sun_mask)
        self.occulters = hosts if inputs.occultation else None

        # These matrices (3, n) give the spacecraft's deviation from the state: (C.5) to (C.7).
        self.position = layout.selector("POSITION")
        self.velocity = layout.selector("VELOCITY")
        self.heliocentric = self.position + layout.selector("PLANET", body_of(inputs))
        # An error in the Earth's own place takes the stations with it.
        self.geocentric = self.heliocentric - layout.selector("PLANET", "EARTH")

        centre_error = layout.selector("CENTRE", body_of(inputs))
        self.to_planet = SightLine(np.zeros((3, 1)), centre_error - self.position)
        star = direction(*inputs.star)[:, None]
        self.to_star = SightLine(star, np.zeros((3, layout.size)), fixed=True)

        # By type of observation: the row of its bias, or of the first where it has two.
        biases = [row for row in layout.rows if "BIAS" in row.source]
        self.bias_rows = {row.owner: layout.first_row(row.source, row.owner) for row in biases}

    def count_due(self, names: Sequence[str]) -> int:
        """Count the observations of these types that an instant has when nothing is hidden."""
        count = 0
        for name in names:
            if name.startswith("MOON"):
                count += len(self.moons)
            else:
                count += 2 if name in DIRECTION_TYPES else 1
        return count

    def from_earth(self, time: float) -> Array:
        """Return the planet's geocentric position and velocity, (6,)."""
        return self.planet.state(time) - self.earth.state(time)

    def elongation(self, time: float, position: Array) -> float:
        """Return the angle (rad) at the Earth from the Sun to a place (3,) about the planet."""
        return angle_between(-self.earth.state(time)[:3], self.from_earth(time)[:3] + position)


class Scene:
    """The lines of sight at one instant."""

    def __init__(
        self,
        instruments: Instruments,
        time: float,
        nominal: Array,
        has_masks: bool = True,
        station: int | None = None,
    ) -> None:
        self.instruments, self.time = instruments, time
        self.nominal = nominal  # (n, 1)
        self.has_masks = has_masks  # nothing hides an observation that a file has
        self.station = station  # from 0. If it is None, the highest tracks, and is noted here

    @cached_property
    def tracking(self) -> list[tuple[SightLine, SightLine]]:
        """Return the position and velocity from the station; empty if a mask hides them."""
        instruments = self.instruments
        if self.in_conjunction:
            return []
        planet = instruments.from_earth(self.time)[:, None]
        number, sine, turn = self.tracking_station(planet)
        if self.has_masks and sine <= instruments.lowest_sine:
            return []
        self.station = number
        site, spin = instruments.stations[number], turn.dot(SPIN)  # (2.33)
        position = SightLine(planet[:3] - turn.dot(site.offset), instruments.geocentric)
        velocity = SightLine(planet[3:] - spin.dot(site.offset), instruments.velocity)
        if not site.fixed:  # its place has an error
            position = SightLine(position.offset, position.matrix - turn @ site.matrix)
            velocity = SightLine(velocity.offset, velocity.matrix - spin @ site.matrix)
        return [(position, velocity)]

    def tracking_station(self, planet: Array) -> tuple[int, float, Array]:
        """Find the scene's own station, or else the highest, given the geocentric planet (6, 1).

        Return its number, the sine of the elevation, and the turn from the Earth to the ecliptic.
        """
        sidereal_angle = self.instruments.sidereal_angle + SIDEREAL_RATE * self.time  # (2.32)
        turn = EQUATOR_TO_ECLIPTIC.dot(rotation(2, sidereal_angle))  # (2.30)
        spacecraft = (planet[:3, 0] + self.nominal[:3, 0]).dot(turn).tolist()
        sines = [_elevation_sine(site, spacecraft) for site in self.instruments.sites]
        number = sines.index(max(sines)) if self.station is None else self.station
        return number, sines[number], turn

    @property
    def in_conjunction(self) -> bool:
        mask = self.instruments.sun_mask if self.has_masks else 0.0
        return bool(mask) and self.instruments.elongation(self.time, self.nominal[:3, 0]) < mask

    @property
    def from_earths_centre(self) -> list[SightLine]:
        """Return the line from the Earth's centre to the spacecraft; empty if SUN_MASK hides it."""
        planet = self.instruments.from_earth(self.time)[:3, None]
        return [] if self.in_conjunction else [SightLine(planet, self.instruments.geocentric)]

    def direction(self, lines: list[SightLine]) -> list[tuple[SightLine, SightLine]]:
        """Return the two angles that measure each line's direction, as pairs of lines.

        Each angle is from a fixed line that stands square to the nominal direction. One lies to its
        east and one to its north, in the ecliptic's longitude and latitude.
        """
        pairs = []
        for line in lines:
            x, y, z = (line.offset + line.matrix @ self.nominal)[:, 0].tolist()
            longitude, latitude = longitude_latitude(x, y, z)
            axes = rotation(2, longitude) @ rotation(1, -latitude)
            pairs += [
                (line, SightLine(axes[:, [each]], 0 * line.matrix, fixed=True)) for each in (1, 2)
            ]
        return pairs

    def is_occulted(self, name: str, *lines: SightLine) -> bool:
        """Tell whether the host, as a sphere, hides something that an observation looks at."""
        hosts, is_radio = self.instruments.occulters, name in RADIO_TYPES
        if hosts is None or not self.has_masks:
            return False
        host = hosts.at(self.time)
        if is_radio and host.planet == "EARTH":  # MASK deals with that
            return False
        to_host = -self.nominal[:3, 0] - hosts.from_host(self.time)[:3]
        for line in lines[:1] if is_radio else lines:
            if line is self.instruments.to_planet and not hosts.is_away(self.time):
                continue  # a planet does not hide itself
            sight = (line.offset + line.matrix @ self.nominal)[:, 0]
            if is_radio:  # its line runs from the Earth to the spacecraft
                sight = -sight
            along = float(to_host @ unit(sight))
            reach = math.inf if line.fixed else float(length(sight))
            if 0 < along < reach and to_host @ to_host - along**2 < host.radius**2:
                return True
        return False

    @property
    def to_sun(self) -> SightLine:
        """Return the line from the spacecraft to the Sun."""
        instruments = self.instruments
        return SightLine(-instruments.planet.state(self.time)[:3, None], -instruments.heliocentric)

    @cached_property
    def to_moons(self) -> list[SightLine]:
        """Return the line from the spacecraft to each moon."""
        instruments = self.instruments
        places = (moon.place(self.time, len(self.nominal)) for moon in instruments.moons)
        return [
            SightLine(position, by_state - instruments.position) for position, by_state in places
        ]


def _elevation_sine(site: list[float], spacecraft: list[float]) -> float:
    """Return the sine of the spacecraft's elevation at a site. Both are from the Earth's centre."""
    up_x, up_y, up_z = site
    x, y, z = spacecraft[0] - up_x, spacecraft[1] - up_y, spacecraft[2] - up_z
    return (up_x * x + up_y * y + up_z * z) / (math.hypot(*site) * math.hypot(x, y, z))
