"""FOLLOW: what a case takes from the one before it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...common.case import Case
from ...common.inputs import TIME_LISTS, VARIABLES, Inputs
from ...encounter.given_state import given_state
from ...model.surroundings import frame_matrix, is_new_flyby
from ...navigation.tracking import observation_grid
from ...sky.dates import DATE_DECIMALS, DAY_DECIMALS
from ...sky.frames import turn_state
from ...system.errors import InputError
from ...trajectory.joining import state_at

_FLYBY = ("VINF", "ELEMENTS", "STATE", "OPM", "ORIGIN", "FRAME")


def with_inheritance(case: Case, earlier: Sequence[Case]) -> Case:
    """Start a case with FOLLOW where the case before stops, and carry on that case's tracking."""
    inputs = case.inputs
    if not inputs.follow:
        return case
    if not earlier:
        raise InputError("FOLLOW is on, but there is no case before this one", "FOLLOW")
    previous, before = earlier[-1], earlier[-1].inputs
    if previous.conic is None:
        raise InputError("the case that this one would FOLLOW cannot be run", "FOLLOW")
    inherited = {name for name in VARIABLES if case.given.get(name) == previous.given.get(name)}

    has_moved = is_new_flyby(before, inputs)
    days_later = inputs.encounter - before.encounter
    if has_moved:
        days_later = round(days_later, DATE_DECIMALS)
    inputs = replace(inputs, start=round(days_later + before.stop, DAY_DECIMALS))

    if has_moved:
        inputs = replace(inputs, map="PERIAPSIS")  # so far out, no hyperbola is a guide
    elif "MAP" in inherited:
        inputs = replace(inputs, map=before.map)

    # If ENCOUNTER shifts at the same flyby, the times of observation start afresh.
    if has_moved or not days_later:
        inputs = replace(inputs, grid_origins=_continued_grids(before, inputs, days_later))
    inputs = _without_passed_times(inputs, inherited)

    # A state that was given at the START of the case before does not hold at this one's.
    if not has_moved and inherited.issuperset(_FLYBY) and given_state(before) is not None:
        state = turn_state(frame_matrix(inputs).T, state_at(previous, before.stop))
        inputs = replace(
            inputs, state=tuple(state.tolist()), origin="PLANET", elements=None, opm=None
        )
    return replace(case, inputs=inputs, is_far=case.is_far or previous.is_far or has_moved)


def _continued_grids(
    before: Inputs, inputs: Inputs, days_later: float
) -> tuple[tuple[str, float], ...]:
    """Return the origin, in days to go, of each type of observation that keeps its interval."""
    origins = []
    for name in before.observe:
        grid = observation_grid(before, name)
        if grid.interval == (inputs[f"INTERVAL_{name}"] or inputs.interval):
            origins.append((name, grid.origin + days_later))
    return tuple(origins)


def _without_passed_times(inputs: Inputs, inherited: set[str]) -> Inputs:
    """Drop the inherited times that come before START, and what cannot be done without them."""
    kept: dict[str, Any] = {}
    for name in inherited.intersection(TIME_LISTS):
        kept[name.lower()] = tuple(days for days in inputs[name] if days < inputs.start)
    if inputs.report and kept.get("report") == ():
        kept["report"] = (inputs.stop,)
    if "survey_second" in kept and kept.get("survey_first") == ():
        kept["survey_second"] = ()
    if "OPTIMIZE" in inherited and _possible_corrections(inputs) < inputs.optimize:
        kept["optimize"] = 0
    return replace(inputs, **kept)


def _possible_corrections(inputs: Inputs) -> int:
    """Count the times before ENCOUNTER at which OPTIMIZE could correct, as far as it needs them."""
    times = {inputs.start}
    for name in inputs.observe:
        grid = observation_grid(inputs, name)
        for count in grid.counts[: inputs.optimize]:
            times.add(round(grid.origin - count * grid.interval, DAY_DECIMALS))
    return sum(days > 0 for days in times)
