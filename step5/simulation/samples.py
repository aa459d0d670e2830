"""What a block of Monte Carlo trials measures as it flies."""

from typing import NamedTuple

import numpy as np

from ..common.law import Law
from ..common.linear import Linearisation, Update
from ..common.schedule import Event
from ..common.trials import Loss, Trials
from ..estimation.estimators import claimed_error_roots, expected_error_roots
from ..model.definition import Model
from ..navigation.accuracy import nees
from ..numerics.vectors import Array, length
from .target_flights import target_error
from .true_flights import of_survivors

# The rows of a correction's sample.
SIZE, MISS, BDOTR, BDOTT, TIME, COMMAND_SIZE = range(6)
# The rows of an arrival's sample, and of the measure that predicts it.
BURN_OR_ANGLE, PERIAPSIS, INCLINATION = range(3)
# By subject and event number: rows of values, NaN for lost trials.
Samples = dict[tuple[str, int], Array]


class Outcome(NamedTuple):
    """What one block of trials has found in one case."""

    samples: Samples
    losses: dict[Loss, int]
    trials: Trials | None  # as the case left them, if another case follows


def sample_filter(
    model: Model, trials: Trials, event: Event, linear: Linearisation, update: Update
) -> Samples:
    """Sample each trial's NEES, and at a report the error of its estimated target (km, km, s).

    A filter that ignores something has a second NEES, by its own covariance.
    """
    errors = trials.true - linear.state[:, None] - trials.estimate
    squares = [nees(expected_error_roots(trials, update), errors)]
    if model.layout.ignores_something:
        squares.append(nees(claimed_error_roots(trials, update), errors))
    samples = {("nees", event.number): of_survivors(trials, np.array(squares), Loss.NON_FINITE)}
    if event.report:
        estimate = linear.state[:, None] + trials.estimate
        error = target_error(model, trials, event, linear, estimate)
        samples["report", event.number] = of_survivors(trials, error, Loss.NO_TARGET)
    return samples


def sample_correction(
    trials: Trials, event: Event, law: Law, command: Array, error: Array
) -> Samples:
    """Sample a correction from its commands and the target errors after it, both (3, N).

    The rows are the five of Table 8, in km/s, km and s. A sixth has the size of the command without
    any planned burn.
    """
    whole = length(law.planned[:, None] + command)
    rows = np.array([whole, length(error[:2]), *error, length(command)])
    return {("correction", event.number): of_survivors(trials, rows, Loss.NO_TARGET)}
