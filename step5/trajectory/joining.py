"""Joins the flybys of a mission into one trajectory, and measures how well two cases meet."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ..common.case import Case
from ..common.tour import Arc
from ..model.definition import define_model
from ..model.hosts import Centre, own_host
from ..model.route import scout
from ..model.setting import is_new_flyby
from ..numerics.vectors import Array, length
from ..sky.constants import DAY, METRE
from ..sky.dates import instant
from ..system.errors import InputError
from .flyby import nominal_state
from .flyby_forces import host_of, passing_case

_LARGEST_GAP, _SMALLEST_ALLOWED = 1e-4, 10.0  # of the distance from the planet; km
_LARGEST_SPEED_GAP = 2e-3  # km/s


def mission_arcs(cases: Sequence[Case]) -> tuple[Arc, ...]:
    """From the first START to the last STOP, and through every periapsis. None for a lone flyby."""
    first, last = cases[0].inputs, cases[-1].inputs
    if _share_a_tour(cases):
        is_lone = len({host_of(case.inputs) for case in cases}) == 1 and not first.fit
        arcs = [] if is_lone and not first.has_launch else [*cases[0].tour.arcs]
    else:
        arcs = _between_flybys(cases)
    if not arcs:
        return ()
    host, times, nodes, _ = arcs[0]
    start = (first.encounter - host.encounter - first.start) * DAY
    if start < times[0] and not first.fit:
        arcs.insert(0, scout(host, times[0], nodes[0, 0], start))
    host, times, nodes, _ = arcs[-1]
    if (stop := (last.encounter - host.encounter - last.stop) * DAY) > times[-1]:
        state = nodes[-1, 0] - (Centre(host).state(times[-1]) if first.fit else 0.0)
        arcs.append(scout(host, times[-1], state, stop))
    return tuple(arcs)


def _share_a_tour(cases: Sequence[Case]) -> bool:
    return all(case.tour.arcs and case.tour.arcs is cases[0].tour.arcs for case in cases)


def _between_flybys(cases: Sequence[Case]) -> list[Arc]:
    """Where the deck gives each flyby by itself: from each periapsis, halfway to the next."""
    flybys: list[list[Case]] = []
    for case in sorted(cases, key=lambda case: case.inputs.encounter):
        if not flybys or is_new_flyby(flybys[-1][-1].inputs, case.inputs):
            flybys.append([])
        flybys[-1].append(case)
    arcs = []
    for pair in pairwise(each[passing_case([case.inputs for case in each])] for each in flybys):
        halfway = sum(case.inputs.encounter for case in pair) / 2
        for case in pair:
            assert case.conic is not None
            time, end = case.conic.periapsis_time, (halfway - case.inputs.encounter) * DAY
            arcs.append(scout(host_of(case.inputs), time, case.conic.state(time), end))
    return arcs


def gap_between(before: Case, case: Case) -> tuple[float, float]:
    """In km and km/s, at the handover. Raises InputError if it is too wide to pass over."""
    if not _share_a_tour((before, case)):
        before, case = (replace(each, arcs=()) for each in (before, case))
    start = state_at(case, case.inputs.start)
    gap = start - state_at(before, before.inputs.stop)
    if is_new_flyby(before.inputs, case.inputs):
        gap += _centre(case, case.inputs.start) - _centre(before, before.inputs.stop)
    distance, speed = float(length(gap[:3])), float(length(gap[3:]))
    allowed = _SMALLEST_ALLOWED + _LARGEST_GAP * length(start[:3])
    if not (distance <= allowed and speed <= _LARGEST_SPEED_GAP):
        raise InputError(
            f"this case cannot FOLLOW: its nominal trajectory starts {distance:.4g} km and "
            f"{speed / METRE:.4g} m/s from where the last one stops; "
            "one TOUR with BALLISTIC = T is one trajectory",
            *("FOLLOW", "PLANET"),
        )
    return distance, speed


def state_at(case: Case, days: float) -> Array:
    """Of the nominal trajectory, (6,)."""
    assert case.conic is not None
    return nominal_state(case.inputs, define_model(case, case.conic), instant(days))


def _centre(case: Case, days: float) -> Array:
    return Centre(own_host(case.inputs, case.arcs)).state(instant(days))
