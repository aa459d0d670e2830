"""Flies true and estimated states on to their targets, with no linear approximation."""

import numpy as np

from ..common.linear import Linearisation
from ..common.schedule import Event
from ..common.state_rows import MOTION, POSITION, VELOCITY
from ..common.trials import Trials
from ..model.definition import Model
from ..model.motion import Equations, with_prefetch
from ..model.route import step_times
from ..model.targets import arrival
from ..navigation.own_time import is_perturbed, perturbation, to_own_periapsis
from ..numerics.integrator import start_integration, take_step
from ..numerics.sampler import Streams
from ..numerics.vectors import Array, length
from ..sky.constants import DAY
from ..sky.kepler import coast
from .true_flights import add_process_noise

# Shares of the nominal distance from the planet. A flight cannot use the nominal's steps if it is:
_TOO_NEAR = 0.5  # nearer to the planet than this
_TOO_FAR_ALONG = 0.1  # or further than this ahead of the nominal, or behind it
_LAST_APPROACH = 20 * DAY  # in which a conic about the planet will do for a short while


def target_error(
    model: Model, trials: Trials, event: Event, linear: Linearisation, others: Array
) -> Array:
    """Return each trial's true target less that of other states (n, N or 1), in km, km and s."""
    true = fly_to_target(model, linear, event.time, trials.true, trials.streams)
    other = fly_to_target(model, linear, event.time, others)
    return model.targeting.value(arrival, *true) - model.targeting.value(arrival, *other)


def fly_to_target(
    model: Model, linear: Linearisation, time: float, states: Array, streams: Streams | None = None
) -> tuple[Array | float, Array]:
    """Return the time (s) at which the targets of states (n, N) are measured, and the states then.

    True states come with their `streams`, and feel the process noise on the way.
    """
    if linear.passage is None:  # the target is osculating, and is measured here
        return time, states
    periapsis = model.conic.periapsis_time
    is_nominal = streams is None and np.array_equal(states, linear.state[:, None])
    if is_nominal and model.route.resets_nominal:
        return periapsis, linear.passage.state[:, None]

    motions, delays = _fly_to_periapsis(model, linear, time, states, streams)
    ends = np.vstack([motions, states[MOTION.stop :]])
    if is_perturbed(model) and model.targeting.target.at_own_time:
        further_delays, ends = to_own_periapsis(model, periapsis, ends)
        delays += further_delays
    return (periapsis + delays if delays.any() else periapsis), ends


def _fly_to_periapsis(
    model: Model, linear: Linearisation, start: float, states: Array, streams: Streams | None
) -> tuple[Array, Array]:
    """Fly states (n, N) on the nominal's steps. Return their motions (6, N) and delays (N,).

    A flight with a delay (s) ends that long after the nominal time of periapsis.
    """
    route, periapsis, count = model.route, model.conic.periapsis_time, states.shape[1]
    layout, errors = model.layout, states.copy()  # in which a correlated acceleration changes
    feels_noise = layout.has_noise if streams is not None else layout.correlated is not None
    is_noisy = feels_noise and start < periapsis
    may_be_late = start < periapsis and not model.targeting.target.holds_time

    # A mission's nominal flies along in a last column, to show each step's truncation error.
    if route.resets_nominal:
        states = np.column_stack([states, linear.state])
    integration = start_integration(start, states[MOTION])
    equations = Equations(model.forces, states)
    motions, flights = integration.y, integration.y[:, :count]

    conic_ends = np.full((6, count), np.nan)  # of the flights that have left the shared steps
    delays = np.zeros(count)
    has_jumped = False
    times = step_times(route, dict.fromkeys((start, periapsis)), route.target_stride)
    for time in with_prefetch(model.forces, times, middles=is_noisy or route.resets_nominal):
        take_step(integration, equations.motion, time, restart=is_noisy or has_jumped)

        # Take the nominal's truncation error out of every flight, and add its burns: Encke.
        if route.resets_nominal:
            nominal_error = motions[:, -1] - route.state(time)
            motions -= nominal_error[:, None]

        if is_noisy:
            add_process_noise(layout, flights, errors, integration.step, streams)

        # The steps suit the nominal, so deal with the flights that are far from it.
        if may_be_late:
            has_jumped = _keep_abreast(model, equations, time, motions, delays)
        if model.settings.coasts_near_planet:
            _end_on_conics(model, time, motions, conic_ends)
    return np.where(np.isnan(conic_ends), flights, conic_ends), delays


def _keep_abreast(model: Model, equations: Equations, time: float, y: Array, delays: Array) -> bool:
    """Move flights (6, N) that are early or late along their own paths, to beside the nominal.

    They can then share its steps past the planet, and end near their own periapsis. Each move is
    added to the flight's delay, in s. Return whether any was moved.
    """
    if not model.hosts.own.gm or model.conic.periapsis_time - time > _LAST_APPROACH:
        return False
    r, v = np.split(model.route.state(time), 2)
    lags = v @ (r[:, None] - y[POSITION]) / (v @ v)
    # Only by the excess, so that the end is continuous in the start, as Newton's method needs.
    allowed = _TOO_FAR_ALONG * length(r) / length(v)
    moves = lags - np.clip(lags, -allowed, allowed)
    is_apart = np.abs(moves) > 0
    if not is_apart.any():
        return False

    def kick() -> None:
        """Add half of what the other forces do in the move. The Sun's tide is worth kilometres."""
        y[VELOCITY] += perturbation(model, equations, time, y) * moves / 2

    kick()
    y[:, is_apart] = coast(model.targeting.gm, y[:, is_apart], moves[is_apart])
    kick()
    delays += moves[: len(delays)]
    return True


def _end_on_conics(model: Model, time: float, y: Array, conic_ends: Array) -> None:
    """Finish on a conic each flight that has just come too near the planet for the shared steps.

    The last of the states `y` is the nominal. Such a flight is so far from it that a conic will do.
    """
    squares = (y[POSITION] ** 2).sum(axis=0)
    is_near = (squares[:-1] < _TOO_NEAR**2 * squares[-1]) & np.isnan(conic_ends[0])
    if is_near.any() and model.hosts.own.gm:
        duration = model.conic.periapsis_time - time
        conic_ends[:, is_near] = coast(model.targeting.gm, y[:, :-1][:, is_near], duration)
