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
from .surroundings import planet_orbit

STEP_FRACTION = 0.01  # of the shortest timescale among the forces; for the planet that is r/v
ROUGH_STRIDE = 5  # a stride allows steps that many times as long
_MISSION_STRIDE = 8  # a mission's corrections are then right to about a part in 10,000
_SLOW_FLYBY = 1.3  # eccentricity below which the path bends so long that errors add up


class Route:
    """Where the nominal trajectory will be, known well enough to choose the steps."""

    # If so, the route is the nominal itself, and the integrated nominal is put back on it after
    # every step. Every other trajectory gets the same shift, as in Encke's method, so the steps
    # need only be short enough for the deviations.
    resets_nominal = False
    target_stride = 1  # of a flight that only measures a target
    burns: Sequence[float] = ()  # the times at which its velocity jumps

    def state(self, time: float) -> Array:
        """Return the position and velocity (6,) about the case's planet."""
        raise NotImplementedError

    def about_host(self, time: float) -> Array:
        """Return the position and velocity (6,) about the planet whose forces act then."""
        return self.state(time)

    def longest_step(self, time: float) -> float:
        """Return the longest step (s) that the forces allow at a time."""
        raise NotImplementedError


class ConicRoute(Route):
    """The flyby's hyperbola."""

    def __init__(self, forces: tuple[Force, ...], conic: Conic) -> None:
        self._forces, self._conic = forces, conic

    def state(self, time: float) -> Array:
        return self._conic.state(time)

    def longest_step(self, time: float) -> float:
        return _longest_step(self._forces, self._conic.e, time, self._conic.state(time))


class FlownRoute(Route):
    """An arc that has been integrated already."""

    def __init__(self, arc: Arc) -> None:
        self.arc = arc

    def state(self, time: float) -> Array:
        return _interpolated(self.arc, time)

    def longest_step(self, time: float) -> float:
        return float(np.interp(time, self.arc.times, self.arc.longest))


class RoughRoute(FlownRoute):
    """A flight in long steps from periapsis to each of some times, where a conic is no guide."""

    def __init__(self, host: Inputs, conic: Conic, ends: Iterable[float]) -> None:
        time, periapsis = conic.periapsis_time, conic.state(conic.periapsis_time)
        arcs = [integrate_arc(host, time, periapsis, end, ROUGH_STRIDE, conic.e) for end in ends]
        times, order = np.unique(np.concatenate([arc.times for arc in arcs]), return_index=True)
        nodes = np.concatenate([arc.nodes for arc in arcs])
        longest = np.concatenate([arc.longest for arc in arcs])
        super().__init__(Arc(host, times, nodes[order], longest[order]))


class MissionRoute(Route):
    """The one trajectory of a mission, about the planet of one of its cases."""

    resets_nominal = True
    target_stride = 2

    def __init__(self, arcs: Sequence[Arc], hosts: Hosts, burns: Sequence[float]) -> None:
        self._arcs, self._hosts, self.burns = arcs, hosts, burns
        # The case's planet moves about the Sun, and the steps must follow that too.
        self._longest = STEP_FRACTION / planet_orbit(hosts.own).mean_motion

    def state(self, time: float) -> Array:
        if self._hosts.is_away(time):
            return self.about_host(time) - self._hosts.from_host(time)
        return self.about_host(time)

    def about_host(self, time: float) -> Array:
        index = self._hosts.index_at(time)
        arc, host_time = self._arcs[index], time + self._hosts.clock_offsets[index]
        if isinstance(arc, SolarArc):
            return _interpolated(arc, host_time) - self._hosts.centres[index].state(host_time)
        return _interpolated(arc, host_time)

    def longest_step(self, time: float) -> float:
        index = self._hosts.index_at(time)
        arc, host_time = self._arcs[index], time + self._hosts.clock_offsets[index]
        on_arc = float(np.interp(host_time, arc.times, arc.longest))
        return _MISSION_STRIDE * min(on_arc, self._longest)


def integrate_arc(
    host: Inputs, time: float, state: Array, end: float, stride: int = 1, e: float = 1.0
) -> Arc:
    """Fly a state (6,) to `end` under a host's forces, each step as long as those allow.

    `e` is the eccentricity of the flyby. Raise CaseError if that takes too many steps.
    """
    return integrate_arc_under(choose_forces(host), host, time, state, end, stride, e)


def integrate_arc_under(
    forces: tuple[Force, ...],
    host: Inputs,
    time: float,
    state: Array,
    end: float,
    stride: int,
    e: float,
) -> Arc:
    """Do as `integrate_arc` does, under the given forces."""
    integration, equations = start_integration(time, state[:, None]), Equations(forces)
    times, nodes, longest_steps = [], [], []
    for _ in range(limits.STEPS // stride):
        node = node_of(integration, equations)
        longest = _longest_step(forces, e, time, node[0])
        times.append(time)
        nodes.append(node)
        longest_steps.append(longest)
        if time == end or not math.isfinite(longest):
            rising = np.argsort(times, kind="stable")
            return Arc(host, *(np.array(each)[rising] for each in (times, nodes, longest_steps)))
        step = stride * longest
        time = min(time + step, end) if end > time else max(time - step, end)
        take_step(integration, equations.motion, time)
    raise CaseError(f"the trajectory needs more than {limits.STEPS} steps")


def _longest_step(forces: tuple[Force, ...], e: float, time: float, state: Array) -> float:
    shortest = forces[0].timescale(time, state)  # the planet's
    if e < _SLOW_FLYBY:
        shortest /= 2
    for force in forces[1:]:
        shortest = min(shortest, force.timescale(time, state))
    return STEP_FRACTION * shortest


def _interpolated(arc: Arc, time: float) -> Array:
    """Return the state (6,) on Hermite's cubic between the two nearest nodes of an arc."""
    before = min(max(int(arc.times.searchsorted(time)) - 1, 0), len(arc.times) - 2)
    first, last = arc.times[before : before + 2].tolist()
    gone, left = time - first, last - time
    u, v = gone / (last - first), left / (last - first)
    # Of the first state and its rate, and of the second state and its rate:
    weights = v * v * (1 + 2 * u), v * v * gone, u * u * (1 + 2 * v), -u * u * left
    state: Array = np.dot(weights, arc.nodes[before : before + 2].reshape(4, 6))
    return state


def step_times(route: Route, stops: Iterable[float], stride: int = 1) -> list[float]:
    """Return times that pass through `stops`, each gap halved until its steps are short enough."""
    first, *others = stops
    times, allowed_here = [first], route.longest_step(first)
    for stop in others:
        ahead = [(stop, route.longest_step(stop))]  # the times still to reach, the nearest last
        while ahead:
            time, allowed_there = ahead[-1]
            if abs(time - times[-1]) <= stride * min(allowed_here, allowed_there):
                times.append(time)
                allowed_here = allowed_there
                ahead.pop()
            else:
                middle = (times[-1] + time) / 2
                ahead.append((middle, route.longest_step(middle)))
            if len(times) + len(ahead) > limits.STEPS:
                raise CaseError(f"the trajectory needs more than {limits.STEPS} steps")
    return times
