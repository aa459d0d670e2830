"""Pairs the items of two lists, in order.

difflib takes time as the square of the length where many items are alike. This takes n log n.
"""

import operator
from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import takewhile
from typing import TypeVar

Thing = TypeVar("Thing")
Key = Callable[[Thing], Hashable]
Pair = tuple[int, int]  # a place in the first list, and one in the second


def aligned(
    first: Sequence[Thing], second: Sequence[Thing], *keys: Key[Thing]
) -> Iterator[tuple[Thing | None, Thing | None]]:
    """Pair by the first key, and what it leaves between pairs by the next. None is no partner."""
    if not (keys and first and second):
        yield from ((item, None) for item in first)
        yield from ((None, item) for item in second)
        return
    ours, theirs = (list(map(keys[0], items)) for items in (first, second))
    our_next = their_next = 0
    for own, other in _pairs(ours, theirs):
        yield from aligned(first[our_next:own], second[their_next:other], *keys[1:])
        yield first[own], second[other]
        our_next, their_next = own + 1, other + 1
    yield from aligned(first[our_next:], second[their_next:], *keys[1:])


def _pairs(ours: list[Hashable], theirs: list[Hashable]) -> Iterator[Pair]:
    """Pair equal keys: those at the beginning, those at the end, and between them in turn."""
    head = _count_alike(ours, theirs)
    tail = _count_alike(reversed(ours[head:]), reversed(theirs[head:]))
    our_end, their_end = len(ours) - tail, len(theirs) - tail

    unpaired: defaultdict[Hashable, deque[int]] = defaultdict(deque)
    for place in range(head, their_end):
        unpaired[theirs[place]].append(place)
    between = []
    for place in range(head, our_end):
        if partners := unpaired[ours[place]]:
            between.append((place, partners.popleft()))

    yield from ((place, place) for place in range(head))
    yield from _most_in_order(between)
    yield from ((our_end + count, their_end + count) for count in range(tail))


def _count_alike(ours: Iterable[Hashable], theirs: Iterable[Hashable]) -> int:
    return sum(takewhile(bool, map(operator.eq, ours, theirs)))


def _most_in_order(pairs: list[Pair]) -> list[Pair]:
    """Keep the longest chain of pairs that do not cross, by patience sorting."""
    ends: list[Pair] = []  # of the chain of each length that ends earliest
    before: dict[Pair, Pair | None] = {}
    for pair in pairs:
        length = bisect_left(ends, pair[1], key=operator.itemgetter(1))
        before[pair] = ends[length - 1] if length else None
        ends[length : length + 1] = [pair]
    chain = []
    link = ends[-1] if ends else None
    while link:
        chain.append(link)
        link = before[link]
    return chain[::-1]
