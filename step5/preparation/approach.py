"""Prepares a case of the report's kind: one approach to one planet, with no tour or budget.

A mission goes through the same stages, with its own between them.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..common.case import Case
from ..common.inputs import BEST
from ..deck.checks import sky_faults
from ..deck.defaults import missing, with_defaults
from ..deck.reader import Draft
from ..model.error_sources import own_rows
from . import stages
from .case_checks import checked
from .cautions.of_case import cautions_on
from .completion import with_flyby, with_observations, with_opm, with_priors
from .manoeuvres import with_manoeuvres
from .stages import Stage
from .times import are_in_days, with_busy_days, with_times_in_days

_OF_MISSIONS = {
    *("TOUR", "FIT", "BALLISTIC", "FOLLOW", "ARRIVAL", "GUIDANCE", "MISSED"),
    *("SIGMA_INJECTION", "SIGMA_LAUNCH", "IMPACT_LIMIT", "MASS", "ISP", "THRUST"),
}
CHECKED_WHOLE = 10  # cases whose flybys are still sought in a deck that is refused


def is_approach(draft: Draft) -> bool:
    """Tell whether a group asks for nothing that only a mission has."""
    given = draft.given
    has_words = given.get("PLANET") == "EACH" or given.get("TARGET") == "ARRIVAL"
    has_words |= BEST in given.get("CORRECT", ())
    return not has_words and _OF_MISSIONS.isdisjoint(given)


def prepare_approach(draft: Draft, folder: Path, is_refused: bool) -> Case:
    """Return a group's case, and leave its faults in the draft. The deck may be refused already."""
    inputs = with_defaults(draft.given, folder)
    draft.errors += missing(draft.given, draft.faulty)
    draft.errors += sky_faults(inputs, draft.given)
    if (is_refused or draft.errors) and draft.number > CHECKED_WHOLE:
        postpone_flyby(draft)

    number = draft.number
    case = Case(number, draft.given, inputs, draft.origins, is_approach=True, first=number)
    own_stages = times_stage(case), *prior_stages(case), flyby_stage(case), observations_stage()
    for stage in (*own_stages, *MANOEUVRE_STAGES):
        case = stage.run(draft, case)
    case = checked(draft, case, earlier=())
    if not case.conic:
        return case
    case = replace(case, rows=tuple(own_rows(case.inputs)))
    return CAUTIONS_STAGE.run(draft, case)


def postpone_flyby(draft: Draft) -> None:
    """Leave a group's tour unsolved and its flyby unsought, since its deck is refused anyway."""
    draft.postponed = {"BALLISTIC"}  # which every tour and every flyby rests on


def times_stage(case: Case, earlier: Sequence[Case] = ()) -> Stage:
    """Return the stage that turns a case's times into days before its encounter."""
    rests_on = stages.TOUR if "TOUR" in case.given else stages.TIMING
    return Stage(partial(with_times_in_days, earlier=earlier), rests_on)


def prior_stages(case: Case) -> list[Stage]:
    """List the stages that read any OPM, and fill out P0 and S0."""
    rests_on = stages.PRIORS | stages.OPM if "OPM" in case.given else stages.PRIORS
    return [Stage(with_opm, stages.OPM), Stage(with_priors, rests_on)]


def flyby_stage(case: Case) -> Stage:
    """Return the stage that finds a case's hyperbola."""
    rests_on = stages.FLYBY | {"BALLISTIC"}
    is_given_at_start = "STATE" in case.given or case.inputs.origin == "SUN"
    return Stage(with_flyby, rests_on | {"START"} if is_given_at_start else rests_on)


def observations_stage(earlier: Sequence[Case] = ()) -> Stage:
    """Return the stage that reads any file of OBSERVATIONS."""
    rests_on = {"OBSERVATIONS", "STATION", "MOONS", "START", "STOP"}
    return Stage(partial(with_observations, earlier=earlier), rests_on, when=has_days_and_flyby)


def has_days(case: Case) -> bool:
    return are_in_days(case.inputs)


def has_flyby(case: Case) -> bool:
    return case.conic is not None


def has_days_and_flyby(case: Case) -> bool:
    return has_days(case) and has_flyby(case)


def _with_own_busy_days(case: Case) -> Case:
    return with_busy_days(case, [case])


def _with_cautions(case: Case) -> Case:
    return replace(case, cautions=case.cautions + cautions_on(case))


MANOEUVRE_STAGES = (
    Stage(with_manoeuvres, when=has_days),
    Stage(_with_own_busy_days, when=has_days_and_flyby),
)
CAUTIONS_STAGE = Stage(_with_cautions, stages.EVERYTHING, when=has_flyby)
