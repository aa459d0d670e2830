"""Splits cards into namelist groups, assignments and items, each with its place.

f90nml then converts the numbers and logicals. It cannot do this part too: a refusal must name the
card and column of every fault, which f90nml does not keep, and it misreads some cards in silence,
such as Hollerith text, a sequence number or a decimal comma.
"""

import bisect
import re
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from ..common.inputs import VARIABLES
from ..system.text import nearest, shortened
from .cards import COMMENT_CARD
from .faults import Faults, Place

# What word processors and PDFs put for plain characters. One for one, so that columns keep.
_PLAIN = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212\ufe63", "-")
    | dict.fromkeys("\t\f\v\x1a\xa0\u202f\u205f\u3000", " ")
    | {chr(code): " " for code in range(0x2000, 0x200B)}
    | {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
    | {"\u2217": "*"}
)
_CURLY_SINGLE, _CURLY_DOUBLE = "\u2018\u2019\u201a\u2032", "\u201c\u201d\u201e\u2033"
_QUOTES = f"'\"{_CURLY_SINGLE}{_CURLY_DOUBLE}"
_AT_END = r"(?=[ \n,/!#$&])"
_STRINGS = [  # slow to compile, and most decks need only the first
    pattern + _AT_END
    for straight, curly in (("'", _CURLY_SINGLE), ('"', _CURLY_DOUBLE))
    for pattern in (
        rf"{straight}((?:[^{straight}\n]|{straight * 2})*){straight}",
        rf"[{straight}{curly}]([^{straight}\n]*?)[{straight}{curly}]",
        rf"{straight}([^{straight}\n]*(?:\n[^{straight}\n=]*){{1,6}}){straight}",  # continued
    )
]
_BLANKS = re.compile(r" *(?:[!#].*)?")
_OPENING = re.compile(r"[&$] *CASE\b|[&$](?!END\b)[A-Z]\w*", re.I)
_CLOSING = re.compile(r"[&$]END\b|[&$](?![A-Z0-9])|/", re.I)
_NAME = re.compile(
    rf"(?![0-9]+[Hh])([^ \n,/=!#$&(){_QUOTES}]{{1,80}})(?: *\(([^()=\n]*)\))?[ \n]*="
)
_REPEAT = re.compile(r"([0-9]+)\*")
_HOLLERITH = re.compile(r"([0-9]{1,4})H", re.I)
# Old punches leave a blank for an exponent's sign, and a date has a blank before its time.
_WORD = re.compile(
    r"[-+]?[0-9.]+[ED] [-+]?[0-9]+(?=[ \n,/!#$&])"
    r"|[0-9]{4}[-/]\w+[-/][0-9]+[ T]+[0-9]+:[-+0-9:.Z]+(?: +(?:UTC|TDB|TAI|TT)\b)?"
    r"|(?:[^ \n,/!#$&]|/(?=\w))+",
    re.I,
)
_NOTHING_MORE = re.compile(r" *[,/$&\n]")
# Only a Hollerith constant or a card outside any group needs these, so they are compiled then.
_ASSIGNMENT = r"(?i)\b([A-Z]\w{0,40})(?: *\([^()]{0,40}\))? *=(?!=)"
_VALUE = r"(?i)(?:[0-9]+\*)?(?:[-+]?\.?[0-9][0-9.]*(?:[ED]?[-+][0-9]+|[ED][0-9]+)?|'\w*')"
_ENDS_AS_GROUP = r"(?i)(?:/|\$|[&$]END) *$"


class Item(NamedTuple):
    place: Place
    text: str  # empty for a null value
    quoted: bool = False
    repeat: int = 1


@dataclass(eq=False, repr=False)
class Assignment:
    """A name with its items, as they are typed."""

    place: Place
    name: str  # upper case
    subscript: str | None
    items: list[Item] = field(default_factory=list)
    broken: bool = False  # a fault in it has been told already


@dataclass(eq=False, repr=False)
class Group:
    """The assignments from one &CASE to its closing mark."""

    place: Place
    assignments: list[Assignment] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Scanner:
    def __init__(self, cards: list[str], faults: Faults) -> None:
        self._typed = "\n".join(cards) + "\n"
        self._text = self._typed.translate(_PLAIN)
        self._starts = [0, *accumulate(len(card) + 1 for card in cards)]
        self._faults = faults
        self._at = 0

    def groups(self) -> list[Group]:
        groups: list[Group] = []
        warnings: list[str] = []
        while self._skip_blanks():
            start = self._at
            if opening := self._take(_OPENING):
                place = self._place(start)
                if opening[0][1:].strip().upper() != "CASE":
                    name = shortened(opening[0], 40)
                    self._faults.add(place, f"{name} is not a group of a deck; did you mean &CASE?")
                groups.append(self._body(Group(place, warnings=warnings)))
                warnings = []
            elif not self._take(_CLOSING):
                warnings += self._free_text(after_group=bool(groups))
        if groups:
            groups[-1].warnings += warnings
        return groups

    def lone_assignments(self) -> Group:
        """Read the text as the inside of one group, as it is typed at the console."""
        group = self._body(Group(Place(1, 0)), must_close=False)
        if self._skip_blanks():
            self._faults.add(self._place(self._at), "there is more after the closing mark")
        return group

    def _body(self, group: Group, must_close: bool = True) -> Group:
        awaits_value = False
        while self._skip_blanks() and not _OPENING.match(self._text, self._at):
            start = self._at
            if self._take(_CLOSING):
                return group
            if self._text[start] == ",":
                self._at += 1
                if awaits_value and group.assignments:
                    group.assignments[-1].items.append(Item(self._place(start), ""))
                awaits_value = True
            elif name := self._take(_NAME):
                place = self._place(start, len(name[1]))
                group.assignments.append(Assignment(place, name[1].upper(), name[2]))
                awaits_value = True
            else:
                self._value(group)
                awaits_value = False
        if must_close and not any(each.broken for each in group.assignments[-1:]):
            self._faults.add(group.place, "this CASE group is never closed; end it with / or $END")
        return group

    def _value(self, group: Group) -> None:
        start = self._at
        try:
            item = self._item()
        except ValueError as reason:
            self._at = self._text.index("\n", start)
            owner = "".join(f"{each.name}: " for each in group.assignments[-1:])
            self._faults.add(self._place(start), f"{owner}{reason}")
            for each in group.assignments[-1:]:
                each.broken = True
            return
        if not group.assignments:  # a name without its =, or no name at all
            group.assignments.append(Assignment(item.place, "", None))
        group.assignments[-1].items.append(item)

    def _item(self) -> Item:
        start, text = self._at, self._text
        repeat = self._take(_REPEAT)
        count = int(repeat[1].lstrip("0")[:18] or 0) if repeat else 1
        if text[self._at] in _QUOTES:
            value, quoted = self._string(), True
        elif hollerith := self._take(_HOLLERITH):
            value, quoted = self._hollerith(int(hollerith[1])), True
        elif word := self._take(_WORD):
            value, quoted = word[0], False
        elif repeat and _NOTHING_MORE.match(text, self._at):
            value, quoted = "", False
        elif repeat:
            raise ValueError(f"no blank may follow the repeat count {repeat[0][-20:]}")
        else:
            raise ValueError(f"{text[start]} cannot start a value")
        return Item(self._place(start), value, quoted, count)

    def _string(self) -> str:
        for pattern in _STRINGS:
            if match := self._take(re.compile(pattern)):
                quote = match[0][0]
                typed = self._typed[match.start(1) : match.end(1)].replace("\n", "")
                return typed.replace(quote * 2, quote) if quote in "'\"" else typed
        raise ValueError(
            "this quote is not closed where its value ends; inside text, write ' as ''"
        )

    def _hollerith(self, count: int) -> str:
        start, end = self._at, self._at + count
        value = self._typed[start:end]
        if "\n" in value or _variable_set_in(value) or self._text[end] not in " \n,/!#$&":
            raise ValueError(f"the count of {count}H does not end where a value ends")
        self._at = end
        return value

    def _free_text(self, after_group: bool) -> list[str]:
        """Pass over a title card, unless it looks like data that would be lost."""
        start, self._at = self._at, self._text.index("\n", self._at)
        text, place = self._text[start : self._at].split("!")[0].rstrip(), self._place(start)
        remedy = "if it is a remark, start it with !"
        first, named = re.match(_ASSIGNMENT, text.lstrip(", ")), _variable_set_in(text)
        ends_as_group = re.search(_ENDS_AS_GROUP, text[-20:])
        if re.search(r"[&$]CASE\b", text, re.I) or (
            text.upper().startswith("CASE") and ends_as_group
        ):
            self._faults.add(place, f"a group must begin with &CASE, first on its card; {remedy}")
        elif (first and nearest(first[1].upper(), VARIABLES)) or (named and ends_as_group):
            name = first[1].upper() if first else named
            self._faults.add(place, f"{name} is set outside any &CASE group; {remedy}")
        elif after_group and _only_values(text):
            self._faults.add(
                place, f"these values come after the end of their CASE group; {remedy}"
            )
        elif named:
            return [f"card {place.card} is outside any group, so it does not set {named}"]
        return []

    def _skip_blanks(self) -> bool:
        """Go on to the next thing that is not blank or a comment. False at the end of the deck."""
        while self._at < len(self._text):
            if self._text[self._at - 1] == "\n":  # at 0 too, since the text ends with one
                self._take(COMMENT_CARD)
            self._take(_BLANKS)
            if self._text[self._at] != "\n":
                return True
            self._at += 1
        return False

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        match = pattern.match(self._text, self._at)
        if match:
            self._at = match.end()
        return match

    def _place(self, start: int, width: int | None = None) -> Place:
        card = bisect.bisect(self._starts, start)
        width = width or min(self._at, self._starts[card] - 1) - start
        return Place(card, start - self._starts[card - 1], max(width, 1))


def _variable_set_in(text: str) -> str:
    names = (match[1].upper() for match in re.finditer(_ASSIGNMENT, text))
    return next((name for name in names if name in VARIABLES), "")


def _only_values(text: str) -> bool:
    words = _CLOSING.sub(" ", text).replace(",", " ").split()
    return bool(words) and all(re.fullmatch(_VALUE, word) for word in words)
