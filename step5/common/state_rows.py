"""Rows of the augmented state (2.7). Further error sources follow the planet's."""

from collections.abc import Hashable
from typing import NamedTuple

POSITION = slice(0, 3)
VELOCITY = slice(3, 6)
MOTION = slice(0, 6)
PLANET_BIAS = slice(6, 9)
REPORT_STATE = slice(0, 9)  # the nine states of the 1971 report


class Row(NamedTuple):
    """One component. From case to case it is known by its `key`, and not by its name."""

    source: str  # POSITION, VELOCITY, or a word of CONSIDER
    owner: Hashable  # the planet, station, moon or type of observation whose error it is
    name: str  # of the owner, for the listing
    axis: str
    unit: tuple[str, float]  # as listed, and its size in km, s and rad
    claimed: float  # variance, as the filter takes it
    true: float  # variance
    given: float | None  # its error in the simulated mission; None if that is drawn
    treatment: str  # ESTIMATED, CONSIDERED or IGNORED
    size: Hashable  # what must stay the same for it to go on into the next case

    @property
    def key(self) -> Hashable:
        return self.source, self.owner, self.axis

    @property
    def label(self) -> str:
        return f"{self.name} {self.axis}".rstrip()
