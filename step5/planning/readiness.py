"""Makes a mission ready to fly: its dates, its linear model and its guidance."""

from collections.abc import Sequence
from functools import partial
from typing import NoReturn

from ..common.case import Case
from ..guidance.linear_law import report_law
from ..linear_model import CASE_FAILURES, LinearCase, ReadyMission, failure_of, linear_model
from ..system.errors import CaseError
from .candidate_dates import with_candidates
from .contest import cheapest_plan
from .date_search import with_best_dates
from .joint_guidance import JointGuidance
from .launch_offset import LaunchAim, offset_under_report_law
from .legs import legs_of
from .missed_burns import replanned, with_misses


def planned_mission(cases: Sequence[Case], taped: Sequence[LinearCase]) -> ReadyMission:
    """Plan a mission's corrections or its launch. Earlier tapes are used where they fit."""
    has_misses = any(case.inputs.missed for case in cases)
    if cases[0].inputs.guidance == "SINGLE":
        ready = _under_report_law(linear_model(cases, taped))
        if has_misses:
            return ready._replace(guidance=with_misses(ready.guidance), as_planned=ready.guidance)
        return ready
    sparse_parts = []
    try:
        if any(case.inputs.chooses_dates for case in cases):
            sparse_parts = linear_model(with_candidates(cases), taped)
            cases = with_best_dates(cases, sparse_parts)
        parts = linear_model(cases, taped)
        return _planned_together(parts, sparse_parts, has_misses)
    except CASE_FAILURES as error:
        failure = f"the corrections cannot be planned together: {failure_of(error)}"
        return ReadyMission(linear_model(cases), partial(_fail, failure), [])


def _planned_together(
    parts: list[LinearCase], sparse_parts: list[LinearCase], has_misses: bool
) -> ReadyMission:
    """Find a mission's joint plan, and what becomes of that after any misses."""
    legs = legs_of(parts)
    if not legs:  # then no law is ever asked for
        return ReadyMission(parts, report_law, sparse_parts)
    plan = cheapest_plan(parts, legs, LaunchAim(parts[0]))
    if plan.offset:
        parts[0].aim_aside(plan.offset)
    as_planned = JointGuidance(legs, plan)
    if not has_misses:
        return ReadyMission(parts, as_planned, sparse_parts)
    guidance = with_misses(JointGuidance(legs, replanned(parts, legs, plan)))
    return ReadyMission(parts, guidance, sparse_parts, as_planned)


def _under_report_law(parts: list[LinearCase]) -> ReadyMission:
    """Ready a mission whose corrections follow the report's law, with any offset of its launch."""
    try:
        if parts[0].case.inputs.impact_limit and (offset := offset_under_report_law(parts)):
            parts[0].aim_aside(offset)
    except CASE_FAILURES as error:
        failure = f"the launch cannot be aimed aside: {failure_of(error)}"
        return ReadyMission(parts, partial(_fail, failure), [])
    return ReadyMission(parts, report_law, [])


def _fail(failure: str, *_: object) -> NoReturn:
    """Stand in for the guidance of a mission that has no plan, and end it at a correction."""
    raise CaseError(failure)
