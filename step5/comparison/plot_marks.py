"""When two printer plots agree."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from .agreement import Tolerance
from .outline import Paragraph
from .reading import Line

_MARKS = "*OX#@%&$"  # of the data
_AXIS_OF_NOISE = re.compile(r"UP: (?:RESIDUAL|ERROR IN) ")


def is_legend_of_noise(line: Line) -> bool:
    """Tell whether a line ends a plot with so many simulated marks that rounding may move one."""
    return bool(_AXIS_OF_NOISE.search(line.text))


def are_alike_plots(first: Paragraph, second: Paragraph, tolerance: Tolerance) -> bool:
    """Tell whether two plots differ by no more than the tolerance allows."""
    ours, theirs = ([row.line.text for row in each.rows] for each in (first, second))
    if len(ours) != len(theirs):
        return False
    if tolerance.fraction:  # a number that may move by a fraction of itself may move its mark too
        return True
    if tolerance.units >= 1 and any(is_legend_of_noise(row.line) for row in first.rows):
        return _are_within_a_row(ours, theirs)
    return ours == theirs


def _are_within_a_row(first: Sequence[str], second: Sequence[str]) -> bool:
    """Tell whether two plots are equal, but for marks that are a row higher or lower."""
    for row, lines in enumerate(zip(first, second, strict=True)):
        for column, (a, b) in enumerate(zip_longest(*lines, fillvalue=" ")):
            if a == b:
                continue
            others = [other for mark, other in ((a, second), (b, first)) if mark in _MARKS]
            near = (other[max(row - 1, 0) : row + 2] for other in others)
            if not (others and all(_has_mark(rows, column) for rows in near)):
                return False
    return True


def _has_mark(rows: Sequence[str], column: int) -> bool:
    return any(row[column] in _MARKS for row in rows if column < len(row))
