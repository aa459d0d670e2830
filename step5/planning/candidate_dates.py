"""CORRECT = 'BEST': the dates that a correction may have. Each is a midnight, TDB."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

from ..common.case import Case
from ..encounter.flyby import find_periapsis
from ..model.definition import Model, define_model
from ..numerics.vectors import length
from ..preparation.missions.last_corrections import event_dates, is_in_conjunction, manoeuvre_dates
from ..sky.constants import DAY
from ..sky.dates import DATE_DECIMALS, instant

# Candidates are this share apart: of the time from the nearest event, or of a radian about the Sun.
_SPACING = 0.25
_CLEAN_UP_DAYS, _APPROACH_DAYS = 20, 60  # the customary dates: after an event, and before a flyby


def with_candidates(cases: Sequence[Case]) -> list[Case]:
    """Make an event of each candidate date, as a survey would. The tracking stays as it is."""
    events = sorted(event_dates(cases))
    burns = sorted(date for case in cases for date in manoeuvre_dates(case))
    first = cases[0].inputs
    date = math.floor(first.encounter - first.start + 0.5) + 0.5
    offered = []
    for case in cases:
        # One walk over the whole mission, so that its cut into cases moves no candidate.
        inputs, model, candidates = case.inputs, define_model(case, find_periapsis(case)), []
        while (days := round(inputs.encounter - date, DATE_DECIMALS)) > inputs.stop:
            clearance = min(abs(date - each) for each in events + burns)
            is_quiet = clearance >= inputs.quiet_days and clearance > 0
            is_wanted = inputs.chooses_dates and is_quiet and _has_later_burn(date, events, burns)
            if is_wanted and not is_in_conjunction(case, model, days):
                candidates.append(days)
                date += max(int(_SPACING * min(clearance, _days_for_a_radian(model, days))), 1)
            else:
                date += 1
        offered.append(replace(case, inputs=replace(inputs, survey_first=tuple(candidates))))
    return offered


def customary_dates(cases: Sequence[Case]) -> list[float]:
    """Return the Julian dates that an analyst might guess, from which the search starts."""
    events = event_dates(cases)
    planned = [burn.date for case in cases for burn in case.tour.burns if burn.is_planned]
    approaches = [date - _APPROACH_DAYS for date in events]
    return [*(date + _CLEAN_UP_DAYS for date in events + planned), *approaches]


def _has_later_burn(date: float, events: list[float], burns: list[float]) -> bool:
    """Tell whether the last correction of a leg is still to come at a date."""
    later = bisect_left(burns, date)
    return later < len(burns) and bisect_left(events, burns[later]) == bisect_left(events, date)


def _days_for_a_radian(model: Model, days: float) -> float:
    time = instant(days)
    about_sun = model.instruments.planet.state(time) + model.route.state(time)
    return float(length(about_sun[:3]) / length(about_sun[3:])) / DAY
