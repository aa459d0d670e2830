"""CORRECT = 'BEST': chooses the dates of a mission's corrections among the candidates.

The search starts from customary dates, and goes over the legs in turn. On each it tries every way
to move, add or drop one correction, all side by side and each with gains of its own, and takes the
best. It ends when no leg gains by that.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from ..common.case import Case
from ..common.tour import LaunchOffset
from ..linear_model import LinearCase
from ..numerics.vectors import Array
from ..preparation.manoeuvres import with_correction
from ..preparation.times import with_busy_days
from ..sky.dates import calendar
from .candidate_dates import customary_dates
from .choice import Choice
from .contest import CLEAR_SAVING
from .gains import Ends, LegPlan, first_plans, improve, nothing_after, starting_spread
from .launch_offset import LaunchAim
from .legs import legs_of
from .percentile import dv99_of
from .restoring_dates import dates_under_report_law

_MOST_PASSES = 8  # over the legs
_FIRST_ROUNDS, _ROUNDS, _TRIAL_ROUNDS = 20, 6, 8  # of the gains: at first, after a pass, in a trial
# These are shares of the mission's cost:
_LEAST_GAIN = 1e-3  # that a change must save, so that rounding decides nothing
_PRICE_OF_A_CORRECTION = 1e-3  # so that one which buys nothing is dropped
_PRICE_OF_DELIVERY = 0.25  # for each unit of a delivery's excess share
_NOTABLE_GAIN = 0.1  # that one more correction than CORRECTIONS allows must save, to be told of
_WOKEN_RMS = 0.03  # that each burn of a trial starts from at least, so that an idle one can wake


def with_best_dates(cases: Sequence[Case], sparse_parts: Sequence[LinearCase]) -> list[Case]:
    """Give the cases their chosen corrections. `sparse_parts` have the candidates as events."""
    customary = customary_dates(cases)
    choices = [Choice(leg.of_motion_alone(), customary) for leg in legs_of(sparse_parts)]
    dated = list(cases)
    savings = _search(choices, sparse_parts[0]) if choices else []
    for choice, saving in zip(choices, savings, strict=True):
        if saving > _NOTABLE_GAIN:
            place = choice.leg.opportunities[-1].part.case.place
            dated[place] = replace(dated[place], saving_of_one_more=saving)
    for choice in choices:
        for opportunity in (choice.leg.opportunities[at] for at in sorted(choice.chosen)):
            place, spelt = opportunity.part.case.place, f"{calendar(opportunity.date):%Y-%m-%d}"
            dated[place] = with_correction(dated[place], opportunity.event.days_to_go, spelt)
    return [with_busy_days(case, dated) for case in dated]


def _search(choices: list[Choice], launch: LinearCase) -> list[float]:
    """Change one correction at a time, leg after leg, until no change is worth making.

    Return the share of the mission's cost that each leg would save, if it had room for one more.
    """
    aim = LaunchAim(launch)
    plans, ends = _planned(choices, None)
    if offset := aim.cheapest(plans):
        plans, ends = _planned(choices, offset)
    ends = _descend(choices, plans, ends, set(range(len(choices))))

    # The offset suits the dates that the search began with, and so holds the first leg to them.
    # That leg therefore starts again, from the dates that it would have without any offset.
    if offset:
        others = [copy(each) for each in choices]
        other_plans, other_ends = _planned(others, None)
        _descend(others, other_plans, other_ends, {0})
        other_plans, other_ends = _planned(others, aim.cheapest(_planned(others, None)[0]))
        other_ends = _descend(others, other_plans, other_ends, {0})
        if _total(other_plans) < (1 - CLEAR_SAVING) * _total(plans):
            choices[:], plans, ends = others, other_plans, other_ends

    # A planned burn takes any error almost free in the mean, but not at 99%. So the best dates for
    # the report's law, which leaves it little, may be the cheaper ones.
    if any(each.leg.planned.any() for each in choices):
        others, restoring = dates_under_report_law(choices, offset)
        rival = dv99_of(restoring, aim.cheapest(restoring))
        if rival < (1 - CLEAR_SAVING) * _dv99(choices, offset):
            choices[:] = others
            return [0.0] * len(choices)
    return [_saving_of_one_more(each, number, plans, ends) for number, each in enumerate(choices)]


def _dv99(choices: list[Choice], offset: LaunchOffset | None) -> float:
    """Return the ΔV99 (km/s) beyond the nominal burns, of the plan for the present dates."""
    return dv99_of(_planned(choices, offset)[0], offset)


def _planned(choices: list[Choice], offset: LaunchOffset | None) -> tuple[list[LegPlan], Ends]:
    """Plan the legs afresh, on their present dates."""
    legs, schedules = [x.leg for x in choices], [x.schedule(x.chosen) for x in choices]
    before = starting_spread(legs, offset)
    plans = first_plans(legs, schedules, before)
    return plans, improve(plans, before, nothing_after(plans), _FIRST_ROUNDS)


def _descend(choices: list[Choice], plans: list[LegPlan], ends: Ends, unsettled: set[int]) -> Ends:
    """Change the dates and plans of the `unsettled` legs, and of those that a change unsettles."""
    for _ in range(_MOST_PASSES):
        for number, choice in enumerate(choices):
            if number not in unsettled:
                continue
            unsettled.remove(number)
            if _change_one(choice, number, plans, ends):
                unsettled |= {number - 1, number, number + 1}
        if unsettled.isdisjoint(range(len(choices))):
            break
        ends = improve(plans, ends.spreads[0], nothing_after(plans), _ROUNDS)
    return ends


def _saving_of_one_more(choice: Choice, number: int, plans: list[LegPlan], ends: Ends) -> float:
    roomier = choice.with_more_room()
    if not roomier:
        return 0.0
    options = [choice.chosen, *(x for x in roomier.neighbours() if len(x) > len(choice.chosen))]
    costs, _, _ = _tried(roomier, options, number, plans, ends)
    return float(costs[0] - np.nanmin(costs)) / _total(plans)


def _total(plans: Sequence[LegPlan]) -> float:
    return sum(float(plan.cost[0]) for plan in plans)


def _change_one(choice: Choice, number: int, plans: list[LegPlan], ends: Ends) -> bool:
    """Make the best change on a leg, if any is worth it. The next leg's gains adapt to each."""
    options = [*choice.neighbours()]
    if len(options) == 1:
        return False
    costs, trials, spreads = _tried(choice, options, number, plans, ends)
    total = _total(plans)
    for trial in trials:
        costs += total * _PRICE_OF_DELIVERY * trial.excess_share
    costs += total * _PRICE_OF_A_CORRECTION * np.array([len(each) for each in options])
    costs[0] -= total * _LEAST_GAIN / 2
    best = int(np.nanargmin(costs))
    if best:
        choice.chosen = options[best]
        plans[number : number + 2] = [trial.alone(best) for trial in trials]
        ends.spreads[number + 1] = spreads[1][best, None]
    return best > 0


def _tried(
    choice: Choice, options: list[tuple[int, ...]], number: int, plans: list[LegPlan], ends: Ends
) -> tuple[Array, list[LegPlan], list[Array]]:
    """Plan a leg and the next for each option. Return the costs, those plans and their spreads."""
    window = plans[number : number + 2]
    schedules = [np.array([choice.schedule(each) for each in options])]
    schedules += [plan.schedules.repeat(len(options), axis=0) for plan in window[1:]]
    least_rms = _WOKEN_RMS * _total(plans)
    trials = [x.tried_on(y, least_rms) for x, y in zip(window, schedules, strict=True)]
    to_go = ends.costs_to_go[number + len(window)]
    spreads = improve(trials, ends.spreads[number], to_go, _TRIAL_ROUNDS).spreads
    costs: Array = ((to_go @ spreads[-1]) ** 2).sum(axis=(1, 2))
    return costs + sum(trial.cost for trial in trials), trials, spreads
