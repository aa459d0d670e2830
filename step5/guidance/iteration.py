"""The iteration that finds each trial's correction (§2.5)."""

from typing import NamedTuple

import numpy as np

from ..common.law import Law
from ..common.linear import Linearisation
from ..common.schedule import Event
from ..common.state_rows import MOTION, POSITION, VELOCITY
from ..common.trials import Loss, Trials
from ..model.definition import Model
from ..numerics.vectors import Array, dot, length, transpose
from ..simulation.target_flights import fly_to_target
from ..simulation.true_flights import lose
from ..sky.constants import GM_SUN

MOST_ITERATIONS = 20
_TOLERANCE = 1e-9  # km/s: the iteration has converged when it changes ΔV by less
_DIFFERENCE_STEP = 1e-5  # km/s, for M2


class Pass(NamedTuple):
    """One pass through steps 2 to 5, for the trials that have not yet settled."""

    dv_before: Array  # (3, N) km/s
    reached: Array  # (k, N) what a correction restores, with that burn
    goal: Array  # (k, 1) the same on the nominal trajectory
    m2: Array  # (N, k, 3)
    dv: Array  # (3, N) km/s


class Command(NamedTuple):
    """Each trial's correction, and how it was found."""

    dv: Array  # (3, N) km/s
    estimate: Array  # (n, N) the deviation that it is made from
    passes: list[Pass]  # none if it is the gain's alone


def iterate_command(
    model: Model, trials: Trials, event: Event, linear: Linearisation, law: Law
) -> Command:
    """Find each trial's correction from its estimate: steps 1 to 5 of the guidance algorithm."""
    assert event.correction is not None
    deviation = trials.held.pop(event.correction)
    if law.restores_target:
        dv, passes = _newton(model, trials, event, linear, law, deviation)
    else:
        deviation = _with_true_period(model, event, linear, deviation)
        dv, passes = law.gain @ deviation, []
    lose(trials, ~np.isfinite(dv.sum(axis=0)), Loss.GUIDANCE)
    return Command(np.where(trials.alive, dv, 0.0), deviation, passes)


def _newton(
    model: Model, trials: Trials, event: Event, linear: Linearisation, law: Law, deviation: Array
) -> tuple[Array, list[Pass]]:
    """Put each estimated deviation (n, N) on the nominal target, and lose the trials that fail.

    With fewer than three targets, the ΔV is the one that lies nearest to the law's spare part.
    """
    targeting, nominal = model.targeting, linear.state[:, None]
    goal = targeting.value(
        targeting.target.measure, *fly_to_target(model, linear, event.time, nominal)
    )
    estimate, spare = nominal + deviation, law.spare_gain @ deviation
    dv, step = np.zeros_like(spare), _DIFFERENCE_STEP
    if linear.passage:  # past a moon several burns may meet the target; this leads to the nearest
        dv += law.gain @ deviation
        sensitivity = np.abs(law.target.to_state[:2, VELOCITY]).max()  # km for each km/s
        step = min(step, model.settings.largest_target_step / sensitivity)

    unsettled = trials.alive.copy()
    passes: list[Pass] = []
    while unsettled.any() and len(passes) < MOST_ITERATIONS:
        state, so_far = estimate[:, unsettled], dv[:, unsettled]
        state[VELOCITY] += so_far
        reached, m2 = _target_and_partials(model, event, linear, state, step)
        better = _least_burn(m2, reached - goal, so_far, spare[:, unsettled])
        passes.append(Pass(so_far, reached, goal, m2, better))
        dv[:, unsettled] = better
        unsettled[unsettled] = np.abs(better - so_far).max(axis=0) > _TOLERANCE
    lose(trials, unsettled, Loss.GUIDANCE)
    return dv, passes


def _least_burn(m2: Array, miss: Array, so_far: Array, spare: Array) -> Array:
    """Return the burns (3, N) nearest to `spare` that would undo the miss (k, N) of `so_far`."""
    wanted = m2 @ (so_far - spare).T[:, :, None] - miss.T[:, :, None]
    normal = m2 @ transpose(m2)
    normal[np.linalg.det(normal) == 0] = np.nan  # which loses that trial, and not the block
    burns: Array = spare + (transpose(m2) @ np.linalg.solve(normal, wanted))[:, :, 0].T
    return burns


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
    model: Model, event: Event, linear: Linearisation, state: Array, step: float
) -> tuple[Array, Array]:
    """Return what a correction restores (k, N), and M2, its partials by the velocity (N, k, 3)."""
    targeting, measure = model.targeting, model.targeting.target.measure
    if linear.passage is None:
        m2 = targeting.partials(measure, state, VELOCITY)
        return targeting.value(measure, event.time, state), m2
    # Each state flies with three neighbours, which is cheaper than its transition matrix.
    steps = np.zeros((len(state), 4))
    steps[VELOCITY, 1:] = step * np.eye(3)
    flown = (state[:, None] + steps[:, :, None]).reshape(len(state), -1)
    values = targeting.value(measure, *fly_to_target(model, linear, event.time, flown))
    values = values.reshape(len(values), 4, -1)
    own, of_neighbours = values[:, :1], values[:, 1:]
    return own[:, 0], (of_neighbours - own).transpose(2, 0, 1) / step
