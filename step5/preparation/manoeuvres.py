"""The times at which a case aims its engine: its corrections, and the burns that it retargets."""

from dataclasses import replace

from ..common.case import Case, Manoeuvre
from ..common.inputs import BEST
from ..sky.dates import DATE_DECIMALS, days_to_go, instant


def with_manoeuvres(case: Case) -> Case:
    """List the manoeuvres of a case whose times are in days.

    A correction on the date of a burn is one manoeuvre with it. A burn at STOP is left to the next
    case.
    """
    inputs, settings = case.inputs, case.settings
    start, stop = instant(inputs.start), instant(inputs.stop)
    burns = {}
    for burn in case.tour.burns:
        time = burn.time_after(inputs.encounter)
        if start <= time < stop and (burn.is_planned or settings.retargets_unplanned_burns):
            burns[time] = burn
    manoeuvres = [Manoeuvre(days, burns.pop(instant(days), None)) for days in inputs.correct]
    if settings.retargets_planned_burns:
        for time, burn in burns.items():
            manoeuvres.append(Manoeuvre(round(days_to_go(time), DATE_DECIMALS), burn))
    case = replace(case, manoeuvres=tuple(manoeuvres))
    shown = (BEST, *inputs.correct) if inputs.chooses_dates else case.manoeuvre_days
    return replace(case, shown={"CORRECT": shown})


def with_correction(case: Case, days: float, spelt: float | str) -> Case:
    """Add a correction that 'BEST' has chosen. In CORRECT it would be `spelt` so."""
    return replace(
        case,
        manoeuvres=(*case.manoeuvres, Manoeuvre(days)),
        settled_times=(*case.settled_times, spelt),
    )
