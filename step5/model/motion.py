"""The equations of motion (2.4) and of variation (2.15), as the integrator wants them."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from ..common.state_rows import MOTION, POSITION, VELOCITY
from ..numerics.integrator import Integration, present_slope, start_integration, take_step
from ..numerics.vectors import Array
from .forces import Field, Force, Gradient, Partials, acceleration_in

Lane = int | slice  # one trajectory, or all
_FEW = 8
_STRETCH = 200  # steps that the forces are told of together
_NO_ERRORS = np.zeros((6, 1))
_SYMMETRIC = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])


class Equations:
    """The forces on N trajectories whose error sources stand in `state`, shape (n, N)."""

    def __init__(self, forces: tuple[Force, ...], state: Array = _NO_ERRORS) -> None:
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
        for lane, fields in self._fields if time == self._time else self._fields_at(time):
            r = self._components(y[:3, lane])
            slope[3, lane], slope[4, lane], slope[5, lane] = acceleration_in(fields, r)

    def variation(self, time: float, y: Array, slope: Array) -> None:
        """y is the state and then the top six rows of Φ, shape (6, 1 + n, N): (B.3), (B.4)."""
        slope[POSITION] = y[VELOCITY]
        for lane, fields in self._fields if time == self._time else self._fields_at(time):
            top, out = y[:3, :, lane], slope[3:, :, lane]
            r, partials = self._components(top[:, 0]), Partials()
            for _, add_partials in fields:
                add_partials(r, partials)
            by_position = partials.by_position or [0.0] * 6
            if top.ndim == 2:
                out[...] = _matrix(by_position).dot(top)
            else:
                np.einsum("ijt,jkt->ikt", _matrix(by_position), top, out=out)
            out[0, 0], out[1, 0], out[2, 0] = acceleration_in(fields, r)
            # The rows of Φ for constants are the identity's.
            for row, by_place in partials.by_place:
                columns = out[:, 1 + row : 4 + row]
                columns += _matrix(by_place)
            for row, column in partials.by_row:
                for axis in range(3):
                    out[axis, 1 + row] += column[axis]

    def _fields_at(self, time: float) -> list[tuple[Lane, list[Field]]]:
        """They are kept, since the integrator asks twice at each time."""
        self._time, self._fields = time, []
        for lane, state in self._states:
            fields: list[Field] = []
            for force in self._forces:
                fields += force.at(time, state)
            self._fields.append((lane, fields))
        return self._fields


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


def rebase_variation(integration: Integration, phi: Array) -> None:
    """Count the Φ of one trajectory from now on. The slopes go with it, which spares a restart."""
    columns = integration.table.reshape(5, 6, -1)[:, :, 1:]
    columns[:4] = columns[:4] @ np.linalg.inv(phi)
    columns[4] = np.eye(6, len(phi))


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


def announced(forces: tuple[Force, ...], times: list[float], middles: bool) -> Iterator[float]:
    """The times of a flight after its first. The forces are told of each stretch in advance.

    `middles` are for a flight with many Runge-Kutta steps.
    """
    for first in range(0, len(times) - 1, _STRETCH):
        stretch = times[first : first + _STRETCH + 1]
        halfway = [a + (b - a) / 2 for a, b in pairwise(stretch)] if middles else []
        for force in forces:
            force.expect(stretch + halfway)
        yield from stretch[1:]


def make_ready(forces: tuple[Force, ...], times: list[float]) -> None:
    """Get the forces ready for steps at these times and no others, whatever they have flown.

    Places that are looked up together round otherwise than those that are looked up one by one.
    """
    for force in forces:
        force.forget()
    for _ in announced(forces, times, middles=True):
        pass


def fly(forces: tuple[Force, ...], state: Array, times: list[float]) -> Array:
    """From a state (6,) at the first of `times`, under forces with no errors: the node at each."""
    integration, equations = start_integration(times[0], state[:, None]), Equations(forces)
    nodes = np.empty((len(times), 2, 6))
    nodes[0] = node_of(integration, equations)
    for number, time in enumerate(announced(forces, times, middles=False), 1):
        take_step(integration, equations.motion, time)
        nodes[number, 0] = integration.y[:, 0]
        nodes[number, 1] = present_slope(integration, equations.motion)[:, 0]
    return nodes


def node_of(integration: Integration, equations: Equations) -> Array:
    """The state of one trajectory and its rate, (2, 6)."""
    return np.array([integration.y, present_slope(integration, equations.motion)])[:, :, 0]


@lru_cache(16)
def noise_root(density: float, step: float) -> Array:
    """Square root (6, 6) of what a white acceleration adds to the state in one short step."""
    per_axis = np.array([[step / 2, step / math.sqrt(12)], [1.0, 0.0]])
    return np.kron(per_axis * math.sqrt(density * step), np.eye(3)).astype(float)
