"""Punches the cases that a Python program gives as cards, so that the deck's reader checks them."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Set
from datetime import date
from decimal import Decimal
from itertools import islice
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import f90nml
import numpy as np

from ..common.inputs import VARIABLES
from ..system import limits
from ..system.errors import DeckError
from ..system.text import printable, shortened
from .writer import assignment_cards, constant

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*(\([0-9:, ]*\))?")
_MOST_ITEMS, _DEEPEST = 2 * limits.LIST_LENGTH, 8
_NULL = "1*"
_OFF_A_CARD = re.compile(r"[\n\r\0]")


def punch(cases: Iterable[Mapping[str, Any]]) -> list[list[str]]:
    """Return the cards of each case, or raise DeckError for whatever no card can hold."""
    if isinstance(cases, Mapping | str):
        raise DeckError("cases must be a list of mappings, as in cases=[{'SIGMA_SUN': 5}]")
    groups, faults = [], []
    for place, case in enumerate(islice(cases, limits.CASES + 1)):  # the reader refuses the last
        if not isinstance(case, Mapping):
            faults.append(f"cases[{place}]: expected a mapping, found {type(case).__name__}")
            continue
        cards = ["&CASE"]
        for name, value in case.items():
            try:
                if not (isinstance(name, str) and _NAME.fullmatch(name)):
                    raise ValueError("this is not the name of a variable")
                cards += assignment_cards(_label(case, name), _spelt(case, name, value))
            except ValueError as error:
                faults.append(f"cases[{place}]: {shortened(printable(str(name)), 60)}: {error}")
        groups.append([*cards, "/"])
    if faults:
        raise DeckError("\n".join(faults))
    return groups


def _label(case: Mapping[str, Any], name: str) -> str:
    """Return a variable's name with its subscript, which f90nml keeps apart from the values."""
    starts = getattr(case, "start_index", {}).get(name)
    if not starts:
        return name.upper()
    if len(starts) > 1:
        raise ValueError("f90nml has read it with two subscripts; give its values as one list")
    return f"{name.upper()}({':' if starts[0] is None else starts[0]})"


def _spelt(case: Mapping[str, Any], name: str, value: Any) -> list[str]:
    """Return the items of a value. None is a null value, which leaves its element as it was.

    f90nml gives it so. Only as the whole value in any other mapping is it 'NONE'.
    """
    items = _listed(name, value)
    if not items or (items == [_NULL] and not isinstance(case, f90nml.Namelist)):
        return ["'NONE'"]
    return items


def _listed(name: str, value: Any) -> list[str]:
    try:
        items = [*islice(_items(value, 0), _MOST_ITEMS + 1)]
    except TypeError as found:
        variable = VARIABLES.get(name.upper().partition("(")[0])
        unit = f" (its unit is {variable.unit})" if variable and variable.unit else ""
        expected = f"expected a plain number, text, a date or a list of them{unit}"
        raise ValueError(f"{expected}, found {found}") from None
    if len(items) > _MOST_ITEMS:
        raise ValueError(f"it has over {_MOST_ITEMS} values, which is more than any variable takes")
    return items


def _items(value: Any, depth: int) -> Iterator[str]:
    """Yield a value's items as a deck spells them, or raise TypeError if they are not plain.

    Other libraries' types are known by their attributes, so that none has to be imported.
    """
    kind = type(value).__name__
    if value is None:
        yield _NULL
    elif value is np.ma.masked:
        raise ValueError("a masked value has no number")
    elif isinstance(value, date | str):
        yield constant(_plain(value))
    elif unit := _unit_of(value):
        raise TypeError(f"a {kind} in {shortened(printable(unit), 40)}")
    elif hasattr(value, "columns") or hasattr(value, "colnames"):
        raise TypeError(f"a table, {kind}; give one of its columns, or its numbers as an array")
    elif hasattr(value, "scale") and hasattr(value, "jd"):
        raise TypeError(
            f"a {kind} on a time scale; give it as text, with the scale, or as a Julian date in TDB"
        )
    elif depth > _DEEPEST:
        raise TypeError("lists nested without end")
    elif isinstance(value, np.ndarray):
        plain = value if np.ma.isMaskedArray(value) else np.asarray(value)
        yield from (item for each in plain.flat for item in _items(each, depth + 1))
    elif isinstance(value, Iterable) and not isinstance(value, bytes | bytearray | Mapping | Set):
        yield from (item for each in value for item in _items(each, depth + 1))
    else:
        yield constant(_plain(value))


def _unit_of(value: Any) -> str:
    """Return a value's unit, if it has one. That of an array of dates is only its resolution."""
    if getattr(getattr(value, "dtype", None), "kind", "") == "M":
        return ""
    units = (getattr(value, name, None) for name in ("unit", "units"))
    return next((str(each) for each in units if each is not None), "").replace("dimensionless", "")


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
        raise TypeError(type(value).__name__)
    if _OFF_A_CARD.search(value):
        raise ValueError("a card cannot hold a line break or a null character")
    return str.__str__(value)
