"""When two lines agree: text exactly, and numbers to the last printed digit."""

import re
from decimal import Decimal
from typing import NamedTuple

# A computed number has a decimal point. Whole numbers are counts and times like E-3.5 are labels:
# both are text.
_NUMBER = re.compile(
    r"(?<! )( *)(?<![\w.])(?<!E[-+])([-+]?\d{1,30}\.\d{1,30}(?:E[-+]\d{1,3})?)(?!\d)", re.ASCII
)


class Tolerance(NamedTuple):
    """How far a computed number may differ. Either allowance is enough."""

    units: Decimal = Decimal(1)  # of the last digit, in the number that has fewer
    fraction: Decimal = Decimal(0)  # of the larger number


class Mismatch(NamedTuple):
    start: int  # in the first text
    first: str
    second: str


def masked(text: str) -> str:
    """Return a text with a mark in place of each computed number."""
    return _NUMBER.sub("\0", text)


def mismatches(a: str, b: str, tolerance: Tolerance) -> list[Mismatch]:
    """List the places where two lines differ by more than the tolerance."""
    if a == b:
        return []
    pairs = list(zip(_NUMBER.finditer(a), _NUMBER.finditer(b), strict=False))
    # A number that gains a digit or a sign takes it from the blanks before it.
    aligned = all(x.end() == y.end() or x[1] == y[1] for x, y in pairs)
    if not aligned or masked(a) != masked(b):
        return _changed_words(a, b, tolerance)
    return [Mismatch(x.start(2), x[2], y[2]) for x, y in pairs if not _close(x[2], y[2], tolerance)]


def _close(first: str, second: str, tolerance: Tolerance) -> bool:
    a, b = Decimal(first), Decimal(second)
    last_digit = max(int(each.as_tuple().exponent) for each in (a, b))
    if not a * b:  # 0.000E+00 has no magnitude for its digits to count from
        last_digit = min(int(each.as_tuple().exponent) for each in (a, b))
    allowed = max(tolerance.units.scaleb(last_digit), tolerance.fraction * max(abs(a), abs(b)))
    return abs(a - b) <= allowed


def _changed_words(a: str, b: str, tolerance: Tolerance) -> list[Mismatch]:
    """Compare two texts word by word if they have as many words, and otherwise whole."""
    ours, theirs = list(re.finditer(r"\S+", a)), b.split()
    found = []
    for word, other in zip(ours, theirs, strict=True) if len(ours) == len(theirs) else ():
        are_numbers = _NUMBER.fullmatch(word[0]) and _NUMBER.fullmatch(other)
        if not (_close(word[0], other, tolerance) if are_numbers else word[0] == other):
            found.append(Mismatch(word.start(), word[0], other))
    traded = len(ours) == len(theirs) and a.split() != theirs and _anchors(a) == _anchors(b)
    if found or traded:
        return found
    if a.strip() == b.strip():
        return [Mismatch(0, f"'{a}'", f"'{b}'")]
    return [Mismatch(0, a.strip(), b.strip())]


def _anchors(text: str) -> list[int]:
    """Return the column of each word, or of its point, which stays put when digits change."""
    return [word.start() + max(word[0].find("."), 0) for word in re.finditer(r"\S+", text)]
