"""Integrates the legs of a fitted tour about the Sun, with every planet and the Moon pulling."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from operator import sub

import numpy as np

from ...common.inputs import Inputs
from ...common.tour import Arc
from ...model.forces import Field, Force, PlanetPull, Real, ThirdBodies, choose_forces
from ...model.hosts import Centre
from ...model.motion import Equations, announced, fly, start_variation
from ...model.route import FlownRoute, scout_under, step_times
from ...model.setting import ephemeris_of, pulling_bodies
from ...numerics.integrator import take_step
from ...numerics.least_norms import partials_of
from ...numerics.vectors import Array, length
from ...sky.constants import DAY, GM_SUN
from .problem import DELAY, RADIUS, VELOCITY, Problem, Side

_ROUGH_STRIDE = 5  # of the steps that give the partials
_SCOUTING_STRIDE = 10
_LONGEST_TIMESCALE = 400 * DAY  # the inner planets shake the Sun


class _Planets(ThirdBodies):
    """About the Sun, where only passing one asks for short steps."""

    def timescale(self, time: float, motion: Array) -> float:
        apart = (self.paths.states(time)[1:] - motion).T
        return min(float((length(apart[:3]) / length(apart[3:])).min()), _LONGEST_TIMESCALE)


@dataclass(eq=False)
class _AtBody(Force):
    """The bulge of a planet, or the pull of a BODY, which acts about that body."""

    force: Force
    centre: Centre

    def at(self, time: float, state: Sequence[Real]) -> list[Field]:
        place = self.centre.state(time)[:3].tolist()
        ((acceleration, add_partials),) = self.force.at(time, state)
        return [
            (
                lambda r: acceleration([*map(sub, r, place)]),
                lambda r, partials: add_partials([*map(sub, r, place)], partials),
            )
        ]

    def timescale(self, time: float, motion: Array) -> float:
        return self.force.timescale(time, motion - self.centre.state(time))


def _forces(hosts: Sequence[Inputs], body: int) -> tuple[Force, ...]:
    """On the sides of one body, whose date times count from. Its neighbours have their own GM."""
    host, near = hosts[body], [*hosts[max(body - 1, 0) : body + 2], hosts[body]]
    gms = pulling_bodies(replace(host, planet="SUN", bodies=(*host.bodies, "ALL")))
    gms |= {each.planet: each.gm for each in near if each.planet != "BODY"}
    paths = ephemeris_of(host).paths(("SUN", *gms), host.encounter)
    forces: list[Force] = [
        PlanetPull(GM_SUN, None),
        _Planets([*gms.values()], paths, 0.0, None, False),
    ]
    central, *bulge = choose_forces(replace(host, sun_pull=False, bodies=()))
    own = [central, *bulge] if host.planet == "BODY" and host.gm else bulge
    return (*forces, *(_AtBody(each, Centre(host)) for each in own))


class Flights:
    """Every side of a tour, on steps that are laid out for one set of unknowns and then kept."""

    def __init__(self, problem: Problem, x: Array) -> None:
        self._problem, self._centres = problem, [Centre(host) for host in problem.hosts]
        self._forces = [_forces(problem.hosts, body) for body in range(len(problem.hosts))]
        self._routes: list[list[FlownRoute]] = []  # for each side, from burn to burn
        self._fractions: dict[tuple[FlownRoute, int], Array] = {}
        for side in problem.sides:
            self._routes.append([])
            state, host = self._start(side, x), problem.hosts[side.body]
            for number, (first, last) in enumerate(self._spans(side, x)):
                arc = scout_under(
                    self._forces[side.body], host, first, state, last, _SCOUTING_STRIDE, 2.0
                )
                self._routes[-1].append(FlownRoute(arc))
                state = _kicked(arc.nodes[-1 if side.sign > 0 else 0, 0], side, number, x)
        self._laid_for = x

    def serve(self, x: Array) -> bool:
        """Whether the unknowns are still near enough to those that the steps were laid out for."""
        change = np.abs(self._problem.bodies(x - self._laid_for))
        return not (change[VELOCITY].max() > 0.3 or change[RADIUS:].max() > 0.2)

    def roughly(self, x: Array) -> tuple[Array, Array]:
        """The misfits (6, legs) at the meetings, and their partials (6, legs, n)."""
        problem, every = self._problem, np.ones(len(x), dtype=bool)
        periapses = problem.flybys(x)[0]
        by_shape = partials_of(
            lambda x: problem.flybys(x)[0].swapaxes(0, 1).reshape(-1, *x.shape[1:]),
            x[:, None],
            every,
        )
        ends, partials = [], []
        for side, routes in zip(problem.sides, self._routes, strict=True):
            state, forces = self._start(side, x), self._forces[side.body]
            by_x = by_shape[6 * side.body : 6 * side.body + 6, :, 0].copy()
            r, v = np.split(periapses[:, side.body], 2)  # a later periapsis is an earlier state
            fall = -problem.gms[side.body] * r / length(r) ** 3
            by_x[:, 6 * side.body + DELAY] = -DAY * np.r_[v, fall]
            for number, route in enumerate(routes):
                times = self._times(side, number, x, route, _ROUGH_STRIDE)
                flight, variation = (
                    start_variation(times[0], state[:, None]),
                    Equations(forces).variation,
                )
                for time in announced(forces, times, middles=True):
                    take_step(flight, variation, time)
                state, by_x = _kicked(flight.y[:, 0, 0], side, number, x), flight.y[:, 1:, 0] @ by_x
                for burn in side.burns[number:][:1]:
                    by_x[3:, burn : burn + 3] += side.sign * np.eye(3)
            ends.append(state)
            partials.append(by_x)
        return _misfits(np.array(ends)).T, _misfits(np.array(partials)).swapaxes(0, 1)

    def exactly(self, x: Array) -> tuple[Array, list[list[Arc]]]:
        """The misfits, and each side's arcs from its body on. Their nodes are about the Sun."""
        ends, arcs = [], []
        for side, routes in zip(self._problem.sides, self._routes, strict=True):
            state, own = self._start(side, x), []
            for number, route in enumerate(routes):
                times = self._times(side, number, x, route, 1)
                nodes = fly(self._forces[side.body], state, times)
                laid = self._times(side, number, self._laid_for, route, 1)
                longest = np.interp(laid, route.arc.times, route.arc.longest)
                rising = slice(None, None, side.sign)
                own.append(
                    Arc(route.arc.host, np.array(times)[rising], nodes[rising], longest[rising])
                )
                state = _kicked(nodes[-1, 0], side, number, x)
            ends.append(state)
            arcs.append(own)
        return _misfits(np.array(ends)).T, arcs

    def _start(self, side: Side, x: Array) -> Array:
        centre = self._centres[side.body].state(self._spans(side, x)[0][0])
        start: Array = centre + self._problem.flybys(x)[0][:, side.body]
        return start

    def _spans(self, side: Side, x: Array) -> list[tuple[float, float]]:
        """In seconds after the body's date."""
        days = [
            self._problem.bodies(x)[DELAY, side.body],
            *np.subtract(side.dates, self._problem.dates[side.body]),
        ]
        return [*pairwise(float(each) * DAY for each in days)]

    def _times(
        self, side: Side, number: int, x: Array, route: FlownRoute, stride: int
    ) -> list[float]:
        """They stretch as periapsis moves."""
        if (route, stride) not in self._fractions:
            first, last = self._spans(side, self._laid_for)[number]
            self._fractions[route, stride] = (
                np.array(step_times(route, (first, last), stride)) - first
            ) / (last - first)
        first, last = self._spans(side, x)[number]
        return [*(first + (last - first) * self._fractions[route, stride][:-1]).tolist(), last]


def _kicked(state: Array, side: Side, number: int, x: Array) -> Array:
    """After the burn that ends a part of a side, if one does."""
    for burn in side.burns[number:][:1]:
        return np.concatenate([state[:3], state[3:] + side.sign * x[burn : burn + 3]])
    return state


def _misfits(of_sides: Array) -> Array:
    misfits: Array = of_sides[1::2] - of_sides[::2]
    return misfits
