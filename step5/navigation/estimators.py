"""How each trial's estimate follows its observations: about the nominal, or about itself."""

import numpy as np

from ..common.linear import Linearisation, Update
from ..common.state_rows import MOTION, VELOCITY
from ..common.trials import OwnFilters, Trials
from ..model.definition import Model
from ..model.motion import restart_variation, start_variation, transitions
from ..model.observations import observed_values, values_and_partials
from ..numerics.square_root import compact, potter, potter_by_trial, widen
from ..numerics.vectors import Array

_MANY = 20  # filters


def start_own_filters(model: Model, time: float, state: Array) -> OwnFilters:
    """An extended filter for each of the estimated states (n, N)."""
    layout, stack = model.layout, (state.shape[1], 1, 1)
    claimed, true = (np.tile(each, stack) for each in (layout.filter_root, layout.error_root))
    return OwnFilters(
        state, claimed, None if layout.filter_is_right else true, start_variation(time, state)
    )


def update_estimates(
    model: Model, trials: Trials, linear: Linearisation, gain: Array, measured: Array
) -> None:
    """Arrive at an event and take in its observations, shape (p, N)."""
    if own := trials.own_filters:
        _update_own(model, own, linear, measured, int(trials.alive.argmax()))
        _relinearise(trials, own, linear)
        return
    # (2.70) and (2.79), with the small matrices multiplied first.
    trials.estimate = (linear.phi - gain @ (linear.partials @ linear.phi)) @ trials.estimate
    if len(measured):
        trials.estimate += gain @ (measured - linear.predicted)


def burn_estimates(
    model: Model, trials: Trials, linear: Linearisation, execution_root: Array, command: Array
) -> None:
    """Tell each estimate of its commanded correction, (3, N) km/s: (2.92)."""
    # Erratum: (2.92) has J = [0; -I]. The correction adds to the velocity.
    if own := trials.own_filters:
        own.state[VELOCITY] += command
        added = model.layout.picker("VELOCITY").T @ execution_root
        own.root = widen(own.root, added)
        if own.error_root is not None:
            own.error_root = widen(own.error_root, added)
        _relinearise(trials, own, linear)
    else:
        trials.estimate[VELOCITY] += command


def claimed_error_roots(trials: Trials, update: Update) -> Array:
    """Square roots of the covariance that the filter gives its errors: (1 or N, n, n)."""
    return finite_roots(trials.own_filters.root) if trials.own_filters else update.root[None]


def expected_error_roots(trials: Trials, update: Update) -> Array:
    """The same of the covariance that linear theory gives them."""
    if own := trials.own_filters:
        return finite_roots(own.root if own.error_root is None else own.error_root)
    return update.error_root[None]


def finite_roots(roots: Array) -> Array:
    """Square ones, with zeros where those of lost trials are not finite."""
    return compact(np.where(np.abs(roots) < 1e100, roots, 0.0))


def _update_own(
    model: Model, own: OwnFilters, linear: Linearisation, measured: Array, typical: int
) -> None:
    layout, state, sightings = model.layout, own.state, linear.sightings
    state[MOTION] = own.integration.y[:, 0]
    phi = transitions(own.integration)
    own.root = phi @ own.root
    if own.error_root is not None:
        own.error_root = widen(phi @ own.error_root, linear.noise_root)
    if layout.filter_knows_noise:
        own.root = widen(own.root, linear.noise_root)
    if not len(measured):
        return
    predicted, partials = values_and_partials(sightings, state)
    if not np.isfinite(partials.sum()):  # a trial learns nothing where its own geometry is singular
        partials = np.nan_to_num(partials)
    residuals, sigmas = measured - predicted, linear.sigmas
    weights = sigmas
    if model.settings.counts_curvature_as_noise:
        weights = np.hypot(sigmas, _bending(linear, own.root[typical]))
    if len(own.root) > _MANY and own.error_root is None and linear.forgone is None:
        own.root, change = potter_by_trial(own.root, partials, weights, residuals)
        state += change
        return
    partials = partials.transpose(2, 0, 1)
    own.root, gain = potter(own.root, partials, weights, linear.forgone)
    state += np.einsum("tip,pt->it", gain, residuals)
    if own.error_root is not None:  # Joseph's form, which holds for any gain
        kept = own.error_root - gain @ (partials @ own.error_root)
        own.error_root = widen(kept, gain * sigmas)


def _bending(linear: Linearisation, root: Array) -> Array:
    """How far each observation is from linear over a filter's own spread, which counts as noise.

    Just after a launch that is hundreds of times the noise, and a filter would never recover.
    """
    state = linear.state[:, None]
    values = observed_values(linear.sightings, np.hstack([state + root, state - root]))
    bends = values.reshape(len(values), 2, -1).sum(axis=1) - 2 * linear.predicted
    bending: Array = np.nan_to_num(np.abs(bends).sum(axis=1))
    return bending


def _relinearise(trials: Trials, own: OwnFilters, linear: Linearisation) -> None:
    trials.estimate = own.state - linear.state[:, None]
    restart_variation(own.integration, own.state)
