"""Turns every time of a case into days before its encounter."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..common.case import Case
from ..common.inputs import BEST, DATE_RANGE, TIMES, VARIABLES, Inputs
from ..deck.date_reading import After
from ..deck.writer import constant
from ..model.setting import is_at_last_body, is_new_flyby
from ..sky.constants import DAY
from ..sky.dates import DATE_DECIMALS
from ..system.errors import InputError
from .launching import leg_number, leg_start

_TIME_LISTS = ("REPORT", "SURVEY_FIRST", "SURVEY_SECOND")


def in_days(case: Case, earlier: Sequence[Case]) -> Case:
    """A START that comes from the case before is left unknown."""
    inputs = replace(case.inputs, start=math.nan) if case.inputs.follow else case.inputs
    changes: dict[str, Any] = {}
    left_out, idle = [], set()
    for name in (each for each in TIMES if inputs[each] is not None):
        times = []
        for element, time in enumerate(_listed(inputs[name])):
            found = _days(case, earlier, name, element, time)
            kept = [days for days in found if _has_room(case, name, days)]
            if len(kept) < len(found) and (isinstance(time, After) or time not in DATE_RANGE):
                left_out.append(f"{name} = {constant(time, 10)}")
            if not kept:
                idle.add((name, time))
            times += kept
        if case.is_leg and VARIABLES[name].most:  # where two ways of counting may meet
            times = [*dict.fromkeys(times)]
        changes[name.lower()] = times[0] if VARIABLES[name].is_scalar else tuple(times)
    if left_out:
        leg = f"leg {case.place + 1}, to {inputs.planet}, has no room for"
        case = replace(case, left_out=(f"{leg} {', '.join(left_out)}",))
    return replace(case, inputs=replace(inputs, **changes), idle_times=frozenset(idle))


def kept_times(case: Case, earlier: Sequence[Case]) -> tuple[float | After, ...]:
    """Return the times of CORRECT as the deck gave them, but for any that have passed."""
    given = [time for time in case.given["CORRECT"] if time != BEST]
    if case.is_leg:  # all legs have the one list
        return tuple(given)
    in_force = set(case.inputs.correct)
    return tuple(time for time in given if in_force & {*_days(case, earlier, "CORRECT", 0, time)})


def _days(
    case: Case, earlier: Sequence[Case], name: str, element: int, time: float | After
) -> list[float]:
    """What one value stands for."""
    if isinstance(time, After):
        dates = _burns(case, name) if time.event == "BURN" else [_last_flyby(case, earlier, name)]
        dates = [date + time.days for date in dates]
    elif time in DATE_RANGE:
        dates = [time]
    else:
        return [time]
    found = [round(case.inputs.encounter - date, DATE_DECIMALS) + 0.0 for date in dates]
    allowed = VARIABLES[name].ranges[0]
    for days in () if case.inputs.follow or case.inputs.has_launch else found:
        if days not in allowed:
            message = f"{name} is {abs(days):.0f} days from ENCOUNTER; the limit is {allowed.high}"
            raise InputError(message, name, "ENCOUNTER", element=element)
    return found


def _has_room(case: Case, name: str, days: float) -> bool:
    """A leg of PLANET = 'EACH' leaves out what other cases would refuse."""
    if not (case.is_leg and name in ("CORRECT", "REPORT") and name in case.given):
        return True
    stop = case.ending.days_to_go if case.ending and is_at_last_body(case.inputs) else 0.0
    is_in_time = days > stop or (days == stop and name == "REPORT")
    return is_in_time and (days < leg_start(case) or (days == leg_start(case) and not case.place))


def _burns(case: Case, name: str) -> list[float]:
    """The Julian dates of those that are planned on the case's leg."""
    if not VARIABLES[name].most:
        raise InputError(f"{name} cannot count from a BURN; give its date", name)
    if not (case.tour.is_fitted or case.is_leg):
        raise InputError(f"{name} counts from a BURN, but there is no FIT to plan one", name, "FIT")
    burns = case.tour.burns
    return [burn.date for burn in burns if burn.is_planned and burn.leg == leg_number(case)]


def with_busy_days(case: Case, mission: Sequence[Case]) -> Case:
    """Those of all the cases that are given, so that the tracking does not depend on the cut."""
    if not case.inputs.interval_cruise:
        return case
    dates = {leg.departure for leg in case.tour.legs}
    dates |= {burn.date for burn in case.tour.burns if burn.is_planned}
    for each in mission:
        dates |= {each.inputs.encounter - days for days in (0.0, *each.manoeuvre_days)}
    busy = tuple(round(case.inputs.encounter - date, DATE_DECIMALS) for date in dates)
    return replace(case, inputs=replace(case.inputs, busy_days=busy))


def are_in_days(inputs: Inputs) -> bool:
    times = (time for name in TIMES for time in _listed(inputs[name]))
    return not any(isinstance(time, After) or time in DATE_RANGE for time in times)


def counts_from_last(value: Any) -> bool:
    return any(isinstance(time, After) and time.event == "LAST" for time in _listed(value))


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
    for leg in case.tour.legs:
        if leg.arrival == case.inputs.encounter:
            return leg.departure
    for before in reversed(earlier):
        if before.conic and is_new_flyby(before.inputs, case.inputs):
            return before.inputs.encounter + before.conic.periapsis_time / DAY
    raise InputError(f"{name} counts from the LAST flyby, but no TOUR or FOLLOW gives one", name)
