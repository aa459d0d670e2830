"""ARRIVAL: how a case at the last body ends, and that its run ends there too."""

from dataclasses import replace

from ..common.case import Case
from ..model.hosts import own_host
from ..model.setting import is_at_last_body
from ..trajectory.arrival import ending_of
from ..trajectory.flyby import find_periapsis
from .times import are_in_days


def with_ending(case: Case) -> Case:
    """For a case whose flyby has been found."""
    inputs = case.inputs
    if inputs.arrival == "FLYBY" or not is_at_last_body(inputs):
        return case
    flyby = (case.legs[-1].flyby if case.legs else None) or find_periapsis(case)
    ending = ending_of(inputs, own_host(inputs, case.tour_arcs), flyby)
    if not case.fit and are_in_days(inputs):  # FIT has its own rule, for every case of the tour
        stop = max(inputs.stop, ending.days_to_go)
        report = inputs.report if "REPORT" in case.given else (stop,)
        inputs = replace(inputs, stop=stop, report=report)
    return replace(case, inputs=inputs, ending=ending)
