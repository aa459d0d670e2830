"""Targets in the B-plane that MAP chooses: the osculating one, or the one really reached.

The osculating hyperbola knows nothing of a moon's pull or an acceleration that is still to come.
With MAP = 'PERIAPSIS' a state is flown to the nominal time of periapsis, and measured there.
"""

from collections.abc import Sequence

import numpy as np

from ..common.inputs import Inputs
from ..common.linear import Linearisation, Passage
from ..common.schedule import Event, Schedule
from ..common.state_rows import MOTION
from ..common.tape import Tape
from ..common.trials import Trials
from ..model.definition import Model
from ..model.motion import Equations, augment, noise_root, transitions
from ..model.route import step_times
from ..model.targets import Measure
from ..numerics.integrator import start_integration, take_step
from ..numerics.sampler import Streams, draw_normal
from ..numerics.square_root import beside, triangular
from ..numerics.vectors import Array
from .nominal_trajectory import advance_nominal, start_nominal


def find_passages(
    inputs: Inputs, model: Model, schedule: Schedule, tape: Tape | None = None
) -> Sequence[Passage | None]:
    """One for each event. The nominal trajectory is flown ahead of the run for them."""
    if tape:
        return [each.passage for each in tape.linearisations]
    if inputs.map == "OSCULATING":
        return [None] * len(schedule.events)
    nominal, periapsis = start_nominal(inputs, model), model.conic.periapsis_time
    stops = {periapsis, *(event.time for event in schedule.events)}
    phis: dict[float, Array] = {}  # from START to each stop
    noises = {}  # since the stop before, mapped back to START
    for time in step_times(model.route, sorted(stops)):
        if phis:
            advance_nominal(model, nominal, time, restart=False)
        if time in stops:
            phis[time], noises[time] = transitions(nominal.integration)[0], nominal.noise_root
            nominal.noise_root = np.zeros((6, 0))
        if time == periapsis:
            state = augment(nominal.path[-1], model.layout.size)[:, 0]
    found = {}
    to_come: Array = np.zeros((6, 0))
    for time in sorted(stops, reverse=True):
        phi = np.linalg.solve(phis[time].T, phis[periapsis].T).T
        found[time] = Passage(state, phi, phis[periapsis][:, MOTION] @ to_come)
        if time <= periapsis and noises[time].size:
            to_come = triangular(beside(to_come, noises[time]))
    return [found[event.time] for event in schedule.events]


def fly_to_target(
    model: Model, linear: Linearisation, time: float, states: Array, streams: Streams | None = None
) -> tuple[float, Array]:
    """The time (s) at which the targets of states (n, N) are measured, and the states then.

    True states take `streams`, and feel the process noise on the way.
    """
    if linear.passage is None:
        return time, states
    periapsis, density = model.conic.periapsis_time, model.layout.noise_density
    noisy = streams is not None and bool(density) and time < periapsis
    integration, equations = (
        start_integration(time, states[MOTION]),
        Equations(model.forces, states),
    )
    for later in step_times(model.route, dict.fromkeys((time, periapsis)))[1:]:
        take_step(integration, equations.motion, later, restart=noisy)
        if noisy and streams is not None:
            integration.y += noise_root(density, integration.step) @ draw_normal(streams, 6)
    return periapsis, np.vstack([integration.y, states[6:]])


def target_error(
    model: Model, trials: Trials, event: Event, linear: Linearisation, others: Array
) -> Array:
    """B·R, B·T (km) and time (s) of each trial's truth less those of other states (n, N or 1)."""
    time, true = fly_to_target(model, linear, event.time, trials.true, trials.streams)
    return model.targeting.error(time, true, fly_to_target(model, linear, event.time, others)[1])


def target_partials(
    model: Model, measure: Measure, state: Array, passage: Passage | None
) -> tuple[Array, Array]:
    """M (k, n) of (2.117) on the nominal `state`, and the response (k, m) to noise still to act."""
    if passage is None:
        m = model.targeting.partials(measure, state[:, None])[0]
        return m, m[:, :0]
    there = model.targeting.partials(measure, passage.state[:, None])[0]
    return there @ passage.phi, there @ passage.noise_root
