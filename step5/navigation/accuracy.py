"""Turns states and covariances into the measures of chapter 4."""

import math
from collections import Counter
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..common.covariance import ERROR, Covariance
from ..common.history import (
    TARGET_UNITS,
    Accuracy,
    BudgetLine,
    Component,
    ObservationCount,
    Report,
    Snapshot,
    TimeHistory,
)
from ..common.inputs import Inputs
from ..common.linear import Linearisation, LinearProblem, Update
from ..common.schedule import Event, Schedule
from ..common.state_rows import MOTION, PLANET_BIAS, POSITION, REPORT_STATE, VELOCITY
from ..common.trials import Trials
from ..model.definition import Model
from ..model.targets import arrival, departure_velocity
from ..numerics.distributions import ellipse
from ..numerics.square_root import compact, root_of, triangular, whitener
from ..numerics.vectors import Array, covariance_of, dot
from ..sky.bplane import POLE_PARALLEL
from ..sky.constants import DAY
from ..system.errors import CaseError
from .estimators import expected_error_roots

_SINGULAR = 1e-13  # of a row of a triangular root: a diagonal this small is only rounding


def state_components(model: Model) -> list[Component]:
    """The rows of the augmented state, as the listing shows them."""
    layout = model.layout
    treatments = np.select(
        [layout.ignored, layout.considered], ["IGNORED", "CONSIDERED"], "ESTIMATED"
    )
    rows = zip(layout.labels, layout.units, treatments, strict=True)
    return [Component(label, *unit, str(treatment)) for label, unit, treatment in rows]


def take_snapshot(
    covariance: Covariance,
    mission: Trials,
    event: Event,
    linear: Linearisation,
    update: Update,
    earlier: list[Snapshot],
) -> Snapshot:
    """Raises CaseError if the estimate or its covariance is not finite."""
    root = covariance.root
    if covariance.plain is not None:
        root = (covariance.plain + covariance.plain.T) / 2
    estimate = linear.state + mission.estimate[:, 0]
    if not np.isfinite(root.sum() + update.error_root.sum() + estimate.sum()):
        raise CaseError("the estimate or its covariance is no longer finite")
    return Snapshot(
        days_to_go=event.days_to_go,
        time=event.time,
        observations=len(linear.sightings) + (earlier[-1].observations if earlier else 0),
        nominal=linear.state,
        true=mission.true[:, 0].copy(),
        estimate=estimate,
        root=compact(root if covariance.plain is None else root_of(root)),
        error_root=update.error_root,
        nees_root=expected_error_roots(mission, update)[0],
    )


def count_observations(
    inputs: Inputs, schedule: Schedule, problem: LinearProblem
) -> ObservationCount:
    """Of the events so far."""
    so_far = list(zip(schedule.events, problem.linearisations, strict=False))
    taken = Counter(each.name for _, linear in so_far for each in linear.sightings)
    return ObservationCount(
        taken={name: taken[name] for name in inputs.observe},
        hidden=sum(linear.hidden for _, linear in so_far),
        singular=[(name, event.days_to_go) for event, linear in so_far for name in linear.singular],
    )


def nees(roots: Array, errors: Array) -> Array:
    """The normalised estimation error squared, eᵀ P⁻¹ e, of the report's nine states.

    `roots` (K, n, n) are square roots of P. `errors` are (n, N) for trials, which share one root
    or have one each; or (K, n, 1) for one mission's events. Returns (N,) or (K,).
    """
    matrices, errors = whitener(roots[:, REPORT_STATE])[0], errors[..., REPORT_STATE, :]
    if errors.ndim == 3:
        return np.asarray(((matrices @ errors) ** 2).sum(axis=(1, 2)))
    white = matrices[0] @ errors if len(roots) == 1 else np.einsum("tij,jt->it", matrices, errors)
    return dot(white, white)


def time_history(model: Model, snapshots: list[Snapshot], gone_bad: bool) -> TimeHistory:
    """The measures at many events in one sweep. `gone_bad` is said of a conventional P."""

    def stacked(name: str) -> Array:
        return np.array([getattr(each, name) for each in snapshots])

    targeting, times = model.targeting, stacked("time")
    nominal, true, estimate = stacked("nominal"), stacked("true"), stacked("estimate")

    to_target = targeting.partials(arrival, nominal.T) / TARGET_UNITS[:, None]
    misled = not model.layout.filter_is_right or gone_bad
    return TimeHistory(
        days_to_go=stacked("days_to_go"),
        observations=stacked("observations"),
        distance_km=np.linalg.norm(nominal[:, POSITION], axis=1),
        state=nominal[:, MOTION],
        target=targeting.value(arrival, times, nominal.T).T / TARGET_UNITS,
        target_error=targeting.error(times, true.T, estimate.T, TARGET_UNITS[:, None]).T,
        nees=nees(stacked("nees_root"), (true - estimate)[:, :, None]),
        accuracy=_accuracy(stacked("root"), to_target),
        actual=_accuracy(stacked("error_root"), to_target) if misled else None,
    )


def navigation_report(
    model: Model, covariance: Covariance, last: Snapshot, gone_bad: bool
) -> Report:
    """The full report at the last event. Raises CaseError where there is no B-plane."""
    require_target(model, last.days_to_go, last.nominal)
    now = _first(time_history(model, [last], gone_bad))
    to_target = model.targeting.partials(arrival, last.nominal[:, None])[0]
    return Report(
        track=now,
        covariance=covariance_of(last.root) if covariance.plain is None else covariance.plain,
        actual_covariance=covariance_of(last.error_root) if now.actual else None,
        true_deviation=last.true - last.nominal,
        estimated_deviation=last.estimate - last.nominal,
        budget=error_budget(covariance, to_target @ covariance.spread[ERROR]),
    )


def error_budget(covariance: Covariance, target_response: Array) -> list[BudgetLine]:
    """Split the variances of B·R and B·T by source. The sources are independent, so they add.

    `target_response` (3, k) is that of the target to each unit error of the spread.
    """
    squares = target_response[:2] ** 2
    return [
        BudgetLine(name, *squares[:, covariance.sources == index].sum(axis=1))
        for index, name in enumerate(covariance.source_names)
    ]


def require_target(model: Model, days_to_go: float, nominal: Array) -> None:
    """Raises CaseError unless a state (n,) has a B-plane."""
    if not np.isfinite(model.targeting.value(departure_velocity, 0.0, nominal)).all():
        raise CaseError(
            f"the nominal orbit is not a hyperbola {days_to_go:g} days before encounter, "
            "so it has no B-plane there"
        )
    if not np.isfinite(model.targeting.value(arrival, 0.0, nominal)).all():
        raise CaseError(POLE_PARALLEL)


def _accuracy(root: Array, to_target: Array) -> Accuracy:
    """From roots (events, n, n) and the partials of the target (events, 3, n)."""
    root = triangular(root)  # so that its corner is a root for the report's nine states
    sigmas = np.linalg.norm(root, axis=2)
    target = covariance_of(to_target @ root)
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


def _first(block: Any) -> Any:
    """A track or an accuracy at its first time."""
    if not isinstance(block, TimeHistory | Accuracy):
        return None if block is None else block[0]
    return replace(
        block, **{each.name: _first(getattr(block, each.name)) for each in fields(block)}
    )
