"""The line printer: pages with heads, tables whose heads repeat, and carriage control."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile, zip_longest
from typing import Any

from ..system.text import printable, shortened
from .coarsening import Cell, coarsened, coarsened_row, size_of
from .formats import SURE_DIGITS, WIDEST, Format, exponent, shortened_to
from .sureness import Rough, Sureness

WIDTH = 130  # of the 132 columns, which leaves room for carriage control
LINES = 60
GAP = "  "
_HEAD_LINES = 2
_PANEL = 43  # columns that a list of figures needs

Figure = tuple[str, str | Rough, str]  # label, number, unit


@dataclass(frozen=True, eq=False, repr=False)
class Column:
    """One column of a table, and how its values are set."""

    heading: str  # a | parts its lines
    unit: str = ""
    format: Format | None = None  # None for text, which is set to the left
    width: int = WIDEST

    @cached_property
    def span(self) -> int:
        return max(self.width, len(self.unit), *map(len, self.heading.split("|")))

    def cell(self, value: Any) -> str:
        text = value if isinstance(value, str) or not self.format else self.format(value)
        if isinstance(value, float) and len(text) > self.span:
            text = exponent(max(self.span - len("-.E+00"), 2))(value)
        return self.set(text)

    def set(self, text: str) -> str:
        return text.rjust(self.span) if self.format else text.ljust(self.span)


class Printer:
    def __init__(self, width: int = WIDTH, lines: int = LINES) -> None:
        self.width, self._lines = width, lines
        self._pages: list[list[str]] = []
        self._title, self._part = "", ""
        self.sureness = Sureness()
        self._is_nominal = False
        self._fresh = True  # the next line starts a page

    def start(self, title: str, part: str) -> None:
        """Start a page, under a new page head."""
        self._title, self._part = title, part
        self.eject()

    def eject(self) -> None:
        self._fresh = True

    def keep_together(self, lines: int) -> None:
        """Start a page, unless this one has room for so many lines."""
        if self._room() < lines:
            self.eject()

    @contextmanager
    def nominal_figures(self) -> Iterator[None]:
        """Print figures that are mostly the nominal trajectory's, and so surer than a spread."""
        self._is_nominal = True
        yield
        self._is_nominal = False

    def block(self, heading: str, lines: Sequence[str], head: Sequence[str] = ()) -> None:
        """Print lines under a heading, on one page if they fit one. If not, `head` repeats."""
        top = ["", heading, "", *head] if heading else ["", *head]
        whole = len(top) + len(lines)
        if self._room() < (whole if whole <= self._lines - _HEAD_LINES else len(top) + 5):
            self.eject()
        self._put(top)
        for line in lines:
            if not self._room():
                self.eject()
                self._put(["", f"{heading} (CONTINUED)", "", *head] if heading else top)
            self._put([line])

    def table(
        self,
        heading: str,
        columns: Sequence[Column],
        rows: Iterable[Sequence[Any]],
        note: str = "",
        in_note: Sequence[Rough] = (),
    ) -> None:
        """Print a table. One too wide for the paper comes in bands, each with the text columns.

        The figures `in_note` lose their unsure digits after it is wrapped, so that no word moves.
        """
        cells = [[self._cell(*each) for each in zip(columns, row, strict=False)] for row in rows]
        sure = {str(figure): coarsened(str(figure), doubt).strip() for figure, doubt in in_note}
        note_lines = [
            " ".join(sure.get(word, word) for word in line.split(" "))
            for line in wrapped(note, width=self.width)
        ]
        bands = self._bands(columns)
        for band in bands:
            rows_of_band = ([row[index] for index in band if index < len(row)] for row in cells)
            lines = [GAP.join(coarsened_row(row)) for row in rows_of_band]
            if note and band is bands[-1]:
                lines += ["", *note_lines]
            self.block(heading, lines, column_heads([columns[index] for index in band]))

    def _cell(self, column: Column, value: Any) -> Cell:
        figure, doubt = value if isinstance(value, Rough) else (value, None)
        if column.format and column.unit != "DAYS":
            return self._doubted(column.cell(figure), doubt)
        return Cell(column.cell(figure), doubt or 0.0)

    def _figure(self, value: str | Rough) -> Cell:
        figure, doubt = value if isinstance(value, Rough) else (value, None)
        return self._doubted(f"{figure:>14}", doubt)

    def _doubted(self, text: str, doubt: float | None) -> Cell:
        """Give a figure its doubt. One that has none of its own is taken for a prediction."""
        if self.sureness.is_fitted:
            text = shortened_to(SURE_DIGITS, text)
        if doubt is None and self.sureness.of_predictions and not self._is_nominal:
            doubt = self.sureness.of_predictions * size_of(text)
        return Cell(text, doubt or 0.0)

    def panels(self, heading: str, *groups: Sequence[Figure]) -> None:
        """Print lists of figures, as many side by side as the paper takes."""
        across = min(len(groups), max(self.width // _PANEL, 1))
        width = self.width // across
        dotted = min(width - 23, 34)
        lines: list[str] = []
        for first in range(0, len(groups), across):
            for row in zip_longest(*groups[first : first + across], fillvalue=("", "", "")):
                numbers = coarsened_row([self._figure(value) for _, value, _ in row])
                texts = (
                    f"{label + ' ':.<{dotted}}{number} {unit}" if label else ""
                    for (label, _, unit), number in zip(row, numbers, strict=True)
                )
                lines.append("".join(text.ljust(width) for text in texts))
        self.block(heading, lines)

    def sentences(self, heading: str, sentences: Iterable[str], mark: str = "") -> None:
        indent = " " * len(mark)
        lines = [
            line for each in sentences for line in wrapped(f"{mark}{each}.", indent, self.width)
        ]
        if lines:
            self.block(heading, lines)

    def remarks(self, failure: str, warnings: Iterable[str]) -> None:
        """Print why a case failed, if it did, and its warnings."""
        if failure:
            self.sentences("", [f"the case failed: {failure}"], "*** ")
        self.sentences("", warnings, "*** WARNING: ")

    def body(self) -> str:
        """Return what has been printed, without page heads."""
        return "\n".join(line for page in self._pages for line in page[_HEAD_LINES:])

    def text(self, asa: bool = False) -> str:
        """Return the pages, parted by form feeds, or with carriage control in column 1."""
        if not asa:
            return "\f".join("\n".join(page) + "\n" for page in self._pages)
        lines = (each for page in self._pages for each in enumerate(page))
        return "".join(f"{' ' if number else '1'}{line}\n" for number, line in lines)

    def _bands(self, columns: Sequence[Column]) -> list[list[int]]:
        labels = max(len(list(takewhile(lambda each: each.format is None, columns[:2]))), 1)
        widths = [each.span + len(GAP) for each in columns]
        bands = [list(range(labels))]
        for index in range(labels, len(columns)):
            if sum(widths[each] for each in (*bands[-1], index)) > self.width + len(GAP):
                bands.append(list(range(labels)))
            bands[-1].append(index)
        return bands

    def _room(self) -> int:
        return self._lines - (_HEAD_LINES if self._fresh else len(self._pages[-1]))

    def _put(self, lines: Iterable[str]) -> None:
        if self._fresh:
            self._fresh = False
            right = f"{self._part}   PAGE {len(self._pages) + 1:4d}".upper()
            left = shortened(f"STEP V   {upper(self._title)}", WIDTH - len(right) - 3)
            self._pages.append([left.ljust(WIDTH - len(right)) + right, "=" * WIDTH])
        self._pages[-1] += [upper(line).rstrip() for line in lines]


def upper(text: str) -> str:
    """Return text as the printer shows it. Apply this before measuring, since ß becomes SS."""
    return printable(text).upper()


def wrapped(text: str, indent: str = "", width: int = WIDTH) -> list[str]:
    return textwrap.wrap(upper(text), width, subsequent_indent=indent, break_on_hyphens=False)


def column_heads(columns: Sequence[Column]) -> list[str]:
    """Return the lines of headings and units, and the rule by which `step5 diff` finds columns."""
    parts = [each.heading.split("|") for each in columns]
    depth = max(map(len, parts))
    rows = [[([""] * depth + part)[row - depth] for part in parts] for row in range(depth)]
    if any(each.unit for each in columns):
        rows.append([each.unit for each in columns])
    rows.append(["-" * each.span for each in columns])
    return [
        GAP.join(each.set(text) for each, text in zip(columns, row, strict=True)) for row in rows
    ]
