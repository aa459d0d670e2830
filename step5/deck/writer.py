"""Writes values as a deck spells them, so that they read back exactly."""

import math
from itertools import groupby
from typing import Any

from ..common.case import Group
from ..common.inputs import VARIABLES
from .date_reading import After

_COLUMNS = 68  # of values on a card, which keeps clear of the sequence field


def spelt(name: str, value: Any, digits: int | None = None) -> list[str]:
    """Return the items of a variable's value, with repeat counts and catalogue names."""
    variable = VARIABLES[name]
    if variable.is_scalar:
        return [constant(value, digits)]
    items: list[str] = []
    for row in variable.rows(value):
        known = variable.name_of(row)
        items += [f"'{known}'"] if known else [constant(each, digits) for each in row]
    runs = [(item, len(list(run))) for item, run in groupby(items)]
    return [item if count == 1 else f"{count}*{item}" for item, count in runs] or ["'NONE'"]


def is_set(value: Any) -> bool:
    return value is not None and not (isinstance(value, float) and math.isnan(value))


def case_cards(case: Group) -> list[str]:
    """Return the cards of one group that gives the case by itself."""
    cards = ["&CASE"]
    for name in (each for each in VARIABLES if each in case.given):
        cards += assignment_cards(name, spelt(name, _as_saved(case, name)))
    return [*cards, "/"]


def assignment_cards(name: str, items: list[str]) -> list[str]:
    cards = [f"  {name} ="]
    for item in items:
        if cards[-1].endswith(",") and len(cards[-1]) + len(item) > _COLUMNS:
            cards.append("   ")
        cards[-1] += f" {item},"
    return cards


def _as_saved(case: Group, name: str) -> Any:
    """Return a value as a saved deck has it. A file is named in full, since the deck may move."""
    value = case.given[name] if name in ("ENCOUNTER", "OPM", "ELEMENTS") else case.in_force(name)
    is_file = name in ("OPM", "OBSERVATIONS")
    is_file = is_file or (name == "EPHEMERIS" and (case.inputs.folder / value).is_file())
    return str(case.inputs.folder / value) if is_file else value


def constant(value: Any, digits: int | None = None) -> str:
    if isinstance(value, bool):
        return "T" if value else "F"
    if isinstance(value, str | After):
        return "'" + str(value).replace("'", "''") + "'"
    return repr(value).upper() if digits is None else f"{value:.{digits}G}"
