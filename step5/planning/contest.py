"""Chooses a mission's joint plan among several, by the ΔV99 that each needs.

The sweeps make least a sum of rms sizes. That plan stands unless a rival is clearly cheaper at 99%.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

import numpy as np

from ..common.tour import LaunchOffset
from ..linear_model import LinearCase
from .gains import LegPlan, first_plans, improve, nothing_after, starting_spread
from .launch_offset import Aim
from .legs import LinearLeg
from .percentile import dv99_of
from .poorer import Handicap, PoorerMissions

_ROUNDS = 40  # a fixed number, so that the gains are smooth in the inputs
_FREE_ROUNDS = 10  # which show whether a delivery has a price
_MOST_EXCESS = 0.1  # of the execution errors' share in a delivery: under 2% more in its sigmas
CLEAR_SAVING = 0.015  # of ΔV99. Less is not worth changing a listing that a user has stored
_dv99 = attrgetter("dv99")


@dataclass(eq=False)
class Plan:
    legs: list[LegPlan]
    offset: LaunchOffset | None

    @cached_property
    def dv99(self) -> float:
        return dv99_of(self.legs, self.offset)

    def flown_on(self, legs: Sequence[LinearLeg]) -> "Plan":
        """Return the same gains and offset on the legs of a better mission."""
        plans = [LegPlan(leg, own.schedules) for leg, own in zip(legs, self.legs, strict=True)]
        for plan, own in zip(plans, self.legs, strict=True):
            plan.gains = own.gains
        return Plan(plans, self.offset)


def cheapest_plan(parts: Sequence[LinearCase], legs: Sequence[LinearLeg], aim: Aim) -> Plan:
    """Return the plan of a mission's legs, and any offset of its launch.

    A better mission has a sharper delivery to protect, which can make its plan dearer than a poorer
    mission's. It then takes that plan, so that no advantage costs more.
    """
    plans = _plans_by_handicap(aim, PoorerMissions(parts, legs))
    own = plans[0]
    cheaper = [plan for plan in plans if _is_clearly_cheaper(plan, own)]
    return min(cheaper, key=lambda plan: plan.flown_on(legs).dv99, default=own)


def _plans_by_handicap(aim: Aim, poorer: PoorerMissions) -> list[Plan]:
    """Plan the mission itself, and then ever poorer ones for as long as those could be cheaper."""
    plans: dict[Handicap, Plan] = {}
    waiting = [poorer.no_handicap]
    while waiting:
        handicap = waiting.pop(0)
        if handicap in plans:
            continue
        plan = plans[handicap] = _winner(aim, poorer.legs(handicap))
        own, cheapest = plans[poorer.no_handicap], min(plans.values(), key=_dv99)
        # No mission that is poorer still can cost less than this one would with a free delivery.
        bound = _with_free_delivery(plan)
        if bound.dv99 < cheapest.dv99 and _is_clearly_cheaper(bound, own):
            waiting += poorer.next_handicaps(handicap)
    return [*plans.values()]


def _with_free_delivery(plan: Plan) -> Plan:
    """Return what a plan would become if it need not protect its deliveries."""
    legs = [each.without_care_for_delivery() for each in plan.legs]
    before = starting_spread([each.leg for each in legs], plan.offset)
    improve(legs, before, nothing_after(legs), _FREE_ROUNDS)
    return Plan(legs, plan.offset)


def _winner(aim: Aim, legs: Sequence[LinearLeg]) -> Plan:
    """Return the plan with the least sum of rms sizes, or else its cheapest rival."""
    usual, by_report = _by_rms(aim, legs), _under_report_law(aim, legs)
    rivals = [usual]
    if usual.offset:
        # That offset was priced under gains that did not know of it, and did not pay for its
        # execution errors. The report's law may have found a better one.
        rivals.append(_swept(legs, by_report.offset))
        rivals.append(_swept(legs, aim.cheapest(min(rivals, key=_dv99).legs)))
    if any(leg.planned.any() for leg in legs) and not _is_clearly_cheaper(usual, by_report):
        # That plan has left too much to a planned burn, which is cheap only in the mean. Elsewhere
        # a higher charge gains little, and can take the plan beyond linear theory.
        at_full_price = [leg._replace(along_share=1.0) for leg in legs]
        rivals.append(_swept(at_full_price, usual.offset))
    rival = min(*rivals, by_report, key=_dv99)
    return rival if _is_clearly_cheaper(rival, usual) else usual


def _is_clearly_cheaper(rival: Plan, plan: Plan) -> bool:
    return rival.dv99 < (1 - CLEAR_SAVING) * plan.dv99


def _by_rms(aim: Aim, legs: Sequence[LinearLeg]) -> Plan:
    """Plan for the least sum of rms sizes, with the offset that such a plan finds cheapest."""
    plan = _swept(legs, None)
    offset = aim.cheapest(plan.legs)
    return _swept(legs, offset) if offset else plan


def _under_report_law(aim: Aim, legs: Sequence[LinearLeg]) -> Plan:
    plans = _first_plans(legs, None)
    return Plan(plans, aim.cheapest(plans))


def _first_plans(legs: Sequence[LinearLeg], offset: LaunchOffset | None) -> list[LegPlan]:
    """Start a plan of every opportunity, with the gains of the report's law."""
    schedules = [np.arange(len(leg.opportunities)) for leg in legs]
    return first_plans(legs, schedules, starting_spread(legs, offset))


def _swept(legs: Sequence[LinearLeg], offset: LaunchOffset | None) -> Plan:
    """Plan the legs, and go back to the report's law wherever the plan is worse.

    With very precise data, any burn at all costs the filter its arc. No price then brings a plan
    back to the delivery of a law that hardly uses that burn.
    """
    plans = _first_plans(legs, offset)
    before, after = starting_spread(legs, offset), nothing_after(plans)
    improve(plans, before, after, _ROUNDS)
    if spoilt := [plan for plan in plans if plan.excess_share[0] > _MOST_EXCESS]:
        for plan in spoilt:
            plan.take_report_law()
        improve(plans, before, after, _ROUNDS)
    if not sum(plan.cost[0] for plan in plans) <= sum(plan.usual_cost for plan in plans):
        for plan in plans:
            plan.take_report_law()
    return Plan(plans, offset)
