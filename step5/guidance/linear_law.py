"""Guidance (§2.5, §5.2): the linear law, and the statistics of a correction."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..common.covariance import Covariance, Delivery
from ..common.engine import ExecutionErrors
from ..common.law import Law, Response
from ..common.linear import Linearisation
from ..common.schedule import Event
from ..common.state_rows import VELOCITY
from ..common.tour import Burn
from ..estimation.covariance_analysis import deviation_root, held_root
from ..estimation.updates import in_velocity
from ..model.definition import Model
from ..model.targets import arrival, departure_velocity
from ..navigation.accuracy import error_budget, require_target
from ..navigation.passages import target_partials
from ..numerics.distributions import mean_direction_square, rms
from ..numerics.square_root import root_of
from ..numerics.vectors import Array, covariance_of
from ..sky.bplane import departure_matrix
from ..system.errors import CaseError

_SINGULAR = 1e7  # condition number of M2 with unit rows
_IDLE = 1e-10  # km/s: a correction with a smaller rms is only rounding, and is not fired

# Gives the law of the correction at an event.
Guidance = Callable[[Model, Event, Linearisation], Law]


class Forecast(NamedTuple):
    """The statistics of one correction. A survey gives each array a leading axis."""

    v: Array  # (3, 3) V of (2.112)
    mean: Array  # (3,) km/s, of the command
    execution: Array  # (3, 3) N
    deviation: Array  # (n, k) square root of S after the burn, but for N
    dropped_root: Array | None  # (n, m) the root of what CARRY_S = F takes from that

    def after(self, response: Response) -> Array:
        """Return the covariance, after the burn, of a linear function of the state: (2.118)."""
        to_state, by_velocity = response.to_state, response.to_state[:, VELOCITY]
        of_deviation = _covariance_less_dropped(
            to_state @ self.deviation, to_state, self.dropped_root
        )
        of_execution = by_velocity @ self.execution @ by_velocity.T
        covariance: Array = of_deviation + of_execution + covariance_of(response.to_come)
        return covariance


def report_law(model: Model, event: Event, linear: Linearisation) -> Law:
    """Return the law of a correction that restores the whole target by itself.

    Raise CaseError where no burn can reach the target.
    """
    law = idle_law(model, event, linear)
    scaled = law.restored / np.linalg.norm(law.restored[:, VELOCITY], axis=1, keepdims=True)
    if not np.linalg.cond(scaled[:, VELOCITY]) < _SINGULAR:
        raise CaseError(
            f"the guidance matrix is singular {event.days_to_go:g} days before encounter: "
            "no burn there can reach every part of the target"
        )
    # Erratum: guidance step 6 and §5.2 part M2⁻¹ from M1; B is [-M2⁻¹ M1 | -I].
    return law._replace(gain=-np.linalg.pinv(scaled[:, VELOCITY]) @ scaled)


def idle_law(model: Model, event: Event, linear: Linearisation) -> Law:
    """Return the maps to the target at an event, with a gain of zero."""
    targeting = model.targeting
    state = linear.passage.state if linear.passage else linear.state
    require_target(model, event.days_to_go, state)
    measures = {targeting.target.measure, targeting.target.nearness, arrival, departure_velocity}
    responses = {
        measure: Response(*target_partials(model, measure, linear.state, linear.passage))
        for measure in measures
    }
    target = responses[arrival]  # Erratum: (2.116) has B for M.
    departure = full_departure = responses[departure_velocity]
    if targeting.target.holds_aim_point and not event.after_flyby:
        c = departure_matrix(targeting.gm, state, targeting.pole)  # of appendix G
        departure = Response(c @ target.to_state[:2], c @ target.to_come[:2])
    return Law(
        gain=np.zeros((3, len(state))),
        planned=planned_burn(model, event),
        execution=model.execution_of(nominal_burn(model, event)),
        restored=responses[targeting.target.measure].to_state,
        target=target,
        nearness=responses[targeting.target.nearness],
        departure=departure,
        full_departure=full_departure,
        restores_target=True,
        spare_gain=np.zeros((3, len(state))),
    )


def planned_burn(model: Model, event: Event) -> Array:
    """Return the nominal burn (3,) km/s that a correction at the event is added to, or zeros."""
    burn = nominal_burn(model, event)
    return burn.change if burn else np.zeros(3)


def nominal_burn(model: Model, event: Event) -> Burn | None:
    """Return the burn of the nominal trajectory that is aimed anew at an event, if there is one."""
    return None if event.correction is None else model.manoeuvres[event.correction].burn


def forecast(model: Model, covariance: Covariance, law: Law, correction: int) -> Forecast:
    """Take steps 6 to 13 of the guidance algorithm for a correction, by its number."""
    command = law.gain @ held_root(covariance, correction)
    deviation = deviation_root(covariance)
    deviation[..., VELOCITY, :] += command
    dropped_root = covariance.dropped_root
    v = _covariance_less_dropped(command, law.gain, dropped_root)
    if dropped_root is not None:
        dropped_root = dropped_root + in_velocity(law.gain, model.layout.size) @ dropped_root

    # The engine errs on the whole burn, with any planned part.
    mean = covariance.mean_of(law.gain)
    mean_square = v + np.outer(law.planned + mean, law.planned + mean)
    is_fired = rms(mean_square) > _IDLE
    execution = execution_covariance(law.execution, mean_square * is_fired[..., None, None])
    return Forecast(v, mean, execution, deviation, dropped_root)


def _covariance_less_dropped(response: Array, partials: Array, dropped_root: Array | None) -> Array:
    """Return the covariance of a response, less the part that CARRY_S = F drops from S."""
    if dropped_root is None:
        return covariance_of(response)
    return covariance_of(root_of(covariance_of(response) - covariance_of(partials @ dropped_root)))


def execution_covariance(errors: ExecutionErrors, v: Array) -> Array:
    """Return N for commands of covariance V, both (3, 3) km²/s².

    Erratum: (2.46) lacks factors; this is (2.47). The fixed errors are those of C. R. Gates, "A
    simplified model of midcourse maneuver execution errors", JPL Technical Report 32-504, 1963.
    """
    n = along_and_across(errors.kappa**2, errors.gamma**2 / 2, v)
    if errors.along or errors.across:
        n += along_and_across(errors.along**2, errors.across**2, mean_direction_square(v))
    return n


def along_and_across(along: Array | float, across: Array | float, outer: Array) -> Array:
    """Return the covariance of errors along and across a vector u, from E[u uᵀ] (3, 3).

    `along` and `across` are their variances for a u of unit length.
    """
    whole = np.trace(outer, axis1=-2, axis2=-1)[..., None, None] * np.eye(3)
    covariance: Array = along * outer + across * (whole - outer)
    return covariance


def delivery(model: Model, covariance: Covariance, target: Response) -> Delivery:
    """Return the true target's spread if no more is done. Past periapsis it is the flyby's."""
    if covariance.delivered:
        return covariance.delivered
    response = target.to_state @ deviation_root(covariance)
    spread = _covariance_less_dropped(response, target.to_state, covariance.dropped_root)
    return Delivery(
        covariance=spread + covariance_of(target.to_come),
        budget=error_budget(model, covariance, response, target.to_come),
        offset=covariance.mean_of(target.to_state),
    )


def pass_flyby(model: Model, covariance: Covariance, linear: Linearisation) -> Covariance:
    """Keep the flyby's delivery, as the first event after periapsis has it, for later ones."""
    if covariance.delivered:
        return covariance
    target = Response(*target_partials(model, arrival, linear.state, linear.passage))
    return covariance._replace(delivered=delivery(model, covariance, target))
