"""Users' text, made safe to print without ceasing to be text."""

import unicodedata
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

_BREAKING = frozenset(("Cc", "Cs", "Zl", "Zp"))
_DIRECTION_MARKS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: str) -> str:
    """Make text one line, with a blank for each character that would move the paper or cursor."""
    if text.isprintable():
        return text
    return "".join(
        " " if unicodedata.category(each) in _BREAKING or each in _DIRECTION_MARKS else each
        for each in text
    )


def shortened(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."


def nearest(word: str, known: Iterable[str], alike: float = 0.5) -> str | None:
    """Return the known name that a misspelt one most resembles, if any does."""
    names = list(known)
    with_zeros = word.replace("O", "0")
    from difflib import get_close_matches  # which only a refusal needs

    close = [with_zeros] if with_zeros in names else get_close_matches(word[:40], names, 1, alike)
    return close[0] if close else None


def suggestion(word: str, known: Iterable[str], alike: float = 0.5) -> str:
    close = nearest(word, known, alike)
    return f"; did you mean {close}?" if close else ""


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def of_case(deck: Path, case: int, message: str) -> str:
    """Return a message as a line for the terminal, which names its deck and its case."""
    return printable(f"{deck}: case {case}: {message}")


def told_once(by_leg: list[list[str]]) -> list[str]:
    """Merge the sentences about a mission's legs. Each names its leg, unless several have it."""
    counts = Counter(sentence for each in by_leg for sentence in each)
    told = [
        sentence if counts[sentence] > 1 or "leg " in sentence else f"on leg {leg}, {sentence}"
        for leg, each in enumerate(by_leg, 1)
        for sentence in each
    ]
    return [*dict.fromkeys(told)]
