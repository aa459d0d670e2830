"""The linear maps from each event to its target, in the B-plane that MAP chooses.

The osculating hyperbola knows nothing of a moon's pull or an acceleration that is still to come.
With MAP = 'PERIAPSIS' a state is mapped to the nominal time of periapsis, and measured there.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..common.inputs import Inputs
from ..common.linear import Passage
from ..common.schedule import Event, Schedule
from ..common.tape import Tape
from ..encounter.flyby import nominal_state
from ..model.definition import Model
from ..model.layout import StateLayout
from ..model.motion import augment, with_prefetch
from ..model.route import step_times
from ..model.targets import Measure
from ..numerics.square_root import beside, triangular, widen
from ..numerics.vectors import Array
from .nominal_trajectory import (
    advance_nominal,
    linearise_at,
    nominal_from,
    since_last_event,
    start_nominal,
)
from .own_time import by_own_periapsis, is_perturbed

# Φ and the square root of the process noise up to each of some times, from the time before it.
Transitions = dict[float, tuple[Array, Array]]


def find_passages(
    inputs: Inputs, model: Model, schedule: Schedule, tape: Tape | None
) -> Sequence[Passage | None]:
    """Return each event's map to periapsis. Without a tape, the nominal is flown ahead for that."""
    if tape:
        return [each.passage for each in tape.linearisations]
    return _passages(inputs, model, schedule.events, {})


def record_tape(inputs: Inputs, model: Model, schedule: Schedule, prefetches: bool = True) -> Tape:
    """Fly the nominal trajectory on a schedule, apart from any run.

    With `prefetches`, the places of bodies are looked up for many steps together, which may change
    their last bits. Without it, the flight rounds exactly as the driver's own does.
    """
    nominal = start_nominal(inputs, model)
    prefetched = model.forces if prefetches else ()
    times = with_prefetch(prefetched, [step.time for step in schedule.steps], middles=True)
    states = []
    transitions: Transitions = {}
    for step in schedule.steps:
        if step.number > 0:
            advance_nominal(model, nominal, next(times), step.restart)
        if step.event:
            states.append(nominal.path[-1])
            transitions[step.time] = since_last_event(model, nominal)

    known: Transitions = {}
    if model.route.resets_nominal:  # then periapsis is an event, so this flight serves the maps too
        known = {event.time: transitions[event.time] for event in schedule.events[1:]}
    passages = _passages(inputs, model, schedule.events, known)
    linearisations = [
        linearise_at(model, event, state, transitions[event.time], passage)
        for event, state, passage in zip(schedule.events, states, passages, strict=True)
    ]
    return Tape(schedule, nominal.path, nominal.shifts, linearisations)


def _passages(
    inputs: Inputs, model: Model, events: list[Event], known: Transitions
) -> Sequence[Passage | None]:
    """Return each event's map to periapsis, or None for each if the targets are osculating."""
    if inputs.map == "OSCULATING":
        return [None] * len(events)
    periapsis = model.conic.periapsis_time
    stops = sorted({periapsis, *(event.time for event in events)})
    transitions, at_periapsis = _fly_unknown_gaps(inputs, model, stops, known)

    state = augment(at_periapsis, model.layout.size)[:, 0]
    passages = {periapsis: Passage(state, np.eye(len(state)), np.zeros((len(state), 0)))}
    middle = stops.index(periapsis)
    for later, earlier in pairwise(stops[middle::-1]):
        phi, noise = transitions[later]
        onward = passages[later]
        to_come = _joined_noise(model.layout, onward.noise_root, onward.phi @ noise)
        passages[earlier] = Passage(state, onward.phi @ phi, to_come)
    for earlier, later in pairwise(stops[middle:]):  # after periapsis, the map leads back to it
        phi, _ = transitions[later]
        back = passages[earlier].phi @ model.layout.undone(phi)
        passages[later] = passages[earlier]._replace(phi=back)
    return [passages[event.time] for event in events]


def _joined_noise(layout: StateLayout, first: Array, second: Array) -> Array:
    """Return the root of the sum of two process noises, with each kind in its own columns."""
    whites, correlated = zip(layout.noise_parts(first), layout.noise_parts(second), strict=True)
    white = widen(*whites)
    if not layout.correlated:
        return white
    rows = layout.correlated.with_motion
    return beside(white, np.eye(layout.size)[:, rows] @ triangular(beside(*correlated)[rows]))


def _fly_unknown_gaps(
    inputs: Inputs, model: Model, stops: list[float], known: Transitions
) -> tuple[Transitions, Array]:
    """Return the transitions between all the stops, and the nominal state (6,) at periapsis."""
    periapsis, transitions = model.conic.periapsis_time, dict(known)
    gaps = [(first, last) for first, last in pairwise(stops) if last not in known]
    if not gaps:
        return transitions, model.route.state(periapsis)
    start, _ = gaps[0]
    nominal = nominal_from(model, start, nominal_state(inputs, model, start))
    for first, last in gaps:
        for time in step_times(model.route, (first, last))[1:]:
            advance_nominal(model, nominal, time, restart=False)
        transitions[last] = since_last_event(model, nominal)
    return transitions, nominal.path[nominal.times.index(periapsis)]


def transition(model: Model, first: float, last: float) -> Array:
    """Return Φ (n, n) along a mission's nominal trajectory, between two times."""
    nominal = nominal_from(model, first, model.route.state(first))
    for time in step_times(model.route, dict.fromkeys((first, last)))[1:]:
        advance_nominal(model, nominal, time, restart=False)
    return since_last_event(model, nominal)[0]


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

    A flight is measured at its own periapsis if its target or `at_own_time` says so.
    """
    partials: Array = model.targeting.partials(measure, state[:, None])[0]
    if is_perturbed(model) and (at_own_time or model.targeting.target.at_own_time):
        return by_own_periapsis(model, partials, state)
    return partials
