"""Reads the cards of a deck into the values that each case is given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..common.case import Group as PreparedGroup
from ..system import limits
from ..system.errors import DeckError, InputError
from .cards import without_sequence_numbers
from .faults import Faults, Place
from .groups import Group, Scanner
from .stack import Stack


@dataclass(eq=False, repr=False)
class Draft:
    """A case as its cards give it, and what is found to be wrong with it."""

    number: int
    given: dict[str, Any]  # the values in force, less the faulty ones
    origins: Mapping[str, Mapping[int, int]]  # by element, the case that set each
    faulty: set[str] = field(default_factory=set)  # variables whose fault has been told already
    warnings: list[str] = field(default_factory=list)
    place: Place = Place(1, 0)  # of its group
    places: dict[str, dict[int, Place]] = field(default_factory=dict)  # of what that group sets
    errors: list[InputError] = field(default_factory=list)
    postponed: set[str] = field(default_factory=set)  # too slow to check in a deck that is refused
    is_leg: bool = False  # of a case with PLANET = 'EACH'

    @classmethod
    def of(cls, case: PreparedGroup) -> Draft:
        return cls(case.number, dict(case.given), case.origins)

    @property
    def blamed(self) -> set[str]:
        """Return the variables that no further check can rest on."""
        return self.faulty.union(self.postponed, *(error.names for error in self.errors))

    def tell(self, faults: Faults) -> None:
        """Add the draft's errors to the deck's faults, except any that follows from another."""
        for error in self.errors:
            place = self._place_of(error)
            is_old = place == self.place and any(
                told.startswith(str(error)) for _, told in faults.found
            )
            if not (is_old or self.faulty.intersection(error.names)):
                faults.add(place, f"{error}{self._inheritance(error)}")

    def _inheritance(self, error: InputError) -> str:
        """Say which cases set the inherited values that an error rests on."""
        names: dict[int, list[str]] = {}
        for name in dict.fromkeys(error.names):
            for origin in set(self.origins.get(name, {}).values()) - {self.number}:
                names.setdefault(origin, []).append(name)
        told = [f"case {origin} set {', '.join(names[origin])}" for origin in sorted(names)]
        return f" ({'; '.join(told)})" if told else ""

    def _place_of(self, error: InputError) -> Place:
        """Find the first variable of the error that this group sets, or else the group itself."""
        for index, name in enumerate(error.names):
            if places := self.places.get(name):
                return places.get(0 if index else error.element, next(iter(places.values())))
        return self.place


def read_drafts(faults: Faults, more: Sequence[list[str]]) -> list[Draft]:
    """Read the cards in `faults`, and then the groups in `more`, which a Python program gave."""
    cards = without_sequence_numbers(faults.cards, faults)
    added = [(place, card) for place, group in enumerate(more) for card in group]
    faults.cards += [card for _, card in added]
    groups = Scanner(cards + faults.cards[len(cards) :], faults).groups()
    for card, (place, _) in enumerate(added, len(cards) + 1):
        faults.origins[card] = f"case {len(groups) - len(more) + place + 1} (cases[{place}])"
    if len(groups) > limits.CASES:
        excess = f"the deck is over the limit of {limits.CASES} cases"
        faults.add(groups[limits.CASES].place, excess)
    if not 0 < len(groups) <= limits.CASES:
        faults.refuse_if_any()
        raise DeckError(f"{faults.source}: the deck has no case; expected &CASE, its values, and /")
    stack = Stack()
    return [_draft(number, stack, group, faults) for number, group in enumerate(groups, 1)]


def amended_draft(case: PreparedGroup, faults: Faults) -> Draft:
    """Return the draft of a case, with the assignments on the card of `faults` laid over it."""
    group = Scanner(faults.cards, faults).lone_assignments()
    origins = {name: dict(each) for name, each in case.origins.items()}
    return _draft(case.number, Stack(dict(case.given), origins=origins), group, faults)


def _draft(number: int, stack: Stack, group: Group, faults: Faults) -> Draft:
    stack.number = number
    warnings = group.warnings + stack.lay(group, faults)
    given = {name: value for name, value in stack.given.items() if name not in stack.faulty}
    origins = {name: each for name, each in stack.origins.items() if name in given}
    places = {each.name: dict(stack.places.get(each.name, {})) for each in group.assignments}
    return Draft(number, given, origins, set(stack.faulty), warnings, group.place, places)
