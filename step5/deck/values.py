"""Reads the items of an assignment through f90nml, and checks what goes in and what comes back."""

import math
import re
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import f90nml

from ..common.inputs import DATE_RANGE, TIMES
from ..common.variable import Kind, Variable
from ..sky.dates import calendar
from ..system import limits
from ..system.text import shortened, suggestion
from .date_reading import After, read_date, read_time
from .faults import Fault, Faults, Place
from .groups import Item

# FORTRAN may leave out the E of a signed exponent. Without a point, 20-10 is more likely a range.
_NUMBER = re.compile(
    r"[-+]?(?:(?:\d+\.\d*|\.\d+)(?:[ED] ?[-+]?\d+|[-+]\d+)?|\d+(?:[ED] ?[-+]?\d+)?)", re.I | re.A
)
_MJD_ORIGIN, _GMAT_ORIGIN = 2400000.5, 2430000.0  # Julian dates
_EARLIEST_MODIFIED = 6_000  # days: GMAT begins with Sputnik
_LONGEST_NUMBER = 60
_ALIKE = 0.7  # any less, and a name is more likely another thing than a misspelling
_LOGICALS = frozenset(
    form for word in ("T", "F", "TRUE", "FALSE") for form in (word, f".{word}.", f".{word}")
)
DECIMAL_COMMA = "; a decimal point must be . and a number may hold no commas"


class Value(NamedTuple):
    place: Place
    value: Any  # None for a null value, which leaves its element as it was


def is_none(items: list[Item]) -> bool:
    return len(items) == 1 and items[0].repeat == 1 and items[0].text.strip().upper() == "NONE"


def read_values(
    name: str, variable: Variable, items: list[Item], faults: Faults
) -> list[Value] | None:
    """Return the items' values, with repeats and catalogue names spelt out, or None on a fault."""
    constants = _constants([item for item in items if _is_constant(variable, item)])
    values: list[Value] = []
    good = True
    for item in items:
        try:
            row = _convert(name, variable, item, constants.get(item))
            if not 0 < item.repeat <= variable.capacity:
                raise Fault(item.place, _bad_repeat(name, variable, item))
            if len(values) <= variable.capacity:  # the caller refuses the excess
                values += [Value(item.place, each) for each in row] * item.repeat
        except Fault as fault:
            faults.add(fault.place, fault.message)
            good = False
    return values if good else None


def tight_commas(items: list[Item]) -> list[Item]:
    """Find each item that follows a whole number and a bare comma, like the 5 of 12,5."""
    return [
        after
        for before, after in pairwise(items)
        if _gap(before, after) == 1
        and before.text.lstrip("+-").isdigit()
        and after.repeat == 1
        and re.fullmatch(r"\d+(?:[ED][-+]?\d+)?", after.text, re.I)
    ]


def check_commas(name: str, items: list[Item]) -> None:
    """Refuse 12,5, 10,5 and 1,000, which FORTRAN would read as more values than were meant."""
    tight = tight_commas(items)
    gaps = [_gap(*pair) for pair in pairwise(items)]
    in_threes = (1, 1) in pairwise(gaps)  # 1,0,0 is no decimal number
    if tight and max(gaps) > 1 and not in_threes and not any("." in item.text for item in items):
        message = f"{name} has blanks after some commas and not others{DECIMAL_COMMA}"
        raise Fault(tight[0].place, message)
    for (before, item), gap in zip(pairwise(items), gaps, strict=True):
        if gap == 1 and before.text.lstrip("+-").isdigit() and re.match(r"0\d\d(?!\d)", item.text):
            message = f"{name}: {item.text} looks like part of a number split in thousands"
            raise Fault(item.place, message)


def as_meant(name: str, variable: Variable, element: int, value: Any) -> Any:
    """Read a number like 20310601.25 as a calendar date, where nothing else could be meant."""
    takes_date = name in TIMES or (
        variable.ranges and variable.ranges[element % len(variable.ranges)] is DATE_RANGE
    )
    if takes_date and isinstance(value, float) and 1e7 < value < 1e8:
        with suppress(ValueError):
            return read_date(repr(value))
    return value


def range_fault(name: str, variable: Variable, element: int, value: float | str | After) -> str:
    """Say what is wrong with a value that is out of range, or nothing if it is within."""
    allowed = variable.ranges[element % len(variable.ranges)] if variable.ranges else None
    if allowed is None or isinstance(value, str | After):
        return ""
    if value in allowed or (name in TIMES and value in DATE_RANGE):
        return ""
    label = name if variable.is_scalar else f"{name}({element + 1})"
    unit = allowed.unit or variable.unit
    fault = f"{label} is {value:.10g}; expected {allowed.low:.10g} to {allowed.high:.10g}"
    fault += f" ({unit})" if unit else ""
    if allowed is DATE_RANGE or name in TIMES:
        fault += _as_modified_date(value)
    return fault


def _as_modified_date(days: float) -> str:
    """Return the two dates that a modified Julian date may stand for, and how each is written."""
    usual, gmat = days + _MJD_ORIGIN, days + _GMAT_ORIGIN
    if days < _EARLIEST_MODIFIED or usual not in DATE_RANGE:
        return ""
    hint = (
        f"; as a modified Julian date that is {calendar(usual):%Y-%m-%d}: write 'MJD {days:.13g}'"
    )
    if gmat in DATE_RANGE:
        hint += f"; as GMAT's ModJulian it is {calendar(gmat):%Y-%m-%d}: write {gmat:.15g}"
    return hint


def _gap(before: Item, after: Item) -> int:
    """Count the columns between two items, or return 0 if they are on different cards."""
    same_card = before.place.card == after.place.card
    return after.place.column - before.place.column - before.place.width if same_card else 0


def _is_constant(variable: Variable, item: Item) -> bool:
    if variable.kind is Kind.LOGICAL:
        return not item.quoted and item.text.upper() in _LOGICALS
    numeric = variable.kind is Kind.DATE or (
        variable.kind in (Kind.REAL, Kind.INTEGER) and not item.quoted
    )
    text = item.text.strip()
    return numeric and len(text) <= _LONGEST_NUMBER and bool(_NUMBER.fullmatch(text))


def _constants(items: list[Item]) -> dict[Item, Any]:
    """Have f90nml convert the items, which are well-formed numbers and logicals."""
    constants: dict[Item, Any] = {}
    for first in range(0, len(items), 100):
        batch = items[first : first + 100]
        texts = [item.text.replace(" ", "") for item in batch]
        texts = [f".{text.strip('.')}." if text.upper() in _LOGICALS else text for text in texts]
        read = f90nml.reads(f"&card v = {', '.join(texts)} /")["card"]["v"]
        read = read if isinstance(read, list) else [read]
        if len(read) == len(batch):
            pairs = zip(batch, read, strict=True)
            constants |= {item: value for item, value in pairs if isinstance(value, int | float)}
    return constants


def _convert(name: str, variable: Variable, item: Item, constant: Any) -> tuple[Any, ...]:
    kind, word = variable.kind, item.text.strip().upper()
    if not (item.text or item.quoted):
        return (None,)
    if constant is not None:
        return (_typed(name, variable, item, constant),)
    if kind is Kind.TEXT:
        if len(item.text.rstrip(" ")) > limits.TITLE_LENGTH:
            raise Fault(item.place, f"{name} is over the limit of {limits.TITLE_LENGTH} characters")
        return (item.text.rstrip(" "),)
    if not word:  # FORTRAN writes blanks for a name that was never set
        return (None,)
    if word in variable.choices:
        return (word,)
    if word in variable.catalogue:
        return tuple(variable.catalogue[word])
    cause = ""
    if kind is Kind.DATE or variable.dated:
        try:
            return (read_time(word) if name in TIMES else read_date(word),)
        except ValueError as error:
            cause = f": {error}" if str(error) else ""
    raise Fault(item.place, _unexpected(name, variable, item) + cause)


def _typed(name: str, variable: Variable, item: Item, constant: Any) -> Any:
    if variable.kind is Kind.LOGICAL:
        return constant
    mantissa = re.split(r"[ED]|(?<=[\d.])[-+]", item.text.upper())[0]
    if not math.isfinite(constant) or (constant == 0 and mantissa.strip("+-.0")):
        raise Fault(item.place, f"{name}: {item.text} is beyond the range of the machine's numbers")
    if variable.kind is not Kind.INTEGER:
        return constant + 0.0
    if constant != int(constant):
        raise Fault(item.place, _unexpected(name, variable, item))
    return int(constant)


def _unexpected(name: str, variable: Variable, item: Item) -> str:
    found = shortened(f"'{item.text}'" if item.quoted else item.text, 40)
    names = [*variable.choices, *variable.catalogue]
    expected, hint = variable.kind.value, suggestion(item.text.strip().upper(), names, _ALIKE)
    if name in TIMES:
        expected += " or a date"
        if re.fullmatch(r"[A-Z ]+[-+] *[\d.]+[A-Z ]*", item.text.strip().upper()):
            hint = (
                "; a plain number is days before the encounter, and 'LAST+n' is n days after the "
                "launch or the last flyby"
            )
    if names and name not in TIMES:
        expected = ("" if variable.choices else "numbers or ") + f"one of {', '.join(names)}"
    elif not item.quoted and _NUMBER.fullmatch(
        item.text[:_LONGEST_NUMBER].upper().replace("O", "0")
    ):
        hint = "; is that a letter O for a zero?" if "O" in item.text.upper() else ""
    return f"{name}: expected {expected}, found {found}{hint}"


def _bad_repeat(name: str, variable: Variable, item: Item) -> str:
    limit = "the limit of " if variable.most else ""
    return (
        f"{name}: expected a repeat count from 1 to {limit}{variable.capacity}, found {item.repeat}"
    )
