"""COMMON /CASE/: one checked problem, ready for the driver."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..sky.conic import Conic
from .inputs import Inputs
from .mission import Arc, Ending, FittedTour, Leg, Mission
from .state_rows import Row

Item = TypeVar("Item")


@dataclass(frozen=True)
class Case:
    number: int  # place in the deck, from 1
    given: Mapping[str, Any]  # the values that this case and the ones before it set
    inputs: Inputs  # those values with every default filled in
    # For each element of what is given, the number of the case that set it.
    origins: Mapping[str, Mapping[int, int]] = field(default_factory=dict)
    conic: Conic | None = None  # the nominal hyperbola at periapsis; None if `failure` prevents it
    is_far: bool = False  # it is flown from so far out that the hyperbola is no guide there
    failure: str = ""  # why the case cannot start
    legs: list[Leg] = field(default_factory=list)  # of a tour
    patched_legs: list[Leg] = field(default_factory=list)  # the same before BALLISTIC moved them
    tour_arcs: list[Arc] = field(default_factory=list)  # the trajectory that it, or FIT, found
    fit: FittedTour | None = None
    warnings: list[str] = field(default_factory=list)  # for the listing
    cautions: list[str] = field(default_factory=list)  # the warnings that stay out of the listing
    mission: Mission = Mission()
    place: int = 0  # in its mission, from 0
    rows: tuple[Row, ...] = ()  # of its augmented state, with those that it has from other cases
    gap: tuple[float, float] | None = None  # km, km/s, from the nominal of the case that it follows
    ending: Ending | None = None
    each: tuple["Case", ...] = ()  # with PLANET = 'EACH', a case for each leg
    is_leg: bool = False  # it is one of those
    left_out: tuple[str, ...] = ()  # sentences, of the times that a leg has no room for

    @property
    def is_from_launch(self) -> bool:
        """Whether its mission is."""
        return self.inputs.sigma_injection is not None

    @property
    def is_followed(self) -> bool:
        return self.place + 1 < self.mission.cases


def missions_of(items: Iterable[Item], case_of: Callable[[Item], Case]) -> list[list[Item]]:
    """Cases, or their runs, by mission. At the console a run follows the latest before its own."""
    missions: list[list[Item]] = []
    latest: dict[tuple[int, int], list[Item]] = {}  # by first case and place: the way to there
    for item in items:
        first, place = case_of(item).mission.first, case_of(item).place
        earlier = latest.get((first, place - 1), [])
        if earlier:
            missions = [each for each in missions if each is not earlier]
        latest[first, place] = [*earlier, item]
        missions.append(latest[first, place])
    return missions
