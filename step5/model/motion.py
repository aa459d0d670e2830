"""The equations of motion (2.4) and of variation (2.15), as the integrator wants them."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from ..common.state_rows import MOTION, POSITION, VELOCITY
from ..numerics.integrator import Integration, start_integration, take_step
from ..numerics.vectors import Array
from .forces import Field, Force, Gradient, Partials, Triple

Lane = int | slice  # one trajectory, or all
_FEW = 8
_SYMMETRIC = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])


class Equations:
    """The forces on N trajectories whose error sources stand in `state`, shape (n, N)."""

    def __init__(self, forces: tuple[Force, ...], state: Array) -> None:
        self._forces, self._time = forces, math.nan
        # A few trajectories are quicker one at a time, as plain numbers; many go together.
        few = state.shape[1] <= _FEW
        self._components: Callable[[Array], Any] = np.ndarray.tolist if few else list
        self._states: list[tuple[Lane, Any]] = (
            [*enumerate(state.T.tolist())] if few else [(slice(None), state)]
        )
        self._fields: list[tuple[Lane, list[Field]]] = []

    def motion(self, time: float, y: Array, slope: Array) -> None:
        """y is position and velocity, shape (6, N)."""
        slope[POSITION] = y[VELOCITY]
        for lane, fields in self._fields_at(time):
            r = self._components(y[:3, lane])
            slope[3, lane], slope[4, lane], slope[5, lane] = _acceleration(fields, r)

    def variation(self, time: float, y: Array, slope: Array) -> None:
        """y is the state and then the top six rows of Φ, shape (6, 1 + n, N): (B.3), (B.4)."""
        slope[POSITION] = y[VELOCITY]
        for lane, fields in self._fields_at(time):
            top, out = y[:3, :, lane], slope[3:, :, lane]
            r, partials = self._components(top[:, 0]), Partials()
            for _, add_partials in fields:
                add_partials(r, partials)
            by_position = _matrix(partials.by_position or [0.0] * 6)
            if top.ndim == 2:
                out[...] = by_position.dot(top)
            else:
                np.einsum("ijt,jkt->ikt", by_position, top, out=out)
            out[0, 0], out[1, 0], out[2, 0] = _acceleration(fields, r)
            # The rows of Φ for constants are the identity's.
            if partials.by_planet:
                out[:, 7:10] += _matrix(partials.by_planet)
            for row, column in partials.by_row:
                for axis in range(3):
                    out[axis, 1 + row] += column[axis]

    def _fields_at(self, time: float) -> list[tuple[Lane, list[Field]]]:
        if time != self._time:  # the integrator asks twice at each time
            self._time, self._fields = time, []
            for lane, state in self._states:
                fields: list[Field] = []
                for force in self._forces:
                    fields += force.at(time, state)
                self._fields.append((lane, fields))
        return self._fields


def _acceleration(fields: list[Field], r: Triple) -> Triple:
    x, y, z = fields[0][0](r)  # the planet's, in arrays of its own
    for acceleration, _ in fields[1:]:
        dx, dy, dz = acceleration(r)
        x += dx
        y += dy
        z += dz
    return x, y, z


def _matrix(gradient: Gradient) -> Array:
    matrix: Array = np.array(gradient).take(_SYMMETRIC, 0)
    return matrix


def start_variation(time: float, state: Array) -> Integration:
    """For `Equations.variation`: augmented states (n, N), each with Φ = I at `time`."""
    size, count = state.shape
    integration = start_integration(time, np.empty((6, 1 + size, count)))
    restart_variation(integration, state)
    return integration


def restart_variation(integration: Integration, state: Array) -> None:
    """The same in place, at the time that it has reached."""
    integration.y[:, 0] = state[MOTION]
    integration.y[:, 1:] = np.eye(6, len(state))[:, :, None]
    integration.stored, integration.has_slope = 0, False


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


@lru_cache(16)
def noise_root(density: float, step: float) -> Array:
    """Square root (6, 6) of what a white acceleration adds to the state in one short step."""
    per_axis = np.array([[step / 2, step / math.sqrt(12)], [1.0, 0.0]])
    return np.kron(per_axis * math.sqrt(density * step), np.eye(3)).astype(float)
