"""Turns every time of a case into days before its encounter."""

from dataclasses import replace
from typing import Any

from ..common.case import Case
from ..common.inputs import DATE_RANGE, TIMES, VARIABLES, Inputs
from ..sky.constants import DAY
from ..system.errors import InputError
from .date_reading import AfterLast
from .following import is_new_flyby

_DATE_DECIMALS = 8  # of a day: a Julian date has hardly more
_TIME_LISTS = ("REPORT", "SURVEY_FIRST", "SURVEY_SECOND")


def in_days(case: Case) -> Inputs:
    inputs = case.inputs

    def days(name: str, element: int, time: float | AfterLast) -> float:
        if isinstance(time, AfterLast):
            time = _last_flyby(case, name) + time.days
        elif time not in DATE_RANGE:
            return time
        to_go = round(inputs.encounter - time, _DATE_DECIMALS) + 0.0
        if to_go not in VARIABLES[name].ranges[0] and not inputs.follow:
            limit = VARIABLES[name].ranges[0].high
            message = f"{name} is {abs(to_go):.0f} days from ENCOUNTER; the limit is {limit}"
            raise InputError(message, name, "ENCOUNTER", element=element)
        return to_go

    changes: dict[str, Any] = {}
    for name in (each for each in TIMES if inputs[each] is not None):
        times = tuple(days(name, *each) for each in enumerate(_listed(inputs[name])))
        changes[name.lower()] = times[0] if VARIABLES[name].is_scalar else times
    return replace(inputs, **changes)


def are_in_days(inputs: Inputs) -> bool:
    times = (time for name in TIMES for time in _listed(inputs[name]))
    return not any(isinstance(time, AfterLast) or time in DATE_RANGE for time in times)


def once_each(inputs: Inputs) -> tuple[Inputs, list[str]]:
    once: dict[str, Any] = {
        name.lower(): tuple(dict.fromkeys(inputs[name])) for name in _TIME_LISTS
    }
    repeated = [name for name in _TIME_LISTS if once[name.lower()] != inputs[name]]
    notes = [f"{name} names a time more than once; it counts once" for name in repeated]
    return replace(inputs, **once), notes


def _listed(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else () if value is None else (value,)


def _last_flyby(case: Case, name: str) -> float:
    """Its Julian date: on the tour, or else in the cases that this one follows."""
    for leg in case.legs:
        if leg.arrival == case.inputs.encounter:
            return leg.departure
    before = case.previous
    while before and before.conic:
        if is_new_flyby(before.inputs, case.inputs):
            return before.inputs.encounter + before.conic.periapsis_time / DAY
        before = before.previous
    raise InputError(f"{name} counts from the LAST flyby, but no TOUR or FOLLOW gives one", name)
