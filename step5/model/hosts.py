"""The host of an instant: the flyby whose forces act then, whichever planet a case is centred on.

A mission passes from one host to the next halfway between them. A lone flyby is its own host.
"""

from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain, groupby
from operator import add, neg

import numpy as np

from ..common.inputs import Inputs
from ..common.state_rows import PLANET_BIAS, POSITION
from ..common.tour import Arc, SolarArc
from ..numerics.vectors import Array
from ..sky.constants import DAY
from .forces import Field, Force, Partials, Real, Triple, acceleration_in, choose_forces
from .layout import StateLayout
from .setting import body_of, ephemeris_of, system_moons

_AT_A_BURN = 0.002  # s: at a burn's own date, however that is rounded, it is still to come


class Centre:
    """A flyby's planet about the Sun. Moons that pull swing it about the system's barycentre."""

    def __init__(self, host: Inputs) -> None:
        self._path = ephemeris_of(host).path(host.planet, host.encounter)
        self._moons = [
            (each.gm / host.gm, each.orbit(host.encounter)) for each in system_moons(host)
        ]

    def state(self, time: float) -> Array:
        """Shape (6,), at a time after the host's ENCOUNTER."""
        state = self._path.state(time)
        for share, orbit in self._moons:
            state = state - share * orbit.state(time)
        return state


def own_host(inputs: Inputs, arcs: Sequence[Arc]) -> Inputs:
    """The flyby that a case is centred on, as its mission flies it."""
    visits = [arc.host for arc in arcs if body_of(arc.host) == body_of(inputs)]
    return min(visits, key=lambda host: abs(host.encounter - inputs.encounter), default=inputs)


class Hosts:
    """As one case sees them. Times are seconds after its ENCOUNTER."""

    def __init__(self, inputs: Inputs, arcs: Sequence[Arc], layout: StateLayout) -> None:
        self.own, self._layout = own_host(inputs, arcs), layout
        self.all = [arc.host for arc in arcs] or [inputs]
        self.leads = [(inputs.encounter - host.encounter) * DAY for host in self.all]  # of a clock
        self._ends = [
            arc.times[-1] - lead + _AT_A_BURN * isinstance(arc, SolarArc)
            for arc, lead in zip(arcs[:-1], self.leads, strict=False)
        ]
        self._own_lead = (inputs.encounter - self.own.encounter) * DAY
        self._centre, self.centres = Centre(self.own), [Centre(host) for host in self.all]
        self.is_own = [host.encounter == self.own.encounter for host in self.all]
        self.place_rows = [layout.first_row("PLANET", body_of(host)) for host in self.all]

    def number(self, time: float) -> int:
        return bisect_left(self._ends, time)

    def at(self, time: float) -> Inputs:
        return self.all[self.number(time)]

    def is_away(self, time: float) -> bool:
        """Whether the host is another flyby than the case's own."""
        return not self.is_own[self.number(time)]

    def from_host(self, time: float, number: int | None = None) -> Array:
        """The nominal state (6,) of the case's planet about a host: by default, that of `time`."""
        number = self.number(time) if number is None else number
        if self.is_own[number]:
            return np.zeros(6)
        own = self._centre.state(time + self._own_lead)
        return own - self.centres[number].state(time + self.leads[number])

    def by_state(self, time: float) -> Array:
        """The partials (3, n) of that position by the errors in the places of both."""
        picker = self._layout.picker
        return picker("PLANET", body_of(self.own)) - picker("PLANET", body_of(self.at(time)))

    def forgone(self, time: float) -> Array | None:
        """The matrix (n, n) that gives the part of a gain which considered errors forgo.

        The position that keeps its gain is that about the host, whatever the case's centre.
        """
        if not self._layout.considered.any():
            return None
        matrix = np.diag(self._layout.considered.astype(float))
        matrix[POSITION] -= self.by_state(time) @ matrix
        return matrix


class HostsForces(Force):
    """Those of each host in its turn, as they act about the planet of a case."""

    def __init__(self, hosts: Hosts, layout: StateLayout) -> None:
        self._hosts = hosts
        self._forces = [choose_forces(host, layout) for host in hosts.all]

    def at(self, time: float, state: Sequence[Real]) -> list[Field]:
        hosts, number = self._hosts, self._hosts.number(time)
        there, row = time + hosts.leads[number], hosts.place_rows[number]
        fields = [field for force in self._forces[number] for field in force.at(there, state)]
        if hosts.is_own[number]:
            return fields
        place, lag = self._separation(time)
        place = [*map(add, place, state[PLANET_BIAS])]
        if row is not None:
            place = [each - error for each, error in zip(place, state[row : row + 3], strict=True)]

        def acceleration(r: Triple) -> Triple:
            return [*map(add, acceleration_in(fields, [*map(add, r, place)]), lag)]

        def add_partials(r: Triple, partials: Partials) -> None:
            about_host = [*map(add, r, place)]
            for _, add_own in fields:
                add_own(about_host, partials)
            assert partials.by_position is not None
            partials.by_place.append((PLANET_BIAS.start, partials.by_position))
            if row is not None:
                partials.by_place.append((row, [*map(neg, partials.by_position)]))

        return [(acceleration, add_partials)]

    def expect(self, times: list[float]) -> None:
        for number, own in groupby(sorted(times), self._hosts.number):
            there = [time + self._hosts.leads[number] for time in own]
            for force in self._forces[number]:
                force.expect(there)

    def forget(self) -> None:
        for force in chain.from_iterable(self._forces):
            force.forget()

    @lru_cache(4096)  # noqa: B019
    def _separation(self, time: float) -> tuple[list[float], list[float]]:
        """The position of the planet about the host, and the host's acceleration about it."""
        number = self._hosts.number(time)
        now, a_second_on = (self._hosts.from_host(time + each, number) for each in (0.0, 1.0))
        return now[:3].tolist(), (now - a_second_on)[3:].tolist()
