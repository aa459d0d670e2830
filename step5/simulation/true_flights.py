"""The simulated flights: true trajectories and noisy observations (§2.3)."""

import math

import numpy as np

from ..common.inputs import Inputs
from ..common.linear import Linearisation, LinearProblem, Update
from ..common.schedule import Event, Step
from ..common.state_rows import MOTION, POSITION, REPORT_STATE, VELOCITY
from ..common.trials import Loss, Trials
from ..estimation.estimators import advance_estimates, start_own_filters, update_estimates
from ..model.definition import Model
from ..model.layout import StateLayout
from ..model.motion import Equations, augment, noise_root
from ..model.observations import observed_values, recorded_values
from ..numerics.integrator import start_integration, take_step
from ..numerics.sampler import Streams, draw_normal, start_streams
from ..numerics.vectors import Array, Mask, length, squared_length
from ..sky.dates import days_to_go, instant

# Trials take shorter steps while the r/v of one of them is under this share of the nominal's.
_NEARER = 0.5
_OWN_STEP = 0.03  # of that r/v
_LEAST_BEND = 1e-8  # km/s, GM/(r v): a body that bends a path less needs no shorter steps


def start_trials(inputs: Inputs, model: Model, state: Array, block: range | None = None) -> Trials:
    """Start a block of trials, or the single run, about the nominal `state` (6,) at START.

    The single run has the first trial's random numbers.
    """
    layout, start = model.layout, instant(inputs.start)
    streams = start_streams(inputs.seed, block or range(1))
    estimate, error = draw_errors(inputs, layout, streams, is_single=block is None)
    initial_deviation = estimate + error
    if model.launch_offset:  # which the navigators know
        estimate = estimate + model.launch_offset.deviation[:, None]
    nominal = augment(state, layout.size)
    estimated = nominal + estimate
    true = estimated + error
    # Only `advance_trials` adds process noise, flies an estimate and notices an entry.
    must_be_integrated = layout.has_noise or inputs.relinearises or bool(model.entry_radius)
    return Trials(
        true=true,
        integration=start_integration(start, true[MOTION]),
        estimate=estimate,
        own_filters=start_own_filters(model, start, estimated) if inputs.relinearises else None,
        initial_deviation=initial_deviation,
        streams=streams,
        alive=np.ones(true.shape[1], dtype=bool),
        spent=np.zeros(true.shape[1]),
        is_on_nominal=block is None and not must_be_integrated and np.array_equal(true, nominal),
    )


def draw_errors(
    inputs: Inputs, layout: StateLayout, streams: Streams, is_single: bool
) -> tuple[Array, Array]:
    """Draw each trial's first estimate of its deviation, and that estimate's error: both (n, N)."""
    error = layout.error_root @ draw_normal(streams, layout.size)
    estimate = np.zeros_like(error)
    if layout.estimate_root.any():
        estimate += layout.estimate_root @ draw_normal(streams, layout.size)
    if is_single and not inputs.random_error:  # it flies STATE_ERROR
        estimate[...] = 0.0
        for number, row in enumerate(layout.rows):
            if row.given is not None:
                error[number] = row.given
        if inputs.estimate:
            estimate[REPORT_STATE, 0] = inputs.estimate
            error -= estimate
    return estimate, error


def follow_nominal(model: Model, simulated: Trials, step: Step, state: Array) -> None:
    """Move a flight that is still on the nominal trajectory to that trajectory's `state` (6,)."""
    simulated.integration.time = step.time
    simulated.integration.y[:, 0] = state
    is_clear = math.hypot(*state.tolist()[POSITION]) > step.clearance  # of the case's own planet
    if model.hosts.is_away(step.time) or not is_clear:
        _stop_those_too_near(model, simulated, step.clearance, None)


def advance_trials(
    model: Model, trials: Trials, step: Step, restart: bool, problem: LinearProblem
) -> None:
    """Take one step of (2.4) on every true trajectory, and lose those that cannot go on.

    An estimate that is linearised about takes it too. Any other has the transition matrix for that.
    """
    integration = trials.integration
    if not model.has_truth:
        integration.time = step.time
        advance_estimates(model, trials, step.time, restart, problem.shifts.get(step.time))
        return
    duration, clearance = step.time - integration.time, step.clearance
    if not model.targeting.target.holds_time:  # then a trial may pass the planet early or late
        clearance = model.hosts.at(step.time).radius
        while (time := _own_step(model, trials)) < step.time:
            before = _integrate(model, trials, time, restart, None)
            _stop_those_too_near(model, trials, clearance, before)
            restart = False
    before = _integrate(model, trials, step.time, restart, problem.shifts.get(step.time))
    if model.layout.has_noise:
        add_process_noise(model.layout, integration.y, trials.true, duration, trials.streams)
    _stop_those_too_near(model, trials, clearance, before)


def add_process_noise(
    layout: StateLayout, motions: Array, states: Array, step: float, streams: Streams | None
) -> None:
    """Add a step's process noise to motions (6, N), and to the accelerations in `states` (n, N).

    Flights with no `streams` are estimates, and feel only the acceleration that they have.
    """
    if layout.noise_density and streams is not None:
        motions += noise_root(layout.noise_density, step) @ draw_normal(streams, 6)
    if correlated := layout.correlated:
        draws = None if streams is None else draw_normal(streams, len(correlated.with_motion))
        correlated.push(motions, states[correlated.rows], step, draws)


def _integrate(
    model: Model, trials: Trials, time: float, restart: bool, shift: Array | None
) -> Array | None:
    """Go on to `time`, and add any `shift` (6, 1) of the nominal there.

    Before an entry, return the true states that the step began with.
    """
    before = trials.integration.y.copy() if model.entry_radius else None
    take_step(trials.integration, Equations(model.forces, trials.true).motion, time, restart)
    if shift is not None:
        trials.integration.y += shift
    advance_estimates(model, trials, time, restart, shift)
    return before


def _own_step(model: Model, trials: Trials) -> float:
    """Return where a step must end for trials that pass the planet early or late, or infinity."""
    time = trials.integration.time
    states = _about_host(model, trials)[:, trials.alive]
    distances, speeds = length(states[POSITION]), length(states[VELOCITY])
    is_bent = model.hosts.at(time).gm > _LEAST_BEND * distances * speeds
    shortest = (distances / speeds)[is_bent].min(initial=math.inf)
    nominal = model.route.about_host(time)
    if shortest > _NEARER * length(nominal[POSITION]) / length(nominal[VELOCITY]):
        return math.inf
    return time + _OWN_STEP * float(shortest)


def _about_host(model: Model, trials: Trials) -> Array:
    """Return the true states (6, N) about the planet whose forces now act."""
    hosts, time = model.hosts, trials.integration.time
    if not hosts.is_away(time):
        return trials.integration.y
    states = trials.integration.y + hosts.from_host(time)[:, None]
    states[POSITION] += hosts.position_partials(time) @ trials.true
    return states


def _stop_those_too_near(
    model: Model, trials: Trials, clearance: float, before: Array | None
) -> None:
    """Lose the trials that have hit the host or come within its clearance (km).

    A trial that hits the planet of an entry has entered, and keeps its state from `before` the
    step.
    """
    squared = squared_length(_about_host(model, trials)[POSITION])
    if np.count_nonzero(squared > clearance**2) == len(trials.alive):
        return
    time = trials.integration.time
    is_down = np.less_equal(squared, model.hosts.at(time).radius ** 2) & trials.alive
    if before is not None and not model.hosts.is_away(time) and is_down.any():
        entered = np.nan if trials.entered is None else trials.entered
        trials.entered = np.where(is_down, before, entered)
        trials.alive &= ~is_down
    lose(trials, is_down, Loss.IMPACT)
    lose(trials, np.less_equal(squared, clearance**2), Loss.ASTRAY)
    lose(trials, np.isnan(squared), Loss.NON_FINITE)


def recall_entered(trials: Trials) -> None:
    """Count again the trials that made their entry before STOP, each as it was then."""
    if trials.entered is not None:
        has_entered = np.isfinite(trials.entered[0])
        trials.true[MOTION, has_entered] = trials.entered[:, has_entered]
        trials.alive |= has_entered


def observe_trials(
    model: Model, trials: Trials, event: Event, linear: Linearisation, update: Update
) -> None:
    """Measure on each true trajectory (2.38), or read the file, and update each estimate."""
    trials.true[MOTION] = trials.integration.y
    if model.has_truth:
        measured = draw_normal(trials.streams, len(linear.sightings))
        measured *= linear.sigmas[:, None]
        if trials.is_on_nominal:
            measured += linear.predicted
        else:
            measured += observed_values(linear.sightings, trials.true)
    else:
        measured = recorded_values(linear.sightings)
    if trials.data_arc:
        from ..estimation.batch_fit import take_data  # loaded when wanted, like an overlay

        for cause, where in take_data(model, trials, event, linear, measured).items():
            lose(trials, where, cause)
    else:
        update_estimates(model, trials, linear, update, measured)
    for correction, estimate in trials.held.items():
        trials.held[correction] = linear.phi @ estimate
    for correction in event.cutoff_for:
        trials.held[correction] = trials.estimate.copy()


def lose(trials: Trials, where: Mask, cause: Loss) -> None:
    """Count trials as failed from here on. Each is counted once, under its first cause."""
    count = int((where & trials.alive).sum())
    if count:
        trials.losses[cause] = trials.losses.get(cause, 0) + count
        trials.alive &= ~where


def of_survivors(trials: Trials, values: Array, cause: Loss) -> Array:
    """Return rows of values (k, N) with NaN for lost trials.

    A trial whose value is not finite is lost from here on, for this `cause`.
    """
    if trials.alive.all() and math.isfinite(values.sum()):
        return values.copy()
    lose(trials, ~np.isfinite(values.sum(axis=0)), cause)
    return np.where(trials.alive, values, np.nan)


def loss_of(simulated: Trials) -> tuple[float, str] | None:
    """Return the days to go and the cause, if the single run's simulated flight is lost."""
    if not simulated.losses:
        return None
    first, *_ = simulated.losses
    return days_to_go(simulated.integration.time), first.value
