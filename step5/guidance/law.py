"""Guidance (§2.5, §5.2): the linear law, the statistics of a correction, and its iteration."""

from dataclasses import dataclass

import numpy as np

from ..common.covariance import Covariance
from ..common.linear import Linearisation
from ..common.schedule import Event
from ..common.state_rows import VELOCITY
from ..common.trials import Loss, Trials
from ..model.definition import ExecutionErrors, Model
from ..model.targets import arrival, departure_velocity
from ..navigation.accuracy import require_target
from ..navigation.covariance_analysis import deviation_root, held_root
from ..navigation.simulation import lose
from ..numerics.distributions import mean_direction_square
from ..numerics.vectors import Array, covariance_of, transpose
from ..sky.bplane import departure_matrix
from ..system.errors import CaseError

MOST_ITERATIONS = 20
_TOLERANCE = 1e-9  # km/s: the iteration has converged when it changes ΔV by less
_SINGULAR = 1e7  # condition number of M2 with unit rows


@dataclass(frozen=True)
class Law:
    """The linear maps at one event, on the nominal trajectory."""

    goal: Array  # (k,) the value that a correction restores
    command: Array  # (3, n) B of (2.88)
    to_target: Array  # (3, n) M of (2.117)
    to_departure: Array  # (3, n) to the departure correction that I2 counts: (5.7)
    to_full_departure: Array  # (3, n) to the departure excess velocity, with nothing neglected


@dataclass(frozen=True)
class Forecast:
    """The statistics of one correction. A survey gives each array a leading axis."""

    command: Array  # (3, k) square root of V
    execution: Array  # (3, 3) N
    deviation: Array  # (n, k) square root of S after the burn, but for N

    @property
    def v(self) -> Array:
        return covariance_of(self.command)  # (2.112)

    def after(self, mapping: Array) -> Array:
        """The covariance, after the burn, of a linear function of the state: (2.118)."""
        by_velocity = mapping[:, VELOCITY]
        return (
            covariance_of(mapping @ self.deviation) + by_velocity @ self.execution @ by_velocity.T
        )


def linear_law(model: Model, event: Event, linear: Linearisation) -> Law:
    """Raises CaseError where no burn can reach the target."""
    targeting, state = model.targeting, linear.state[:, None]
    require_target(model, event.days_to_go, linear.state)
    m = targeting.partials(targeting.target.measure, state)[0]
    scaled = m / np.linalg.norm(m[:, VELOCITY], axis=1, keepdims=True)
    if not np.linalg.cond(scaled[:, VELOCITY]) < _SINGULAR:
        raise CaseError(
            f"the guidance matrix is singular {event.days_to_go:g} days before encounter: "
            "no burn there can reach every part of the target"
        )
    to_target = targeting.partials(arrival, state)[0]
    full = targeting.partials(departure_velocity, state)[0]
    by_appendix_g = departure_matrix(targeting.gm, linear.state) @ to_target[:2]
    return Law(
        goal=targeting.value(targeting.target.measure, event.time, state)[:, 0],
        # Erratum: guidance step 6 and §5.2 part M2⁻¹ from M1; B is [-M2⁻¹ M1 | -I].
        command=-np.linalg.pinv(scaled[:, VELOCITY]) @ scaled,
        to_target=to_target,  # Erratum: (2.116) has B for M.
        to_departure=by_appendix_g if targeting.target.holds_aim_point else full,
        to_full_departure=full,
    )


def forecast(model: Model, covariance: Covariance, law: Law, correction: int) -> Forecast:
    """Steps 6 to 13 of the guidance algorithm for a correction, by its number."""
    command = law.command @ held_root(covariance, correction)
    deviation = deviation_root(covariance)
    deviation[..., VELOCITY, :] += command
    return Forecast(
        command, execution_covariance(model.execution, covariance_of(command)), deviation
    )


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


def iterate_command(
    model: Model, trials: Trials, event: Event, linear: Linearisation, goal: Array
) -> tuple[Array, int]:
    """Steps 1 to 5 of the guidance algorithm on each trial's estimate.

    Returns ΔV (3, N) km/s and the most iterations that any trial took. With fewer than three
    targets the ΔV is the least that meets them.
    """
    assert event.correction is not None
    targeting, measure = model.targeting, model.targeting.target.measure
    estimate = linear.state[:, None] + trials.held.pop(event.correction)
    dv = np.zeros((3, estimate.shape[1]))
    unsettled, iterations = trials.alive.copy(), 0
    while unsettled.any() and iterations < MOST_ITERATIONS:
        iterations += 1
        state, so_far = estimate[:, unsettled], dv[:, unsettled]
        state[VELOCITY] += so_far
        miss = (targeting.value(measure, event.time, state) - goal[:, None]).T[:, :, None]
        m2 = targeting.partials(measure, state, VELOCITY)
        wanted = m2 @ so_far.T[:, :, None] - miss
        better = (transpose(m2) @ np.linalg.solve(m2 @ transpose(m2), wanted))[:, :, 0].T
        dv[:, unsettled] = better
        unsettled[unsettled] = np.abs(better - so_far).max(axis=0) > _TOLERANCE
    lose(trials, unsettled | ~np.isfinite(dv.sum(axis=0)), Loss.GUIDANCE)
    return np.where(trials.alive, dv, 0.0), iterations
