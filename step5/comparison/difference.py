"""One thing that differs between two listings."""

import re
from enum import IntEnum
from typing import NamedTuple

_FIGURE = re.compile(r"[-+]?\d{1,30}(\.\d{1,30})?(E[-+]\d{1,2})?", re.ASCII)
_SIMULATED = re.compile(r"ERROR|NEES|DEVIATION|COMMANDED|EXECUTED|KM IN B\.[RT]")  # in a label


class Topic(IntEnum):
    """What a difference is about, in the order of telling."""

    INPUT = 0
    CARD = 1
    HEADLINE = 2
    TABLE = 3
    PLOT = 4
    LAYOUT = 5


class Difference(NamedTuple):
    """A value in each listing, or something that only one has. The other then has None."""

    topic: Topic
    subject: str  # the case, and the heading of the block
    place: str  # page and line: in the first listing, unless only the second has it
    label: str  # names the value within its block
    first: str | None
    second: str | None
    scale: float = 0.0  # the largest size in its column, if that column has signs

    @property
    def numbers(self) -> tuple[float, float] | None:
        first, second = figure_of(self.first or ""), figure_of(self.second or "")
        return None if first is None or second is None else (first, second)

    @property
    def weight(self) -> tuple[int, float]:
        """Return what decides which differences are told first, where not all can be.

        What only one listing has counts most. Then come predicted numbers, simulated ones, which
        any change throws about, and words. Numbers rank by their change as a share of themselves,
        or of their column's `scale`: near zero that share would always be the largest.
        """
        if not self.numbers:
            return (0 if self.first and self.second else 3), 0.0
        first, second = self.numbers
        share = abs(second - first) / (max(abs(first), abs(second), self.scale) or 1.0)
        return (1 if _SIMULATED.search(self.label) else 2), share


def figure_of(text: str) -> float | None:
    """Return the number that a text spells, or None if it is no number."""
    return float(text) if _FIGURE.fullmatch(text) else None
