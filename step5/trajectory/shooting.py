"""BALLISTIC: makes a tour one unpowered trajectory, by multiple shooting from its patched conics.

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
from ..common.state_rows import VELOCITY
from ..common.tour import Arc, Leg
from ..model.forces import choose_forces
from ..model.hosts import Centre
from ..model.motion import Equations, fly, start_variation, with_prefetch
from ..model.route import RoughRoute, step_times
from ..model.surroundings import central_gm, ephemeris_of
from ..numerics.integrator import present_slope, take_step
from ..numerics.vectors import Array, length, unit
from ..sky.bplane import Hyperbola, aimed_conic, axes, joining_conic, miss_vector
from ..sky.conic import Conic
from ..sky.constants import DAY
from ..sky.frames import ECLIPTIC_POLE, bplane_pole
from ..sky.spk import stamp_of
from ..system.errors import TRY_FIT, CaseError, EphemerisError, InputError
from .flyby_forces import hosts_on_tour, without_origin
from .patched_conics import solve_legs

# A flyby's unknowns: its excess velocity (km/s), B·R and B·T (km), and its delay (s).
_EXCESS, _AIM, _DELAY = slice(0, 3), slice(3, 5), 5
_DIFFERENCE_STEPS = (1e-6, 1e-6, 1e-6, 1e-2, 1e-2)  # of all but the delay

_PARTIALS_STRIDE = 4  # of the steps, until the gaps are small; then the partials are kept
_MOST_ITERATIONS = 15
_ROUGHLY_CLOSED, _CLOSED = 300.0, 1.0  # km
# A gap in velocity counts as the distance that it makes in four months.
_GAP_WEIGHTS = np.array([1.0, 1.0, 1.0, 1e7, 1e7, 1e7])
# One iteration changes a flyby by no more than these shares:
_LARGEST_SPEED_CHANGE = 0.3  # of its excess speed
_LARGEST_AIM_CHANGE = 0.5  # of its miss distance
_LARGEST_DELAY = 0.1  # of the shorter of its legs
_HOPELESS = 0.05  # of the radius: no tour is sought from a periapsis as deep as this
_DATE_DECIMALS = 6  # a tenth of a second, so that every machine finds the same dates


class Request(NamedTuple):
    """What the cases of one BALLISTIC tour have in common."""

    planets: tuple[str, ...]
    dates: tuple[float, ...]
    turns: tuple[int, ...]
    aim: tuple[float, float]  # B·R and B·T at the last planet, km
    pole: str  # of that B-plane
    is_entry: bool  # so that the last periapsis may be under the surface
    file: Hashable  # the ephemeris, as it now stands


def request_of(inputs: Inputs) -> Request:
    return Request(
        planets=inputs.tour,
        dates=inputs.dates,
        turns=inputs.turns,
        aim=(inputs.bdotr or 0.0, inputs.bdott or 0.0),
        pole=inputs.bplane_pole,
        is_entry=inputs.arrival == "ENTRY",
        file=stamp_of(ephemeris_of(inputs).file),
    )


def solve_tour(cases: Sequence[Inputs]) -> tuple[list[Leg], list[Arc]]:
    """Return the legs and arcs of the cases' one tour. Raise InputError if it does not close."""
    solution = _solve(request_of(cases[0]), hosts_on_tour(cases))
    if isinstance(solution, InputError):
        raise solution
    return solution


@lru_cache(8)
@np.errstate(all="ignore")
def _solve(request: Request, hosts: tuple[Inputs, ...]) -> tuple[list[Leg], list[Arc]] | InputError:
    """Solve a tour once for all its cases. A refusal is returned, so that it too is remembered."""
    try:
        return _Shooting(request, hosts).solve()
    except InputError as refusal:
        return refusal
    except CaseError as cause:
        return InputError(f"the BALLISTIC tour cannot be solved: {cause}{TRY_FIT}", "BALLISTIC")


def _conic(gm: float, flyby: Array) -> Conic:
    """Return the hyperbola of a flyby's unknowns, with periapsis at t = 0."""
    bdotr, bdott = flyby[_AIM]
    return aimed_conic(gm, flyby[_EXCESS], miss_vector(flyby[_EXCESS], bdotr, bdott, ECLIPTIC_POLE))


class _HalfLeg:
    """The flight from a periapsis to a fixed date, on steps that stretch as the periapsis moves."""

    def __init__(self, host: Inputs, conic: Conic, end_date: float) -> None:
        self._host, self._forces, self._gm = host, choose_forces(host), central_gm(host)
        self._end = (end_date - host.encounter) * DAY
        self._centre_at_end = Centre(host).state(self._end)
        self._route = RoughRoute(host, conic, [self._end])
        self._fractions = {  # of the way, at each step
            stride: np.array(step_times(self._route, (0.0, self._end), stride)) / self._end
            for stride in (1, _PARTIALS_STRIDE)
        }

    def end_state(self, flyby: Array) -> Array:
        """Fly from a flyby's unknowns, and return the heliocentric state (6,) at the end."""
        self._flown_times = self._times(flyby, 1)
        self._flown_nodes = fly(self._forces, self._periapsis(flyby), self._flown_times.tolist())
        reached: Array = self._centre_at_end + self._flown_nodes[-1, 0]
        return reached

    def end_state_and_partials(self, flyby: Array) -> tuple[Array, Array]:
        """Do the same in long steps, and also return the partials (6, 6) by the unknowns."""
        times = self._times(flyby, _PARTIALS_STRIDE).tolist()
        integration = start_variation(times[0], self._periapsis(flyby)[:, None])
        variation = Equations(self._forces).variation
        by_delay = -present_slope(integration, variation)[:, 0]  # then the state is an earlier one
        for time in with_prefetch(self._forces, times, middles=True):
            take_step(integration, variation, time)
        by_shape = []
        for unknown, step in enumerate(_DIFFERENCE_STEPS):
            change = step * np.eye(6)[unknown]
            difference = self._periapsis(flyby + change) - self._periapsis(flyby - change)
            by_shape.append(difference / (2 * step))
        state, phi = integration.y[:, 0, 0], integration.y[:, 1:, 0]
        return self._centre_at_end + state, phi @ np.column_stack([*by_shape, by_delay])

    def arc(self, date: float) -> Arc:
        """Return the last flight, with times that count from the date which the flyby now has."""
        rough = self._route.arc
        longest = np.interp(self._fractions[1] * self._end, rough.times, rough.longest)
        times = self._flown_times - (date - self._host.encounter) * DAY
        rising = self._flown_times.argsort()
        host = replace(self._host, encounter=date)
        return Arc(host, times[rising], self._flown_nodes[rising], longest[rising])

    def _periapsis(self, flyby: Array) -> Array:
        return _conic(self._gm, flyby).state(0.0)

    def _times(self, flyby: Array, stride: int) -> Array:
        times: Array = flyby[_DELAY] + (self._end - flyby[_DELAY]) * self._fractions[stride]
        return times


class _Shooting:
    """One tour's unknowns and gaps. Each array has a row for each leg, and the flyby at its end."""

    def __init__(self, request: Request, hosts: tuple[Inputs, ...]) -> None:
        self._request, self._hosts = request, hosts
        self._ephemeris = ephemeris_of(hosts[0])
        self._gms = [central_gm(host) for host in hosts]
        planets, dates = request.planets, request.dates

        # Start from the patched conics.
        self._patched = solve_legs(self._ephemeris, planets, dates, request.turns)
        conics = self._patched_flybys()
        self._require_clearance(conics, _HOPELESS)
        self._flybys = np.zeros((len(hosts), 6))
        for number, conic in enumerate(conics):
            hyperbola = Hyperbola(self._gms[number], conic.state(0.0), ECLIPTIC_POLE)
            self._flybys[number, _EXCESS] = self._patched[number].incoming
            self._flybys[number, _AIM] = hyperbola.target(0.0)[:2]

        # The first leg is flown back all the way to its planet, and the others meet halfway.
        match_dates = [dates[0], *((first + last) / 2 for first, last in pairwise(dates[1:]))]
        first_host = without_origin(hosts[0], planets[0])
        self._backward = [*map(_HalfLeg, (first_host, *hosts[1:]), conics, match_dates)]
        self._forward = [*map(_HalfLeg, hosts, conics, match_dates[1:])]
        self._origin = self._ephemeris.path(planets[0], dates[0]).state(0.0)
        self._gaps = np.zeros((len(hosts), 6))
        self._partials = np.zeros((len(hosts), 6, len(hosts), 6))

    def solve(self) -> tuple[list[Leg], list[Arc]]:
        """Close the gaps, and return the tour's legs and arcs."""
        try:
            self._close(_ROUGHLY_CLOSED, self._measure_gaps_and_partials)
            self._close(_CLOSED, self._measure_gaps)
        except (np.linalg.LinAlgError, ArithmeticError, ValueError, EphemerisError):
            raise self._refusal() from None
        request, conics = self._request, [*map(_conic, self._gms, self._flybys)]
        self._require_clearance(conics, 1.0)
        dates = (request.dates[1:] + self._flybys[:, _DELAY] / DAY).round(_DATE_DECIMALS).tolist()
        legs = solve_legs(
            self._ephemeris, request.planets, (request.dates[0], *dates), request.turns
        )

        outgoing: Array = self._gaps[0, VELOCITY].copy()  # the launch's excess velocity
        arcs = []
        for number, (conic, date) in enumerate(zip(conics, dates, strict=True)):
            incoming = self._flybys[number, _EXCESS].copy()
            legs[number] = legs[number]._replace(outgoing=outgoing, incoming=incoming, flyby=conic)
            hyperbola = Hyperbola(self._gms[number], conic.state(0.0), ECLIPTIC_POLE)
            outgoing = hyperbola.departure_velocity
            arcs.append(self._backward[number].arc(date))
            if number < len(self._forward):
                arcs.append(self._forward[number].arc(date))
        return legs, arcs

    def _patched_flybys(self) -> list[Conic]:
        conics = []
        for gm, (arriving, leaving) in zip(self._gms, pairwise(self._patched), strict=False):
            conics.append(joining_conic(gm, arriving.incoming, leaving.outgoing))
        arrival = self._patched[-1].incoming
        return [*conics, aimed_conic(self._gms[-1], arrival, self._last_miss(arrival))]

    def _measure_gaps_and_partials(self) -> None:
        for leg, flyby in enumerate(self._flybys):
            from_end, partials = self._backward[leg].end_state_and_partials(flyby)
            self._partials[leg, :, leg] = partials
            from_start = self._origin
            if leg:
                flyby_before = self._flybys[leg - 1]
                from_start, partials = self._forward[leg - 1].end_state_and_partials(flyby_before)
                self._partials[leg, :, leg - 1] = -partials
            self._gaps[leg] = from_end - from_start

    def _measure_gaps(self) -> None:
        self._gaps[...] = [*map(_HalfLeg.end_state, self._backward, self._flybys)]
        self._gaps -= [self._origin, *map(_HalfLeg.end_state, self._forward, self._flybys)]

    def _close(self, tolerance: float, measure: Callable[[], None]) -> None:
        """Take Newton's steps until every gap is within a tolerance (km), or raise InputError."""
        for _ in range(_MOST_ITERATIONS):
            measure()
            if self._gap_sizes().max() < tolerance:
                return
            change = self._newton_step()
            if not np.isfinite(change).all():
                break
            self._flybys += self._shortened(change)
            # The last aim point is given in the deck's B-plane, which turns with the asymptote.
            last = self._flybys[-1]
            r_and_t = np.array(axes(unit(last[_EXCESS]), ECLIPTIC_POLE))
            last[_AIM] = r_and_t @ self._last_miss(last[_EXCESS])
        raise self._refusal()

    def _newton_step(self) -> Array:
        count = self._gaps.size
        equations = np.r_[0:3, 6:count]  # the first leg may leave with any velocity
        unknowns = np.arange(count - 3)  # the last aim point and date stay
        weights = np.tile(_GAP_WEIGHTS, len(self._gaps))[equations]
        partials = self._partials.reshape(count, count)[np.ix_(equations, unknowns)]
        change = np.zeros_like(self._flybys)
        change.flat[unknowns] = np.linalg.solve(
            partials * weights[:, None], -self._gaps.flat[equations] * weights
        )
        return change

    def _shortened(self, change: Array) -> Array:
        """Scale a change of the unknowns down until no flyby changes by more than it may."""
        flybys, durations = self._flybys, np.diff(self._request.dates) * DAY
        shorter_legs = np.minimum(durations[:-1], durations[1:])
        excesses = (
            length(change[:, _EXCESS].T) / length(flybys[:, _EXCESS].T) / _LARGEST_SPEED_CHANGE,
            length(change[:, _AIM].T) / length(flybys[:, _AIM].T) / _LARGEST_AIM_CHANGE,
            np.abs(change[:-1, _DELAY]) / shorter_legs / _LARGEST_DELAY,
        )
        shortened: Array = change / np.concatenate([[1.0], *excesses]).max()
        return shortened

    def _gap_sizes(self) -> Array:
        """Return the size (km) of each leg's gap. The first leg's is in position alone."""
        weighted = self._gaps * _GAP_WEIGHTS
        weighted[0, VELOCITY] = 0.0
        return length(weighted.T)

    def _last_miss(self, excess_velocity: Array) -> Array:
        """Return the B vector of the aim point at the last planet."""
        pole = bplane_pole(self._request.pole, self._hosts[-1].pole)
        return miss_vector(excess_velocity, *self._request.aim, pole)

    def _refusal(self) -> InputError:
        """Name the leg with the widest gap, and the flyby that the patched conics match worst."""
        leg = self._patched[int(np.nan_to_num(self._gap_sizes(), nan=np.inf).argmax())]
        mismatches = [
            (abs(float(length(leaving.outgoing) - length(arriving.incoming))), arriving.destination)
            for arriving, leaving in pairwise(self._patched)
        ]
        cause = "no unpowered trajectory was found near these DATES"
        if mismatches:
            speed, planet = max(mismatches)
            cause += (
                f"; on the patched conics the excess speeds at {planet} differ by {speed:.2f} km/s"
            )
        return InputError(
            f"the BALLISTIC tour does not close on the leg from {leg.origin} to {leg.destination}: "
            f"{cause}{TRY_FIT}",
            *("BALLISTIC", "DATES"),
        )

    def _require_clearance(self, conics: list[Conic], share: float) -> None:
        """Raise InputError if a periapsis is under this share of its planet's radius."""
        for host, conic, leg in zip(self._hosts, conics, self._patched, strict=True):
            is_entry = self._request.is_entry and host is self._hosts[-1]
            if not conic.periapsis > (_HOPELESS if is_entry else share) * host.radius:
                raise InputError(
                    f"the BALLISTIC tour passes {host.radius - conic.periapsis:.0f} km below the "
                    f"surface of {host.planet}, at the end of the leg from {leg.origin}{TRY_FIT}",
                    *("BALLISTIC", "DATES"),
                )
