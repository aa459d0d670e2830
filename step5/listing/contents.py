"""The order of the listing."""

from collections.abc import Sequence

from ..common.case import missions_of
from ..common.history import History, missions_so_far
from ..plots.charting import charts_of
from . import budget, fitted_tour, guidance, mission, monte_carlo, navigation, preamble
from .printer import Printer
from .printer_plot import printer_plot
from .side_by_side import side_by_side
from .warnings import warnings_of

_PRINTED_CHARTS = (
    *("POSITION", "VELOCITY", "PLANET", "ENTROPY", "BDOTR", "BDOTT"),
    *("ELLIPSES", "SURVEY", "SCATTER"),
)


def listing(
    cards: list[str], histories: list[History], asa: bool = False, tags: Sequence[str] = ()
) -> str:
    """`tags` are those of the plots made at the console."""
    printer, missions = Printer(), missions_of(histories, lambda history: history.case)
    for each in missions:
        if each[0].case.is_from_launch:
            _budget(printer, each)
    printer.start("APPROACH NAVIGATION AND GUIDANCE, AFTER NASA CR-124641", "DECK")
    printer.is_fitted = False
    preamble.cards(printer, cards)
    if tags:
        printer.sentences("PLOTS MADE AT THE CONSOLE", tags)
    for so_far in missions_so_far(histories):
        _case(printer, so_far)
    printer.is_fitted = any(history.case.fit for history in histories)
    side_by_side(printer, [each for each in missions if not each[-1].case.is_followed])
    for each in missions:
        if not each[0].case.is_from_launch:
            mission.corrections(printer, each)
    return printer.text(asa)


def _budget(printer: Printer, cases: list[History]) -> None:
    last = cases[-1]
    printer.start(last.case.inputs.title, f"BUDGET {last.case.number}")
    printer.is_fitted = bool(last.case.fit)
    budget.page(printer, last.legs or cases)
    printer.sentences("", last.case.left_out)
    _remarks(printer, last)


def _case(printer: Printer, mission_so_far: list[History]) -> None:
    *earlier, history = mission_so_far
    printer.start(history.case.inputs.title, f"CASE {history.case.number}")
    printer.is_fitted = bool(history.case.fit)
    preamble.inputs(printer, history.case)
    _remarks(printer, history)
    mission.handover(printer, history)
    if history.tour and (history.legs or history.encounter) and not (earlier and earlier[-1].tour):
        if fit := history.case.fit:
            fitted_tour.page(printer, history.case.inputs, fit, history.tour)
        else:
            preamble.tour(printer, history.tour)
    for number, leg in enumerate(history.legs, 1):
        printer.start(history.case.inputs.title, f"CASE {history.case.number} LEG {number}")
        _flyby(printer, leg)
    if not history.legs:
        _flyby(printer, history)


def _flyby(printer: Printer, history: History) -> None:
    if history.encounter:
        preamble.encounter(printer, history, history.encounter)
    if not (history.track and history.observations):
        return
    preamble.effort(printer, history, history.observations)
    navigation.time_history(printer, history, history.track)

    events = [
        (-float(each.track.days_to_go), 0, index) for index, each in enumerate(history.reports)
    ]
    events += [(-each.days_to_go, 1, index) for index, each in enumerate(history.corrections)]
    for _, is_correction, index in sorted(events):
        printer.eject()
        if is_correction:
            guidance.correction(printer, history.corrections[index])
        else:
            navigation.report(printer, history.components, history.reports[index])
    guidance.survey(printer, history.survey)
    if history.monte_carlo:
        printer.eject()
        monte_carlo.pages(printer, history.components, history.monte_carlo)

    for chart in charts_of(history):
        if chart.word in _PRINTED_CHARTS and chart.kind != "surface":
            printer.block(chart.heading, printer_plot(chart))

    printer.eject()
    closing_page(printer, history)


def closing_page(printer: Printer, history: History) -> None:
    navigation.summary(printer, history.reports)
    guidance.corrections_summary(printer, history.corrections)
    budget.arrival(printer, history)
    if history.optimum:
        guidance.optimum(printer, history.optimum)
    if history.monte_carlo:
        monte_carlo.findings(printer, history.monte_carlo)
    _remarks(printer, history)


def _remarks(printer: Printer, history: History) -> None:
    if history.failure:
        printer.sentences("", [f"the case failed: {history.failure}"], "*** ")
    printer.sentences("", warnings_of(history), "*** WARNING: ")
