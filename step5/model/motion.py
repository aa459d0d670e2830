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
from .forces import ByError, Field, Force, acceleration_in, expansion_in

Columns = int | slice  # of the trajectories: one, or all
_FEW = 8  # trajectories: so few are quicker one at a time, as plain numbers, than as arrays
_PREFETCHED = 200  # steps whose forces are looked up together
_NO_ERRORS = np.zeros((6, 1))


class Equations:
    """The forces on N trajectories whose error sources stand in `state`, shape (n, N)."""

    def __init__(self, forces: tuple[Force, ...], state: Array = _NO_ERRORS) -> None:
        self._forces = forces
        self._components: Callable[[Array], Any]  # parts a vector into the forces' numbers
        self._states: list[tuple[Columns, Any]]
        if state.shape[1] <= _FEW:
            self._components, self._states = np.ndarray.tolist, [*enumerate(state.T.tolist())]
        else:
            self._components, self._states = list, [(slice(None), state)]
        # The integrator asks twice at each time, so the latest fields are kept.
        self._time = math.nan
        self._fields: list[tuple[Columns, list[Field]]] = []

    def motion(self, time: float, y: Array, slope: Array) -> None:
        """Write into `slope` the rates of positions and velocities y, (6, N): (2.4)."""
        if time != self._time:
            self._find_fields(time)
        slope[POSITION] = y[VELOCITY]
        for columns, fields in self._fields:
            r = self._components(y[POSITION, columns])
            slope[3, columns], slope[4, columns], slope[5, columns] = acceleration_in(fields, r)

    def variation(self, time: float, y: Array, slope: Array) -> None:
        """Write into `slope` the rates of states with their transition matrices: (B.3), (B.4).

        y has shape (6, 1 + n, N): each state, and then the top six rows of its Φ.
        """
        if time != self._time:
            self._find_fields(time)
        slope[POSITION] = y[VELOCITY]
        for columns, fields in self._fields:
            positions, rates = y[POSITION, :, columns], slope[VELOCITY, :, columns]
            by_error: ByError = []
            r = self._components(positions[:, 0])
            ax, ay, az, xx, xy, xz, yy, yz, zz = expansion_in(fields, r, by_error)
            gradient = np.array([xx, xy, xz, xy, yy, yz, xz, yz, zz])
            cells: Any = rates
            if positions.ndim == 2:
                rates[...] = gradient.reshape(3, 3).dot(positions)
                cells = rates.data  # the same memory, whose cells are quick plain numbers
            else:
                np.einsum("ijt,jkt->ikt", gradient.reshape(3, 3, -1), positions, out=rates)
            cells[0, 0], cells[1, 0], cells[2, 0] = ax, ay, az
            # An error source is a constant here, so its own rows of Φ are the identity's.
            for row, (along_x, along_y, along_z) in by_error:
                cells[0, 1 + row] += along_x
                cells[1, 1 + row] += along_y
                cells[2, 1 + row] += along_z

    def _find_fields(self, time: float) -> None:
        self._time, self._fields = time, []
        for columns, state in self._states:
            fields: list[Field] = []
            for force in self._forces:
                fields += force.at(time, state)
            self._fields.append((columns, fields))


def start_variation(time: float, state: Array) -> Integration:
    """Start to integrate augmented states (n, N), each with Φ = I at `time`."""
    size, count = state.shape
    integration = start_integration(time, np.empty((6, 1 + size, count)))
    restart_variation(integration, state)
    return integration


def restart_variation(integration: Integration, state: Array) -> None:
    """Give an integration new states (n, N) and Φ = I, at the time that it has reached."""
    integration.y[:, 0] = state[MOTION]
    integration.y[:, 1:] = _identity(len(state))[MOTION, :, None]
    integration.stored, integration.has_slope = 0, False


def rebase_variation(integration: Integration, phi: Array) -> None:
    """Make one trajectory's Φ count from now on, where it has reached `phi`.

    The stored slopes are changed to match, which spares the integrator a restart.
    """
    columns = integration.table.reshape(5, 6, -1)[:, :, 1:]  # Φ's four slopes, and then Φ
    columns[:4] = columns[:4] @ np.linalg.inv(phi)
    columns[4] = _identity(len(phi))[MOTION]


def transitions(variation: Integration) -> Array:
    """Return the whole transition matrix of each trajectory, (N, n, n)."""
    top = variation.y[:, 1:].transpose(2, 0, 1)
    phi = np.empty((len(top), top.shape[2], top.shape[2]))
    phi[...] = _identity(top.shape[2])
    phi[:, MOTION] = top
    return phi


@lru_cache(4)
def _identity(size: int) -> Array:
    return np.eye(size)


def augment(state: Array, size: int) -> Array:
    """Return a position and velocity (6,) as an augmented state (n, 1) with no errors."""
    column = np.zeros((size, 1))
    column[MOTION, 0] = state
    return column


def with_prefetch(forces: tuple[Force, ...], times: list[float], middles: bool) -> Iterator[float]:
    """Yield the times of a flight after its first, and prefetch the forces ahead of them.

    `middles` also prefetches the middle of each step, which a Runge-Kutta step needs.
    """
    for first in range(0, len(times) - 1, _PREFETCHED):
        stretch = times[first : first + _PREFETCHED + 1]
        halfway = [a + (b - a) / 2 for a, b in pairwise(stretch)] if middles else []
        for force in forces:
            force.prefetch(stretch + halfway)
        yield from stretch[1:]


def prefetch_steps(forces: tuple[Force, ...], times: list[float]) -> None:
    """Prefetch the forces for steps at these times and no others, whatever they have flown.

    Places that are looked up together round otherwise than those that are looked up one by one.
    """
    for force in forces:
        force.clear_cache()
    for _ in with_prefetch(forces, times, middles=True):
        pass


def fly(forces: tuple[Force, ...], state: Array, times: list[float]) -> Array:
    """Fly a state (6,) through `times` with no errors, and return the node (2, 6) at each."""
    integration, equations = start_integration(times[0], state[:, None]), Equations(forces)
    nodes = np.empty((len(times), 2, 6))
    nodes[0] = node_of(integration, equations)
    for number, time in enumerate(with_prefetch(forces, times, middles=False), 1):
        take_step(integration, equations.motion, time)
        nodes[number, 0] = integration.y[:, 0]
        nodes[number, 1] = present_slope(integration, equations.motion)[:, 0]
    return nodes


def fly_to_end(forces: tuple[Force, ...], state: Array, times: list[float]) -> Array:
    """Fly as `fly` does, and return the last state (6,) alone."""
    integration, equations = start_integration(times[0], state[:, None]), Equations(forces)
    for time in with_prefetch(forces, times, middles=False):
        take_step(integration, equations.motion, time)
    return integration.y[:, 0]


def node_of(integration: Integration, equations: Equations) -> Array:
    """Return one trajectory's node (2, 6): its state, and the rate of that."""
    return np.array([integration.y, present_slope(integration, equations.motion)])[:, :, 0]


@lru_cache(16)
def noise_root(density: float, step: float) -> Array:
    """Return the square root (6, 6) of what a white acceleration adds in one short step."""
    per_axis = np.array([[step / 2, step / math.sqrt(12)], [1.0, 0.0]])
    return np.kron(per_axis * math.sqrt(density * step), np.eye(3)).astype(float)
