"""The order of the listing."""

from collections.abc import Sequence

from ..common.history import History
from ..common.mission import MissionHistory, by_group
from ..plots.charting import case_charts
from . import budget, fitted_tour, guidance, joint_plan, mission, monte_carlo, navigation, preamble
from .printer import Printer
from .printer_plot import printer_plot
from .side_by_side import side_by_side
from .sureness import Sureness, sureness_of
from .warnings import group_warnings, warnings_of

_PRINTED_CHARTS = (
    *("POSITION", "VELOCITY", "PLANET", "ENTROPY", "BDOTR", "BDOTT"),
    *("ELLIPSES", "SURVEY", "SCATTER"),
)


def listing(
    cards: list[str], missions: list[MissionHistory], asa: bool = False, tags: Sequence[str] = ()
) -> str:
    """Return the whole listing. `tags` are those of the plots made at the console."""
    printer = Printer()
    for flown in missions:
        if flown.last.case.settings.gives_budget:
            _budget(printer, flown)
    printer.start("APPROACH NAVIGATION AND GUIDANCE, AFTER NASA CR-124641", "DECK")
    printer.sureness = Sureness()
    preamble.cards(printer, cards)
    if tags:
        printer.sentences("PLOTS MADE AT THE CONSOLE", tags)
    for so_far in by_group(missions):
        _group(printer, so_far)
    printer.sureness = sureness_of([each for flown in missions for each in flown.histories])
    side_by_side(printer, [flown for flown in missions if not flown.last.case.is_followed])
    for flown in missions:
        if not flown.last.case.settings.gives_budget:
            mission.corrections(printer, flown.histories)
    return printer.text(asa)


def _budget(printer: Printer, flown: MissionHistory) -> None:
    group = flown.group
    printer.start(group.inputs.title, f"BUDGET {group.number}")
    printer.sureness = sureness_of(flown.histories)
    with printer.nominal_figures():
        budget.page(printer, flown.histories)
    joint_plan.plan(printer, flown.histories)
    printer.sentences("", group.left_out)
    _remarks(printer, flown.failure, group_warnings(flown))


def _group(printer: Printer, flown: MissionHistory) -> None:
    group, first = flown.group, flown.own[0]
    printer.start(group.inputs.title, f"CASE {group.number}")
    printer.sureness = sureness_of([first])
    preamble.inputs(printer, group)
    _remarks(printer, flown.failure, group_warnings(flown))
    mission.handover(printer, first)
    if not first.case.settings.gives_budget:
        joint_plan.plan(printer, flown.own)
    earlier = flown.histories[: -len(flown.own)]
    if first.tour and not (earlier and earlier[-1].tour):
        with printer.nominal_figures():
            if first.case.tour.is_fitted:
                fitted_tour.page(printer, group.inputs, first.case.tour, first.tour)
            else:
                preamble.tour(printer, first.tour)
    for number, history in enumerate(flown.own, 1):
        if flown.each:
            printer.start(group.inputs.title, f"CASE {group.number} LEG {number}")
        printer.sureness = sureness_of([*earlier, *flown.own[:number]])
        _flyby(printer, history, earlier)


def _flyby(printer: Printer, history: History, earlier: Sequence[History]) -> None:
    with printer.nominal_figures():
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

    for chart in case_charts(history):
        if chart.word in _PRINTED_CHARTS and chart.kind != "surface":
            printer.block(chart.heading, printer_plot(chart))

    printer.eject()
    closing_page(printer, history, earlier)


def closing_page(printer: Printer, history: History, earlier: Sequence[History] = ()) -> None:
    """Print the summary of a case, which follows the `earlier` ones."""
    navigation.summary(printer, history.reports)
    guidance.corrections_summary(printer, history.corrections)
    with printer.nominal_figures():
        budget.arrival(printer, history, earlier)
        if not (history.case.is_followed or history.case.settings.gives_budget):
            budget.propellant(printer, [*earlier, history])
    if history.optimum:
        guidance.optimum(printer, history.optimum)
    if history.monte_carlo:
        monte_carlo.findings(printer, history.monte_carlo)
    _remarks(printer, history.failure, warnings_of(history))


def _remarks(printer: Printer, failure: str, warnings: list[str]) -> None:
    if failure:
        printer.sentences("", [f"the case failed: {failure}"], "*** ")
    printer.sentences("", warnings, "*** WARNING: ")
