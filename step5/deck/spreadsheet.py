"""Reads a table of numbers as spreadsheets save it, in any of their dialects."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from ..system.text import shortened

_DELIMITERS = ",;\t|"
_TITLE_ROWS = 50  # that may stand above the header
_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "D": "E", "\u2019": " ", "'": " "})
_AS_TEXT = re.compile(r"'(.*)|=\"(.*)\"")  # how a spreadsheet keeps a cell from being a number
_ERROR_CELL = re.compile(r"#(#|[^\W\d])")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:([., ])\d{3})(?:\1\d{3})*", re.ASCII)
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d{1,3})?", re.ASCII)


class TableError(Exception):
    """A table, or one of its cells, cannot be read. The message is a phrase for the user."""


class Row(NamedTuple):
    line: int
    cells: dict[str, str]  # by the column's name, in lower case
    fault: str  # of its shape


def rows_of(text: str, required: Collection[str]) -> list[Row]:
    """Return the rows beneath the header that has the required columns, but for empty ones."""
    delimiter, first, names = _header(text, required)
    rows = []
    for line, cells in _records(text, delimiter):
        if line > first and not _is_remark(cells) and [*map(_name, cells)] != names:
            fault = "it has more cells than the header" * any(cells[len(names) :])
            rows.append((Row(line, dict(zip(names, cells, strict=False)), fault), len(cells)))
    if rows and rows[-1][1] < len(names) and not text.endswith("\n"):
        rows[-1] = rows[-1][0]._replace(fault="the file seems to be cut short there"), 0
    return [row for row, _ in rows]


def decimal_mark(cells: Iterable[str]) -> str:
    """Return the decimal mark of a table's numbers: the one that most of them must have."""
    marks = [*map(_own_mark, cells)]
    return max(".,", key=marks.count)


def number_in(cell: str, mark: str) -> Decimal:
    """Return the number that a cell holds, with the digits that it has, or raise TableError.

    `mark` is the table's decimal mark, for a cell that could be read with either.
    """
    mark = _own_mark(cell) or mark
    plain = " ".join(cell.upper().translate(_PLAIN).split())
    whole, point, rest = plain.partition(mark)
    grouped = _GROUPED.fullmatch(whole)
    # One group alone, as in 1,234, may be a number of the other dialect.
    if grouped and (point or grouped[1] == " " or whole.count(grouped[1]) > 1):
        whole = whole.replace(grouped[1], "")
    spelt = whole + "." * bool(point) + rest
    if not _NUMBER.fullmatch(spelt) or (mark == "," and "." in whole):
        dialect = " with a decimal comma, as the others have" * (mark == ",")
        raise TableError(f"'{shortened(cell, 30)}' is not a number{dialect}")
    return Decimal(spelt)


def _own_mark(cell: str) -> str:
    """Return the decimal mark that a cell must have, or nothing if it does not tell."""
    marks = re.findall("[.,]", cell)
    return marks[-1] if marks and not _GROUPED.fullmatch(cell) else ""


def _is_remark(cells: list[str]) -> bool:
    """Tell whether a row is set aside with #. One that begins with #N/A or #### is not."""
    return cells[0].startswith("#") and not (any(cells[1:]) and _ERROR_CELL.match(cells[0]))


def _header(text: str, required: Collection[str]) -> tuple[str, int, list[str]]:
    """Return the delimiter, the line of the header and its names."""
    top = "\n".join(text.split("\n", _TITLE_ROWS)[:_TITLE_ROWS])
    nearest: list[str] = []
    for delimiter in _DELIMITERS:
        for line, cells in _records(top, delimiter):
            names = [*map(_name, cells)]
            found = [name for name in required if name in names]
            if len(found) == len(required):
                if twice := [name for name in names if name and names.count(name) > 1]:
                    raise TableError(f"its header has the column {twice[0]} twice")
                return delimiter, line, names
            nearest = max(nearest, found, key=len)
    missing = ", ".join(name for name in required if name not in nearest)
    raise TableError(
        f"it needs a header with the columns {', '.join(required)}, and lacks {missing}"
    )


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each record that is not empty, with the line on which it begins."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            cells = [_unguarded(cell.strip()) for cell in record]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise TableError(f"a quote on line {line} is not closed") from None


def _unguarded(cell: str) -> str:
    guarded = _AS_TEXT.fullmatch(cell)
    return (guarded[1] or guarded[2] or "") if guarded else cell


def _name(cell: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", cell.lower()))
