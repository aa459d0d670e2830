"""The iteration that finds each trial's correction (§2.5)."""

import numpy as np

from ..common.law import Law
from ..common.linear import Linearisation
from ..common.schedule import Event
from ..common.state_rows import MOTION, POSITION, VELOCITY
from ..common.trials import Loss, Trials
from ..model.definition import Model
from ..navigation.passages import fly_to_target
from ..navigation.simulation import lose
from ..numerics.vectors import Array, dot, length, transpose
from ..sky.constants import GM_SUN

MOST_ITERATIONS = 20
_TOLERANCE = 1e-9  # km/s: the iteration has converged when it changes ΔV by less
_NUDGE = 1e-5  # km/s: the difference step of M2


def iterate_command(
    model: Model, trials: Trials, event: Event, linear: Linearisation, law: Law
) -> tuple[Array, int]:
    """Steps 1 to 5 of the guidance algorithm on each trial's estimate.

    Returns ΔV (3, N) km/s and the most iterations that any trial took. With fewer than three
    targets the ΔV is the least that meets them, beside the law's spare part.
    """
    assert event.correction is not None
    held = trials.held.pop(event.correction)
    if not law.restores_target:
        dv = law.gain @ _with_true_period(model, event, linear, held)
        lose(trials, ~np.isfinite(dv.sum(axis=0)), Loss.GUIDANCE)
        return np.where(trials.alive, dv, 0.0), 0
    nominal = linear.state[:, None]
    goal = model.targeting.value(
        model.targeting.target.measure, *fly_to_target(model, linear, event.time, nominal)
    )
    estimate, dv, spare = nominal + held, np.zeros((3, held.shape[1])), law.spare_gain @ held
    nudge = _NUDGE
    if linear.passage:  # past a moon several burns may meet the target; this leads to the nearest
        dv += law.gain @ held
        reach = np.abs(law.target.to_state[:2, VELOCITY]).max()  # km for each km/s
        nudge = min(_NUDGE, model.settings.largest_target_nudge / reach)
    unsettled, iterations = trials.alive.copy(), 0
    while unsettled.any() and iterations < MOST_ITERATIONS:
        iterations += 1
        state, so_far = estimate[:, unsettled], dv[:, unsettled]
        state[VELOCITY] += so_far
        reached, m2 = _target_and_partials(model, event, linear, state, nudge)
        wanted = m2 @ (so_far - spare[:, unsettled]).T[:, :, None] - (reached - goal).T[:, :, None]
        normal = m2 @ transpose(m2)
        normal[np.linalg.det(normal) == 0] = np.nan  # which loses that trial, and not the block
        better = spare[:, unsettled] + (transpose(m2) @ np.linalg.solve(normal, wanted))[:, :, 0].T
        dv[:, unsettled] = better
        unsettled[unsettled] = np.abs(better - so_far).max(axis=0) > _TOLERANCE
    lose(trials, unsettled | ~np.isfinite(dv.sum(axis=0)), Loss.GUIDANCE)
    return np.where(trials.alive, dv, 0.0), iterations


def _with_true_period(model: Model, event: Event, linear: Linearisation, held: Array) -> Array:
    """Change the speed of deviations (n, N), so that linear theory gives them their true energy.

    A joint plan lets the spacecraft run far ahead or behind in mid-leg. It then lies on its orbit's
    curve, off the tangent, which a linear gain would take for an error in its period about the Sun.
    That is the one error of linear theory that grows from turn to turn.
    """
    about_sun = model.instruments.planet.state(event.time) + linear.state[MOTION]
    r, v = about_sun[POSITION, None], about_sun[VELOCITY, None]
    dr, dv = held[POSITION], held[VELOCITY]
    # These are the parts of the energy's change that are not linear, in km²/s².
    kinetic = dot(dv, dv) / 2
    potential = GM_SUN * (1 / length(r) - 1 / length(r + dr) - dot(r, dr) / length(r) ** 3)
    changed = held.copy()
    changed[VELOCITY] += v * (kinetic + potential) / dot(v, v)
    return changed


def _target_and_partials(
    model: Model, event: Event, linear: Linearisation, state: Array, nudge: float
) -> tuple[Array, Array]:
    """What a correction restores (k, N), and M2, its partials by the velocity (N, k, 3)."""
    targeting, measure = model.targeting, model.targeting.target.measure
    if linear.passage is None:
        return targeting.value(measure, event.time, state), targeting.partials(
            measure, state, VELOCITY
        )
    # Each state flies with three companions, which is cheaper than its transition matrix.
    nudges = np.zeros((len(state), 4))
    nudges[VELOCITY, 1:] = nudge * np.eye(3)
    flown = (state[:, None] + nudges[:, :, None]).reshape(len(state), -1)
    values = targeting.value(measure, *fly_to_target(model, linear, event.time, flown))
    values = values.reshape(len(values), 4, -1)
    return values[:, 0], (values[:, 1:] - values[:, :1]).transpose(2, 0, 1) / nudge
