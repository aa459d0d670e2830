"""Cautions on a tour, a launch and an arrival."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

from ...common.case import Case
from ...common.inputs import Inputs
from ...common.tour import Leg
from ...encounter.flyby import sphere_of_influence
from ...model.departure import departure_burn, lacks_departure
from ...model.surroundings import (
    ephemeris_of,
    is_at_last_body,
    own_gm,
)
from ...numerics.vectors import length
from ...sky.bodies import PLANETS
from ...sky.bplane import joining_conic
from ...sky.conic import Conic
from ...sky.constants import GRAZING_DEGREES, METRE
from ...sky.dates import calendar
from ...system.errors import TRY_FIT
from ...trajectory.arrival import entry_angle
from ...trajectory.patched_conics import turn_warnings
from ...trajectory.tour_description import UNPOWERED
from ..cautions.of_flyby import in_atmosphere

_WEAK_TURN = 0.1  # km/s: patched conics are out by as much

_YEAR = 365.25  # days
_STALE_YEARS = 3.0  # in which the planets move an asteroid a million km off its ellipse
_HIGHEST_C3 = 200.0  # km²/s²: the record is that of New Horizons, 158
_LEAST_INJECTION = 0.05  # m/s: launchers give a few, and km/s would be a few thousandths
_HIGHEST_ISP = 1000.0  # s: chemical engines give under 470, and nuclear ones under this


def mission_cautions(case: Case, conic: Conic) -> Iterator[str]:
    """Yield the cautions of a case's own flyby and, in a mission's first case, of its tour."""
    yield from _patched_turns(case)
    yield from _tour_needs_burn(case)
    yield from _weak_turns(case)
    yield from _low_flybys(case)
    if not case.place:
        yield from _launch(case)
        yield from _stale_elements(case)
        yield from _stays(case)
        yield from _specific_impulse(case.inputs)
    yield from _wide_orbit(case, conic)
    yield from _grazing_entry(case, conic)


def _launch(case: Case) -> Iterator[str]:
    """Warn of a launch whose error, departure burn or C3 is unlikely."""
    inputs = case.inputs
    if not inputs.sigma_launch and 0 < (inputs.sigma_injection or 0) < _LEAST_INJECTION:
        yield (
            f"SIGMA_INJECTION = {inputs.sigma_injection:g} is in m/s, where a launcher's error is "
            "a few; it may have been given in km/s"
        )
    if lacks_departure(case):
        yield (
            f"the budget leaves out the burn that leaves {inputs.tour[0]}, which is "
            f"{departure_burn(case) / METRE:.0f} m/s from a low circular orbit; only from the "
            "EARTH does a launcher make it"
        )
    if case.tour.legs and inputs.tour[0] == "EARTH":
        c3 = float(length(case.tour.legs[0].outgoing)) ** 2
        if c3 > _HIGHEST_C3:
            suspects = "the DATES and ORBITS" if "BODY" in inputs.tour else "the DATES"
            yield (
                f"the launch needs a C3 of {c3:.0f} km2/s2, which no launcher gives; check "
                f"{'C3' if inputs.fit and inputs.c3 else suspects}"
            )


def _specific_impulse(inputs: Inputs) -> Iterator[str]:
    if inputs.isp and inputs.isp > _HIGHEST_ISP:
        yield (
            f"ISP = {inputs.isp:g} is in seconds, and is more than any engine gives whose burns "
            "are short; it may have been given in m/s"
        )


def _visits(case: Case) -> list[tuple[float, tuple[float, ...] | None]]:
    """Return the date of each body of the tour, with its elements if it is a BODY."""
    inputs = case.inputs
    hosts = case.tour.hosts or [inputs] * len(inputs.tour)
    return [
        (date, host.orbit if name == "BODY" else None)
        for name, date, host in zip(inputs.tour, inputs.dates, hosts, strict=True)
    ]


def _stale_elements(case: Case) -> Iterator[str]:
    """Warn of a BODY whose elements are for a date years from its visit."""
    name = "ORBITS" if case.inputs.fit and case.inputs.orbits else "ORBIT"
    for date, orbit in _visits(case):
        years = abs(date - orbit[0]) / _YEAR if orbit else 0.0
        if years > _STALE_YEARS:
            yield (
                f"the elements in {name} are {years:.0f} years from the visit on "
                f"{calendar(date):%Y-%m-%d}, and in that time the planets can move a BODY by "
                "millions of km; give its elements for a date near the visit"
            )


def _stays(case: Case) -> Iterator[str]:
    """Warn of a leg that starts and ends at the same BODY."""
    for leg, ((_, first), (_, second)) in enumerate(pairwise(_visits(case)), 1):
        if first and first == second:
            yield (
                f"leg {leg} ends at the BODY that it starts from, but a stay at a body is not "
                "modelled, so those are two flybys; end one mission there with ARRIVAL = "
                "'RENDEZVOUS', and start another from the BODY"
            )


def _wide_orbit(case: Case, conic: Conic) -> Iterator[str]:
    """Warn of a capture into an orbit that leaves the sphere of influence."""
    inputs, ending = case.inputs, case.ending
    if not (ending and is_at_last_body(inputs) and 0 < ending.axis < math.inf):
        return
    apoapsis, sphere = 2 * ending.axis - conic.periapsis, sphere_of_influence(inputs)
    if apoapsis > sphere:
        yield (
            f"PERIOD = {inputs.period:g} is in days, and that orbit reaches {apoapsis:.3g} km from "
            f"{inputs.planet}, beyond its sphere of influence of {sphere:.3g} km"
        )


def _grazing_entry(case: Case, conic: Conic) -> Iterator[str]:
    inputs, ending = case.inputs, case.ending
    is_entry = ending and ending.is_entry and is_at_last_body(inputs)
    if ending and is_entry and entry_angle(conic, ending.radius) < GRAZING_DEGREES:
        yield (
            f"a periapsis at the ENTRY_RADIUS of {ending.radius:g} km makes no entry, and its "
            "angle has no sigma; the last of ALTITUDES is that of the periapsis which there would "
            "be with no atmosphere, and is often below the surface"
        )


def _patched_turns(case: Case) -> Iterable[str]:
    """Warn of the legs whose TURNS seem wrong. A fit finds its own."""
    return turn_warnings(ephemeris_of(case.inputs), [] if case.inputs.fit else case.tour.legs)


def _tour_needs_burn(case: Case) -> Iterator[str]:
    """Point to FIT where a flyby of patched conics is powered or too low, as the listing says."""
    if case.tour.arcs:
        return
    for arriving, leaving in pairwise(case.tour.legs):
        name, speed = arriving.destination, length(arriving.incoming)
        flyby = joining_conic(own_gm(name), arriving.incoming, leaving.outgoing)
        is_powered = abs(length(leaving.outgoing) - speed) > UNPOWERED * speed
        if is_powered or flyby.periapsis <= PLANETS[name].radius:
            yield f"patched conics do not make this TOUR one trajectory{TRY_FIT}"
            return


def _weak_turns(case: Case) -> Iterator[str]:
    """Warn of each flyby of patched conics that turns too little for its altitude to be known."""
    for arriving, leaving in pairwise(case.tour.legs):
        if arriving.flyby:
            continue
        flyby = _flyby_between(arriving, leaving)
        turn = 2 * flyby.excess_speed / flyby.e  # km/s, the change of velocity
        if turn < _WEAK_TURN:
            yield (
                f"the turn at {arriving.destination} is worth only {turn / METRE:.0f} m/s, which "
                "patched conics cannot judge: a small burn would do as much, and the real altitude "
                f"may be far off{TRY_FIT}"
            )


def _low_flybys(case: Case) -> Iterator[str]:
    """Warn of each other flyby of the case's tour whose periapsis is in an atmosphere."""
    for arriving, leaving in pairwise(case.tour.legs):
        name = arriving.destination
        if arriving.arrival != case.inputs.encounter and name in PLANETS:
            periapsis = _flyby_between(arriving, leaving).periapsis
            yield from in_atmosphere(name, periapsis - PLANETS[name].radius)


def _flyby_between(arriving: Leg, leaving: Leg) -> Conic:
    """Return the hyperbola that is flown between two legs, or else that of patched conics."""
    if arriving.flyby:
        return arriving.flyby
    return joining_conic(own_gm(arriving.destination), arriving.incoming, leaving.outgoing)
