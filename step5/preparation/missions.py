"""Prepares the cases of one mission together, since they share one trajectory.

Each step is left out for a case if what it rests on is at fault. A case with a fault holds
stand-ins, and must not be run.
"""

from collections.abc import Callable, Set
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..common.case import Case
from ..common.inputs import VARIABLES
from ..common.mission import Mission
from ..deck.checks import faults_of, require_coverage, sky_faults, warnings_on
from ..deck.defaults import missing, starts_at_launch, with_defaults
from ..deck.reader import Draft
from ..deck.stack import FORMS
from ..system import limits
from ..system.errors import CaseError, InputError
from ..trajectory.joining import gap_between, mission_arcs
from . import completion, fitted, launching
from .cautions import cautions_on
from .endings import with_ending
from .following import with_inheritance
from .rows import mission_rows
from .sizes import oversizes
from .times import (
    are_in_days,
    counts_from_last,
    in_days,
    once_each,
    with_busy_days,
    with_planned_burns,
)

_TIMING = {"PLANET", "ENCOUNTER", "TOUR", "DATES"}
_SKY = {"EPHEMERIS", "BODIES", "ORBIT", "ORIGIN", "POLE", "BPLANE_POLE", "FRAME"}
_TOUR = _TIMING | _SKY | {"BALLISTIC", *FORMS["TOUR"]}
_FLYBY = _TIMING | _SKY | {"GM", "RADIUS", "MOONS", "FOLLOW", *sum(FORMS.values(), ())}
_CHECKED_WHOLE = 10  # cases whose flybys are still sought in a deck that is refused
Step = Callable[[Case], Case]


def prepare_mission(drafts: list[Draft], folder: Path, is_refused: bool) -> list[Case]:
    """What is wrong with each case is left in its draft. A deck that `is_refused` flies little."""
    if len(drafts) > limits.FOLLOWING:
        excess = f"the limit is {limits.FOLLOWING} cases that FOLLOW one another"
        drafts[limits.FOLLOWING].errors.append(InputError(excess, "FOLLOW"))
        return []
    mission, cases = Mission(drafts[0].number, len(drafts)), []
    is_from_launch = starts_at_launch(drafts[0].given)
    for place, draft in enumerate(drafts):
        inputs = with_defaults(draft.given, folder, is_from_launch)
        draft.errors += [*missing(draft.given, draft.faulty), *sky_faults(inputs, draft.given)]
        case = Case(draft.number, draft.given, inputs, draft.origins, mission=mission, place=place)
        case = replace(case, is_leg=draft.is_leg)
        cases.append(_try(draft, case, completion.with_patched_conics, _TOUR))
        if (inputs.ballistic or inputs.fit) and are_in_days(inputs) and not inputs.follow:
            draft.errors += oversizes(inputs, with_costs=False)
    if is_refused or any(draft.errors for draft in drafts):
        for draft, case in zip(drafts, cases, strict=True):
            if case.inputs.ballistic or case.inputs.fit or draft.number > _CHECKED_WHOLE:
                draft.postponed = {"BALLISTIC"}
    sound = [case for case, draft in zip(cases, drafts, strict=True) if not draft.blamed & _FLYBY]
    for place, draft in enumerate(drafts):
        solve = partial(completion.with_solved_tour, mission=sound)
        case = _try(draft, cases[place], solve, _FLYBY | _TOUR)
        case = _try(draft, case, partial(fitted.with_fitted_tour, mission=sound), _FLYBY | _TOUR)
        if place and cases[place - 1].conic is None and not cases[place - 1].failure:
            draft.faulty.add("FOLLOW")  # the fault is that of the case before
        cases[place] = _completed(draft, case, cases[:place])

    if all(case.conic for case in cases):
        first = _try(drafts[0], cases[0], partial(_with_arcs, cases=cases))
        rows = mission_rows(cases, first.mission.arcs)
        cases = [first, *cases[1:]]
        cases = [replace(each, mission=first.mission, rows=rows[each.place]) for each in cases]
        cases = [with_busy_days(each, cases) for each in cases]
    checked = partial(_checked, mission=cases)
    return [
        _try(draft, case, checked, VARIABLES.keys()) if case.conic else case
        for draft, case in zip(drafts, cases, strict=True)
    ]


def _try(draft: Draft, case: Case, step: Step, needs: Set[str] = frozenset()) -> Case:
    try:
        return case if needs & draft.blamed else step(case)
    except InputError as error:
        draft.errors.append(error)
        return case
    except CaseError as failure:
        return replace(case, conic=None, failure=str(failure))


def _completed(draft: Draft, case: Case, earlier: list[Case]) -> Case:
    """With its times in days, its priors and its flyby."""
    given = draft.given
    has_state = "STATE" in given or case.inputs.origin == "SUN"
    message = _TIMING | _SKY | {"OPM", "START"}
    priors = {"OPM", "P0", "P0_MATRIX", "S0_MATRIX"}
    solved = _FLYBY | _TOUR | {"SIGMA_INJECTION"}
    timing = _TOUR if "TOUR" in given else _TIMING
    if case.is_from_launch:
        case = _try(draft, case, launching.with_launch_as_start, solved)
        timing = solved
    if case.is_leg:  # which keeps only the times before its end
        case = _try(draft, case, with_ending, solved)
    case = _try(draft, case, partial(in_days, earlier=earlier), timing)
    case = _try(draft, case, fitted.with_entry_as_stop, {"STOP", "REPORT"})
    case = _try(draft, case, partial(with_inheritance, earlier=earlier), _FLYBY | {"STOP"})
    case = _try(draft, case, completion.with_opm, message)
    if case.is_from_launch:
        case = _try(draft, case, launching.with_launch_priors, solved)
    else:
        priors |= message if "OPM" in given else set()
        case = _try(draft, case, completion.with_priors, priors)
    needs = _FLYBY | {"BALLISTIC", "START"} if has_state else _FLYBY | {"BALLISTIC"}
    case = _try(draft, case, completion.with_flyby, needs)
    case = _try(draft, case, fitted.within_tour, needs | {"START", "STOP"})
    if case.conic and are_in_days(case.inputs):
        case = _try(draft, case, with_ending, needs | {"STOP", "REPORT"})
        case = with_planned_burns(case)
        case = with_busy_days(case, [case])
    inputs, repeats = once_each(case.inputs)
    if are_in_days(inputs):
        draft.errors += [_with_hint(error, case, earlier) for error in faults_of(inputs)]
        draft.errors += oversizes(inputs, with_costs=bool(case.conic) and not draft.blamed)
    case = replace(case, inputs=inputs, warnings=draft.warnings + repeats + warnings_on(inputs))
    if case.fit and not earlier:
        case = replace(case, warnings=case.warnings + case.fit.warnings)
    if case.conic:
        case = _try(draft, case, _covered, VARIABLES.keys())
    return replace(case, conic=None) if draft.blamed else case


def _with_hint(error: InputError, case: Case, earlier: list[Case]) -> InputError:
    """Where a time is refused that no card has, FOLLOW is the likely cause."""
    names, hint = error.names, ""
    if "START" in names and earlier:
        names = (*(name for name in names if name != "START"), "FOLLOW")
        hint = f"; with FOLLOW = T this case starts at the STOP of case {earlier[-1].number}"
    elif "START" in names and case.number > 1 and counts_from_last(case.given.get(names[0])):
        hint = "; a time after the LAST flyby may need FOLLOW = T, to go on from the case before"
    elif "START" in names and case.number > 1 and case.tour_arcs:
        hint = "; FOLLOW = T would start this case at the STOP of the one before"
    return InputError(f"{error}{hint}", *names, element=error.element)


def _covered(case: Case) -> Case:
    require_coverage(case.inputs)
    return case


def _with_arcs(case: Case, cases: list[Case]) -> Case:
    burns = tuple(case.fit.burns if case.fit else ())
    return replace(case, mission=case.mission._replace(arcs=mission_arcs(cases), burns=burns))


def _checked(case: Case, mission: list[Case]) -> Case:
    has_no_arcs = case.tour_arcs and not all(each.conic for each in mission)
    if case.place and mission[case.place - 1].conic and not has_no_arcs:
        case = replace(case, gap=gap_between(mission[case.place - 1], case))
    return replace(case, cautions=case.cautions + cautions_on(case))
