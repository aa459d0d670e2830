"""Integrates the nominal trajectory with its transition matrix, and linearises about it."""

from itertools import compress

import numpy as np

from .common.history import History
from .common.model import Model
from .common.nominal import Epoch, Nominal
from .common.schedule import Event
from .errors import CaseError
from .motion import augment, noise_root, transitions
from .observations import Sightings
from .square_root import beside, triangular
from .vectors import MOTION


def advance(model: Model, nominal: Nominal, time: float, restart: bool) -> None:
    motion = nominal.motion
    step = time - motion.time
    motion.advance(time, restart)
    nominal.path.append(motion.y[:, 0, 0].copy())
    if model.layout.noise_density:
        added = noise_root(model.layout.noise_density, step)
        at_start = np.linalg.solve(motion.y[:, 1:7, 0], added)
        nominal.noise_root = triangular(beside(nominal.noise_root, at_start))


def linearise(model: Model, nominal: Nominal, event: Event, history: History) -> Epoch:
    """Steps 2 to 5 of the sequential algorithm (§2.4). The gain is left for the filter to set."""
    size = model.layout.size
    if not np.isfinite(nominal.motion.y).all():
        raise CaseError("the nominal trajectory is no longer finite")
    from_start = transitions(nominal.motion)[0]
    # Φ runs on from START, since setting it back to I would restart the integrator each time.
    phi = np.linalg.solve(nominal.last_phi.T, from_start.T).T
    noise = from_start[:, MOTION] @ nominal.noise_root
    nominal.last_phi, nominal.noise_root = from_start, np.zeros((6, 0))

    state = augment(nominal.path[-1], size)
    possible = model.instruments.sight(event.observe, event.time, state)
    partials = possible.partials(state)[:, :, 0]
    regular = np.isfinite(partials.sum(axis=1))
    sightings = possible if regular.all() else Sightings(compress(possible.each, regular))
    history.hidden += len(set(event.observe) - set(possible.names))
    history.singular += [(name, event.days_to_go) for name in compress(possible.names, ~regular)]
    for name in sightings.names:
        history.taken[name] += 1
    unset = np.empty((size, 0))
    predicted = sightings.values(state)
    return Epoch(state[:, 0], phi, noise, sightings, predicted, partials[regular], unset, unset)
