"""The cautions that only a deck's other groups can show."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import TypeVar

from ...common.case import Case, Group
from ...common.inputs import Inputs
from ...common.mission import Mission
from .idle_entries import idle_entries
from .leftovers import leftovers

AnyGroup = TypeVar("AnyGroup", bound=Group)


def with_deck_cautions(
    missions: Sequence[Mission], before: Sequence[Group] = (), after: Sequence[Group] = ()
) -> list[Mission]:
    """Add those cautions to missions. The deck may have other groups `before` and `after` them."""
    groups = [*before, *(group for mission in missions for group in mission.groups), *after]
    cautioned = []
    for cases, each in missions:
        if each:
            cautioned.append(Mission(cases, _cautioned(each, groups)))
        else:
            cautioned.append(Mission([_cautioned(case, groups) for case in cases]))
    return cautioned


def _cautioned(group: AnyGroup, groups: Sequence[Group]) -> AnyGroup:
    """Add the cautions of one group, given all the deck's groups."""
    before = groups[group.number - 2] if group.number > 1 else None
    more = [*_unflown_aim(group.inputs, groups), *leftovers(groups, group.number)]
    more += idle_entries(groups, group.number)
    if isinstance(before, Case) and isinstance(group, Case):
        if group.place:
            more += _redrawn(before, group)
        else:
            more += _not_following(before, group)
    return replace(group, cautions=group.cautions + more)


def _unflown_aim(inputs: Inputs, groups: Sequence[Group]) -> Iterator[str]:
    """Warn of an aim point at the end of a TOUR, where no case of the deck flies that end."""
    if not (inputs.tour and (inputs.bdotr or inputs.bdott)) or inputs.ballistic or inputs.fit:
        return
    aim = attrgetter("tour", "bdotr", "bdott")
    last = (each.inputs for each in groups if each.inputs.encounter in each.inputs.dates[-1:])
    if aim(inputs) not in map(aim, last):
        yield (
            f"BDOTR and BDOTT aim at {inputs.tour[-1]}, which ends the TOUR, and not at "
            f"{inputs.planet}: the DATES fix that flyby"
        )


def _redrawn(before: Case, case: Case) -> Iterator[str]:
    """Warn of each error whose size changes in a FOLLOW, so that it is drawn anew."""
    sizes = {row.key: row.size for row in before.rows}
    changed = (row.source for row in case.rows if sizes.get(row.key, row.size) != row.size)
    for source in dict.fromkeys(changed):
        name = "P0(7:9) or S0(7:9)" if source == "PLANET" else f"SIGMA_{source}"
        yield (
            f"{name} is not that of case {before.number}, so that error is drawn anew, and what "
            "the filter has learnt of it is lost; keep its size for it to go on"
        )


def _not_following(before: Case, case: Case) -> Iterator[str]:
    """Warn of a case that starts afresh at the next flyby of a tour, and may lack a FOLLOW."""
    inputs, earlier = case.inputs, before.inputs
    is_onward = case.tour.arcs and before.tour.arcs and inputs.encounter > earlier.encounter + 1
    # A case that says where it starts, or with what, means to start afresh.
    set_by = [case.origins.get(name, {}).get(0) for name in ("FOLLOW", "START", "P0", "P0_MATRIX")]
    if is_onward and inputs.dates == earlier.dates and case.number not in set_by:
        yield (
            f"this case starts afresh at {inputs.planet}, and its total leaves out case "
            f"{before.number}; FOLLOW = T would go on from there, and FOLLOW = F says not to"
        )
