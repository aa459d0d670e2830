"""The tables of a mission's total: its sizes, the price of missed burns, and its propellant."""

import math
from collections.abc import Sequence

from ...budget.lines import budget_lines
from ...common.burn_figures import Total
from ...common.history import History
from ...common.trial_figures import MonteCarlo
from ...model.engines import propulsion_of
from ...system.text import counted
from ..formats import fixed
from ..preamble import civil
from ..printer import Column, Printer
from ..sureness import Rough

_SPEED, _KG = fixed(2), fixed(2)
_PROPELLANT = (Column("PROPELLANT|MEAN", "KG", _KG), Column("PROPELLANT|99", "KG", _KG))


def totals(
    printer: Printer, total: Total, sample: MonteCarlo | None, mission: Sequence[History]
) -> None:
    """Print the total by linear theory and by any trials, and say whether it is enough."""
    found = {"LINEAR THEORY": total}
    if sample and sample.total:
        found[counted(sample.trials - sample.failed, "trial")] = sample.total
    rows = []
    for method, each in found.items():
        sizes = each.planned_m_s, each.dv_mean_m_s, each.dv95_m_s, each.dv99_m_s
        rows.append((method, *sizes, each.propellant_mean_kg, each.propellant99_kg))
    names = ("PLANNED", "MEAN", "DELTA-V|95", "DELTA-V|99")
    columns = [Column("BY", width=16), *(Column(name, "M/S", _SPEED) for name in names)]
    if not math.isnan(total.propellant99_kg):
        columns += _PROPELLANT
    printer.table("THE TOTAL OF ALL BURNS", columns, rows, _claim(total, mission))


def _claim(total: Total, mission: Sequence[History]) -> str:
    """Say how much to carry, or why the total is not that."""
    if doubts := mission[-1].doubts.sentences:
        return ". ".join(["This total is not what the mission must carry", *doubts]) + "."
    claim = f"To carry {_SPEED(total.dv99_m_s)} m/s is enough in 99 missions of 100."
    if not math.isnan(total.propellant99_kg):
        mass = mission[0].case.inputs.mass
        claim += f" That takes {_KG(total.propellant99_kg)} kg of propellant, out of {mass:g} kg."
    return claim


def price_of_misses(printer: Printer, last: History) -> None:
    """Print what MISSED does to a mission's total, and to its deliveries."""
    price, total = last.missed, last.total
    if not (price and total):
        return
    as_planned = total.dv99_m_s - price.extra_dv99_m_s
    figures = [("TOTAL DELTA-V 99", "M/S", as_planned, total.dv99_m_s)]
    for each in price.deliveries:
        figures.append((f"DELIVERY AT {each.planet}", "KM", each.as_planned_km, each.target_rms_km))
    rows = []
    for name, unit, before, after in figures:
        doubt = printer.sureness.predicted(max(before, after)).doubt
        rows.append((name, unit, *(Rough(x, doubt) for x in (before, after, after - before))))
    columns = [Column("QUANTITY", width=20), Column("UNIT", width=4)]
    columns += [Column(name, "", _SPEED, 12) for name in ("AS|PLANNED", "WITH|MISSED", "EXTRA")]
    note = "The plan does not foresee a miss, so only later corrections make up for it."
    printer.table("THE PRICE OF WHAT IS MISSED", columns, rows, note)


def propellant(printer: Printer, mission: Sequence[History]) -> None:
    """Print the propellant of each burn of a mission and of them all, if MASS asks for it."""
    last = mission[-1]
    if not (last.total and propulsion_of(last.case)):
        return
    rows = []
    for line in budget_lines(mission):
        sizes = line.mean_m_s, line.dv99_m_s, line.propellant_mean_kg, line.propellant99_kg
        if not math.isnan(line.mean_m_s):
            rows.append((line.name, civil(line.date)[:10], *sizes))
    total = last.total
    sizes = total.dv_mean_m_s, total.dv99_m_s, total.propellant_mean_kg, total.propellant99_kg
    rows.append(("IN ALL", "", *sizes))
    columns = [Column("BURN", width=12), Column("DATE")]
    columns += [Column(f"DELTA-V|{name}", "M/S", _SPEED) for name in ("MEAN", "99")]
    heading = f"THE PROPELLANT, OUT OF {last.case.inputs.mass:g} KG"
    note = "Each burn is made at the mean mass that the burns before it leave."
    printer.table(heading, [*columns, *_PROPELLANT], rows, note)
