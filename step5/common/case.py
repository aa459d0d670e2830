"""COMMON /CASE/: one checked problem, ready for the driver."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..sky.conic import Conic
from .inputs import Inputs
from .settings import Settings
from .state_rows import Row
from .tour import Arc, Burn, Ending, NominalTour


@dataclass(frozen=True, eq=False, repr=False)
class Group:
    """One &CASE group of a deck, as the listing echoes it and the user is told of it."""

    number: int  # place in the deck, from 1
    given: Mapping[str, Any]  # the values that this group and the ones before it set
    inputs: Inputs  # those values with every default filled in
    # For each element of what is given, the number of the group that set it.
    origins: Mapping[str, Mapping[int, int]] = field(default_factory=dict)
    shown: Mapping[str, Any] = field(default_factory=dict)  # echoed in place of those inputs
    failure: str = ""  # why it cannot start
    warnings: list[str] = field(default_factory=list)  # for the listing
    cautions: list[str] = field(default_factory=list)  # the warnings that stay out of the listing
    left_out: tuple[str, ...] = ()  # sentences, of the times that a leg has no room for
    # The entries of its lists of times that give it no time: each variable's name, and the value.
    idle_times: frozenset[tuple[str, Any]] = frozenset()

    def in_force(self, name: str) -> Any:
        """Return a variable's value as the listing and the results give it."""
        return self.shown[name] if name in self.shown else self.inputs[name]


class Manoeuvre(NamedTuple):
    """A time at which the engine is aimed from the estimate."""

    days_to_go: float
    burn: Burn | None = None  # of the nominal trajectory, which the correction is added to
    is_missed: bool = False  # it is planned for, and then not made


@dataclass(frozen=True, eq=False, repr=False)
class Case(Group):
    """A group that the driver flies, or one leg of a group with PLANET = 'EACH'."""

    is_approach: bool = False  # it is of the report's kind, with nothing that only a mission has
    settings: Settings = Settings()
    conic: Conic | None = None  # the nominal hyperbola at periapsis; None if `failure` prevents it
    is_far: bool = False  # it is flown from so far out that the hyperbola is no guide there
    tour: NominalTour = NominalTour()
    ending: Ending | None = None  # at the last body, which need not be the case's own
    manoeuvres: tuple[Manoeuvre, ...] = ()
    # With 'BEST': the values of CORRECT that give the same corrections, as a deck spells them.
    settled_times: tuple[Any, ...] = ()
    # The share of the cost that one correction beyond CORRECTIONS would save, if that is notable.
    saving_of_one_more: float = 0.0
    rows: tuple[Row, ...] = ()  # of its augmented state, with those that it has from other cases

    # Its part in its mission
    arcs: tuple[Arc, ...] = ()  # the mission's one trajectory; none if it has only the one flyby
    first: int = 1  # the number of the mission's first case
    place: int = 0  # from 0
    is_followed: bool = False
    is_on_the_way: bool = False  # its tour, or a case that follows, goes on to a later body
    is_leg: bool = False  # of PLANET = 'EACH'
    gap: tuple[float, float] | None = None  # km, km/s, from the nominal of the case that it follows

    @property
    def target(self) -> str:
        """Return the word of TARGET that holds here. 'ARRIVAL' is for the last body alone."""
        is_early = self.inputs.target == "ARRIVAL" and self.is_on_the_way
        return "FIXED_TIME" if is_early else self.inputs.target

    @property
    def manoeuvre_days(self) -> tuple[float, ...]:
        return tuple(each.days_to_go for each in self.manoeuvres)
