"""The description of one deck variable: a row of the table in `inputs`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any


class Kind(Enum):
    """The type of a value. Each is worded to follow "expected"."""

    REAL = "a number"
    INTEGER = "a whole number"
    LOGICAL = "T or F"
    TEXT = "text in quotes"
    WORD = "a name"
    DATE = "a Julian date or a date like '1980-08-20 16:48'"


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    unit: str = ""  # for a refusal, where the variable's own is not enough

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high


@dataclass(frozen=True)
class Variable:
    kind: Kind
    meaning: str
    unit: str = ""
    ranges: tuple[Range, ...] = ()  # one for all elements, or one for each of a row
    width: int = 1  # values in a fixed array, or in each row of a list
    most: int = 0  # rows that a list may hold; 0 for a scalar or a fixed array
    side: int = 0  # of a list that may be given as a square matrix
    choices: tuple[str, ...] = ()  # of a WORD
    catalogue: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # names for rows
    dated: bool = False  # a date may stand for a number
    default: Any = None
    unset: str = ""  # what holds when there is no default and the deck gives no value

    @property
    def is_scalar(self) -> bool:
        return self.width == 1 and not self.most

    @property
    def capacity(self) -> int:
        return self.width * max(self.most, 1)

    def name_of(self, row: tuple[float, ...]) -> str | None:
        """The catalogue's name for a row of numbers, if it has one."""
        return next((name for name, known in self.catalogue.items() if known == row), None)

    def rows(self, values: tuple[Any, ...]) -> list[tuple[Any, ...]]:
        return [values[at : at + self.width] for at in range(0, len(values), self.width)]
