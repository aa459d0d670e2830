"""The ΔV budget of a mission: a line for each burn."""

import math
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from ..common.burn_figures import Correction
from ..common.case import Case
from ..common.engine import Propulsion
from ..common.history import History
from ..common.inputs import Inputs
from ..common.mission_figures import Arrival
from ..model.departure import counted_departure
from ..model.engines import propulsion_of
from ..numerics.vectors import length
from ..sky.constants import DAY, METRE

_B_PLANE = slice(2, 4)  # B·R and B·T, among the five rows of Table 8
_DEAR = 6.0  # times the cost in free space: a correction that costs more is pointed out
_NOTABLE = 1.0  # m/s: unless its rms is smaller than this


class BudgetLine(NamedTuple):
    """A burn, or the launch or flyby that begins a leg. NaN is for what it does not have."""

    name: str
    date: float  # Julian
    planet: str  # that it is aimed at
    days_to_go: float
    planned_m_s: float = math.nan
    rms_m_s: float = math.nan  # about the plan
    mean_m_s: float = math.nan
    dv99_m_s: float = math.nan
    delivery_km: float = math.nan  # the target's rms, with no later correction
    impact_probability: float = math.nan
    trials_rms_m_s: float = math.nan
    trials_delivery_km: float = math.nan
    propellant_mean_kg: float = math.nan
    propellant99_kg: float = math.nan


def budget_lines(mission: Sequence[History]) -> list[BudgetLine]:
    """Return the lines of a mission's budget, in the order of their dates."""
    lines = [*_departure(mission[0].case)]
    last_flyby = None
    for history in mission:
        flyby = history.case.inputs.planet, history.case.inputs.encounter
        if flyby != last_flyby:
            lines += _start_of_leg(history, is_launch=last_flyby is None)
        last_flyby = flyby
        lines += [*_corrections(history), *_unplanned(history), *_arrival(history)]
    lines.sort(key=lambda line: line.date)
    spacecraft = propulsion_of(mission[0].case)
    return [*_with_propellant(lines, spacecraft)] if spacecraft else lines


def _with_propellant(lines: list[BudgetLine], spacecraft: Propulsion) -> Iterator[BudgetLine]:
    """Give each burn its propellant, at the mean mass that the burns before it leave."""
    for line in lines:
        yield line._replace(
            propellant_mean_kg=spacecraft.propellant(line.mean_m_s * METRE),
            propellant99_kg=spacecraft.propellant(line.dv99_m_s * METRE),
        )
        if not math.isnan(line.mean_m_s):
            spacecraft = spacecraft.after(line.mean_m_s * METRE)


def _line(name: str, date: float, inputs: Inputs) -> BudgetLine:
    return BudgetLine(name, date, inputs.planet, inputs.encounter - date)


def _exact_burn(name: str, date: float, inputs: Inputs, size_m_s: float) -> BudgetLine:
    """Return the line of a burn that is flown with no error."""
    line = _line(name, date, inputs)
    return line._replace(planned_m_s=size_m_s, mean_m_s=size_m_s, dv99_m_s=size_m_s)


def _with_sizes(line: BudgetLine, burn: Correction | Arrival) -> BudgetLine:
    return line._replace(
        planned_m_s=burn.planned_m_s,
        rms_m_s=burn.dv_rms_m_s,
        mean_m_s=burn.dv_mean_m_s,
        dv99_m_s=burn.dv99_m_s,
    )


def _departure(case: Case) -> Iterator[BudgetLine]:
    """Yield the burn that leaves a small body, where no launcher does that."""
    if size := counted_departure(case) / METRE:
        yield _exact_burn("DEPARTURE", case.tour.legs[0].departure, case.inputs, size)


def _start_of_leg(history: History, is_launch: bool) -> Iterator[BudgetLine]:
    """Yield the launch or flyby that begins a case's leg, with the delivery that it leaves."""
    inputs, start = history.case.inputs, history.uncorrected
    if start:
        leg = next(each for each in history.case.tour.legs if each.arrival == inputs.encounter)
        line = _line("LAUNCH" if is_launch else f"PAST {leg.origin}", leg.departure, inputs)
        yield line._replace(
            delivery_km=start.target_rms_km, impact_probability=start.impact_probability
        )


def _corrections(history: History) -> Iterator[BudgetLine]:
    """Yield the budget's line for each burn that a case aims, with its trials' figures."""
    inputs = history.case.inputs
    nominal_burns = {each.days_to_go: each.burn for each in history.case.manoeuvres}
    sample = history.monte_carlo.corrections if history.monte_carlo else []
    for burn, flown in zip_longest(history.corrections, sample):
        name = "MISSED" if burn.is_missed else "CORRECTION"
        if nominal := nominal_burns.get(burn.days_to_go):
            name = "PLANNED" if nominal.is_planned else "UNPLANNED"
        line = BudgetLine(name, inputs.encounter - burn.days_to_go, inputs.planet, burn.days_to_go)
        line = _with_sizes(line, burn)._replace(
            delivery_km=burn.target_rms_km, impact_probability=burn.impact_probability
        )
        if flown:
            delivery = math.hypot(*flown.sigmas[_B_PLANE], *flown.means[_B_PLANE])
            line = line._replace(trials_rms_m_s=flown.dv_rms_m_s, trials_delivery_km=delivery)
        yield line


def _unplanned(history: History) -> Iterator[BudgetLine]:
    """Yield the unplanned burns that are flown exactly."""
    if history.case.settings.retargets_unplanned_burns:
        return
    inputs = history.case.inputs
    for burn in history.case.tour.burns:
        if not burn.is_planned and inputs.stop < inputs.encounter - burn.date <= inputs.start:
            yield _exact_burn("UNPLANNED", burn.date, inputs, float(length(burn.change)) / METRE)


def _arrival(history: History) -> Iterator[BudgetLine]:
    end, sample = history.arrival, history.monte_carlo
    if end and end.kind != "FLYBY":
        line = _with_sizes(_line(end.kind, end.julian_date, history.case.inputs), end)
        if sample and sample.arrival and end.is_burn:
            line = line._replace(trials_rms_m_s=sample.arrival.sample)
        yield line


def dear_dates(histories: Sequence[History]) -> list[float]:
    """Return the Julian date of each correction that costs far more than its miss should.

    In free space a burn moves its target by its size times the time left. A joint plan may spend
    on a later leg's miss, so it has no such dates.
    """
    dates = []
    for history in histories:
        inputs = history.case.inputs
        if inputs.guidance == "JOINT":
            continue
        for burn in history.corrections:
            moved_in_free_space = burn.dv_rms_m_s * METRE * burn.days_to_go * DAY  # km
            is_dear = moved_in_free_space > _DEAR * burn.target_rms_before_km
            if is_dear and burn.dv_rms_m_s > _NOTABLE:
                dates.append(inputs.encounter - burn.days_to_go)
    return dates
