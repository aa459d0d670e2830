"""Two-body motion on an ellipse or a hyperbola."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..numerics.vectors import Array, angle_between, cross, length, unit
from .frames import rotation

_NEWTON_LIMIT = 80
_LAST_CHANGE = 1e-10  # rad: after a step of Newton's method this small, only rounding is left


@dataclass(frozen=True, eq=False, repr=False)
class Conic:
    """An orbit, with its clock: times are seconds from an origin that its maker chooses."""

    a: float  # km, positive for a hyperbola too
    e: float
    axes: Array  # (2, 3) unit vectors: P towards periapsis, Q along the motion there
    mean_motion: float  # rad/s
    periapsis_time: float  # s

    @classmethod
    def from_elements(
        cls, gm: float, a: float, e: float, angles_deg: tuple[float, ...], mean_anomaly: float = 0.0
    ) -> Conic:
        """Make an orbit from its elements, with the mean anomaly at t = 0.

        `angles_deg` are the inclination, the node and the argument of periapsis.
        """
        inclination, node, argument = np.radians(angles_deg)
        frame = rotation(2, node) @ rotation(0, inclination) @ rotation(2, argument)
        mean_motion = math.sqrt(gm / abs(a) ** 3)
        return cls(abs(a), e, frame.T[:2], mean_motion, -mean_anomaly / mean_motion)

    @classmethod
    def from_state(cls, gm: float, state: Array, time: float = 0.0) -> Conic:
        """Return the orbit that osculates a position and velocity, shape (6,), at `time`."""
        r, v = state[:3], state[3:]
        momentum = cross(r, v)
        eccentricity = cross(v, momentum) / gm - unit(r)
        e = float(length(eccentricity))
        a = gm / abs(float(v @ v - 2 * gm / length(r)))
        radial = float(r @ v) / math.sqrt(gm * a)  # e sinh H, or e sin E
        if e > 1:
            mean_anomaly = radial - math.asinh(radial / e)
        else:
            mean_anomaly = math.atan2(radial, 1 - float(length(r)) / a) - radial
        mean_motion = math.sqrt(gm / a**3)
        axes = np.array([eccentricity / e, cross(unit(momentum), eccentricity / e)])
        return cls(a, e, axes, mean_motion, time - mean_anomaly / mean_motion)

    @property
    def periapsis(self) -> float:
        """Return the least distance from the centre, km."""
        return self.a * abs(1 - self.e)

    @property
    def excess_speed(self) -> float:
        """Return a hyperbola's excess speed, km/s."""
        return self.a * self.mean_motion

    @property
    def miss_distance(self) -> float:
        """Return a hyperbola's b, km."""
        return self.a * math.sqrt(self.e**2 - 1)

    @property
    def turn_angle(self) -> float:
        """Return the angle by which a hyperbola turns the excess velocity, rad."""
        return 2 * math.asin(1 / self.e)

    @property
    def normal(self) -> Array:
        """Return the unit vector along the angular momentum."""
        return cross(self.axes[0], self.axes[1])

    @property
    def angles_deg(self) -> tuple[float, float, float]:
        """Inclination, node and argument of periapsis. In the reference plane the node is 0."""
        x, y, z = self.normal
        tilt = math.hypot(x, y)
        node = math.atan2(x, -y) if tilt > 1e-12 else 0.0
        along_p, along_q = self.axes @ (math.cos(node), math.sin(node), 0.0)
        argument = math.atan2(-along_q, along_p)
        return math.degrees(math.atan2(tilt, z)), math.degrees(node), math.degrees(argument)

    def inclination_deg(self, pole: Array) -> float:
        """Return the inclination to the equator of a pole."""
        return math.degrees(angle_between(self.normal, pole))

    # The steps are laid out, and then flown by several trajectories, at the same times.
    @lru_cache(4096)  # noqa: B019
    def in_plane(self, time: float) -> tuple[float, float, float, float]:
        """Return the position and velocity along P and Q."""
        a, e = self.a, self.e
        mean_anomaly = self.mean_motion * (time - self.periapsis_time)
        b = a * math.sqrt(abs(1.0 - e * e))
        if e < 1.0:
            anomaly = _eccentric_anomaly(mean_anomaly, e)
            cos, sin = math.cos(anomaly), math.sin(anomaly)
            rate = self.mean_motion / (1.0 - e * cos)
            return a * (cos - e), b * sin, -a * sin * rate, b * cos * rate
        anomaly = _hyperbolic_anomaly(mean_anomaly, e)
        cosh, sinh = math.cosh(anomaly), math.sinh(anomaly)
        rate = self.mean_motion / (e * cosh - 1.0)
        return a * (e - cosh), b * sinh, -a * sinh * rate, b * cosh * rate

    def state(self, time: float) -> Array:
        """Return the position and velocity, shape (6,)."""
        p, q, p_rate, q_rate = self.in_plane(time)
        px, py, pz, qx, qy, qz = self._axes
        position = p * px + q * qx, p * py + q * qy, p * pz + q * qz
        rates = p_rate * px + q_rate * qx, p_rate * py + q_rate * qy, p_rate * pz + q_rate * qz
        return np.array(position + rates)

    def position(self, time: float) -> list[float]:
        p, q, _, _ = self.in_plane(time)
        px, py, pz, qx, qy, qz = self._axes
        return [p * px + q * qx, p * py + q * qy, p * pz + q * qz]

    @cached_property
    def _axes(self) -> list[float]:
        """Return the axes as plain numbers: every step needs them, and numpy is slow on so few."""
        components: list[float] = self.axes.ravel().tolist()
        return components

    def time_from_periapsis(self, distance: float) -> float:
        """Return the seconds that a hyperbola takes between periapsis and a greater distance."""
        anomaly = math.acosh((1 + distance / self.a) / self.e)
        return (self.e * math.sinh(anomaly) - anomaly) / self.mean_motion


def _eccentric_anomaly(mean_anomaly: float, e: float) -> float:
    mean_anomaly = math.remainder(mean_anomaly, math.tau)
    anomaly = mean_anomaly + e * math.sin(mean_anomaly)
    if e >= 0.8:
        anomaly = math.copysign(math.pi, mean_anomaly)
    for _ in range(_NEWTON_LIMIT):
        change = (anomaly - e * math.sin(anomaly) - mean_anomaly) / (1.0 - e * math.cos(anomaly))
        anomaly -= change
        if abs(change) < _LAST_CHANGE:
            break
    return anomaly


def _hyperbolic_anomaly(mean_anomaly: float, e: float) -> float:
    size = abs(mean_anomaly)
    # Both are upper bounds, and Newton's method cannot overshoot from above.
    anomaly = min(math.asinh(size / (e - 1.0)), (6.0 * size) ** (1 / 3))
    anomaly = math.asinh((size + anomaly) / e)  # which is one too, and far out a close one
    for _ in range(_NEWTON_LIMIT):
        change = (e * math.sinh(anomaly) - anomaly - size) / (e * math.cosh(anomaly) - 1.0)
        anomaly -= change
        if abs(change) < _LAST_CHANGE:
            break
    return math.copysign(anomaly, mean_anomaly)
