"""Runs the decks of the 1971 study, and finds each run by planet and mix of data."""

import itertools
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ..batch import run_missions
from ..common.case import Case, Group
from ..common.history import History, Report, TimeHistory
from ..common.mission import Mission
from ..deck.examples import shipped_decks
from ..preparation.decks import amend, read_deck
from ..system.errors import CaseError

PLANETS = ("JUPITER", "SATURN", "URANUS")
RR, OBA, BOTH = TABLE_MIXES = ("RR", "OBA", "RR+OBA")
RR_RANGE, RR_SUN, RR_STAR = OTHER_MIXES = ("RR+RANGE", "RR+SUN", "RR+STAR")
AS_WRITTEN, AS_RUN = "as written", "as run"
AS_RUN_CHANGES = "SUN_PULL = F, CARRY_S = F"
JOBS = min(os.cpu_count() or 1, 8)
_FIRST_TIMES = 60  # of a fine survey


# The historical decks and the published values have these misprints mended:
# Erratum: Table 2 has 5.63E3 for Jupiter's second variance, which is 5.63E5.
# Erratum: Table 4 has the wrong sign on two exponents at E-2.
# Erratum: the last row of Table 6 scales S0 alone, and mixes totals with a change.
# Erratum: §1.1 and Table 10 give dates and an altitude that Table 9's tour does not have.
def _as_run_cases() -> Iterator[tuple[str, tuple[str, tuple[int, ...]]]]:
    """Yield each deck as written, with the as-run deck and the cases in it that repeat it."""
    for planet in map(str.lower, PLANETS):
        yield f"{planet}_rr", (f"{planet}_as_run", (1,))
        yield f"{planet}_oba", (f"{planet}_as_run", (2,))
        yield f"{planet}_rr_oba", (f"{planet}_as_run", (3,))
        yield f"{planet}_mixes", (f"{planet}_as_run", (1, 4, 5, 6))
        yield f"{planet}_survey_rr", (f"{planet}_survey_as_run", (1, 2))
        yield f"{planet}_survey_rr_oba", (f"{planet}_survey_as_run", (3, 4))
        yield f"{planet}_table6", (f"{planet}_table6_as_run", (1, 2, 3, 4, 5, 6))
    yield "saturn_monte_carlo_e10", ("saturn_monte_carlo_as_run", (1,))
    yield "saturn_monte_carlo_e4", ("saturn_monte_carlo_as_run", (2,))
    yield "grand_tour_1977", ("grand_tour_1977", (1,))  # neither change reaches a patched conic


_AS_RUN_CASES = MappingProxyType(dict(_as_run_cases()))
DECKS = (*dict.fromkeys([*_AS_RUN_CASES, *(deck for deck, _ in _AS_RUN_CASES.values())]),)


class Origin(NamedTuple):
    """The shipped deck, and the case in it, whose listing has a number."""

    deck: str
    case: int


@dataclass(frozen=True)
class Study:
    """Every run, by the report's equations or as the 1971 program seems to have run."""

    runs: Mapping[str, list[History]]  # by the name of the deck as written
    decks: Mapping[str, str]  # by that name too, the deck that has given these runs
    past_saturn: History  # on angles alone, through periapsis: Figure 10b
    fine_surveys: Mapping[tuple[str, str], History]  # by planet and mix: Figures 32 to 37

    def origin(self, deck: str, case: int = 1) -> Origin:
        """Return the shipped deck and case of a run. The arguments name that run as written."""
        return Origin(f"{self.decks[deck]}.nml", self.runs[deck][case - 1].case.number)

    def navigation(self, planet: str, mix: str) -> History:
        if mix in OTHER_MIXES:
            return self.runs[f"{planet.lower()}_mixes"][1 + OTHER_MIXES.index(mix)]
        return self.runs[deck_of(planet, mix)][0]

    def track(self, planet: str, mix: str) -> TimeHistory:
        track = self.navigation(planet, mix).track
        assert track is not None
        return track

    def survey(self, planet: str, mix: str, corrections: int) -> History:
        return self.runs[deck_of(f"{planet}_survey", mix)][corrections - 1]


def deck_of(planet: str, mix: str) -> str:
    return f"{planet}_{mix}".lower().replace("+", "_")


def report_at(history: History, days_to_go: float) -> Report:
    return next(each for each in history.reports if each.track.days_to_go == days_to_go)


def studies_of(runs: Mapping[str, list[History]] | None = None) -> dict[str, Study]:
    """Run the study as written and as run. `runs` are those of the shipped decks, if at hand."""
    if runs is None:
        paths = shipped_decks()
        runs = _run_all({name: [*map(_lone, read_deck(paths[name]).groups)] for name in DECKS})
    as_written = {name: runs[name] for name in _AS_RUN_CASES}
    as_run = {
        name: [runs[deck][case - 1] for case in cases]
        for name, (deck, cases) in _AS_RUN_CASES.items()
    }
    return {
        AS_WRITTEN: _study(as_written, {name: name for name in as_written}),
        AS_RUN: _study(as_run, {name: deck for name, (deck, _) in _AS_RUN_CASES.items()}),
    }


def _study(runs: Mapping[str, list[History]], decks: Mapping[str, str]) -> Study:
    """Add to the runs of the decks those that only the figures need."""
    pairs = list(itertools.product(PLANETS, (RR, BOTH)))
    surveys = [runs[deck_of(f"{planet}_survey", mix)][1].case for planet, mix in pairs]
    past_saturn = _lone(amend(runs[deck_of("SATURN", OBA)][0].case, "STOP = -0.1"))
    done = _run_all({"past Saturn": [past_saturn], "fine": [*map(_finer, surveys)]})
    return Study(runs, decks, done["past Saturn"][0], dict(zip(pairs, done["fine"], strict=True)))


def _lone(group: Group) -> Case:
    assert isinstance(group, Case)  # the study has only lone flybys
    return group


def _finer(case: Case) -> Case:
    """Return the same survey on a fine grid, at times of observation."""
    first, second = case.inputs.survey_first, case.inputs.survey_second
    # The index changes fastest while the first data come in.
    spread = (max(first) - min(first)) * np.linspace(0, 1, _FIRST_TIMES) ** 1.5
    firsts = np.unique((max(first) - spread).round(1))
    seconds = np.arange(min(second), max(second) + 0.05, case.inputs.interval).round(1)
    first_text, second_text = (", ".join(map(str, each)) for each in (firsts, seconds))
    grid = f"SURVEY_FIRST = {first_text}, SURVEY_SECOND = {second_text}"
    return _lone(amend(case, f"{grid}, OPTIMIZE = 0"))


def _run_all(decks: Mapping[str, list[Case]]) -> dict[str, list[History]]:
    missions = [Mission([case]) for each in decks.values() for case in each]
    histories = [flown.last for flown in run_missions(missions, JOBS)]
    for history in histories:
        if history.failure:
            raise CaseError(f"{history.case.inputs.title} failed: {history.failure}")
    in_turn = iter(histories)
    return {name: [next(in_turn) for _ in each] for name, each in decks.items()}
