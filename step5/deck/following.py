"""FOLLOW: joins a case to the one before it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..common.case import Case
from ..common.inputs import Inputs, Link
from ..model.definition import define_model
from ..model.error_sources import StateLayout
from ..model.motion import augment, carry
from ..model.route import step_times
from ..model.setting import ephemeris_of, frame_matrix
from ..navigation.flyby import given_state
from ..navigation.scheduling import observation_grid
from ..numerics.vectors import Array, length
from ..sky.constants import METRE
from ..sky.dates import DAY_DECIMALS, instant
from ..sky.frames import turn_state
from ..system import limits
from ..system.errors import InputError

_FLYBY = ("VINF", "ELEMENTS", "STATE", "OPM", "ORIGIN", "FRAME")
_ANOTHER_VISIT = 10  # days between two encounters with one planet
_LARGEST_GAP, _SMALLEST_ALLOWED = 1e-4, 10.0  # of the distance from the planet; km
_LARGEST_SPEED_GAP = 2e-3  # km/s


def is_new_flyby(before: Inputs, inputs: Inputs) -> bool:
    return (
        before.planet != inputs.planet or abs(before.encounter - inputs.encounter) > _ANOTHER_VISIT
    )


def with_link(case: Case) -> Case:
    """With its START, and what else the cases before it decide."""
    inputs, previous = case.inputs, case.previous
    if not inputs.follow:
        return case
    if previous is None:
        raise InputError("FOLLOW is on, but there is no case before this one", "FOLLOW")
    if previous.conic is None:
        raise InputError("the case that this one would FOLLOW cannot be run", "FOLLOW")
    if len(chain_of(case)) > limits.FOLLOWING:
        raise InputError(f"the limit is {limits.FOLLOWING} cases that FOLLOW one another", "FOLLOW")
    before, layout = previous.inputs, StateLayout(previous.inputs)
    start, moved = (
        round(inputs.encounter - before.encounter + before.stop, DAY_DECIMALS),
        is_new_flyby(before, inputs),
    )
    going_on = (
        {}
        if inputs.encounter != before.encounter
        else {name: observation_grid(before, name) for name in before.observe}
    )
    link = Link(
        moved=moved,
        cruising=moved or bool(before.link and before.link.cruising),
        grid_origins=tuple(
            (name, grid.origin)
            for name, grid in going_on.items()
            if grid.interval == (inputs[f"INTERVAL_{name}"] or inputs.interval)
        ),
        filter_was_right=layout.filter_is_right and before.filter != "CONVENTIONAL",
        ignored_something=layout.ignores_something,
    )

    def inherited(name: str) -> bool:
        return case.given.get(name) == previous.given.get(name)

    changes: dict[str, Any] = {"start": start, "link": link}
    changes["map"] = "PERIAPSIS" if moved else before.map if inherited("MAP") else inputs.map
    for name in filter(inherited, ("REPORT", "CORRECT", "SURVEY_FIRST", "SURVEY_SECOND")):
        changes[name.lower()] = tuple(days for days in inputs[name] if days < start)
    if inputs.report and not changes.get("report", True):
        changes["report"] = (inputs.stop,)
    if not moved and all(map(inherited, _FLYBY)) and given_state(before) is not None:
        state = turn_state(frame_matrix(inputs).T, _state_at(previous, before.stop))
        changes |= {
            "state": tuple(state.tolist()),
            "origin": "PLANET",
            "elements": None,
            "opm": None,
        }
    return replace(case, inputs=replace(inputs, **changes))


def with_gap(case: Case) -> Case:
    """Raises InputError unless the two nominal trajectories meet."""
    inputs, previous = case.inputs, case.previous
    if previous is None:
        return case
    before, start = previous.inputs, _state_at(case, inputs.start)
    gap = start - _state_at(previous, before.stop)
    if inputs.link and inputs.link.moved:
        gap += (
            ephemeris_of(inputs).path(inputs.planet, inputs.encounter).state(instant(inputs.start))
        )
        gap -= (
            ephemeris_of(before).path(before.planet, before.encounter).state(instant(before.stop))
        )
    distance, speed = float(length(gap[:3])), float(length(gap[3:]))
    if not (
        distance <= _SMALLEST_ALLOWED + _LARGEST_GAP * length(start[:3])
        and speed <= _LARGEST_SPEED_GAP
    ):
        remedy = (
            "BALLISTIC joins the flybys only under the planets' own GM, with no J2 and no moons"
            if inputs.ballistic and before.ballistic
            else "a TOUR with BALLISTIC = T is one trajectory"
        )
        raise InputError(
            f"this case cannot FOLLOW: its nominal trajectory starts {distance:.4g} km and "
            f"{speed / METRE:.4g} m/s from where the last one stops; {remedy}",
            *("FOLLOW", "PLANET"),
        )
    return replace(case, gap=(distance, speed))


def chain_of(case: Case) -> list[Case]:
    """The cases of its mission, up to itself."""
    return [*chain_of(case.previous), case] if case.previous else [case]


def _state_at(case: Case, days: float) -> Array:
    """Of the nominal trajectory, (6,)."""
    model, first, state = define_model(case), instant(case.inputs.start), given_state(case.inputs)
    if state is None:
        first, state = 0.0, model.conic.state(0.0)
    times = step_times(model.route, dict.fromkeys((first, instant(days))))
    return carry(model.forces, augment(state, model.layout.size), times)


def missions_of(cases: Iterable[Case]) -> list[list[Case]]:
    """The cases in groups that do not depend on one another."""
    missions: list[list[Case]] = []
    for case in cases:
        if not case.inputs.follow:
            missions.append([])
        missions[-1].append(case)
    return missions
