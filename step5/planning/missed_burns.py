"""MISSED: the guidance of a mission that does not make some of the corrections it has planned."""

from collections.abc import Sequence
from functools import partial

from ..common.law import Law
from ..common.linear import Linearisation
from ..common.schedule import Event
from ..guidance.linear_law import Guidance, idle_law
from ..linear_model import LinearCase
from ..model.definition import Model
from .contest import Plan, cheapest_plan
from .launch_offset import SettledAim
from .legs import LinearLeg


def with_misses(guidance: Guidance) -> Guidance:
    """Return the guidance that gives a missed correction nothing to do, and is else the same."""
    return partial(_law, guidance)


def _law(guidance: Guidance, model: Model, event: Event, linear: Linearisation) -> Law:
    if _is_missed(model, event):
        return idle_law(model, event, linear)._replace(restores_target=False, is_missed=True)
    return guidance(model, event, linear)


def _is_missed(model: Model, event: Event) -> bool:
    return event.correction is not None and model.manoeuvres[event.correction].is_missed


def replanned(parts: Sequence[LinearCase], legs: Sequence[LinearLeg], plan: Plan) -> Plan:
    """Plan the later gains anew after each miss in turn, since no plan foresees the next miss."""
    legs = [*legs]
    for number, leg in enumerate(legs):
        for place, (part, event, _) in enumerate(leg.opportunities):
            if not _is_missed(part.model, event):
                continue
            for earlier in range(number):
                legs[earlier] = legs[earlier]._replace(settled=[*plan.legs[earlier].gains[:, 0]])
            made = plan.legs[number].gains[:, 0]
            settled, missed = [*made[:place], 0 * made[place]], (*legs[number].missed, place)
            legs[number] = leg._replace(settled=settled, missed=missed)
            plan = cheapest_plan(parts, legs, SettledAim(plan.offset))
    return plan
