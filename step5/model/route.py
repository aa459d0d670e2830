"""Where the spacecraft will be, which tells how long the steps may be there."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ..common.inputs import Inputs
from ..common.tour import Arc, SolarArc
from ..numerics.integrator import start_integration, take_step
from ..numerics.vectors import Array
from ..sky.conic import Conic
from ..system import limits
from ..system.errors import CaseError
from .forces import Force, choose_forces
from .hosts import Hosts
from .motion import Equations, node_of
from .setting import planet_orbit

STEP_FRACTION = 0.01  # of the shortest timescale among the forces; for the planet that is r/v
SCOUTING_STRIDE = 5  # a stride allows steps that many times as long
_MISSION_STRIDE = 8  # a mission's corrections are then right to about a part in 10,000
_SLOW_FLYBY = 1.3  # eccentricity below which the path bends so long that errors add up


class Route:
    # Whether the nominal is put back on it after every step. Every other trajectory gets the same
    # shift, so the steps need only be short enough for the deviations.
    binds = False
    target_stride = 1  # of a flight that only measures a target
    burns: Sequence[float] = ()  # the times at which its velocity jumps

    def state(self, time: float) -> Array:
        """Position and velocity about the planet, (6,)."""
        raise NotImplementedError

    def about_host(self, time: float) -> Array:
        return self.state(time)

    def longest_step(self, time: float) -> float:
        raise NotImplementedError


class ConicRoute(Route):
    """The flyby's hyperbola."""

    def __init__(self, forces: tuple[Force, ...], conic: Conic) -> None:
        self._forces, self._conic = forces, conic

    def state(self, time: float) -> Array:
        return self._conic.state(time)

    def longest_step(self, time: float) -> float:
        return _longest_step(self._forces, self._conic.e, time, self.state(time))


class FlownRoute(Route):
    """A rough flight."""

    def __init__(self, arc: Arc) -> None:
        self.arc = arc

    def state(self, time: float) -> Array:
        return _interpolated(self.arc, time)

    def longest_step(self, time: float) -> float:
        return float(np.interp(time, self.arc.times, self.arc.longest))


class ScoutedRoute(FlownRoute):
    """For a lone flyby whose hyperbola is no guide: a rough flight out from periapsis."""

    def __init__(self, host: Inputs, conic: Conic, ends: Iterable[float]) -> None:
        time = conic.periapsis_time
        arcs = [scout(host, time, conic.state(time), end, SCOUTING_STRIDE, conic.e) for end in ends]
        times, nodes, longest = (np.concatenate(each) for each in [*zip(*arcs, strict=True)][1:])
        times, order = np.unique(times, return_index=True)
        super().__init__(Arc(host, times, nodes[order], longest[order]))


class MissionRoute(Route):
    """The one trajectory of a mission, about the planet of one of its cases."""

    binds, target_stride = True, 2

    def __init__(self, arcs: Sequence[Arc], hosts: Hosts, burns: Sequence[float]) -> None:
        self._arcs, self._hosts, self.burns = arcs, hosts, burns
        self._longest = STEP_FRACTION / planet_orbit(hosts.own).mean_motion  # the centre moves too

    def state(self, time: float) -> Array:
        about_host = self.about_host(time)
        return about_host - self._hosts.from_host(time) if self._hosts.is_away(time) else about_host

    def about_host(self, time: float) -> Array:
        number = self._hosts.number(time)
        arc, there = self._arcs[number], time + self._hosts.leads[number]
        state = _interpolated(arc, there)
        return state - self._hosts.centres[number].state(there) if type(arc) is SolarArc else state

    def longest_step(self, time: float) -> float:
        number = self._hosts.number(time)
        arc, there = self._arcs[number], time + self._hosts.leads[number]
        return _MISSION_STRIDE * min(float(np.interp(there, arc.times, arc.longest)), self._longest)


def scout(
    host: Inputs, time: float, state: Array, end: float, stride: int = 1, e: float = 1.0
) -> Arc:
    """Fly from a state (6,) to `end`, each step as long as it may be. `e` is the flyby's."""
    return scout_under(choose_forces(host), host, time, state, end, stride, e)


def scout_under(
    forces: tuple[Force, ...],
    host: Inputs,
    time: float,
    state: Array,
    end: float,
    stride: int,
    e: float,
) -> Arc:
    integration, equations = start_integration(time, state[:, None]), Equations(forces)
    rows = []
    for _ in range(limits.STEPS // stride):
        node = node_of(integration, equations)
        longest = _longest_step(forces, e, time, node[0])
        rows.append((time, node, longest))
        if time == end or not math.isfinite(longest):
            rows.sort(key=lambda row: row[0])
            return Arc(host, *map(np.array, zip(*rows, strict=True)))
        step = stride * longest
        time = min(time + step, end) if end > time else max(time - step, end)
        take_step(integration, equations.motion, time)
    raise CaseError(f"the trajectory needs more than {limits.STEPS} steps")


def _longest_step(forces: tuple[Force, ...], e: float, time: float, state: Array) -> float:
    planet, *others = (force.timescale(time, state) for force in forces)
    return STEP_FRACTION * min([planet / 2 if e < _SLOW_FLYBY else planet, *others])


def _interpolated(arc: Arc, time: float) -> Array:
    """Hermite's cubic between two nodes."""
    at = min(max(int(arc.times.searchsorted(time)) - 1, 0), len(arc.times) - 2)
    first, last = arc.times[at : at + 2].tolist()
    u, v = (time - first) / (last - first), (last - time) / (last - first)
    gone, left = time - first, last - time
    weights = v * v * (1 + 2 * u), v * v * gone, u * u * (1 + 2 * v), -u * u * left
    state: Array = np.dot(weights, arc.nodes[at : at + 2].reshape(4, 6))
    return state


def step_times(route: Route, stops: Iterable[float], stride: int = 1) -> list[float]:
    """Times that pass through `stops`, each gap halved until its steps are short enough."""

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
