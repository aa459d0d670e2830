"""Runs a stack of missions: one after another, or spread over processes."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from functools import partial
from itertools import groupby

import numpy as np

from .common.case import Case
from .common.history import History
from .common.mission import Mission, MissionHistory
from .common.trials import BATCH_BLOCK, BLOCK
from .driver import Run
from .guidance.linear_law import Guidance, report_law
from .linear_model import LinearCase, ReadyMission, linear_model

CaseProgress = Callable[[Case, int, int], None]  # is told its trials done, and its trials in all


def run_missions(
    missions: Iterable[Mission], jobs: int = 1, progress: CaseProgress | None = None
) -> list[MissionHistory]:
    """Return the same histories for any `jobs`. Those go to the trials of a case that has many."""
    flown: list[MissionHistory] = []
    for many_trials, alike in groupby(missions, _has_many_trials):
        stack = list(alike)
        if many_trials or jobs == 1 or len(stack) == 1:
            flown += map(_Operator(jobs, progress).run, stack)
            continue
        from .system.workers import in_order

        with closing(in_order(_Operator().run, stack, jobs)) as results:
            for mission in stack:
                if progress:
                    progress(mission.cases[0], 0, 0)
                flown.append(next(results))
    return flown


@np.errstate(all="ignore")
def ready_mission(cases: Sequence[Case], earlier: ReadyMission | None = None) -> ReadyMission:
    """Give a mission its linear model and its guidance, on an `earlier` one's tapes if they fit."""
    taped = [*earlier.parts, *earlier.sparse_parts] if earlier else []
    first, has_misses = cases[0].inputs, any(case.inputs.missed for case in cases)
    if first.guidance == "JOINT" or first.impact_limit or has_misses:
        from .planning.readiness import planned_mission  # loaded when wanted, like an overlay

        return planned_mission(cases, taped)
    return ReadyMission(linear_model(cases, taped), report_law, [])


def _has_many_trials(mission: Mission) -> bool:
    return any(
        case.inputs.trials > (BATCH_BLOCK if case.inputs.filter == "BATCH" else BLOCK)
        for case in mission.cases
    )


class _Operator:
    """Runs the missions of one process, and keeps the last linear model for the next."""

    def __init__(self, jobs: int = 1, progress: CaseProgress | None = None) -> None:
        self._jobs, self._progress = jobs, progress
        self._ready: ReadyMission | None = None

    def run(self, mission: Mission) -> MissionHistory:
        self._ready = ready = ready_mission(mission.cases, self._ready)
        histories = self._fly(ready.parts, ready.guidance)
        if ready.as_planned:
            from .budget.price_of_misses import price_of_misses

            planned = self._fly([part.without_trials() for part in ready.parts], ready.as_planned)
            histories[-1].missed = price_of_misses(histories, planned)
        for part in ready.parts:
            part.rest_forces()
        if not mission.each:
            return MissionHistory(histories)
        from .budget.whole_sample import whole_sample

        return MissionHistory(histories, mission.each, whole_sample(histories))

    def _fly(self, parts: Sequence[LinearCase], guidance: Guidance) -> list[History]:
        """Run a mission's cases in turn."""
        histories, run, progress = [], None, self._progress
        for part in parts:
            case = part.case
            part.record_if_uncorrected()
            part.ready_forces()
            run = Run(part, guidance, run, self._jobs)
            if progress:
                progress(case, 0, case.inputs.trials)
            histories.append(run.run_to_end(progress and partial(progress, case)))
            part.tape = run.tape()
        return histories
