"""The pages of a mission whose cases follow one another."""

import math
from collections.abc import Sequence
from dataclasses import astuple
from itertools import zip_longest

from ...common.history import History
from ...sky.constants import METRE
from ...sky.dates import moment
from ...system.text import counted
from ..formats import fixed, sigma
from ..preamble import civil
from ..printer import Column, Printer

_SPEED = sigma(3)


def handover(printer: Printer, history: History) -> None:
    case = history.case
    if case.gap:
        before = case.first + case.place - 1
        distance, speed = case.gap
        gap = f"{fixed(1)(distance)} km and {fixed(3)(speed / METRE)} m/s"
        told = f"The gap between their nominal trajectories, which is passed over, is {gap}"
        printer.sentences("", [f"this case follows case {before}. {told}"])


def corrections(printer: Printer, mission: Sequence[History]) -> None:
    """Print every correction up to the end of a mission's last case, and their total."""
    last = mission[-1]
    if len(mission) == 1 or last.total is None:
        return
    rows: list[tuple[object, ...]] = []
    for history in mission:
        inputs = history.case.inputs
        sample = history.monte_carlo.corrections if history.monte_carlo else []
        for burn, flown in zip_longest(history.corrections, sample):
            date = civil(inputs.encounter - burn.days_to_go)[:16]
            which = str(len(rows) + 1), date, inputs.planet, moment(round(burn.days_to_go, 2))
            figures = burn.dv_rms_m_s, burn.dv99_m_s, burn.target_rms_before_km, burn.target_rms_km
            sampled = flown.dv_rms_m_s if flown else math.nan
            rows.append((*which, *figures, printer.sureness.sampled(sampled)))
    columns = [Column("BURN", width=4), Column("DATE", width=16)]
    columns += [Column("AIMED|AT", width=7), Column("TIME")]
    columns += [Column(f"DELTA-V|{name}", "M/S", _SPEED) for name in ("RMS", "99")]
    columns += [
        Column(f"TARGET RMS|{name}", "KM", sigma(1, 12), 12) for name in ("BEFORE", "AFTER")
    ]
    if last.monte_carlo:
        columns.append(Column("TRIALS'|DELTA-V RMS", "M/S", _SPEED))
    printer.start(last.case.inputs.title, "MISSION")
    printer.table(
        f"THE MISSION'S BUDGET, CASES {mission[0].case.number} TO {last.case.number}", columns, rows
    )
    totals = [("LINEAR THEORY", *astuple(last.total)[:3])]
    if (trials := last.monte_carlo) and trials.total:
        totals.append(
            (f"{counted(trials.trials - trials.failed, 'trial')}", *astuple(trials.total)[:3])
        )
    note = "The percentiles are those of the sum, and are less than the sum of the percentiles."
    if trials and trials.failed:
        note += f" Left out are {counted(trials.failed, 'trial')} that failed."
    columns = [Column(f"DELTA-V|{name}", "M/S", _SPEED) for name in ("MEAN", "95", "99")]
    printer.table("THE TOTAL OF ALL CORRECTIONS", [Column("BY", width=16), *columns], totals, note)
    if doubted := [str(each.case.number) for each in mission if _theory_failed(each)]:
        printer.sentences("", [f"Linear theory failed in the trials of case {', '.join(doubted)}."])


def _theory_failed(history: History) -> bool:
    return history.monte_carlo is not None and history.monte_carlo.theory == "FAILED"
