"""What the listing says of a joint plan, and the cards of the dates that 'BEST' has chosen."""

from collections.abc import Sequence

from ...common.case import Case
from ...common.history import History
from ...deck.writer import assignment_cards, constant
from ..printer import Printer

_TOGETHER = (
    "the corrections are planned together, for the least delta-V in all. Only the last before each "
    "flyby restores its target"
)


def plan(printer: Printer, histories: Sequence[History]) -> None:
    """Print the plan of some cases of one mission. The legs of PLANET = 'EACH' share one card."""
    cases = [history.case for history in histories]
    if cases[0].inputs.guidance != "JOINT":
        return
    if any(case.manoeuvres for case in cases):
        printer.sentences("", [_TOGETHER])
    for number in dict.fromkeys(case.number for case in cases if case.inputs.chooses_dates):
        times = _times([case for case in cases if case.number == number])
        cards = ["  GUIDANCE = 'JOINT',", *assignment_cards("CORRECT", times or ["'NONE'"])]
        printer.block(
            f"THE CHOSEN DATES: IN CASE {number}, THESE CARDS GIVE THE SAME BUDGET", cards
        )


def _times(cases: Sequence[Case]) -> list[str]:
    """Spell each time once: first those that are not chosen dates, then those in their order."""
    times = dict.fromkeys(time for case in cases for time in case.settled_times)
    dates = sorted(time for time in times if isinstance(time, str))
    others = [time for time in times if time not in dates]
    return [constant(time).removesuffix(".0") for time in (*others, *dates)]
