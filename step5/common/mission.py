"""COMMON /MISSION/: the cases that fly one trajectory in turn, and what they have found."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from .case import Case, Group
from .history import History, Report

if TYPE_CHECKING:
    from .burn_figures import Correction
    from .trial_figures import MonteCarlo


class Mission(NamedTuple):
    """A case and all that FOLLOW it, or the legs of PLANET = 'EACH'. A lone flyby is one too."""

    cases: Sequence[Case]
    each: Group | None = None  # with PLANET = 'EACH', the one group that gave all the cases

    @property
    def groups(self) -> Sequence[Group]:
        """Return the &CASE groups that the deck has for it."""
        return [self.each] if self.each else self.cases


class MissionHistory(NamedTuple):
    """The histories of a mission's cases, to its end or as far as one of its groups."""

    histories: Sequence[History]
    each: Group | None = None  # the mission's
    sample_of_legs: MonteCarlo | None = None  # with `each`: the Monte Carlos of all legs, joined

    @property
    def last(self) -> History:
        return self.histories[-1]

    @property
    def group(self) -> Group:
        """Return the last &CASE group. The properties below are of that group alone."""
        return self.each or self.last.case

    @property
    def own(self) -> Sequence[History]:
        return self.histories if self.each else [self.last]

    @property
    def failure(self) -> str:
        for number, history in enumerate(self.own, 1):
            if history.failure:
                return f"on leg {number}, {history.failure}" if self.each else history.failure
        return ""

    @property
    def monte_carlo(self) -> MonteCarlo | None:
        return self.sample_of_legs if self.each else self.last.monte_carlo

    @property
    def reports(self) -> list[Report]:
        return [report for history in self.own for report in history.reports]

    @property
    def corrections(self) -> list[Correction]:
        return [correction for history in self.own for correction in history.corrections]


def by_group(missions: Iterable[MissionHistory]) -> Iterator[MissionHistory]:
    """Yield each mission as far as each of its groups.

    At the console two missions may begin with the same runs, which are yielded once.
    """
    seen = set()
    for mission in missions:
        if mission.each:
            yield mission
            continue
        for count, history in enumerate(mission.histories, 1):
            if id(history) not in seen:
                seen.add(id(history))
                yield MissionHistory(mission.histories[:count])


def missions_of_runs(histories: Iterable[History]) -> list[MissionHistory]:
    """Gather cases that were run one by one. Each follows the latest run of the case before it."""
    missions: list[list[History]] = []
    latest: dict[tuple[int, int], list[History]] = {}  # by first case and place: the way to there
    for history in histories:
        first, place = history.case.first, history.case.place
        earlier = latest.get((first, place - 1), [])
        missions = [each for each in missions if each is not earlier]
        latest[first, place] = [*earlier, history]
        missions.append(latest[first, place])
    return [MissionHistory(each) for each in missions]
