"""Settles how short the steps must be, by flying the nominal trajectory ahead of the run."""

import numpy as np

from ..common.inputs import Inputs
from ..common.schedule import Schedule
from ..estimation.updates import filter_cycle
from ..model.definition import Model
from ..model.targets import arrival
from ..numerics.vectors import Array
from ..system import limits
from .passages import record_tape, target_partials
from .scheduling import make_schedule

_MOST_HALVINGS = 4  # each doubles the time of the run
_SETTLED = 2e-3  # of a variance: a halving that changes none by more was not needed


def settled_schedule(inputs: Inputs, model: Model, root: Array) -> Schedule:
    """Return the run's schedule, with a warning if its steps cannot be made short enough.

    A filter that considers a large error beside very precise data magnifies the truncation error of
    Φ. So the steps are halved until that no longer changes the filter's variances. `root` is the
    square root of its covariance at START.
    """
    schedule = make_schedule(inputs, model)
    variances = _variances(inputs, model, schedule, root)
    while True:
        finer = make_schedule(inputs, model, schedule.halvings + 1)
        better = _variances(inputs, model, finer, root)
        changes = np.abs(variances - better)[better > 0] / better[better > 0]
        change = changes.max(initial=0.0)
        if change <= _SETTLED:
            return finer if schedule.halvings else schedule
        if finer.halvings > _MOST_HALVINGS or len(finer.steps) > limits.STEPS:
            warning = (
                f"with {', '.join(inputs.consider)} considered the filter is ill-conditioned: "
                f"halving the steps once more changes a variance by {change:.1%}"
            )
            return schedule._replace(warnings=(warning,))
        schedule, variances = finer, better


def _variances(inputs: Inputs, model: Model, schedule: Schedule, root: Array) -> Array:
    """Return the filter's variances of the state and target at each report, burn and STOP."""
    found = []
    linears = record_tape(inputs, model, schedule).linearisations
    for event, linear in zip(schedule.events, linears, strict=True):
        root = filter_cycle(model.layout, root, linear).root
        if event.report or event.correction is not None or event is schedule.events[-1]:
            to_target, _ = target_partials(model, arrival, linear.state, linear.passage)
            found.append((np.vstack([root, to_target @ root]) ** 2).sum(axis=1))
    return np.array(found)
