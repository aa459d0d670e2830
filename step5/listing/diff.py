"""Compares two listings: text exactly, and numbers to the last printed digit."""

import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from ..errors import CommandError
from ..text import printable

# A computed number has a decimal point. Whole numbers are counts and times like E-3.5 are labels:
# both are text.
_NUMBER = re.compile(
    r"( *)(?<![\w.])(?<!E[-+])([-+]?\d{1,30}\.\d{1,30}(?:E[-+]\d{1,3})?)(?!\d)", re.ASCII
)
_RULE = re.compile(r"-{3,}(?: +-{3,})+")
_LABEL = re.compile(r"(\S+(?: \S+)*?) \.* *$")
_ASA_BLANK_LINES = {" ": 0, "1": 0, "+": 0, "0": 1, "-": 2}


class Line(NamedTuple):
    page: int
    number: int  # on its page
    text: str


def read_listing(path: Path) -> list[Line]:
    """The lines of a listing with either carriage control and any line end."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise CommandError(f"{path}: cannot read the listing: {error.strerror}") from None
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text = re.sub(r"\r{0,2}\n|\r", "\n", data.decode(encoding, errors="replace"))
    rows = text.removesuffix("\n").split("\n")
    if text.startswith("1") and "\f" not in text:
        text = "".join(
            ("\f" if row[:1] == "1" else "")
            + "\n" * _ASA_BLANK_LINES.get(row[:1], 0)
            + (row[1:] if row[:1] in _ASA_BLANK_LINES else row)
            + "\n"
            for row in rows
        )
    return [
        Line(page, number, row.rstrip(" "))
        for page, sheet in enumerate(text.removeprefix("\f").split("\f"), 1)
        for number, row in enumerate(sheet.removesuffix("\n").split("\n"), 1)
    ]


def differences(
    first: list[Line], second: list[Line], tolerance: Decimal = Decimal(1)
) -> Iterator[str]:
    """A sentence for each mismatch. `tolerance` is in units of a number's last digit."""

    def agree(i: int, j: int) -> bool:
        return (
            i < len(first) and j < len(second) and not _mismatches(first[i], second[j], tolerance)
        )

    i = j = 0
    while i < len(first) or j < len(second):
        if agree(i, j):
            i, j = i + 1, j + 1
            continue
        changed = agree(i + 1, j + 1)
        if j == len(second) or (not changed and agree(i + 1, j)):
            yield _only(first[i], "first")
            i += 1
        elif i == len(first) or (not changed and agree(i, j + 1)):
            yield _only(second[j], "second")
            j += 1
        else:
            for column, one, other in _mismatches(first[i], second[j], tolerance):
                heading = _heading(first, i, column)
                yield printable(
                    f"{_where(first[i])}{heading and ', ' + heading}: {one} against {other}"
                )
            i, j = i + 1, j + 1


def _only(line: Line, which: str) -> str:
    text = printable(line.text.strip()) or "(a blank line)"
    return f"{_where(line)}: only the {which} has: {text}"


def _where(line: Line) -> str:
    return f"page {line.page}, line {line.number}"


def _mismatches(first: Line, second: Line, tolerance: Decimal) -> list[tuple[int, str, str]]:
    """The column of each mismatch in the first line, and what each line has there."""
    a, b = first.text, second.text
    if (first.number == 1) != (second.number == 1):
        return [(0, f"line {first.number} of a page", f"line {second.number}")]
    if a == b:
        return []
    pairs = list(zip(_NUMBER.finditer(a), _NUMBER.finditer(b), strict=False))
    # A number that gains a digit or a sign takes it from the blanks before it.
    aligned = all(x.end() == y.end() or x[1] == y[1] for x, y in pairs)
    if not aligned or _NUMBER.sub("\0", a) != _NUMBER.sub("\0", b):
        return [_changed_words(a, b)]
    return [(x.end() - 1, x[2], y[2]) for x, y in pairs if not _close(x[2], y[2], tolerance)]


def _close(first: str, second: str, tolerance: Decimal) -> bool:
    a, b = Decimal(first), Decimal(second)
    last_digit = max(int(each.as_tuple().exponent) for each in (a, b))
    if not a * b:  # 0.000E+00 has no magnitude for its digits to count from
        last_digit = min(int(each.as_tuple().exponent) for each in (a, b))
    return abs(a - b) <= tolerance.scaleb(last_digit)


def _changed_words(a: str, b: str) -> tuple[int, str, str]:
    for x, y in zip(re.finditer(r"\S+", a), re.finditer(r"\S+", b), strict=False):
        if x[0] != y[0]:
            return x.end() - 1, f"'{x[0]}'", f"'{y[0]}'"
    return 0, f"'{a}'", f"'{b}'"


def _heading(lines: list[Line], index: int, column: int) -> str:
    """A table's column heading and row label; in a panel, the label before the number."""
    text, top = lines[index].text, index
    while (
        top and lines[top].text and lines[top].number > 1 and not _RULE.fullmatch(lines[top].text)
    ):
        top -= 1
    if not _RULE.fullmatch(lines[top].text):
        label = _LABEL.search(re.sub(r"\S*$", "", text[: column + 1])[-80:].split(" KM ")[-1])
        return label[1].split("  ")[-1].strip() if label else ""
    spans = [match.span() for match in re.finditer("-+", lines[top].text)]
    start, end = next((span for span in spans if column < span[1]), spans[-1])
    words: list[str] = []
    while top and lines[top - 1].text:
        top -= 1
        words.insert(0, lines[top].text[start:end].strip())
    return f"column {' '.join(filter(None, words))}, row {text[: spans[0][1]].strip()}"
