"""A run as the console sees it: so many steps at a time, with a question at each correction."""

import math

import numpy as np

from ..common.burn_figures import PlannedCorrection
from ..common.case import Case
from ..common.history import History, Report
from ..driver import YES, Progress, Run
from ..linear_model import LinearCase
from ..navigation.accuracy import navigation_report
from ..sky.dates import days_to_go
from ..system.errors import CaseError


class SteppedRun:
    def __init__(self, case: Case, before: Run | None = None) -> None:
        self._part = LinearCase(case, before.part if before else None)
        self.run, self._before = Run(self._part, before=before), before
        self._answers: list[bool] = []  # one for each pause so far
        self._broken = False  # Ctrl-C has ended the main program inside FINISH
        self.resume()  # set up
        self.resume()  # attend to START

    @property
    def history(self) -> History:
        return self.run.history

    @property
    def finished(self) -> bool:
        return self.run.finished

    @property
    def steps_taken(self) -> int:
        return len(self.run.pause.nominal.path) - 1 if self.run.pause else 0

    @property
    def begun(self) -> bool:
        return bool(self.history.failure or self.steps_taken)

    @property
    def question(self) -> PlannedCorrection | None:
        """Return the correction that must be made or skipped before the next step."""
        return self.run.pause.question if self.run.pause and not self.finished else None

    @property
    def arrived(self) -> bool:
        """Tell whether no step and no question is left."""
        pause = self.run.pause
        if self.finished or pause is None:
            return True
        return self.steps_taken == pause.stage.schedule.steps[-1].number and not self.question

    @property
    def days_to_go(self) -> float:
        pause = self.run.pause
        return days_to_go(pause.nominal.times[-1]) if pause else self.history.case.inputs.start

    @property
    def distance(self) -> float:
        """Return the nominal trajectory's present distance from the planet, km."""
        pause = self.run.pause
        return math.hypot(*pause.nominal.path[-1][:3]) if pause else math.nan

    def resume(self, answer: bool = YES) -> None:
        """Take a step, or answer the question."""
        self._answers.append(answer)
        self.run.resume(answer)

    def finish(self, progress: Progress) -> History:
        """Once it has arrived: the survey, the best schedule and the Monte Carlo."""
        if self._broken:  # the same answers lead to the same place
            again = Run(self._part, before=self._before)
            for answer in self._answers:
                again.resume(answer)
            self.run = again
        self._broken = True
        return self.run.run_to_end(progress)

    def sum_up(self) -> History:
        return self.run.sum_up()

    def status(self) -> Report:
        """Return the navigation report at the last event, or raise CaseError if there is none."""
        pause = self.run.pause
        if pause is None or not pause.snapshots:
            raise CaseError(self.history.failure)
        has_gone_bad = bool(self.history.bad_covariance)
        with np.errstate(all="ignore"):
            return navigation_report(
                pause.stage.model, pause.covariance, pause.snapshots[-1], has_gone_bad
            )
