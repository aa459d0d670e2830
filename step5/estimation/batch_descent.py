"""Iterates the batch estimator from one starting trajectory, as the fifth remark of §2.4 says."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ..common.data_arc import DataArc, Iteration
from ..model.definition import Model
from ..numerics.square_root import compact
from ..numerics.vectors import Array, Indices, Mask
from .batch_pass import Filtered, least_cost, sweep_back, sweep_forward

MOST_ITERATIONS = 15
_SETTLED = 0.01  # sigmas, by which an iteration may still move an observation or the estimate


@dataclass
class Solution:
    """What the iterations have found for N trials."""

    trajectory: Array  # (1 + events, N, n) at the prior and at each event
    state: Array  # (N, n) the estimate at the last event
    root: Array  # (N, n, n) of its covariance
    error_root: Array  # the same of its true covariance, where that is another
    cost: Array  # (N,) J2 of (2.63); infinite where the iterations have not converged
    # If there is only one flight: the iterations, and what the last one has done at each event.
    iterations: list[Iteration] = field(default_factory=list)
    filtered: list[Filtered] = field(default_factory=list)

    def take_estimates(self, where: Indices, filtered: list[Filtered]) -> None:
        """Keep the estimates that a sweep forward of some of the trials ends with."""
        last = filtered[-1]
        self.state[where], self.root[where] = last.state, compact(last.root)
        if last.error_root is not None:
            self.error_root[where] = compact(last.error_root)
        self.filtered = filtered

    def take_better(self, where: Indices, other: "Solution", is_better: Mask) -> None:
        """Take another solution of some of the trials, for those that it suits better."""
        where = where[is_better]
        self.trajectory[:, where] = other.trajectory[:, is_better]
        self.state[where], self.cost[where] = other.state[is_better], other.cost[is_better]
        self.root[where] = other.root[is_better]
        self.error_root[where] = other.error_root[is_better]
        if is_better.all():
            self.iterations, self.filtered = other.iterations, other.filtered


def descend(model: Model, arc: DataArc, trials: Indices, references: Array) -> Solution:
    """Iterate until each trial's solution is the trajectory that it was linearised about.

    The `references` (k, N, n) start it, at the prior and at the first events.
    """
    _, count, size = references.shape
    found = Solution(
        trajectory=np.empty((1 + len(arc.events), count, size)),
        state=np.empty((count, size)),
        root=np.empty((count, size, size)),
        error_root=np.zeros((count, size, size)),
        cost=np.full(count, np.inf),
    )
    unsettled = np.arange(count)
    for _ in range(MOST_ITERATIONS):
        moves, cost = _iterate(model, arc, trials[unsettled], references, found, unsettled)
        is_settled = moves <= _SETTLED
        found.cost[unsettled[is_settled]] = cost[is_settled]
        unsettled = unsettled[~is_settled & np.isfinite(moves)]
        if not len(unsettled):
            break
        references = found.trajectory[:, unsettled]
    return found


def kept_of(arc: DataArc, sweep: Iterable[Filtered] = ()) -> "deque[Filtered]":
    """Return what is kept of a sweep: all its events for one flight, and else only the last."""
    return deque(sweep, None if arc.is_single else 1)


def _iterate(
    model: Model, arc: DataArc, trials: Indices, references: Array, found: Solution, where: Indices
) -> tuple[Array, Array]:
    """Solve the linear problem about the references, and write that solution into `found`.

    Return the sigmas by which each trial's has moved from its references, and its cost.
    """
    filtered = kept_of(arc)
    stages, linearised_at, weighted_partials, weighted_residuals = [], [], [], []
    sweep = sweep_forward(model, arc, trials, references, withholds=False)
    for event, each in zip(arc.events, sweep, strict=True):
        sigmas = event.linear.sigmas
        filtered.append(each)
        stages.append(each.stage)
        linearised_at.append(each.reference)
        weighted_partials.append(each.partials / sigmas[:, None])
        weighted_residuals += ((event.measured[:, 0] - each.computed[0]) / sigmas).tolist()
    trajectory = sweep_back(arc, trials, stages)
    found.trajectory[:, where] = trajectory
    found.take_estimates(where, [*filtered])
    if arc.is_single and weighted_residuals:
        rms = float(np.sqrt(np.mean(np.square(weighted_residuals))))
        at_prior, at_end = trajectory[[0, -1], 0] - (arc.nominal, arc.events[-1].linear.state)
        found.iterations.append(Iteration(rms, at_prior, at_end))

    changes = trajectory[1:] - linearised_at
    spreads = np.linalg.norm(filtered[-1].root, axis=2)
    moves = (np.abs(changes[-1]) / np.where(spreads, spreads, np.inf)).max(axis=1)
    for partials, change in zip(weighted_partials, changes, strict=True):
        in_data = np.abs(partials @ change[:, :, None])
        moves = np.maximum(moves, in_data.max(axis=(1, 2), initial=0.0))
    return moves, least_cost(stages)
