"""Lays out a case in time: its events, and the integration steps between them."""

import bisect
import math
from collections.abc import Iterable

import numpy as np

from . import limits
from .common.inputs import Inputs
from .common.model import Model
from .common.schedule import Event, Schedule
from .errors import CaseError
from .forces import Force
from .sky.conic import Conic
from .sky.constants import DAY, HOUR, LIGHT_SPEED

STEP_FRACTION = 0.01  # of the shortest timescale among the forces; for the planet that is r/v
_DAY_DECIMALS = 10  # times that agree this far are one instant
_SLACK = 1e-6  # of an interval, so that rounding cannot lose the last observation
_CHECKS = 12  # times at which a Monte Carlo tests the filter, besides reports and corrections
_NEAREST_FRACTION = 0.1  # of the nominal distance: any nearer, and the shared step is too long


def instant(days: float) -> float:
    """Seconds after ENCOUNTER, from days before it."""
    return 0.0 - round(days, _DAY_DECIMALS) * DAY


def days_to_go(time: float) -> float:
    return 0.0 - time / DAY


def observation_grid(inputs: Inputs, name: str) -> tuple[float, range]:
    """The interval of one type, and each k at which it is due: at START - k·interval."""
    interval = inputs[f"INTERVAL_{name}"] or inputs.interval
    first, last = inputs[f"SPAN_{name}"] or (inputs.start, inputs.stop)
    lowest = math.ceil((inputs.start - first) / interval - _SLACK)
    highest = math.floor((inputs.start - max(last, inputs.stop)) / interval + _SLACK)
    return interval, range(max(lowest, 1), highest + 1)


def steps(forces: tuple[Force, ...], conic: Conic, stops: Iterable[float]) -> list[float]:
    """Times that pass through `stops`, each gap halved until its steps are short enough."""

    def longest(time: float) -> float:
        return STEP_FRACTION * min(force.timescale(time, conic) for force in forces)

    first, *others = stops
    times, allowed = [first], longest(first)
    for stop in others:
        ahead = [(stop, longest(stop))]
        while ahead:
            time, allowed_there = ahead[-1]
            if abs(time - times[-1]) <= min(allowed, allowed_there):
                times.append(time)
                allowed = ahead.pop()[1]
            else:
                middle = (times[-1] + time) / 2
                ahead.append((middle, longest(middle)))
            if len(times) + len(ahead) > limits.STEPS:
                raise CaseError(f"the trajectory needs more than {limits.STEPS} steps")
    return times


def plan(inputs: Inputs, model: Model) -> Schedule:
    events = _events(inputs)
    event_times = [event.time for event in events]
    times = steps(model.forces, model.conic, event_times)

    newest = (time - _information_lag(inputs, model, time) for time in event_times)
    cutoffs = [max(bisect.bisect(event_times, time) - 1, 0) for time in newest]
    planned = np.zeros(len(events), dtype=int)
    for index, event in enumerate(events):
        if event.correction is not None:
            events[cutoffs[index]].hold.append(event.correction)
            planned[cutoffs[index] : index + 1] += 1

    # Steps crowd towards periapsis, and so does trouble.
    for node in np.linspace(0, len(times) - 1, _CHECKS + 1)[1:]:
        events[bisect.bisect_left(event_times, times[int(node)])].check = True

    # Trajectories that restart together share their truncation error, which then cancels.
    jumps = set(event_times) if inputs.filter == "EXTENDED" else set()
    restarts = [bool(model.layout.noise_density) or time in jumps for time in times]
    distances = (math.hypot(*model.conic.in_plane(time)[:2]) for time in times)
    clearances = [max(model.radius, _NEAREST_FRACTION * distance) for distance in distances]
    return Schedule(times, clearances, restarts, events, cutoffs, int(planned.max()))


def _information_lag(inputs: Inputs, model: Model, time: float) -> float:
    """How old, in seconds, the newest data are that a correction at `time` can use."""
    age = inputs.turnaround * HOUR
    if inputs.light_lag:
        from_earth = model.instruments.from_earth(time) + model.conic.state(time)
        age += 2 * math.hypot(*from_earth[:3]) / LIGHT_SPEED
    return age


def _events(inputs: Inputs) -> list[Event]:
    by_time: dict[float, Event] = {}

    def at(days: float) -> Event:
        time = instant(days)
        return by_time.setdefault(time, Event(time, days + 0.0))

    for days in (inputs.start, inputs.stop, *inputs.survey_first, *inputs.survey_second):
        at(days)
    for days in inputs.report:
        at(days).report = at(days).check = True
    for number, days in enumerate(sorted(inputs.correct, reverse=True)):
        at(days).correction, at(days).check = number, True
    for name in inputs.observe:
        interval, counts = observation_grid(inputs, name)
        for count in counts:
            days = round(inputs.start - count * interval, _DAY_DECIMALS)
            at(max(days, inputs.stop)).observe.append(name)
    return [by_time[time] for time in sorted(by_time)]
