"""Lays out a case in time: its events, and the integration steps between them."""

import bisect
import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..common.inputs import Inputs
from ..common.schedule import Event, Schedule, Step
from ..model.definition import Model
from ..model.route import step_times
from ..sky.constants import HOUR, LIGHT_SPEED
from ..sky.dates import DAY_DECIMALS, days_to_go, instant

_SLACK = 1e-6  # of an interval, so that rounding cannot lose the last observation
BUSY_DAYS = 5.0  # on either side of a launch, flyby or burn, in which tracking is dense
_CHECKS = 12  # times at which a Monte Carlo tests the filter, besides reports and corrections
_NEAREST_FRACTION = 0.1  # of the nominal distance: any nearer, and the shared step is too long


class Grid(NamedTuple):
    """When one type of observation is due: at origin - k·interval days to go, for each k."""

    origin: float  # START, or that of an earlier case whose tracking goes on
    interval: float
    counts: range


def observation_grid(inputs: Inputs, name: str) -> Grid:
    """At the type's own interval throughout."""
    origin = dict(inputs.grid_origins).get(name, inputs.start)
    interval = inputs[f"INTERVAL_{name}"] or inputs.interval
    return _grid(inputs, origin, interval, *_span(inputs, name))


def tracking_grids(inputs: Inputs, name: str) -> list[Grid]:
    """That grid near the busy days, and between them one of INTERVAL_CRUISE."""
    own, cruise = observation_grid(inputs, name), inputs.interval_cruise or 0.0
    if cruise <= own.interval:
        return [own]
    (first, last), grids = _span(inputs, name), []
    origin = float(np.nan_to_num(inputs.encounter)) % cruise  # the same dates in every case
    for days in (*sorted(inputs.busy_days, reverse=True), -math.inf):
        begins, ends = (min(max(days + side * BUSY_DAYS, last), first) for side in (1, -1))
        if first > begins:
            grids.append(_grid(inputs, origin, cruise, first, begins))
        if begins > ends:
            grids.append(_grid(inputs, own.origin, own.interval, begins, ends))
        first = ends
    return grids


def _span(inputs: Inputs, name: str) -> tuple[float, float]:
    first, last = inputs[f"SPAN_{name}"] or (inputs.start, inputs.stop)
    return first, max(last, inputs.stop)


def _grid(inputs: Inputs, origin: float, interval: float, first: float, last: float) -> Grid:
    lowest = math.ceil((origin - first) / interval - _SLACK)
    highest = math.floor((origin - last) / interval + _SLACK)
    past = math.floor((origin - inputs.start) / interval + _SLACK)
    return Grid(origin, interval, range(max(lowest, past + 1), highest + 1))


def make_schedule(inputs: Inputs, model: Model, halvings: int = 0) -> Schedule:
    """Every event of a case, and every step from START to STOP."""
    correction_days = [each.days_to_go for each in model.manoeuvres]
    days_at, due = _event_times(inputs, correction_days)
    periapsis = model.conic.periapsis_time
    if model.route.binds and instant(inputs.start) < periapsis < instant(inputs.stop):
        days_at.setdefault(periapsis, days_to_go(periapsis))
    event_times = sorted(days_at)
    burns = {time for time in model.route.burns if event_times[0] < time < event_times[-1]}
    times = step_times(model.route, sorted({*event_times, *burns}))
    for _ in range(halvings):
        times = sorted([*times, *((before + after) / 2 for before, after in pairwise(times))])
    reports = set(map(instant, inputs.report))
    corrections = {instant(days): number for number, days in enumerate(correction_days)}

    newest = (time - _information_lag(inputs, model, time) for time in event_times)
    last_data = [max(bisect.bisect(event_times, time) - 1, 0) for time in newest]
    planned, in_planning = defaultdict(list), np.zeros(len(event_times), dtype=int)
    for number, time in enumerate(event_times):
        if time in corrections:
            planned[last_data[number]].append(corrections[time])
            in_planning[last_data[number] : number + 1] += 1

    # Steps crowd towards periapsis, and so does trouble.
    spaced = np.linspace(0, len(times) - 1, _CHECKS + 1)[1:]
    checks = {bisect.bisect_left(event_times, times[int(each)]) for each in spaced}
    events = {
        time: Event(
            number=number,
            time=time,
            days_to_go=days_at[time],
            observe=tuple(due[time]),
            report=time in reports,
            after_flyby=time > periapsis,
            correction=corrections.get(time),
            last_data=last_data[number],
            plan=tuple(planned[number]),
            check=number in checks or time in reports or time in corrections,
        )
        for number, time in enumerate(event_times)
    }

    # Trajectories that restart together share their truncation error, which then cancels.
    is_taped = model.route.binds or inputs.guidance == "JOINT"  # before its burns are made
    noisy, jumps = bool(model.layout.noise_density), {*corrections} if is_taped else set()
    if inputs.filter == "EXTENDED":
        jumps = {*events}
    steps = []
    for number, (before, time) in enumerate(pairwise([times[0], *times])):
        nearest = _NEAREST_FRACTION * math.hypot(*model.route.about_host(time).tolist()[:3])
        clearance = max(model.hosts.at(time).radius, nearest)
        restart = noisy or before in jumps
        steps.append(Step(number, time, restart, clearance, events.get(time)))
    return Schedule(steps, list(events.values()), int(in_planning.max()), halvings)


def first_use(inputs: Inputs, model: Model, event: Event) -> float:
    """The days to go at which a correction can first use the data of an event."""
    time = event.time
    for _ in range(3):  # the light time changes by a part in 10,000 of the lag
        time = event.time + _information_lag(inputs, model, time)
    if time == event.time:
        return event.days_to_go
    # The next time that the listing can print, so that it can be copied into CORRECT.
    return math.floor(days_to_go(time + 1e-3) * 1e5) / 1e5


def _information_lag(inputs: Inputs, model: Model, time: float) -> float:
    """How old, in seconds, the newest data are that a correction at `time` can use."""
    age = inputs.turnaround * HOUR
    if inputs.light_lag:
        from_earth = model.instruments.from_earth(time) + model.route.state(time)
        age += 2 * math.hypot(*from_earth[:3]) / LIGHT_SPEED
    return age


def _event_times(
    inputs: Inputs, correction_days: list[float]
) -> tuple[dict[float, float], dict[float, list[str]]]:
    """By the time (s) of each event: its days to go, and the observation types due."""
    days_at: dict[float, float] = {}
    due: dict[float, list[str]] = defaultdict(list)
    surveyed = (*inputs.survey_first, *inputs.survey_second)
    for days in (inputs.start, inputs.stop, *surveyed, *inputs.report, *correction_days):
        days_at.setdefault(instant(days), days + 0.0)
    for name in inputs.observe:
        for origin, interval, counts in tracking_grids(inputs, name):
            for count in counts:
                days = max(round(origin - count * interval, DAY_DECIMALS), inputs.stop)
                days_at.setdefault(instant(days), days + 0.0)
                if name not in due[instant(days)]:  # two grids may share an end
                    due[instant(days)].append(name)
    return days_at, due
