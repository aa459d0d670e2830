"""The end of a mission: its arrival's burn or entry, and how well that is delivered."""

import math
from bisect import bisect

import numpy as np

from ..common.case import Case
from ..common.covariance import Covariance
from ..common.engine import Propulsion
from ..common.linear import Linearisation, LinearProblem
from ..common.mission_figures import Arrival
from ..common.schedule import Event, Schedule
from ..common.tour import Ending
from ..common.trials import Loss, Trials
from ..estimation.covariance_analysis import deviation_root, with_arrival
from ..estimation.updates import burn_update, time_update
from ..guidance.total import predicted_total
from ..model.definition import Model
from ..model.surroundings import is_at_last_body, is_new_flyby
from ..navigation.accuracy import require_target
from ..navigation.own_time import (
    by_own_entry,
    by_own_periapsis,
    is_perturbed,
    to_own_entry,
    to_own_periapsis,
)
from ..navigation.passages import target_partials
from ..navigation.scheduling import information_lag
from ..numerics.distributions import BurnSize
from ..numerics.sampler import Streams
from ..numerics.square_root import beside
from ..numerics.vectors import Array
from ..simulation.samples import BURN_OR_ANGLE, INCLINATION, PERIAPSIS, Samples
from ..simulation.target_flights import fly_to_target
from ..simulation.true_flights import of_survivors, recall_entered
from ..sky.bplane import Hyperbola
from ..sky.constants import DAY, GRAZING_DEGREES, METRE
from ..sky.dates import days_to_go, instant
from ..sky.frames import pole_vector
from ..trajectory.capture import best_capture, least_altitude
from .arrival_measures import arrival_measure

_AT_THE_END = 1e-5  # days: an event that is this near the ending is at it


def own_ending(case: Case) -> Ending | None:
    """Return the ending, if this is the case that meets it."""
    return case.ending if is_at_last_body(case.inputs) and not case.is_followed else None


def _measured_ending(case: Case, model: Model) -> Ending | None:
    """Return the case's own ending. Under TARGET = 'ARRIVAL', a last flyby counts as an ending.

    An ending is measured from the case's last event. So a flyby has none if the case starts after
    its periapsis, or makes a burn after it.
    """
    if case.ending or case.target != "ARRIVAL" or case.is_followed:
        return own_ending(case)
    periapsis = model.conic.periapsis_time
    if any(instant(days) > periapsis for days in (case.inputs.start, *case.manoeuvre_days)):
        return None
    return Ending(case.inputs.encounter, round(days_to_go(periapsis), 6))


def arrive(
    case: Case, model: Model, covariance: Covariance, schedule: Schedule, problem: LinearProblem
) -> tuple[Arrival | None, Covariance]:
    """Predict the arrival from the case's last event, if the case has one.

    Also returns the covariances, whose commands then include a burn that counts in the total.
    """
    ending = _measured_ending(case, model)
    if not ending:
        return None, covariance
    event = schedule.events[-1]
    linear = _measured_at_entry(ending, event, problem.linearisations[-1])
    to_state, to_come = _arrival_partials(model, ending, event, linear)

    def sigmas(root: Array) -> list[float]:
        found: list[float] = np.linalg.norm(beside(to_state @ root, to_come), axis=1).tolist()
        return found

    spreads, offsets = sigmas(deviation_root(covariance)), covariance.mean_of(to_state).tolist()
    delivered = [*map(math.hypot, spreads, offsets)]
    arrival = Arrival(case.inputs.arrival, ending.date, periapsis_sigma_km=delivered[PERIAPSIS])
    if _is_clear_of_equator(model, delivered[INCLINATION]):
        arrival.inclination_sigma_deg = delivered[INCLINATION]
    if ending.is_entry:
        _describe_entry(arrival, model, ending, event, linear)
        if arrival.flight_path_angle_deg < -GRAZING_DEGREES:
            as_known = sigmas(_error_as_known(case, model, schedule, problem))
            arrival.flight_path_angle_sigma_deg = delivered[BURN_OR_ANGLE]
            arrival.knowledge_sigma_deg = as_known[BURN_OR_ANGLE]
    if ending.is_burn:
        spread, offset = spreads[BURN_OR_ANGLE], offsets[BURN_OR_ANGLE]
        burn = _describe_burn(arrival, model, ending, covariance, (spread, offset))
        if model.settings.totals_every_burn:
            covariance = with_arrival(covariance, to_state[[BURN_OR_ANGLE]], spread, burn)
    return arrival, covariance


def _is_clear_of_equator(model: Model, sigma_deg: float) -> bool:
    """Tell whether the inclination stays three sigmas from 0° and 180°, where it is not linear."""
    nominal = model.conic.inclination_deg(pole_vector(model.hosts.own.pole))
    return 3 * sigma_deg < min(nominal, 180 - nominal)


def _describe_burn(
    arrival: Arrival,
    model: Model,
    ending: Ending,
    covariance: Covariance,
    change: tuple[float, float],
) -> float:
    """Write the burn's sizes into `arrival`, and return the planned one.

    `change` is the sigma and the mean of the burn about that. All three are in km/s.
    """
    spread, offset = change
    burn = ending.burn
    spacecraft = _at_the_capture(model, covariance)
    flight = model.hosts.own, model.conic, ending.axis
    if spacecraft and (capture := best_capture(*flight, spacecraft)):
        burn += capture.gravity_loss
        arrival.gravity_loss_m_s = capture.gravity_loss / METRE
        arrival.burn_duration_s = capture.duration
        arrival.orbit_altitude_km = capture.periapsis - model.hosts.own.radius
    elif spacecraft and model.hosts.own.gm:
        arrival.least_altitude_km = least_altitude(*flight, spacecraft)
    size = BurnSize(np.diag([(spread / METRE) ** 2, 0, 0]), np.eye(3)[0] * (burn + offset) / METRE)
    arrival.planned_m_s = burn / METRE
    arrival.dv_rms_m_s = math.hypot(spread, offset) / METRE
    arrival.dv_mean_m_s = size.mean()
    arrival.dv95_m_s, arrival.dv99_m_s = size.quantile(0.95), size.quantile(0.99)
    return burn


def _arrival_partials(
    model: Model, ending: Ending, event: Event, linear: Linearisation
) -> tuple[Array, Array]:
    """Return the response of the arrival's measure to the state, and to noise to come."""
    state = linear.passage.state if linear.passage else linear.state
    require_target(model, event.days_to_go, state)
    to_state, to_come = target_partials(
        model, arrival_measure(model, ending), linear.state, linear.passage, at_own_time=True
    )
    if is_perturbed(model) and not linear.passage and _is_at_end(ending, event):
        if ending.is_entry:
            to_state = by_own_entry(model, to_state, event.time, state)
        else:
            to_state = by_own_periapsis(model, to_state, state)
    return to_state, to_come


def _error_as_known(case: Case, model: Model, schedule: Schedule, problem: LinearProblem) -> Array:
    """Return the root of the last event's error, from data as old at the entry as the lag says."""
    assert case.ending is not None
    times = [event.time for event in schedule.events]
    lag = information_lag(case.inputs, model, times[-1])
    entry = max((case.ending.date - case.inputs.encounter) * DAY, times[-1])
    last_data = max(bisect(times, entry - lag) - 1, 0)
    root = problem.updates[last_data].error_root
    for number in range(last_data, len(times)):
        if number > last_data:
            linear = problem.linearisations[number]
            root = time_update(root, linear.phi, linear.noise_root)
        if firing := problem.firings.get(number):
            root = burn_update(root, firing.execution_root)
    return root


def _describe_entry(
    arrival: Arrival, model: Model, ending: Ending, event: Event, linear: Linearisation
) -> None:
    """Write the nominal entry's radius, speed and angle into `arrival`."""
    state = linear.state
    if not _is_at_entry(ending, event):  # the run has stopped short of it
        state = model.conic.state(model.conic.periapsis_time)
    hyperbola = Hyperbola(model.targeting.gm, state, model.targeting.pole)
    arrival.entry_radius_km = ending.radius
    arrival.entry_speed_km_s = float(hyperbola.speed_at(ending.radius))
    measured = arrival_measure(model, ending)(hyperbola, 0.0)
    arrival.flight_path_angle_deg = measured[BURN_OR_ANGLE].item()


def _at_the_capture(model: Model, covariance: Covariance) -> Propulsion | None:
    """Return the spacecraft at the mean mass that the earlier burns leave, if it has a THRUST."""
    if not (model.propulsion and model.propulsion.thrust):
        return None
    so_far = predicted_total(model, covariance)
    return model.propulsion.after(so_far.dv_mean_m_s * METRE if so_far else 0.0)


def arrival_burn_partials(last: Case, case: Case, model: Model, linear: Linearisation) -> Array:
    """Return the partials (1, n) of the burn that ends a mission, at an event of one of its cases.

    They have no rows if no such burn counts, or the case is at another flyby than the `last`.
    """
    ending = own_ending(last)
    counts_here = model.settings.totals_every_burn and not is_new_flyby(case.inputs, last.inputs)
    if not ending or ending.is_entry or not counts_here:
        return np.zeros((0, len(linear.state)))
    measure = arrival_measure(model, ending)
    partials, _ = target_partials(model, measure, linear.state, linear.passage, at_own_time=True)
    return partials[[BURN_OR_ANGLE]]


def sample_arrival(
    case: Case, model: Model, trials: Trials, event: Event, linear: Linearisation
) -> Samples:
    """Sample the measure of each trial's arrival, less the nominal one.

    A burn that counts in the total is added to what the trial has spent.
    """
    if not (ending := _measured_ending(case, model)):
        return {}
    linear, measure = _measured_at_entry(ending, event, linear), arrival_measure(model, ending)
    recall_entered(trials)

    def measured(states: Array, streams: Streams | None) -> Array:
        _, states = fly_to_target(model, linear, event.time, states, streams)
        if is_perturbed(model) and _is_at_entry(ending, event):
            states = to_own_entry(model, event.time, states, ending.radius)
        elif is_perturbed(model) and (linear.passage or _is_at_end(ending, event)):
            _, states = to_own_periapsis(model, model.conic.periapsis_time, states)
        return model.targeting.value(measure, 0.0, states)

    differences = measured(trials.true, trials.streams) - measured(linear.state[:, None], None)
    if model.settings.totals_every_burn and ending.is_burn:
        trials.spent += np.abs(ending.burn + differences[BURN_OR_ANGLE])
    cause = Loss.NO_ENTRY if ending.is_entry else Loss.NO_TARGET
    return {("arrival", 0): of_survivors(trials, differences, cause)}


def _measured_at_entry(ending: Ending, event: Event, linear: Linearisation) -> Linearisation:
    """Drop the map to periapsis at an entry that has been reached, since that lies underground."""
    return linear._replace(passage=None) if _is_at_entry(ending, event) else linear


def _is_at_entry(ending: Ending, event: Event) -> bool:
    return ending.is_entry and _is_at_end(ending, event)


def _is_at_end(ending: Ending, event: Event) -> bool:
    return abs(event.days_to_go - ending.days_to_go) < _AT_THE_END
