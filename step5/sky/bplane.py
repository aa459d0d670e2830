"""The B-plane targeting system of appendices F and G.

States have shape (6, ...) and may be complex. One that is not hyperbolic, or whose asymptote lies
along the pole, gives NaN, which callers turn into a sentence or a failed trial.
"""

import math

import numpy as np

from ..numerics.vectors import Array, cross, dot, length, unit
from ..system.errors import CaseError
from .conic import Conic

_SMALLEST_POLE_ANGLE = 1e-7  # rad


def pole_parallel(pole: Array) -> CaseError:
    name = "the ecliptic pole" if pole[2] == 1 else "the BPLANE_POLE"
    return CaseError(f"the approach asymptote lies along {name}, where B.T has no direction")


def axes(asymptote: Array, pole: Array) -> tuple[Array, Array]:
    """Return R and T from the unit approach asymptote S and a unit pole (3,): (F.2), (F.3)."""
    t_axis = cross(asymptote, pole)
    across = length(t_axis)
    t_axis = t_axis / np.where(across.real > _SMALLEST_POLE_ANGLE, across, np.nan)
    return cross(asymptote, t_axis), t_axis


class Hyperbola:
    """The osculating hyperbola of each state. Nothing is divided by GM, which may be nought."""

    def __init__(self, gm: float | Array, state: Array, pole: Array) -> None:
        r, v = state[:3], state[3:6]
        distance = length(r)
        energy = dot(v, v) - 2 * gm / distance
        self.speed = np.sqrt(np.where(energy.real > 0, energy, np.nan))
        self.gm, self._pole = gm, pole
        self._radial = dot(r, v) * self.speed  # μ e sinh H
        self._momentum = cross(r, v)
        # Erratum: appendix F never defines e. It is the length of this vector over μ.
        laplace = cross(v, self._momentum) - r * (gm / distance)
        self._laplace_squared = dot(laplace, laplace)
        self._along = laplace * (gm / self._laplace_squared)
        self._across = cross(self._momentum, laplace) * (self.speed / self._laplace_squared)

    @property
    def approach(self) -> Array:
        """Return the unit approach asymptote S."""
        approach: Array = self._across + self._along
        return approach

    @property
    def departure_velocity(self) -> Array:
        """Return the outgoing excess velocity (G.3)."""
        velocity: Array = self.speed * (self._across - self._along)
        return velocity

    @property
    def periapsis(self) -> Array:
        """Return the radius of periapsis, km."""
        radius: Array = dot(self._momentum, self._momentum) / (self.gm + self._laplace_squared**0.5)
        return radius

    def speed_at(self, radius: float | Array) -> Array:
        speed: Array = np.sqrt(self.speed**2 + 2 * self.gm / radius)
        return speed

    def level_share(self, radius: float) -> Array:
        """Return the cosine of the flight-path angle at a radius."""
        return length(self._momentum) / (radius * self.speed_at(radius))

    def inclination(self, pole: Array) -> Array:
        """Return the inclination (rad) to the equator of a unit pole (3,)."""
        normal = unit(self._momentum)
        angle: Array = np.pi / 2 - np.arctan(dot(normal, pole) / length(cross(normal, pole)))
        return angle

    def target(self, time: float | Array) -> Array:
        """Return B·R, B·T (km) and the time of periapsis (s), for states at `time`: (F.1)."""
        approach = self.approach
        miss = cross(approach, self._momentum) / self.speed
        r_axis, t_axis = axes(approach, self._pole)
        # Erratum: steps 12 and 13 have H³ for a³, and an arc cosine that loses the sign.
        anomaly = np.arcsinh(self._radial / np.sqrt(self._laplace_squared))
        periapsis_time = time - (self._radial - self.gm * anomaly) / self.speed**3
        return np.array([dot(miss, r_axis), dot(miss, t_axis), periapsis_time])


def aimed_conic(gm: float, excess_velocity: Array, miss: Array) -> Conic:
    """Return the hyperbola of an incoming excess velocity and B vector, at periapsis at t = 0."""
    speed, b = float(length(excess_velocity)), float(length(miss))
    a = gm / speed**2
    e = math.hypot(1, b / a)
    approach, outward = excess_velocity / speed, miss / b
    cos, sin = 1 / e, b / (a * e)
    frame = np.array([cos * approach + sin * outward, sin * approach - cos * outward])
    return Conic(a, e, frame, speed / a, 0.0)


def miss_vector(excess_velocity: Array, bdotr: float, bdott: float, pole: Array) -> Array:
    """Return the B vector of an aim point."""
    r_axis, t_axis = axes(unit(excess_velocity), pole)
    if not np.isfinite(t_axis).all():
        raise pole_parallel(pole)
    return bdotr * r_axis + bdott * t_axis


def departure_matrix(gm: float, state: Array, pole: Array) -> Array:
    """Return C of appendix G, (3, 2): the departure's excess velocity by B·R and B·T, in 1/s."""
    hyperbola = Hyperbola(gm, state, pole)
    speed, aim = float(hyperbola.speed), hyperbola.target(0.0)[:2]
    b = float(length(aim))
    ratio = (b * speed**2 / gm) ** 2
    cos, sin = (ratio - 1) / (ratio + 1), 2 * math.sqrt(ratio) / (ratio + 1)  # (G.9)
    # Erratum: (G.10) and (G.12) leave the bracket in the denominator unsquared.
    d1 = 4 * ratio / (b * (ratio + 1) ** 2)
    d2 = -d1 * cos / sin
    # Erratum: (G.3)'s expansion lacks 1/b, (G.5) is garbled, and (G.26) has a33 for a32.
    in_plane = np.outer(aim, aim) * (sin - b * d2) / b**2 - sin * np.eye(2)  # (G.20) to (G.25)
    r_and_t = np.array(axes(hyperbola.approach, pole)).T
    matrix: Array = (r_and_t @ in_plane + np.outer(hyperbola.approach, d1 * aim)) * speed / b
    return matrix


def joining_conic(gm: float, incoming: Array, outgoing: Array) -> Conic:
    """Return the flyby, at the arrival speed, that turns one asymptote towards the other."""
    approach, departure = unit(incoming), unit(outgoing)
    normal = cross(approach, departure)
    turn = math.atan2(length(normal), approach @ departure)
    b = gm / float(incoming @ incoming) / math.tan(turn / 2)
    return aimed_conic(gm, incoming, b * unit(cross(approach, normal)))
