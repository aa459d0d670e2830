"""ARRIVAL: how a mission ends at its last body, and that no case runs on beyond that."""

from collections.abc import Sequence
from dataclasses import replace

from ...common.case import Case
from ...encounter.flyby import find_periapsis
from ...model.hosts import own_host
from ...model.surroundings import is_at_last_body, is_new_flyby
from ...sky.dates import moment
from ...system.errors import InputError
from ...trajectory.arrival import ending_of


def with_ending(case: Case) -> Case:
    """Find the ending, for a case at the last body or on a fitted tour. Its flyby is known."""
    inputs, tour = case.inputs, case.tour
    if inputs.arrival == "FLYBY" or not (tour.is_fitted or is_at_last_body(inputs)):
        return case
    flyby = tour.legs[-1].flyby if tour.legs else None
    if flyby is None:
        flyby = find_periapsis(case)
    if tour.is_fitted:
        host, encounter = tour.hosts[-1], tour.hosts[-1].encounter
    else:
        host, encounter = own_host(inputs, tour.arcs), inputs.encounter
    return replace(case, ending=ending_of(inputs, host, flyby, encounter))


def with_ending_of(case: Case, last: Case) -> Case:
    """Tell a case that is on its way to the last body how its mission's last case ends."""
    tour_goes_on = case.tour.legs and not is_at_last_body(case.inputs)
    return replace(case, ending=last.ending) if tour_goes_on and not case.ending else case


def with_way_on(case: Case, mission: Sequence[Case]) -> Case:
    """Note whether a later body comes after the case's own, on its tour or in its mission."""
    later = mission[case.place :]
    has_later_flyby = any(is_new_flyby(case.inputs, each.inputs) for each in later)
    return replace(case, is_on_the_way=has_later_flyby or not is_at_last_body(case.inputs))


def stopped_at_ending(case: Case) -> Case:
    """Move STOP back to the ending if it is later. The case's times are in days."""
    inputs, ending = case.inputs, case.ending
    if not ending:
        return case
    end = round(inputs.encounter - ending.date, 6)
    if inputs.fit and not ending.is_entry:
        if inputs.stop < inputs.encounter - ending.date - 1e-6:
            fault = f"STOP is after the ARRIVAL, which ends the mission at {moment(end)}"
            raise InputError(fault, "STOP", "ARRIVAL")
        return case
    stop = max(inputs.stop, end)
    report = inputs.report if "REPORT" in case.given else (stop,)
    return replace(case, inputs=replace(inputs, stop=stop, report=report))
