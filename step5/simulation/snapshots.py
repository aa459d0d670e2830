"""Records the one simulated mission at each event."""

import numpy as np

from ..common.covariance import Covariance
from ..common.history import Residuals, Snapshot, StateErrors
from ..common.linear import Linearisation, Update
from ..common.schedule import Event
from ..common.state_rows import REPORT_STATE
from ..common.trials import Loss, Trials, Working
from ..estimation.estimators import expected_error_roots
from ..model.definition import Model
from ..model.observations import datums
from ..numerics.square_root import compact, root_of
from ..numerics.vectors import Array, is_finite
from ..system.errors import CaseError
from .true_flights import lose


def take_snapshot(
    model: Model,
    covariance: Covariance,
    simulated: Trials,
    event: Event,
    linear: Linearisation,
    update: Update,
    earlier: list[Snapshot],
) -> Snapshot:
    """Record the single run at an event. Raise CaseError if the covariance is not finite."""
    plain = covariance.plain
    if not (is_finite(update.root if plain is None else plain) and is_finite(update.error_root)):
        raise CaseError("the covariance is no longer finite")
    observed_before = earlier[-1].observations if earlier else 0
    true, estimate = simulated.true[:, 0].copy(), simulated.estimate[:, 0]
    if not (is_finite(true) and is_finite(estimate)):
        lose(simulated, simulated.alive, Loss.NON_FINITE)
    if not simulated.alive[0]:
        true = estimate = np.full_like(true, np.nan)
    if simulated.data_arc:  # which has an estimate only once it has been fitted
        estimate = np.full_like(estimate, np.nan)
    if simulated.working and simulated.alive[0] and not simulated.data_arc:
        observed = _observed(simulated.working)
    else:
        observed = np.full((3, len(linear.sightings)), np.nan)
    return Snapshot(
        days_to_go=event.days_to_go,
        time=event.time,
        observations=observed_before + len(linear.sightings),
        nominal=linear.state,
        true=true if model.has_truth else np.full_like(true, np.nan),
        estimate=linear.state + estimate,
        root=update.root if plain is None else root_of((plain + plain.T) / 2),
        error_root=update.error_root,
        nees_root=expected_error_roots(simulated, update)[0],
        passage=linear.passage,
        observed=observed,
    )


def take_fit(snapshots: list[Snapshot], workings: list[Working]) -> None:
    """Give the last snapshots what the last iteration of a batch fit has found at their events."""
    for place, working in enumerate(workings, len(snapshots) - len(workings)):
        assert working.error_root is not None
        snapshots[place] = snapshots[place]._replace(
            estimate=snapshots[place].nominal + working.estimate,
            nees_root=compact(working.error_root),
            observed=_observed(working),
        )


def _observed(working: Working) -> Array:
    return np.array([working.observed, working.residuals, working.residual_sigmas])


def state_errors(snapshots: list[Snapshot]) -> StateErrors:
    """Gather the error of the estimate at each event, and its sigma."""
    true, estimate = np.array([(each.true, each.estimate) for each in snapshots]).swapaxes(0, 1)
    sigmas = np.linalg.norm([each.nees_root[REPORT_STATE] for each in snapshots], axis=2)
    return StateErrors((true - estimate)[:, REPORT_STATE], sigmas)


def residuals(snapshots: list[Snapshot], linearisations: list[Linearisation]) -> Residuals:
    """Gather the observations of all events."""
    days, sightings, sigmas = [], [], []
    for snapshot, linear in zip(snapshots, linearisations, strict=False):
        days += [snapshot.days_to_go] * len(linear.sightings)
        sightings += linear.sightings
        sigmas += linear.sigmas.tolist()
    values, residual, residual_sigma = np.concatenate([each.observed for each in snapshots], axis=1)
    return Residuals(
        days_to_go=np.array(days),
        type=[each.name for each in sightings],
        number=[each.number for each in sightings],
        value=values + datums(sightings),
        sigma=np.array(sigmas),
        residual=residual,
        residual_sigma=residual_sigma,
        datum=datums(sightings),
        from_datum=values,
        line=[each.recorded.line for each in sightings if each.recorded],
    )
