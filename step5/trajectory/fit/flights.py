"""Integrates the legs of a fitted tour about the Sun, with every planet and the Moon pulling."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...common.inputs import Inputs
from ...common.tour import Arc
from ...model.forces import (
    ByError,
    Expansion,
    Field,
    Force,
    PlanetPull,
    Real,
    ThirdBodies,
    Triple,
    choose_forces,
    minus,
)
from ...model.hosts import Centre
from ...model.motion import Equations, fly, start_variation, with_prefetch
from ...model.route import FlownRoute, integrate_arc_under, step_times
from ...model.surroundings import ephemeris_of, pulling_bodies
from ...numerics.integrator import take_step
from ...numerics.least_norms import partials_of
from ...numerics.vectors import Array, length
from ...sky.conic import Conic
from ...sky.constants import DAY, GM_SUN
from .problem import DELAY, RADIUS, VELOCITY, HalfLeg, Problem, mismatches_of

_PARTIALS_STRIDE = 5  # of the steps that give the partials
_LAYOUT_STRIDE = 10  # of the first flight, which only finds how long the steps may be
_FAST_FLYBY = 2.0  # an eccentricity that asks for no shorter steps about the Sun
_LONGEST_TIMESCALE = 400 * DAY  # the inner planets shake the Sun
_STRONGEST_PULL = 0.3  # km/s², at a periapsis that can be flown from in the Sun's coordinates
# The steps are laid out anew if an excess velocity (km/s), or another unknown, changes by more.
_NEAR_SPEED, _NEAR_OTHERWISE = 0.3, 0.2


class _Planets(ThirdBodies):
    """The planets' pull on a flight about the Sun. Only passing one asks for short steps."""

    def timescale(self, time: float, motion: Array) -> float:
        apart = (self.paths.states(time)[1:] - motion).T
        return min(float((length(apart[:3]) / length(apart[3:])).min()), _LONGEST_TIMESCALE)


@dataclass(eq=False)
class _AtBody(Force):
    """A force that acts about one body, on a flight about the Sun: J2, or the pull of a BODY."""

    force: Force
    centre: Centre

    def at(self, time: float, state: Sequence[Real]) -> list[Field]:
        place = self.centre.state(time)[:3].tolist()
        ((own_acceleration, own_expansion),) = self.force.at(time, state)

        def acceleration(r: Triple) -> Triple:
            return own_acceleration(minus(r, place))

        def expansion(r: Triple, by_error: ByError) -> Expansion:
            return own_expansion(minus(r, place), by_error)

        return [(acceleration, expansion)]

    def timescale(self, time: float, motion: Array) -> float:
        return self.force.timescale(time, motion - self.centre.state(time))


def _forces(hosts: Sequence[Inputs], body: int) -> tuple[Force, ...]:
    """Return the forces on the half-legs from one body, whose date their times count from."""
    host = hosts[body]
    gms = pulling_bodies(replace(host, planet="SUN", bodies=(*host.bodies, "ALL")))
    # The bodies at both ends of those legs have the GM that their cases set, and this one's wins.
    for each in (*hosts[max(body - 1, 0) : body + 2], host):
        if each.planet != "BODY":
            gms[each.planet] = each.gm
    paths = ephemeris_of(host).paths(("SUN", *gms), host.encounter)
    planets = _Planets([*gms.values()], paths, mean_motion=0.0, place_row=None, as_reported=False)

    central, *oblateness = choose_forces(replace(host, sun_pull=False, bodies=()))
    own = oblateness
    if host.planet == "BODY" and host.gm:  # which is not among the planets
        own = [central, *oblateness]
    return (PlanetPull(GM_SUN, None), planets, *(_AtBody(each, Centre(host)) for each in own))


class Flights:
    """Flies every half-leg of a tour, on steps that are laid out once and then kept.

    A half-leg is flown as one coast, or as several with a burn between each and the next.
    """

    def __init__(self, problem: Problem, x: Array) -> None:
        """Lay out the steps for the unknowns x."""
        self._problem, self._laid_out_for = problem, x
        self._centres = [Centre(host) for host in problem.hosts]
        self._forces = [_forces(problem.hosts, body) for body in range(len(problem.hosts))]
        self._routes = [self._rough_routes(half, x) for half in problem.half_legs]
        self._fractions: dict[tuple[FlownRoute, int], Array] = {}  # of a coast, at each step

    def steps_suit(self, x: Array) -> bool:
        """Tell whether the unknowns are still near those that the steps were laid out for."""
        change = np.abs(self._problem.of_bodies(x - self._laid_out_for))
        is_far = change[VELOCITY].max() > _NEAR_SPEED or change[RADIUS:].max() > _NEAR_OTHERWISE
        return not is_far

    def roughly(self, x: Array) -> tuple[Array, Array]:
        """Fly in long steps. Return the mismatches (6, legs), and their partials (6, legs, n)."""
        starts_partials = self._periapsis_partials(x)
        ends, ends_partials = [], []
        for half, routes in zip(self._problem.half_legs, self._routes, strict=True):
            state, partials = self._start(half, x), starts_partials[half.body]
            for number, route in enumerate(routes):
                times = self._times(half, number, x, route, _PARTIALS_STRIDE)
                state, phi = _fly_with_transition(self._forces[half.body], state, times)
                partials = phi @ partials
                if number < len(half.burns):
                    state = _after_burn(state, half, number, x)
                    partials[3:, half.burns[number]] += half.sign * np.eye(3)
            ends.append(state)
            ends_partials.append(partials)
        return mismatches_of(np.stack(ends, axis=1)), mismatches_of(np.stack(ends_partials, axis=1))

    def exactly(self, x: Array) -> tuple[Array, list[list[Arc]]]:
        """Fly in short steps. Return the mismatches, and each half-leg's arcs about the Sun."""
        ends, arcs = [], []
        for half, routes in zip(self._problem.half_legs, self._routes, strict=True):
            state, own_arcs = self._start(half, x), []
            rising = slice(None, None, half.sign)
            for number, route in enumerate(routes):
                times = self._times(half, number, x, route, 1)
                laid_out = self._times(half, number, self._laid_out_for, route, 1)
                buried = 0 if number else self._steps_underground(half, laid_out)
                nodes = self._fly_coast(half, x, state, times, buried)
                longest = np.interp(laid_out, route.arc.times, route.arc.longest)
                own_arcs.append(
                    Arc(route.arc.host, np.array(times)[rising], nodes[rising], longest[rising])
                )
                state = nodes[-1, 0]
                if number < len(half.burns):
                    state = _after_burn(state, half, number, x)
            ends.append(state)
            arcs.append(own_arcs)
        return mismatches_of(np.stack(ends, axis=1)), arcs

    def _steps_underground(self, half: HalfLeg, times: list[float]) -> int:
        """Count the steps from a very deep periapsis to the surface, or return 0 for any other."""
        conic, host = self._hyperbola(half, self._laid_out_for), self._problem.hosts[half.body]
        is_deep = conic and host.gm / conic.periapsis**2 > _STRONGEST_PULL and not host.j2
        if not (conic and is_deep):
            return 0
        surface = conic.time_from_periapsis(host.radius)
        return sum(abs(time - times[0]) < surface for time in times[:-2])

    def _fly_coast(
        self, half: HalfLeg, x: Array, state: Array, times: list[float], buried: int
    ) -> Array:
        """Return a coast's nodes. After its `buried` steps it starts again from the hyperbola.

        Near the centre, the rounding of a place about the Sun would change the flight's energy.
        """
        forces, conic = self._forces[half.body], self._hyperbola(half, x) if buried else None
        if not conic:
            return fly(forces, state, times)
        surfacing = times[buried]
        there = self._centres[half.body].state(surfacing) + conic.state(surfacing - times[0])
        deep = fly(forces, state, times[: buried + 1])[:-1]
        return np.concatenate([deep, fly(forces, there, times[buried:])])

    def _hyperbola(self, half: HalfLeg, x: Array) -> Conic | None:
        """Return the hyperbola that a half-leg starts on, if its periapsis is underground."""
        host, periapsis = self._problem.hosts[half.body], self._problem.flybys(x).periapsis
        is_underground = host.gm and length(periapsis[:3, half.body]) < host.radius
        return Conic.from_state(host.gm, periapsis[:, half.body]) if is_underground else None

    def _rough_routes(self, half: HalfLeg, x: Array) -> list[FlownRoute]:
        """Fly each coast of a half-leg in very long steps, to learn how long its steps may be."""
        forces, host = self._forces[half.body], self._problem.hosts[half.body]
        state, routes = self._start(half, x), []
        for number, (first, last) in enumerate(self._coasts(half, x)):
            arc = integrate_arc_under(forces, host, first, state, last, _LAYOUT_STRIDE, _FAST_FLYBY)
            routes.append(FlownRoute(arc))
            state = arc.nodes[-1, 0] if half.sign > 0 else arc.nodes[0, 0]
            if number < len(half.burns):
                state = _after_burn(state, half, number, x)
        return routes

    def _periapsis_partials(self, x: Array) -> Array:
        """Return the partials (bodies, 6, n) of the state that each body's half-legs start from."""
        problem = self._problem

        def flattened(x: Array) -> Array:
            return problem.flybys(x).periapsis.swapaxes(0, 1).reshape(-1, *x.shape[1:])

        partials = partials_of(flattened, x[:, None], np.ones(len(x), dtype=bool))
        partials = partials.reshape(len(problem.hosts), 6, len(x))
        # If periapsis is later, the state at the old time is an earlier one on the hyperbola.
        for body, periapsis in enumerate(problem.flybys(x).periapsis.T):
            r, v = np.split(periapsis, 2)
            fall = -problem.gms[body] * r / length(r) ** 3
            partials[body, :, 6 * body + DELAY] = -DAY * np.r_[v, fall]
        return partials

    def _start(self, half: HalfLeg, x: Array) -> Array:
        """Return the heliocentric state (6,) at the periapsis that a half-leg starts from."""
        periapsis_time, _ = self._coasts(half, x)[0]
        centre = self._centres[half.body].state(periapsis_time)
        start: Array = centre + self._problem.flybys(x).periapsis[:, half.body]
        return start

    def _coasts(self, half: HalfLeg, x: Array) -> list[tuple[float, float]]:
        """Return the first and last time of each coast, in seconds after the body's date."""
        delay = self._problem.of_bodies(x)[DELAY, half.body]
        days = [delay, *np.subtract(half.dates, self._problem.dates[half.body])]
        return [*pairwise(float(each) * DAY for each in days)]

    def _times(
        self, half: HalfLeg, number: int, x: Array, route: FlownRoute, stride: int
    ) -> list[float]:
        """Return the times of one coast's steps, which stretch as periapsis moves."""
        if (route, stride) not in self._fractions:
            first, last = self._coasts(half, self._laid_out_for)[number]
            laid_out = np.array(step_times(route, (first, last), stride))
            self._fractions[route, stride] = (laid_out - first) / (last - first)
        first, last = self._coasts(half, x)[number]
        times = first + (last - first) * self._fractions[route, stride]
        return [*times[:-1].tolist(), last]


def _fly_with_transition(
    forces: tuple[Force, ...], state: Array, times: list[float]
) -> tuple[Array, Array]:
    """Fly a state (6,) through `times`, and return the last state and Φ (6, 6)."""
    flight, variation = start_variation(times[0], state[:, None]), Equations(forces).variation
    for time in with_prefetch(forces, times, middles=True):
        take_step(flight, variation, time)
    return flight.y[:, 0, 0], flight.y[:, 1:, 0]


def _after_burn(state: Array, half: HalfLeg, number: int, x: Array) -> Array:
    """Return a state (6,) on the other side of one of a half-leg's burns."""
    return np.concatenate([state[:3], state[3:] + half.sign * x[half.burns[number]]])
