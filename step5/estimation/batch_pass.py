"""One iteration of the batch estimator: the least-squares solution (2.66) about a trajectory.

The unknowns are the state at the prior and the process noise after it. The square-root filter finds
their solution's last state, one observation at a time, and never forms the normal equations. A
sweep back then gives its earlier states. That sweep works on the coordinates z of x = x̂ + W z,
in which every step is a turn or a shrinking, so it inverts nothing.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..common.data_arc import ArcEvent, DataArc
from ..common.state_rows import MOTION
from ..model.definition import Model
from ..model.motion import Equations, restart_variation, start_variation, transitions, with_prefetch
from ..model.observations import values_and_partials
from ..numerics.integrator import Integration, take_step
from ..numerics.square_root import beside
from ..numerics.vectors import Array, Indices, transpose
from .updates import PotterStep, measurement_update, time_update, update_with_gain


class Stage(NamedTuple):
    """What the sweep back needs of one event. The first axis is the trial."""

    state: Array  # (N, n) the estimate after the observations
    root: Array  # (N, n, m) of that estimate
    steps: list[PotterStep]
    residuals: Array  # (N, p)
    width: int  # of the root that came from the event before
    turn: Array | None  # (N, its former width, width) if that root was first made square


class Filtered(NamedTuple):
    """What the filter has done at one event. The first axis is the trial."""

    previous: Array  # (N, n) the reference of the event before
    flown: Array  # (N, n) that one, flown here
    reference: Array  # (N, n)
    phi: Array
    predicted: Array  # (N, n) the whole state
    predicted_root: Array
    computed: Array  # (N, p) on the reference
    partials: Array  # (N, p, n)
    gain: Array
    state: Array  # (N, n) the whole state, after the observations
    root: Array
    error_root: Array | None
    stage: Stage


def sweep_forward(
    model: Model, arc: DataArc, trials: Indices, references: Array, withholds: bool
) -> Iterator[Filtered]:
    """Filter an arc's data for some of its trials, about their `references` (k, N, n).

    Those are at the prior and at its first events. Beyond them the last one is flown on. A filter
    that `withholds` the gain of considered errors finds no least-squares solution to sweep back.
    """
    state, root = arc.state.T[trials], arc.root[trials]
    error_root = None if arc.error_root is None else arc.error_root[trials]
    previous = references[0]
    integration = start_variation(arc.time, previous.T)
    ends = [arc.time, *(step.time for event in arc.events for step in event.steps)]
    times = with_prefetch(model.forces, ends, middles=True)
    for number, event in enumerate(arc.events, 1):
        linear = event.linear

        # Steps 2 to 5 of §2.4, about the reference.
        flown, phi = _fly(model, integration, previous, event, times)
        reference = references[number] if number < len(references) else flown
        computed, partials = values_and_partials(linear.sightings, reference.T)
        computed, partials = computed.T, np.nan_to_num(partials.transpose(2, 0, 1))

        # Step 6. Noise acts between two events, so their references need not be one trajectory.
        predicted = flown + _times(phi, state - previous)
        root, turn = _narrowed(root)
        width = root.shape[-1]
        predicted_root = time_update(root, phi, model.layout.known_noise(linear.noise_root), beside)

        # Steps 7 and 8.
        residuals = event.measured.T[trials] - computed - _times(partials, predicted - reference)
        steps: list[PotterStep] = []
        consider = linear.consider_matrix if withholds else None
        root, gain = measurement_update(
            predicted_root, partials, linear.sigmas, consider, beside, steps
        )
        state = predicted + _times(gain, residuals)
        if error_root is not None:
            error_root = time_update(error_root, phi, linear.noise_root)
            error_root = update_with_gain(error_root, gain, partials, linear.sigmas)

        stage = Stage(state, root, steps, residuals, width, turn)
        yield Filtered(
            *(previous, flown, reference, phi, predicted, predicted_root, computed, partials),
            *(gain, state, root, error_root, stage),
        )
        previous = reference


def sweep_back(arc: DataArc, trials: Indices, stages: list[Stage]) -> Array:
    """Return the states (1 + events, N, n) of the solution, at the prior and at each event."""
    states = []
    z = np.zeros_like(stages[-1].root[:, 0])
    for stage in reversed(stages):
        states.append(stage.state + _times(stage.root, z))
        z = _before(z, stage)[:, : stage.width]
        if stage.turn is not None:
            z = _times(stage.turn, z)
    states.append(arc.state.T[trials] + _times(arc.root[trials], z))
    return np.array(states[::-1])


def least_cost(stages: list[Stage]) -> Array:
    """Return each trial's J2 of (2.63) at the solution, which the residuals tell as they come."""
    cost: Array = np.zeros(len(stages[0].state))
    for stage in stages:
        for index, step in enumerate(stage.steps):
            cost += (_own_residual(stage, index) ** 2 / step.variance)[:, 0, 0]
    return cost


def _before(z: Array, stage: Stage) -> Array:
    """Turn coordinates (N, m) in the root after an instant's observations into those before."""
    for index, (f, variance, share, _) in reversed([*enumerate(stage.steps)]):
        z = z + (f * (_own_residual(stage, index) - share * (f @ z[:, :, None])) / variance)[:, 0]
    return z


def _own_residual(stage: Stage, index: int) -> Array:
    """Return an observation's residual (N, 1, 1), after the earlier ones of its instant."""
    residuals = stage.residuals[:, :, None]
    return residuals[:, index, None] - stage.steps[index].explained @ residuals


def _fly(
    model: Model, integration: Integration, state: Array, event: ArcEvent, times: Iterator[float]
) -> tuple[Array, Array]:
    """Fly states (N, n) on to an event. Return them there, and their transition matrices."""
    restart_variation(integration, state.T)
    equations = Equations(model.forces, np.ascontiguousarray(state.T))
    for step in event.steps:
        take_step(integration, equations.variation, next(times), step.restart)
        if step.shift is not None:
            integration.y[:, 0] += step.shift
    flown = state.copy()
    flown[:, MOTION] = integration.y[:, 0].T
    phi = transitions(integration)
    if correlated := model.layout.correlated:
        correlated.carry(event.linear.phi, flown.T, phi)
    return flown, phi


def _narrowed(root: Array) -> tuple[Array, Array | None]:
    """Make roots square if they have grown wide. Also return what turns the new z into the old."""
    if root.shape[-1] <= 2 * root.shape[-2]:
        return root, None
    turn, upper = np.linalg.qr(transpose(root))
    return transpose(upper), turn


def _times(matrices: Array, vectors: Array) -> Array:
    """Multiply each trial's matrix (N, j, k) by its vector (N, k)."""
    product: Array = (matrices @ vectors[:, :, None])[:, :, 0]
    return product
