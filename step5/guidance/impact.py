"""The chance of hitting the body, if the spacecraft made no further burn."""

import math
from collections.abc import Sequence

from ..common.history import Uncorrected
from ..common.law import Response
from ..common.linear import LinearProblem, Passage
from ..common.schedule import Schedule
from ..common.state_rows import VELOCITY
from ..model.definition import Model
from ..model.setting import POINT_RADIUS
from ..model.targets import arrival
from ..navigation.passages import target_partials
from ..numerics.distributions import chance_within, rms
from ..numerics.vectors import Array
from ..sky.bplane import Hyperbola
from .law import delivery, planned_burn

Passages = Sequence[Passage | None]  # one for each event


def impact_probability(
    model: Model, schedule: Schedule, passages: Passages, first: int, spread: Array
) -> float:
    """With no burn from the event `first` on, for a target's covariance (3, 3).

    NaN for a BODY with no RADIUS. A planned burn that is forgone moves the aim point linearly.
    """
    conic, radius = model.conic, model.hosts.own.radius
    if radius <= POINT_RADIUS:
        return math.nan
    hyperbola = Hyperbola(
        model.targeting.gm, conic.state(conic.periapsis_time), model.targeting.pole
    )
    aim = hyperbola.target(0.0)
    for event, passage in zip(schedule.events[first:], passages[first:], strict=True):
        if passage and (burn := planned_burn(model, event)).any():
            to_target, _ = target_partials(model, arrival, passage.state, passage)
            aim -= to_target[:, VELOCITY] @ burn
    reach = radius * float(hyperbola.speed_at(radius) / hyperbola.speed)  # gravity widens the disc
    return chance_within(reach, aim[:2], spread[:2, :2])


def uncorrected(
    model: Model, schedule: Schedule, passages: Passages, problem: LinearProblem
) -> Uncorrected | None:
    """Return the target's figures at START, for the first line of a leg in a budget."""
    if not model.settings.gives_budget:
        return None
    state = problem.linearisations[0].state
    target = Response(*target_partials(model, arrival, state, passages[0]))
    spread = delivery(problem.start, target).covariance
    chance = impact_probability(model, schedule, passages, 0, spread)
    return Uncorrected(float(rms(spread[:2, :2])), chance)
