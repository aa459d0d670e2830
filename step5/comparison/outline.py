"""A listing without its pages: parts, which have blocks, which have tables and paragraphs."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, pairwise

from .reading import PAGE_HEAD, Line

_PLOT_LEGEND = re.compile(r" {12}ACROSS: ")
_RULE = re.compile(r"-{3,}(?: +-{3,})+")
_TIME = re.compile(r"E[-+][\d.]+")
_WHOLE = {"": slice(None)}
_CONTINUED = " (CONTINUED)"


@dataclass
class Row:
    line: Line
    spans: dict[str, slice]  # by column heading. Outside a table there is one, under no heading
    bands: list["Row"] = field(default_factory=list)  # the rest of a row too wide for the paper

    @property
    def label(self) -> str:
        return self.line.text[next(iter(self.spans.values()))].strip()

    @property
    def is_in_table(self) -> bool:
        return self.spans is not _WHOLE

    @cached_property
    def cells(self) -> dict[str, Line]:
        cells: dict[str, Line] = {}
        for band in (self, *self.bands):
            page, number, text = band.line
            for name, span in band.spans.items():
                cells.setdefault(name, Line(page, number, text[span]))
        return cells


@dataclass
class Paragraph:
    head: list[Line]  # a table's headings and rule
    rows: list[Row]

    @property
    def first_column(self) -> str:
        return next(iter(self.rows[0].spans))

    @property
    def is_plot(self) -> bool:
        return any(_PLOT_LEGEND.match(row.line.text) for row in self.rows)

    @property
    def is_prose(self) -> bool:
        return not self.head and self.rows[-1].line.text.endswith(".") and not self.is_plot

    @property
    def sentences(self) -> list[Line]:
        """Return the sentences of wrapped prose, each with the line on which it starts."""
        found = []
        words: list[str] = []
        start = self.rows[0].line
        for line in (row.line for row in self.rows):
            for word in line.text.split():
                if not words:
                    start = line
                words.append(word)
                if word.endswith("."):
                    found.append(start._replace(text=" ".join(words)))
                    words = []
        return found


@dataclass
class Block:
    line: Line
    heading: str
    paragraphs: list[Paragraph] = field(default_factory=list)

    @property
    def rows(self) -> list[Row]:
        return [row for paragraph in self.paragraphs for row in paragraph.rows]


@dataclass
class Part:
    """The deck, a case or the comparison of cases, as the page heads name it."""

    line: Line
    name: str
    blocks: list[Block]
    remarks: list[Line]  # the sentences of its warnings and failures


def parts_of(lines: list[Line]) -> list[Part]:
    pages = [list(page) for _, page in groupby(lines, lambda line: line.page)]
    parts = []
    for name, same in groupby(pages, _part_name):
        own = list(same)
        bodies = [page[2:] if name else page for page in own]
        paragraphs = _paragraphs(bodies)
        blocks = _blocks([each for each in paragraphs if not _is_remark(each)])
        remarks = [line for each in filter(_is_remark, paragraphs) for line in each.sentences]
        parts.append(Part(own[0][0], name, blocks, remarks))
    return parts


def _is_remark(paragraph: Paragraph) -> bool:
    return paragraph.is_prose and paragraph.rows[0].line.text.startswith("***")


def _part_name(page: list[Line]) -> str:
    head = PAGE_HEAD.fullmatch(page[0].text)
    return head[1] if head else ""


def _paragraphs(pages: list[list[Line]]) -> list[Paragraph]:
    """Split pages at their blank lines, and join the paragraphs that a page break parts."""
    found: list[Paragraph] = []
    for page in pages:
        runs = [list(run) for filled, run in groupby(page, lambda line: bool(line.text)) if filled]
        continued = bool(runs) and runs[0][0].text.endswith(_CONTINUED)
        fresh = list(map(_paragraph, runs[continued:]))
        if found and fresh:
            heads = [[line.text for line in each.head] for each in (found[-1], fresh[0])]
            if heads[0] == heads[1] and (heads[0] or continued):
                found[-1].rows += fresh.pop(0).rows
        found += [each for each in fresh if each.rows]
    return found


def _paragraph(lines: list[Line]) -> Paragraph:
    rule = next((at for at, line in enumerate(lines) if _RULE.fullmatch(line.text)), None)
    if not rule:
        return Paragraph([], [Row(line, _WHOLE) for line in lines])
    ends = [match.end() for match in re.finditer("-+", lines[rule].text)][:-1]
    spans = [slice(*pair) for pair in pairwise([0, *ends, None])]
    columns = {
        " ".join(" ".join(line.text[span] for line in lines[:rule]).split()): span for span in spans
    }
    return Paragraph(lines[: rule + 1], [_row(line, columns) for line in lines[rule + 1 :]])


def _row(line: Line, columns: dict[str, slice]) -> Row:
    """Find a row's cells. A time that is too long for the first column pushes the others along."""
    first, *others = columns
    width = columns[first].stop
    time = _TIME.match(line.text)
    excess = time.end() - width if time else 0
    if excess <= 0:
        return Row(line, columns)
    spans = {first: slice(0, width + excess)}
    for name in others:
        start, stop = columns[name].start, columns[name].stop
        spans[name] = slice(start + excess, stop and stop + excess)
    return Row(line, spans)


def _blocks(paragraphs: list[Paragraph]) -> list[Block]:
    blocks: list[Block] = []
    for paragraph in paragraphs:
        line = paragraph.rows[0].line
        if len(paragraph.rows) == 1 and not (paragraph.head or paragraph.is_prose):
            if not blocks or blocks[-1].heading != line.text:  # each band of a table repeats it
                blocks.append(Block(line, line.text))
            continue
        if not blocks:
            blocks.append(Block(line, ""))
        earlier = blocks[-1].paragraphs
        if earlier and _is_next_band(earlier[-1], paragraph):
            for row, more in zip(earlier[-1].rows, paragraph.rows, strict=True):
                row.bands.append(more)
        else:
            earlier.append(paragraph)
    return blocks


def _is_next_band(table: Paragraph, band: Paragraph) -> bool:
    """Tell whether a paragraph holds more columns of a table that is too wide for the paper."""
    labels = [[each.first_column, *(row.label for row in each.rows)] for each in (table, band)]
    return bool(table.head and band.head) and labels[0] == labels[1]
