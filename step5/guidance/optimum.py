"""OPTIMIZE: searches for the correction times with the least I2 (§5.3).

A coarse survey gives a first schedule. One correction at a time is then moved, while that helps.
Times are given as the numbers of their events.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from ..common.burn_figures import SurveyPoint
from ..common.case import Case
from ..common.linear import LinearProblem
from ..common.schedule import Schedule
from ..model.definition import Model
from ..navigation.passages import record_tape
from ..navigation.scheduling import first_use, make_schedule
from ..sky.dates import instant
from ..system.errors import CaseError
from ..system.text import counted
from .survey import TARGET_RMS, Earlier, Surveyor

_MOST_LASTS = 400  # times of the last correction in the coarse survey
_MOST_EARLIER = 100  # choices of the earlier corrections in it
_MOVES = (*range(1, 13), *(2**power for power in range(4, 17)))  # a day's tracking, then leaps
_LEAST_GAIN = 1e-9  # of I2: a move that saves less is only rounding


def best_schedule(
    case: Case, model: Model, schedule: Schedule, problem: LinearProblem
) -> SurveyPoint:
    """Return the best schedule. While no data come ΔV only grows, so burns follow new data."""
    inputs = case.inputs
    with_new_data = [first_use(inputs, model, event) for event in schedule.events if event.observe]
    latest = min(schedule.events[-1].time, np.nextafter(model.conic.periapsis_time, -np.inf))
    days = [each for each in (inputs.start, *with_new_data) if instant(each) <= latest]
    linearisations = problem.linearisations
    if inputs.light_lag or inputs.turnaround:  # then those times are not yet events
        surveyed = replace(inputs, survey_first=tuple(days))
        schedule = make_schedule(surveyed, model, schedule.halvings)
        linearisations = record_tape(inputs, model, schedule).linearisations
    times = set(map(instant, days))
    candidates = [event.number for event in schedule.events if event.time in times]
    surveyor = Surveyor(case, model, schedule, linearisations, problem.start)
    return _search(surveyor, candidates, inputs.optimize)


def _search(surveyor: Surveyor, candidates: list[int], count: int) -> SurveyPoint:
    # The last must come after every planned burn, whose errors would else go uncorrected.
    possible_lasts = [each for each in candidates if each >= max(surveyor.retargeted, default=0)]
    if len(candidates) < count or not possible_lasts:
        burns = counted(count, "correction")
        raise CaseError(f"too few observations come before periapsis to place {burns}")
    coarse_lasts = _thinned(possible_lasts, _MOST_LASTS)
    chosen, best = _cheapest(surveyor, _coarse_earlier(candidates, count), coarse_lasts)
    while True:
        lasts = sorted({*coarse_lasts, *_neighbours(possible_lasts, chosen[-1])})
        chosen, point = _cheapest(surveyor, _with_one_moved(candidates, chosen[:-1]), lasts)
        if point.i2_m_s >= best.i2_m_s * (1 - _LEAST_GAIN):
            return best
        best = point


def _cheapest(
    surveyor: Surveyor, earlier: list[Earlier], lasts: list[int]
) -> tuple[tuple[int, ...], SurveyPoint]:
    """Return the schedule with the least I2 in a survey, and its point."""
    costs = surveyor.costs(earlier, lasts)
    i2 = costs[..., :TARGET_RMS].sum(axis=-1)
    row, column = np.unravel_index(np.nanargmin(i2), i2.shape)
    events = (*earlier[row], lasts[column])
    return events, surveyor.point(events, costs[row, column])


def _coarse_earlier(candidates: list[int], count: int) -> list[Earlier]:
    """Return every choice of the earlier corrections, among so few times that there are few."""
    size = len(candidates) - 1
    while math.comb(size, count - 1) > _MOST_EARLIER:
        size = size * 9 // 10
    return list(itertools.combinations(_thinned(candidates[:-1], size), count - 1))


def _with_one_moved(candidates: list[int], earlier: Earlier) -> list[Earlier]:
    """Return the choices that move one of the earlier corrections, and keep them in order."""
    choices = {earlier}
    for place, event in enumerate(earlier):
        for moved in _neighbours(candidates, event):
            choices.add((*earlier[:place], moved, *earlier[place + 1 :]))
    return sorted(each for each in choices if list(each) == sorted(set(each)))


def _thinned(candidates: list[int], count: int) -> list[int]:
    """Return at most `count` candidates, crowded towards the end, with the first and the last."""
    if len(candidates) <= count:
        return candidates
    from_the_end = np.arange(count) + (len(candidates) - count) * np.linspace(0, 1, count) ** 2
    return sorted(candidates[-1 - round(place)] for place in from_the_end)


def _neighbours(candidates: list[int], event: int) -> list[int]:
    """Return an event, and the candidates that one of the moves leads to from it."""
    place = candidates.index(event)
    places = {place + sign * move for move in (0, *_MOVES) for sign in (-1, 1)}
    return [candidates[each] for each in sorted(places) if 0 <= each < len(candidates)]
