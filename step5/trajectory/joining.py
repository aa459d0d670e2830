"""Joins the flybys of a mission into one trajectory, and measures how well two cases meet."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ..common.case import Case
from ..common.tour import Arc
from ..encounter.flyby import nominal_state
from ..model.definition import define_model
from ..model.hosts import Centre, own_host
from ..model.route import integrate_arc
from ..model.surroundings import is_new_flyby
from ..numerics.vectors import Array, length
from ..sky.constants import DAY, METRE
from ..sky.dates import instant
from ..system.errors import InputError
from .flyby_forces import host_of, passing_case

# A gap at a handover is passed over if it is within these:
_GAP_ANYWHERE = 10.0  # km
_GAP_SHARE = 1e-4  # of the distance from the planet, besides
_LARGEST_SPEED_GAP = 2e-3  # km/s


def mission_arcs(cases: Sequence[Case]) -> tuple[Arc, ...]:
    """Return a mission's trajectory, from its first START to its last STOP and past every flyby.

    A lone flyby has no arcs, since it integrates its own nominal as the 1971 program did.
    """
    first, last = cases[0].inputs, cases[-1].inputs
    if _share_a_tour(cases):
        has_one_flyby = len({host_of(case.inputs) for case in cases}) == 1
        if has_one_flyby and not (first.fit or first.has_launch):
            return ()
        arcs = [*cases[0].tour.arcs]
    else:
        arcs = _between_flybys(cases)
    if not arcs:
        return ()

    host, times, nodes, _ = arcs[0]
    start = (first.encounter - host.encounter - first.start) * DAY
    if start < times[0] and not first.fit:  # nothing comes before the launch of a fitted tour
        arcs.insert(0, integrate_arc(host, times[0], nodes[0, 0], start))

    host, times, nodes, _ = arcs[-1]
    stop = (last.encounter - host.encounter - last.stop) * DAY
    if stop > times[-1]:
        state = nodes[-1, 0]
        if first.fit:  # whose arcs are about the Sun
            state = state - Centre(host).state(times[-1])
        arcs.append(integrate_arc(host, times[-1], state, stop))
    return tuple(arcs)


def _share_a_tour(cases: Sequence[Case]) -> bool:
    return all(case.tour.arcs and case.tour.arcs is cases[0].tour.arcs for case in cases)


def _between_flybys(cases: Sequence[Case]) -> list[Arc]:
    """Join flybys that the deck gives one by one, with an arc from each periapsis to halfway."""
    by_flyby: list[list[Case]] = []
    for case in sorted(cases, key=lambda case: case.inputs.encounter):
        if not by_flyby or is_new_flyby(by_flyby[-1][-1].inputs, case.inputs):
            by_flyby.append([])
        by_flyby[-1].append(case)
    passing = [there[passing_case([case.inputs for case in there])] for there in by_flyby]
    arcs = []
    for earlier, later in pairwise(passing):
        halfway = (earlier.inputs.encounter + later.inputs.encounter) / 2
        for case in (earlier, later):
            assert case.conic is not None
            time, end = case.conic.periapsis_time, (halfway - case.inputs.encounter) * DAY
            arcs.append(integrate_arc(host_of(case.inputs), time, case.conic.state(time), end))
    return arcs


def gap_between(before: Case, case: Case) -> tuple[float, float]:
    """Return the gap (km, km/s) between two nominals at their handover.

    Raise InputError if it is too wide to pass over.
    """
    if not _share_a_tour((before, case)):
        before, case = (replace(each, arcs=()) for each in (before, case))
    start = state_at(case, case.inputs.start)
    gap = start - state_at(before, before.inputs.stop)
    if is_new_flyby(before.inputs, case.inputs):
        gap += _centre(case, case.inputs.start) - _centre(before, before.inputs.stop)
    distance, speed = float(length(gap[:3])), float(length(gap[3:]))
    allowed = _GAP_ANYWHERE + _GAP_SHARE * length(start[:3])
    if not (distance <= allowed and speed <= _LARGEST_SPEED_GAP):
        raise InputError(
            f"this case cannot FOLLOW: its nominal trajectory starts {distance:.4g} km and "
            f"{speed / METRE:.4g} m/s from where the last one stops; "
            "one TOUR with BALLISTIC = T is one trajectory",
            *("FOLLOW", "PLANET"),
        )
    return distance, speed


def state_at(case: Case, days: float) -> Array:
    """Return a case's nominal state (6,) at so many days to go."""
    assert case.conic is not None
    return nominal_state(case.inputs, define_model(case, case.conic), instant(days))


def _centre(case: Case, days: float) -> Array:
    """Return the state (6,) of a case's planet about the Sun, at so many days to go."""
    return Centre(own_host(case.inputs, case.arcs)).state(instant(days))
