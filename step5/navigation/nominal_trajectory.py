"""Integrates the nominal trajectory with its transition matrix, and linearises about it."""

from itertools import compress

import numpy as np

from ..common.inputs import Inputs
from ..common.linear import Linearisation, Passage, Sighting
from ..common.nominal import Nominal
from ..common.schedule import Event
from ..common.state_rows import MOTION
from ..common.tape import Tape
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
from ..model.observations import sight, values_and_partials
from ..numerics.integrator import take_step
from ..numerics.square_root import triangular
from ..numerics.vectors import Array
from ..sky.dates import instant
from ..system.errors import CaseError
from ..trajectory.flyby import nominal_state


def start_nominal(inputs: Inputs, model: Model, tape: Tape | None = None) -> Nominal:
    start = instant(inputs.start)
    state = tape.path[0] if tape else nominal_state(inputs, model, start)
    return nominal_from(model, start, state, tape)


def nominal_from(model: Model, time: float, state: Array, tape: Tape | None = None) -> Nominal:
    integration = start_variation(time, augment(state, model.layout.size))
    return Nominal(integration, [], [time], [state], tape.shifts if tape else {}, tape)


def advance_nominal(model: Model, nominal: Nominal, time: float, restart: bool) -> None:
    """Take one step of (2.4) and (2.15), and gather its process noise."""
    nominal.times.append(time)
    if nominal.tape:
        nominal.path.append(nominal.tape.path[len(nominal.path)])
        return
    integration = nominal.integration
    equations = Equations(model.forces, np.zeros((model.layout.size, 1)))
    take_step(integration, equations.variation, time, restart)
    if model.route.binds:
        nominal.shifts[time] = model.route.state(time)[:, None] - integration.y[:, 0]
        integration.y[:, 0] += nominal.shifts[time]
    nominal.path.append(integration.y[:, 0, 0].copy())
    if model.layout.noise_density:
        added = noise_root(model.layout.noise_density, integration.step)
        nominal.noises.append((integration.y[:, 1:7, 0].copy(), added))


def since_last_event(nominal: Nominal) -> tuple[Array, Array]:
    """Φ (n, n) and the square root (n, 0 or 6) of the process noise. Both then start afresh."""
    if not np.isfinite(nominal.integration.y).all():
        raise CaseError("the nominal trajectory is no longer finite")
    phi, noises = transitions(nominal.integration)[0], nominal.noises
    rebase_variation(nominal.integration, phi)
    noise = np.zeros((len(phi), 6 if noises else 0))
    if len(noises) > 1:
        at_event = np.linalg.solve(*map(np.array, zip(*noises, strict=True)))
        noise[MOTION] = phi[MOTION, MOTION] @ triangular(np.hstack(list(at_event)))
    elif noises:
        noise[MOTION] = noises[0][1]
    noises.clear()
    return phi, noise


def linearise(
    model: Model, nominal: Nominal, event: Event, passage: Passage | None
) -> Linearisation:
    """Steps 2 to 5 of the sequential algorithm (§2.4)."""
    if nominal.tape:
        return nominal.tape.linearisations[event.number]
    return linearise_at(model, event, nominal.path[-1], since_last_event(nominal), passage)


def linearise_at(
    model: Model, event: Event, motion: Array, since: tuple[Array, Array], passage: Passage | None
) -> Linearisation:
    """About a nominal state (6,), with what `since_last_event` gave."""
    (phi, noise), state = since, augment(motion, model.layout.size)
    possible = sight(Scene(model.instruments, event.time, state), event.observe)
    predicted, partials = values_and_partials(possible, state)
    regular = np.isfinite(partials.sum(axis=(1, 2)))
    sightings = list(compress(possible, regular))
    return Linearisation(
        state=state[:, 0],
        phi=phi,
        noise_root=noise,
        sightings=sightings,
        sigmas=_sigmas(model, sightings),
        forgone=model.hosts.forgone(event.time),
        predicted=predicted[regular],
        partials=partials[regular, :, 0],
        passage=passage,
        hidden=model.instruments.count_due(event.observe) - len(possible),
        singular=[each.name for each in compress(possible, ~regular)],
    )


def with_own_sigmas(model: Model, tape: Tape) -> Tape:
    """Return another case's tape with this case's noise and considered errors."""
    linearisations = [
        linear._replace(
            sigmas=_sigmas(model, linear.sightings), forgone=model.hosts.forgone(event.time)
        )
        for event, linear in zip(tape.schedule.events, tape.linearisations, strict=True)
    ]
    return tape._replace(linearisations=linearisations)


def _sigmas(model: Model, sightings: list[Sighting]) -> Array:
    return np.array([model.sigmas[each.name] for each in sightings])
