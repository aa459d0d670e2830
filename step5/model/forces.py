"""The accelerations of (2.4) and their partials (appendix B), one definition each.

They are written component by component, in km and s. For one trajectory a component is a plain
number, whose arithmetic is many times as quick as numpy's; for N trials it is an array (N,).
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from operator import add, mul, sub
from typing import Any

from ..common.inputs import Inputs
from ..common.state_rows import PLANET_BIAS
from ..numerics.vectors import Array
from ..sky.constants import GM_SUN
from ..sky.ephemeris import BodyPath, Paths
from ..sky.frames import pole_vector
from .error_sources import StateLayout
from .moons import MoonOrbit, moon_orbits
from .setting import central_gm, ephemeris_of, is_cruising, moons_of, planet_orbit, pulling_bodies

Real = Any  # a number, or an array (N,)
Triple = Sequence[Real]
Gradient = Sequence[Real]  # a symmetric matrix: xx, xy, xz, yy, yz, zz


@dataclass(slots=True)
class Partials:
    """Of the acceleration, as the forces add to them."""

    by_position: Gradient | None = None
    by_planet: Gradient | None = None  # by the error in its place
    by_row: list[tuple[int, Triple]] = field(default_factory=list)  # by a further error source


# A force at one instant, as two functions of position: one gives its acceleration, and the other
# adds its partials.
Field = tuple[Callable[[Triple], Triple], Callable[[Triple, Partials], None]]


class Force:
    """One term of (2.4)."""

    def at(self, time: float, state: Sequence[Real]) -> list[Field]:
        """A field for each body, with the errors in `state`. What needs only time is done here."""
        raise NotImplementedError

    def timescale(self, time: float, motion: Array) -> float:
        """Seconds in which the force changes by its own size, for a position and velocity (6,)."""
        return math.inf


def pull(gm: Real, x: Real, y: Real, z: Real) -> Triple:
    """-μ r / r³. Erratum: (2.3) has a plus sign, and (2.2) divides by R·Rt for Rt³."""
    cubed = x * x
    cubed += y * y
    cubed += z * z
    cubed *= cubed**0.5
    scale = -gm / cubed
    return x * scale, y * scale, z * scale


def gradient(gm: Real, x: Real, y: Real, z: Real) -> Gradient:
    """The partials of `pull`. Erratum: (B.6) has wrong terms in a42, a43 and a48."""
    squared = x * x + y * y + z * z
    scale = gm / (squared * squared**0.5)
    outer = 3 * scale / squared
    ox, oy = outer * x, outer * y
    return [ox * x - scale, ox * y, ox * z, oy * y - scale, oy * z, outer * z * z - scale]


def _plus(first: Sequence[Real] | None, second: Sequence[Real]) -> Sequence[Real]:
    return second if first is None else [*map(add, first, second)]


def _passage(motion: Array) -> float:
    """r/v, s."""
    x, y, z, *velocity = motion.tolist()
    return math.hypot(x, y, z) / math.hypot(*velocity)


@dataclass(eq=False)
class PlanetPull(Force):
    """The central term of (2.4)."""

    gm: float
    error_row: int | None  # of the state: the error in GM

    def at(self, time: float, state: Sequence[Real]) -> list[Field]:
        row = self.error_row
        gm = self.gm if row is None else self.gm + state[row]

        def add_partials(r: Triple, partials: Partials) -> None:
            partials.by_position = _plus(partials.by_position, gradient(gm, *r))
            if row is not None:
                partials.by_row.append((row, pull(1.0, *r)))

        return [(lambda r: pull(gm, *r), add_partials)]

    def timescale(self, time: float, motion: Array) -> float:
        return _passage(motion)


def _tide(gm: float, to_planet: Triple, bias: Triple | None, cruising: bool) -> Field:
    """A third body's pull on the spacecraft less its pull on the planet (B.2).

    `to_planet` is from the body to the planet's nominal place. `bias` is the error in that place,
    or None if it takes the body with it. A constant bias cannot obey the Sun. Over an approach that
    does not matter, but over a cruise it would drag the spacecraft off its heliocentric path, so
    there the planet's pull is nominal.
    """
    px, py, pz = to_planet if bias is None else map(add, bias, to_planet)
    ix, iy, iz = pull(gm, *to_planet) if cruising else pull(gm, px, py, pz)

    def acceleration(r: Triple) -> Triple:
        x, y, z = pull(gm, r[0] + px, r[1] + py, r[2] + pz)
        x -= ix
        y -= iy
        z -= iz
        return x, y, z

    def add_partials(r: Triple, partials: Partials) -> None:
        direct = gradient(gm, r[0] + px, r[1] + py, r[2] + pz)
        partials.by_position = _plus(partials.by_position, direct)
        if bias is not None:
            by_planet = direct if cruising else _plus(direct, gradient(-gm, px, py, pz))
            partials.by_planet = _plus(partials.by_planet, by_planet)

    return acceleration, add_partials


@dataclass(eq=False)
class SunPull(Force):
    planet: BodyPath
    mean_motion: float  # rad/s, the planet's
    cruising: bool

    def at(self, time: float, state: Sequence[Real]) -> list[Field]:
        return [_tide(GM_SUN, self.planet.position(time), state[PLANET_BIAS], self.cruising)]

    def timescale(self, time: float, motion: Array) -> float:
        solar = _passage(motion + self.planet.state(time)) if self.cruising else math.inf
        return min(solar, 1 / self.mean_motion)


@dataclass(eq=False)
class BodiesPull(Force):
    """Other planets, and the Moon."""

    gms: list[float]
    fixed: list[bool]  # the body stays where it is when the planet's place is in error
    paths: Paths  # of the planet, and then of the bodies
    cruising: bool

    def at(self, time: float, state: Sequence[Real]) -> list[Field]:
        states = self.paths.states(time)
        places = (states[0, :3] - states[1:, :3]).tolist()
        return [
            _tide(gm, place, state[PLANET_BIAS] if fixed else None, self.cruising)
            for gm, place, fixed in zip(self.gms, places, self.fixed, strict=True)
        ]

    def timescale(self, time: float, motion: Array) -> float:
        """The passage of the nearest, or half a turn of the quickest about the planet."""
        states = self.paths.states(time)
        bodies = states[1:] - states[0]
        return min(*map(_passage, bodies - motion), math.pi * min(map(_passage, bodies)))


@dataclass(eq=False)
class Oblateness(Force):
    """The J2 term of the planet, about its pole. An error in GM scales it too."""

    planet: PlanetPull
    strength: float  # km², 3/2 J2 R²
    pole: Triple

    def at(self, time: float, state: Sequence[Real]) -> list[Field]:
        pole, row = self.pole, self.planet.error_row
        gm = self.planet.gm if row is None else self.planet.gm + state[row]

        def geometry(r: Triple) -> tuple[Real, Triple, Real]:
            distance = sum(map(mul, r, r)) ** 0.5
            u = [each / distance for each in r]
            return distance, u, sum(map(mul, u, pole))

        def acceleration(r: Triple, gm: Real = gm) -> Triple:
            distance, u, sine = geometry(r)
            scale, radial = gm * self.strength / distance**4, 5 * sine**2 - 1
            return [scale * (radial * a - 2 * sine * p) for a, p in zip(u, pole, strict=True)]

        def add_partials(r: Triple, partials: Partials) -> None:
            distance, u, sine = geometry(r)
            scale = gm * self.strength / distance**5
            terms = [
                (5 * sine**2 - 1) * (i == j)
                + (5 - 35 * sine**2) * u[i] * u[j]
                + 10 * sine * (u[i] * pole[j] + pole[i] * u[j])
                - 2 * pole[i] * pole[j]
                for i, j in itertools.combinations_with_replacement(range(3), 2)
            ]
            partials.by_position = _plus(partials.by_position, [scale * each for each in terms])
            if row is not None:
                partials.by_row.append((row, acceleration(r, 1.0)))

        return [(acceleration, add_partials)]


@dataclass(eq=False)
class MoonPull(Force):
    """A moon's pull on the spacecraft less its pull on the planet.

    Its position error enters the first alone. In the second it would shake the planet in a way
    that the planet's own ephemeris does not follow, and tracking would see that as signal.
    """

    gm: float
    moon: MoonOrbit

    def at(self, time: float, state: Sequence[Real]) -> list[Field]:
        moon: Triple = self.moon.orbit.position(time)
        indirect = pull(self.gm, *moon)
        errors = (
            list(zip(self.moon.rows, self.moon.axes(time).tolist(), strict=True))
            if self.moon.rows
            else []
        )
        for row, axis in errors:
            moon = _plus(moon, [each * state[row] for each in axis])

        def add_partials(r: Triple, partials: Partials) -> None:
            xx, xy, xz, yy, yz, zz = direct = gradient(self.gm, *map(sub, r, moon))
            partials.by_position = _plus(partials.by_position, direct)
            for row, axis in errors:
                rows = ((xx, xy, xz), (xy, yy, yz), (xz, yz, zz))
                partials.by_row.append((row, [-sum(map(mul, each, axis)) for each in rows]))

        return [(lambda r: _plus(pull(self.gm, *map(sub, r, moon)), indirect), add_partials)]

    def timescale(self, time: float, motion: Array) -> float:
        """Or half a turn of the moon: its pull on the planet is small, but it never fades."""
        orbit = self.moon.orbit
        return min(_passage(motion - orbit.state(time)), math.pi / orbit.mean_motion)


@dataclass(eq=False)
class ConstantAcceleration(Force):
    """An unmodelled acceleration, fixed in space."""

    rows: slice

    def at(self, time: float, state: Sequence[Real]) -> list[Field]:
        def add_partials(r: Triple, partials: Partials) -> None:
            partials.by_row += enumerate(((1, 0, 0), (0, 1, 0), (0, 0, 1)), self.rows.start)

        return [(lambda r: state[self.rows], add_partials)]


def choose_forces(inputs: Inputs, layout: StateLayout) -> tuple[Force, ...]:
    """The forces that a case asks for, the planet's first."""
    ephemeris, date, cruising = ephemeris_of(inputs), inputs.encounter, is_cruising(inputs)
    planet = PlanetPull(
        central_gm(inputs), layout.rows["GM"].start if "GM" in layout.rows else None
    )
    forces: list[Force] = [planet]
    if inputs.sun_pull:
        path = ephemeris.path(inputs.planet, date)
        forces.append(SunPull(path, planet_orbit(inputs).mean_motion, cruising))
    if bodies := pulling_bodies(inputs):
        # An error in the Earth's place takes the Moon with it.
        fixed = [(inputs.planet, name) != ("EARTH", "MOON") for name in bodies]
        paths = ephemeris.paths((inputs.planet, *bodies), date)
        forces.append(BodiesPull(list(bodies.values()), fixed, paths, cruising))
    if inputs.j2:
        strength = 1.5 * inputs.j2 * inputs.radius**2
        forces.append(Oblateness(planet, strength, pole_vector(inputs.pole).tolist()))
    if inputs.moon_pull:
        forces += map(MoonPull, [moon.gm for moon in moons_of(inputs)], moon_orbits(inputs, layout))
    if "ACCELERATION" in layout.rows:
        forces.append(ConstantAcceleration(layout.rows["ACCELERATION"]))
    return tuple(forces)
