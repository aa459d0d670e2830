"""The state of a console session: its problems, and the runs made of them."""

from dataclasses import replace
from pathlib import Path

from ..common.case import Case, Group
from ..common.history import History
from ..common.inputs import VARIABLES
from ..common.mission import MissionHistory, missions_of_runs
from ..deck.writer import case_cards
from ..driver import Run
from ..preparation.decks import Deck, amend
from ..sky.dates import moment
from ..system.errors import CommandError
from ..system.text import counted
from .stepping import SteppedRun


class Session:
    def __init__(self, path: Path, deck: Deck) -> None:
        self.path, self.deck = path, deck
        self._problems = list(deck.groups)  # as changed
        self._number = 0  # of the present problem, from 1
        self._runs: list[SteppedRun] = []
        self._run: SteppedRun | None = None  # of the present problem
        self._drawn: set[int] = set()  # problems whose present SEED has had its SETUP

    @property
    def problem(self) -> Group:
        if not self._number:
            raise CommandError("no problem has been read yet; type I")
        return self._problems[self._number - 1]

    @property
    def original(self) -> Group:
        return self.deck.groups[self.problem.number - 1]

    @property
    def run(self) -> SteppedRun:
        if self._run is None:
            raise CommandError(f"problem {self.problem.number} is not set up; type SETUP")
        return self._run

    @property
    def is_stale(self) -> bool:
        """Tell whether the inputs have changed since SETUP."""
        return self.run.history.case.given != self.problem.given

    @property
    def is_asking(self) -> bool:
        """Tell whether a correction waits for YES or NO."""
        return self._run is not None and self._run.question is not None and not self.is_stale

    def read(self, number: int | None) -> None:
        number = self._number + 1 if number is None else number
        if not 1 <= number <= len(self._problems):
            raise CommandError(
                f"the deck has {counted(len(self._problems), 'problem')}; I 1 reads the first"
            )
        self._number, self._run = number, None

    def change(self, assignments: str) -> None:
        before = self.problem
        self._problems[self._number - 1] = amend(before, assignments, self._problems)
        if self.problem.inputs.seed != before.inputs.seed:
            self._drawn.discard(self._number)

    def set_up(self) -> None:
        inputs, earlier = self.problem.inputs, None
        if not isinstance(self.problem, Case):
            raise CommandError(
                "the console steps through one flyby, and PLANET = 'EACH' is a whole mission; "
                f"`step5 run` flies it, and PLANET = '{inputs.tour[1]}' here flies its first leg"
            )
        if inputs.guidance == "JOINT":
            raise CommandError(
                "the console asks about each correction by itself, so it cannot fly a plan of "
                "GUIDANCE = 'JOINT' or CORRECT = 'BEST'; `step5 run` flies it"
            )
        if inputs.impact_limit:
            raise CommandError(
                "the console asks about each correction by itself, so it cannot aim the launch "
                "aside for IMPACT_LIMIT; `step5 run` flies it"
            )
        if inputs.missed:
            raise CommandError(
                "the console asks about each correction, so answer NO in place of MISSED; "
                "`step5 run` flies it"
            )
        if inputs.follow:
            earlier = self._run_before()
        if inputs.follow or (self.problem.is_followed and self._is_changed):
            self.change("")  # its trajectory is that of the whole mission, as that now stands
        if (
            not inputs.follow
            and self._number in self._drawn
            and (inputs.random_error or inputs.trials)
        ):
            # A new SEED, not a hidden stream, so that SAVE can write down this very run.
            self.change(f"SEED = {(inputs.seed + 1) % int(VARIABLES['SEED'].ranges[0].high + 1)}")
        self._run = SteppedRun(self.problem, earlier)
        self._runs.append(self._run)
        self._drawn.add(self._number)

    @property
    def _is_changed(self) -> bool:
        return [each.given for each in self._problems] != [each.given for each in self.deck.groups]

    def mission_so_far(self) -> MissionHistory:
        """Return the present run, after those that it follows."""
        self.run.sum_up()
        runs = self._runs[: self._runs.index(self.run) + 1]
        ended = [run.history for run in runs if run.finished or run is self.run]
        return missions_of_runs(ended)[-1]

    def _run_before(self) -> Run:
        """Return the latest finished run of the problem that this one follows."""
        for run in reversed(self._runs):
            if run.history.case.number == self._number - 1 and run.finished:
                return run.run
        raise CommandError(
            f"this problem follows problem {self._number - 1}; run that one to its end first"
        )

    def saved_deck(self) -> str:
        """Return a deck of this problem and those it follows, less any skipped correction."""
        case = self.problem
        skipped = self._run.history.skipped if self._run and not self.is_stale else []
        if skipped:
            kept = ", ".join(repr(days) for days in case.inputs.correct if days not in skipped)
            case = amend(case, f"CORRECT = {kept or 'NONE'}", self._problems)
        first = case.first if isinstance(case, Case) else case.number
        followed = self._problems[first - 1 : case.number - 1]
        earlier = [card for each in followed for card in case_cards(each)]
        comment = f"! Problem {case.number}, as saved from the console."
        return "\n".join([comment, *earlier, *case_cards(case), ""])

    def histories(self) -> list[History]:
        """Return the history of every run that has begun, each under a case number of its own."""
        histories: list[History] = []
        for run in (each for each in self._runs if each.begun):
            history, used = run.sum_up(), [each.case.number for each in histories]
            if history.case.number in used:
                number = max(len(self._problems), *used) + 1
                history = replace(history, case=replace(history.case, number=number))
            if not run.finished:
                warning = f"the run was left unfinished at {moment(run.days_to_go)}"
                history = replace(history, warnings=[*history.warnings, warning])
            histories.append(history)
        return histories
