"""Turns every time of a case into days before its encounter."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..common.case import Case
from ..common.inputs import BEST, DATE_RANGE, TIMES, VARIABLES, Inputs
from ..common.tour import LAUNCH_DAYS
from ..deck.date_reading import After
from ..deck.writer import constant
from ..model.surroundings import is_at_last_body, is_new_flyby
from ..sky.constants import DAY
from ..sky.dates import DATE_DECIMALS
from ..system.errors import InputError

_MAY_REPEAT = ("REPORT", "SURVEY_FIRST", "SURVEY_SECOND", "TRACE")


def with_times_in_days(case: Case, earlier: Sequence[Case]) -> Case:
    """Turn a case's dates, and its times after events, into days before its encounter.

    With FOLLOW, START is left unknown, for the case before to give.
    """
    inputs = replace(case.inputs, start=math.nan) if case.inputs.follow else case.inputs
    changes: dict[str, Any] = {}
    left_out, idle = [], set()
    for name in TIMES:
        if inputs[name] is None:
            continue
        times = []
        for element, time in enumerate(as_tuple(inputs[name])):
            found = _days(case, earlier, name, element, time)
            kept = [days for days in found if _has_room(case, name, days)]
            # A date is meant for one leg, so the other legs need not say that they lack it.
            if len(kept) < len(found) and not _is_date(time):
                left_out.append(f"{name} = {constant(time, 10)}")
            if not kept:
                idle.add((name, time))
            times += kept
        if case.is_leg and VARIABLES[name].most:  # a date and a count of days may be one time
            times = [*dict.fromkeys(times)]
        changes[name.lower()] = times[0] if VARIABLES[name].is_scalar else tuple(times)
    if left_out:
        leg = f"leg {case.place + 1}, to {inputs.planet}, has no room for"
        case = replace(case, left_out=(f"{leg} {', '.join(left_out)}",))
    return replace(case, inputs=replace(inputs, **changes), idle_times=frozenset(idle))


def _is_date(time: float | After) -> bool:
    return not isinstance(time, After) and time in DATE_RANGE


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
    """Return the days to go that one value stands for. 'BURN' may stand for several, or none."""
    if isinstance(time, After):
        dates = (
            _planned_burn_dates(case, name)
            if time.event == "BURN"
            else [_last_flyby(case, earlier, name)]
        )
        dates = [date + time.days for date in dates]
    elif time in DATE_RANGE:
        dates = [time]
    else:
        return [time]
    found = [round(case.inputs.encounter - date, DATE_DECIMALS) + 0.0 for date in dates]  # not -0
    if case.inputs.follow or case.inputs.has_launch:  # a leg may be as long as it is
        return found
    allowed = VARIABLES[name].ranges[0]
    for days in found:
        if days not in allowed:
            message = f"{name} is {abs(days):.0f} days from ENCOUNTER; the limit is {allowed.high}"
            raise InputError(message, name, "ENCOUNTER", element=element)
    return found


def _has_room(case: Case, name: str, days: float) -> bool:
    """Tell whether a time is kept. A leg of PLANET = 'EACH' drops those that lie outside it."""
    if not (
        case.is_leg and name in ("CORRECT", "MISSED", "REPORT", "TRACE") and name in case.given
    ):
        return True
    stop = case.ending.days_to_go if case.ending and is_at_last_body(case.inputs) else 0.0
    start = leg_start(case)
    is_before_stop = days > stop or (days == stop and name in ("REPORT", "TRACE"))
    is_after_start = days < start or (days == start and case.place == 0)
    return is_before_stop and is_after_start


def _planned_burn_dates(case: Case, name: str) -> list[float]:
    """Return the Julian dates of the burns that are planned on the case's leg."""
    if not VARIABLES[name].most:
        raise InputError(f"{name} cannot count from a BURN; give its date", name)
    if not (case.tour.is_fitted or case.is_leg):
        raise InputError(f"{name} counts from a BURN, but there is no FIT to plan one", name, "FIT")
    burns = case.tour.burns
    return [burn.date for burn in burns if burn.is_planned and burn.leg == leg_number(case)]


def with_busy_days(case: Case, mission: Sequence[Case]) -> Case:
    """Note the events near which a case is tracked densely, in spite of INTERVAL_CRUISE or PASSES.

    Those of the whole mission count, so that its cut into cases does not change the tracking.
    """
    if not case.inputs.cruise_interval:
        return case
    dates = {leg.departure for leg in case.tour.legs}
    dates |= {burn.date for burn in case.tour.burns if burn.is_planned}
    for each in mission:
        dates |= {each.inputs.encounter - days for days in (0.0, *each.manoeuvre_days)}
    busy = tuple(round(case.inputs.encounter - date, DATE_DECIMALS) for date in dates)
    return replace(case, inputs=replace(case.inputs, busy_days=busy))


def are_in_days(inputs: Inputs) -> bool:
    times = (time for name in TIMES for time in as_tuple(inputs[name]))
    return not any(isinstance(time, After) or time in DATE_RANGE for time in times)


def counts_from_last(value: Any) -> bool:
    return any(isinstance(time, After) and time.event == "LAST" for time in as_tuple(value))


def without_repeated_times(inputs: Inputs) -> tuple[Inputs, list[str]]:
    """Drop the repeats from the lists of times, and return a warning for each list that had any."""
    once: dict[str, Any] = {
        name.lower(): tuple(dict.fromkeys(inputs[name])) for name in _MAY_REPEAT
    }
    repeated = [name for name in _MAY_REPEAT if once[name.lower()] != inputs[name]]
    warnings = [f"{name} names a time more than once; it counts once" for name in repeated]
    return replace(inputs, **once), warnings


def as_tuple(value: Any) -> tuple[Any, ...]:
    """Return a variable's values, whether it has several, one or none."""
    if value is None:
        return ()
    return value if isinstance(value, tuple) else (value,)


def _last_flyby(case: Case, earlier: Sequence[Case], name: str) -> float:
    """Return the Julian date of the flyby before: on the tour, or in an earlier case."""
    for leg in case.tour.legs:
        if leg.arrival == case.inputs.encounter:
            return leg.departure
    for before in reversed(earlier):
        if before.conic and is_new_flyby(before.inputs, case.inputs):
            return before.inputs.encounter + before.conic.periapsis_time / DAY
    raise InputError(f"{name} counts from the LAST flyby, but no TOUR or FOLLOW gives one", name)


def leg_number(case: Case) -> int:
    """Return the number, from 0, of the leg that ends at the case's flyby."""
    return [leg.arrival for leg in case.tour.legs].index(case.inputs.encounter)


def leg_start(case: Case) -> float:
    """Return the days to go at the flyby before, or at the first time flown after the launch."""
    number = leg_number(case)
    departure = case.tour.legs[number].departure
    if number == 0:
        departure += LAUNCH_DAYS
    return round(case.inputs.encounter - departure, DATE_DECIMALS)
