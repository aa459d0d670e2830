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
from ..model.motion import Equations, augment, carry, noise_root, start_variation, transitions
from ..model.observations import sight, values_and_partials
from ..model.route import step_times
from ..numerics.integrator import take_step
from ..numerics.square_root import beside, triangular
from ..numerics.vectors import Array
from ..sky.dates import instant
from ..system.errors import CaseError
from .flyby import given_state


def start_nominal(inputs: Inputs, model: Model, tape: Tape | None = None) -> Nominal:
    """The nominal trajectory at START: as given, or integrated back from periapsis."""
    size, start = model.layout.size, instant(inputs.start)
    state = tape.path[0] if tape else given_state(inputs)
    if state is None:
        times = step_times(model.route, (0.0, start))
        state = carry(model.forces, augment(model.conic.state(0.0), size), times)
    integration = start_variation(start, augment(state, size))
    return Nominal(integration, np.eye(size), np.zeros((6, 0)), [start], [state], tape)


def advance_nominal(model: Model, nominal: Nominal, time: float, restart: bool) -> None:
    """Take one step of (2.4) and (2.15), and gather its process noise."""
    nominal.times.append(time)
    if nominal.tape:
        nominal.path.append(nominal.tape.path[len(nominal.path)])
        return
    integration = nominal.integration
    equations = Equations(model.forces, np.zeros((model.layout.size, 1)))
    take_step(integration, equations.variation, time, restart)
    nominal.path.append(integration.y[:, 0, 0].copy())
    if model.layout.noise_density:
        added = noise_root(model.layout.noise_density, integration.step)
        at_start = np.linalg.solve(integration.y[:, 1:7, 0], added)
        nominal.noise_root = triangular(beside(nominal.noise_root, at_start))


def linearise(
    model: Model, nominal: Nominal, event: Event, passage: Passage | None
) -> Linearisation:
    """Steps 2 to 5 of the sequential algorithm (§2.4). `nominal` then counts from this event."""
    if nominal.tape:
        linear = nominal.tape.linearisations[event.number]
        return linear._replace(sigmas=_sigmas(model, linear.sightings))
    if not np.isfinite(nominal.integration.y).all():
        raise CaseError("the nominal trajectory is no longer finite")
    from_start = transitions(nominal.integration)[0]
    # Φ runs on from START, since setting it back to I would restart the integrator each time.
    phi = np.linalg.solve(nominal.last_phi.T, from_start.T).T
    noise = from_start[:, MOTION] @ nominal.noise_root
    nominal.last_phi, nominal.noise_root = from_start, np.zeros((6, 0))

    state = augment(nominal.path[-1], model.layout.size)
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
        predicted=predicted[regular],
        partials=partials[regular, :, 0],
        passage=passage,
        hidden=model.instruments.count_due(event.observe) - len(possible),
        singular=[each.name for each in compress(possible, ~regular)],
    )


def _sigmas(model: Model, sightings: list[Sighting]) -> Array:
    return np.array([model.sigmas[each.name] for each in sightings])
