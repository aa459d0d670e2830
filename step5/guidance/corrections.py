"""Corrections: each is proposed in the single run, and made in every trial."""

from typing import NamedTuple

import numpy as np

from ..common.burn_figures import Correction, PlannedCorrection
from ..common.covariance import Covariance
from ..common.engine import ExecutionErrors
from ..common.history import TARGET_UNITS
from ..common.law import Law, Response
from ..common.linear import Firing, Linearisation
from ..common.schedule import Event, Schedule
from ..common.state_rows import MOTION, VELOCITY
from ..common.trials import Loss, Trials
from ..estimation.covariance_analysis import burn, deviation_root, held_root, with_command
from ..estimation.estimators import burn_estimates
from ..model.definition import Model
from ..numerics.distributions import BurnSize, ellipse, rms_about_zero
from ..numerics.sampler import Streams, draw_normal, draw_uniform
from ..numerics.square_root import root_of
from ..numerics.vectors import Array, covariance_of, cross, length, unit
from ..simulation.target_flights import target_error
from ..simulation.true_flights import of_survivors
from ..sky.constants import METRE
from .impact import Passages, chances, coasting_aim
from .iteration import Command, iterate_command
from .linear_law import Forecast, delivery, forecast
from .tails import miss_tails


class Proposal(NamedTuple):
    """A correction of the single run that has been worked out, and is not yet made."""

    correction: PlannedCorrection
    command: Command
    expected: Forecast
    firing: Firing
    covariance: Covariance  # as the burn would leave it


def propose_correction(
    model: Model,
    schedule: Schedule,
    passages: Passages,
    covariance: Covariance,
    simulated: Trials,
    event: Event,
    linear: Linearisation,
    law: Law,
) -> Proposal:
    """Carry out the guidance algorithm of §2.5, up to the burn."""
    number = event.correction
    assert number is not None
    # Steps 1 to 5: the command of the simulated mission.
    command = iterate_command(model, simulated, event, linear, law)

    # Steps 6 to 13: the statistics of the command, and the covariances after the burn.
    expected = forecast(model, covariance, law, number)
    size = BurnSize(expected.v, law.planned + expected.mean)
    unknown = deviation_root(covariance) - held_root(covariance, number)
    execution_root = root_of(expected.execution)
    commanded = with_command(covariance, law.gain, number, expected.v, law.planned)
    burnt = burn(model, commanded, law.gain, number, execution_root)
    for_error_budget = burnt
    if covariance.dropped_root is not None:  # S after the burn still gives this burn's target error
        carrying_s = covariance._replace(dropped_root=None)
        for_error_budget = burn(model, carrying_s, law.gain, number, execution_root)

    # The target's errors. No burn after the flyby changes them.
    before = delivery(model, covariance, law.target)
    target, offset = before.covariance, before.offset
    nearness, aside = target, offset
    if not event.after_flyby:
        target, offset = expected.after(law.target), burnt.mean_of(law.target.to_state)
        nearness, aside = expected.after(law.nearness), burnt.mean_of(law.nearness.to_state)
    bdotr_sigma, bdott_sigma, time_sigma = np.sqrt(np.diag(target))
    a, b, psi = map(float, ellipse(target))
    aim = coasting_aim(model, schedule, passages, event.time) + aside[:2]
    risks = chances(model, aim, nearness)

    def departure_rms(response: Response) -> float:
        return rms_about_zero(expected.after(response), burnt.mean_of(response.to_state)) / METRE

    correction = PlannedCorrection(
        days_to_go=event.days_to_go,
        after_flyby=event.after_flyby,
        is_missed=law.is_missed,
        data_days_to_go=schedule.events[event.last_data].days_to_go,
        planned_m_s=float(length(law.planned)) / METRE,
        dv_rms_m_s=rms_about_zero(expected.v, expected.mean) / METRE,  # (2.115)
        dv_mean_m_s=size.mean() / METRE,
        dv95_m_s=size.quantile(0.95) / METRE,
        dv99_m_s=size.quantile(0.99) / METRE,
        v_m2_s2=expected.v / METRE**2,
        u_m2_s2=covariance_of(law.gain @ unknown) / METRE**2,  # (2.110)
        n_m2_s2=expected.execution / METRE**2,
        target_rms_before_km=rms_about_zero(before.covariance[:2, :2], before.offset[:2]),
        # Erratum: (2.119) adds km² to day². The report's results use B·R and B·T alone.
        target_rms_km=rms_about_zero(target[:2, :2], offset[:2]),
        target_offset_km=offset[:2],
        bdotr_sigma_km=bdotr_sigma,
        bdott_sigma_km=bdott_sigma,
        time_sigma_s=time_sigma,
        ellipse_a_km=a,
        ellipse_b_km=b,
        ellipse_psi_deg=psi,
        impact_probability=risks.impact,
        atmosphere_probability=risks.atmosphere,
        departure_dv_rms_m_s=departure_rms(law.departure),  # (5.8)
        departure_full_dv_rms_m_s=departure_rms(law.full_departure),
        budget=delivery(model, for_error_budget, law.target).budget,
        commanded_m_s=of_survivors(simulated, command.dv, Loss.GUIDANCE)[:, 0] / METRE,
        iterations=len(command.passes),
    )
    tails = miss_tails(law, expected, covariance.tails)
    firing = Firing(
        law=law,
        execution_root=execution_root,
        mean_command=expected.mean,
        miss_covariance=target[:2, :2],
        command_tails=covariance.tails,
        miss_tails=tails,
    )
    return Proposal(correction, command, expected, firing, burnt._replace(tails=tails))


def make_correction(
    model: Model,
    trials: Trials,
    event: Event,
    linear: Linearisation,
    firing: Firing,
    command: Array,
) -> tuple[Array, Array]:
    """Fire each trial's engine for its command (3, N) km/s, and for any planned burn.

    The planned part reaches the trial with the nominal's next shift. Return what the engines gave
    beyond that part, and the true target's error then: (3, N) in km, km and s.
    """
    nominal = linear.state[:, None]
    trials.is_on_nominal = False
    burn_estimates(trials, linear, firing.execution_root, command)
    for estimate in trials.held.values():
        estimate[VELOCITY] += command
    if not model.has_truth:
        return np.full_like(command, np.nan), np.full_like(command, np.nan)

    if event.after_flyby and trials.delivered is None:
        trials.delivered = target_error(model, trials, event, linear, nominal)
    planned = firing.law.planned[:, None]
    errors = firing.law.execution
    if not firing.execution_root.any():  # the correction has nothing to do, and is not fired
        errors = ExecutionErrors(0, 0, 0, 0)
    executed = execute(errors, trials.streams, planned + command) - planned
    trials.integration.y[VELOCITY] += executed
    trials.true[MOTION] = trials.integration.y
    trials.spent += length(planned + command)
    error = trials.delivered
    if error is None:
        error = target_error(model, trials, event, linear, nominal)
    error = of_survivors(trials, error, Loss.NO_TARGET)
    return of_survivors(trials, executed, Loss.NON_FINITE), error


def as_made(proposal: Proposal, executed: Array, error: Array) -> Correction:
    """Return the single run's correction, with what `make_correction` found that it did."""
    executed, error = executed[:, 0] / METRE, error[:, 0] / TARGET_UNITS
    return Correction(**vars(proposal.correction), executed_m_s=executed, target_error=error)


def execute(errors: ExecutionErrors, streams: Streams, command: Array) -> Array:
    """Return what the engines give for commands (3, N) km/s: (2.42), and Gates's terms."""
    kappa, gamma, fixed_along, fixed_first, fixed_second = draw_normal(streams, 5)
    theta = 2 * np.pi * draw_uniform(streams, 1)[0]

    # Three axes: one along the command, and two across it.
    size = length(command)
    along = np.where(size > 0, command / size, np.eye(3, 1))
    least_parallel_axis = np.eye(3)[:, np.abs(along).argmin(axis=0)]
    first = unit(cross(along, least_parallel_axis))
    second = cross(along, first)

    tilt = errors.gamma * gamma
    aside = np.cos(theta) * first + np.sin(theta) * second
    pointing = np.cos(tilt) * along + np.sin(tilt) * aside
    fixed_across = fixed_first * first + fixed_second * second
    fixed = errors.along * fixed_along * along + errors.across * fixed_across
    executed: Array = (1 + errors.kappa * kappa) * size * pointing + np.where(size > 0, fixed, 0.0)
    return executed
