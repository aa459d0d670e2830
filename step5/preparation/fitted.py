"""FIT: gives a case its place on the fitted tour, and keeps its run within that."""

from collections.abc import Sequence
from dataclasses import replace

from ..common.case import Case
from ..sky.dates import moment
from ..system.errors import InputError
from ..trajectory.arrival import ending_of


def with_fitted_tour(case: Case, mission: Sequence[Case]) -> Case:
    """Every case of the mission has a say in its forces."""
    inputs = case.inputs
    if any(each.inputs.fit != inputs.fit for each in mission if each.place < case.place):
        raise _other_tour()
    if not inputs.fit:
        return case
    from ..trajectory.fit.tours import fitted_tour, plan_of

    on_it = [x.inputs for x in mission if x.inputs.fit and plan_of(x.inputs) == plan_of(inputs)]
    if mission[0].inputs is not on_it[0]:
        raise _other_tour()
    tour = fitted_tour(on_it)
    host, flyby = tour.hosts[-1], tour.legs[-1].flyby
    assert flyby is not None
    ending = ending_of(inputs, host, flyby)
    tour = tour._replace(arrival_burn=ending.burn, end=host.encounter - ending.days_to_go)
    own = tour.hosts[inputs.dates.index(inputs.encounter)]
    inputs = replace(inputs, encounter=own.encounter)
    return replace(case, inputs=inputs, is_far=True, legs=tour.legs, tour_arcs=tour.arcs, fit=tour)


def _other_tour() -> InputError:
    return InputError(
        "with FIT, cases that FOLLOW one another fly one tour, so none may change what is fitted",
        *("FOLLOW", "FIT"),
    )


def with_entry_as_stop(case: Case) -> Case:
    """For a case whose times are in days."""
    inputs = case.inputs
    if not (case.fit and inputs.arrival == "ENTRY"):
        return case
    stop = max(inputs.stop, round(inputs.encounter - case.fit.end, 6))
    report = inputs.report if "REPORT" in case.given else (stop,)
    return replace(case, inputs=replace(inputs, stop=stop, report=report))


def within_tour(case: Case) -> Case:
    inputs = case.inputs
    if not case.fit:
        return case
    launch, end = (inputs.encounter - date for date in (case.legs[0].departure, case.fit.end))
    if inputs.start > launch + 1e-8:
        raise InputError(f"START is before the launch, which is at {moment(launch)}", "START")
    if inputs.stop < end - 1e-6:
        fault = f"STOP is after the ARRIVAL, which ends the mission at {moment(end)}"
        raise InputError(fault, "STOP", "ARRIVAL")
    return case
