"""CORRECT = 'BEST': the last correction before each flyby, which sets its delivery.

The other dates are chosen when the mission is planned.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from ...common.case import Case
from ...model.definition import Model, define_model
from ...model.surroundings import is_new_flyby
from ...sky.constants import CONJUNCTION_DEGREES, DAY
from ...sky.dates import DATE_DECIMALS, calendar, instant, julian_date
from ...system.errors import InputError
from ..manoeuvres import with_correction
from ..times import kept_times

_USUAL_DAYS = 10.0  # before the flyby
_ROUNDING = 1e-6  # days


def last_correction(case: Case, mission: Sequence[Case]) -> float | None:
    """Return the days to go of the last correction that a case must be given, if any.

    Raise InputError if the flyby needs one, and has no date for it.
    """
    inputs = case.inputs
    usual = max(_USUAL_DAYS, inputs.quiet_days)

    # Of the cases at this flyby, the first that reaches the usual date makes the correction.
    at_flyby = [each for each in mission if not is_new_flyby(inputs, each.inputs)]
    choosing = [each for each in at_flyby if each.inputs.chooses_dates and each.inputs.start > 0]
    reaching = [each for each in choosing if each.inputs.stop <= usual] or choosing[-1:]
    if not reaching or reaching[0].place != case.place:
        return None
    onward = [each for each in at_flyby if each.place >= case.place]
    if any(days > 0 for each in onward for days in each.inputs.correct):
        return None  # the deck gives it

    # Take the date nearest the usual one that is quiet, and clear of the Sun.
    assert case.conic is not None
    model = define_model(case, case.conic)
    flyby = flyby_date(case)
    burns = [date for each in mission for date in manoeuvre_dates(each) if date < flyby]
    events = [date for date in event_dates(mission) if date < flyby - _ROUNDING]
    earliest = inputs.encounter - max([*burns, *events], default=-math.inf) - inputs.quiet_days
    latest = max(inputs.stop, inputs.quiet_days, _ROUNDING)
    for days in _nearest_first(max(usual, inputs.stop), latest, min(earliest, inputs.start)):
        if not is_in_conjunction(case, model, days):
            return days
    if max(burns, default=-math.inf) > max(events, default=-math.inf):
        return None  # a burn of this leg is its last correction
    raise InputError(
        f"CORRECT = 'BEST' finds no date for the last correction before {inputs.planet}: none in "
        f"the run is QUIET_DAYS = {inputs.quiet_days:g} from every other event and clear of the "
        "Sun; give its time beside 'BEST'",
        *("CORRECT", "QUIET_DAYS"),
    )


def with_last_corrections(cases: Sequence[Case], lasts: Sequence[float | None]) -> list[Case]:
    """Give each case its last correction, and note how CORRECT would spell all that it has."""
    # With PLANET = 'EACH' a number of days holds on every leg, so legs that differ need dates.
    needs_dates = cases[0].is_leg and len(set(lasts)) > 1
    completed = []
    for case, days in zip(cases, lasts, strict=True):
        if case.inputs.chooses_dates:
            case = replace(case, settled_times=kept_times(case, cases[: case.place]))
        if days is not None and needs_dates:
            minute = calendar(case.inputs.encounter - days).replace(second=0, microsecond=0)
            days = round(case.inputs.encounter - julian_date(minute), DATE_DECIMALS)
            case = with_correction(case, days, f"{minute:%Y-%m-%d %H:%M}")
        elif days is not None:
            case = with_correction(case, days, days)
        completed.append(case)
    return completed


def is_in_conjunction(case: Case, model: Model, days: float) -> bool:
    """Tell whether the spacecraft is too near the Sun in the Earth's sky to be commanded."""
    time = instant(days)
    elongation = math.degrees(model.instruments.elongation(time, model.route.state(time)[:3]))
    return elongation < max(case.inputs.sun_mask, CONJUNCTION_DEGREES)


def event_dates(mission: Sequence[Case]) -> list[float]:
    """Return the Julian dates of a mission's flybys, and of any launch or flyby of its tour."""
    dates = [leg.departure for case in mission for leg in case.tour.legs]
    return [*dates, *map(flyby_date, mission)]


def flyby_date(case: Case) -> float:
    assert case.conic is not None
    return case.inputs.encounter + case.conic.periapsis_time / DAY


def manoeuvre_dates(case: Case) -> list[float]:
    return [case.inputs.encounter - days for days in case.manoeuvre_days]


def _nearest_first(usual: float, least: float, most: float) -> Iterator[float]:
    """Yield the days to go from `least` to `most` that are whole days from the usual one."""
    for offset in count():
        if usual - offset < least and usual + offset > most:
            return
        for days in dict.fromkeys((usual - offset, usual + offset)):
            if least <= days <= most:
                yield days
