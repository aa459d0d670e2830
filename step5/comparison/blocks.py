"""Compares one block of a listing with its counterpart: cards, inputs, tables or sentences."""

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

from .agreement import Mismatch, Tolerance, masked, mismatches
from .alignment import aligned
from .difference import Difference, Topic, figure_of
from .outline import Block, Paragraph, Row
from .plot_marks import are_alike_plots
from .reading import Line

_LABEL_REACH = 60  # columns on either side of a number, in which its label is sought
_WORDS_BEFORE, _WORDS_AFTER = 4, 3  # that name a number in a sentence


@dataclass
class _Input:
    """A variable of the echo, whose value and unit may take several rows."""

    line: Line
    name: str
    value: str = ""
    unit: str = ""


@dataclass(frozen=True)
class BlockComparison:
    topic: Topic
    subject: str
    tolerance: Tolerance

    def only(self, line: Line, in_first: bool, what: str, label: str = "") -> Difference:
        """Return the difference of something that one listing has, and the other lacks."""
        first, second = (what, None) if in_first else (None, what)
        return self._at(line, label, first, second)

    def of_cards(self, first: Block, second: Block) -> Iterator[Difference]:
        keys = _punched, lambda row: _punched(row).split()[0]
        for ours, theirs in aligned(first.rows, second.rows, *keys):
            if not (ours and theirs and _punched(ours) == _punched(theirs)):
                for row in filter(None, (ours, theirs)):
                    label = f"card {row.label or 'continued'}"
                    yield self.only(row.line, row is ours, _punched(row), label)

    def of_inputs(self, first: Block, second: Block) -> Iterator[Difference]:
        for ours, theirs in aligned(_inputs(first), _inputs(second), lambda each: each.name):
            either = ours or theirs
            assert either is not None
            old, new = (each.value if each else "not set" for each in (ours, theirs))
            if old != new:
                label = f"{either.name} ({either.unit})" if either.unit else either.name
                yield self._at(either.line, label, old, new)

    def of_results(self, first: Block, second: Block) -> Iterator[Difference]:
        if first.heading and second.heading:
            yield from self.of_sentences([first.line], [second.line])
        for ours, theirs in aligned(first.paragraphs, second.paragraphs, _kind):
            either = ours or theirs
            assert either is not None
            if either.is_prose:
                old, new = (each.sentences if each else [] for each in (ours, theirs))
                yield from self.of_sentences(old, new)
            elif not (ours and theirs):
                for row in either.rows:
                    yield self._only_row(row, bool(ours))
            elif either.is_plot:
                yield from self._of_plots(ours, theirs)
            else:
                yield from self._of_tables(ours, theirs)

    def of_sentences(self, first: Sequence[Line], second: Sequence[Line]) -> Iterator[Difference]:
        """Yield the numbers that differ in sentences, and each sentence whose words differ."""
        for ours, theirs in aligned(first, second, lambda each: masked(each.text)):
            if ours and theirs:
                for each in mismatches(ours.text, theirs.text, self.tolerance):
                    yield self._at(ours, _words_around(ours.text, each), each.first, each.second)
            elif line := ours or theirs:
                yield self.only(line, bool(ours), line.text)

    def _of_plots(self, first: Paragraph, second: Paragraph) -> Iterator[Difference]:
        if not are_alike_plots(first, second, self.tolerance):
            yield self._at(first.rows[0].line, "its marks differ", None, None)

    def _of_tables(self, first: Paragraph, second: Paragraph) -> Iterator[Difference]:
        """Compare two tables, or two lists of figures, which are tables of one unnamed column."""
        for one, other in ((first, second), (second, first)):
            for name, cell in one.rows[0].cells.items():
                if name not in other.rows[0].cells:
                    yield self.only(cell, one is first, f"the column {name}")
        scales = _scales_of_signed_columns(first)
        keys = _row_name, lambda row: masked(row.line.text), lambda _: ""
        for ours, theirs in aligned(first.rows, second.rows, *keys):
            if ours and theirs:
                yield from self._of_rows(ours, theirs, scales)
            elif row := ours or theirs:
                yield self._only_row(row, bool(ours))

    def _of_rows(self, first: Row, second: Row, scales: dict[str, float]) -> Iterator[Difference]:
        if not first.is_in_table:
            for each in mismatches(first.line.text, second.line.text, self.tolerance):
                label = _figure_label(first.line.text, each)
                yield self._at(first.line, label, each.first, each.second)
            return
        row = _row_name(first) if figure_of(first.label) is None else f"row {first.label}"
        for column, ours in first.cells.items():
            theirs = second.cells.get(column, ours)
            old, new = ours.text.strip(), theirs.text.strip()
            if mismatches(old, new, self.tolerance):
                changed = self._at(ours, f"{row}, {column}", old or "blank", new or "blank")
                yield changed._replace(scale=scales.get(column, 0.0))

    def _only_row(self, row: Row, in_first: bool) -> Difference:
        return self.only(row.line, in_first, re.sub("  +", "  ", row.line.text.strip()))

    def _at(self, line: Line, label: str, first: str | None, second: str | None) -> Difference:
        return Difference(self.topic, self.subject, line.place, label, first, second)


def _punched(row: Row) -> str:
    """Return a card's text without its number, which an added card would shift."""
    return list(row.cells.values())[-1].text.strip() or "(a blank card)"


def _inputs(block: Block) -> list[_Input]:
    found: list[_Input] = []
    for row in block.rows:
        if row.label or not found:
            found.append(_Input(row.line, row.label.removeprefix("* ")))
        variable, texts = found[-1], {name: cell.text.strip() for name, cell in row.cells.items()}
        variable.value = f"{variable.value} {texts.get('VALUE', '')}".strip()
        variable.unit = f"{variable.unit} {texts.get('UNIT', '')}".strip()
    return found


def _kind(paragraph: Paragraph) -> Hashable:
    return paragraph.first_column, paragraph.is_prose


def _row_name(row: Row) -> str:
    """Name a table's row by its label, with any date or unit; and any other row by its words."""
    if not row.is_in_table:
        return masked(row.label)
    for column in ("DATE", "UNIT"):
        if column in row.cells:
            return f"{row.label} {row.cells[column].text.strip()}".strip()
    return row.label


def _scales_of_signed_columns(table: Paragraph) -> dict[str, float]:
    """Return the largest size in each column that has a negative number."""
    columns: dict[str, list[float]] = {}
    for row in table.rows:
        for name, cell in row.cells.items():
            columns.setdefault(name, []).append(figure_of(cell.text.strip()) or 0.0)
    return {name: max(map(abs, values)) for name, values in columns.items() if min(values) < 0}


def _sides(text: str, mismatch: Mismatch) -> tuple[str, str]:
    """Return what stands before a mismatch and after it."""
    start, end = mismatch.start, mismatch.start + len(mismatch.first)
    return text[max(start - _LABEL_REACH, 0) : start], text[end : end + _LABEL_REACH]


def _figure_label(text: str, mismatch: Mismatch) -> str:
    """Return the label and the unit of a value in a list of figures."""
    before, after = _sides(text, mismatch)
    label = before.rstrip(". ").rpartition("  ")[2]
    unit = after.partition("  ")[0]
    return f"{label}{unit}".strip()


def _words_around(sentence: str, mismatch: Mismatch) -> str:
    before, after = _sides(sentence, mismatch)
    return " ".join([*before.split()[-_WORDS_BEFORE:], "...", *after.split()[:_WORDS_AFTER]])
