"""Pairs the items of two lists, in order."""

import operator
from collections.abc import Callable, Hashable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import takewhile
from typing import TypeVar

Thing = TypeVar("Thing")
Key = Callable[[Thing], Hashable]


def aligned(
    first: Sequence[Thing], second: Sequence[Thing], *keys: Key[Thing]
) -> Iterator[tuple[Thing | None, Thing | None]]:
    """Pair by the first key, and what it leaves between pairs by the next. None is no partner."""
    if not (keys and first and second):
        yield from ((item, None) for item in first)
        yield from ((None, item) for item in second)
        return
    ours, theirs = (list(map(keys[0], items)) for items in (first, second))
    # difflib is quadratic where many keys are alike, so the like beginning is taken off first.
    like = len(list(takewhile(bool, map(operator.eq, ours, theirs))))
    yield from zip(first[:like], second[:like], strict=True)
    first, second = first[like:], second[like:]
    for verb, *ends in SequenceMatcher(None, ours[like:], theirs[like:]).get_opcodes():
        own, other = first[ends[0] : ends[1]], second[ends[2] : ends[3]]
        if verb == "equal":
            yield from zip(own, other, strict=True)
        else:
            yield from aligned(own, other, *keys[1:])
