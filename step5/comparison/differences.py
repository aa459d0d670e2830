"""Finds how two listings differ.

Whether they match is decided line by line. If they do not, they are aligned, so that what one has
added is told once, and does not hide a change further on.
"""

import re
from collections.abc import Hashable, Iterator
from itertools import zip_longest

from .agreement import Tolerance, mismatches
from .alignment import aligned
from .blocks import BlockComparison
from .difference import Difference, Topic
from .outline import Block, Paragraph, Part, parts_of
from .plot_marks import are_alike_plots, is_legend_of_noise
from .reading import Line

_CARDS, _INPUTS = "THE CARDS AS READ", "INPUTS IN FORCE"
# How the headings of the headline results begin. The summaries hold each report and correction.
_HEADLINES = (
    "SUMMARY OF",
    "THE MISSION'S BUDGET",
    "THE BUDGET OF A PART",
    "THE TOTAL OF ALL",
    "THE PRICE OF WHAT",
    "THE CHOSEN DATES",
    "THE ENTRY AT",
    "THE BURN OF THE",
    "THE PERIAPSIS AT",
    "THE BEST SCHEDULE",
    "MONTE CARLO OF",
)


def differences(first: list[Line], second: list[Line], tolerance: Tolerance) -> list[Difference]:
    """List the differences of two listings, by topic and then in the order of their pages."""
    earliest = next(_line_by_line(first, second, tolerance), None)
    if earliest is None:
        return []
    found = _each_once(_of_parts(parts_of(first), parts_of(second), tolerance))
    return sorted(found, key=lambda each: each.topic) or [earliest]


def _line_by_line(
    first: list[Line], second: list[Line], tolerance: Tolerance
) -> Iterator[Difference]:
    excused = {*_excused_places(first, second, tolerance)}
    for ours, theirs in zip_longest(first, second):
        if not (ours and theirs) or ours.number != theirs.number:
            place = (ours or theirs).place
            yield Difference(Topic.LAYOUT, "", place, "", _shown(ours), _shown(theirs))
        elif (ours.page, ours.number) not in excused:
            for each in mismatches(ours.text, theirs.text, tolerance):
                yield Difference(Topic.LAYOUT, "", ours.place, "", each.first, each.second)


def _shown(line: Line | None) -> str | None:
    if line is None:
        return None
    return "a new page" if line.number == 1 else line.text.strip() or "a blank line"


def _excused_places(
    first: list[Line], second: list[Line], tolerance: Tolerance
) -> Iterator[tuple[int, int]]:
    """Yield the page and number of each line of the printer plots that need not be equal."""
    if first == second or not (tolerance.fraction or any(map(is_legend_of_noise, first))):
        return
    theirs = {plot.rows[0].line[:2]: plot for plot in _plots(second)}
    for plot in _plots(first):
        other = theirs.get(plot.rows[0].line[:2])
        if other and are_alike_plots(plot, other, tolerance):
            yield from (row.line[:2] for row in plot.rows)


def _plots(lines: list[Line]) -> list[Paragraph]:
    paragraphs = (each for part in parts_of(lines) for x in part.blocks for each in x.paragraphs)
    return [paragraph for paragraph in paragraphs if paragraph.is_plot]


def _each_once(found: Iterator[Difference]) -> list[Difference]:
    """Drop the repeats of a warning or a verdict, which a listing prints in several places."""
    once: dict[Difference, Difference] = {}
    for each in found:
        once.setdefault(each._replace(place="") if each.topic is Topic.HEADLINE else each, each)
    return list(once.values())


def _of_parts(first: list[Part], second: list[Part], tolerance: Tolerance) -> Iterator[Difference]:
    # Where one has more cases, their inputs tell which.
    keys = (_kind,) if len(first) == len(second) else (_echoed_inputs, _kind)
    for ours, theirs in aligned(first, second, *keys):
        if ours and theirs:
            remarks = BlockComparison(_result_topic(ours), _subject(ours, "WARNINGS"), tolerance)
            yield from remarks.of_sentences(ours.remarks, theirs.remarks)
            for pair in aligned(ours.blocks, theirs.blocks, lambda each: each.heading, _likeness):
                yield from _of_blocks(ours, *pair, tolerance)
        elif part := ours or theirs:
            whole = BlockComparison(Topic.HEADLINE, "WHOLE PARTS", tolerance)
            what = f"the pages of {part.name}" if part.name else "pages with no head of STEP V"
            yield whole.only(part.line, bool(ours), what)


def _of_blocks(
    part: Part, ours: Block | None, theirs: Block | None, tolerance: Tolerance
) -> Iterator[Difference]:
    block = ours or theirs
    assert block is not None
    topic = _topic(part, block)
    heading = "" if topic in (Topic.INPUT, Topic.CARD) else block.heading
    comparison = BlockComparison(topic, _subject(part, heading), tolerance)
    if not (ours and theirs) and topic in (Topic.TABLE, Topic.PLOT):
        yield comparison.only(block.line, bool(ours), comparison.subject)
        return
    nothing = Block(block.line, "")
    first, second = ours or nothing, theirs or nothing
    if topic is Topic.CARD:
        yield from comparison.of_cards(first, second)
    elif topic is Topic.INPUT:
        yield from comparison.of_inputs(first, second)
    else:
        yield from comparison.of_results(first, second)


def _topic(part: Part, block: Block) -> Topic:
    if block.heading == _CARDS:
        return Topic.CARD
    if block.heading.startswith(_INPUTS):
        return Topic.INPUT
    if any(paragraph.is_plot for paragraph in block.paragraphs):
        return Topic.PLOT
    return _result_topic(part) if block.heading.startswith(_HEADLINES) else Topic.TABLE


def _result_topic(part: Part) -> Topic:
    """Return the topic of a part's main results. Those of a leg are on the budget's page too."""
    return Topic.TABLE if "LEG" in part.name else Topic.HEADLINE


def _subject(part: Part, heading: str) -> str:
    """Name a block by its case and its heading, without the heading's afterthought."""
    case = part.name.replace("BUDGET", "CASE") if part.name[-1:].isdigit() else ""
    title = re.split(r" \(|: PERIAPSIS AT|: IT LEAVES|: IN CASE", heading)[0]
    return ", ".join(filter(None, [case, title]))


def _kind(part: Part) -> Hashable:
    return part.name.partition(" ")[0], "LEG" in part.name


def _echoed_inputs(part: Part) -> Hashable:
    echoes = (block for block in part.blocks if block.heading.startswith(_INPUTS))
    return _kind(part), *(row.line.text for block in echoes for row in block.rows)


def _likeness(block: Block) -> Hashable:
    """Return what a heading keeps when its counts and dates change."""
    return *block.heading.split()[:2], *re.findall(r"\bE[-+][\d.]+", block.heading)
