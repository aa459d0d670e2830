"""How each trial's estimate follows its observations: about the nominal, or about itself."""

import numpy as np

from ..common.linear import Linearisation, Update
from ..common.state_rows import MOTION, VELOCITY
from ..common.trials import OwnFilters, Trials, Working
from ..model.definition import Model
from ..model.motion import Equations, restart_variation, start_variation, transitions
from ..model.observations import observed_values, values_and_partials
from ..numerics.integrator import take_step
from ..numerics.square_root import compact
from ..numerics.vectors import Array
from .updates import (
    burn_update,
    measurement_update,
    measurement_update_by_trial,
    residual_sigmas,
    time_update,
    update_with_gain,
)

_MANY = 20  # filters: more are quicker updated together, with the trial as their last axis
_LOST = 1e100  # a square root with so large an element is that of a lost trial


def start_own_filters(model: Model, time: float, state: Array) -> OwnFilters:
    """Start an extended filter for each of the estimated states (n, N)."""
    layout, copies = model.layout, (state.shape[1], 1, 1)
    return OwnFilters(
        state=state,
        root=np.tile(layout.filter_root, copies),
        error_root=None if layout.filter_is_right else np.tile(layout.error_root, copies),
        integration=start_variation(time, state),
    )


def advance_estimates(
    model: Model, trials: Trials, time: float, restart: bool, shift: Array | None
) -> None:
    """Fly each extended filter's estimate through a step, or keep the step for a batch fit."""
    if trials.data_arc:
        trials.data_arc.keep_step(time, restart, shift)
    elif own := trials.own_filters:
        take_step(own.integration, Equations(model.forces, own.state).variation, time, restart)
        if shift is not None:
            own.integration.y[:, 0] += shift


def update_estimates(
    model: Model, trials: Trials, linear: Linearisation, update: Update, measured: Array
) -> None:
    """Bring each trial's estimate to an event, and take in its observations (p, N)."""
    if own := trials.own_filters:
        _update_own(model, trials, own, linear, measured)
        return
    # The first trial's estimate is copied at each stage, since a single flight shows its working.
    first_previous = trials.estimate[:, 0].copy()
    trials.estimate = linear.phi @ trials.estimate  # (2.70)
    first_predicted = trials.estimate[:, 0].copy()

    # (2.79). The residual comes first, since the gain of a precise range would magnify the
    # rounding of its two large parts.
    residuals = measured - linear.predicted
    if len(measured):
        residuals -= linear.partials @ trials.estimate
        trials.estimate += update.gain @ residuals

    if len(trials.alive) == 1:
        trials.working = Working(
            previous_estimate=first_previous,
            phi=linear.phi,
            predicted_estimate=first_predicted,
            observed=measured[:, 0],
            computed=linear.predicted[:, 0],
            partials=linear.partials,
            sigmas=linear.sigmas,
            residuals=residuals[:, 0],
            residual_sigmas=update.residual_sigmas,
            gain=update.gain,
            estimate=trials.estimate[:, 0].copy(),
        )


def burn_estimates(
    trials: Trials, linear: Linearisation, execution_root: Array, command: Array
) -> None:
    """Tell each estimate of its commanded correction, (3, N) km/s: (2.92)."""
    if own := trials.own_filters:
        own.state[VELOCITY] += command
        own.root = burn_update(own.root, execution_root)
        if own.error_root is not None:
            own.error_root = burn_update(own.error_root, execution_root)
        _relinearise(trials, own, linear)
        if trials.data_arc:
            from .batch_fit import begin_arc  # loaded when wanted, like an overlay

            begin_arc(trials, linear.state)
    else:
        trials.estimate[VELOCITY] += command


def claimed_error_roots(trials: Trials, update: Update) -> Array:
    """Return square roots (1 or N, n, n) of the covariance that the filter gives its errors."""
    return finite_roots(trials.own_filters.root) if trials.own_filters else update.root[None]


def expected_error_roots(trials: Trials, update: Update) -> Array:
    """Return square roots (1 or N, n, n) of the true covariance of the filter's errors."""
    if own := trials.own_filters:
        return finite_roots(own.root if own.error_root is None else own.error_root)
    return update.error_root[None]


def finite_roots(roots: Array) -> Array:
    """Make square roots square, with zeros where those of lost trials are not finite."""
    return compact(np.where(np.abs(roots) < _LOST, roots, 0.0))


def _update_own(
    model: Model, trials: Trials, own: OwnFilters, linear: Linearisation, measured: Array
) -> None:
    """Bring each extended filter to an event by (2.71), and update it by (2.73) and (2.74)."""
    previous_root = own.root
    own.state[MOTION] = own.integration.y[:, 0]
    phi = transitions(own.integration)
    if correlated := model.layout.correlated:
        correlated.carry(linear.phi, own.state, phi)
    own.root = predicted_root = time_update(
        own.root, phi, model.layout.known_noise(linear.noise_root)
    )
    if own.error_root is not None:
        own.error_root = time_update(own.error_root, phi, linear.noise_root)
    is_single = len(trials.alive) == 1
    if not (len(measured) or is_single):
        _relinearise(trials, own, linear)
        return

    computed, partials = values_and_partials(linear.sightings, own.state)
    if not np.isfinite(partials.sum()):  # a trial learns nothing where its own geometry is singular
        partials = np.nan_to_num(partials)
    residuals = measured - computed
    sigmas = linear.sigmas
    if model.settings.counts_curvature_as_noise and len(measured):
        first_alive = int(trials.alive.argmax())  # whose spread stands for that of all
        sigmas = np.hypot(sigmas, _nonlinearity(linear, own.root[first_alive]))

    if len(own.root) > _MANY and own.error_root is None and linear.consider_matrix is None:
        own.root, change = measurement_update_by_trial(own.root, partials, sigmas, residuals)
    else:
        by_trial = partials.transpose(2, 0, 1)
        own.root, gain = measurement_update(own.root, by_trial, sigmas, linear.consider_matrix)
        change = np.einsum("tip,pt->it", gain, residuals)
        if own.error_root is not None:
            own.error_root = update_with_gain(own.error_root, gain, by_trial, linear.sigmas)

    if is_single:
        trials.working = Working(
            previous_estimate=trials.estimate[:, 0],
            phi=phi[0],
            predicted_estimate=own.state[:, 0] - linear.state,
            observed=measured[:, 0],
            computed=computed[:, 0],
            partials=by_trial[0],
            sigmas=sigmas,
            residuals=residuals[:, 0],
            residual_sigmas=residual_sigmas(predicted_root[0], by_trial[0], sigmas),
            gain=gain[0],
            estimate=(own.state + change)[:, 0] - linear.state,
            roots=(previous_root[0], predicted_root[0], own.root[0]),
        )
    own.state += change
    _relinearise(trials, own, linear)


def _nonlinearity(linear: Linearisation, root: Array) -> Array:
    """Return how far each observation departs from linear, over a spread with this square root.

    Just after a launch that is hundreds of times the noise, and a filter would never recover.
    """
    state = linear.state[:, None]
    values = observed_values(linear.sightings, np.hstack([state + root, state - root]))
    second_differences = values.reshape(len(values), 2, -1).sum(axis=1) - 2 * linear.predicted
    departures: Array = np.nan_to_num(np.abs(second_differences).sum(axis=1))
    return departures


def _relinearise(trials: Trials, own: OwnFilters, linear: Linearisation) -> None:
    """Make each extended filter's estimate the trajectory that it linearises about."""
    trials.estimate = own.state - linear.state[:, None]
    restart_variation(own.integration, own.state)
