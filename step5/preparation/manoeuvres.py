"""The times at which a case aims its engine: its corrections, and the burns that it retargets."""

from dataclasses import replace

from ..common.case import Case, Manoeuvre
from ..sky.dates import DATE_DECIMALS, days_to_go, instant


def with_manoeuvres(case: Case) -> Case:
    """List the manoeuvres of a case whose times are in days.

    A correction on the date of a planned burn is one manoeuvre with it. A burn at STOP is left to
    the next case.
    """
    inputs = case.inputs
    start, stop = instant(inputs.start), instant(inputs.stop)
    burns = {}
    for burn in case.tour.burns:
        time = burn.time_after(inputs.encounter)
        if burn.is_planned and start <= time < stop:
            burns[time] = burn
    manoeuvres = [Manoeuvre(days, burns.pop(instant(days), None)) for days in inputs.correct]
    if case.settings.retargets_planned_burns:
        for time, burn in burns.items():
            manoeuvres.append(Manoeuvre(round(days_to_go(time), DATE_DECIMALS), burn))
    case = replace(case, manoeuvres=tuple(manoeuvres))
    return replace(case, shown={"CORRECT": case.manoeuvre_days})
