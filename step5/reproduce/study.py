"""Runs the decks of the 1971 study, and finds each run by planet and mix of data."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial

from ..common.case import Case
from ..common.history import History, Report, TimeHistory
from ..deck.examples import shipped_decks
from ..deck.reader import amend, read_deck
from ..driver import run_case
from ..system.errors import CaseError
from ..system.workers import in_order

PLANETS = ("JUPITER", "SATURN", "URANUS")
RR, OBA, BOTH = TABLE_MIXES = ("RR", "OBA", "RR+OBA")
RR_RANGE, RR_SUN, RR_STAR = OTHER_MIXES = ("RR+RANGE", "RR+SUN", "RR+STAR")
_KINDS = ("rr", "oba", "rr_oba", "mixes", "survey_rr", "survey_rr_oba", "table6")
DECKS = (
    *(f"{planet.lower()}_{kind}" for planet in PLANETS for kind in _KINDS),
    *("saturn_monte_carlo_e10", "saturn_monte_carlo_e4", "grand_tour_1977"),
)


@dataclass(frozen=True)
class Study:
    runs: Mapping[str, list[History]]  # by deck
    sunless: Mapping[str, History]  # the runs of Tables 3 to 5 with SUN_PULL = F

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


def run_decks(names: Iterable[str]) -> dict[str, list[History]]:
    decks = shipped_decks()
    cases = {name: read_deck(decks[name]).cases for name in names}
    histories = iter(_run_all([case for each in cases.values() for case in each]))
    return {name: [next(histories) for _ in each] for name, each in cases.items()}


def study_of(runs: Mapping[str, list[History]]) -> Study:
    names = [deck_of(planet, mix) for planet in PLANETS for mix in TABLE_MIXES]
    cases = [amend(runs[name][0].case, "SUN_PULL = F, STOP = 1") for name in names]
    return Study(runs, dict(zip(names, _run_all(cases), strict=True)))


def _run_all(cases: list[Case]) -> list[History]:
    singly = [range(index, index + 1) for index in range(len(cases))]
    histories = list(in_order(partial(_run_one, cases), singly, min(os.cpu_count() or 1, 8)))
    for history in histories:
        if history.failure:
            raise CaseError(f"{history.case.inputs.title} failed: {history.failure}")
    return histories


def _run_one(cases: list[Case], which: range) -> History:
    return run_case(cases[which.start])
