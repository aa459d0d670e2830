"""FOLLOW: carries the covariances and the trials from the end of one case into the next."""

from typing import NamedTuple

import numpy as np

from ..common.covariance import ERROR, HELD, Covariance
from ..common.inputs import Inputs
from ..common.linear import LinearProblem
from ..common.schedule import Schedule
from ..common.state_rows import MOTION, PLANET_BIAS, POSITION, REPORT_STATE
from ..common.trials import Ending, OwnFilters, Trials
from ..model.definition import Model
from ..model.error_sources import StateLayout
from ..model.motion import augment, start_variation
from ..numerics.integrator import start_integration
from ..numerics.square_root import beside, compact, triangular, widen
from ..numerics.vectors import Array, covariance_of
from ..sky.dates import instant
from .estimators import finite_roots
from .simulation import draw_errors, start_trials

_OF_THE_PLANET = ("PLANET", "GM", "CENTRE", "MOON_POSITION")  # sources that end with their flyby
_EARLIER = "EARLIER CASES"  # a line of the error budget


class Handover(NamedTuple):
    """The new deviation from the nominal is carried @ the old + fresh @ the errors that are new."""

    carried: Array  # (n, n before)
    fresh: Array  # (n, n)
    believed: Array  # (n, n) like `fresh`, but also of old errors that the filter now learns of
    moved: bool  # to a new flyby


class Stage(NamedTuple):
    """One case of a mission, as its trials fly it."""

    inputs: Inputs
    model: Model
    schedule: Schedule
    problem: LinearProblem
    handover: Handover | None
    previous: "Stage | None"


def find_handover(inputs: Inputs, old: StateLayout, new: StateLayout) -> Handover:
    """A source goes on if it keeps its name and its sigma, and does not belong to a planet left."""
    moved = bool(inputs.link and inputs.link.moved)
    carried = np.zeros((new.size, old.size))
    for name, rows in new.rows.items():
        for row in range(rows.start, rows.stop) if not (moved and name in _OF_THE_PLANET) else ():
            if new.labels[row] in old.labels:
                before = old.labels.index(new.labels[row])
                carried[row, before] = (
                    row < REPORT_STATE.stop or new.true_sigmas[row] == old.true_sigmas[before]
                )
    fresh = np.diag(1 - carried.sum(axis=1))
    believed = fresh + np.diag(carried @ old.ignored)
    if moved:  # the spacecraft keeps its true place about the Sun, wherever the planets truly are
        carried[POSITION, PLANET_BIAS] = np.eye(3)
        fresh[POSITION, PLANET_BIAS] = believed[POSITION, PLANET_BIAS] = -np.eye(3)
    return Handover(carried, fresh, believed, moved)


def continue_covariance(
    model: Model, handover: Handover, own: Covariance, before: Covariance
) -> Covariance:
    """The block at the START of a following case, from the one that it would have by itself."""
    layout, carried = model.layout, handover.carried

    # At a new flyby the old lines of the budget are one. Without a budget there are no lines.
    old_names = [_EARLIER] if handover.moved or not before.source_names else before.source_names
    names = list(dict.fromkeys([*old_names, *own.source_names])) if own.source_names else []
    if names:
        old_lines = before.sources * (len(old_names) > 1)
        new_lines = np.array([names.index(each) for each in own.source_names])[own.sources]
    else:
        old_lines, new_lines = 0 * before.sources, own.sources
    root = continue_root(layout, handover, before.root)
    dropped = own.dropped
    return Covariance(
        root=root,
        plain=None if own.plain is None else covariance_of(root),
        spread=beside(carried @ before.spread[:HELD], handover.fresh @ own.spread),
        sources=np.concatenate([old_lines, new_lines]),
        source_names=names,
        dropped=dropped if dropped is None or before.dropped is None else carried @ before.dropped,
        with_commands=carried @ before.with_commands[:HELD],
        commands=before.commands,
        delivered=None if handover.moved else before.delivered,
    )


def continue_root(layout: StateLayout, handover: Handover, root: Array) -> Array:
    """The filter's square root, or a stack of them."""
    kept = handover.carried @ root * ~layout.ignored[:, None]
    return triangular(beside(kept, handover.believed @ layout.filter_root))


def set_up_trials(stage: Stage, state: Array, block: range | None, ending: Ending | None) -> Trials:
    """A block of trials, or else the single run: afresh, or from the ending of the case before."""
    if ending and stage.handover:
        return _continue_trials(
            stage.inputs, stage.model, state, stage.handover, ending, block is None
        )
    return start_trials(stage.inputs, stage.model, state, block)


def ending_of(stage: Stage, trials: Trials) -> Ending:
    end = stage.problem.end
    assert end is not None
    return Ending(
        trials, stage.problem.linearisations[-1].state, end.root, compact(end.spread[ERROR])
    )


def _continue_trials(
    inputs: Inputs, model: Model, state: Array, handover: Handover, end: Ending, is_single: bool
) -> Trials:
    """The trials as a case left them, about the nominal `state` (6,) at the new START."""
    layout, before, start = model.layout, end.trials, instant(inputs.start)
    carried, fresh, streams = handover.carried, handover.fresh, before.streams.copy()
    estimate = carried @ before.estimate
    deviation = carried @ (before.true - end.state[:, None])
    if fresh.any():
        known, error = draw_errors(inputs, layout, streams, is_single)
        estimate, deviation = estimate + fresh @ known, deviation + fresh @ (known + error)
    nominal, own = augment(state, layout.size), None
    if inputs.filter == "EXTENDED":
        stack, old = (len(streams), 1, 1), before.own_filters
        claimed = old.root if old else np.tile(end.root, stack)
        true = (
            (claimed if old.error_root is None else old.error_root)
            if old
            else np.tile(end.error_root, stack)
        )
        own = OwnFilters(
            state=nominal + estimate,
            root=continue_root(layout, handover, finite_roots(claimed)),
            error_root=None
            if layout.filter_is_right
            else widen(carried @ true, fresh @ layout.error_root),
            integration=start_variation(start, nominal + estimate),
        )
    return Trials(
        true=nominal + deviation,
        integration=start_integration(start, (nominal + deviation)[MOTION]),
        estimate=estimate,
        own_filters=own,
        initial_deviation=np.where(before.alive, deviation, np.nan),
        streams=streams,
        alive=before.alive.copy(),
        spent=before.spent.copy(),
        delivered=None if handover.moved else before.delivered,
        losses=dict(before.losses),
    )
