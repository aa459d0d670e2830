"""The main program of STEP V: all of the control flow and none of the mathematics.

It takes the steps that §3.1 of the report describes. What only some decks need is loaded when it is
wanted, like the overlays of 1971.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .chain.handover import Handover, Stage, set_up_trials, start_covariance
from .common.covariance import Covariance
from .common.history import History, Snapshot
from .common.linear import LinearProblem
from .common.nominal import Nominal
from .common.state_rows import MOTION
from .common.tape import Tape
from .common.trials import Loss, Trials
from .encounter.description import nominal_encounter
from .estimation.covariance_analysis import (
    filter_event,
    needs_spread,
    rounding_fault,
    with_room,
    without_spread,
)
from .guidance.doubts import doubts_on
from .guidance.linear_law import Guidance, pass_flyby, report_law
from .linear_model import CASE_FAILURES, LinearCase, failure_of
from .navigation.accuracy import (
    count_observations,
    navigation_report,
    state_components,
    time_history,
)
from .navigation.nominal_trajectory import advance_nominal, linearise, start_nominal
from .navigation.passages import find_passages
from .navigation.scheduling import shorter_step
from .simulation.snapshots import residuals, state_errors, take_fit, take_snapshot
from .simulation.true_flights import (
    advance_trials,
    follow_nominal,
    loss_of,
    observe_trials,
    of_survivors,
)

if TYPE_CHECKING:
    from .common.burn_figures import PlannedCorrection
    from .simulation.samples import Outcome
    from .tracing import Tracer

_KEPT_TRIALS = 10_000  # for a following case
YES, NO = True, False
Progress = Callable[[int, int], None]  # is told the trials done and the trials in all


def main_program(
    history: History, part: LinearCase, guidance: Guidance, before: Handover, jobs: int
) -> Generator[Pause, bool, None]:
    """Run `history.case`, and write what is found into `history`. `Run` sends the answers.

    `part` is the case's part of its mission's linear model, and `before` is from the case that it
    follows. If the nominal trajectory is on tape, every correction must be made.
    """
    # ======================================== SET UP ==========================================
    case, inputs, model = history.case, history.case.inputs, part.model
    history.components = state_components(model)
    history.encounter = nominal_encounter(inputs, model)
    if case.tour.legs:
        from .trajectory.tour_description import describe_tour, tour_warnings

        history.tour = describe_tour(case)
        history.warnings += tour_warnings(case, history.tour)
    covariance = start_covariance(inputs, model, before.stages)
    schedule, tape = part.schedule, part.tape
    history.warnings += schedule.warnings
    history.has_long_steps = bool(shorter_step(inputs, model))
    nominal = start_nominal(inputs, model, tape)
    passages = find_passages(inputs, model, schedule, tape)
    problem = LinearProblem(covariance, nominal.shifts)
    if needs_spread(case, model, schedule):
        covariance = with_room(covariance, schedule.overlap)
    else:
        covariance = without_spread(covariance)
    stages = (*before.stages, Stage(case, model, schedule, problem))
    simulated = set_up_trials(stages, nominal.path[0], before.simulated)
    handover = Handover(stages, simulated, blocks={})
    snapshots: list[Snapshot] = []
    tracer = None
    if inputs.trace:
        from .tracing import Tracer

        tracer = Tracer(inputs, model)
    pause = partial(Pause, handover, nominal, snapshots, tracer)
    just_burnt = False
    yield pause(covariance)

    for step in schedule.steps:
        # ==================================== INTEGRATE =======================================
        if step.number > 0:
            advance_nominal(model, nominal, step.time, step.restart or just_burnt)
            if simulated.is_on_nominal:
                follow_nominal(model, simulated, step, nominal.path[-1])
            else:
                advance_trials(model, simulated, step, step.restart or just_burnt, problem)
            just_burnt = False

        if event := step.event:
            # ============================ OBSERVE AND FILTER ==================================
            linear = linearise(model, nominal, event, passages[event.number])
            previous = covariance
            covariance, update = filter_event(model, previous, event, linear)
            observe_trials(model, simulated, event, linear, update)
            problem.linearisations.append(linear)
            problem.updates.append(update)
            if not history.bad_covariance and (fault := rounding_fault(covariance)):
                history.bad_covariance = (event.days_to_go, fault)

            # ================================== REPORT ========================================
            snapshots.append(
                take_snapshot(model, covariance, simulated, event, linear, update, snapshots)
            )
            if arc := simulated.data_arc:
                history.fits += filter(None, [arc.fit])
                take_fit(snapshots, arc.workings if simulated.alive[0] else [])
            if tracer:
                tracer.note_event(event, linear, (previous, covariance), simulated)
            if event.report:
                has_gone_bad = bool(history.bad_covariance)
                history.reports.append(
                    navigation_report(model, covariance, snapshots[-1], has_gone_bad)
                )

            # ================================== CORRECT =======================================
            if event.after_flyby:
                covariance = pass_flyby(model, covariance, linear)
            if event.correction is not None:
                from .guidance.corrections import as_made, make_correction, propose_correction

                law = guidance(model, event, linear)
                proposal = propose_correction(
                    model, schedule, passages, covariance, simulated, event, linear, law
                )
                if (yield pause(covariance, question=proposal.correction)) is YES:
                    firing, command = proposal.firing, proposal.command.dv
                    fired = make_correction(model, simulated, event, linear, firing, command)
                    history.corrections.append(as_made(proposal, *fired))
                    covariance, just_burnt = proposal.covariance, True
                    problem.firings[event.number] = firing
                    if tracer and not law.is_missed:
                        tracer.note_correction(proposal)
                else:
                    history.skipped.append(event.days_to_go)
        history.lost = history.lost or loss_of(simulated)
        yield pause(covariance)

    # ======================================== FINISH ==========================================
    sum_up(history, pause(covariance))
    problem.end = covariance
    if case.settings.gives_budget:
        from .budget.uncorrected import uncorrected

        history.uncorrected = uncorrected(model, schedule, passages, problem)
    if case.ending or case.target == "ARRIVAL":
        from .budget.ending import arrive

        history.arrival, problem.end = arrive(case, model, covariance, schedule, problem)
    if problem.end.planned.size or model.exact_burns:
        from .guidance.total import predicted_total

        history.total = predicted_total(model, problem.end)
    if inputs.survey_first:
        from .guidance.survey import Surveyor

        surveyor = Surveyor(case, model, schedule, problem.linearisations, problem.start)
        history.survey = surveyor.survey()
    if inputs.optimize:
        from .guidance.optimum import best_schedule

        history.optimum = best_schedule(case, model, schedule, problem)
    if inputs.trials:
        from .simulation.monte_carlo import conclude, trial_blocks
        from .simulation.tally import Tally
        from .system.workers import in_order

        blocks, tally = trial_blocks(inputs, model), Tally()
        fly = partial(fly_trials, stages, before.blocks)
        with closing(in_order(fly, blocks, jobs)) as outcomes:
            for block in blocks:
                outcome = next(outcomes)
                tally.add(outcome)
                if outcome.trials and block.start < _KEPT_TRIALS:
                    handover.blocks[block] = outcome.trials
                yield pause(covariance, trials_flown=block.stop)
        history.monte_carlo = conclude(model, schedule, problem, history, tally)


@np.errstate(all="ignore")
def fly_trials(stages: Sequence[Stage], kept: Mapping[range, Trials], block: range) -> Outcome:
    """Fly a block of Monte Carlo trials through the same loop, on the single run's gains.

    A block that the case before has not `kept` is flown again, so that memory does not grow.
    """
    from .guidance.corrections import make_correction
    from .guidance.iteration import iterate_command
    from .simulation.samples import Outcome, sample_correction, sample_filter

    *earlier, (case, model, schedule, problem) = stages
    before = kept.get(block)
    if earlier and not before:
        before = fly_trials(earlier, {}, block).trials
    trials = set_up_trials(stages, problem.linearisations[0].state[MOTION], before, block)
    samples = {("initial", 0): trials.initial_deviation}
    just_burnt = False
    for step in schedule.steps:
        if step.number > 0:
            advance_trials(model, trials, step, step.restart or just_burnt, problem)
            just_burnt = False
        if event := step.event:
            linear, update = problem.linearisations[event.number], problem.updates[event.number]
            observe_trials(model, trials, event, linear, update)
            if event.check:
                samples |= sample_filter(model, trials, event, linear, update)
            if firing := problem.firings.get(event.number):
                command = iterate_command(model, trials, event, linear, firing.law).dv
                _, error = make_correction(model, trials, event, linear, firing, command)
                samples |= sample_correction(trials, event, firing.law, command, error)
                just_burnt = True
    if case.ending or case.target == "ARRIVAL":
        from .budget.ending import sample_arrival

        samples |= sample_arrival(case, model, trials, schedule.events[-1], linear)
    samples["total", 0] = of_survivors(trials, trials.spent[None], Loss.NON_FINITE)
    trials.data_arc = None  # a following case starts from the last fit
    return Outcome(samples, trials.losses, trials if case.is_followed else None)


class Pause(NamedTuple):
    """Where the main program stands. It stops after every step and every block of trials."""

    handover: Handover
    nominal: Nominal
    snapshots: list[Snapshot]
    tracer: Tracer | None
    covariance: Covariance
    question: PlannedCorrection | None = None  # waits for YES or NO
    trials_flown: int = 0

    @property
    def stage(self) -> Stage:
        return self.handover.stages[-1]


def sum_up(history: History, now: Pause) -> None:
    """Bring the time history up to the present: at the end, at a failure, or for the console."""
    if now.snapshots:
        history.step_times, history.path = np.array(now.nominal.times), np.array(now.nominal.path)
        history.observations = count_observations(
            history.case.inputs, now.stage.schedule, now.stage.problem
        )
        history.track = time_history(now.stage.model, now.snapshots, bool(history.bad_covariance))
        history.state_errors = state_errors(now.snapshots)
        history.residuals = residuals(now.snapshots, now.stage.problem.linearisations)
    if now.tracer:
        history.trace = now.tracer.traces(now.nominal.times[-1])


class Run:
    """The main program for one case. A failure is not raised: it ends the run, in the history."""

    def __init__(
        self,
        part: LinearCase,
        guidance: Guidance = report_law,
        before: Run | None = None,
        jobs: int = 1,
    ) -> None:
        """Set up a case's run. `before` is the finished run of the case that it follows."""
        self.part, case = part, part.case
        self.history: History = History(case, warnings=list(case.warnings))
        self._mission: list[History] = (
            [*before._mission, self.history] if before else [self.history]
        )
        handover = Handover((), None, {})
        if before:
            if before.history.failure or not before.pause:
                self.history.failure = "the case that it follows has failed"
            else:
                handover = before.pause.handover
        self.pause: Pause | None = None  # the latest
        self.finished = bool(self.history.failure)
        if self.finished:
            self._judge()
        self._program = main_program(self.history, part, guidance, handover, jobs)

    def resume(self, answer: bool = YES) -> None:
        """Go on to the next pause. `answer` is to the question at this one."""
        self._go(partial(self._to_next_pause, answer))

    def run_to_end(self, progress: Progress | None = None) -> History:
        """Make every correction that is left, and finish."""

        def to_the_end() -> None:
            while not self.finished:
                self._to_next_pause(YES)
                if progress and self.pause and self.pause.trials_flown:
                    progress(self.pause.trials_flown, self.history.case.inputs.trials)

        with closing(self._program):  # which stops any workers
            self._go(to_the_end)
        return self.history

    def sum_up(self) -> History:
        if self.pause:
            with self._failure_noted():
                sum_up(self.history, self.pause)
        return self.history

    def tape(self) -> Tape | None:
        """Return the nominal flight of a run that has gone to its end, for later cases."""
        if self.history.failure or not self.pause:
            return None
        _, _, schedule, problem = self.pause.stage
        return Tape(schedule, self.pause.nominal.path, problem.shifts, problem.linearisations)

    def _go(self, onward: Callable[[], None]) -> None:
        """Let the main program go on, and conclude the run if that ends it."""
        if self.finished:
            return
        with self._failure_noted():
            onward()
        if self.history.failure:
            self.finished = True
            self.sum_up()
        if self.finished:
            self._judge()

    def _to_next_pause(self, answer: bool) -> None:
        try:
            self.pause = self._program.send(answer) if self.pause else next(self._program)
        except StopIteration:
            self.finished = True

    def _judge(self) -> None:
        """Write the doubts on the mission's total so far into the history, and any verdict."""
        history = self.history
        history.doubts = doubts_on(self._mission)
        if history.case.settings.gives_budget or history.arrival:
            from .budget.sufficiency import judge_total

            judge_total(self._mission)

    @contextmanager
    def _failure_noted(self) -> Iterator[None]:
        # NaN marks lost trials and undefined measures, and is tested for where it matters.
        with np.errstate(all="ignore"):
            try:
                yield
            except CASE_FAILURES as error:
                self.history.failure = self.history.failure or failure_of(error)
