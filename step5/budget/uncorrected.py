"""A leg's delivery and chance of impact, if no burn were aimed after its START."""

import math

import numpy as np

from ..common.law import Response
from ..common.linear import LinearProblem
from ..common.mission_figures import Uncorrected
from ..common.schedule import Schedule
from ..guidance.impact import Passages, chances, coasting_aim
from ..guidance.linear_law import delivery
from ..model.definition import Model
from ..model.targets import arrival
from ..navigation.passages import target_partials
from ..numerics.distributions import rms_about_zero
from ..numerics.vectors import Array
from ..sky.constants import METRE


def uncorrected(
    model: Model, schedule: Schedule, passages: Passages, problem: LinearProblem
) -> Uncorrected:
    """Return the target's figures at START, for the first line of a leg in a budget."""
    state = problem.linearisations[0].state
    target = Response(*target_partials(model, arrival, state, passages[0]))
    spread, _, offset = delivery(model, problem.start, target)
    risks = chances(model, starting_aim(model, schedule, passages) + offset[:2], spread)
    launch_offset = model.launch_offset.excess_velocity if model.launch_offset else np.zeros(3)
    return Uncorrected(
        target_rms_km=rms_about_zero(spread[:2, :2], offset[:2]),
        impact_probability=risks.impact,
        atmosphere_probability=risks.atmosphere,
        target_offset_km=offset[:2],
        launch_offset_m_s=launch_offset / METRE,
    )


def starting_aim(model: Model, schedule: Schedule, passages: Passages) -> Array:
    """Return the nominal B·R and B·T (km) if no burn at all were made, from START on."""
    just_before = math.nextafter(schedule.events[0].time, -math.inf)
    return coasting_aim(model, schedule, passages, just_before)
