"""Lays out a case in time: its events, and the integration steps between them."""

import bisect
import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..common.inputs import Inputs
from ..common.schedule import Event, Pass, Schedule, Step
from ..model.definition import Model
from ..model.route import step_times
from ..sky.constants import DAY, HOUR, LIGHT_SPEED
from ..sky.dates import days_to_go, instant
from .fixed_steps import equal_steps, step_that_would_do
from .tracking import observation_days

_TIME_ROUNDING = 1e-3  # s, to which the times of events are rounded
_PRINTED_PER_DAY = 1e5  # the listing gives days to five decimals
_CHECKS = 12  # times at which a Monte Carlo tests the filter, besides reports and corrections
_NEAREST_FRACTION = 0.1  # of the nominal distance: any nearer, and the shared step is too long


class _Timetable(NamedTuple):
    """Three tables by the time (s) of each event."""

    days_at: dict[float, float]  # its days to go
    due: dict[float, list[str]]  # the types of observation
    tracked: dict[float, Pass]  # the pass that it lies in, if any


def make_schedule(inputs: Inputs, model: Model, halvings: int = 0) -> Schedule:
    """Lay out every event of a case, and every step from START to STOP."""
    table = _timetable(inputs, model)
    event_times = sorted(table.days_at)
    stops, step = _stops(model, event_times), inputs.step
    times = equal_steps(stops, step * DAY) if step else step_times(model.route, stops)
    for _ in range(halvings):
        middles = [(before + after) / 2 for before, after in pairwise(times)]
        times = sorted(times + middles)
    events = _events(inputs, model, table, _check_times(event_times, times))
    return Schedule(_steps(inputs, model, times, events), events, _overlap(events), halvings)


def shorter_step(inputs: Inputs, model: Model) -> float | None:
    """Return the STEP (days) that the forces need, if the deck's is too long for them."""
    if not inputs.step:
        return None
    days_at = _timetable(inputs, model).days_at
    own = inputs.step * DAY
    would_do = step_that_would_do(model.route, _stops(model, sorted(days_at)), own)
    return would_do / DAY if would_do < own else None


def _stops(model: Model, event_times: list[float]) -> list[float]:
    """Return the times at which a step must end: the events, and the nominal's own burns."""
    burns = {time for time in model.route.burns if event_times[0] < time < event_times[-1]}
    return sorted({*event_times, *burns})


def _check_times(event_times: list[float], times: list[float]) -> set[float]:
    """Return the events at which a Monte Carlo tests the filter, spaced evenly among the steps.

    Steps crowd towards periapsis, and so does trouble.
    """
    spaced = np.linspace(0, len(times) - 1, _CHECKS + 1)[1:]
    return {event_times[bisect.bisect_left(event_times, times[int(step)])] for step in spaced}


def _events(inputs: Inputs, model: Model, table: _Timetable, checks: set[float]) -> list[Event]:
    """Make an event of each time, with what is due there and the last data that it can use."""
    times = sorted(table.days_at)
    reports = set(map(instant, inputs.report))
    corrections = {instant(each.days_to_go): number for number, each in enumerate(model.manoeuvres)}
    last_data = []
    cutoffs = defaultdict(list)  # by event: the corrections that use no later data
    for time in times:
        cutoff = time - information_lag(inputs, model, time)
        last_data.append(max(bisect.bisect(times, cutoff) - 1, 0))
        if time in corrections:
            cutoffs[last_data[-1]].append(corrections[time])
    recorded = defaultdict(list)
    for each in inputs.recorded:
        recorded[instant(each.days_to_go)].append(each)
    fits: set[float] = set()
    if inputs.filter == "BATCH":  # it has an estimate only where it fits
        checks = {times[-1], *reports, *corrections}
        fits = checks | {times[number] for number in cutoffs}
        if times[0] < (periapsis := model.conic.periapsis_time) < times[-1]:
            fits.add(times[bisect.bisect_left(times, periapsis)])
    return [
        Event(
            number=number,
            time=time,
            days_to_go=table.days_at[time],
            observe=tuple(table.due[time]),
            recorded=tuple(recorded.get(time, ())),
            tracked=table.tracked.get(time),
            report=time in reports,
            after_flyby=time > model.conic.periapsis_time,
            correction=corrections.get(time),
            last_data=last_data[number],
            cutoff_for=tuple(cutoffs[number]),
            check=time in checks or time in reports or time in corrections,
            fit=time in fits,
        )
        for number, time in enumerate(times)
    ]


def _overlap(events: list[Event]) -> int:
    """Return the most corrections that are past their data cut-off, and not yet made, at once."""
    waiting = np.zeros(len(events), dtype=int)
    for event in events:
        if event.correction is not None:
            waiting[event.last_data : event.number + 1] += 1
    return int(waiting.max())


def _steps(inputs: Inputs, model: Model, times: list[float], events: list[Event]) -> list[Step]:
    """Make a step to each time, and mark those at which the integrator restarts."""
    # Trajectories that restart together share their truncation error, which then cancels. So a
    # nominal that is flown ahead of the run restarts wherever the trials will.
    restarts_after: set[float] = set()
    if inputs.relinearises:
        restarts_after = {event.time for event in events}
    elif model.route.resets_nominal or inputs.guidance == "JOINT":
        restarts_after = {event.time for event in events if event.correction is not None}

    event_at = {event.time: event for event in events}
    steps = []
    for number, (before, time) in enumerate(pairwise([times[0], *times])):
        distance = math.hypot(*model.route.about_host(time).tolist()[:3])
        clearance = max(model.hosts.at(time).radius, _NEAREST_FRACTION * distance)
        restart = model.layout.has_noise or before in restarts_after
        steps.append(Step(number, time, restart, clearance, event_at.get(time)))
    return steps


def first_use(inputs: Inputs, model: Model, event: Event) -> float:
    """Return the days to go at which a correction can first use the data of an event."""
    time = event.time
    for _ in range(3):  # the light time changes by a part in 10,000 of the lag
        time = event.time + information_lag(inputs, model, time)
    if time == event.time:
        return event.days_to_go
    # The next time that the listing can print, so that it can be copied into CORRECT.
    return math.floor(days_to_go(time + _TIME_ROUNDING) * _PRINTED_PER_DAY) / _PRINTED_PER_DAY


def information_lag(inputs: Inputs, model: Model, time: float) -> float:
    """Return the age (s) of the newest data that a correction at `time` can use."""
    age = inputs.turnaround * HOUR
    if inputs.light_lag:
        from_earth = model.instruments.from_earth(time) + model.route.state(time)
        age += 2 * math.hypot(*from_earth[:3]) / LIGHT_SPEED
    return age


def _timetable(inputs: Inputs, model: Model) -> _Timetable:
    """Find the time of every event, and what is observed then."""
    days_at, due, tracked = table = _Timetable({}, defaultdict(list), {})

    def add(days: float) -> float:
        days_at.setdefault(instant(days), days + 0.0)  # which turns -0.0 into 0.0
        return instant(days)

    surveyed = (*inputs.survey_first, *inputs.survey_second)
    corrections = [each.days_to_go for each in model.manoeuvres]
    for days in (inputs.start, inputs.stop, *surveyed, *inputs.report, *corrections):
        add(days)
    passes = []
    if inputs.passes:
        from .passes import passes_of  # loaded when wanted, like an overlay

        passes = [*passes_of(inputs, model)]
    for name in inputs.observe:
        for days, own_pass in observation_days(inputs, name, passes):
            time = add(days)
            if name not in due[time]:  # two grids may share an end
                due[time].append(name)
            if own_pass:
                tracked[time] = own_pass
    for each in inputs.recorded:
        add(each.days_to_go)
    periapsis = model.conic.periapsis_time
    if model.route.resets_nominal and instant(inputs.start) < periapsis < instant(inputs.stop):
        days_at.setdefault(periapsis, days_to_go(periapsis))
    return table
