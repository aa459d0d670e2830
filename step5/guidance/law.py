"""Guidance (§2.5, §5.2): the linear law, and the statistics of a correction."""

from typing import NamedTuple

import numpy as np

from ..common.covariance import Covariance, Delivery
from ..common.linear import Linearisation
from ..common.schedule import Event
from ..common.state_rows import VELOCITY
from ..model.definition import ExecutionErrors, Model
from ..model.targets import arrival, departure_velocity
from ..navigation.accuracy import error_budget, require_target
from ..navigation.covariance_analysis import deviation_root, held_root
from ..navigation.passages import target_partials
from ..numerics.distributions import mean_direction_square
from ..numerics.square_root import root_of
from ..numerics.vectors import Array, covariance_of
from ..sky.bplane import departure_matrix
from ..system.errors import CaseError

_SINGULAR = 1e7  # condition number of M2 with unit rows


class Response(NamedTuple):
    """The response of k quantities at the encounter."""

    to_state: Array  # (k, n) to the state now
    to_come: Array  # (k, m) to the process noise that is still to act


class Law(NamedTuple):
    """The linear maps at one event, on the nominal trajectory."""

    restored: Array  # (k, n) M of what a correction restores
    command: Array  # (3, n) B of (2.88)
    target: Response  # M of (2.117)
    departure: Response  # the departure correction that I2 counts: (5.7)
    full_departure: Response  # the departure excess velocity, with nothing neglected


class Forecast(NamedTuple):
    """The statistics of one correction. A survey gives each array a leading axis."""

    v: Array  # (3, 3) V of (2.112)
    execution: Array  # (3, 3) N
    deviation: Array  # (n, k) square root of S after the burn, but for N
    left_out: Array | None  # (n, m) the root of what CARRY_S = F takes from that

    def after(self, response: Response) -> Array:
        """The covariance, after the burn, of a linear function of the state: (2.118)."""
        by_velocity = response.to_state[:, VELOCITY]
        spread = _less_left_out(
            response.to_state @ self.deviation, response.to_state, self.left_out
        )
        return (
            spread + by_velocity @ self.execution @ by_velocity.T + covariance_of(response.to_come)
        )


def linear_law(model: Model, event: Event, linear: Linearisation) -> Law:
    """Raises CaseError where no burn can reach the target."""
    targeting, state = model.targeting, linear.passage.state if linear.passage else linear.state
    require_target(model, event.days_to_go, state)
    responses = {
        measure: Response(*target_partials(model, measure, linear.state, linear.passage))
        for measure in {targeting.target.measure, arrival, departure_velocity}
    }
    m = responses[targeting.target.measure].to_state
    scaled = m / np.linalg.norm(m[:, VELOCITY], axis=1, keepdims=True)
    if not np.linalg.cond(scaled[:, VELOCITY]) < _SINGULAR:
        raise CaseError(
            f"the guidance matrix is singular {event.days_to_go:g} days before encounter: "
            "no burn there can reach every part of the target"
        )
    target, full = responses[arrival], responses[departure_velocity]
    by_appendix_g = Response(
        *(departure_matrix(targeting.gm, state, targeting.pole) @ each[:2] for each in target)
    )
    return Law(
        restored=m,
        # Erratum: guidance step 6 and §5.2 part M2⁻¹ from M1; B is [-M2⁻¹ M1 | -I].
        command=-np.linalg.pinv(scaled[:, VELOCITY]) @ scaled,
        target=target,  # Erratum: (2.116) has B for M.
        departure=by_appendix_g
        if targeting.target.holds_aim_point and not event.after_flyby
        else full,
        full_departure=full,
    )


def forecast(
    model: Model, covariance: Covariance, law: Law, correction: int, planned: Array | None = None
) -> Forecast:
    """Steps 6 to 13 of the guidance algorithm for a correction, by its number.

    The engine errs on the whole burn, of which a part (3,) may be `planned`.
    """
    command = law.command @ held_root(covariance, correction)
    deviation = deviation_root(covariance)
    deviation[..., VELOCITY, :] += command
    v, left_out = _less_left_out(command, law.command, covariance.left_out), covariance.left_out
    if left_out is not None:
        left_out = left_out + model.layout.picker("VELOCITY").T @ law.command @ left_out
    whole = v if planned is None else v + np.outer(planned, planned)
    return Forecast(v, execution_covariance(model.execution, whole), deviation, left_out)


def _less_left_out(response: Array, partials: Array, left_out: Array | None) -> Array:
    """The covariance of a response, less the part that CARRY_S = F leaves out of S."""
    if left_out is None:
        return covariance_of(response)
    return covariance_of(root_of(covariance_of(response) - covariance_of(partials @ left_out)))


def execution_covariance(errors: ExecutionErrors, v: Array) -> Array:
    """N for commands of covariance V, both (3, 3) km²/s².

    Erratum: (2.46) lacks factors; this is (2.47).
    """

    def shaped(along: float, across: float, outer: Array) -> Array:
        whole = np.trace(outer, axis1=-2, axis2=-1)[..., None, None] * np.eye(3)
        covariance: Array = along * outer + across * (whole - outer)
        return covariance

    n = shaped(errors.kappa**2, errors.gamma**2 / 2, v)
    if errors.along or errors.across:
        n += shaped(errors.along**2, errors.across**2, mean_direction_square(v))
    return n


def delivery(covariance: Covariance, target: Response) -> Delivery:
    """The true target's spread if no more is done. Past periapsis it is what the flyby had."""
    if covariance.delivered:
        return covariance.delivered
    response = target.to_state @ deviation_root(covariance)
    spread = _less_left_out(response, target.to_state, covariance.left_out) + covariance_of(
        target.to_come
    )
    return Delivery(spread, error_budget(covariance, response, target.to_come))


def pass_flyby(model: Model, covariance: Covariance, linear: Linearisation) -> Covariance:
    """At an event after periapsis: keep the delivery as the first such event has it."""
    if covariance.delivered:
        return covariance
    target = Response(*target_partials(model, arrival, linear.state, linear.passage))
    return covariance._replace(delivered=delivery(covariance, target))
