"""Describes the tour that a case belongs to, for the history."""

import math
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from ..common.case import Case
from ..common.inputs import Inputs
from ..common.mission_figures import Tour, TourBurn, TourFlyby, TourLeg
from ..common.tour import Burn, Leg
from ..encounter.description import describe_encounter
from ..model.surroundings import POINT_RADIUS, central_gm, has_real_sky
from ..numerics.vectors import length, squared_length
from ..sky import bplane
from ..sky.bodies import GM_EARTH_ALONE, PLANETS
from ..sky.bplane import joining_conic
from ..sky.constants import AU, DAY, METRE
from ..sky.frames import bplane_pole

_PATH_POINTS = 100
UNPOWERED = 0.02  # mismatch of excess speed that approximate planet positions can account for


def describe_tour(case: Case) -> Tour:
    """Describe a case's tour, as the report's Tables 9 and 10 do."""
    tour = case.tour
    if tour.is_fitted:
        arrivals = zip(tour.hosts[1:], tour.legs, strict=True)
        flybys = [_fitted_flyby(case.inputs, host, leg) for host, leg in arrivals]
        flybys[-1].mismatch_km_s = math.nan
    else:
        flybys = _flybys(case, tour.legs)
    return Tour(
        legs=[_leg(leg) for leg in tour.legs],
        flybys=flybys,
        patched_flybys=_flybys(case, tour.patched_legs),
        burns=[_burn(burn) for burn in tour.burns],
        c3_km2_s2=float(squared_length(tour.legs[0].outgoing)),
        arrival_dv_m_s=case.ending.burn / METRE if case.ending else math.nan,
    )


def tour_warnings(case: Case, described: Tour) -> list[str]:
    """Return a warning for each flyby of patched conics that cannot be flown as it stands."""
    if case.tour.is_fitted:
        return []
    warnings = []
    for leg, flyby in zip(described.legs, described.flybys, strict=True):
        if abs(flyby.mismatch_km_s) > UNPOWERED * leg.arrival_speed_km_s:
            warnings.append(
                f"the flyby of {flyby.planet} cannot be flown unpowered: the excess speeds on "
                f"arrival and departure differ by {abs(flyby.mismatch_km_s):.3f} km/s"
            )
        is_entry = case.inputs.arrival == "ENTRY" and leg is described.legs[-1]
        if flyby.encounter and flyby.encounter.altitude_km <= 0 and not is_entry:
            depth = -flyby.encounter.altitude_km
            warnings.append(f"the flyby of {flyby.planet} passes {depth:.1f} km below the surface")
    return warnings


def _flybys(case: Case, legs: Sequence[Leg]) -> list[TourFlyby]:
    return [_flyby(case, *pair) for pair in zip_longest(legs, legs[1:])]


def _flyby(case: Case, arriving: Leg, leaving: Leg | None) -> TourFlyby:
    """Describe the flyby between two legs of a tour that is not fitted, or after its last."""
    name, inputs = arriving.destination, case.inputs
    gm, radius, pole = _constants(inputs, name)
    mismatch = math.nan
    conic = None
    if leaving is not None:
        conic = joining_conic(gm, arriving.incoming, leaving.outgoing)
        mismatch = float(length(leaving.outgoing) - length(arriving.incoming))
    elif inputs.bdotr is not None and inputs.bdott is not None:
        has_constants = name in PLANETS or name == inputs.planet
        if has_constants:
            z_axis = bplane_pole(inputs.bplane_pole, pole)
            miss = bplane.miss_vector(arriving.incoming, inputs.bdotr, inputs.bdott, z_axis)
            conic = bplane.aimed_conic(gm, arriving.incoming, miss)
    if arriving.flyby:  # BALLISTIC has solved it, under the GM that its cases set
        conic = arriving.flyby
        gm = conic.a * conic.excess_speed**2
    if conic is None:
        return TourFlyby(name, mismatch, math.nan, None)
    described = describe_encounter(inputs, conic, gm, arriving.arrival, radius, pole)
    return TourFlyby(name, mismatch, described.altitude_km / radius, described)


def _fitted_flyby(inputs: Inputs, host: Inputs, leg: Leg) -> TourFlyby:
    assert leg.flyby is not None
    passage = describe_encounter(
        inputs, leg.flyby, central_gm(host), leg.arrival, host.radius, host.pole
    )
    radii = passage.altitude_km / host.radius if host.radius > POINT_RADIUS else math.nan
    return TourFlyby(host.planet, 0.0, radii, passage)


def _burn(burn: Burn) -> TourBurn:
    change = burn.change / METRE
    return TourBurn(burn.date, float(length(change)), change, burn.is_planned)


def _constants(inputs: Inputs, name: str) -> tuple[float, float, tuple[float, ...]]:
    """Return the GM, radius and pole of a body on the tour."""
    if name == "BODY":
        return central_gm(inputs), inputs.radius, inputs.pole
    planet = PLANETS[name]
    # On the way to another planet, the ellipses' Earth is one point with the Moon.
    alone = name == "EARTH" and (inputs.planet == name or has_real_sky(inputs))
    return GM_EARTH_ALONE if alone else planet.gm, planet.radius, planet.pole_deg


def _leg(leg: Leg) -> TourLeg:
    """Describe a leg for the results: its dates, elements, excess speeds and path."""
    orbit, path = leg.orbit, leg.path
    if path is None:
        times = np.linspace(0, (leg.arrival - leg.departure) * DAY, _PATH_POINTS)
        path = np.array([orbit.state(time) for time in times])
    inclination, node, argument = orbit.angles_deg
    return TourLeg(
        origin=leg.origin,
        destination=leg.destination,
        departure=leg.departure,
        arrival=leg.arrival,
        a_km=math.copysign(orbit.a, 1 - orbit.e),
        e=orbit.e,
        inclination_deg=inclination,
        node_deg=node,
        argument_deg=argument,
        transfer_angle_deg=math.degrees(leg.angle),
        departure_speed_km_s=float(length(leg.outgoing)),
        arrival_speed_km_s=float(length(leg.incoming)),
        path_au=path[:, :2] / AU,
    )
