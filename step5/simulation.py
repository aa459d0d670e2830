"""The simulated missions: true trajectories, noisy observations and real burns (§2.3)."""

import numpy as np

from .common.model import Execution, Model
from .common.nominal import Epoch
from .common.schedule import Event
from .common.trials import Loss, Trials
from .motion import noise_root
from .sampler import Streams
from .targets import encounter
from .vectors import MOTION, POSITION, VELOCITY, Array, Mask, cross, length, squared_length, unit


def advance(model: Model, trials: Trials, time: float, restart: bool, clearance: float) -> None:
    motion = trials.motion
    step = time - motion.time
    motion.advance(time, restart)
    trials.estimator.advance(time, restart)
    if model.layout.noise_density:
        motion.y += noise_root(model.layout.noise_density, step) @ trials.streams.normal(6)
    squared = squared_length(motion.y[POSITION])
    if np.count_nonzero(squared > clearance**2) < len(trials.alive):
        lose(trials, np.less_equal(squared, model.radius**2), Loss.IMPACT)
        lose(trials, np.less_equal(squared, clearance**2), Loss.ASTRAY)
        lose(trials, np.isnan(squared), Loss.NON_FINITE)


def observe(trials: Trials, event: Event, epoch: Epoch) -> None:
    """Measure on each true trajectory (2.38) and update each estimate."""
    trials.true[MOTION] = trials.motion.y
    sightings = epoch.sightings
    measured = trials.streams.normal(len(sightings.names))
    measured *= sightings.sigmas[:, None]
    measured += sightings.values(trials.true)
    trials.estimator.update(epoch, measured)
    for correction, estimate in trials.held.items():
        trials.held[correction] = epoch.phi @ estimate
    for correction in event.hold:
        trials.held[correction] = trials.estimator.deviation.copy()


def sample(model: Model, trials: Trials, index: int, event: Event, epoch: Epoch) -> None:
    """Keep what a Monte Carlo wants to know of the filter at an event."""
    nees = trials.estimator.nees(epoch, trials.true)[None]
    _keep(trials, "nees", index, nees, Loss.NON_FINITE)
    if event.report:
        estimate = epoch.state[:, None] + trials.estimator.deviation
        error = target_error(model, event, trials.true, estimate)
        _keep(trials, "report", index, error, Loss.NO_TARGET)


def burn(
    model: Model, trials: Trials, index: int, event: Event, epoch: Epoch, command: Array
) -> Array:
    """Make each trial's commanded correction (3, N). Returns what the engines really gave."""
    executed = execute(model.execution, trials.streams, command)
    trials.motion.y[VELOCITY] += executed
    trials.true[MOTION] = trials.motion.y
    trials.estimator.burn(epoch, command)
    for estimate in trials.held.values():
        estimate[VELOCITY] += command
    error = target_error(model, event, trials.true, epoch.state[:, None])
    outcome = np.array([length(command), length(error[:2]), *error])
    _keep(trials, "correction", index, outcome, Loss.NO_TARGET)
    return executed


def execute(errors: Execution, streams: Streams, command: Array) -> Array:
    """(2.42) with drawn errors, plus the fixed errors of an engine that fires at all."""
    kappa, gamma, *fixed = streams.normal(5)
    theta = 2 * np.pi * streams.uniform(1)[0]
    size = length(command)
    along = np.where(size > 0, command / size, np.eye(3, 1))
    first = unit(cross(along, np.eye(3)[:, np.abs(along).argmin(axis=0)]))
    second = cross(along, first)
    tilt = errors.gamma * gamma
    pointing = np.cos(tilt) * along + np.sin(tilt) * (
        np.cos(theta) * first + np.sin(theta) * second
    )
    offset = errors.along * fixed[0] * along + errors.across * (
        fixed[1] * first + fixed[2] * second
    )
    executed: Array = (1 + errors.kappa * kappa) * size * pointing + (size > 0) * offset
    return executed


def target_error(model: Model, event: Event, true: Array, reference: Array) -> Array:
    """B·R, B·T (km) and time (s) of true states less those of others, at the same instant."""
    value = model.targeting.value
    return value(encounter, event.time, true) - value(encounter, event.time, reference)


def lose(trials: Trials, where: Mask, cause: Loss) -> None:
    """Count trials as failed from here on. Each is counted once, under its first cause."""
    count = int((where & trials.alive).sum())
    if count:
        trials.losses[cause] = trials.losses.get(cause, 0) + count
        trials.alive &= ~where


def _keep(trials: Trials, subject: str, index: int, values: Array, cause: Loss) -> None:
    lose(trials, ~np.isfinite(values.sum(axis=0)), cause)
    trials.samples[subject, index] = np.where(trials.alive, values, np.nan)
