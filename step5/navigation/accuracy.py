"""Turns states and covariances into the measures of chapter 4."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from ..common.covariance import ERROR, Covariance, SourceVariance
from ..common.history import (
    TARGET_UNITS,
    Accuracy,
    Component,
    ObservationCount,
    Report,
    Snapshot,
    TimeHistory,
)
from ..common.inputs import Inputs
from ..common.linear import Linearisation, LinearProblem
from ..common.schedule import Schedule
from ..common.state_rows import MOTION, PLANET_BIAS, POSITION, REPORT_STATE, VELOCITY
from ..model.definition import Model
from ..model.targets import arrival, departure_velocity
from ..numerics.distributions import ellipse
from ..numerics.square_root import triangular, whitener
from ..numerics.vectors import Array, covariance_of, dot
from ..sky.bplane import pole_parallel
from ..sky.constants import DAY, HOUR
from ..system.errors import CaseError
from .passages import periapsis_partials, target_partials

_EVENTS_TOGETHER = 500  # events measured together: more would only take memory
_SINGULAR = 1e-13  # of a row of a triangular root: a diagonal this small is only rounding


def state_components(model: Model) -> list[Component]:
    """Return the rows of the augmented state, as the listing shows them."""
    return [Component(row.label, *row.unit, row.treatment) for row in model.layout.rows]


def count_observations(
    inputs: Inputs, schedule: Schedule, problem: LinearProblem
) -> ObservationCount:
    """Count the observations of the events that have been reached so far."""
    so_far = list(zip(schedule.events, problem.linearisations, strict=False))
    taken = Counter(each.name for _, linear in so_far for each in linear.sightings)
    passes = dict.fromkeys(x.tracked for x, linear in so_far if x.tracked and linear.sightings)
    return ObservationCount(
        taken={name: taken[name] for name in inputs.observe},
        hidden=sum(linear.hidden for _, linear in so_far),
        singular=[(name, event.days_to_go) for event, linear in so_far for name in linear.singular],
        rounding=_rounding([linear for _, linear in so_far]),
        pass_hours=[(each.end - each.start) / HOUR for each in passes],
    )


def _rounding(linears: list[Linearisation]) -> float:
    """Return the most that the state's last bits move an observation, as a share of its noise."""
    partials = np.concatenate([each.partials for each in linears])
    states = np.repeat([each.state for each in linears], [len(x.sigmas) for x in linears], axis=0)
    moves = (np.abs(partials) * np.spacing(np.abs(states))).sum(axis=1)
    return float((moves / np.concatenate([each.sigmas for each in linears])).max(initial=0.0))


def nees(roots: Array, errors: Array) -> Array:
    """Return the normalised estimation error squared, eᵀ P⁻¹ e, of the report's nine states.

    `roots` (K, n, n) are square roots of P. `errors` are (n, N) for trials, which share one root
    or have one each; or (K, n, 1) for one flight's events. The result is (N,) or (K,).
    """
    whitening, _ = whitener(roots[:, REPORT_STATE])
    errors = errors[..., REPORT_STATE, :]
    if errors.ndim == 3:
        return np.asarray(((whitening @ errors) ** 2).sum(axis=(1, 2)))
    if len(roots) == 1:
        whitened = whitening[0] @ errors
    else:
        whitened = np.einsum("tij,jt->it", whitening, errors)
    return dot(whitened, whitened)


def time_history(model: Model, snapshots: list[Snapshot], has_gone_bad: bool) -> TimeHistory:
    """Measure the accuracy at many events. `has_gone_bad` is said of a conventional P."""
    is_misled = has_gone_bad or not model.layout.filter_is_right
    parts = [
        _measure_events(model, snapshots[first : first + _EVENTS_TOGETHER], is_misled)
        for first in range(0, len(snapshots), _EVENTS_TOGETHER)
    ]
    joined: TimeHistory = _each_array(lambda *arrays: np.concatenate(arrays), *parts)
    return joined


def _measure_events(model: Model, snapshots: list[Snapshot], is_misled: bool) -> TimeHistory:
    """Measure some events together. A filter that `is_misled` also gets its true accuracy."""

    def stacked(name: str) -> Array:
        return np.array([getattr(each, name) for each in snapshots])

    targeting, units = model.targeting, TARGET_UNITS[:, None]
    times = stacked("time")
    nominal, true, estimate = stacked("nominal"), stacked("true"), stacked("estimate")
    if passages := [each.passage for each in snapshots if each.passage]:  # MAP = 'PERIAPSIS'
        there = passages[0].state[:, None]
        target = np.tile(targeting.value(arrival, model.conic.periapsis_time, there), len(times))
        m = periapsis_partials(model, arrival, passages[0].state) / units
        to_target = m @ np.array([each.phi for each in passages])
        noises = [m @ each.noise_root for each in passages]
        to_come = known_to_come = np.array([*map(covariance_of, noises)])
        if model.layout.ignores_something:
            known_to_come = np.array([covariance_of(model.layout.known_noise(x)) for x in noises])
        # To fly both states on from every event would be quadratic in the events.
        error = np.einsum("tij,tj->it", to_target, true - estimate)
        estimated = np.einsum("tij,tj->it", to_target, estimate - nominal)
    else:
        target = targeting.value(arrival, times, nominal.T)
        to_target = targeting.partials(arrival, nominal.T) / units
        to_come = known_to_come = np.zeros((3, 3))
        error = targeting.error(times, true.T, estimate.T, units)
        estimated = targeting.error(times, estimate.T, nominal.T, units)
    return TimeHistory(
        days_to_go=stacked("days_to_go"),
        observations=stacked("observations"),
        distance_km=np.linalg.norm(nominal[:, POSITION], axis=1),
        state=nominal[:, MOTION],
        target=(target / units).T,
        target_error=error.T,
        target_estimate=None if model.has_truth else estimated.T,
        nees=nees(stacked("nees_root"), (true - estimate)[:, :, None]),
        accuracy=_accuracy(stacked("root"), to_target, known_to_come),
        actual=_accuracy(stacked("error_root"), to_target, to_come) if is_misled else None,
    )


def navigation_report(
    model: Model, covariance: Covariance, last: Snapshot, has_gone_bad: bool
) -> Report:
    """Make the full report at the last event. Raise CaseError where there is no B-plane."""
    require_target(model, last.days_to_go, last.passage.state if last.passage else last.nominal)
    now = _each_array(lambda array: array[0], time_history(model, [last], has_gone_bad))
    budget = []
    if covariance.source_names:
        to_target, to_come = target_partials(model, arrival, last.nominal, last.passage)
        budget = error_budget(model, covariance, to_target @ covariance.spread[ERROR], to_come)
    return Report(
        track=now,
        covariance=covariance_of(last.root) if covariance.plain is None else covariance.plain,
        actual_covariance=covariance_of(last.error_root) if now.actual else None,
        true_deviation=last.true - last.nominal,
        estimated_deviation=last.estimate - last.nominal,
        budget=budget,
    )


def error_budget(
    model: Model, covariance: Covariance, response: Array, to_come: Array
) -> list[SourceVariance]:
    """Split the variances of B·R and B·T by source. The sources are independent, so they add.

    `response` (3, k) is the target's response to the spread's unit errors, and `to_come` its
    response to the process noise that is still to act.
    """
    squares, later_lines = response[:2] ** 2, model.layout.noise_lines(to_come)
    lines = []
    for index, name in enumerate(covariance.source_names):
        variances = squares[:, covariance.sources == index].sum(axis=1)
        variances += (to_come[:2, [line == name for line in later_lines]] ** 2).sum(axis=1)
        lines.append(SourceVariance(name, *variances))
    return lines


def require_target(model: Model, days_to_go: float, nominal: Array) -> None:
    """Raise CaseError unless a state (n,) has a B-plane."""
    if not np.isfinite(model.targeting.value(departure_velocity, 0.0, nominal)).all():
        when = f"{days_to_go:g} days before encounter"
        raise CaseError(f"the nominal orbit is not a hyperbola {when}, so it has no B-plane there")
    if not np.isfinite(model.targeting.value(arrival, 0.0, nominal)).all():
        raise pole_parallel(model.targeting.pole)


def _accuracy(root: Array, to_target: Array, to_come: Array) -> Accuracy:
    """Measure a covariance at each of several events.

    Each event has a square root (n, n), the target's partials M (3, n), and the covariance that
    process noise has still to add to the target.
    """
    root = triangular(root)  # so that its corner is a root for the report's nine states
    sigmas = np.linalg.norm(root, axis=2)
    target = covariance_of(to_target @ root) + to_come
    diagonal = np.abs(np.diagonal(root, axis1=1, axis2=2))[:, REPORT_STATE]
    diagonal = np.where(diagonal > _SINGULAR * sigmas[:, REPORT_STATE], diagonal, np.nan)
    diagonal[:, VELOCITY] *= DAY  # the report's entropy is in km and km/day
    a, b, psi = ellipse(target)
    return Accuracy(
        position_rms_km=np.linalg.norm(sigmas[:, POSITION], axis=1),  # (4.1)
        velocity_rms_km_day=np.linalg.norm(sigmas[:, VELOCITY], axis=1) * DAY,
        planet_rms_km=np.linalg.norm(sigmas[:, PLANET_BIAS], axis=1),
        entropy_bits=np.log2(diagonal * math.sqrt(2 * math.pi * math.e)).sum(axis=1),  # (4.2)
        ellipse_a_km=a,
        ellipse_b_km=b,
        ellipse_psi_deg=psi,
        bdotr_variance_km2=target[:, 0, 0],
        bdott_variance_km2=target[:, 1, 1],
        time_variance_day2=target[:, 2, 2],
    )


def _each_array(function: Callable[..., Array], *blocks: Any) -> Any:
    """Make one time history or accuracy from several, by a function of their matching arrays."""
    if not isinstance(blocks[0], TimeHistory | Accuracy):
        return None if blocks[0] is None else function(*blocks)
    alike = {name: [getattr(each, name) for each in blocks] for name in vars(blocks[0])}
    return type(blocks[0])(**{name: _each_array(function, *each) for name, each in alike.items()})
