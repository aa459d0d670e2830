"""What a mission adds to the listing, in the four places where it does."""

from collections.abc import Sequence

from ...common.history import History
from ...common.mission import MissionHistory
from ..printer import Printer
from ..sureness import sureness_of
from ..warnings import group_warnings
from . import (
    arrival_panels,
    budget_page,
    chain_pages,
    fitted_tour,
    joint_plan,
    total_tables,
    tour_tables,
)


def before_the_deck(printer: Printer, flown: MissionHistory) -> None:
    """Print the budget of a mission that is flown from its launch."""
    group = flown.group
    printer.start(group.inputs.title, f"BUDGET {group.number}")
    printer.sureness = sureness_of(flown.histories)
    with printer.nominal_figures():
        budget_page.page(printer, flown.histories)
    joint_plan.plan(printer, flown.histories)
    printer.sentences("", group.left_out)
    printer.remarks(flown.failure, group_warnings(flown))


def after_the_inputs(printer: Printer, flown: MissionHistory) -> None:
    """Print a group's handover, its joint plan, and its tour if no earlier case has had that."""
    first, earlier = flown.own[0], flown.histories[: -len(flown.own)]
    chain_pages.handover(printer, first)
    if not first.case.settings.gives_budget:
        joint_plan.plan(printer, flown.own)
    if first.tour and not (earlier and earlier[-1].tour):
        with printer.nominal_figures():
            if first.case.tour.is_fitted:
                fitted_tour.page(printer, flown.group.inputs, first.case.tour, first.tour)
            else:
                tour_tables.tour(printer, first.tour)


def in_the_summary(printer: Printer, history: History, earlier: Sequence[History]) -> None:
    """Print a case's arrival, and the propellant of a mission that has no budget page."""
    with printer.nominal_figures():
        arrival_panels.arrival(printer, history, earlier)
        arrival_panels.periapsis(printer, history)
        if not (history.case.is_followed or history.case.settings.gives_budget):
            total_tables.price_of_misses(printer, history)
            total_tables.propellant(printer, [*earlier, history])


def after_all_cases(printer: Printer, flown: MissionHistory) -> None:
    """Print the corrections of a chain of cases that has no budget page."""
    if not flown.last.case.settings.gives_budget:
        chain_pages.corrections(printer, flown.histories)
