"""The simulated flights: true trajectories and noisy observations (§2.3)."""

import math

import numpy as np

from ..common.inputs import Inputs
from ..common.linear import Linearisation, LinearProblem, Update
from ..common.schedule import Event, Step
from ..common.state_rows import MOTION, POSITION
from ..common.trials import Loss, Trials
from ..model.definition import Model
from ..model.layout import StateLayout
from ..model.motion import Equations, augment, noise_root
from ..model.observations import observed_values
from ..numerics.integrator import start_integration, take_step
from ..numerics.sampler import Streams, draw_normal, start_streams
from ..numerics.vectors import Array, Mask, squared_length
from ..sky.dates import days_to_go, instant
from .estimators import start_own_filters, update_estimates


def start_trials(inputs: Inputs, model: Model, state: Array, block: range | None = None) -> Trials:
    """A block of Monte Carlo trials about the nominal `state` (6,) at START, or the single run.

    The single run has the first trial's random numbers.
    """
    layout, start = model.layout, instant(inputs.start)
    streams = start_streams(inputs.seed, block or range(1))
    estimate, error = draw_errors(inputs, layout, streams, is_single=block is None)
    estimated = augment(state, layout.size) + estimate
    true, extended = estimated + error, inputs.filter == "EXTENDED"
    return Trials(
        true=true,
        integration=start_integration(start, true[MOTION]),
        estimate=estimate,
        own_filters=start_own_filters(model, start, estimated) if extended else None,
        initial_deviation=estimate + error,
        streams=streams,
        alive=np.ones(true.shape[1], dtype=bool),
        spent=np.zeros(true.shape[1]),
    )


def draw_errors(
    inputs: Inputs, layout: StateLayout, streams: Streams, is_single: bool
) -> tuple[Array, Array]:
    """Each trial's first estimate of its deviation, and that estimate's error: both (n, N)."""
    error = layout.error_root @ draw_normal(streams, layout.size)
    estimate = np.zeros_like(error)
    if layout.estimate_root.any():
        estimate += layout.estimate_root @ draw_normal(streams, layout.size)
    if is_single and not inputs.random_error:
        given = {at: row.given for at, row in enumerate(layout.rows) if row.given is not None}
        error[[*given], 0], estimate[...] = [*given.values()], 0.0
    return estimate, error


def advance_trials(
    model: Model, trials: Trials, step: Step, restart: bool, problem: LinearProblem
) -> None:
    """Take one step of (2.4) on every true trajectory, and lose those that cannot go on.

    An extended filter's estimate takes it too. The linear one has the transition matrix for that.
    """
    integration, density, hosts = trials.integration, model.layout.noise_density, model.hosts
    take_step(integration, Equations(model.forces, trials.true).motion, step.time, restart)
    if own := trials.own_filters:
        take_step(own.integration, Equations(model.forces, own.state).variation, step.time, restart)
    if (shift := problem.shifts.get(step.time)) is not None:
        integration.y += shift
        if own:
            own.integration.y[:, 0] += shift
    if density:
        integration.y += noise_root(density, integration.step) @ draw_normal(trials.streams, 6)
    position = integration.y[POSITION]
    if hosts.is_away(step.time):
        position = position + hosts.from_host(step.time)[:3, None]
        position += hosts.by_state(step.time) @ trials.true
    squared = squared_length(position)
    if np.count_nonzero(squared > step.clearance**2) < len(trials.alive):
        lose(trials, np.less_equal(squared, hosts.at(step.time).radius ** 2), Loss.IMPACT)
        lose(trials, np.less_equal(squared, step.clearance**2), Loss.ASTRAY)
        lose(trials, np.isnan(squared), Loss.NON_FINITE)


def observe_trials(
    model: Model, trials: Trials, event: Event, linear: Linearisation, update: Update
) -> None:
    """Measure on each true trajectory (2.38) and update each estimate."""
    trials.true[MOTION] = trials.integration.y
    measured = draw_normal(trials.streams, len(linear.sightings))
    measured *= linear.sigmas[:, None]
    measured += observed_values(linear.sightings, trials.true)
    update_estimates(model, trials, linear, update.gain, measured)
    for correction, estimate in trials.held.items():
        trials.held[correction] = linear.phi @ estimate
    for correction in event.plan:
        trials.held[correction] = trials.estimate.copy()


def lose(trials: Trials, where: Mask, cause: Loss) -> None:
    """Count trials as failed from here on. Each is counted once, under its first cause."""
    count = int((where & trials.alive).sum())
    if count:
        trials.losses[cause] = trials.losses.get(cause, 0) + count
        trials.alive &= ~where


def of_survivors(trials: Trials, values: Array, cause: Loss) -> Array:
    """Rows of values (k, N) with NaN for lost trials. One whose value is not finite is lost."""
    if not trials.losses and math.isfinite(values.sum()):
        return values.copy()
    lose(trials, ~np.isfinite(values.sum(axis=0)), cause)
    return np.where(trials.alive, values, np.nan)


def loss_of(simulated: Trials) -> tuple[float, str] | None:
    """The days to go now and the cause, if the single run's simulated flight is lost."""
    causes = [cause.value for cause in simulated.losses]
    return (days_to_go(simulated.integration.time), causes[0]) if causes else None
