"""FILTER = 'BATCH': keeps the data since the last prior, and fits them by least squares.

The prior is that of START, and then the fit at each burn.
"""

import math
from dataclasses import replace

import numpy as np

from ..common.data_arc import ArcEvent, DataArc, Fit
from ..common.linear import Linearisation
from ..common.schedule import Event
from ..common.state_rows import POSITION
from ..common.trials import Loss, Trials, Working
from ..model.definition import Model
from ..numerics.vectors import Array, Indices, Mask, covariance_of
from ..sky.dates import DAY_DECIMALS, days_to_go
from .batch_descent import Solution, descend, kept_of
from .batch_pass import Filtered, sweep_forward
from .updates import residual_sigmas

_MOST_NUMBERS = 12_000_000  # that the sweep back keeps at once: about 3 n² for an event and trial
_OTHER_STARTS = (1.5, -1.5, 3.0, -3.0)  # sigmas along the prior's longest axis
_HELD_TO = 1e-3  # of that sigma, while a start is brought to agree with the data
_UNLIKELY = 4.0  # sigmas of chi-square
_HOPELESS = 10.0  # times an unlikely cost


def begin_arc(trials: Trials, nominal: Array) -> None:
    """Make each trial's present estimate the prior of the data to come. `nominal` is (n,)."""
    own = trials.own_filters
    assert own is not None
    time, state = trials.integration.time, own.state.copy()
    trials.data_arc = DataArc(time, nominal, state, own.root, own.error_root, state.T[None])


def take_data(
    model: Model, trials: Trials, event: Event, linear: Linearisation, measured: Array
) -> dict[Loss, Mask]:
    """Keep an event's observations (p, N), and fit if that is due. Return the failures by cause."""
    arc, own = trials.data_arc, trials.own_filters
    assert arc is not None and own is not None
    arc.events.append(ArcEvent(event.time, arc.steps, linear, measured))
    arc.steps, arc.fit, arc.workings = [], None, []
    if not (event.fit and trials.alive.any()):
        return {}

    size, count = own.state.shape
    references = np.full((1 + len(arc.events), count, size), np.nan)
    own.root, error_root = np.zeros((2, count, size, size))
    costs = np.zeros(count)
    living = np.flatnonzero(trials.alive)
    together = max(_MOST_NUMBERS // (3 * size**2 * len(arc.events)), 1)
    for some in np.array_split(living, math.ceil(len(living) / together)):
        best = _best_solution(model, arc, some)
        references[:, some], costs[some] = best.trajectory, best.cost
        own.state[:, some], own.root[some] = best.state.T, best.root
        error_root[some] = best.error_root
    own.error_root = None if arc.error_root is None else error_root
    trials.estimate = own.state - linear.state[:, None]

    if arc.is_single:
        arc.workings = _workings(arc, best.filtered)[len(arc.references) - 1 :]
        arc.fit = _summary(arc, event, best) if arc.observations else None
    arc.references = references
    failures = {Loss.FIT: np.isinf(costs)}
    if not arc.is_single:  # a single flight's STATE_ERROR or file may be at fault, and it is told
        failures[Loss.MISFIT] = costs > _HOPELESS * _highest_cost(model, arc)
    return failures


def _best_solution(model: Model, arc: DataArc, trials: Indices) -> Solution:
    """Fit some trials, from the trajectory of the fit before, and from others where that fails.

    Range-rate through a periapsis can hardly tell a flyby from its mirror image, so there a descent
    may end at the wrong one of two minima.
    """
    best = descend(model, arc, trials, arc.references[:, trials])
    for sigmas in _OTHER_STARTS:
        poor = np.flatnonzero(~(best.cost < _highest_cost(model, arc)))
        if not len(poor):
            break
        held = _with_prior_moved(arc, sigmas)
        start = descend(model, held, trials[poor], held.references[:, trials[poor]]).trajectory
        other = descend(model, arc, trials[poor], start)
        best.take_better(poor, other, other.cost < best.cost[poor] - 1)

    # Considered errors were fitted too, since that trajectory is the nearest to the truth.
    if model.layout.considers_something:
        sweep = sweep_forward(model, arc, trials, best.trajectory, withholds=True)
        best.take_estimates(np.arange(len(trials)), [*kept_of(arc, sweep)])
    return best


def _highest_cost(model: Model, arc: DataArc) -> float:
    """Return the cost above which a solution may be at the wrong minimum."""
    has_periapsis = arc.time <= model.conic.periapsis_time <= arc.events[-1].time
    if model.layout.ignores_something or not has_periapsis:
        return math.inf
    return arc.observations + _UNLIKELY * math.sqrt(2 * arc.observations + _UNLIKELY)


def _with_prior_moved(arc: DataArc, sigmas: float) -> DataArc:
    """Return the arc with its prior moved along the position's longest axis, and held there."""
    root = np.nan_to_num(arc.root)
    _, _, axes = np.linalg.svd(root[:, POSITION], full_matrices=False)
    along = root @ axes[:, 0, :, None]
    root = root - (1 - _HELD_TO) * along * axes[:, :1]

    # The sign of a singular vector is the machine's choice.
    along = along[:, :, 0]
    largest = np.abs(along[:, POSITION]).argmax(axis=1)
    along *= np.sign(along[np.arange(len(along)), largest])[:, None]
    state = arc.state.T + sigmas * along
    return replace(arc, state=state.T, root=root, references=state[None])


def _workings(arc: DataArc, filtered: list[Filtered]) -> list[Working]:
    """Return what the one flight's last iteration has done at each event."""
    nominal, state, root = arc.nominal, arc.state[:, 0], arc.root[0]
    workings = []
    for event, each in zip(arc.events, filtered, strict=True):
        linear = event.linear
        workings.append(
            Working(
                previous_estimate=state - nominal,
                phi=each.phi[0],
                predicted_estimate=each.predicted[0] - linear.state,
                observed=event.measured[:, 0],
                computed=each.computed[0],
                partials=each.partials[0],
                sigmas=linear.sigmas,
                residuals=each.stage.residuals[0],
                residual_sigmas=residual_sigmas(
                    each.predicted_root[0], each.partials[0], linear.sigmas
                ),
                gain=each.gain[0],
                estimate=each.state[0] - linear.state,
                roots=(root, each.predicted_root[0], each.root[0]),
                references=(each.previous[0], each.flown[0], each.reference[0]),
                error_root=(each.root if each.error_root is None else each.error_root)[0],
            )
        )
        nominal, state, root = linear.state, each.state[0], each.root[0]
    return workings


def _summary(arc: DataArc, event: Event, best: Solution) -> Fit:
    return Fit(
        days_to_go=event.days_to_go,
        prior_days_to_go=round(days_to_go(arc.time), DAY_DECIMALS),
        observations=arc.observations,
        prior_estimate=arc.state[:, 0] - arc.nominal,
        prior_covariance=covariance_of(arc.root[0]),
        iterations=best.iterations,
        converged=bool(np.isfinite(best.cost[0])),
    )
