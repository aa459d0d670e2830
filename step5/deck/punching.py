"""Punches the cases that a Python program gives as cards, so that the deck's reader checks them."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Set
from datetime import date
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from ..system.errors import DeckError
from ..system.text import printable, shortened
from .writer import assignment_cards, constant

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*(\([0-9:, ]*\))?")
_OFF_A_CARD = re.compile(r"[\n\r\0]")


def punch(cases: Iterable[Mapping[str, Any]]) -> list[list[str]]:
    """The cards of each case. Raises DeckError for whatever no card can hold."""
    if isinstance(cases, Mapping | str):
        raise DeckError("cases must be a list of mappings, as in cases=[{'SIGMA_SUN': 5}]")
    groups, faults = [], []
    for place, case in enumerate(cases):
        if not isinstance(case, Mapping):
            faults.append(f"cases[{place}]: expected a mapping, found {type(case).__name__}")
            continue
        cards = ["&CASE"]
        for name, value in case.items():
            try:
                if not (isinstance(name, str) and _NAME.fullmatch(name)):
                    raise ValueError("this is not the name of a variable")
                cards += assignment_cards(name.upper(), list(_items(value)) or ["'NONE'"])
            except ValueError as error:
                faults.append(f"cases[{place}]: {shortened(printable(str(name)), 60)}: {error}")
        groups.append([*cards, "/"])
    if faults:
        raise DeckError("\n".join(faults))
    return groups


def _items(value: Any) -> Iterator[str]:
    """As a deck spells them. A nested list or an array goes row by row."""
    if value is None:
        yield "'NONE'"
    elif value is np.ma.masked:
        raise ValueError("a masked value has no number")
    elif isinstance(value, np.ndarray):
        for each in value.flat:
            yield from _items(each)
    elif isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | Set):
        for each in value:
            yield from _items(each)
    else:
        yield constant(_plain(value))


def _plain(value: Any) -> bool | int | float | str:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Real | Decimal) and not isinstance(value, np.timedelta64):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, np.datetime64):
        return str(value.astype("datetime64[us]"))
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, os.PathLike):
        value = str(Path(value).absolute())
    if not isinstance(value, str):
        raise ValueError(
            f"expected a number, text, a date or a list of them, found {type(value).__name__}"
        )
    if _OFF_A_CARD.search(value):
        raise ValueError("a card cannot hold a line break or a null character")
    return str.__str__(value)
