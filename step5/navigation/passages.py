"""Targets in the B-plane that MAP chooses: the osculating one, or the one really reached.

The osculating hyperbola knows nothing of a moon's pull or an acceleration that is still to come.
With MAP = 'PERIAPSIS' a state is flown to the nominal time of periapsis, and measured there.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from ..common.inputs import Inputs
from ..common.linear import Linearisation, Passage
from ..common.schedule import Event, Schedule
from ..common.state_rows import MOTION, POSITION, VELOCITY
from ..common.tape import Tape
from ..common.trials import Trials
from ..model.definition import Model
from ..model.motion import Equations, announced, augment, noise_root
from ..model.route import step_times
from ..model.targets import Measure, arrival
from ..numerics.integrator import start_integration, take_step
from ..numerics.sampler import Streams, draw_normal
from ..numerics.square_root import widen
from ..numerics.vectors import Array, length
from ..sky.constants import DAY
from ..sky.kepler import coast
from ..trajectory.flyby import nominal_state
from .nominal_trajectory import (
    advance_nominal,
    linearise_at,
    nominal_from,
    since_last_event,
    start_nominal,
)
from .own_time import by_own_periapsis, is_perturbed, perturbation, to_own_periapsis

_TOO_NEAR = 0.5  # of the nominal distance from the planet
_APART = 0.1  # of that distance, along the path
_LAST_APPROACH = 20 * DAY  # in which a conic about the planet will do for a short while


def find_passages(
    inputs: Inputs, model: Model, schedule: Schedule, tape: Tape | None
) -> Sequence[Passage | None]:
    """One for each event. The nominal trajectory is flown ahead of the run for them."""
    if tape:
        return [each.passage for each in tape.linearisations]
    return _passages(inputs, model, schedule.events, {})


def record_tape(inputs: Inputs, model: Model, schedule: Schedule) -> Tape:
    """Fly the nominal trajectory on a schedule, apart from any run."""
    nominal, states, since = start_nominal(inputs, model), [], {}
    times = announced(model.forces, [step.time for step in schedule.steps], middles=True)
    for step in schedule.steps:
        if step.number > 0:
            advance_nominal(model, nominal, next(times), step.restart)
        if step.event:
            states.append(nominal.path[-1])
            since[step.time] = since_last_event(nominal)
    # On a route that binds, periapsis is an event, so that this flight serves for the passages.
    known = dict([*since.items()][1:]) if model.route.binds else {}
    passages = _passages(inputs, model, schedule.events, known)
    linears = [
        *map(partial(linearise_at, model), schedule.events, states, since.values(), passages)
    ]
    return Tape(schedule, nominal.path, nominal.shifts, linears)


def _passages(
    inputs: Inputs, model: Model, events: list[Event], since: dict[float, tuple[Array, Array]]
) -> Sequence[Passage | None]:
    """`since` has Φ and the noise from the event before, where they are known already."""
    if inputs.map == "OSCULATING":
        return [None] * len(events)
    periapsis, nominal = model.conic.periapsis_time, None
    stops = sorted({periapsis, *(event.time for event in events)})
    for before, stop in (gap for gap in pairwise(stops) if gap[1] not in since):
        nominal = nominal or nominal_from(model, before, nominal_state(inputs, model, before))
        for time in step_times(model.route, (before, stop))[1:]:
            advance_nominal(model, nominal, time, restart=False)
        since[stop] = since_last_event(nominal)

    there = (
        nominal.path[nominal.times.index(periapsis)] if nominal else model.route.state(periapsis)
    )
    state = augment(there, model.layout.size)[:, 0]
    found = {periapsis: Passage(state, np.eye(len(state)), np.zeros((len(state), 0)))}
    middle = stops.index(periapsis)
    for later, earlier in pairwise(stops[middle::-1]):
        (phi, noise), (_, onward, to_come) = since[later], found[later]
        found[earlier] = Passage(state, onward @ phi, widen(to_come, onward @ noise))
    for earlier, later in pairwise(stops[middle:]):
        back = found[earlier].phi @ np.linalg.inv(since[later][0])
        found[later] = found[earlier]._replace(phi=back)
    return [found[event.time] for event in events]


def transition(model: Model, first: float, last: float) -> Array:
    """Return Φ (n, n) along a mission's nominal trajectory, between two times."""
    nominal = nominal_from(model, first, model.route.state(first))
    for time in step_times(model.route, dict.fromkeys((first, last)))[1:]:
        advance_nominal(model, nominal, time, restart=False)
    return since_last_event(nominal)[0]


def fly_to_target(
    model: Model, linear: Linearisation, time: float, states: Array, streams: Streams | None = None
) -> tuple[Array | float, Array]:
    """The time (s) at which the targets of states (n, N) are measured, and the states then.

    True states take `streams`, and feel the process noise on the way.
    """
    if linear.passage is None:
        return time, states
    route, periapsis, density = model.route, model.conic.periapsis_time, model.layout.noise_density
    if route.binds and streams is None and np.array_equal(states, linear.state[:, None]):
        return periapsis, linear.passage.state[:, None]
    noisy, count = streams is not None and bool(density) and time < periapsis, states.shape[1]
    flown = np.column_stack([states, linear.state]) if route.binds else states
    integration, equations = start_integration(time, flown[MOTION]), Equations(model.forces, flown)
    y, early, delays = integration.y, np.full((6, count), np.nan), np.zeros(count)
    is_free, has_jumped = not model.targeting.target.holds_time, False
    times = step_times(route, dict.fromkeys((time, periapsis)), route.target_stride)
    for later in announced(model.forces, times, middles=noisy or route.binds):
        take_step(integration, equations.motion, later, restart=noisy or has_jumped)
        if route.binds:
            y += (route.state(later) - y[:, -1])[:, None]
        if noisy and streams is not None:
            y[:, :count] += noise_root(density, integration.step) @ draw_normal(streams, 6)
        if is_free and time < periapsis:
            has_jumped = _keep_abreast(model, equations, later, y, delays)
        if model.settings.coasts_near_planet:
            _coast_from_here(model, later, y, early)
    ends = np.vstack([np.where(np.isnan(early), y[:, :count], early), states[6:]])
    if is_free and is_perturbed(model):
        more, ends = to_own_periapsis(model, periapsis, ends)
        delays += more
    return periapsis + delays if delays.any() else periapsis, ends


def _keep_abreast(model: Model, equations: Equations, time: float, y: Array, delays: Array) -> bool:
    """Move flights (6, N) that are early or late along their own paths, to beside the nominal.

    They can then share its steps past the planet, and end near their own periapsis. Each move is
    added to the flight's delay, in s. Tells whether any was moved.
    """
    if not model.hosts.own.gm or model.conic.periapsis_time - time > _LAST_APPROACH:
        return False
    r, v = np.split(model.route.state(time), 2)
    lags = v @ (r[:, None] - y[POSITION]) / (v @ v)
    # Only by the excess, so that the end is continuous in the start, as Newton's method needs.
    allowed = _APART * length(r) / length(v)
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


def _coast_from_here(model: Model, time: float, y: Array, early: Array) -> None:
    """Puts into `early` the end of each flight that first comes too near for the shared steps.

    The last of the states `y` is the nominal. Such a flight is so far from it that a conic will do.
    """
    squares = (y[:3] ** 2).sum(axis=0)
    near = (squares[:-1] < _TOO_NEAR**2 * squares[-1]) & np.isnan(early[0])
    if near.any() and model.hosts.own.gm:
        duration = model.conic.periapsis_time - time
        early[:, near] = coast(model.targeting.gm, y[:, :-1][:, near], duration)


def target_error(
    model: Model, trials: Trials, event: Event, linear: Linearisation, others: Array
) -> Array:
    """B·R, B·T (km) and time (s) of each trial's truth less those of other states (n, N or 1)."""
    true = fly_to_target(model, linear, event.time, trials.true, trials.streams)
    other = fly_to_target(model, linear, event.time, others)
    return model.targeting.value(arrival, *true) - model.targeting.value(arrival, *other)


def target_partials(
    model: Model, measure: Measure, state: Array, passage: Passage | None, at_own_time: bool = False
) -> tuple[Array, Array]:
    """Return M (k, n) of (2.117) on the nominal `state`, and the response (k, m) to later noise."""
    if passage is None:
        m = model.targeting.partials(measure, state[:, None])[0]
        return m, m[:, :0]
    there = periapsis_partials(model, measure, passage.state, at_own_time)
    return there @ passage.phi, there @ passage.noise_root


def periapsis_partials(
    model: Model, measure: Measure, state: Array, at_own_time: bool = False
) -> Array:
    """Return the partials (k, n) of a measure by the state at the nominal periapsis.

    A flight is measured at its own periapsis if its time is free, or `at_own_time` says so.
    """
    partials: Array = model.targeting.partials(measure, state[:, None])[0]
    if is_perturbed(model) and (at_own_time or not model.targeting.target.holds_time):
        return by_own_periapsis(model, partials, state)
    return partials
