"""The entries of a list that no case has any use for."""

from collections.abc import Callable, Iterator, Sequence
from types import MappingProxyType
from typing import Any

from ...common.case import Group
from ...common.inputs import DATE_RANGE, TIME_LISTS
from ...deck.date_reading import After
from ...deck.writer import constant
from ...sky.dates import calendar

_LISTS = (*TIME_LISTS, "PLOT", "CONSIDER", "IGNORE")
# For a word of PLOT: what its frames cannot be made without, and whether a group has that.
_FRAME_NEEDS: MappingProxyType[str, tuple[str, Callable[[Group], Any]]] = MappingProxyType(
    {
        "TOUR": ("a TOUR", lambda group: group.inputs.tour),
        "SURVEY": ("SURVEY_FIRST", lambda group: group.inputs.survey_first),
        "SCATTER": ("TRIALS", lambda group: group.inputs.trials),
        "NEES": ("TRIALS", lambda group: group.inputs.trials),
        "RESIDUALS": ("OBSERVE", lambda group: group.inputs.observe),
        **dict.fromkeys(
            ("STATE_ERROR", "BDOTR", "BDOTT", "TIME"),
            ("a simulated truth, which OBSERVATIONS lacks", lambda x: not x.inputs.observations),
        ),
        "BUDGET": (
            "BUDGET = T, or a mission",
            lambda group: group.inputs.budget or group.inputs.has_launch or group.inputs.follow,
        ),
    }
)


def idle_entries(groups: Sequence[Group], number: int) -> Iterator[str]:
    """Yield a caution for each entry that a group sets, and that no group which has it uses."""
    group = groups[number - 1]
    for name in _LISTS:
        for element, value in enumerate(group.given.get(name, ())):
            holders = [x for x in groups if x.origins.get(name, {}).get(element) == number]
            reasons = [_why_idle(holder, name, element) for holder in holders]
            if reasons and all(reasons):
                yield f"{name} = {_spelt(value)} is not used: {reasons[0]}"


def _spelt(value: Any) -> str:
    """Return a value as a deck would spell it."""
    if isinstance(value, float) and value in DATE_RANGE:
        return f"'{calendar(value):%Y-%m-%d %H:%M}'"
    return constant(value, 10)


def _why_idle(group: Group, name: str, element: int) -> str:
    """Return why a group has no use for an entry of a list, or nothing if it has one."""
    inputs, value = group.inputs, group.given[name][element]
    if name == "PLOT" and value in _FRAME_NEEDS:
        needed, is_there = _FRAME_NEEDS[value]
        return "" if is_there(group) else f"its frames need {needed}"
    if value == "PLANET" and name != "PLOT" and inputs.has_launch:
        return "" if any(inputs.sigma_planets) else "SIGMA_PLANETS is zero"
    if (name, value) in group.idle_times:
        if isinstance(value, After) and value.event == "BURN":
            return "no leg has both a planned burn, from BURNS, and room for that time after it"
        if isinstance(value, float) and value <= 0:
            return "a time is days before each encounter, and a leg ends there"
        return "no leg has room for it"
    # A grid often has the same times in both lists, so that its corners have no partner.
    first, second = inputs.survey_first, inputs.survey_second
    if name == "SURVEY_FIRST" and second and value in {*first} - {*second} and value < min(second):
        return "no time of SURVEY_SECOND is later"
    if name == "SURVEY_SECOND" and value in {*second} - {*first} and value > max(first):
        return "no time of SURVEY_FIRST is earlier"
    return ""
