"""Measures a flight that is early or late at its own periapsis or entry, and not at the nominal's.

On a hyperbola the time of a measurement makes no difference. But under J2 or a moon's pull the
osculating hyperbola changes quickly near the planet, and a delay would seem to be a miss.
"""

from collections.abc import Callable

import numpy as np

from ..common.state_rows import MOTION, POSITION, VELOCITY
from ..model.definition import Model
from ..model.forces import pull
from ..model.motion import Equations
from ..model.targets import arrival
from ..numerics.integrator import start_integration, take_step
from ..numerics.vectors import Array, dot, length

_STEP = 0.03  # of r/v: each flight's longest step
_MOST_STEPS = 500  # which reach from a million times the distance of periapsis
_THERE = 1e-6  # s: a flight that is this near in time has arrived


def is_perturbed(model: Model) -> bool:
    """Tell whether J2 or a moon's pull changes the hyperbola near the case's planet."""
    return bool(model.hosts.own.j2 or model.hosts.own.moon_pull)


def by_own_periapsis(model: Model, partials: Array, state: Array) -> Array:
    """Turn partials (k, n) at the nominal time of periapsis into those at each flight's own."""
    delay = model.targeting.partials(arrival, state[:, None])[0, 2]
    return _with_drift(model, partials, model.conic.periapsis_time, state, delay)


def by_own_entry(model: Model, partials: Array, time: float, state: Array) -> Array:
    """Turn partials (k, n) at the nominal time of the entry into those at each flight's own."""
    delay = np.zeros(len(state))
    delay[POSITION] = -state[POSITION] / (state[POSITION] @ state[VELOCITY])
    return _with_drift(model, partials, time, state, delay)


def _with_drift(model: Model, partials: Array, time: float, state: Array, delay: Array) -> Array:
    """Add the rate at which the osculating measure drifts, times the partials (n,) of the delay."""
    equations = Equations(model.forces, state[:, None])
    push = perturbation(model, equations, time, state[MOTION, None])[:, 0]
    drifting: Array = partials + np.outer(partials[:, VELOCITY] @ push, delay)
    return drifting


def perturbation(model: Model, equations: Equations, time: float, states: Array) -> Array:
    """Return the accelerations (3, N) of states (6, N), less that of their hyperbolas."""
    slope = np.empty_like(states)
    equations.motion(time, states, slope)
    others: Array = slope[VELOCITY] - pull(model.targeting.gm, [*states[POSITION]])
    return others


def to_own_periapsis(model: Model, time: float, states: Array) -> tuple[Array, Array]:
    """Fly states (n, N) at `time` on or back to periapsis. Return the seconds and the states."""
    return _fly_each(model, time, states, lambda now: model.targeting.value(arrival, 0.0, now)[2])


def to_own_entry(model: Model, time: float, states: Array, radius: float) -> Array:
    """Fly states (n, N) on or back to where they come down through a radius, if they do."""

    def time_left(now: Array) -> Array:
        distance = length(now[POSITION])
        falling = -dot(now[POSITION], now[VELOCITY]) / distance
        return np.where(falling > 0, (distance - radius) / falling, 0.0)

    return _fly_each(model, time, states, time_left)[1]


def _fly_each(
    model: Model, time: float, states: Array, time_left: Callable[[Array], Array]
) -> tuple[Array, Array]:
    """Fly states until their `time_left` is zero, and return the seconds flown and the states.

    Each flight has steps of its own length, and the Sun and the moons stand still.
    """
    states = states.copy()
    equations = Equations(model.forces, states)
    # The integrator counts steps, and each flight's slope is scaled by its own step's length.
    integration = start_integration(0, states[MOTION])
    flown, steps = np.zeros((2, states.shape[1]))

    def motion(_: float, y: Array, slope: Array) -> None:
        equations.motion(time, y, slope)
        slope *= steps

    for number in range(1, _MOST_STEPS):
        longest = _STEP * length(states[POSITION]) / length(states[VELOCITY])
        steps[:] = np.nan_to_num(np.clip(time_left(states), -longest, longest))
        if np.abs(steps).max() < _THERE:
            break
        take_step(integration, motion, number, restart=True)
        states[MOTION] = integration.y
        flown += steps
    return flown, states
