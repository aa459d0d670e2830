"""Turns states and covariances into the measures of chapter 4, and keeps them in the history."""

import math
from dataclasses import fields, replace
from typing import Any

import numpy as np

from .common.covariance import ERROR, Covariance
from .common.history import (
    TARGET_UNITS,
    Accuracy,
    Component,
    History,
    Report,
    Share,
    Snapshot,
    Track,
)
from .common.model import Model
from .common.nominal import Epoch
from .common.schedule import Event
from .common.trials import Trials
from .distributions import ellipse
from .errors import CaseError
from .sky.bplane import POLE_PARALLEL
from .sky.constants import DAY
from .square_root import compact, root_of, triangular, whitener
from .targets import departure, encounter
from .vectors import MOTION, PLANET_BIAS, POSITION, REPORT_STATE, VELOCITY, Array, square

_SINGULAR = 1e-13  # of a row of a triangular root: a diagonal this small is only rounding


def components(model: Model) -> list[Component]:
    layout = model.layout
    treatments = np.select(
        [layout.ignored, layout.considered], ["IGNORED", "CONSIDERED"], "ESTIMATED"
    )
    rows = zip(layout.labels, layout.units, treatments, strict=True)
    return [Component(label, *unit, str(treatment)) for label, unit, treatment in rows]


def snapshot(
    history: History, covariance: Covariance, trials: Trials, event: Event, epoch: Epoch
) -> Snapshot:
    root = covariance.root
    if covariance.plain is not None:
        root = (covariance.plain + covariance.plain.T) / 2
    estimate = epoch.state + trials.estimator.deviation[:, 0]
    if not np.isfinite(root.sum() + epoch.error_root.sum() + estimate.sum()):
        raise CaseError("the estimate or its covariance is no longer finite")
    return Snapshot(
        days_to_go=event.days_to_go,
        time=event.time,
        observations=sum(history.taken.values()),
        nominal=epoch.state,
        true=trials.true[:, 0].copy(),
        estimate=estimate,
        root=compact(root if covariance.plain is None else root_of(root)),
        error_root=epoch.error_root,
        nees_root=trials.estimator.root(epoch)[0],
    )


def track(model: Model, history: History, snapshots: list[Snapshot]) -> Track:
    """The measures at many events in one sweep."""

    def stacked(name: str) -> Array:
        return np.array([getattr(each, name) for each in snapshots])

    targeting, times = model.targeting, stacked("time")
    nominal, true, estimate = stacked("nominal"), stacked("true"), stacked("estimate")

    def target(states: Array) -> Array:
        values: Array = targeting.value(encounter, times, states.T).T / TARGET_UNITS
        return values

    to_target = targeting.partials(encounter, nominal.T) / TARGET_UNITS[:, None]
    matrix, _ = whitener(stacked("nees_root")[:, REPORT_STATE])
    white = matrix @ (true - estimate)[:, REPORT_STATE, None]
    misled = not model.layout.filter_is_right or history.bad_covariance is not None
    return Track(
        days_to_go=stacked("days_to_go"),
        observations=stacked("observations"),
        distance_km=np.linalg.norm(nominal[:, POSITION], axis=1),
        state=nominal[:, MOTION],
        target=target(nominal),
        target_error=target(true) - target(estimate),
        nees=(white**2).sum(axis=(1, 2)),
        accuracy=_accuracy(stacked("root"), to_target),
        actual=_accuracy(stacked("error_root"), to_target) if misled else None,
    )


def report(model: Model, history: History, covariance: Covariance, event: Event) -> Report:
    """The full navigation report at the last event."""
    last = history.snapshots[-1]
    require_target(model, event, last.nominal)
    now = _first(track(model, history, [last]))
    to_target = model.targeting.partials(encounter, last.nominal[:, None])[0]
    return Report(
        track=now,
        covariance=square(last.root) if covariance.plain is None else covariance.plain,
        actual_covariance=square(last.error_root) if now.actual else None,
        true_deviation=last.true - last.nominal,
        estimated_deviation=last.estimate - last.nominal,
        budget=budget(covariance, to_target @ covariance.spread[ERROR]),
    )


def budget(covariance: Covariance, target_response: Array) -> list[Share]:
    """Split the variances of B·R and B·T by source. The sources are independent, so they add."""
    squares = target_response[:2] ** 2
    return [
        Share(name, *squares[:, covariance.sources == index].sum(axis=1))
        for index, name in enumerate(covariance.source_names)
    ]


def require_target(model: Model, event: Event, nominal: Array) -> None:
    if not np.isfinite(model.targeting.value(departure, event.time, nominal)).all():
        raise CaseError(
            f"the nominal orbit is not a hyperbola {event.days_to_go:g} days before encounter, "
            "so it has no B-plane there"
        )
    if not np.isfinite(model.targeting.value(encounter, event.time, nominal)).all():
        raise CaseError(POLE_PARALLEL)


def _accuracy(root: Array, to_target: Array) -> Accuracy:
    root = triangular(root)  # so that its corner is a root for the report's nine states
    sigmas = np.linalg.norm(root, axis=2)
    target = square(to_target @ root)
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
    if not isinstance(block, Track | Accuracy):
        return None if block is None else block[0]
    return replace(
        block, **{each.name: _first(getattr(block, each.name)) for each in fields(block)}
    )
