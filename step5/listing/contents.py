"""The order of the listing. Pages that only some decks have are loaded when wanted."""

from collections.abc import Callable, Sequence
from functools import partial

from ..common.history import History
from ..common.mission import MissionHistory, by_group
from ..plots.charting import case_charts
from . import navigation_pages, preamble
from .printer import Printer
from .printer_plot import printer_plot
from .sureness import Sureness, sureness_of
from .warnings import group_warnings, warnings_of

_PRINTED_CHARTS = (
    *("POSITION", "VELOCITY", "PLANET", "ENTROPY", "BDOTR", "BDOTT"),
    *("ELLIPSES", "SURVEY", "SCATTER", "STATE_ERROR", "RESIDUALS"),
)


def listing(
    cards: list[str], missions: list[MissionHistory], asa: bool = False, tags: Sequence[str] = ()
) -> str:
    """Return the whole listing. `tags` are those of the plots made at the console."""
    printer = Printer()
    for flown in missions:
        if flown.last.case.settings.gives_budget:
            from .mission_pages.sections import before_the_deck

            before_the_deck(printer, flown)
    printer.start("APPROACH NAVIGATION AND GUIDANCE, AFTER NASA CR-124641", "DECK")
    printer.sureness = Sureness()
    preamble.cards(printer, cards)
    if tags:
        printer.sentences("PLOTS MADE AT THE CONSOLE", tags)
    for so_far in by_group(missions):
        _group(printer, so_far)
    printer.sureness = sureness_of([each for flown in missions for each in flown.histories])
    if len(missions) > 1:
        from .side_by_side import side_by_side

        side_by_side(printer, [flown for flown in missions if not flown.last.case.is_followed])
    for flown in missions:
        if not flown.last.case.is_approach:
            from .mission_pages.sections import after_all_cases

            after_all_cases(printer, flown)
    return printer.text(asa)


def _group(printer: Printer, flown: MissionHistory) -> None:
    group, first = flown.group, flown.own[0]
    printer.start(group.inputs.title, f"CASE {group.number}")
    printer.sureness = sureness_of([first])
    preamble.inputs(printer, group)
    printer.remarks(flown.failure, group_warnings(flown))
    if not first.case.is_approach:
        from .mission_pages.sections import after_the_inputs

        after_the_inputs(printer, flown)
    earlier = flown.histories[: -len(flown.own)]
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
    navigation_pages.time_history(printer, history, history.track)

    if history.fits:
        from .fit_table import fit_table

        fit_table(printer, history.fits)
    if history.case.inputs.lists_residuals and history.residuals:
        from .residual_table import residual_table

        residual_table(printer, history.residuals)
    _event_pages(printer, history)
    if history.survey:
        from . import guidance_pages

        guidance_pages.survey(printer, history.survey)
    if history.monte_carlo:
        from . import monte_carlo_pages

        printer.eject()
        monte_carlo_pages.pages(printer, history.components, history.monte_carlo)

    for chart in case_charts(history):
        if chart.word in _PRINTED_CHARTS and chart.kind != "surface":
            printer.block(chart.heading, printer_plot(chart))

    printer.eject()
    closing_page(printer, history, earlier)


def _event_pages(printer: Printer, history: History) -> None:
    """Print the traces, reports and corrections by time, and in that order at one time."""
    pages: list[tuple[float, Callable[[], None]]] = []
    for trace in history.trace:
        from .trace_pages.traced_event import trace_pages

        pages.append((trace.days_to_go, partial(trace_pages, printer, history, trace)))
    for report in history.reports:
        page = partial(navigation_pages.report, printer, history.components, report)
        pages.append((float(report.track.days_to_go), page))
    for burn in history.corrections:
        from . import guidance_pages

        page = partial(
            guidance_pages.correction, printer, burn, not history.case.inputs.observations
        )
        pages.append((burn.days_to_go, page))
    for _, print_page in sorted(pages, key=lambda page: -page[0]):
        printer.eject()
        print_page()


def closing_page(printer: Printer, history: History, earlier: Sequence[History] = ()) -> None:
    """Print the summary of a case, which follows the `earlier` ones."""
    navigation_pages.summary(printer, history.reports)
    if history.corrections:
        from . import guidance_pages

        guidance_pages.corrections_summary(printer, history.corrections)
    if not history.case.is_approach:
        from .mission_pages.sections import in_the_summary

        in_the_summary(printer, history, earlier)
    if history.optimum:
        from . import guidance_pages

        guidance_pages.optimum(printer, history.optimum)
    if history.monte_carlo:
        from . import monte_carlo_pages

        monte_carlo_pages.findings(printer, history.monte_carlo)
    printer.remarks(history.failure, warnings_of(history))
