"""FOLLOW: carries the covariances and the trials from the end of one case into the next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.covariance import ERROR, HELD, Covariance
from ..common.inputs import Inputs
from ..common.linear import LinearProblem
from ..common.state_rows import MOTION, PLANET_BIAS, POSITION
from ..common.trials import OwnFilters, Trials
from ..estimation.covariance_analysis import prior_covariance
from ..estimation.estimators import finite_roots
from ..model.definition import Model
from ..model.layout import StateLayout
from ..model.motion import augment, start_variation
from ..model.surroundings import is_new_flyby
from ..numerics.integrator import start_integration
from ..numerics.square_root import beside, compact, triangular, widen
from ..numerics.vectors import Array, Indices, covariance_of
from ..simulation.true_flights import draw_errors
from ..sky.dates import instant
from .handover import Stage

_EARLIER = "EARLIER CASES"  # a line of the error budget


class Transfer(NamedTuple):
    """The map from one case's state to the next case's.

    The new deviation from the nominal is `carried` @ the old one + `fresh` @ the errors that are
    new.
    """

    carried: Array  # (n, n before)
    fresh: Array  # (n, n)
    fresh_to_filter: Array  # (n, n) the same, and also of the old errors that it had ignored
    is_new_flyby: bool

    def filter_root(self, layout: StateLayout, root: Array) -> Array:
        """Return the filter's new square root, from its old one or from a stack of them."""
        kept = self.carried @ root * ~layout.ignored[:, None]
        return triangular(beside(kept, self.fresh_to_filter @ layout.filter_root))


def state_transfer(before: Inputs, old: StateLayout, inputs: Inputs, new: StateLayout) -> Transfer:
    """Return the map from the state of one case to that of the case which follows it."""
    carried = np.zeros((new.size, old.size))
    for number, row in enumerate(new.rows):
        carried[number] = [(row.key, row.size) == (each.key, each.size) for each in old.rows]
    fresh = np.diag(1 - carried.sum(axis=1))
    fresh_to_filter = fresh + np.diag(carried @ old.ignored)

    recentred = np.eye(new.size)
    has_moved = is_new_flyby(before, inputs)
    if has_moved:
        # The spacecraft keeps its true place about the Sun, wherever the planets truly are.
        carried[POSITION, PLANET_BIAS] = np.eye(3)
        recentred[POSITION, PLANET_BIAS] = -np.eye(3)
    return Transfer(recentred @ carried, recentred @ fresh, recentred @ fresh_to_filter, has_moved)


def carried_covariance(inputs: Inputs, model: Model, last: Stage) -> Covariance:
    """Return the covariances at START of a case that follows the `last` one."""
    own = prior_covariance(inputs, model)
    before = last.problem.end
    assert before is not None
    transfer = state_transfer(last.case.inputs, last.model.layout, inputs, model.layout)
    carried = transfer.carried
    root = transfer.filter_root(model.layout, before.root)
    source_names, sources = _joined_error_budget(before, own, transfer.is_new_flyby)
    dropped_root = own.dropped_root
    if dropped_root is not None and before.dropped_root is not None:
        dropped_root = carried @ before.dropped_root
    return Covariance(
        root=root,
        plain=None if own.plain is None else covariance_of(root),
        spread=beside(carried @ before.spread[:HELD], transfer.fresh @ own.spread),
        sources=sources,
        source_names=source_names,
        dropped_root=dropped_root,
        with_commands=carried @ before.with_commands[:HELD],
        commands=before.commands,
        planned=before.planned,
        mean_commands=before.mean_commands,
        offset=None if before.offset is None else carried @ before.offset,
        tails=before.tails,
        delivered=None if transfer.is_new_flyby else before.delivered,
    )


def _joined_error_budget(
    before: Covariance, own: Covariance, is_new_flyby: bool
) -> tuple[list[str], Indices]:
    """Return the lines of a following case's error budget, and the line of each of its errors."""
    in_first_line = np.zeros_like(before.sources)
    if not own.source_names:  # it has no error budget
        return [], np.concatenate([in_first_line, own.sources])
    old_names, old_lines = before.source_names, before.sources
    if is_new_flyby or not old_names:
        old_names, old_lines = [_EARLIER], in_first_line
    names = list(dict.fromkeys([*old_names, *own.source_names]))
    new_lines = np.array([names.index(name) for name in own.source_names])[own.sources]
    return names, np.concatenate([old_lines, new_lines])


def carried_trials(
    stages: Sequence[Stage], state: Array, before: Trials, block: range | None
) -> Trials:
    """Go on with the trials that the stage `before` has left, about a new nominal `state` (6,)."""
    inputs, model = stages[-1].case.inputs, stages[-1].model
    layout, start, last = model.layout, instant(inputs.start), stages[-2]
    transfer = state_transfer(last.case.inputs, last.model.layout, inputs, layout)

    estimate = transfer.carried @ before.estimate
    deviation = transfer.carried @ (before.true - last.problem.linearisations[-1].state[:, None])
    streams = before.streams.copy()
    if transfer.fresh.any():
        known, error = draw_errors(inputs, layout, streams, is_single=block is None)
        estimate = estimate + transfer.fresh @ known
        deviation = deviation + transfer.fresh @ (known + error)

    nominal = augment(state, layout.size)
    own_filters = None
    if inputs.relinearises:
        claimed, true = _last_roots(before, last.problem)
        error_root = widen(transfer.carried @ true, transfer.fresh @ layout.error_root)
        own_filters = OwnFilters(
            state=nominal + estimate,
            root=transfer.filter_root(layout, finite_roots(claimed)),
            error_root=None if layout.filter_is_right else error_root,
            integration=start_variation(start, nominal + estimate),
        )
    return Trials(
        true=nominal + deviation,
        integration=start_integration(start, (nominal + deviation)[MOTION]),
        estimate=estimate,
        own_filters=own_filters,
        initial_deviation=np.where(before.alive, deviation, np.nan),
        streams=streams,
        alive=before.alive.copy(),
        spent=before.spent.copy(),
        delivered=None if transfer.is_new_flyby else before.delivered,
        entered=before.entered,
        losses=dict(before.losses),
    )


def _last_roots(trials: Trials, problem: LinearProblem) -> tuple[Array, Array]:
    """Return square roots (N, n, m) of each trial's covariance: its filter's, and the true one."""
    if own := trials.own_filters:
        return own.root, own.root if own.error_root is None else own.error_root
    end, stack = problem.end, (len(trials.streams), 1, 1)
    assert end is not None
    return np.tile(end.root, stack), np.tile(compact(end.spread[ERROR]), stack)
