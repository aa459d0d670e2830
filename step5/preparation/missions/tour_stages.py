"""The steps that give a case its TOUR: as patched conics, or as one unpowered trajectory."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ...common.case import Case
from ...common.inputs import Inputs
from ...common.tour import NominalTour
from ...model.surroundings import ephemeris_of, orbit_on_tour
from ...system.errors import InputError
from ...trajectory.patched_conics import solve_legs

_SAME_DATE = 1e-6  # days


def with_patched_conics(case: Case) -> Case:
    """Set ENCOUNTER from the TOUR, and solve its legs as patched conics unless it is fitted."""
    inputs = case.inputs
    if not inputs.tour:
        return case
    date = _date_on_tour(inputs)
    if inputs.fit:
        orbit = orbit_on_tour(inputs, inputs.dates.index(date)) or inputs.orbit
        return replace(case, inputs=replace(inputs, encounter=date, orbit=orbit))
    legs = solve_legs(ephemeris_of(inputs), inputs.tour, inputs.dates, inputs.turns)
    return replace(case, inputs=replace(inputs, encounter=date), tour=NominalTour(legs))


def with_ballistic_tour(case: Case, mission: Sequence[Case]) -> Case:
    """Solve the tour of a case with BALLISTIC, under the forces of all the cases on it."""
    inputs = case.inputs
    if not inputs.ballistic:
        return case
    from ...trajectory.shooting import request_of, solve_tour  # loaded when wanted

    ballistic = [each.inputs for each in mission if each.inputs.ballistic]
    legs, arcs = solve_tour([each for each in ballistic if request_of(each) == request_of(inputs)])
    own_leg = legs[inputs.dates.index(inputs.encounter) - 1]
    inputs = replace(inputs, encounter=own_leg.arrival)
    tour = NominalTour(legs, arcs, patched_legs=case.tour.legs)
    return replace(case, inputs=inputs, is_far=True, tour=tour)


def _date_on_tour(inputs: Inputs) -> float:
    """Return the date at which the TOUR meets PLANET, or raise InputError."""
    tour, dates, planet = inputs.tour, inputs.dates, inputs.planet
    if len(tour) != len(dates):
        raise InputError(
            f"TOUR has {len(tour)} planets but DATES has {len(dates)}", "DATES", "TOUR"
        )
    for index, (before, after) in enumerate(pairwise(dates), 1):
        if after <= before:
            raise InputError(
                f"DATES({index + 1}) is not after the date before it", "DATES", element=index
            )
    visits = [date for name, date in zip(tour[1:], dates[1:], strict=True) if name == planet]
    if not visits:
        raise InputError(f"PLANET is {planet}, but the TOUR has no arrival there", "PLANET", "TOUR")
    if not math.isnan(inputs.encounter):
        visits = [date for date in visits if abs(date - inputs.encounter) < _SAME_DATE]
        if not visits:
            fault = f"ENCOUNTER is not the date that DATES gives for {planet}; leave it out"
            raise InputError(fault, "ENCOUNTER")
    if len(visits) > 1:
        raise InputError(
            f"the TOUR meets {planet} more than once; choose by ENCOUNTER", "PLANET", "TOUR"
        )
    if visits[0] == dates[-1] and None in (inputs.bdotr, inputs.bdott) and not inputs.fit:
        raise InputError(
            f"{planet} ends the TOUR, so it needs BDOTR and BDOTT", "PLANET", "BDOTR", "BDOTT"
        )
    return visits[0]
