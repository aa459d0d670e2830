"""Makes a mission ready to fly: its dates, its linear model and its guidance."""

from collections.abc import Sequence
from functools import partial
from typing import NoReturn

from ..common.case import Case
from ..guidance.linear_law import report_law
from ..linear_model import CASE_FAILURES, LinearCase, ReadyMission, failure_of, linear_model
from ..system.errors import CaseError
from .candidate_dates import with_candidates
from .date_search import with_best_dates
from .joint_guidance import JointGuidance
from .launch_offset import offset_under_report_law


def planned_mission(cases: Sequence[Case], taped: Sequence[LinearCase]) -> ReadyMission:
    """Plan a mission's corrections or its launch. Earlier tapes are used where they fit."""
    if cases[0].inputs.guidance == "SINGLE":
        return _aimed_aside(linear_model(cases, taped))
    sparse_parts = []
    try:
        if any(case.inputs.chooses_dates for case in cases):
            sparse_parts = linear_model(with_candidates(cases), taped)
            cases = with_best_dates(cases, sparse_parts)
        parts = linear_model(cases, taped)
        return ReadyMission(parts, JointGuidance(parts), sparse_parts)
    except CASE_FAILURES as error:
        failure = f"the corrections cannot be planned together: {failure_of(error)}"
        return ReadyMission(linear_model(cases), partial(_fail, failure), [])


def _aimed_aside(parts: list[LinearCase]) -> ReadyMission:
    """Aim aside the launch of a mission whose corrections follow the report's law."""
    try:
        if offset := offset_under_report_law(parts):
            parts[0].aim_aside(offset)
    except CASE_FAILURES as error:
        failure = f"the launch cannot be aimed aside: {failure_of(error)}"
        return ReadyMission(parts, partial(_fail, failure), [])
    return ReadyMission(parts, report_law, [])


def _fail(failure: str, *_: object) -> NoReturn:
    """Stand in for the guidance of a mission that has no plan, and end it at a correction."""
    raise CaseError(failure)
