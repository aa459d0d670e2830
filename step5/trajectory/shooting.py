"""Makes a tour one unpowered trajectory, by multiple shooting from its patched conics.

The unknowns are each flyby's osculating excess velocity, aim point and date; the last flyby's aim
point and date stay. From each periapsis an arc is flown back and another on, about that planet and
under the forces of its cases. They must meet halfway, and the first must end at the first planet.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..common.inputs import Inputs
from ..common.tour import Arc, Leg
from ..model.forces import choose_forces
from ..model.hosts import Centre
from ..model.motion import Equations, announced, fly, start_variation
from ..model.route import ScoutedRoute, step_times
from ..model.setting import central_gm, ephemeris_of
from ..numerics.integrator import present_slope, take_step
from ..numerics.vectors import Array, length, unit
from ..sky.bplane import Hyperbola, aimed_conic, axes, miss_vector
from ..sky.conic import Conic
from ..sky.constants import DAY
from ..sky.frames import bplane_pole
from ..sky.spk import stamp_of
from ..system.errors import TRY_FIT, CaseError, EphemerisError, InputError
from .flyby_forces import hosts_on_tour, without_origin
from .patched_conics import joining_conic, solve_legs

_ROUGH_STRIDE = 4  # of the steps, until the gaps are small; then the partials are kept
_MOST_ITERATIONS = 15
_ROUGHLY_CLOSED, _CLOSED = 300.0, 1.0  # km
_LEVER = 1e7  # s: a gap in velocity counts as the distance that it makes in this time
_LONGEST_MOVE = 0.1  # of the shorter leg, for a date in one iteration
_HOPELESS = 0.05  # of the radius: no tour is sought from a periapsis as deep as this
_DATE_DECIMALS = 6  # a tenth of a second, so that every machine finds the same dates
_ECLIPTIC_POLE = np.array([0.0, 0.0, 1.0])
_WEIGHTS = np.array([1.0] * 3 + [_LEVER] * 3)


class Plan(NamedTuple):
    """What the cases of one BALLISTIC tour have in common."""

    planets: tuple[str, ...]
    dates: tuple[float, ...]
    turns: tuple[int, ...]
    aim: tuple[float, float]  # B·R and B·T at the last planet, km
    pole: str  # of that B-plane
    is_entry: bool  # so that the last periapsis may be under the surface
    file: Hashable  # the ephemeris, as it now stands


def plan_of(inputs: Inputs) -> Plan:
    version, aim = stamp_of(ephemeris_of(inputs).file), (inputs.bdotr or 0.0, inputs.bdott or 0.0)
    ending = aim, inputs.bplane_pole, inputs.arrival == "ENTRY"
    return Plan(inputs.tour, inputs.dates, inputs.turns, *ending, version)


def solve_tour(cases: Sequence[Inputs]) -> tuple[list[Leg], list[Arc]]:
    """For cases of one plan, each at its date in DATES. Raises InputError if it does not close."""
    solution = _solve(plan_of(cases[0]), hosts_on_tour(cases))
    if isinstance(solution, InputError):
        raise solution
    return solution


@lru_cache(8)
@np.errstate(all="ignore")
def _solve(plan: Plan, hosts: tuple[Inputs, ...]) -> tuple[list[Leg], list[Arc]] | InputError:
    """A refusal is returned, so that it too is remembered."""
    try:
        return _Shooting(plan, hosts).solve()
    except InputError as refusal:
        return refusal
    except CaseError as cause:
        return InputError(f"the BALLISTIC tour cannot be solved: {cause}{TRY_FIT}", "BALLISTIC")


class _Shot:
    """From a periapsis to a fixed date, on steps that stretch as the periapsis moves."""

    def __init__(self, host: Inputs, conic: Conic, end_date: float) -> None:
        self._host, self._forces, self._gm = host, choose_forces(host), central_gm(host)
        self._end = (end_date - host.encounter) * DAY
        self._centre = Centre(host).state(self._end)
        self._route = ScoutedRoute(host, conic, [self._end])
        self._fractions = {
            stride: np.array(step_times(self._route, (0.0, self._end), stride)) / self._end
            for stride in (1, _ROUGH_STRIDE)
        }

    def reach(self, flyby: Array) -> Array:
        """The heliocentric state at the end, for the unknowns of a flyby."""
        times = self._times(flyby, 1)
        self._flown = times, fly(self._forces, self._periapsis(flyby), times.tolist())
        reached: Array = self._centre + self._flown[1][-1, 0]
        return reached

    def reach_roughly(self, flyby: Array) -> tuple[Array, Array]:
        """The same, and its partials (6, 6) by the unknowns."""
        times = self._times(flyby, _ROUGH_STRIDE).tolist()
        integration = start_variation(times[0], self._periapsis(flyby)[:, None])
        variation = Equations(self._forces).variation
        by_delay = -present_slope(integration, variation)[:, 0]  # then the state is an earlier one
        for time in announced(self._forces, times, middles=True):
            take_step(integration, variation, time)
        by_shape = [
            (self._periapsis(flyby + each) - self._periapsis(flyby - each)) / (2 * each.sum())
            for each in np.diag([1e-6] * 3 + [1e-2] * 2 + [0.0])[:5]
        ]
        y = integration.y[:, :, 0]
        return self._centre + y[:, 0], y[:, 1:] @ np.column_stack([*by_shape, by_delay])

    def arc(self, date: float) -> Arc:
        """The last flight, with its times counted from the date that the flyby has moved to."""
        (times, nodes), scouted = self._flown, self._route.arc
        longest = np.interp(self._fractions[1] * self._end, scouted.times, scouted.longest)
        order, moved = times.argsort(), (date - self._host.encounter) * DAY
        host = replace(self._host, encounter=date)
        return Arc(host, times[order] - moved, nodes[order], longest[order])

    def _periapsis(self, flyby: Array) -> Array:
        return _conic(self._gm, flyby).state(0.0)

    def _times(self, flyby: Array, stride: int) -> Array:
        times: Array = flyby[5] + (self._end - flyby[5]) * self._fractions[stride]
        return times


def _conic(gm: float, flyby: Array) -> Conic:
    """For the unknowns: the excess velocity, B·R and B·T, and seconds of delay."""
    return aimed_conic(gm, flyby[:3], miss_vector(flyby[:3], flyby[3], flyby[4], _ECLIPTIC_POLE))


def _cut_short(change: Array, flybys: Array, durations: Array) -> Array:
    """As much of a change in the unknowns (flybys, 6) as makes no leap.

    `durations` are those of the legs, s.
    """
    leaps = (
        length(change[:, :3].T) / length(flybys[:, :3].T) / 0.3,
        length(change[:, 3:5].T) / length(flybys[:, 3:5].T) / 0.5,
        np.abs(change[:-1, 5]) / np.minimum(durations[:-1], durations[1:]) / _LONGEST_MOVE,
    )
    shortened: Array = change / np.concatenate([[1.0], *leaps]).max()
    return shortened


class _Shooting:
    def __init__(self, plan: Plan, hosts: tuple[Inputs, ...]) -> None:
        self._plan, self._hosts, self._ephemeris = plan, hosts, ephemeris_of(hosts[0])
        self._gms, count, dates = [central_gm(host) for host in hosts], len(hosts), plan.dates
        self._patched = legs = solve_legs(self._ephemeris, plan.planets, dates, plan.turns)
        turns = zip(self._gms, legs, legs[1:], strict=False)
        conics = [joining_conic(gm, before.incoming, after.outgoing) for gm, before, after in turns]
        arrival = legs[-1].incoming
        conics.append(aimed_conic(self._gms[-1], arrival, self._last_miss(arrival)))
        self._require_clearance(conics, _HOPELESS)
        self._flybys = np.zeros((count, 6))
        for row, gm, conic, leg in zip(self._flybys, self._gms, conics, legs, strict=True):
            row[:3] = leg.incoming
            row[3:5] = Hyperbola(gm, conic.state(0.0), _ECLIPTIC_POLE).target(0.0)[:2]
        meetings = [dates[0], *((a + b) / 2 for a, b in pairwise(dates[1:]))]
        first = without_origin(hosts[0], plan.planets[0])
        self._back = [*map(_Shot, (first, *hosts[1:]), conics, meetings)]
        self._on = [*map(_Shot, hosts, conics, meetings[1:])]
        self._origin = self._ephemeris.path(plan.planets[0], dates[0]).state(0.0)
        self._gaps, self._partials = np.zeros((count, 6)), np.zeros((count, 6, count, 6))

    def solve(self) -> tuple[list[Leg], list[Arc]]:
        try:
            self._close(_ROUGHLY_CLOSED, self._measure_roughly)
            self._close(_CLOSED, self._measure)
        except (np.linalg.LinAlgError, ArithmeticError, ValueError, EphemerisError):
            raise self._refusal() from None
        plan, conics = self._plan, [*map(_conic, self._gms, self._flybys)]
        self._require_clearance(conics, 1.0)
        dates = (plan.dates[1:] + self._flybys[:, 5] / DAY).round(_DATE_DECIMALS).tolist()
        legs = solve_legs(self._ephemeris, plan.planets, (plan.dates[0], *dates), plan.turns)
        leaving: Array = self._gaps[0, 3:].copy()
        arcs = []
        for number, (conic, date) in enumerate(zip(conics, dates, strict=True)):
            incoming = self._flybys[number, :3].copy()
            legs[number] = replace(legs[number], outgoing=leaving, incoming=incoming, flyby=conic)
            hyperbola = Hyperbola(self._gms[number], conic.state(0.0), _ECLIPTIC_POLE)
            leaving = hyperbola.departure_velocity
            arcs += [shot.arc(date) for shot in (self._back[number], *self._on[number:][:1])]
        return legs, arcs

    def _measure_roughly(self) -> None:
        for number, flyby in enumerate(self._flybys):
            end, self._partials[number, :, number] = self._back[number].reach_roughly(flyby)
            other = self._origin
            if number:
                other, partials = self._on[number - 1].reach_roughly(self._flybys[number - 1])
                self._partials[number, :, number - 1] = -partials
            self._gaps[number] = end - other

    def _measure(self) -> None:
        self._gaps[...] = [*map(_Shot.reach, self._back, self._flybys)]
        self._gaps -= [self._origin, *map(_Shot.reach, self._on, self._flybys)]

    def _close(self, tolerance: float, measure: Callable[[], None]) -> None:
        """Newton's method, with steps cut short where they would leap."""
        count, durations = self._gaps.size, np.diff(self._plan.dates) * DAY
        equations, unknowns = np.r_[0:3, 6:count], np.arange(count - 3)
        weights = np.tile(_WEIGHTS, len(self._gaps))[equations]
        for _ in range(_MOST_ITERATIONS):
            measure()
            if self._misses().max() < tolerance:
                return
            partials = self._partials.reshape(count, count)[np.ix_(equations, unknowns)]
            change = np.zeros_like(self._flybys)
            change.flat[unknowns] = np.linalg.solve(
                partials * weights[:, None], -self._gaps.flat[equations] * weights
            )
            if not np.isfinite(change).all():
                break
            self._flybys += _cut_short(change, self._flybys, durations)
            last = self._flybys[-1]
            last[3:5] = np.array(axes(unit(last[:3]), _ECLIPTIC_POLE)) @ self._last_miss(last[:3])
        raise self._refusal()

    def _refusal(self) -> InputError:
        leg = self._patched[int(np.nan_to_num(self._misses(), nan=np.inf).argmax())]
        mismatches = [
            (abs(float(length(b.outgoing) - length(a.incoming))), a.destination)
            for a, b in pairwise(self._patched)
        ]
        cause = "".join(
            f"; on the patched conics the excess speeds at {planet} differ by {speed:.2f} km/s"
            for speed, planet in sorted(mismatches)[-1:]
        )
        return InputError(
            f"the BALLISTIC tour does not close on the leg from {leg.origin} to {leg.destination}: "
            f"no unpowered trajectory was found near these DATES{cause}{TRY_FIT}",
            *("BALLISTIC", "DATES"),
        )

    def _misses(self) -> Array:
        """Of each leg, km. The first may leave with any velocity."""
        weighted = self._gaps * _WEIGHTS
        weighted[0, 3:] = 0.0
        return length(weighted.T)

    def _last_miss(self, excess_velocity: Array) -> Array:
        pole = bplane_pole(self._plan.pole, self._hosts[-1].pole)
        return miss_vector(excess_velocity, *self._plan.aim, pole)

    def _require_clearance(self, conics: list[Conic], fraction: float) -> None:
        for host, conic, leg in zip(self._hosts, conics, self._patched, strict=True):
            is_entry = self._plan.is_entry and host is self._hosts[-1]
            if not conic.periapsis > (_HOPELESS if is_entry else fraction) * host.radius:
                raise InputError(
                    f"the BALLISTIC tour passes {host.radius - conic.periapsis:.0f} km below the "
                    f"surface of {host.planet}, at the end of the leg from {leg.origin}{TRY_FIT}",
                    *("BALLISTIC", "DATES"),
                )
