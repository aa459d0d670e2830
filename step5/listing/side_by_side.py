"""The last page of a deck of several missions: each beside the first."""

import math

from ..common.history import History
from ..common.mission import MissionHistory
from ..guidance.doubts import have_trials_failed
from ..sky.dates import moment
from ..system.text import shortened
from .coarsening import coarsened
from .formats import fixed, sigma
from .navigation_pages import MEASURES
from .printer import WIDTH, Column, Printer, upper

_CASES_ACROSS = 5  # besides the first
_CELL = 16
Figures = dict[tuple[str, str], float | str]


def side_by_side(printer: Printer, missions: list[MissionHistory]) -> None:
    """Print the missions' main figures side by side, each under the number of its last case."""
    by_totals = any(history.corrections for each in missions for history in each.histories[:-1])
    by_totals |= any(each.last.case.settings.gives_budget for each in missions)
    for start in range(1, len(missions), _CASES_ACROSS):
        shown = [missions[0], *missions[start : start + _CASES_ACROSS]]
        band, figures = [each.last for each in shown], [_figures(each, by_totals) for each in shown]
        printer.start("ALL CASES", "COMPARISON")
        printer.block("THE CASES SIDE BY SIDE", [_legend(each) for each in band])
        rows = []
        for key in dict.fromkeys(key for each in figures for key in each):
            values = [each.get(key, math.nan) for each in figures]
            rows.append((*key, *values))
            if key[1]:
                share = printer.sureness.of_predictions
                changes = [_change(values[0], each, share) for each in values[1:]]
                rows.append(("  CHANGE", "", "", *changes))
        cases = [Column(f"CASE {each.case.number}", "", sigma(3), _CELL) for each in band]
        cases[0] = Column(f"CASE {band[0].case.number}", "", sigma(3))
        printer.table("", [Column("QUANTITY", width=20), Column("UNIT", width=6), *cases], rows)


def _legend(history: History) -> str:
    failed = "(FAILED) " if history.failure else ""
    return shortened(
        upper(f"CASE {history.case.number:<4d} {failed}{history.case.inputs.title}"), WIDTH
    )


def _figures(flown: MissionHistory, by_totals: bool) -> Figures:
    """Return a mission's figures by label and unit. One without a unit is a time."""
    figures: Figures = {}
    mission, history = flown.histories, flown.last
    if flown.reports:
        track = flown.reports[-1].track
        figures["LAST REPORT", ""] = moment(float(track.days_to_go))
        figures |= {
            (name, unit): getattr(track.true_accuracy, key) for name, key, unit, _ in MEASURES[:6]
        }
    if by_totals and (total := history.total):
        if total.planned_m_s:
            figures["TOTAL PLANNED", "M/S"] = total.planned_m_s
        figures["TOTAL DELTA-V MEAN", "M/S"] = total.dv_mean_m_s
        figures["TOTAL DELTA-V 99", "M/S"] = total.dv99_m_s
    if history.total and not math.isnan(history.total.propellant99_kg):
        figures["PROPELLANT 99", "KG"] = history.total.propellant99_kg
    if burns := [burn for each in mission for burn in each.corrections]:
        figures["LAST CORRECTION", ""] = moment(burns[-1].days_to_go)
        figures["DELTA-V RMS, SUM", "M/S"] = sum(each.dv_rms_m_s for each in burns)
        figures["DELTA-V 99, SUM", "M/S"] = sum(each.dv99_m_s for each in burns)
        figures["TARGET RMS AFTER", "KM"] = burns[-1].target_rms_km
        figures["DEPARTURE RMS", "M/S"] = burns[-1].departure_dv_rms_m_s
        figures["FULL DEPARTURE RMS", "M/S"] = burns[-1].departure_full_dv_rms_m_s
    if history.arrival and history.arrival.kind == "ENTRY":
        figures["ENTRY ANGLE SIGMA", "DEG"] = history.arrival.flight_path_angle_sigma_deg
    if history.arrival and history.case.target == "ARRIVAL":
        figures["PERIAPSIS SIGMA", "KM"] = history.arrival.periapsis_sigma_km
    if history.survey:
        figures["SURVEY, LEAST I2", "M/S"] = min(each.i2_m_s for each in history.survey)
    if history.optimum:
        figures["BEST SCHEDULE, I2", "M/S"] = history.optimum.i2_m_s
    if sample := flown.monte_carlo:
        failed = have_trials_failed(mission)
        figures["LINEAR THEORY", ""] = "DID NOT HOLD" if failed else sample.theory
    return figures


def _change(first: float | str, value: float | str, unsure_share: float) -> str:
    """Spell a change, and its per cent. It is no surer than the values that it lies between."""
    old, new = float(first), float(value)
    percent = 100 * (new - old) / abs(old) if abs(old) > 1e-9 else math.nan
    share = f" {fixed(1, signed=True)(percent)}%" if abs(percent) < 999 else ""
    amount = fixed(3, signed=True)(new - old)
    if len(amount + share) > _CELL:
        amount = fixed(1, signed=True)(new - old)
    doubt = unsure_share * max(abs(old), abs(new))
    return coarsened(amount.rjust(_CELL - len(share)), doubt) + share
