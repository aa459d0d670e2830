"""Runs a stack of cases: one after another, or spread over processes."""

from collections.abc import Callable, Iterable
from contextlib import closing
from functools import partial
from itertools import groupby

from .common.case import Case, missions_of
from .common.history import History
from .common.tape import Tape
from .common.trials import BLOCK
from .driver import Run
from .guidance.budget import whole_history

CaseProgress = Callable[[Case, int, int], None]  # is told its trials done, and its trials in all


def run_cases(
    cases: Iterable[Case], jobs: int = 1, progress: CaseProgress | None = None
) -> list[History]:
    """The same histories for any `jobs`. Those go to the trials of a case that has many."""
    histories: list[History] = []
    for many_trials, group in groupby(missions_of(cases, lambda case: case), _has_many_trials):
        missions = list(group)
        if many_trials or jobs == 1 or len(missions) == 1:
            histories += _Operator(jobs, progress).run(case for each in missions for case in each)
            continue
        from .system.workers import in_order

        with closing(in_order(_Operator().run, missions, jobs)) as results:
            for mission in missions:
                if progress:
                    progress(mission[0], 0, 0)
                histories += next(results)
    return histories


def _has_many_trials(mission: list[Case]) -> bool:
    return any(case.inputs.trials > BLOCK for case in mission)


class _Operator:
    """Runs the cases of one process, and keeps the last tape for the next."""

    def __init__(self, jobs: int = 1, progress: CaseProgress | None = None) -> None:
        self._jobs, self._progress = jobs, progress
        self._tape: Tape | None = None

    def run(self, cases: Iterable[Case]) -> list[History]:
        histories, run, progress = [], None, self._progress
        for case in cases:
            if case.each:
                histories.append(whole_history(case, self.run(case.each)))
                continue
            run = Run(case, self._jobs, run, self._tape)
            if progress:
                progress(case, 0, case.inputs.trials)
            histories.append(run.run_to_end(progress and partial(progress, case)))
            self._tape = run.tape()
        return histories
