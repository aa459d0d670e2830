"""Turns every time of a case into days before its encounter."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..common.case import Case
from ..common.inputs import DATE_RANGE, TIMES, VARIABLES, Inputs
from ..deck.date_reading import AfterLast
from ..model.setting import is_new_flyby
from ..sky.constants import DAY
from ..sky.dates import DATE_DECIMALS
from ..system.errors import InputError

_TIME_LISTS = ("REPORT", "SURVEY_FIRST", "SURVEY_SECOND")


def in_days(case: Case, earlier: Sequence[Case]) -> Case:
    """A START that comes from the case before is left unknown."""
    inputs = replace(case.inputs, start=math.nan) if case.inputs.follow else case.inputs

    def days(name: str, element: int, time: float | AfterLast) -> float:
        if isinstance(time, AfterLast):
            time = _last_flyby(case, earlier, name) + time.days
        elif time not in DATE_RANGE:
            return time
        to_go = round(inputs.encounter - time, DATE_DECIMALS) + 0.0
        if to_go not in VARIABLES[name].ranges[0] and not inputs.follow:
            limit = VARIABLES[name].ranges[0].high
            message = f"{name} is {abs(to_go):.0f} days from ENCOUNTER; the limit is {limit}"
            raise InputError(message, name, "ENCOUNTER", element=element)
        return to_go

    changes: dict[str, Any] = {}
    for name in (each for each in TIMES if inputs[each] is not None):
        times = tuple(days(name, *each) for each in enumerate(_listed(inputs[name])))
        changes[name.lower()] = times[0] if VARIABLES[name].is_scalar else times
    return replace(case, inputs=replace(inputs, **changes))


def are_in_days(inputs: Inputs) -> bool:
    times = (time for name in TIMES for time in _listed(inputs[name]))
    return not any(isinstance(time, AfterLast) or time in DATE_RANGE for time in times)


def counts_from_last(value: Any) -> bool:
    return any(isinstance(time, AfterLast) for time in _listed(value))


def once_each(inputs: Inputs) -> tuple[Inputs, list[str]]:
    once: dict[str, Any] = {
        name.lower(): tuple(dict.fromkeys(inputs[name])) for name in _TIME_LISTS
    }
    repeated = [name for name in _TIME_LISTS if once[name.lower()] != inputs[name]]
    warnings = [f"{name} names a time more than once; it counts once" for name in repeated]
    return replace(inputs, **once), warnings


def _listed(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else () if value is None else (value,)


def _last_flyby(case: Case, earlier: Sequence[Case], name: str) -> float:
    """Its Julian date: on the tour, or else in the cases that this one follows."""
    for leg in case.legs:
        if leg.arrival == case.inputs.encounter:
            return leg.departure
    for before in reversed(earlier):
        if before.conic and is_new_flyby(before.inputs, case.inputs):
            return before.inputs.encounter + before.conic.periapsis_time / DAY
    raise InputError(f"{name} counts from the LAST flyby, but no TOUR or FOLLOW gives one", name)
