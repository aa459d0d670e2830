"""From the cases of a deck to a fit, and from that to the legs, arcs and burns which they fly."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ...common.inputs import Inputs
from ...common.tour import Arc, Burn, Leg, NominalTour, SolarArc
from ...model.route import FlownRoute
from ...model.surroundings import central_gm
from ...numerics.vectors import Array, angle_between, length, unit
from ...sky.conic import Conic
from ...sky.constants import DAY, GM_SUN, SUN_RADIUS
from ...sky.frames import pole_vector
from ...system.errors import CaseError, InputError
from ...system.progress import ProgressLine
from ..flyby_forces import hosts_on_tour
from .fitting import Fit, fit
from .problem import DELAY, VELOCITY, Problem
from .request import Request, request_of
from .suspects import fit_warnings, worrying_burns

_NO_BURN = 5e-5  # km/s: an unplanned burn that would be printed as zero is not one
_PATH_POINTS = 200  # for each turn about the Sun


def fitted_tour(cases: Sequence[Inputs]) -> NominalTour:
    """Return the one tour that some cases ask for. Raise InputError if it cannot be flown."""
    tour = _fitted(request_of(cases[0], hosts_on_tour(cases, first=0)))
    if isinstance(tour, InputError):
        raise tour
    return tour


def other_suspects(cases: Sequence[Inputs], tour: NominalTour) -> Iterator[str]:
    """Yield what may lie behind a large unplanned burn, besides the DATES and ALTITUDES."""
    inputs = cases[0]
    for burn in worrying_burns(tour.burns):
        leg = tour.legs[burn.leg]
        if "BODY" in (leg.origin, leg.destination):
            yield (
                f"the unplanned burn of leg {burn.leg + 1} may also come from "
                f"{'ORBITS' if inputs.orbits else 'ORBIT'}; check the elements, and their date"
            )
    if worrying_burns(tour.burns) and len(tour.legs) > 1 and not inputs.burns:
        yield (
            "an unplanned burn may come from a wrong date of a flyby; if the tour is unpowered, "
            "BALLISTIC = T in place of FIT finds that date, given BDOTR and BDOTT for the last body"
        )
    if inputs.c3 is None or not worrying_burns(tour.burns):
        return
    free = _fitted(request_of(replace(inputs, c3=None), hosts_on_tour(cases, first=0)))
    if isinstance(free, NominalTour) and _worrying_total(free) < _worrying_total(tour) / 2:
        yield (
            f"the unplanned burn comes from C3 = {inputs.c3:g}, which is the square of the excess "
            f"speed, in km2/s2; left free it would be {length(free.legs[0].outgoing) ** 2:.2f}"
        )


def _worrying_total(tour: NominalTour) -> float:
    return sum(float(length(each.change)) for each in worrying_burns(tour.burns))


@lru_cache(8)
@np.errstate(all="ignore")
def _fitted(request: Request) -> NominalTour | InputError:
    """Fit a tour once for all its cases. A refusal is returned, so that it too is remembered."""
    try:
        with ProgressLine() as line:
            problem = Problem(request)
            found = fit(problem, lambda text: line.show(f"fitting the tour: {text}"))
            return _tour(problem, found)
    except InputError as refusal:
        return refusal
    except CaseError as cause:
        return InputError(f"the TOUR cannot be fitted: {cause}", "FIT")
    except (np.linalg.LinAlgError, ArithmeticError, ValueError):
        return InputError("the TOUR cannot be fitted: its flights do not settle", "FIT")


def _tour(problem: Problem, found: Fit) -> NominalTour:
    """Make the tour of a fit. Raise InputError if it passes through a body, or misses its aim."""
    dates = (problem.dates + problem.of_bodies(found.x)[DELAY]).tolist()
    hosts = [replace(host, encounter=date) for host, date in zip(problem.hosts, dates, strict=True)]
    legs: list[Leg] = []
    arcs: list[Arc] = []
    burns: list[Burn] = []
    for number, (origin, destination) in enumerate(pairwise(hosts)):
        coasts = [*found.arcs[2 * number], *reversed(found.arcs[2 * number + 1])]
        leg = _leg(problem, found.x, number, origin, destination, coasts)
        legs.append(leg)
        burns += _burns(problem, number, coasts)
        for coast in coasts:
            arcs += _with_hosts(coast, origin, destination)
    _require_inclination(problem, legs[-1])
    warnings = [*fit_warnings(problem, found, legs, burns)]
    return NominalTour(legs, arcs, hosts=hosts, burns=burns, warnings=warnings)


def _leg(
    problem: Problem, x: Array, number: int, origin: Inputs, destination: Inputs, coasts: list[Arc]
) -> Leg:
    """Make one leg of the tour from the fit's unknowns and the arcs that were flown."""
    flybys, places = problem.flybys(x), _places(coasts)
    flyby = Conic.from_state(central_gm(destination), flybys.periapsis[:, number + 1])
    depth = destination.radius - flyby.periapsis
    is_entry = number == problem.legs - 1 and problem.request.arrival == "ENTRY"
    if depth > 0 and not is_entry:
        raise problem.refusal(number, f"it passes {depth:.0f} km below the surface")
    if length(places).min() < SUN_RADIUS:
        raise problem.refusal(number, "it passes through the Sun")
    return Leg(
        origin=origin.planet,
        destination=destination.planet,
        departure=origin.encounter,
        arrival=destination.encounter,
        orbit=_osculating_orbit(coasts[0], origin.encounter),
        angle=_angle_swept(places),
        outgoing=flybys.outgoing[:, number],
        incoming=problem.of_bodies(x)[VELOCITY, number + 1],
        flyby=replace(flyby, periapsis_time=0.0),
        path=_evenly_spaced(places),
    )


def _require_inclination(problem: Problem, last: Leg) -> None:
    """Raise InputError if no hyperbola on the last asymptote has the INCLINATION."""
    inclination, host = problem.request.inclination_deg, problem.hosts[-1]
    declination = abs(90 - math.degrees(angle_between(last.incoming, pole_vector(host.pole))))
    if inclination is None or declination <= inclination <= 180 - declination:
        return
    least = math.ceil(100 * declination) / 100  # as it is printed, so that it can be copied
    raise InputError(
        f"INCLINATION = {inclination:g} cannot be reached: the asymptote at {host.planet} is "
        f"{declination:.1f} degrees from its equator, so expected {least:.2f} to {180 - least:.2f}",
        *("INCLINATION", "DATES"),
    )


def _with_hosts(coast: Arc, origin: Inputs, destination: Inputs) -> Iterator[Arc]:
    """Yield a coast's parts before and after the middle of its leg, each with the nearer host."""
    dates = coast.host.encounter + coast.times / DAY
    middle = int(dates.searchsorted((origin.encounter + destination.encounter) / 2))
    for host, part in ((origin, slice(middle + 1)), (destination, slice(middle, None))):
        if len(dates[part]) > 1:
            times = coast.times[part] + (coast.host.encounter - host.encounter) * DAY
            yield SolarArc(host, times, coast.nodes[part], coast.longest[part])


def _burns(problem: Problem, leg: int, coasts: list[Arc]) -> Iterator[Burn]:
    """Yield the jump in velocity from each coast of a leg to the next."""
    is_planned = bool(problem.burn_dates[leg])
    for date, (before, after) in zip(problem.jump_dates(leg), pairwise(coasts), strict=True):
        state = after.nodes[0, 0]
        change = (state - before.nodes[-1, 0])[3:]
        if is_planned or length(change) > _NO_BURN:
            yield Burn(date, change, state[:3], is_planned, leg)


def _osculating_orbit(coast: Arc, departure: float) -> Conic:
    """Return the orbit about the Sun in the middle of a coast, with t = 0 at a Julian date."""
    time = coast.times[[0, -1]].mean()
    since_departure = time + (coast.host.encounter - departure) * DAY
    return Conic.from_state(GM_SUN, FlownRoute(coast).state(time), since_departure)


def _places(coasts: list[Arc]) -> Array:
    """Return the heliocentric places (3, K) at every step of a leg."""
    return np.concatenate([each.nodes[:, 0, :3] for each in coasts]).T


def _angle_swept(places: Array) -> float:
    chords = length(np.diff(unit(places)))
    return float(2 * np.arcsin(chords / 2).sum())


def _evenly_spaced(places: Array) -> Array:
    """Return places (points, 3) on the same path, evenly spaced in the distance flown."""
    flown = np.r_[0.0, length(np.diff(places)).cumsum()]
    turns = math.ceil(_angle_swept(places) / math.tau)
    points = np.linspace(0, flown[-1], _PATH_POINTS * turns)
    return np.column_stack([np.interp(points, flown, coordinate) for coordinate in places])
