"""FOLLOW: what a case takes from the one before it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..common.case import Case
from ..common.inputs import Inputs
from ..model.setting import frame_matrix, is_new_flyby
from ..navigation.scheduling import observation_grid
from ..sky.dates import DATE_DECIMALS, DAY_DECIMALS
from ..sky.frames import turn_state
from ..system.errors import InputError
from ..trajectory.flyby import given_state
from ..trajectory.joining import state_at

_FLYBY = ("VINF", "ELEMENTS", "STATE", "OPM", "ORIGIN", "FRAME")


def with_inheritance(case: Case, earlier: Sequence[Case]) -> Case:
    """With its START, and without the inherited times that have passed."""
    inputs = case.inputs
    if not inputs.follow:
        return case
    if not earlier:
        raise InputError("FOLLOW is on, but there is no case before this one", "FOLLOW")
    previous, before = earlier[-1], earlier[-1].inputs
    if previous.conic is None:
        raise InputError("the case that this one would FOLLOW cannot be run", "FOLLOW")

    def inherited(name: str) -> bool:
        return case.given.get(name) == previous.given.get(name)

    moved, lead = is_new_flyby(before, inputs), inputs.encounter - before.encounter
    lead = round(lead, DATE_DECIMALS) if moved else lead
    start = round(lead + before.stop, DAY_DECIMALS)
    changes: dict[str, Any] = {"start": start}
    changes["map"] = "PERIAPSIS" if moved else before.map if inherited("MAP") else inputs.map
    grids = {name: observation_grid(before, name) for name in before.observe if moved or not lead}
    changes["grid_origins"] = tuple(
        (name, grid.origin + lead)
        for name, grid in grids.items()
        if grid.interval == (inputs[f"INTERVAL_{name}"] or inputs.interval)
    )
    for name in filter(inherited, ("REPORT", "CORRECT", "SURVEY_FIRST", "SURVEY_SECOND")):
        changes[name.lower()] = tuple(days for days in inputs[name] if days < start)
    if inputs.report and not changes.get("report", True):
        changes["report"] = (inputs.stop,)
    if "survey_second" in changes and not changes.get("survey_first", True):
        changes["survey_second"] = ()
    inputs = replace(inputs, **changes)
    if inherited("OPTIMIZE") and _chances_to_correct(inputs) < inputs.optimize:
        inputs = replace(inputs, optimize=0)
    if not moved and all(map(inherited, _FLYBY)) and given_state(before) is not None:
        state = turn_state(frame_matrix(inputs).T, state_at(previous, before.stop))
        inputs = replace(
            inputs, state=tuple(state.tolist()), origin="PLANET", elements=None, opm=None
        )
    return replace(case, inputs=inputs, is_far=case.is_far or previous.is_far or moved)


def _chances_to_correct(inputs: Inputs) -> int:
    """START and the observation times, before ENCOUNTER: up to as many as OPTIMIZE asks for."""
    times = {inputs.start}
    for origin, interval, counts in (observation_grid(inputs, name) for name in inputs.observe):
        times |= {
            round(origin - each * interval, DAY_DECIMALS) for each in counts[: inputs.optimize]
        }
    return sum(days > 0 for days in times)
