"""Integrates the nominal trajectory with its transition matrix, and linearises about it."""

from itertools import compress

import numpy as np

from ..common.inputs import Inputs
from ..common.linear import Linearisation, Passage, Sighting
from ..common.nominal import Nominal
from ..common.schedule import Event
from ..common.state_rows import MOTION
from ..common.tape import Tape
from ..encounter.flyby import nominal_state
from ..model.definition import Model
from ..model.instruments import Scene
from ..model.motion import (
    Equations,
    augment,
    noise_root,
    rebase_variation,
    start_variation,
    transitions,
)
from ..model.observations import possible_sightings, recorded_sighting, values_and_partials
from ..numerics.integrator import take_step
from ..numerics.square_root import beside, triangular
from ..numerics.vectors import Array, is_finite
from ..sky.dates import instant
from ..system.errors import CaseError


def start_nominal(inputs: Inputs, model: Model, tape: Tape | None = None) -> Nominal:
    """Start the nominal trajectory at START. With a `tape` it is read, and not integrated."""
    start = instant(inputs.start)
    state = tape.path[0] if tape else nominal_state(inputs, model, start)
    return nominal_from(model, start, state, tape)


def nominal_from(model: Model, time: float, state: Array, tape: Tape | None = None) -> Nominal:
    """Start the nominal trajectory from a state (6,) at any time."""
    integration = start_variation(time, augment(state, model.layout.size))
    variation = Equations(model.forces, np.zeros((model.layout.size, 1))).variation
    return Nominal(integration, variation, [], [time], [state], tape.shifts if tape else {}, tape)


def advance_nominal(model: Model, nominal: Nominal, time: float, restart: bool) -> None:
    """Take one step of (2.4) and (2.15), and gather its process noise."""
    nominal.times.append(time)
    if nominal.tape:
        nominal.path.append(nominal.tape.path[len(nominal.path)])
        return
    integration = nominal.integration
    take_step(integration, nominal.variation, time, restart)
    if model.route.resets_nominal:
        nominal.shifts[time] = model.route.state(time)[:, None] - integration.y[:, 0]
        integration.y[:, 0] += nominal.shifts[time]
    nominal.path.append(integration.y[:, 0, 0].copy())
    if model.layout.has_noise:
        nominal.noisy_steps.append((integration.y[:, 1:7, 0].copy(), integration.step))


def since_last_event(model: Model, nominal: Nominal) -> tuple[Array, Array]:
    """Return Φ (n, n) and the process noise's root (n, m) since the last event, and reset both."""
    if not is_finite(nominal.integration.y):
        raise CaseError("the nominal trajectory is no longer finite")
    phi = transitions(nominal.integration)[0]
    rebase_variation(nominal.integration, phi)
    noise: Array = np.zeros((len(phi), 0))
    if not nominal.noisy_steps:
        return phi, noise
    step_phis, steps = map(list, zip(*nominal.noisy_steps, strict=True))
    nominal.noisy_steps.clear()
    identity = np.eye(len(phi))
    if density := model.layout.noise_density:
        noise = identity[:, MOTION] @ _white_noise(density, step_phis, steps)
    if correlated := model.layout.correlated:
        in_state = identity[:, correlated.with_motion]
        response, root = correlated.over_steps(step_phis, steps)
        phi[:, correlated.rows], noise = in_state @ response, beside(noise, in_state @ root)
    return phi, noise


def _white_noise(density: float, phis: list[Array], steps: list[float]) -> Array:
    """Return the root (6, 6) of the white noise of several steps, given Φ at the end of each."""
    roots = [noise_root(density, step) for step in steps]
    if len(roots) == 1:
        return roots[0]
    # Take each step's noise back to the last event, and then all of it on to this one.
    at_last_event = np.linalg.solve(np.array(phis), np.array(roots))
    return phis[-1] @ triangular(np.hstack(list(at_last_event)))


def linearise(
    model: Model, nominal: Nominal, event: Event, passage: Passage | None
) -> Linearisation:
    """Linearise the motion and the observations at an event: steps 2 to 5 of §2.4."""
    if nominal.tape:
        return nominal.tape.linearisations[event.number]
    return linearise_at(model, event, nominal.path[-1], since_last_event(model, nominal), passage)


def linearise_at(
    model: Model, event: Event, motion: Array, since: tuple[Array, Array], passage: Passage | None
) -> Linearisation:
    """Linearise about a nominal state (6,). `since` is what `since_last_event` gave."""
    phi, noise = since
    state = augment(motion, model.layout.size)
    station = event.tracked.station if event.tracked else None
    scene = Scene(model.instruments, event.time, state, station=station)
    possible = possible_sightings(scene, event.observe)
    hidden = model.instruments.count_due(event.observe) - len(possible)
    possible += [recorded_sighting(scene, row) for row in event.recorded]
    predicted, partials = values_and_partials(possible, state)
    sightings, singular = possible, []
    if not is_finite(partials):
        is_regular = np.isfinite(partials.sum(axis=(1, 2)))
        sightings = [*compress(possible, is_regular)]
        singular = [each.name for each in compress(possible, ~is_regular)]
        predicted, partials = predicted[is_regular], partials[is_regular]
    return Linearisation(
        state=state[:, 0],
        phi=phi,
        noise_root=noise,
        sightings=sightings,
        sigmas=_sigmas(model, sightings),
        consider_matrix=model.hosts.consider_matrix(event.time),
        predicted=predicted,
        partials=partials[:, :, 0],
        passage=passage,
        hidden=hidden,
        singular=singular,
    )


def with_own_sigmas(model: Model, tape: Tape) -> Tape:
    """Return another case's tape with this case's noise and considered errors."""
    linearisations = [
        linear._replace(
            sigmas=_sigmas(model, linear.sightings),
            consider_matrix=model.hosts.consider_matrix(event.time),
        )
        for event, linear in zip(tape.schedule.events, tape.linearisations, strict=True)
    ]
    return tape._replace(linearisations=linearisations)


def _sigmas(model: Model, sightings: list[Sighting]) -> Array:
    return np.array([x.recorded.sigma if x.recorded else model.sigmas[x.name] for x in sightings])
