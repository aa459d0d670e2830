"""The pages of a mission whose cases follow one another."""

import math
from dataclasses import astuple
from itertools import zip_longest

from ..common.history import History
from ..sky.constants import METRE
from ..sky.dates import moment
from ..system.text import counted
from .formats import fixed, sigma
from .preamble import civil
from .printer import Column, Printer

_SPEED = sigma(3)


def handover(printer: Printer, history: History) -> None:
    case = history.case
    if case.previous and case.gap:
        distance, speed = case.gap
        printer.sentences(
            "",
            [
                f"this case follows case {case.previous.number}. The gap between their nominal "
                f"trajectories, which is passed over, is {fixed(1)(distance)} km and "
                f"{fixed(3)(speed / METRE)} m/s"
            ],
        )


def budget(printer: Printer, last: History) -> None:
    """Every correction up to the end of a mission's last case, and their total."""
    if last.total is None:
        return
    rows: list[tuple[str | float, ...]] = []
    for history in (*last.earlier, last):
        inputs = history.case.inputs
        sample = history.monte_carlo.corrections if history.monte_carlo else []
        for burn, flown in zip_longest(history.corrections, sample):
            date = civil(inputs.encounter - burn.days_to_go)[:16]
            rows.append(
                (
                    str(len(rows) + 1),
                    date,
                    inputs.planet,
                    moment(round(burn.days_to_go, 2)),
                    burn.dv_rms_m_s,
                    burn.dv99_m_s,
                    burn.target_rms_before_km,
                    burn.target_rms_km,
                    flown.dv_rms_m_s if flown else math.nan,
                )
            )
    columns = [
        Column("BURN", width=4),
        Column("DATE", width=16),
        Column("AIMED|AT", width=7),
        Column("TIME"),
    ]
    columns += [Column(f"DELTA-V|{name}", "M/S", _SPEED) for name in ("RMS", "99")]
    columns += [
        Column(f"TARGET RMS|{name}", "KM", sigma(1, 12), 12) for name in ("BEFORE", "AFTER")
    ]
    columns += [Column("TRIALS'|DELTA-V RMS", "M/S", _SPEED)] * bool(last.monte_carlo)
    printer.start(last.case.inputs.title, "MISSION")
    printer.table(
        f"THE MISSION'S BUDGET, CASES {last.earlier[0].case.number} TO {last.case.number}",
        columns,
        rows,
    )
    totals = [("LINEAR THEORY", *astuple(last.total))]
    if (trials := last.monte_carlo) and trials.total:
        totals.append(
            (f"{counted(trials.trials - trials.failed, 'trial')}", *astuple(trials.total))
        )
    printer.table(
        "THE TOTAL OF ALL CORRECTIONS",
        [
            Column("BY", width=16),
            *(Column(f"DELTA-V|{name}", "M/S", _SPEED) for name in ("MEAN", "95", "99")),
        ],
        totals,
        "The percentiles are those of the sum, and are less than the sum of the percentiles."
        + (
            f" Left out are {counted(trials.failed, 'trial')} that failed."
            if trials and trials.failed
            else ""
        ),
    )
    if doubted := [str(each.case.number) for each in (*last.earlier, last) if _theory_failed(each)]:
        printer.sentences("", [f"Linear theory failed in the trials of case {', '.join(doubted)}."])


def _theory_failed(history: History) -> bool:
    return history.monte_carlo is not None and history.monte_carlo.theory == "FAILED"
