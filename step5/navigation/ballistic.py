"""Makes a tour one unpowered trajectory, by multiple shooting from its patched conics.

The unknowns are each flyby's osculating excess velocity, aim point and date; the last flyby's aim
point and date stay. From each periapsis an arc is flown back and another on, about that planet and
under the forces of its cases. They must meet halfway, and the first must end at the first planet.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ..common.inputs import VARIABLES, Inputs
from ..common.state_rows import MOTION
from ..model.error_sources import StateLayout
from ..model.forces import choose_forces
from ..model.motion import Equations, augment, carry, start_variation
from ..model.route import FlownRoute, step_times
from ..model.setting import ephemeris_of, own_gm, pulling_bodies
from ..numerics.integrator import take_step
from ..numerics.vectors import Array, length, unit
from ..sky.bodies import PLANETS
from ..sky.bplane import Hyperbola, aimed_conic, axes, miss_vector
from ..sky.conic import Conic
from ..sky.constants import DAY
from ..sky.frames import bplane_pole
from ..sky.tour import Leg, joining_conic, solve_legs
from ..system.errors import InputError

_ROUGH_STRIDE = 4  # of the steps, until the gaps are small; then the partials are kept
_MOST_ITERATIONS = 15
_ROUGHLY_CLOSED, _CLOSED = 300.0, 1.0  # km
_LEVER = 1e7  # s: a gap in velocity counts as the distance that it makes in this time
_LONGEST_MOVE = 0.1  # of the shorter leg, for a date in one iteration
_HOPELESS = 0.05  # of the radius: no tour is sought from a periapsis as deep as this
_DATE_DECIMALS = 6  # a tenth of a second, so that every machine finds the same dates
_ECLIPTIC_POLE = np.array([0.0, 0.0, 1.0])
_WEIGHTS = np.array([1.0] * 3 + [_LEVER] * 3)


def ballistic_legs(inputs: Inputs, roughly: bool = False) -> list[Leg]:
    """The legs with the solved dates and excess velocities. Raises InputError if there are none."""
    return _solve(_flyby_cases(inputs), roughly)


def _flyby_cases(inputs: Inputs) -> tuple[Inputs, ...]:
    """A case for each flyby that has only what all the tour's cases share."""
    kept = (
        "TOUR",
        "DATES",
        "TURNS",
        "BDOTR",
        "BDOTT",
        "BPLANE_POLE",
        "EPHEMERIS",
        "BODIES",
        "BALLISTIC",
    )
    shared = {
        name.lower(): inputs[name] if name in kept else each.default
        for name, each in VARIABLES.items()
    }
    shared |= {"p0": (0.0,) * 9, "s0": (0.0,) * 9, "folder": inputs.folder}
    cases = []
    for name, date in zip(inputs.tour[1:], inputs.dates[1:], strict=True):
        planet = PLANETS[name]
        own = {"planet": name, "encounter": date, "radius": planet.radius, "pole": planet.pole_deg}
        cases.append(Inputs(**shared | own | {"gm": own_gm(name)}))
    return tuple(cases)


class _Arc:
    """From a periapsis to a fixed date, on steps that stretch as the periapsis moves."""

    def __init__(self, case: Inputs, conic: Conic, end_date: float, without: str = "") -> None:
        pulling = tuple(name for name in pulling_bodies(case) if name not in without.split())
        self._case = case
        self._forces = choose_forces(replace(case, bodies=pulling, tour=()), StateLayout(case))
        self._end = (end_date - case.encounter) * DAY
        self._planet = ephemeris_of(case).path(case.planet, case.encounter).state(self._end)
        route = FlownRoute(self._forces, conic, 9, (self._end, 0.0))
        self._fractions = {
            stride: np.array(step_times(route, (0.0, self._end), stride)) / self._end
            for stride in (1, _ROUGH_STRIDE)
        }

    def reach(self, flyby: Array) -> Array:
        """The heliocentric state at the end, for the unknowns of a flyby."""
        start = augment(_periapsis(self._case.gm, flyby), 9)
        return self._planet + carry(self._forces, start, self._times(flyby, 1))

    def reach_roughly(self, flyby: Array) -> tuple[Array, Array]:
        """The same, and its partials (6, 6) by the unknowns."""
        first, *times = self._times(flyby, _ROUGH_STRIDE)
        start = augment(_periapsis(self._case.gm, flyby), 9)
        integration, equations = start_variation(first, start), Equations(self._forces, start)
        slope = np.empty((6, 1))
        equations.motion(first, start[MOTION], slope)
        for time in times:
            take_step(integration, equations.variation, time)
        nudges = np.diag([1e-6] * 3 + [1e-2] * 2 + [0.0])[:5]
        by_shape = [
            (_periapsis(self._case.gm, flyby + each) - _periapsis(self._case.gm, flyby - each))
            / (2 * each.sum())
            for each in nudges
        ]
        by_start = np.column_stack([*by_shape, -slope])  # a later periapsis is an earlier state
        return self._planet + integration.y[:, 0, 0], integration.y[:, 1:7, 0] @ by_start

    def _times(self, flyby: Array, stride: int) -> list[float]:
        times: list[float] = (flyby[5] + (self._end - flyby[5]) * self._fractions[stride]).tolist()
        return times


def _periapsis(gm: float, flyby: Array) -> Array:
    """The state (6,) for the unknowns: excess velocity, B·R and B·T, and seconds of delay."""
    return _conic(gm, flyby).state(0.0)


def _conic(gm: float, flyby: Array) -> Conic:
    return aimed_conic(gm, flyby[:3], miss_vector(flyby[:3], flyby[3], flyby[4], _ECLIPTIC_POLE))


@lru_cache(8)
@np.errstate(all="ignore")
def _solve(cases: tuple[Inputs, ...], roughly: bool) -> list[Leg]:
    shooting = _Shooting(cases)
    try:
        shooting.close(_ROUGHLY_CLOSED, shooting.rough_gaps)
        if not roughly:
            shooting.close(_CLOSED, shooting.gaps)
    except (np.linalg.LinAlgError, ArithmeticError, ValueError):
        raise shooting.refusal() from None
    return shooting.legs()


class _Shooting:
    def __init__(self, cases: tuple[Inputs, ...]) -> None:
        self._cases, tour = cases, cases[0]
        self._ephemeris, dates = ephemeris_of(tour), tour.dates
        self._patched = legs = solve_legs(self._ephemeris, tour.tour, dates, tour.turns)
        conics = [
            joining_conic(case.gm, a.incoming, b.outgoing)
            for case, (a, b) in zip(cases, pairwise(legs), strict=False)
        ]
        conics.append(
            aimed_conic(cases[-1].gm, legs[-1].incoming, self._last_miss(legs[-1].incoming))
        )
        self._flybys = np.zeros((len(cases), 6))
        for row, case, conic, leg in zip(self._flybys, cases, conics, legs, strict=True):
            _require_clearance(case, conic, leg, _HOPELESS)
            row[:3], row[3:5] = (
                leg.incoming,
                Hyperbola(case.gm, conic.state(0.0), _ECLIPTIC_POLE).target(0.0)[:2],
            )
        meetings = [dates[0], *((a + b) / 2 for a, b in pairwise(dates[1:]))]
        # The first arc ends at the centre of the first planet, which therefore cannot pull on it.
        origin = tour.tour[0] + " MOON" * (tour.tour[0] == "EARTH")
        self._back = [
            _Arc(*each, without=origin * (number == 0))
            for number, each in enumerate(zip(cases, conics, meetings, strict=True))
        ]
        self._on = [_Arc(*each) for each in zip(cases, conics, meetings[1:], strict=False)]
        self._origin = self._ephemeris.path(tour.tour[0], dates[0]).state(0.0)
        self._gaps, self._partials = (
            np.zeros((len(cases), 6)),
            np.zeros((len(cases), 6, len(cases), 6)),
        )

    def rough_gaps(self) -> None:
        for number, flyby in enumerate(self._flybys):
            end, self._partials[number, :, number] = self._back[number].reach_roughly(flyby)
            other = self._origin
            if number:
                other, partials = self._on[number - 1].reach_roughly(self._flybys[number - 1])
                self._partials[number, :, number - 1] = -partials
            self._gaps[number] = end - other

    def gaps(self) -> None:
        others = [
            self._origin,
            *(arc.reach(each) for arc, each in zip(self._on, self._flybys, strict=False)),
        ]
        self._gaps[...] = [
            arc.reach(each) - other
            for arc, each, other in zip(self._back, self._flybys, others, strict=True)
        ]

    def close(self, tolerance: float, measure: Callable[[], None]) -> None:
        """Newton's method, with steps cut short where they would leap."""
        count, durations = self._gaps.size, np.diff(self._cases[0].dates) * DAY
        equations, unknowns = np.r_[0:3, 6:count], np.arange(count - 3)
        for _ in range(_MOST_ITERATIONS):
            measure()
            if self._misses().max() < tolerance:
                return
            weights = np.tile(_WEIGHTS, len(self._gaps))[equations]
            partials = (
                self._partials.reshape(count, count)[np.ix_(equations, unknowns)] * weights[:, None]
            )
            change = np.zeros_like(self._flybys)
            change.flat[unknowns] = np.linalg.solve(partials, -self._gaps.flat[equations] * weights)
            leaps = (
                length(change[:, :3].T) / length(self._flybys[:, :3].T) / 0.3,
                length(change[:, 3:5].T) / length(self._flybys[:, 3:5].T) / 0.5,
                np.abs(change[:-1, 5]) / np.minimum(durations[:-1], durations[1:]) / _LONGEST_MOVE,
            )
            if not np.isfinite(change).all():
                break
            self._flybys += change / np.concatenate([[1.0], *leaps]).max()
            last = self._flybys[-1]
            last[3:5] = np.array(axes(unit(last[:3]), _ECLIPTIC_POLE)) @ self._last_miss(last[:3])
        raise self.refusal()

    def legs(self) -> list[Leg]:
        tour, conics = (
            self._cases[0],
            [_conic(case.gm, each) for case, each in zip(self._cases, self._flybys, strict=True)],
        )
        for case, conic, leg in zip(self._cases, conics, self._patched, strict=True):
            _require_clearance(case, conic, leg, 1.0)
        dates = (
            tour.dates[0],
            *(tour.dates[1:] + self._flybys[:, 5] / DAY).round(_DATE_DECIMALS).tolist(),
        )
        leaving = [self._gaps[0, 3:].copy()] + [
            Hyperbola(case.gm, conic.state(0.0), _ECLIPTIC_POLE).departure_velocity
            for case, conic in zip(self._cases[:-1], conics, strict=False)
        ]
        arcs = solve_legs(self._ephemeris, tour.tour, dates, tour.turns)
        return [
            replace(arc, outgoing=outgoing, incoming=flyby[:3].copy())
            for arc, outgoing, flyby in zip(arcs, leaving, self._flybys, strict=True)
        ]

    def refusal(self) -> InputError:
        misses = np.nan_to_num(self._misses(), nan=np.inf)
        leg = self._patched[int(misses.argmax())]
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
            f"no unpowered trajectory was found near these DATES{cause}",
            *("BALLISTIC", "DATES"),
        )

    def _misses(self) -> Array:
        """Of each leg, km. The first may leave with any velocity."""
        weighted = self._gaps * _WEIGHTS
        weighted[0, 3:] = 0.0
        return length(weighted.T)

    def _last_miss(self, excess_velocity: Array) -> Array:
        last = self._cases[-1]
        assert last.bdotr is not None and last.bdott is not None
        return miss_vector(
            excess_velocity, last.bdotr, last.bdott, bplane_pole(last.bplane_pole, last.pole)
        )


def _require_clearance(case: Inputs, conic: Conic, leg: Leg, fraction: float) -> None:
    if not conic.periapsis > fraction * case.radius:
        raise InputError(
            f"the BALLISTIC tour passes {case.radius - conic.periapsis:.0f} km below the surface "
            f"of {case.planet}, at the end of the leg from {leg.origin}",
            *("BALLISTIC", "DATES"),
        )
