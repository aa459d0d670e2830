"""The charts of a whole mission: its tour, its budget, and the delivery that the budget buys."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..budget.lines import BudgetLine, budget_lines
from ..common.burn_figures import Total
from ..common.history import History
from ..common.inputs import Inputs
from ..sky.constants import AU
from ..sky.dates import calendar
from ..system.text import shortened
from .chart import DATE_UNIT, Axis, Chart, Series

_LONGEST_NAME = 24  # characters
_SAME_DATE = 1e-3  # days: the burn of an arrival belongs to the leg that it ends


def tour_chart(history: History, inputs: Inputs) -> Iterator[Chart]:
    """Yield the chart of a case's tour, if it has one. `inputs` may name its BODY."""
    if not history.tour:
        return
    legs, bodies = history.tour.legs, _body_names(inputs)
    series = [
        Series(f"{origin} to {destination}", leg.path_au)
        for origin, destination, leg in zip(bodies, bodies[1:], legs, strict=False)
    ]
    places = np.array([legs[0].path_au[0], *(leg.path_au[-1] for leg in legs)])
    dates = [legs[0].departure, *(leg.arrival for leg in legs)]
    series.append(Series("Planets", places, "marks", tuple(map(_dated, bodies, dates))))
    series.append(Series("Sun", np.zeros((1, 2)), "marks"))
    for label, is_planned in (("Planned burns", True), ("Unplanned burns", False)):
        burns = [burn for burn in history.case.tour.burns if burn.is_planned == is_planned]
        if burns:
            names = tuple(_dated("Burn", burn.date) for burn in burns if is_planned)
            places = np.array([burn.place[:2] for burn in burns]) / AU
            series.append(Series(label, places, "marks", names))
    axes = Axis("Ecliptic x", "au"), Axis("Ecliptic y", "au")
    yield Chart("TOUR", "Heliocentric profile", "plane", *axes, series)


def mission_charts(mission: Sequence[History]) -> Iterator[Chart]:
    """Yield the charts of the budget of a mission that is flown from its launch."""
    last = mission[-1]
    if last.case.is_followed:
        return
    lines = budget_lines(mission)
    if last.total:
        yield _budget_bars(lines, last, last.total)
    axes = Axis("Date", DATE_UNIT), Axis("RMS in the next B-plane", "km", log=True)
    heading = "The delivery with no later correction, and the knowledge of it"
    yield Chart("BUDGET_DELIVERY", heading, "curves", *axes, [*_delivery(mission, lines)])


def _budget_bars(lines: list[BudgetLine], last: History, total: Total) -> Chart:
    """Chart what each burn adds to the plan, since a planned burn would dwarf the corrections.

    Each body has a row with no bars, which parts the burns of one leg from those of the next.
    """
    names, legs = _body_names(last.case.inputs), last.case.tour.legs
    labels = [f"{_day(legs[0].departure)} leaves {names[0]}"]
    rows, sizes, leg = [], [], 0
    for burn in (line for line in lines if not math.isnan(line.mean_m_s)):
        while leg < len(legs) and legs[leg].arrival + _SAME_DATE < burn.date:
            labels.append(f"{_day(legs[leg].arrival)} at {names[leg + 1]}")
            leg += 1
        rows.append(len(labels))
        labels.append(_burn_label(burn, names[min(leg + 1, len(legs))]))
        sizes.append((burn.mean_m_s - burn.planned_m_s, burn.dv99_m_s - burn.planned_m_s))
    if leg < len(legs):
        labels.append(f"{_day(legs[leg].arrival)} at {names[leg + 1]}")
    rows.append(len(labels))
    sizes.append((total.dv_mean_m_s - total.planned_m_s, total.dv99_m_s - total.planned_m_s))
    series = [
        Series(label, np.column_stack([each, rows]))
        for label, each in zip(("Mean", "99%"), np.transpose(sizes), strict=True)
    ]
    heading = f"{total.dv99_m_s:.0f} m/s at 99%, of which {total.planned_m_s:.0f} planned"
    if not math.isnan(total.propellant99_kg):
        heading += f"; {total.propellant99_kg:.0f} kg"
    axes = Axis("Delta-V beyond the plan", "m/s"), Axis()
    return Chart("BUDGET_MISSION", heading, "bars", *axes, series, categories=(*labels, "Total"))


def _burn_label(burn: BudgetLine, target: str) -> str:
    if burn.name == "CORRECTION":
        return f"{_day(burn.date)} for {target}"
    return f"{_day(burn.date)} {burn.name.lower()}, {burn.planned_m_s:.0f} m/s"


def _delivery(mission: Sequence[History], lines: list[BudgetLine]) -> Iterator[Series]:
    """Yield the delivery, which changes only at a burn or a flyby, and the knowledge of it."""
    tracks = [(each.case.inputs.encounter, each.track) for each in mission if each.track]
    steps = np.array([(x.date, x.delivery_km) for x in lines if not math.isnan(x.delivery_km)])
    if not (tracks and len(steps)):
        return
    knowledge = []
    for encounter, track in tracks:
        rms = np.hypot(*track.true_accuracy.target_sigmas[:2])
        knowledge.append(np.column_stack([encounter - track.days_to_go, rms]))
    end = knowledge[-1][-1, 0]
    step_dates, deliveries = steps.T
    corners = np.r_[step_dates.repeat(2)[1:], end]
    yield Series("Delivery", np.column_stack([corners, deliveries.repeat(2)]))
    yield Series("Knowledge", np.vstack(knowledge))

    names = np.array(_body_names(mission[-1].case.inputs)[1:])
    arrivals = np.array([leg.arrival for leg in mission[0].case.tour.legs])
    for name in dict.fromkeys(names.tolist()):
        dates = arrivals[(names == name) & (arrivals < end + 1)]
        delivered = deliveries[step_dates.searchsorted(dates - 1e-6) - 1]
        labels = tuple(_dated(name, date) for date in dates)
        yield Series(f"At {name}", np.column_stack([dates, delivered]), "marks", labels)


def _body_names(inputs: Inputs) -> list[str]:
    """Return the name of each body of a tour. BODY_NAME is that of the only BODY, or the case's."""
    names = [body.title() for body in inputs.tour]
    for place, (body, date) in enumerate(zip(inputs.tour, inputs.dates, strict=True)):
        is_named = inputs.tour.count("BODY") == 1 or abs(date - inputs.encounter) < 1
        if body == "BODY" and is_named and inputs.body_name:
            names[place] = shortened(inputs.body_name.strip(), _LONGEST_NAME)
    return names


def _dated(name: str, date: float) -> str:
    return f"{name} {_day(date)}"


def _day(date: float) -> str:
    return f"{calendar(date):%Y-%m-%d}"
