"""What a block of Monte Carlo trials measures as it flies."""

from typing import NamedTuple

import numpy as np

from ..common.law import Law
from ..common.linear import Linearisation, Update
from ..common.schedule import Event
from ..common.trials import Loss, Trials
from ..model.definition import Model
from ..navigation.accuracy import nees
from ..navigation.estimators import claimed_error_roots, expected_error_roots
from ..navigation.passages import target_error
from ..navigation.simulation import of_survivors
from ..numerics.vectors import Array, length

# By subject and event number: rows of values, NaN for lost trials.
Samples = dict[tuple[str, int], Array]


class Outcome(NamedTuple):
    """Of one block of trials in one case."""

    samples: Samples
    losses: dict[Loss, int]
    trials: Trials | None  # as the case left them, if another case follows


def sample_filter(
    model: Model, trials: Trials, event: Event, linear: Linearisation, update: Update
) -> Samples:
    """Each trial's NEES, and at a report the error of its estimated target (km, km, s).

    A filter that ignores something has a second NEES, by its own covariance.
    """
    errors = trials.true - linear.state[:, None] - trials.estimate
    roots = (expected_error_roots(trials, update), claimed_error_roots(trials, update))
    squares = np.array([nees(each, errors) for each in roots[: 1 + model.layout.ignores_something]])
    samples = {("nees", event.number): of_survivors(trials, squares, Loss.NON_FINITE)}
    if event.report:
        estimate = linear.state[:, None] + trials.estimate
        error = target_error(model, trials, event, linear, estimate)
        samples["report", event.number] = of_survivors(trials, error, Loss.NO_TARGET)
    return samples


def sample_correction(
    trials: Trials, event: Event, law: Law, command: Array, error: Array
) -> Samples:
    """From commands and target errors (3, N), in km/s, km and s.

    The rows are the five of Table 8, and the size of the command without any planned burn.
    """
    whole = length(law.planned[:, None] + command)
    rows = np.array([whole, length(error[:2]), *error, length(command)])
    return {("correction", event.number): of_survivors(trials, rows, Loss.NO_TARGET)}
