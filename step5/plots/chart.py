"""A chart: all that is needed to draw one picture."""

from typing import NamedTuple

import numpy as np

from ..common.inputs import PLOT_WORDS
from ..numerics.vectors import Array

# curves: y against x. plane: that with equal axes. surface: z over x and y. bars: x by category.
KINDS = ("curves", "plane", "surface", "bars")
# line: joined. points: a cloud. marks: a few places. bound, outer: one and three sigma.
STYLES = ("line", "points", "marks", "bound", "outer")
DATE_UNIT = "Julian date"  # an axis in it is marked with calendar dates


class Axis(NamedTuple):
    label: str = ""
    unit: str = ""
    log: bool = False
    reverse: bool = False

    @property
    def caption(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit not in ("", DATE_UNIT) else self.label


class Series(NamedTuple):
    label: str
    points: Array  # (count, 2), or (count, 3) on a surface
    style: str = "line"
    names: tuple[str, ...] = ()  # none, or one for each point, which is written beside it


class Chart(NamedTuple):
    name: str
    heading: str
    kind: str
    x: Axis
    y: Axis
    series: list[Series]
    z: Axis = Axis()
    categories: tuple[str, ...] = ()
    case: int = 0
    title: str = ""  # the case's

    @property
    def word(self) -> str:
        """Return the word in PLOT that chooses it: SURVEY for SURVEY_I2."""
        return word_of(self.name)


# A chart, and the name of its run where several are overlaid.
Layer = tuple[str, Chart]
TO_GO = Axis("Time to encounter", "days", reverse=True)


def word_of(name: str) -> str:
    """Return the word in PLOT that chooses the frame of this name."""
    return next((word for word in PLOT_WORDS if f"{name}_".startswith(f"{word}_")), name)


def series_of(label: str, x: Array, y: Array, style: str = "line") -> Series:
    return Series(label, np.column_stack([x, y]), style)


def envelope(days: Array, sigmas: Array) -> list[Series]:
    """Return the curves of one and of three sigmas, on both sides of zero."""
    return [
        series_of(f"{count} sigma", days, sign * count * sigmas, style)
        for count, style in ((1, "bound"), (3, "outer"))
        for sign in (1, -1)
    ]
