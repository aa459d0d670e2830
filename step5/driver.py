"""The main program of STEP V: all of the control flow and none of the mathematics.

It follows the flow chart of the report's Figure 7.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from .common.case import Case
from .common.covariance import Covariance
from .common.history import History, PlannedCorrection, Snapshot
from .common.inputs import Inputs
from .common.linear import LinearProblem
from .common.nominal import Nominal
from .common.schedule import Schedule
from .common.state_rows import MOTION
from .guidance.corrections import as_made, make_correction, plan_correction
from .guidance.iteration import iterate_command
from .guidance.law import pass_flyby
from .guidance.samples import Outcome, sample_correction, sample_filter
from .model.definition import Model, define_model
from .navigation.accuracy import (
    count_observations,
    navigation_report,
    state_components,
    take_snapshot,
    time_history,
)
from .navigation.covariance_analysis import filter_event, rounding_fault, start_covariance
from .navigation.encounter import describe_tour, nominal_encounter, tour_warnings
from .navigation.mapping import find_passages
from .navigation.nominal_trajectory import advance_nominal, linearise, start_nominal
from .navigation.rehearsal import settled_schedule
from .navigation.simulation import advance_trials, loss_of, observe_trials, start_trials
from .system.errors import CaseError

YES, NO = True, False
Progress = Callable[[int, int], None]  # is told the trials done and the trials in all


def main_program(history: History, jobs: int = 1) -> Generator[Pause, bool, None]:
    """Run `history.case`, and write what is found into `history`. `Run` sends the answers."""
    # ======================================== SET UP ==========================================
    case, inputs = history.case, history.case.inputs
    model = define_model(case)
    history.components = state_components(model)
    history.encounter = nominal_encounter(case)
    if case.legs:
        history.tour = describe_tour(case)
        history.notes += tour_warnings(history.tour)
    schedule, doubts = settled_schedule(inputs, model)
    history.notes += doubts
    nominal = start_nominal(inputs, model)
    passages = find_passages(inputs, model, schedule)
    covariance = start_covariance(inputs, model, schedule.overlap)
    mission = start_trials(inputs, model, nominal.path[0])
    problem = LinearProblem()
    snapshots: list[Snapshot] = []
    pause = partial(Pause, model, schedule, nominal, problem=problem, snapshots=snapshots)
    just_burnt = False
    yield pause(covariance)

    for step in schedule.steps:
        # ==================================== INTEGRATE =======================================
        if step.number > 0:
            advance_nominal(model, nominal, step.time, step.restart or just_burnt)
            advance_trials(model, mission, step, step.restart or just_burnt)
            just_burnt = False

        if event := step.event:
            # ============================ OBSERVE AND FILTER ==================================
            linear = linearise(model, nominal, event, passages[event.number])
            covariance, update = filter_event(model, covariance, event, linear)
            observe_trials(model, mission, event, linear, update)
            problem.linearisations.append(linear)
            problem.updates.append(update)
            if not history.bad_covariance and (fault := rounding_fault(covariance)):
                history.bad_covariance = (event.days_to_go, fault)

            # ================================== REPORT ========================================
            snapshots.append(take_snapshot(covariance, mission, event, linear, update, snapshots))
            if event.report:
                gone_bad = bool(history.bad_covariance)
                history.reports.append(
                    navigation_report(model, covariance, snapshots[-1], gone_bad)
                )

            # ================================== CORRECT =======================================
            if event.after_flyby:
                covariance = pass_flyby(model, covariance, linear)
            if event.correction is not None:
                plan = plan_correction(model, schedule, covariance, mission, event, linear)
                if (yield pause(covariance, question=plan.correction)) is YES:
                    outcome = make_correction(
                        model, mission, event, linear, plan.execution_root, plan.command
                    )
                    history.corrections.append(as_made(plan, *outcome))
                    covariance, just_burnt = plan.covariance, True
                    problem.burns[event.number] = plan.execution_root
                else:
                    history.skipped.append(event.days_to_go)
        history.lost = history.lost or loss_of(mission)
        yield pause(covariance)

    # ======================================== FINISH ==========================================
    sum_up(history, pause(covariance))
    if inputs.survey_first or inputs.optimize:
        from .guidance.survey import Surveyor, best_schedule  # loaded when wanted, like an overlay

        if inputs.survey_first:
            history.survey = Surveyor(inputs, model, schedule, problem.linearisations).survey()
        if inputs.optimize:
            history.optimum = best_schedule(inputs, model, schedule, problem)
    if inputs.trials:
        from .guidance.monte_carlo import Tally, conclude, trial_blocks
        from .system.workers import in_order

        blocks, tally = trial_blocks(inputs, model), Tally()
        fly = partial(fly_trials, inputs, model, schedule, problem)
        with closing(in_order(fly, blocks, jobs)) as outcomes:
            for block in blocks:
                tally.add(next(outcomes))
                yield pause(covariance, trials_flown=block.stop)
        history.monte_carlo = conclude(model, schedule, problem, history, tally)


@np.errstate(all="ignore")
def fly_trials(
    inputs: Inputs, model: Model, schedule: Schedule, problem: LinearProblem, block: range
) -> Outcome:
    """The same loop for a block of Monte Carlo trials, on the gains that the single run left."""
    trials = start_trials(inputs, model, problem.linearisations[0].state[MOTION], block)
    samples = {("initial", 0): trials.initial_deviation}
    just_burnt = False
    for step in schedule.steps:
        if step.number > 0:
            advance_trials(model, trials, step, step.restart or just_burnt)
            just_burnt = False
        if event := step.event:
            linear, update = problem.linearisations[event.number], problem.updates[event.number]
            observe_trials(model, trials, event, linear, update)
            if event.check:
                samples |= sample_filter(model, trials, event, linear, update)
            if (execution_root := problem.burns.get(event.number)) is not None:
                command, _ = iterate_command(model, trials, event, linear)
                _, error = make_correction(model, trials, event, linear, execution_root, command)
                samples |= sample_correction(trials, event, command, error)
                just_burnt = True
    return samples, trials.losses


class Pause(NamedTuple):
    """Where the main program stands. It stops after every step and every block of trials."""

    model: Model
    schedule: Schedule
    nominal: Nominal
    covariance: Covariance
    problem: LinearProblem
    snapshots: list[Snapshot]
    question: PlannedCorrection | None = None  # waits for YES or NO
    trials_flown: int = 0


def sum_up(history: History, now: Pause) -> None:
    """Bring the time history up to the present: at the end, at a failure, or for the console."""
    if now.snapshots:
        history.step_times, history.path = np.array(now.nominal.times), np.array(now.nominal.path)
        history.observations = count_observations(history.case.inputs, now.schedule, now.problem)
        history.track = time_history(now.model, now.snapshots, bool(history.bad_covariance))


class Run:
    """The main program for one case. A failure is not raised: it ends the run, in the history."""

    def __init__(self, case: Case, jobs: int = 1) -> None:
        self.history = History(case, notes=list(case.notes))
        self.pause: Pause | None = None  # the latest
        self.finished = False
        self._program = main_program(self.history, jobs)

    def resume(self, answer: bool = YES) -> None:
        """Go on to the next pause. `answer` is to the question at this one."""
        with self._failure_noted():
            try:
                self.pause = self._program.send(answer) if self.pause else next(self._program)
            except StopIteration:
                self.finished = True
        if self.history.failure:
            self.finished = True
            self.sum_up()

    def sum_up(self) -> History:
        if self.pause:
            with self._failure_noted():
                sum_up(self.history, self.pause)
        return self.history

    def run_to_end(self, progress: Progress | None = None) -> History:
        """Make every correction that is left, and finish."""
        with closing(self._program):  # which stops any workers
            while not self.finished:
                self.resume(YES)
                if progress and self.pause and self.pause.trials_flown:
                    progress(self.pause.trials_flown, self.history.case.inputs.trials)
        return self.history

    @contextmanager
    def _failure_noted(self) -> Iterator[None]:
        # NaN marks lost trials and undefined measures, and is tested for where it matters.
        with np.errstate(all="ignore"):
            try:
                yield
            except CaseError as error:
                self.history.failure = self.history.failure or str(error)
            except (np.linalg.LinAlgError, ArithmeticError):
                self.history.failure = self.history.failure or "a matrix is singular or not finite"


def run_case(case: Case, jobs: int = 1, progress: Progress | None = None) -> History:
    return Run(case, jobs).run_to_end(progress)
