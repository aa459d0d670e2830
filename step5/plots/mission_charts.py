"""The charts of a mission that is flown from its launch: its budget, and what that buys."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..common.history import History
from ..guidance.budget import Line, budget_lines
from ..sky.dates import calendar
from .chart import DATE_UNIT, Axis, Chart, Series


def mission_charts(mission: Sequence[History]) -> Iterator[Chart]:
    history = mission[-1]
    if history.case.is_followed:
        return
    lines = budget_lines(mission)
    if total := history.total:
        # A planned burn would dwarf the corrections, so the bars are of what is added to the plan.
        burns = [line for line in lines if not math.isnan(line.mean_m_s)]
        sizes = [(x.mean_m_s - x.planned_m_s, x.dv99_m_s - x.planned_m_s) for x in burns]
        sizes.append((total.dv_mean_m_s - total.planned_m_s, total.dv99_m_s - total.planned_m_s))
        rows = np.arange(len(sizes))
        series = [
            Series(label, np.column_stack([each, rows]))
            for label, each in zip(("Mean", "99%"), np.transpose(sizes), strict=True)
        ]
        heading = f"{total.dv99_m_s:.0f} m/s at 99%, of which {total.planned_m_s:.0f} planned"
        axes = Axis("Delta-V beyond the plan", "m/s"), Axis()
        labels = (*map(_label, burns), "Total")
        yield Chart("BUDGET_MISSION", heading, "bars", *axes, series, categories=labels)
    axes = Axis("Date", DATE_UNIT), Axis("RMS in the next B-plane", "km", log=True)
    heading = "The delivery with no later correction, and the knowledge of it"
    yield Chart("BUDGET_DELIVERY", heading, "curves", *axes, [*_delivery(mission, lines)])


def _label(burn: Line) -> str:
    what = f"for {burn.planet.title()}"
    if burn.name != "CORRECTION":
        what = f"{burn.name.lower()}, {burn.planned_m_s:.0f} m/s"
    return f"{calendar(burn.date):%Y-%m-%d} {what}"


def _delivery(mission: Sequence[History], lines: list[Line]) -> Iterator[Series]:
    """The delivery changes only at a burn, or where a flyby brings a new target."""
    tracks = [(each.case.inputs.encounter, each.track) for each in mission if each.track]
    steps = np.array([(x.date, x.delivery_km) for x in lines if not math.isnan(x.delivery_km)])
    if not (tracks and len(steps)):
        return
    known = np.vstack(
        [
            np.column_stack([date - x.days_to_go, np.hypot(*x.true_accuracy.target_sigmas[:2])])
            for date, x in tracks
        ]
    )
    dates = np.r_[steps[:, 0].repeat(2)[1:], known[-1, 0]]
    yield Series("Delivery", np.column_stack([dates, steps[:, 1].repeat(2)]))
    yield Series("Knowledge", known)
    arrivals = {leg.arrival: leg.destination.title() for leg in mission[0].case.tour.legs}
    for name in dict.fromkeys(arrivals.values()):
        ends = np.array([x for x in arrivals if arrivals[x] == name and x < known[-1, 0] + 1])
        last = steps[steps[:, 0].searchsorted(ends - 1e-6) - 1, 1]
        yield Series(f"At {name}", np.column_stack([ends, last]), "marks")
