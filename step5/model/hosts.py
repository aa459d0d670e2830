"""The host of an instant: the flyby whose forces act then, whichever planet a case is centred on.

A mission passes from one host to the next halfway between them. A lone flyby is its own host.
"""

from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain, groupby
from operator import neg

import numpy as np

from ..common.inputs import Inputs
from ..common.state_rows import PLANET_BIAS, POSITION, VELOCITY
from ..common.tour import Arc, SolarArc
from ..numerics.vectors import Array
from ..sky.constants import DAY
from .forces import (
    ByError,
    Expansion,
    Field,
    Force,
    Real,
    Triple,
    acceleration_in,
    by_place,
    choose_forces,
    expansion_in,
    minus,
    plus,
)
from .layout import StateLayout
from .surroundings import body_of, ephemeris_of, system_moons

_BURN_ROUNDING = 0.002  # s: a burn is still to come at its own date, however that date is rounded


class Centre:
    """A flyby's planet about the Sun. Moons that pull swing it about the system's barycentre."""

    def __init__(self, host: Inputs) -> None:
        self._path = ephemeris_of(host).path(host.planet, host.encounter)
        self._moons = [
            (each.gm / host.gm, each.orbit(host.encounter)) for each in system_moons(host)
        ]

    def state(self, time: float) -> Array:
        """Return the planet's state (6,) about the Sun, at a time after the host's ENCOUNTER."""
        state = self._path.state(time)
        for share, orbit in self._moons:
            state = state - share * orbit.state(time)
        return state


def own_host(inputs: Inputs, arcs: Sequence[Arc]) -> Inputs:
    """Return the flyby that a case is centred on, with the forces that its mission gives it."""
    visits = [arc.host for arc in arcs if body_of(arc.host) == body_of(inputs)]
    return min(visits, key=lambda host: abs(host.encounter - inputs.encounter), default=inputs)


class Hosts:
    """The hosts of a mission, as one of its cases sees them. Times count from its ENCOUNTER."""

    def __init__(self, inputs: Inputs, arcs: Sequence[Arc], layout: StateLayout) -> None:
        self._layout = layout
        self.own = own_host(inputs, arcs)
        self._own_centre = Centre(self.own)
        self._own_clock_offset = (inputs.encounter - self.own.encounter) * DAY

        # Each of these lists has an entry for every arc.
        self.all = [arc.host for arc in arcs] or [inputs]
        self.centres = [Centre(host) for host in self.all]
        self.is_own = [host.encounter == self.own.encounter for host in self.all]
        self.place_rows = [layout.first_row("PLANET", body_of(host)) for host in self.all]
        # Add one of these (s) to a time of the case, and it counts from that host's ENCOUNTER.
        self.clock_offsets = [(inputs.encounter - host.encounter) * DAY for host in self.all]

        self._ends = []  # of every arc but the last
        for arc, clock_offset in zip(arcs[:-1], self.clock_offsets, strict=False):
            end = arc.times[-1] - clock_offset
            if isinstance(arc, SolarArc):  # which may end at a burn
                end += _BURN_ROUNDING
            self._ends.append(end)

    def index_at(self, time: float) -> int:
        """Return the index of the arc that has a time."""
        return bisect_left(self._ends, time)

    def at(self, time: float) -> Inputs:
        """Return the host whose forces act at a time."""
        return self.all[self.index_at(time)]

    def is_away(self, time: float) -> bool:
        """Tell whether the host at a time is another flyby than the case's own."""
        return not self.is_own[self.index_at(time)]

    def from_host(self, time: float, index: int | None = None) -> Array:
        """Return the nominal state (6,) of the case's planet about one host, or the time's."""
        if index is None:
            index = self.index_at(time)
        if self.is_own[index]:
            return np.zeros(6)
        own = self._own_centre.state(time + self._own_clock_offset)
        return own - self.centres[index].state(time + self.clock_offsets[index])

    def position_partials(self, time: float) -> Array:
        """Return the partials (3, n) of the position in `from_host` by the two planets' errors."""
        of_own = self._layout.selector("PLANET", body_of(self.own))
        return of_own - self._layout.selector("PLANET", body_of(self.at(time)))

    def consider_matrix(self, time: float) -> Array | None:
        """Return the matrix (n, n) that picks the part of a gain which CONSIDER leaves out.

        The position that keeps its gain is that about the host, whatever the case's centre.
        """
        if not self._layout.considers_something:
            return None
        matrix = np.diag(self._layout.considered.astype(float))
        matrix[POSITION] -= self.position_partials(time) @ matrix
        return matrix


class HostsForces(Force):
    """The forces of each host in its turn, as they act about the planet of one case."""

    def __init__(self, hosts: Hosts, layout: StateLayout) -> None:
        self._hosts = hosts
        self._forces = [choose_forces(host, layout) for host in hosts.all]

    def at(self, time: float, state: Sequence[Real]) -> list[Field]:
        hosts, index = self._hosts, self._hosts.index_at(time)
        host_time = time + hosts.clock_offsets[index]
        fields = [field for force in self._forces[index] for field in force.at(host_time, state)]
        if hosts.is_own[index]:
            return fields

        # The case's planet truly lies at `place` from the host, since both have their errors.
        nominal_place, host_acceleration = self._separation(time)
        place = plus(nominal_place, state[PLANET_BIAS])
        row = hosts.place_rows[index]
        if row is not None:
            place = minus(place, state[row : row + 3])

        def acceleration(r: Triple) -> Triple:
            return plus(acceleration_in(fields, plus(r, place)), host_acceleration)

        def expansion(r: Triple, by_error: ByError) -> Expansion:
            about_host = expansion_in(fields, plus(r, place), by_error)
            gradient = about_host[3:]
            by_error += by_place(PLANET_BIAS.start, gradient)
            if row is not None:
                by_error += by_place(row, map(neg, gradient))
            return [*plus(about_host[:3], host_acceleration), *gradient]

        return [(acceleration, expansion)]

    def prefetch(self, times: list[float]) -> None:
        for index, on_arc in groupby(sorted(times), self._hosts.index_at):
            host_times = [time + self._hosts.clock_offsets[index] for time in on_arc]
            for force in self._forces[index]:
                force.prefetch(host_times)

    def clear_cache(self) -> None:
        for force in chain.from_iterable(self._forces):
            force.clear_cache()

    @lru_cache(4096)  # noqa: B019
    def _separation(self, time: float) -> tuple[list[float], list[float]]:
        """Return the planet's position about the host, and the host's acceleration about it."""
        index = self._hosts.index_at(time)
        now = self._hosts.from_host(time, index)
        a_second_later = self._hosts.from_host(time + 1.0, index)
        return now[POSITION].tolist(), (now - a_second_later)[VELOCITY].tolist()
