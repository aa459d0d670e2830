"""Checks that the variables of the propellant and of the launch's aim suit their mission."""

from collections.abc import Iterator, Sequence

from ...common.case import Case
from ...common.inputs import Inputs
from ...deck.reader import Draft
from ...model.hosts import own_host
from ...model.surroundings import POINT_RADIUS, is_new_flyby
from ...system.errors import InputError

_PARTNERS = (("MASS", "ISP"), ("ISP", "MASS"), ("THRUST", "MASS"))
_OF_A_WHOLE_MISSION = ("MASS", "ISP", "IMPACT_LIMIT")


def budget_faults(draft: Draft, inputs: Inputs, first: Draft) -> Iterator[InputError]:
    """Yield the faults that one case's cards show. `first` is the first case of its mission."""
    given = draft.given
    for name, partner in _PARTNERS:
        if name in given and partner not in given:
            yield InputError(f"{name} needs {partner} with it", name, partner)
    for name in _OF_A_WHOLE_MISSION:
        if given.get(name) != first.given.get(name):
            yield InputError(
                f"{name} holds for a whole mission, and cases that FOLLOW one another are one "
                f"mission; set it in case {first.number} alone",
                *(name, "FOLLOW"),
            )
    if not inputs.impact_limit:
        return
    if not inputs.carry_s:
        fault = "CARRY_S = F prices each correction alone, so it cannot be used with IMPACT_LIMIT"
        yield InputError(fault, "CARRY_S", "IMPACT_LIMIT")
    for name in ("SURVEY_FIRST", "OPTIMIZE"):
        if inputs[name]:
            yield InputError(
                f"IMPACT_LIMIT aims the launch to suit the dates in CORRECT, so it cannot be used "
                f"with {name}",
                *(name, "IMPACT_LIMIT"),
            )


def impact_limit_faults(cases: Sequence[Case]) -> Iterator[InputError]:
    """Yield what keeps a mission's launch from being aimed aside."""
    inputs = cases[0].inputs
    if not inputs.impact_limit:
        return
    if own_host(inputs, cases[0].arcs).radius <= POINT_RADIUS:
        fault = "IMPACT_LIMIT is a chance of hitting the first BODY, which has no RADIUS"
        yield InputError(fault, "IMPACT_LIMIT", "RADIUS")
    first_leg = [case for case in cases if not is_new_flyby(inputs, case.inputs)]
    if not any(days > 0 for case in first_leg for days in case.manoeuvre_days):
        yield InputError(
            f"IMPACT_LIMIT aims the launch aside, so it needs a correction before {inputs.planet} "
            "to take that out",
            *("IMPACT_LIMIT", "CORRECT"),
        )
