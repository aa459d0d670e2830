"""The accelerations of (2.4) and their partials (appendix B), one definition each.

They are written component by component, in km and s. For one trajectory a component is a plain
number, whose arithmetic is many times as quick as numpy's; for N trials it is an array (N,).
"""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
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
# A force to first order about a position: its acceleration, and then its partials by position,
# which are symmetric: xx, xy, xz, yy, yz, zz.
Expansion = Sequence[Real]
# The partials of an acceleration by error sources, each with that source's row of the state.
ByError = list[tuple[int, Triple]]
Body = tuple[float, Real, Real, Real]  # its GM, and the vector from it to the planet
_ORIGIN = (0.0, 0.0, 0.0)
_MOST_CACHED = 4000  # times for which the places of bodies are remembered


# A force at one instant, as two functions of position. One gives its acceleration. The other gives
# its expansion, and adds to a list its partials by any error sources.
Field = tuple[Callable[[Triple], Triple], Callable[[Triple, ByError], Expansion]]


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


def pull(gm: Real, r: Triple) -> Triple:
    """Return the acceleration -μ r / r³ towards a point mass.

    Erratum: (2.3) has a plus sign, and (2.2) divides by R·Rt for Rt³.
    """
    x, y, z = r
    cubed = x * x
    cubed += y * y
    cubed += z * z
    cubed *= cubed**0.5
    scale = -gm / cubed
    return x * scale, y * scale, z * scale


def expanded_pull(gm: Real, r: Triple) -> Expansion:
    """Return `pull` with its partials by position.

    Erratum: (B.6) has wrong terms in a42, a43 and a48.
    """
    x, y, z = r
    squared = x * x + y * y + z * z
    scale = gm / (squared * squared**0.5)
    inward, outer = -scale, 3.0 * scale / squared
    ox, oy, oz = outer * x, outer * y, outer * z
    xx, yy, zz = ox * x - scale, oy * y - scale, oz * z - scale
    return x * inward, y * inward, z * inward, xx, ox * y, ox * z, yy, oy * z, zz


def acceleration_in(fields: list[Field], r: Triple) -> Triple:
    """Add up the accelerations of several fields at a position."""
    x, y, z = fields[0][0](r)  # the planet's, in arrays of its own
    for acceleration, _ in fields[1:]:
        dx, dy, dz = acceleration(r)
        x += dx
        y += dy
        z += dz
    return x, y, z


def expansion_in(fields: list[Field], r: Triple, by_error: ByError) -> Expansion:
    """Add up the expansions of several fields at a position."""
    total = fields[0][1](r, by_error)
    for _, expansion in fields[1:]:
        total = [*map(add, total, expansion(r, by_error))]
    return total


def by_place(row: int, gradient: Iterable[Real]) -> ByError:
    """Spell out symmetric partials by the error in a planet's place, whose rows start at `row`."""
    xx, xy, xz, yy, yz, zz = gradient
    return [(row, (xx, xy, xz)), (row + 1, (xy, yy, yz)), (row + 2, (xz, yz, zz))]


def plus(first: Triple, second: Triple) -> Triple:
    """Add two vectors component by component."""
    return [*map(add, first, second)]


def minus(first: Triple, second: Triple) -> Triple:
    """Subtract the second vector from the first, component by component."""
    return [*map(sub, first, second)]


def _is_nominal(error: Sequence[Real]) -> bool:
    """Tell whether an error is that of one trajectory, and zero."""
    return isinstance(error, list) and not any(error)


def _passage_time(motion: Array) -> float:
    """Return r/v in seconds, for a position and velocity (6,)."""
    x, y, z, u, v, w = motion.tolist()
    return math.hypot(x, y, z) / math.hypot(u, v, w)


class PlanetPull(Force):
    """The central term of (2.4)."""

    def __init__(self, gm: float, error_row: int | None) -> None:
        self.gm = gm
        self.error_row = error_row  # of the state: the error in GM
        self._nominal = self._fields(gm)  # the same at every time

    def at(self, time: float, state: Sequence[Real]) -> list[Field]:
        row = self.error_row
        return self._nominal if row is None else self._fields(self.gm + state[row])

    def _fields(self, gm: Real) -> list[Field]:
        return [(partial(pull, gm), partial(self._expansion, gm))]

    def _expansion(self, gm: Real, r: Triple, by_error: ByError) -> Expansion:
        if self.error_row is not None:
            by_error.append((self.error_row, pull(1.0, r)))
        return expanded_pull(gm, r)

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


def _summed_expansion(bodies: Sequence[Body], less: Triple, r: Triple) -> Expansion:
    """Return `_summed_pull` with its partials by position."""
    rx, ry, rz = r
    ax, ay, az = -less[0], -less[1], -less[2]
    xx = xy = xz = yy = yz = 0.0
    for gm, px, py, pz in bodies:
        x, y, z = rx + px, ry + py, rz + pz
        squared = x * x + y * y + z * z
        scale = gm / (squared * squared**0.5)
        ax, ay, az = ax - x * scale, ay - y * scale, az - z * scale
        outer = 3.0 * scale / squared
        ox, oy = outer * x, outer * y
        xx, xy, xz = xx + (ox * x - scale), xy + ox * y, xz + ox * z
        yy, yz = yy + (oy * y - scale), yz + oy * z
    return ax, ay, az, xx, xy, xz, yy, yz, -xx - yy  # Laplace's equation


@dataclass(eq=False, repr=False)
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

        at_planet: list[Real] = []  # the gradient at the planet's centre, found when first wanted

        def expansion(r: Triple, by_error: ByError) -> Expansion:
            direct = _summed_expansion(bodies, on_planet, r)
            if row is not None and self.as_reported:
                if not at_planet:
                    at_planet.extend(_summed_expansion(bodies, _ORIGIN, _ORIGIN)[3:])
                by_error += by_place(row, map(sub, direct[3:], at_planet))
            elif row is not None:
                by_error += by_place(row, direct[3:])
            return direct

        return [(partial(_summed_pull, bodies, on_planet), expansion)]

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
        px, py, pz = positions[0]
        bodies = []
        for number, gm in enumerate(self.gms, 1):
            x, y, z = positions[number]
            bodies.append((gm, px - x, py - y, pz - z))
        if self.mean_motion:
            bodies.append((GM_SUN, px, py, pz))
        return bodies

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


@dataclass(eq=False, repr=False)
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

        def expansion(r: Triple, by_error: ByError) -> Expansion:
            distance, u, sine = geometry(r)
            scale = gm * self.strength / distance**5
            terms = [
                (5 * sine**2 - 1) * (i == j)
                + (5 - 35 * sine**2) * u[i] * u[j]
                + 10 * sine * (u[i] * pole[j] + pole[i] * u[j])
                - 2 * pole[i] * pole[j]
                for i, j in combinations_with_replacement(range(3), 2)
            ]
            if row is not None:
                by_error.append((row, acceleration(r, 1.0)))
            return [*acceleration(r), *(scale * each for each in terms)]

        return [(acceleration, expansion)]


@dataclass(eq=False, repr=False)
class MoonPull(Force):
    """A moon's pull on the spacecraft less its pull on the planet.

    Its position error enters the first alone. In the second it would shake the planet in a way
    that the planet's own ephemeris does not follow, and tracking would see that as signal.
    """

    gm: float
    moon: MoonOrbit

    def at(self, time: float, state: Sequence[Real]) -> list[Field]:
        moon: Triple = self.moon.orbit.position(time)
        indirect = pull(self.gm, moon)
        errors = []  # the row of each component of the moon's error, and its direction
        if self.moon.row is not None:
            errors = [*enumerate(self.moon.axes(time).tolist(), self.moon.row)]
        for row, axis in errors:
            moon = plus(moon, [each * state[row] for each in axis])

        def expansion(r: Triple, by_error: ByError) -> Expansion:
            direct = expanded_pull(self.gm, minus(r, moon))
            xx, xy, xz, yy, yz, zz = direct[3:]
            for row, axis in errors:
                rows = ((xx, xy, xz), (xy, yy, yz), (xz, yz, zz))
                by_error.append((row, [-sum(map(mul, each, axis)) for each in rows]))
            return [*plus(direct[:3], indirect), *direct[3:]]

        return [(lambda r: plus(pull(self.gm, minus(r, moon)), indirect), expansion)]

    def timescale(self, time: float, motion: Array) -> float:
        """Return the time to pass the moon, or half its period if that is less.

        The moon's pull on the planet is small, but it does not fade with distance.
        """
        orbit = self.moon.orbit
        return min(_passage_time(motion - orbit.state(time)), math.pi / orbit.mean_motion)


@dataclass(eq=False, repr=False)
class ConstantAcceleration(Force):
    """An unmodelled acceleration, fixed in space."""

    row: int  # of the state: the first of its three

    def at(self, time: float, state: Sequence[Real]) -> list[Field]:
        acceleration = state[self.row : self.row + 3]

        def expansion(r: Triple, by_error: ByError) -> Expansion:
            by_error += enumerate(((1, 0, 0), (0, 1, 0), (0, 0, 1)), self.row)
            return [*acceleration, *[0.0] * 6]

        return [(lambda r: acceleration, expansion)]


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
