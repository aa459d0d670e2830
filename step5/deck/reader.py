"""Reads a deck into checked cases, or refuses it with all of its faults."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..common.case import Case
from ..system import limits
from ..system.errors import DeckError, InputError
from ..system.text import printable
from .cards import read_cards, without_sequence_numbers
from .cautions import with_deck_cautions
from .completion import complete
from .faults import Faults, Place
from .groups import Group, Scanner
from .sizes import deck_oversize
from .stack import Stack


@dataclass(frozen=True)
class Deck:
    cards: list[str]  # as read
    cases: list[Case]


def read_deck(path: Path, roughly: bool = False, more: Sequence[list[str]] = ()) -> Deck:
    """Cases that are read `roughly` are checked sooner, but must not be run.

    `more` are the cards of further cases, which a Python program gave.
    """
    cards, notes = read_cards(path)
    return read_text(printable(str(path)), cards, notes, roughly, path.absolute().parent, more)


def read_text(
    source: str,
    cards: list[str],
    notes: list[str] | None = None,
    roughly: bool = False,
    folder: Path = Path(),
    more: Sequence[list[str]] = (),
) -> Deck:
    """`notes` are warnings for the first case to carry."""
    added = [(place, card) for place, group in enumerate(more) for card in group]
    faults = Faults(source, cards + [card for _, card in added])
    groups = Scanner(
        without_sequence_numbers(cards, faults) + faults.cards[len(cards) :], faults
    ).groups()
    for card, (place, _) in enumerate(added, len(cards) + 1):
        faults.origins[card] = f"case {len(groups) - len(more) + place + 1} (cases[{place}])"
    if len(groups) > limits.CASES:
        faults.add(
            groups[limits.CASES].place, f"the deck is over the limit of {limits.CASES} cases"
        )
        faults.refuse_if_any()
    if not groups:
        faults.refuse_if_any()
        raise DeckError(f"{source}: the deck has no case; expected &CASE, its values, and /")
    groups[0].notes[:0] = notes or []
    stack = Stack()
    cases: list[Case] = []
    for number, group in enumerate(groups, 1):
        cases.append(
            _next_case(number, stack, group, faults, folder, cases[-1] if cases else None, roughly)
        )
    for place, case in enumerate(cases[1:]):
        cases[place] = replace(cases[place], is_followed=case.inputs.follow)
    if not faults.found and (excess := deck_oversize(cases)):
        faults.add(groups[excess[0]].place, excess[1])
    faults.refuse_if_any()
    return Deck(faults.cards, with_deck_cautions(cases))


def amend(case: Case, assignments: str, previous: Case | None = None) -> Case:
    """The case with `NAME = value, ...` laid over it. The DeckError has a line for each fault.

    `previous` is the case before it, if that too has changed.
    """
    faults = Faults("", [assignments])
    group = Scanner([assignments], faults).lone_assignments()
    amended = _next_case(
        case.number,
        Stack(dict(case.given)),
        group,
        faults,
        case.inputs.folder,
        previous or case.previous,
    )
    if faults.found:
        raise DeckError("\n".join(printable(message) for _, message in sorted(faults.found)))
    return replace(amended, is_followed=case.is_followed)


def _next_case(
    number: int,
    stack: Stack,
    group: Group,
    faults: Faults,
    folder: Path,
    previous: Case | None,
    roughly: bool = False,
) -> Case:
    notes = group.notes + stack.lay(group, faults)
    case, errors = complete(number, stack.given, stack.spoilt, folder, previous, roughly)
    for error in errors:
        place = _blame(error, stack, group)
        inherited = place == group.place and any(told == str(error) for _, told in faults.found)
        if not (inherited or (faults.found and error.names == ("FOLLOW",))):
            faults.add(place, str(error))
    return replace(case, notes=notes + case.notes)


def _blame(error: InputError, stack: Stack, group: Group) -> Place:
    """The first variable of the error that this group sets; failing that, the group itself."""
    set_here = {assignment.name for assignment in group.assignments}
    for index, name in enumerate(error.names):
        if name in set_here and (places := stack.places.get(name)):
            return places.get(0 if index else error.element, next(iter(places.values())))
    return group.place
