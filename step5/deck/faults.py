"""Faults in a deck, and how they are told."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..system.errors import DeckError
from ..system.text import printable, shortened

_MOST_FAULTS = 200  # past this the file is not a deck at all
_SHOWN = 100  # columns of a long card


class Place(NamedTuple):
    card: int  # from 1
    column: int  # from 0
    width: int = 1


class Fault(Exception):
    def __init__(self, place: Place, message: str) -> None:
        super().__init__(message)
        self.place, self.message = place, message


@dataclass(eq=False, repr=False)
class Faults:
    """All that is wrong with one deck, so that it can be told at once."""

    source: str
    cards: list[str]
    found: set[tuple[Place, str]] = field(default_factory=set)
    origins: dict[int, str] = field(default_factory=dict)  # of each card that is not the file's

    def add(self, place: Place, message: str) -> None:
        self.found.add((place, message))
        if len(self.found) > _MOST_FAULTS:
            self.refuse_if_any(f"{self.source}: reading stopped after {_MOST_FAULTS} faults")

    def refuse_if_any(self, *last_words: str) -> None:
        if self.found:
            told = [self._tell(*fault) for fault in sorted(self.found)]
            raise DeckError("\n".join([*told, *last_words]))

    def _tell(self, place: Place, message: str) -> str:
        skipped = max(place.column - _SHOWN * 3 // 4, 0)
        card = shortened(printable(self.cards[place.card - 1][skipped:][: 2 * _SHOWN]), _SHOWN)
        mark = (" " * (place.column - skipped) + "^" * min(place.width, _SHOWN))[:_SHOWN]
        origin = self.origins.get(place.card, f"{self.source}: card {place.card}")
        return f"{origin}: {printable(message)}\n    {card}\n    {mark}"
