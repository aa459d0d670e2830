"""The accelerations of (2.4) and their partials (appendix B), one definition each.

Positions are (3, N), augmented states (n, N) and the partials of acceleration (3, n, N).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common.inputs import Inputs
from ..common.state_rows import PLANET_BIAS, POSITION
from ..numerics.vectors import Array, Mask, cross, dot, squared_length, unit
from ..sky.conic import Conic
from ..sky.constants import GM_SUN
from ..sky.ephemeris import BodyPath, Paths
from ..sky.frames import pole_vector
from .error_sources import StateLayout
from .setting import central_gm, ephemeris_of, moons_of, planet_orbit, pulling_bodies

_IDENTITY = np.eye(3)[:, :, None]
_SLOW_FLYBY = 1.3  # eccentricity below which the path bends so long that errors add up


class Field(NamedTuple):
    """A force at one instant, as functions of position."""

    acceleration: Callable[[Array], Array]
    add_partials: Callable[[Array, Array], None]


class Force:
    """One term of (2.4)."""

    def at(self, time: float, state: Array) -> Field:
        """The field for the error sources in `state`. What depends on time alone is done here."""
        raise NotImplementedError

    def timescale(self, time: float, conic: Conic) -> float:
        """Seconds in which the force changes by its own size along a hyperbola."""
        return math.inf


def pull(gm: float | Array, r: Array) -> Array:
    """-μ r / r³. Erratum: (2.3) has a plus sign, and (2.2) divides by R·Rt for Rt³."""
    cubed = squared_length(r)
    cubed *= cubed**0.5
    return r * (-gm / cubed)


def gradient(gm: float | Array, r: Array) -> Array:
    """The partials of `pull` by r, shape (3, 3, N).

    Erratum: (B.6) writes these out, with wrong terms in a42, a43 and a48.
    """
    squared = squared_length(r)
    scale = gm / (squared * squared**0.5)
    matrix = r[:, None] * (r * (3 * scale / squared))
    matrix -= scale * _IDENTITY
    return matrix


@dataclass(frozen=True)
class PlanetPull(Force):
    """The central term of (2.4)."""

    gm: float

    def at(self, time: float, state: Array) -> Field:
        def add_partials(r: Array, partials: Array) -> None:
            partials[:, POSITION] += gradient(self.gm, r)

        return Field(lambda r: pull(self.gm, r), add_partials)

    def timescale(self, time: float, conic: Conic) -> float:
        p, q, p_rate, q_rate = conic.in_plane(time)
        passage = math.hypot(p, q) / math.hypot(p_rate, q_rate)
        return passage / 2 if conic.e < _SLOW_FLYBY else passage


@dataclass(frozen=True)
class SunPull(Force):
    """The Sun's pull on the spacecraft less its pull on the planet, whose place is biased (B.2)."""

    planet: BodyPath
    mean_motion: float  # rad/s, the planet's

    def at(self, time: float, state: Array) -> Field:
        planet = state[PLANET_BIAS] + self.planet.position(time)
        on_planet = pull(GM_SUN, planet)

        def acceleration(r: Array) -> Array:
            tide = pull(GM_SUN, r + planet)
            tide -= on_planet
            return tide

        def add_partials(r: Array, partials: Array) -> None:
            direct = gradient(GM_SUN, r + planet)
            partials[:, POSITION] += direct
            direct -= gradient(GM_SUN, planet)
            partials[:, PLANET_BIAS] += direct

        return Field(acceleration, add_partials)

    def timescale(self, time: float, conic: Conic) -> float:
        return 1 / self.mean_motion


@dataclass(frozen=True)
class BodiesPull(Force):
    """The pull of B other bodies on the spacecraft less their pull on the planet, all at once."""

    gms: Array  # (B, 1) km³/s²
    bodies: Paths
    planet: BodyPath
    fixed: Mask  # (B, 1) the body stays where it is when the planet's place is in error

    def at(self, time: float, state: Array) -> Field:
        nominal = self.planet.position(time) - self.bodies.states(time)[:, :3].T
        planet = nominal[:, :, None] + state[PLANET_BIAS, None] * self.fixed  # from each: (3, B, N)
        on_planet = self._pull(planet)

        def add_partials(r: Array, partials: Array) -> None:
            direct = self._gradients(r[:, None] + planet)
            partials[:, POSITION] += direct.sum(axis=2)
            direct -= self._gradients(planet)
            partials[:, PLANET_BIAS] += (direct * self.fixed).sum(axis=2)

        return Field(lambda r: self._pull(r[:, None] + planet) - on_planet, add_partials)

    def timescale(self, time: float, conic: Conic) -> float:
        """The passage of the nearest, or half a turn of the quickest about the planet."""
        bodies = self.bodies.states(time) - self.planet.state(time)
        squares = (
            (np.array([bodies - conic.state(time), bodies]) ** 2).reshape(2, -1, 2, 3).sum(axis=3)
        )
        passage, turn = np.sqrt((squares[..., 0] / squares[..., 1]).min(axis=1))
        return float(min(passage, math.pi * turn))

    def _pull(self, r: Array) -> Array:
        squared = dot(r, r)
        total: Array = np.einsum("ibt,bt->it", r, -self.gms / (squared * np.sqrt(squared)))
        return total

    def _gradients(self, r: Array) -> Array:
        squared = dot(r, r)
        scale = self.gms / (squared * np.sqrt(squared))
        return r[:, None] * (r * (3 * scale / squared)) - scale * _IDENTITY[..., None]


@dataclass(frozen=True)
class Oblateness(Force):
    """The J2 term of the planet, about its pole."""

    strength: float  # km⁵/s², 3/2 J2 μ R²
    pole: Array  # (3, 1)
    gm_error: Array  # (n,) 1/μ in the row of the error in GM, which scales this term too

    def at(self, time: float, state: Array) -> Field:
        pole, scale = self.pole, 1 + self.gm_error @ state
        strength = self.strength * scale

        def geometry(r: Array) -> tuple[Array, Array, Array]:
            distance = np.sqrt(dot(r, r))
            return distance, r / distance, dot(pole, r) / distance

        def acceleration(r: Array) -> Array:
            distance, u, sine = geometry(r)
            return ((5 * sine**2 - 1) * u - 2 * sine * pole) * (strength / distance**4)

        def add_partials(r: Array, partials: Array) -> None:
            distance, u, sine = geometry(r)
            partials[:, POSITION] += (strength / distance**5) * (
                (5 * sine**2 - 1) * _IDENTITY
                + (5 - 35 * sine**2) * u[:, None] * u
                + 10 * sine * (u[:, None] * pole + pole[:, None] * u)
                - 2 * pole[:, None] * pole
            )
            if self.gm_error.any():
                partials += (acceleration(r) / scale)[:, None] * self.gm_error[:, None]

        return Field(acceleration, add_partials)


@dataclass(frozen=True)
class MoonOrbit:
    """A moon's ellipse about the planet, and its error."""

    orbit: Conic
    error: Array  # (3, n) picks its position error: radial, transverse, normal

    def place(self, time: float) -> tuple[Array, Array]:
        """The nominal position (3, 1) and its partials by the state (3, n)."""
        position, normal = self.orbit.state(time)[:3], self.orbit.normal
        radial = unit(position)
        return position[:, None], np.array([radial, cross(normal, radial), normal]).T @ self.error


@dataclass(frozen=True)
class MoonPull(Force):
    """A moon's pull on the spacecraft less its pull on the planet.

    Its position error enters the first alone. In the second it would shake the planet in a way
    that the planet's own ephemeris does not follow, and tracking would see that as signal.
    """

    gm: float
    moon: MoonOrbit

    def at(self, time: float, state: Array) -> Field:
        nominal, by_state = self.moon.place(time)
        moon, on_planet = nominal + by_state @ state, pull(self.gm, -nominal)

        def add_partials(r: Array, partials: Array) -> None:
            direct = gradient(self.gm, r - moon)
            partials[:, POSITION] += direct
            partials -= np.einsum("ijt,jk->ikt", direct, by_state)

        return Field(lambda r: pull(self.gm, r - moon) - on_planet, add_partials)

    def timescale(self, time: float, conic: Conic) -> float:
        apart = conic.state(time) - self.moon.orbit.state(time)
        passage = math.hypot(*apart[:3]) / math.hypot(*apart[3:])
        return min(passage, self.longest_timescale)

    @property
    def longest_timescale(self) -> float:
        """Half a turn of the moon: its pull on the planet is small, but it never fades."""
        return math.pi / self.moon.orbit.mean_motion


@dataclass(frozen=True)
class GmError(Force):
    """The pull of the error in the planet's GM."""

    rows: slice

    def at(self, time: float, state: Array) -> Field:
        error = state[self.rows][0]

        def add_partials(r: Array, partials: Array) -> None:
            partials[:, POSITION] += gradient(error, r)
            partials[:, self.rows] += pull(1.0, r)[:, None]

        return Field(lambda r: pull(error, r), add_partials)


@dataclass(frozen=True)
class ConstantAcceleration(Force):
    """An unmodelled acceleration, fixed in space."""

    rows: slice

    def at(self, time: float, state: Array) -> Field:
        def add_partials(r: Array, partials: Array) -> None:
            partials[:, self.rows] += _IDENTITY

        return Field(lambda r: state[self.rows], add_partials)


def moon_orbits(inputs: Inputs, layout: StateLayout) -> list[MoonOrbit]:
    """With t = 0 at ENCOUNTER."""
    return [
        MoonOrbit(moon.orbit(inputs.encounter), layout.picker("MOON_POSITION", item=number))
        for number, moon in enumerate(moons_of(inputs))
    ]


def choose_forces(inputs: Inputs, layout: StateLayout) -> tuple[Force, ...]:
    """The forces that a case asks for, the planet's first."""
    gm, ephemeris = central_gm(inputs), ephemeris_of(inputs)
    planet = ephemeris.path(inputs.planet, inputs.encounter)
    forces: list[Force] = [PlanetPull(gm)]
    if inputs.sun_pull:
        forces.append(SunPull(planet, planet_orbit(inputs).mean_motion))
    if bodies := pulling_bodies(inputs):
        # An error in the Earth's place takes the Moon with it.
        fixed = np.array([(inputs.planet, name) != ("EARTH", "MOON") for name in bodies])
        paths = ephemeris.paths(tuple(bodies), inputs.encounter)
        forces.append(
            BodiesPull(np.array([*bodies.values()])[:, None], paths, planet, fixed[:, None])
        )
    if inputs.j2:
        strength = 1.5 * inputs.j2 * gm * inputs.radius**2
        gm_error = layout.picker("GM", count=1)[0] / gm
        forces.append(Oblateness(strength, pole_vector(inputs.pole)[:, None], gm_error))
    if inputs.moon_pull:
        masses = [moon.gm for moon in moons_of(inputs)]
        forces += map(MoonPull, masses, moon_orbits(inputs, layout))
    for name, force in (("GM", GmError), ("ACCELERATION", ConstantAcceleration)):
        if name in layout.rows:
            forces.append(force(layout.rows[name]))
    return tuple(forces)
