"""The equations of motion (2.4) and of variation (2.15), as the integrator wants them."""

import math
from collections.abc import Iterable

import numpy as np

from ..common.state_rows import MOTION, POSITION, VELOCITY
from ..numerics.integrator import Integration, start_integration, take_step
from ..numerics.vectors import Array
from .forces import Field, Force


class Equations:
    """The forces on N trajectories whose error sources stand in `state`, shape (n, N)."""

    def __init__(self, forces: tuple[Force, ...], state: Array) -> None:
        self._forces, self._state = forces, state
        self._time = math.nan
        self._fields: list[Field] = []

    def motion(self, time: float, y: Array, slope: Array) -> None:
        """y is position and velocity, shape (6, N)."""
        slope[POSITION] = y[VELOCITY]
        slope[VELOCITY] = self._acceleration(time, y[POSITION])

    def variation(self, time: float, y: Array, slope: Array) -> None:
        """y is the state and then the top six rows of Φ, shape (6, 1 + n, N): (B.3), (B.4)."""
        r, phi = y[POSITION, 0].copy(), y[:, 1:]  # numpy is quicker on whole arrays than on slices
        slope[POSITION] = y[VELOCITY]
        slope[VELOCITY, 0] = self._acceleration(time, r)
        partials = np.zeros((3, *self._state.shape))
        for field in self._fields:
            field.add_partials(r, partials)
        np.einsum("ijt,jkt->ikt", partials[:, POSITION], phi[POSITION], out=slope[VELOCITY, 1:])
        slope[VELOCITY, 7:] += partials[:, 6:]  # the rows of Φ for constants are the identity's

    def _acceleration(self, time: float, r: Array) -> Array:
        if time != self._time:  # the integrator asks twice at each time
            self._time = time
            self._fields = [force.at(time, self._state) for force in self._forces]
        total = self._fields[0].acceleration(r)  # the planet's, in an array of its own
        for field in self._fields[1:]:
            total += field.acceleration(r)
        return total


def start_variation(time: float, state: Array) -> Integration:
    """For `Equations.variation`: augmented states (n, N), each with Φ = I at `time`."""
    size, count = state.shape
    y = np.empty((6, 1 + size, count))
    y[:, 0] = state[MOTION]
    y[:, 1:] = np.eye(6, size)[:, :, None]
    return start_integration(time, y)


def transitions(variation: Integration) -> Array:
    """The whole transition matrix of each trajectory, shape (N, n, n)."""
    top = variation.y[:, 1:].transpose(2, 0, 1)
    phi = np.empty((len(top), top.shape[2], top.shape[2]))
    phi[...] = np.eye(top.shape[2])
    phi[:, MOTION] = top
    return phi


def augment(state: Array, size: int) -> Array:
    """A position and velocity (6,) with no errors, as a column (n, 1)."""
    column = np.zeros((size, 1))
    column[MOTION, 0] = state
    return column


def carry(forces: tuple[Force, ...], state: Array, times: Iterable[float]) -> Array:
    """Integrate a column (n, 1) from the first of `times` through the rest. Returns shape (6,)."""
    first, *others = times
    integration, equations = start_integration(first, state[MOTION]), Equations(forces, state)
    for time in others:
        take_step(integration, equations.motion, time)
    return integration.y[:, 0]


def noise_root(density: float, step: float) -> Array:
    """Square root (6, 6) of what a white acceleration adds to the state in one short step."""
    per_axis = np.array([[step / 2, step / math.sqrt(12)], [1.0, 0.0]])
    return np.kron(per_axis * math.sqrt(density * step), np.eye(3)).astype(float)
