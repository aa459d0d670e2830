"""PLANET = 'EACH': a case for each leg, following one another, and the group that gave them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...common.case import Case, Group
from ...common.inputs import DATE_RANGE, TIMES
from ...common.mission import Mission
from ...deck.defaults import has_launch_errors, with_defaults
from ...deck.reader import Draft
from ...sky.dates import calendar
from ...system.errors import InputError
from ...system.text import counted, told_once
from .mission_stages import prepare_cases

_SAME_DATE = 1e-5  # days
_SET_BY_THE_TOUR = ("ENCOUNTER", "START", "STOP", "FOLLOW")
_OF_THE_LAST_BODY = (
    *("GM", "J2", "RADIUS", "POLE", "MOONS", "MOON_PULL", "BODY_NAME"),
    *("SIGMA_GM", "SIGMA_MOON_POSITION"),
)
_WORDS_OF_THE_LAST_BODY = ("GM", "MOON_POSITION", "MOON_STAR", "MOON_PLANET")


def is_each(draft: Draft) -> bool:
    return draft.given.get("PLANET") == "EACH"


def prepare_each(draft: Draft, folder: Path, is_refused: bool) -> Mission | None:
    """Return the mission, or None if it is at fault. What is wrong is left in the draft."""
    faults = [*_faults(draft.given)]
    draft.errors += faults
    if faults or draft.faulty & {"TOUR", "DATES", "SIGMA_INJECTION", "SIGMA_LAUNCH"}:
        return None
    drafts = [_leg_draft(draft, leg) for leg in range(1, len(draft.given["TOUR"]))]
    legs = prepare_cases(drafts, folder, is_refused)
    by_message = {str(error): error for each in drafts for error in each.errors}
    draft.errors += by_message.values()  # once each, though many legs may have the same
    if draft.errors or draft.faulty or is_refused or not legs:
        return None  # the tour of a deck that is refused has not been solved
    group = _group(draft, legs, folder)
    for element, time in enumerate(draft.given.get("MISSED", ())):
        if ("MISSED", time) in group.idle_times:
            fault = "MISSED names a time that lies in no leg, and so is no time of CORRECT"
            draft.errors.append(InputError(fault, "MISSED", element=element))
    return None if draft.errors else Mission(legs, group)


def _faults(given: dict[str, Any]) -> Iterator[InputError]:
    """Yield what keeps a group from being flown leg by leg."""

    def fault(text: str, *names: str) -> InputError:
        return InputError(f"PLANET = 'EACH' {text}", *names, "PLANET")

    tour, dates = given.get("TOUR", ()), given.get("DATES", ())
    if len(tour) < 2 or not (given.get("FIT") or given.get("BALLISTIC")):
        yield fault("needs a TOUR that is one trajectory, by FIT = T or BALLISTIC = T", "TOUR")
    elif len(tour) != len(dates):
        yield InputError(f"TOUR has {len(tour)} planets but DATES has {len(dates)}", "DATES")
    if not has_launch_errors(given):
        yield fault("needs SIGMA_INJECTION, the error of the launch in m/s", "SIGMA_INJECTION")
    if given.get("FOLLOW"):
        yield fault("starts at the launch, so it cannot FOLLOW; set FOLLOW = F", "FOLLOW")
    for name in ("SURVEY_FIRST", "SURVEY_SECOND", "OPTIMIZE"):
        if given.get(name):
            yield fault(f"cannot be used with {name}, which is for one flyby", name)


def _leg_draft(draft: Draft, leg: int) -> Draft:
    """Return the draft of one leg, counted from 1."""
    tour, dates = draft.given["TOUR"], draft.given["DATES"]
    given = {name: value for name, value in draft.given.items() if name not in _SET_BY_THE_TOUR}
    if leg < len(tour) - 1:
        given = {name: value for name, value in given.items() if name not in _OF_THE_LAST_BODY}
        for name in given.keys() & {"OBSERVE", "CONSIDER", "IGNORE"}:
            given[name] = tuple(word for word in given[name] if word not in _WORDS_OF_THE_LAST_BODY)
    given |= {"PLANET": tour[leg], "ENCOUNTER": dates[leg], "FOLLOW": leg > 1}
    return Draft(draft.number, given, draft.origins, set(draft.faulty), is_leg=True)


def _group(draft: Draft, legs: list[Case], folder: Path) -> Group:
    """Return the group as it is echoed: with the last leg's inputs, but for what is a leg's own."""
    own = with_defaults(draft.given, folder, has_launch=True)
    shown = {name: own[name] for name in TIMES}
    shown |= dict.fromkeys(("ENCOUNTER", "START", "STOP", "P0", "S0", "P0_MATRIX", "S0_MATRIX"))
    shown |= {"PLANET": "EACH", "FOLLOW": False, "ORBIT": own.orbit}
    shown["CORRECT"] = draft.given.get("CORRECT", ())
    shown["REPORT"] = draft.given.get("REPORT")
    return Group(
        draft.number,
        draft.given,
        legs[-1].inputs,
        draft.origins,
        shown,
        failure=next((leg.failure for leg in legs if leg.failure), ""),
        warnings=draft.warnings + told_once([leg.warnings for leg in legs]),
        cautions=told_once([leg.cautions for leg in legs]),
        left_out=(*(each for leg in legs for each in leg.left_out), *_dates_left_out(draft, legs)),
        idle_times=frozenset.intersection(*(leg.idle_times for leg in legs)),
    )


def _dates_left_out(draft: Draft, legs: list[Case]) -> Iterator[str]:
    """Yield a sentence on the dates that no leg has, for each list of times."""
    for name in ("CORRECT", "REPORT", "TRACE"):
        kept = [leg.inputs.encounter - days for leg in legs for days in _days_of(leg, name)]
        given = draft.given.get(name, ())
        dates = [time for time in given if isinstance(time, float) and time in DATE_RANGE]
        lost = [date for date in dates if all(abs(date - each) > _SAME_DATE for each in kept)]
        if lost:
            listed = ", ".join(f"{calendar(date):%Y-%m-%d %H:%M}" for date in lost)
            yield f"no leg has room for {counted(len(lost), 'date')} of {name}: {listed}"


def _days_of(leg: Case, name: str) -> tuple[float, ...]:
    return leg.manoeuvre_days if name == "CORRECT" else tuple(leg.inputs[name])
