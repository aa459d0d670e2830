"""CORRECT = 'BEST': the dates that suit the report's law, where every burn restores the target."""

from copy import copy

import numpy as np

from ..common.tour import LaunchOffset
from ..numerics.vectors import Array
from .choice import Choice
from .gains import LegPlan, first_plans, starting_spread

_LEAST_GAIN = 2e-3  # of a leg's cost, that a change must save, so that rounding decides nothing
_MOST_CHANGES = 20  # on one leg


def dates_under_report_law(
    choices: list[Choice], offset: LaunchOffset | None
) -> tuple[list[Choice], list[LegPlan]]:
    """Go on from the present dates, leg by leg. Return the new choices, and their plans."""
    choices = [copy(each) for each in choices]
    legs = [each.leg for each in choices]
    spread = starting_spread(legs, offset)
    for choice in choices:
        spread = _settle(choice, spread)
    schedules = [each.schedule(each.chosen) for each in choices]
    return choices, first_plans(legs, schedules, starting_spread(legs, offset))


def _settle(choice: Choice, spread: Array) -> Array:
    """Change one date at a time, for the least sum of rms commands. Return the spread after."""
    for _ in range(_MOST_CHANGES):
        options = [*choice.neighbours()]
        plan = LegPlan(choice.leg, np.array([choice.schedule(each) for each in options]))
        plan.take_report_law()
        spreads = plan.sweep_forward(spread)
        costs = (plan.rms * plan.is_made).sum(axis=0)
        costs *= 1 + _LEAST_GAIN * np.array([len(each) for each in options])
        costs[0] *= 1 - _LEAST_GAIN / 2
        best = int(np.nanargmin(costs))
        choice.chosen = options[best]
        if not best:
            break
    return spreads[best, None]
