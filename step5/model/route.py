"""Roughly where the spacecraft will be, which tells how long the steps may be there."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ..common.state_rows import MOTION
from ..numerics.integrator import start_integration, take_step
from ..numerics.vectors import Array
from ..sky.conic import Conic
from ..system import limits
from ..system.errors import CaseError
from .forces import Force
from .motion import Equations, augment

STEP_FRACTION = 0.01  # of the shortest timescale among the forces; for the planet that is r/v
_SLOW_FLYBY = 1.3  # eccentricity below which the path bends so long that errors add up
_SCOUTING_STRIDE = 5


class Route:
    """The flyby's hyperbola."""

    def __init__(self, forces: tuple[Force, ...], conic: Conic) -> None:
        self._forces, self._conic = forces, conic
        self._care = 0.5 if conic.e < _SLOW_FLYBY else 1.0

    def state(self, time: float) -> Array:
        """Position and velocity about the planet, (6,)."""
        return self._conic.state(time)

    def longest_step(self, time: float) -> float:
        return self._longest_from(time, self.state(time))

    def _longest_from(self, time: float, state: Array) -> float:
        timescales = [force.timescale(time, state) for force in self._forces]
        timescales[0] *= self._care  # the planet's
        return STEP_FRACTION * min(timescales)


class FlownRoute(Route):
    """For a cruise, where the hyperbola is no guide: a rough flight out from periapsis."""

    def __init__(
        self, forces: tuple[Force, ...], conic: Conic, size: int, span: tuple[float, float]
    ) -> None:
        """`size` is the length of the state that the forces take, and `span` is in s."""
        super().__init__(forces, conic)
        back, on = (list(self._scout(size, end)) for end in span)
        rows = sorted({row[0]: row for row in (*back, *on)}.values())
        self._times, self._steps, *self._states = np.array(rows).T.copy()

    def state(self, time: float) -> Array:
        return np.array([np.interp(time, self._times, each) for each in self._states])

    def longest_step(self, time: float) -> float:
        return float(np.interp(time, self._times, self._steps))

    def _scout(self, size: int, end: float) -> Iterator[tuple[float, ...]]:
        time = self._conic.periapsis_time
        column = augment(self._conic.state(time), size)
        integration, equations = (
            start_integration(time, column[MOTION]),
            Equations(self._forces, column),
        )
        for _ in range(limits.STEPS // _SCOUTING_STRIDE):
            state = integration.y[:, 0]
            longest = self._longest_from(time, state)
            yield time, longest, *state.tolist()
            if time == end or not math.isfinite(longest):
                return
            step = _SCOUTING_STRIDE * longest
            time = min(time + step, end) if end > time else max(time - step, end)
            take_step(integration, equations.motion, time)
        raise CaseError(f"the trajectory needs more than {limits.STEPS} steps")


def step_times(route: Route, stops: Iterable[float], stride: int = 1) -> list[float]:
    """Times that pass through `stops`, each gap halved until its steps are short enough.

    A `stride` allows steps that many times as long.
    """

    def longest(time: float) -> float:
        return stride * route.longest_step(time)

    first, *others = stops
    times, allowed = [first], longest(first)
    for stop in others:
        ahead = [(stop, longest(stop))]
        while ahead:
            time, allowed_there = ahead[-1]
            if abs(time - times[-1]) <= min(allowed, allowed_there):
                times.append(time)
                allowed = ahead.pop()[1]
            else:
                middle = (times[-1] + time) / 2
                ahead.append((middle, longest(middle)))
            if len(times) + len(ahead) > limits.STEPS:
                raise CaseError(f"the trajectory needs more than {limits.STEPS} steps")
    return times
