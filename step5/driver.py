"""The main program: all of the control flow and none of the mathematics (the report's Figure 7).

    set up → integrate a step → at an event: observe and filter, report, correct → finish

A `Flight` is that loop. The single run flies it with a `Lead`, which integrates the nominal
trajectory and works out gains as it goes. A block of Monte Carlo trials flies the same loop
without one, on the epochs that the single run has left.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from . import (
    corrections,
    guidance,
    mission,
    preparation,
    reference,
    reporting,
    scheduling,
    simulation,
)
from . import covariance as analysis
from .common.case import Case
from .common.covariance import Covariance
from .common.history import Correction, History, Report
from .common.inputs import Inputs
from .common.model import Model
from .common.nominal import Burn, Epoch, Nominal
from .common.schedule import Event, Schedule
from .common.trials import Outcome, Trials
from .errors import CaseError
from .sky.dates import moment
from .square_root import root_of
from .vectors import Array

Progress = Callable[[int, int], None]  # is told the trials done and the trials in all


@dataclass
class Lead:
    """The blocks that only the single run has."""

    nominal: Nominal
    covariance: Covariance
    history: History


@dataclass
class Pending:
    """A correction that is planned and waits for the word."""

    command: Array  # (3, N) km/s
    burn: Burn
    # The single run's alone: the covariance as the burn would leave it, and what to record.
    covariance: Covariance | None = None
    proposal: Correction | None = None


class Flight:
    def __init__(
        self,
        model: Model,
        schedule: Schedule,
        epochs: list[Epoch],
        trials: Trials,
        lead: Lead | None = None,
    ) -> None:
        self.model, self.schedule, self.epochs = model, schedule, epochs
        self.trials, self.lead = trials, lead
        self.node = 0  # steps taken
        self.index = -1  # of the last event
        self.pending: Pending | None = None
        self._just_burnt = False

    @property
    def event(self) -> Event:
        return self.schedule.events[self.index]

    @property
    def arrived(self) -> bool:
        return self.node == len(self.schedule.times) - 1 and self.pending is None

    def step(self) -> None:
        """Integrate one step, and attend to the event at its end if there is one."""
        model, schedule = self.model, self.schedule
        restart = schedule.restarts[self.node] or self._just_burnt
        self.node, self._just_burnt = self.node + 1, False
        time = schedule.times[self.node]
        if self.lead:
            reference.advance(model, self.lead.nominal, time, restart)
        simulation.advance(model, self.trials, time, restart, schedule.clearances[self.node])
        self._check_single_run()
        if time == schedule.events[self.index + 1].time:
            self.attend()

    def attend(self) -> None:
        """The next event: observe, report, and plan a correction."""
        self.index += 1
        model, event, lead = self.model, self.event, self.lead
        if lead:
            self._filter(lead)
        epoch = self.epochs[self.index]
        simulation.observe(self.trials, event, epoch)

        if lead:
            history = lead.history
            history.snapshots.append(
                reporting.snapshot(history, lead.covariance, self.trials, event, epoch)
            )
            if event.report:
                history.reports.append(reporting.report(model, history, lead.covariance, event))
        elif event.check:
            simulation.sample(model, self.trials, self.index, event, epoch)

        if lead and event.correction is not None:
            self.pending = self._propose(lead, event.correction)
        elif epoch.burn:
            command, _ = guidance.command(model, self.trials, event, epoch, epoch.burn.goal)
            self.pending = Pending(command, epoch.burn)

    def correct(self) -> None:
        """Make the pending correction."""
        model, epoch, lead, pending = self.model, self.epochs[self.index], self.lead, self.pending
        assert pending is not None
        epoch.burn = pending.burn
        if lead and pending.covariance:
            lead.covariance = pending.covariance
        executed = simulation.burn(
            model, self.trials, self.index, self.event, epoch, pending.command
        )
        self.pending, self._just_burnt = None, True
        self._check_single_run()
        if lead and pending.proposal:
            error = self.trials.samples["correction", self.index][2:, 0]
            lead.history.corrections.append(
                corrections.complete(pending.proposal, executed[:, 0], error)
            )

    def fly(self) -> None:
        """Go on to STOP, making every correction."""
        while not self.arrived:
            if self.pending:
                self.correct()
            else:
                self.step()

    def _filter(self, lead: Lead) -> None:
        """Linearise about the nominal trajectory, and find the gain that all trials share."""
        model, event = self.model, self.event
        epoch = reference.linearise(model, lead.nominal, event, lead.history)
        covariance = analysis.propagate(model, lead.covariance, epoch)
        covariance, epoch.gain = analysis.observe(model, covariance, epoch)
        for correction in event.hold:
            covariance = analysis.hold(covariance, correction)
        epoch.error_root = analysis.error_root(model, covariance)
        if lead.history.bad_covariance is None and (fault := analysis.fault(covariance)):
            lead.history.bad_covariance = (event.days_to_go, fault)
        lead.covariance = covariance
        self.epochs.append(epoch)

    def _propose(self, lead: Lead, correction: int) -> Pending:
        model, event, epoch = self.model, self.event, self.epochs[self.index]
        law = guidance.linear_law(model, event, epoch)
        forecast = guidance.forecast(model, lead.covariance, law, correction)
        command, iterations = guidance.command(model, self.trials, event, epoch, law.goal)
        self._check_single_run()
        burn = Burn(law.goal, root_of(forecast.execution))
        before = lead.covariance
        after = analysis.burn(model, before, forecast.command, burn.execution_root)
        proposal = corrections.propose(
            self.schedule, self.index, before, after, law, forecast, command, iterations
        )
        return Pending(command, burn, after, proposal)

    def _check_single_run(self) -> None:
        """A Monte Carlo goes on without a lost trial. The single run has no other."""
        if self.lead and self.trials.losses:
            cause = next(iter(self.trials.losses))
            raise CaseError(
                f"{cause.value} at {moment(scheduling.days_to_go(self.trials.motion.time))}"
            )


class Run:
    """One case from set-up to finish. It can stop after any step and go on.

    A failure is not raised: it ends the run, and stands in the history.
    """

    def __init__(self, case: Case) -> None:
        self.history = history = History(case, notes=list(case.notes))
        self.flight: Flight | None = None
        inputs = case.inputs
        with self._guard():
            model = preparation.define_model(case)
            history.components = reporting.components(model)
            history.taken = dict.fromkeys(inputs.observe, 0)
            history.encounter = mission.nominal_encounter(case)
            if case.legs:
                history.tour = mission.tour(case)
                history.notes += mission.tour_warnings(history.tour)
            schedule = scheduling.plan(inputs, model)
            nominal = preparation.start_nominal(inputs, model)
            trials = preparation.start_trials(inputs, model, nominal.path[0])
            self._lead = Lead(nominal, analysis.start(inputs, model, schedule.overlap), history)
            self.flight = Flight(model, schedule, [], trials, self._lead)
            self.flight.attend()
        self.finished = bool(history.failure)

    @property
    def ended(self) -> bool:
        return self.flight is None or bool(self.history.failure) or self.flight.arrived

    @property
    def begun(self) -> bool:
        return bool(self.history.failure) or (self.flight is not None and self.flight.node > 0)

    @property
    def days_to_go(self) -> float:
        if self.flight is None:
            return self.history.case.inputs.start
        return scheduling.days_to_go(self.flight.trials.motion.time)

    @property
    def distance(self) -> float:
        """Of the nominal trajectory from the planet now, km."""
        return math.hypot(*self._lead.nominal.path[-1][:3]) if self.flight else math.nan

    @property
    def proposal(self) -> Correction | None:
        """The correction that must be made or skipped before the next step."""
        pending = self.flight.pending if self.flight and not self.ended else None
        return pending.proposal if pending else None

    def step(self) -> None:
        assert self.flight is not None
        with self._guard():
            self.flight.step()

    def correct(self) -> None:
        assert self.flight is not None
        with self._guard():
            self.flight.correct()

    def skip(self) -> None:
        assert self.flight is not None
        self.history.skipped.append(self.flight.event.days_to_go)
        self.flight.pending = None

    def fly(self) -> None:
        if self.flight and not self.ended:
            with self._guard():
                self.flight.fly()

    def status(self) -> Report:
        """The navigation report at the last event. Raises CaseError if there can be none."""
        if self.flight is None or not self.history.snapshots:
            raise CaseError(self.history.failure)
        with np.errstate(all="ignore"):
            return reporting.report(
                self.flight.model, self.history, self._lead.covariance, self.flight.event
            )

    def summarise(self) -> History:
        """Bring the time history up to the present."""
        flight, history = self.flight, self.history
        if flight and history.snapshots:
            with self._guard():
                history.path = np.array(self._lead.nominal.path)
                history.step_times = np.array(flight.schedule.times[: len(history.path)])
                history.track = reporting.track(flight.model, history, history.snapshots)
        return history

    def finish(self, jobs: int = 1, progress: Progress | None = None) -> History:
        """Once the single run has arrived: the survey, the best schedule and the Monte Carlo."""
        flight, history, inputs = self.flight, self.summarise(), self.history.case.inputs
        if flight and not history.failure:
            with self._guard():
                # Imported only when wanted: a plain run starts sooner without them.
                if inputs.survey_first or inputs.optimize:
                    from .survey import Surveyor

                    surveyor = Surveyor(inputs, flight.model, flight.schedule, flight.epochs)
                    history.survey = surveyor.survey() if inputs.survey_first else []
                    history.optimum = surveyor.optimum() if inputs.optimize else None
                if inputs.trials:
                    self._monte_carlo(flight, jobs, progress)
        self.finished = True
        return history

    def _monte_carlo(self, flight: Flight, jobs: int, progress: Progress | None) -> None:
        from . import monte_carlo, workers

        inputs, shared = self.history.case.inputs, (flight.model, flight.schedule, flight.epochs)
        blocks, tally = monte_carlo.blocks(inputs.trials), monte_carlo.Tally()
        with closing(
            workers.in_order(partial(fly_block, inputs, *shared), blocks, jobs)
        ) as outcomes:
            for block, outcome in zip(blocks, outcomes, strict=True):
                tally.add(outcome)
                if progress:
                    progress(block.stop, inputs.trials)
        self.history.monte_carlo = monte_carlo.conclude(*shared, self.history, tally)

    @contextmanager
    def _guard(self) -> Iterator[None]:
        # NaN marks lost trials and undefined measures, and is tested for where it matters.
        with np.errstate(all="ignore"):
            try:
                yield
            except CaseError as error:
                self.history.failure = self.history.failure or str(error)
            except (np.linalg.LinAlgError, ArithmeticError):
                self.history.failure = self.history.failure or "a matrix is singular or not finite"


def fly_block(
    inputs: Inputs, model: Model, schedule: Schedule, epochs: list[Epoch], block: range
) -> Outcome:
    """Fly one block of Monte Carlo trials."""
    with np.errstate(all="ignore"):
        trials = preparation.start_trials(inputs, model, epochs[0].state, block)
        flight = Flight(model, schedule, epochs, trials)
        flight.attend()
        flight.fly()
    return trials.samples, trials.losses


def run_case(case: Case, jobs: int = 1, progress: Progress | None = None) -> History:
    run = Run(case)
    run.fly()
    history = run.finish(jobs, progress)
    history.snapshots.clear()  # the track has all that they gave, and a deck may have many cases
    return history
