"""The budget of a mission that is flown from its launch."""

import math
from collections.abc import Iterator, Sequence

from ...budget import sufficiency
from ...budget.lines import budget_lines, dear_dates
from ...budget.whole_sample import whole_sample
from ...common.history import History
from ...sky.bodies import ATMOSPHERES
from ...sky.dates import moment
from ..formats import exponent, fixed
from ..monte_carlo_pages import findings
from ..preamble import civil
from ..printer import Column, Printer
from .arrival_panels import arrival, gravity_loss, periapsis
from .total_tables import price_of_misses, propellant, totals

_SPEED, _KM, _THOUSANDS = fixed(2), fixed(1), fixed(1, signed=True)
_LEAST_CHANCE = 1e-9  # beyond this, the tail of a normal distribution says nothing of a real one


def page(printer: Printer, mission: Sequence[History]) -> None:
    """Print the budget of a mission: the legs of PLANET = 'EACH', or cases that FOLLOW."""
    last, sample = mission[-1], whole_sample(mission)
    columns = [Column("EVENT", width=12), Column("DATE"), Column("AIMED|AT", width=7)]
    columns.append(Column("TIME", width=8))
    columns += [Column(name, "M/S", _SPEED, 8) for name in ("PLANNED", "MEAN", "DELTA-V|99")]
    columns += [Column("RMS ABOUT|THE PLAN", "M/S", fixed(3), 9), Column("DELIVERY|RMS", "KM", _KM)]
    columns.append(Column("CHANCE OF|IMPACT", "", _chance, 9))
    if sample:
        columns += [
            Column("TRIALS'|RMS", "M/S", fixed(3), 9),
            Column("TRIALS'|DELIVERY", "KM", _KM, 9),
        ]
    rows = []
    for line in budget_lines(mission):
        when = line.name, civil(line.date)[:10], line.planet, moment(round(line.days_to_go, 1))
        sizes = line.planned_m_s, line.mean_m_s, line.dv99_m_s, line.rms_m_s
        delivery, flown = printer.sureness.predicted(line.delivery_km), line.trials_delivery_km
        trials = [printer.sureness.sampled(each) for each in (line.trials_rms_m_s, flown)]
        rows.append((*when, *sizes, delivery, line.impact_probability, *trials))
    note = (
        "The delivery is the rms miss in the B-plane, with no later correction. The chance is that "
        "of hitting the body, with no later burn at all."
    )
    if last.arrival and last.arrival.kind == "ENTRY":
        note += " An entry counts as a hit."
    heading = "THE MISSION'S BUDGET, FROM LAUNCH TO ARRIVAL"
    if sufficiency.is_part(mission):
        stop = civil(last.case.inputs.encounter - last.case.inputs.stop)[:10]
        heading = f"THE BUDGET OF A PART OF THE MISSION, FROM LAUNCH TO {stop}"
    printer.table(heading, columns, rows, note)
    if last.total:
        totals(printer, last.total, sample, mission)
    elif omitted := last.doubts.omissions:
        printer.sentences("", [f"this leaves out {'; '.join(omitted)}"])
    price_of_misses(printer, last)
    printer.sentences("", [*_unplanned_share(last), *_launch_aim(mission), *gravity_loss(last)])
    if last.arrival and last.arrival.kind == "ENTRY":
        arrival(printer, last)
    periapsis(printer, last)
    if sample:
        findings(printer, sample)
    printer.sentences("", [*_dear_corrections(mission)])
    if any(not burn.is_planned for burn in last.case.tour.burns):
        told = "an unplanned burn is what the fit needs to close a leg; it counts, with no error"
        if last.case.settings.retargets_unplanned_burns:
            told = "an unplanned burn is what the fit needs to close a leg; it is aimed anew"
        printer.sentences("", [told])
    propellant(printer, mission)


def _unplanned_share(last: History) -> Iterator[str]:
    if unplanned := sufficiency.suspect_unplanned_m_s(last):
        yield (
            f"of that total, {_SPEED(unplanned)} m/s are unplanned burns. A wrong date or "
            "altitude gives such burns, so check those first"
        )


def _launch_aim(mission: Sequence[History]) -> Iterator[str]:
    """Say how IMPACT_LIMIT has aimed the launch, and at what price."""
    inputs, launch, total = mission[0].case.inputs, mission[0].uncorrected, mission[-1].total
    if not (inputs.impact_limit and launch and total):
        return
    risk = f"chance of hitting {inputs.planet}"
    if inputs.planet in ATMOSPHERES:
        risk += " or its atmosphere"
    risk += f" is {_chance(launch.atmosphere_probability)}"
    if not launch.launch_offset_m_s.any():
        yield f"the launch need not be aimed aside for IMPACT_LIMIT: its {risk}"
        return
    bdotr, bdott = map(_THOUSANDS, launch.target_offset_km / 1000)
    yield (
        f"the launch is aimed aside by {bdotr} thousand km in B.R and {bdott} in B.T, so that its "
        f"{risk}. With no errors, that would add {_SPEED(total.offset_m_s)} m/s to the burns. The "
        "budget counts it"
    )


def _dear_corrections(mission: Sequence[History]) -> Iterator[str]:
    dates = [civil(date)[:10] for date in dear_dates(mission)]
    if dates:
        yield (
            f"a correction is dear for the miss that it mends on {', '.join(dates)}. There, as at "
            "a half or whole turn before its target, a burn can hardly move that in some "
            "direction. Try other dates, or TARGET = 'FREE_TIME'"
        )


def _chance(value: float) -> str:
    if value < _LEAST_CHANCE:
        return f"<{_LEAST_CHANCE:.0E}"
    return fixed(3)(value) if value >= 0.01 or math.isnan(value) else exponent(2)(value)
