"""Tells the differences of two listings: what changed, and by how much."""

import math
from collections.abc import Iterator, Sequence
from operator import attrgetter
from types import MappingProxyType

from ..system.text import counted, printable
from .difference import Difference, Topic

_TITLES = MappingProxyType(
    {
        Topic.INPUT: "Inputs",
        Topic.CARD: "Cards",
        Topic.HEADLINE: "Results",
        Topic.TABLE: "Other tables, each with its largest change",
        Topic.PLOT: "Printer plots",
        Topic.LAYOUT: "Layout",
    }
)
_LINES = 40  # that the blocks of one topic share
_CARD_LINES = 10  # since the inputs have said most of what the cards say
_FEWEST_LINES = 8  # that a block has, however many there are: enough for the totals of a budget
_MOST_BLOCKS = 60  # of one topic
_WIDEST_ALIGNED = 48  # columns: a longer label or value does not widen the lines around it

_weight = attrgetter("weight")

Blocks = dict[str, list[Difference]]  # by subject


def digest(found: Sequence[Difference], in_full: bool = False) -> list[str]:
    """Return the lines that tell the differences: every one, or else the main ones."""
    lines = []
    for topic, title in _TITLES.items():
        blocks: Blocks = {}
        for each in found:
            if each.topic is topic:
                blocks.setdefault(each.subject, []).append(each)
        if not blocks:
            continue
        if in_full:
            lines += [f"{title.partition(',')[0]}:", *_listed(blocks, len(found))]
        else:
            lines += [f"{title}:", *_in_brief(topic, blocks)]
    return [printable(line).rstrip() for line in lines]


def _in_brief(topic: Topic, blocks: Blocks) -> Iterator[str]:
    if topic is Topic.PLOT:
        count = len(blocks)
        yield f"  {count} {'differs' if count == 1 else 'differ'}, first {next(iter(blocks))}"
        return
    shown = dict(list(blocks.items())[:_MOST_BLOCKS])
    if topic is Topic.TABLE:
        yield from map(_in_one_line, shown.values())
    else:
        yield from _listed(shown, _CARD_LINES if topic is Topic.CARD else _lines_for_each(shown))
    if len(blocks) > len(shown):
        yield f"  and {len(blocks) - len(shown)} more, which --all tells"


def _lines_for_each(blocks: Blocks) -> int:
    """Return the most lines that a block may have, so that the short ones are told whole."""
    most = _LINES
    while most > _FEWEST_LINES and sum(min(len(each), most) for each in blocks.values()) > _LINES:
        most -= 1
    return most


def _listed(blocks: Blocks, most: int) -> Iterator[str]:
    """Yield a line for each of the `most` largest differences of each block, in their order."""
    for subject, found in blocks.items():
        largest = set(sorted(found, key=_weight, reverse=True)[:most])
        if subject:
            yield f"  {subject}"
        yield from _in_columns([each for each in found if each in largest])
        if left := len(found) - len(largest):
            yield f"    and {left} more, which --all tells"


def _in_columns(found: list[Difference]) -> Iterator[str]:
    pairs = [each for each in found if each.first and each.second]
    labels = _width([each.label for each in pairs])
    firsts = _width([each.first or "" for each in pairs])
    seconds = _width([each.second or "" for each in pairs])
    for each in found:
        if each.first and each.second:
            values = f"{each.first:>{firsts}} -> {each.second:>{seconds}}"
            yield f"    {each.label:<{labels}}  {values}  {_per_cent(each):>7}  ({each.place})"
        else:
            yield f"    {_in_words(each)}  ({each.place})"


def _width(texts: list[str]) -> int:
    return max((len(each) for each in texts if len(each) <= _WIDEST_ALIGNED), default=0)


def _in_one_line(table: list[Difference]) -> str:
    """Tell a table's count of changes and the largest, which is of a number if any has changed."""
    largest = max([each for each in table if each.numbers] or table, key=_weight)
    if not largest.label and largest.subject in (largest.first, largest.second):
        return f"  {_in_words(largest)}  ({largest.place})"
    count = counted(len(table), "change")
    told = f"{largest.subject or 'the excerpt'}: {count}; {_in_words(largest)}"
    return f"  {told}  ({largest.place})"


def _in_words(difference: Difference) -> str:
    """Tell one difference. As in a patch, - marks what only the first has, and + the second."""
    label, first, second = difference.label, difference.first, difference.second
    if not (first or second):
        return label
    named = f"{label}: " if label else ""
    if first and second:
        return f"{named}{first} -> {second}  {_per_cent(difference)}".rstrip()
    return f"- {named}{first}" if first else f"+ {named}{second}"


def _per_cent(difference: Difference) -> str:
    """Spell the change as a share of the first value, unless that is zero or the sign changes."""
    first, second = difference.numbers or (0.0, 0.0)
    if not first or first * second < 0:
        return ""
    change = 100 * (second - first) / first
    if abs(change) >= 1e5:
        return f"{change:+.1E}%"
    decimals = max(-math.floor(math.log10(abs(change) or 1.0)), 1)  # enough to show the change
    return f"{change:+.{decimals}f}%"
