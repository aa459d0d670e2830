"""Starts a case: from its own priors, or from where the case that it follows has stopped."""

from collections.abc import Sequence
from typing import NamedTuple

from ..common.case import Case
from ..common.covariance import Covariance
from ..common.inputs import Inputs
from ..common.linear import LinearProblem
from ..common.schedule import Schedule
from ..common.trials import Trials
from ..estimation.covariance_analysis import prior_covariance
from ..model.definition import Model
from ..model.motion import augment
from ..numerics.vectors import Array
from ..simulation.true_flights import start_trials


class Stage(NamedTuple):
    """One case of a mission, as its trials fly it."""

    case: Case
    model: Model
    schedule: Schedule
    problem: LinearProblem


class Handover(NamedTuple):
    """All that one case hands to the next."""

    stages: tuple[Stage, ...]  # of the mission so far
    simulated: Trials | None  # the single run's flight
    blocks: dict[range, Trials]  # the first blocks of trials; any other is flown again


def start_covariance(inputs: Inputs, model: Model, earlier: Sequence[Stage]) -> Covariance:
    """Return the covariances at START, from the priors and from any case that this one follows."""
    if not earlier:
        return prior_covariance(inputs, model)
    from .transfer import carried_covariance  # loaded when wanted, like an overlay

    return carried_covariance(inputs, model, earlier[-1])


def set_up_trials(
    stages: Sequence[Stage], state: Array, before: Trials | None, block: range | None = None
) -> Trials:
    """Start a block of trials, or the single run, about the last stage's nominal `state` (6,).

    `before` are the same trials as the stage before left them.
    """
    inputs, model = stages[-1].case.inputs, stages[-1].model
    if before is None:
        trials = start_trials(inputs, model, state, block)
    else:
        from .transfer import carried_trials

        trials = carried_trials(stages, state, before, block)
    if inputs.filter == "BATCH":
        from ..estimation.batch_fit import begin_arc

        begin_arc(trials, augment(state, model.layout.size)[:, 0])
    return trials
