"""The linear model of a mission: each case's definitions, schedule and nominal flight."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .chain.handover import Stage, start_covariance
from .common.case import Case
from .common.covariance import Covariance
from .common.linear import LinearProblem
from .common.schedule import Schedule
from .common.tape import Tape
from .common.tour import LaunchOffset
from .encounter.flyby import find_periapsis
from .estimation.covariance_analysis import burn, filter_event, with_room
from .guidance.linear_law import Guidance, forecast, report_law
from .model.definition import Model, define_model
from .model.motion import prefetch_steps
from .navigation.nominal_trajectory import with_own_sigmas
from .navigation.passages import record_tape
from .navigation.scheduling import make_schedule
from .navigation.sharing import is_same_flight
from .numerics.square_root import root_of
from .system.errors import CaseError

# What ends one case, and not the deck.
CASE_FAILURES = (CaseError, np.linalg.LinAlgError, ArithmeticError)


def failure_of(error: Exception) -> str:
    """Return the sentence for one of those errors."""
    return str(error) if isinstance(error, CaseError) else "a matrix is singular or not finite"


class LinearCase:
    """One case's part of the model. Each piece is made once, and may raise CaseError."""

    def __init__(self, case: Case, before: LinearCase | None = None) -> None:
        """Make the linear model of a case. `before` is that of the case which it follows."""
        self.case, self.before = case, before
        # None leaves the driver to integrate the nominal as it goes, as the 1971 program did.
        self.tape: Tape | None = None

    @cached_property
    def model(self) -> Model:
        before = self.before.model if self.before else None
        return define_model(self.case, find_periapsis(self.case), before)

    @cached_property
    def schedule(self) -> Schedule:
        inputs, model = self.case.inputs, self.model
        if model.layout.considers_something and not inputs.step:  # its steps depend on the sigmas
            from .navigation.settling import settled_schedule  # loaded when wanted

            return settled_schedule(inputs, model, self._start().root)
        return make_schedule(inputs, model)

    def record(self) -> Tape:
        """Fly the nominal trajectory ahead of the run, unless it is on tape already."""
        if not self.tape:
            self.tape = record_tape(self.case.inputs, self.model, self.schedule)
            self.rest_forces()
        return self.tape

    @np.errstate(all="ignore")
    def record_if_uncorrected(self) -> None:
        """Fly ahead the nominal of an approach that has no correction to restart it.

        The results are the same to the last bit, and come sooner: the integration and the filter
        each fit in a processor's cache, where the two together may not.
        """
        if self.case.is_approach and not (self.tape or self.case.manoeuvres):
            with suppress(*CASE_FAILURES):  # the driver meets the failure again, and tells it
                inputs = self.case.inputs
                self.tape = record_tape(inputs, self.model, self.schedule, prefetches=False)

    def without_trials(self) -> LinearCase:
        """Return the same model, for a run of the predictions alone."""
        part = copy(self)
        part.case = replace(self.case, inputs=replace(self.case.inputs, trials=0))
        return part

    def aim_aside(self, offset: LaunchOffset) -> None:
        """Give a mission's first case the offset of its launch, which leaves the tape as it is."""
        self.model = self.model._replace(launch_offset=offset)

    def ready_forces(self) -> None:
        """Prepare the forces for the run, alike whether the tape is the case's own or another's."""
        if self.tape and self.is_taped_ahead:
            prefetch_steps(self.model.forces, [step.time for step in self.schedule.steps])

    def rest_forces(self) -> None:
        """Free the memory in which the forces keep the places of bodies."""
        if self.tape:
            prefetch_steps(self.model.forces, [])

    @property
    def is_taped_ahead(self) -> bool:
        """Tell whether the whole flight is needed in advance, for a plan or for a mission's map."""
        return bool(self.case.arcs) or self.case.inputs.guidance == "JOINT"

    def share(self, other: LinearCase) -> None:
        """Take over another case's tape, if that holds this case's flight too."""
        tape = other.tape
        if not (tape and is_same_flight(self.case, other.case)):
            return
        if not (self.model.layout.considers_something or tape.schedule.halvings):
            self.schedule = tape.schedule._replace(warnings=())
        if self.schedule.steps == tape.schedule.steps:
            self.tape = with_own_sigmas(self.model, tape)

    def _start(self) -> Covariance:
        earlier = [self.before._analysis] if self.before else []
        return start_covariance(self.case.inputs, self.model, earlier)

    @cached_property
    def _analysis(self) -> Stage:
        """Run the covariance analysis alone, which settles the steps of the case that follows.

        A joint plan is not yet made, so its burns are left out.
        """
        model, schedule = self.model, self.schedule
        tape = self.tape or record_tape(self.case.inputs, model, schedule)
        problem = LinearProblem(self._start(), tape.shifts)
        covariance = with_room(problem.start, schedule.overlap)
        for event, linear in zip(schedule.events, tape.linearisations, strict=True):
            covariance, _ = filter_event(model, covariance, event, linear)
            if event.correction is not None and self.case.inputs.guidance == "SINGLE":
                law = report_law(model, event, linear)
                execution = forecast(model, covariance, law, event.correction).execution
                covariance = burn(model, covariance, law.gain, event.correction, root_of(execution))
        problem.end = covariance
        return Stage(self.case, model, schedule, problem)


def linear_model(cases: Sequence[Case], earlier: Sequence[LinearCase] = ()) -> list[LinearCase]:
    """Make the model of a mission's cases. Tapes of an `earlier` model are used where they fit."""
    parts: list[LinearCase] = []
    for case in cases:
        parts.append(LinearCase(case, parts[-1] if parts else None))
    with suppress(*CASE_FAILURES):  # the driver meets the failure again, and tells it
        for part in parts:
            for other in earlier:
                if other.case.place == part.case.place and not part.tape:
                    part.share(other)
            if part.is_taped_ahead:
                part.record()
    return parts


class ReadyMission(NamedTuple):
    parts: list[LinearCase]  # its linear model
    guidance: Guidance
    sparse_parts: list[LinearCase]  # with 'BEST', the model on which the dates were chosen
    as_planned: Guidance | None = None  # with MISSED, the guidance if nothing were missed
