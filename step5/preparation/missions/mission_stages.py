"""Prepares the cases of one mission together, since they share one trajectory.

Each fault that is found is left in the draft of its case. Such a case holds stand-ins, and must
not be run.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...common.case import Case
from ...deck.checks import sky_faults
from ...deck.defaults import missing, starts_at_launch, with_defaults
from ...deck.reader import Draft
from ...system import limits
from ...system.errors import InputError
from ...trajectory.joining import gap_between, mission_arcs
from .. import stages
from ..approach import (
    CAUTIONS_STAGE,
    CHECKED_WHOLE,
    MANOEUVRE_STAGES,
    flyby_stage,
    has_days,
    has_days_and_flyby,
    observations_stage,
    postpone_flyby,
    prior_stages,
    times_stage,
)
from ..case_checks import checked
from ..cautions.of_case import cautions_on
from ..sizes import mission_oversizes, oversizes, too_much_tracking
from ..stages import Stage
from ..times import are_in_days, with_busy_days
from .budget_checks import budget_faults, impact_limit_faults
from .endings import stopped_at_ending, with_ending, with_ending_of, with_way_on
from .fitted import starting_after_launch, with_fitted_tour
from .inheritance import with_inheritance
from .joint_checks import guidance_faults, guidance_of
from .last_corrections import last_correction, with_last_corrections
from .launching import with_launch_as_start, with_launch_priors
from .misses import with_missed
from .mission_cautions import mission_cautions
from .mission_settings import settings_of
from .rows import mission_rows
from .tour_stages import with_ballistic_tour, with_patched_conics


def prepare_cases(drafts: list[Draft], folder: Path, is_refused: bool) -> list[Case]:
    """Return the cases of a mission. If the deck `is_refused` already, skip the slow checks."""
    if len(drafts) > limits.FOLLOWING:
        excess = f"the limit is {limits.FOLLOWING} cases that FOLLOW one another"
        drafts[limits.FOLLOWING].errors.append(InputError(excess, "FOLLOW"))
        return []

    # ============================== WHAT THE CARDS ALONE SHOW =================================
    cases = _from_cards(drafts, folder)
    _refuse_oversized_tour(drafts, cases)
    if is_refused or any(draft.errors for draft in drafts):
        _postpone_slow_checks(drafts, cases)

    # ================================= EACH CASE IN TURN ======================================
    sound = [case for case in cases if not drafts[case.place].blamed & stages.FLYBY]
    for place, draft in enumerate(drafts):
        case, earlier = cases[place], cases[:place]
        for stage in _tour_stages(sound):
            case = stage.run(draft, case)
        if earlier and earlier[-1].conic is None and not earlier[-1].failure:
            draft.postponed.add("FOLLOW")  # the case before is at fault, so nothing can rest on it
        for stage in _case_stages(case, earlier):
            case = stage.run(draft, case)
        cases[place] = checked(draft, case, earlier)

    # =============================== THE MISSION AS A WHOLE ===================================
    if all(case.conic for case in cases):
        cases = _on_one_trajectory(drafts[0], cases)
        cases = [with_way_on(with_ending_of(case, cases[-1]), cases) for case in cases]
        cases = with_last_corrections(cases, _last_corrections(drafts, cases))
        missing_burns = Stage(with_missed, stages.EVERYTHING)
        cases = [missing_burns.run(draft, case) for draft, case in zip(drafts, cases, strict=True)]
        cases = [with_busy_days(case, cases) for case in cases]
        drafts[-1].errors += mission_oversizes(cases)
        drafts[0].errors += impact_limit_faults(cases)

    # ===================================== CAUTIONS ===========================================
    cautioning = CAUTIONS_STAGE._replace(step=partial(_with_cautions, mission=cases))
    return [cautioning.run(draft, case) for draft, case in zip(drafts, cases, strict=True)]


def _tour_stages(mission: Sequence[Case]) -> list[Stage]:
    """List the stages that make a TOUR one trajectory. A case has one of them at most."""
    return [
        Stage(partial(with_ballistic_tour, mission=mission), stages.TRAJECTORY),
        Stage(partial(with_fitted_tour, mission=mission), stages.TRAJECTORY),
    ]


def _case_stages(case: Case, earlier: Sequence[Case]) -> list[Stage]:
    """List the stages that give a case its times, its priors, its flyby and its manoeuvres."""
    times, flyby = times_stage(case, earlier), flyby_stage(case)
    opm, priors = prior_stages(case)
    if case.inputs.has_launch:
        times = times._replace(rests_on=stages.LAUNCH)
        priors = Stage(with_launch_priors, stages.LAUNCH)
    return [
        # Its times
        Stage(with_ending, stages.TRAJECTORY, when=_has_ending_before_times),
        Stage(with_launch_as_start, stages.LAUNCH),
        times,
        Stage(stopped_at_ending, stages.RUN_END, when=has_days),
        Stage(partial(with_inheritance, earlier=earlier), stages.FLYBY | {"STOP"}),
        # Its priors
        opm,
        priors,
        # Its flyby
        flyby,
        Stage(starting_after_launch, flyby.rests_on | {"START", "STOP"}),
        Stage(_ended_at_flyby, flyby.rests_on | stages.RUN_END, when=_awaits_ending),
        # Its data and its manoeuvres
        observations_stage(earlier),
        *MANOEUVRE_STAGES,
    ]


def _from_cards(drafts: list[Draft], folder: Path) -> list[Case]:
    """Make a case of each draft, with its defaults and with its tour as patched conics."""
    first = drafts[0]
    has_launch = starts_at_launch(first.given)
    guidance = {"GUIDANCE": guidance_of(drafts)}
    settings = settings_of(with_defaults(first.given | guidance, folder, has_launch))
    cases = []
    for place, draft in enumerate(drafts):
        inputs = with_defaults(draft.given | guidance, folder, has_launch)
        draft.errors += guidance_faults(draft, inputs, first.number)
        draft.errors += missing(draft.given, draft.faulty)
        draft.errors += sky_faults(inputs, draft.given)
        draft.errors += budget_faults(draft, inputs, first)
        case = Case(
            draft.number,
            draft.given,
            inputs,
            draft.origins,
            settings=settings,
            first=first.number,
            place=place,
            is_followed=draft is not drafts[-1],
            is_leg=draft.is_leg,
        )
        cases.append(Stage(with_patched_conics, stages.TOUR).run(draft, case))
        # A tour takes long to solve, so a case that is too large is refused before that.
        if (inputs.ballistic or inputs.fit) and are_in_days(inputs) and not inputs.follow:
            draft.errors += oversizes(inputs, inputs.correct, with_costs=False)
    return cases


def _refuse_oversized_tour(drafts: list[Draft], cases: list[Case]) -> None:
    """Refuse a mission from its launch that has too much tracking, before its tour is solved."""
    if cases[0].inputs.has_launch and not any(draft.blamed for draft in drafts):
        first_legs = cases if drafts[0].is_leg else cases[:1]
        drafts[0].errors += too_much_tracking([case.inputs for case in first_legs])


def _postpone_slow_checks(drafts: list[Draft], cases: list[Case]) -> None:
    """Leave tours unsolved, and flybys beyond the first few unsought, in a deck that is refused."""
    for draft, case in zip(drafts, cases, strict=True):
        if case.inputs.ballistic or case.inputs.fit or draft.number > CHECKED_WHOLE:
            postpone_flyby(draft)


def _has_ending_before_times(case: Case) -> bool:
    """Tell whether the tour gives the ending. A leg needs it first, to keep the times before it."""
    return case.tour.is_fitted or case.is_leg


def _awaits_ending(case: Case) -> bool:
    return has_days_and_flyby(case) and not case.ending


def _ended_at_flyby(case: Case) -> Case:
    return stopped_at_ending(with_ending(case))


def _on_one_trajectory(first_draft: Draft, cases: list[Case]) -> list[Case]:
    """Give every case the mission's arcs, and the errors of other cases that act on it."""

    def with_arcs(case: Case) -> Case:
        return replace(case, arcs=mission_arcs(cases))

    first = Stage(with_arcs).run(first_draft, cases[0])
    rows = mission_rows(cases, first.arcs)
    return [replace(case, arcs=first.arcs, rows=rows[case.place]) for case in (first, *cases[1:])]


def _last_corrections(drafts: list[Draft], cases: list[Case]) -> list[float | None]:
    """Return the days to go of the last correction that 'BEST' gives each case, if it gives one."""
    lasts: list[float | None] = [None] * len(cases)
    for draft, case in zip(drafts, cases, strict=True):
        if drafts[0].errors:
            break
        try:
            lasts[case.place] = last_correction(case, cases)
        except InputError as error:
            draft.errors.append(error)
    return lasts


def _with_cautions(case: Case, mission: list[Case]) -> Case:
    """Add a case's cautions, and its gap from the nominal of the case that it follows."""
    lacks_arcs = case.tour.arcs and not all(each.conic for each in mission)
    if case.place and mission[case.place - 1].conic and not lacks_arcs:
        case = replace(case, gap=gap_between(mission[case.place - 1], case))
    assert case.conic is not None
    cautions = [*case.cautions, *cautions_on(case), *mission_cautions(case, case.conic)]
    return replace(case, cautions=cautions)
