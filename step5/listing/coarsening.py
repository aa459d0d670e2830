"""Takes the digits that rounding decides off numbers that are already set in their fields.

A stored listing has those digits, and `step5 diff` must still match it. So a number keeps a decimal
point, if need be with an exponent, and stays in its place. Nor does it become zero, which
`step5 diff` holds to the other number's digits. It is then one unit of its last digit.
"""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from .formats import UNDEFINED

_LEAST = 1e-80  # which leaves every exponent two digits
_PRINTED = re.compile(r"(?P<field> *(?P<number>[-+]?\d+\.\d+(?:E[-+]\d+)?))(?P<blanks> *)")


class Cell(NamedTuple):
    text: str
    doubt: float  # the least that its last digit must be worth


def size_of(text: str) -> float:
    """Return the size of the number that a field holds, or zero if it holds none."""
    printed = _PRINTED.fullmatch(text)
    return abs(float(printed["number"])) if printed else 0.0


def coarsened_row(cells: Sequence[Cell]) -> list[str]:
    """Coarsen the numbers of one line, which keep their points in line unless one cannot.

    `step5 diff` wants either all the points of a line to stay where they were, or all the ends.
    """
    pairs = [(each.text, coarsened(*each)) for each in cells]
    if any(old != new and "E" in new for old, new in pairs):
        return [new for _, new in pairs]
    return [_with_point_of(old, new) for old, new in pairs]


def _with_point_of(old: str, new: str) -> str:
    """Move a number left in its field until its point is where it was, or it meets the edge."""
    number = new.strip()
    indent = max(old.find(".") - number.find("."), 0)
    return new if new == old else (" " * indent + number).ljust(len(old))


def coarsened(text: str, doubt: float) -> str:
    """Round a number so that its last digit is worth the `doubt`. It ends where it did."""
    if not (0 < doubt < math.inf and (printed := _PRINTED.fullmatch(text))):
        return text
    number, width = printed["number"], len(printed["field"])
    value, power = Decimal(number), math.ceil(math.log10(doubt))
    if power <= int(value.as_tuple().exponent):
        return text
    while True:
        units = round(value.scaleb(-power)) or int(value.compare(0))
        spelt = "+" * number.startswith("+") + _spelt(units, power, "E" in number)
        if len(spelt) <= width or abs(units) < 100:
            return spelt.rjust(width) + printed["blanks"]
        power += 1


def sure_digits(value: float, doubt: float, most: int) -> str:
    """Spell a number with as many digits as its `doubt` leaves it, and `most` at the most.

    One that has none left is a zero, whose exponent tells how small the number is.
    """
    if not math.isfinite(value + doubt):
        return UNDEFINED
    if abs(value) < _LEAST:
        return "0.0"
    power = math.floor(math.log10(abs(value))) + 1 - most
    if doubt > 0:
        power = max(power, math.ceil(math.log10(doubt)))
    units = round(Decimal(value).scaleb(-power))
    if abs(units) == 10**most:  # it has rounded up to one more digit
        units, power = units // 10, power + 1
    return _spelt(units, power, had_exponent=True)


def _spelt(units: int, power: int, had_exponent: bool) -> str:
    """Spell so many units of a power of ten. A new exponent has one digit, for want of room."""
    if power < 0 and not had_exponent:
        return f"{Decimal(units).scaleb(power):f}"
    decimals = max(len(str(abs(units))) - 1, 1)
    exponent = format(power + decimals, "+03d" if had_exponent else "+d")
    return f"{Decimal(units).scaleb(-decimals):f}E{exponent}"
