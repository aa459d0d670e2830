"""The accelerations of (2.4) and their partials (appendix B), one definition each.

They are written component by component, in km and s. For one trajectory a component is a plain
number, whose arithmetic is many times as quick as numpy's; for N trials it is an array (N,).
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations_with_replacement, repeat
from operator import add, mul, sub
from typing import Any

import numpy as np

from ..common.inputs import Inputs
from ..numerics.vectors import Array
from ..sky.constants import GM_SUN
from ..sky.ephemeris import Paths
from ..sky.frames import pole_vector
from .layout import StateLayout
from .moons import MoonOrbit, moon_orbits
from .surroundings import body_of, central_gm, ephemeris_of, moons_of, planet_orbit, pulling_bodies

Real = Any  # a number, or an array (N,)
Triple = Sequence[Real]
Gradient = Sequence[Real]  # a symmetric matrix: xx, xy, xz, yy, yz, zz
Body = tuple[float, Real, Real, Real]  # its GM, and the vector from it to the planet
_ORIGIN = (0.0, 0.0, 0.0)
_MOST_CACHED = 4000  # times for which the places of bodies are remembered


@dataclass(eq=False, slots=True)
class Partials:
    """The partials of the acceleration, to which each force adds its own."""

    by_position: Gradient | None = None
    by_place: list[tuple[int, Gradient]] = field(default_factory=list)  # by a planet's error
    by_row: list[tuple[int, Triple]] = field(default_factory=list)  # by a further error source


# A force at one instant, as two functions of position: one gives its acceleration, and the other
# adds its partials.
Field = tuple[Callable[[Triple], Triple], Callable[[Triple, Partials], None]]


class Force:
    """One term of (2.4)."""

    def at(self, time: float, state: Sequence[Real]) -> list[Field]:
        """Return the force's fields at a time, with the error sources that `state` has.

        All that depends on time alone is worked out here, once for many positions.
        """
        raise NotImplementedError

    def prefetch(self, times: list[float]) -> None:
        """Look up what these times will need, where that is quicker to do for all at once."""

    def clear_cache(self) -> None:
        """Drop all that has been looked up."""

    def timescale(self, time: float, motion: Array) -> float:
        """Return the seconds in which the force changes by its own size, at a state (6,)."""
        return math.inf


def pull(gm: Real, x: Real, y: Real, z: Real) -> Triple:
    """Return the acceleration -μ r / r³ towards a point mass.

    Erratum: (2.3) has a plus sign, and (2.2) divides by R·Rt for Rt³.
    """
    cubed = x * x
    cubed += y * y
    cubed += z * z
    cubed *= cubed**0.5
    scale = -gm / cubed
    return x * scale, y * scale, z * scale


def gradient(gm: Real, x: Real, y: Real, z: Real) -> Gradient:
    """Return the partials of `pull` by position.

    Erratum: (B.6) has wrong terms in a42, a43 and a48.
    """
    squared = x * x + y * y + z * z
    scale = gm / (squared * squared**0.5)
    outer = 3 * scale / squared
    ox, oy = outer * x, outer * y
    return [ox * x - scale, ox * y, ox * z, oy * y - scale, oy * z, outer * z * z - scale]


def acceleration_in(fields: list[Field], r: Triple) -> Triple:
    """Add up the accelerations of several fields at a position."""
    x, y, z = fields[0][0](r)  # the planet's, in arrays of its own
    for acceleration, _ in fields[1:]:
        dx, dy, dz = acceleration(r)
        x += dx
        y += dy
        z += dz
    return x, y, z


def _plus(first: Sequence[Real] | None, second: Sequence[Real]) -> Sequence[Real]:
    """Add two vectors component by component. None counts as zero."""
    return second if first is None else [*map(add, first, second)]


def _is_nominal(error: Sequence[Real]) -> bool:
    """Tell whether an error is that of one trajectory, and zero."""
    return isinstance(error, list) and not any(error)


def _passage_time(motion: Array) -> float:
    """Return r/v in seconds, for a position and velocity (6,)."""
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
        return _passage_time(motion)


def _summed_pull(bodies: Sequence[Body], less: Triple, r: Triple) -> Triple:
    """Return the sum of `pull` over some bodies, less a vector.

    This is the innermost loop of a flight, so it is written out and works in place.
    """
    rx, ry, rz = r
    ax, ay, az = -less[0], -less[1], -less[2]
    for gm, px, py, pz in bodies:
        x, y, z = rx + px, ry + py, rz + pz
        cubed = x * x
        cubed += y * y
        cubed += z * z
        cubed *= cubed**0.5
        scale = gm / cubed
        ax -= x * scale
        ay -= y * scale
        az -= z * scale
    return ax, ay, az


def _summed_gradient(bodies: Sequence[Body], r: Triple) -> Gradient:
    """Return the sum of `gradient` over some bodies."""
    rx, ry, rz = r
    xx = xy = xz = yy = yz = 0.0
    for gm, px, py, pz in bodies:
        x, y, z = rx + px, ry + py, rz + pz
        squared = x * x + y * y + z * z
        scale = gm / (squared * squared**0.5)
        outer = 3 * scale / squared
        ox, oy = outer * x, outer * y
        xx, xy, xz = xx + (ox * x - scale), xy + ox * y, xz + ox * z
        yy, yz = yy + (oy * y - scale), yz + oy * z
    return xx, xy, xz, yy, yz, -xx - yy  # Laplace's equation


@dataclass(eq=False)
class ThirdBodies(Force):
    """The pull of the Sun and other bodies on the spacecraft, less that on the planet (B.2).

    The report lets the error in the planet's place change the planet's own fall. A constant error
    cannot obey the Sun, so over a cruise that would drag the spacecraft off its heliocentric path.
    Only a lone approach is flown `as_reported`.
    """

    gms: list[float]  # of the other bodies
    paths: Paths  # of the planet, and then of those
    mean_motion: float  # rad/s, the planet's about the Sun; 0 leaves the Sun out
    place_row: int | None  # of the state: the error in the planet's place, if it moves it from them
    as_reported: bool
    # By time, the nominal bodies and their pull on the planet. All flights of a step share them.
    _cache: dict[float, tuple[Sequence[Body], Triple]] = field(default_factory=dict)

    def at(self, time: float, state: Sequence[Real]) -> list[Field]:
        if time not in self._cache:
            self._look_up(time)
        bodies, on_planet = self._cache[time]
        row = self.place_row
        if row is not None and not _is_nominal(error := state[row : row + 3]):
            dx, dy, dz = error
            bodies = [(gm, x + dx, y + dy, z + dz) for gm, x, y, z in bodies]
            if self.as_reported:
                on_planet = _summed_pull(bodies, _ORIGIN, _ORIGIN)

        def add_partials(r: Triple, partials: Partials) -> None:
            direct = _summed_gradient(bodies, r)
            partials.by_position = _plus(partials.by_position, direct)
            if row is not None:
                if self.as_reported:
                    direct = [*map(sub, direct, _summed_gradient(bodies, _ORIGIN))]
                partials.by_place.append((row, direct))

        return [(partial(_summed_pull, bodies, on_planet), add_partials)]

    def prefetch(self, times: list[float]) -> None:
        # Each component here is an array over the times.
        bodies = self._bodies(self.paths.tracks(times).transpose(1, 2, 0))
        pulls = np.transpose(_summed_pull(bodies, _ORIGIN, _ORIGIN)).tolist()
        tracks = [zip(repeat(gm), *np.array(vector).tolist()) for gm, *vector in bodies]
        bodies_by_time = zip(*tracks, strict=True)
        if len(self._cache) > _MOST_CACHED:
            self._cache.clear()
        self._cache.update(zip(times, zip(bodies_by_time, pulls, strict=True), strict=True))

    def clear_cache(self) -> None:
        self._cache.clear()

    def _look_up(self, time: float) -> None:
        if len(self._cache) > _MOST_CACHED:
            self._cache.clear()
        bodies = self._bodies(self.paths.positions(time))
        self._cache[time] = bodies, _summed_pull(bodies, _ORIGIN, _ORIGIN)

    def _bodies(self, positions: Any) -> list[Body]:
        """Return each pulling body, from the positions of the planet and then of the others."""
        (px, py, pz), *places = positions
        bodies = [
            (gm, px - x, py - y, pz - z) for gm, (x, y, z) in zip(self.gms, places, strict=True)
        ]
        return [*bodies, (GM_SUN, px, py, pz)] if self.mean_motion else bodies

    def timescale(self, time: float, motion: Array) -> float:
        """Return the least of the times to pass a body, and for one to half circle the planet."""
        scales = [1 / self.mean_motion] if self.mean_motion else []
        if self.mean_motion and not self.as_reported:
            scales.append(_passage_time(motion + self.paths.states(time)[0]))
        if self.gms:
            states = self.paths.states(time)
            bodies = states[1:] - states[0]
            scales += [
                *map(_passage_time, bodies - motion),
                math.pi * min(map(_passage_time, bodies)),
            ]
        return min(scales)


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
            """Return the distance, the unit vector and the sine of the latitude."""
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
                for i, j in combinations_with_replacement(range(3), 2)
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
        errors = []  # the row of each component of the moon's error, and its direction
        if self.moon.row is not None:
            errors = [*enumerate(self.moon.axes(time).tolist(), self.moon.row)]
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
        """Return the time to pass the moon, or half its period if that is less.

        The moon's pull on the planet is small, but it does not fade with distance.
        """
        orbit = self.moon.orbit
        return min(_passage_time(motion - orbit.state(time)), math.pi / orbit.mean_motion)


@dataclass(eq=False)
class ConstantAcceleration(Force):
    """An unmodelled acceleration, fixed in space."""

    row: int  # of the state: the first of its three

    def at(self, time: float, state: Sequence[Real]) -> list[Field]:
        def add_partials(r: Triple, partials: Partials) -> None:
            partials.by_row += enumerate(((1, 0, 0), (0, 1, 0), (0, 0, 1)), self.row)

        return [(lambda r: state[self.row : self.row + 3], add_partials)]


def choose_forces(
    inputs: Inputs, layout: StateLayout | None = None, as_reported: bool = False
) -> tuple[Force, ...]:
    """Return the forces of a flyby, the planet's first. With no `layout` they have no errors."""

    def row(source: str, owner: Hashable = None) -> int | None:
        return layout.first_row(source, owner) if layout else None

    def third_bodies(gms: dict[str, float], mean_motion: float, place_row: int | None) -> Force:
        paths = ephemeris_of(inputs).paths((inputs.planet, *gms), inputs.encounter)
        return ThirdBodies([*gms.values()], paths, mean_motion, place_row, as_reported)

    planet = PlanetPull(central_gm(inputs), row("GM", body_of(inputs)))
    forces: list[Force] = [planet]
    bodies = pulling_bodies(inputs)
    if inputs.planet == "EARTH" and "MOON" in bodies:  # which shares the error of the Earth's place
        forces.append(third_bodies({"MOON": bodies.pop("MOON")}, 0.0, None))
    if inputs.sun_pull or bodies:
        mean_motion = planet_orbit(inputs).mean_motion if inputs.sun_pull else 0.0
        forces.append(third_bodies(bodies, mean_motion, row("PLANET", body_of(inputs))))
    if inputs.j2:
        strength = 1.5 * inputs.j2 * inputs.radius**2
        forces.append(Oblateness(planet, strength, pole_vector(inputs.pole).tolist()))
    if inputs.moon_pull:
        for moon, orbit in zip(moons_of(inputs), moon_orbits(inputs, layout), strict=True):
            forces.append(MoonPull(moon.gm, orbit))
    if (first := row("ACCELERATION")) is not None:
        forces.append(ConstantAcceleration(first))
    return tuple(forces)
