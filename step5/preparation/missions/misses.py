"""MISSED: finds the corrections that it names, and refuses any other time."""

from dataclasses import replace

from ...common.case import Case, Manoeuvre
from ...sky.dates import calendar, moment
from ...system.errors import InputError

_SAME_TIME = 1e-3  # days: a date that is given to the minute names its correction


def with_missed(case: Case) -> Case:
    """Mark the manoeuvres that are missed. Raise InputError if a time names none that can be."""
    if case.inputs.missed and not case.inputs.carry_s:
        fault = "CARRY_S = F prices each correction alone, so it cannot be used with MISSED"
        raise InputError(fault, "CARRY_S", "MISSED")
    missed = [_named(case, days) for days in case.inputs.missed]
    marked = (
        each._replace(is_missed=any(each is other for other in missed)) for each in case.manoeuvres
    )
    return replace(case, manoeuvres=tuple(marked))


def _named(case: Case, days: float) -> Manoeuvre:
    inputs = case.inputs
    given = f"MISSED names {_spelt(case, days)}"
    if any(abs(inputs.encounter - burn.date - days) < _SAME_TIME for burn in case.tour.burns):
        cause = "which is a burn of the fitted tour; without it the mission needs a new trajectory"
        raise InputError(f"{given}, {cause}", "MISSED")
    corrections = (each for each in case.manoeuvres if not each.burn)
    nearest = min(corrections, key=lambda each: abs(each.days_to_go - days), default=None)
    if nearest and abs(nearest.days_to_go - days) < _SAME_TIME:
        return nearest
    hint = f"the nearest is {_spelt(case, nearest.days_to_go)}" if nearest else "there is none"
    if inputs.chooses_dates:
        hint = "to miss a date that 'BEST' chooses, paste the listing's cards in its place"
    cause = f"which is no time of CORRECT on the way to {inputs.planet}"
    raise InputError(f"{given}, {cause}; {hint}", "MISSED", "CORRECT")


def _spelt(case: Case, days: float) -> str:
    return f"{moment(days)} ({calendar(case.inputs.encounter - days):%Y-%m-%d %H:%M})"
