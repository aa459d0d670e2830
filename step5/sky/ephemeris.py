"""Where the bodies are: the one provider of heliocentric states, in the ecliptic of J2000."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from ..numerics.vectors import Array
from .bodies import PLANETS
from .conic import Conic
from .constants import AU, DAY, GM_SUN

ELLIPSES = "ELLIPSES"


class Paths(Protocol):
    """The motion of B bodies. Times are seconds after the date that they were asked for."""

    def states(self, time: float) -> Array:
        """Return the bodies' states, shape (B, 6), in km and km/s."""

    def positions(self, time: float) -> list[list[float]]:
        """Return x, y and z of each body, km."""

    def tracks(self, times: list[float]) -> Array:
        """Return the positions at K times, shape (K, B, 3)."""


class BodyPath(Protocol):
    """The same of one body."""

    def state(self, time: float) -> Array:
        """Return the body's state, shape (6,), in km and km/s."""

    def position(self, time: float) -> list[float]:
        """Return x, y and z, km."""


class Ephemeris(NamedTuple):
    """The approximate ellipses or an SPK file, and the orbit of an asteroid or comet."""

    name: str = ELLIPSES
    file: Path | None = None
    orbit: tuple[float, ...] | None = None  # of BODY: date, a (au), e, i, node, argument, anomaly

    def path(self, body: str, date: float) -> BodyPath:
        """Return a body's path, with t = 0 at a Julian date.

        On the ellipses, EARTH is at its barycentre with the Moon.
        """
        if self.file is None or body == "BODY":
            return self.conic(body, date)
        return _OneBody(self.paths((body,), date))

    def paths(self, bodies: tuple[str, ...], date: float) -> Paths:
        if self.file is None:
            return _Joined([self.conic(body, date) for body in bodies])
        if "BODY" in bodies:
            return _Joined([self.path(body, date) for body in bodies])
        from .chebyshev import tabulated

        return tabulated(self.file, bodies, date)

    def conic(self, body: str, date: float) -> Conic:
        """Return a body's fixed orbit, with t = 0 at a Julian date, whatever the ephemeris."""
        if body != "BODY":
            return PLANETS[body].orbit(date)
        assert self.orbit is not None
        epoch, a, e, *angles, anomaly = self.orbit
        conic = Conic.from_elements(GM_SUN, a * AU, e, tuple(angles), math.radians(anomaly))
        return replace(conic, periapsis_time=conic.periapsis_time - (date - epoch) * DAY)


class _Joined(NamedTuple):
    paths: Sequence[BodyPath]

    def states(self, time: float) -> Array:
        return np.array([each.state(time) for each in self.paths])

    def positions(self, time: float) -> list[list[float]]:
        return [each.position(time) for each in self.paths]

    def tracks(self, times: list[float]) -> Array:
        return np.array([self.positions(time) for time in times])


class _OneBody(NamedTuple):
    paths: Paths

    def state(self, time: float) -> Array:
        state: Array = self.paths.states(time)[0]
        return state

    def position(self, time: float) -> list[float]:
        return self.paths.positions(time)[0]
