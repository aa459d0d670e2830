"""Refuses a deck that would take too much memory or time, before any is spent."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..common.case import Case
from ..common.inputs import Inputs
from ..common.trials import BATCH_BLOCK
from ..model.error_sources import own_rows
from ..model.route import STEP_FRACTION
from ..model.surroundings import moons_of, planet_orbit
from ..navigation.tracking import tracking_grids
from ..sky.constants import AU, DAY, HOUR, LIGHT_SPEED
from ..system import limits
from ..system.errors import InputError

# Bytes, as measured. n is the length of the state.
_EVENT, _EVENT_PER_N2 = 7000, 26  # kept while its case runs
_FITTED_EVENT, _FITTED_PER_N2, _FITTED_TRIAL_PER_N = 9000, 120, 30  # more, for a batch estimator
_KEPT_EVENT = 5000  # of the time history, until the files are written
_KEPT_REPORT, _KEPT_REPORT_PER_N2 = 30_000, 200
_KEPT_TRACE, _KEPT_TRACE_PER_N2 = 60_000, 1500
_KEPT_RESIDUAL = 1500  # of one type at one time, if it is listed or plotted
_KEPT_POINT = 2500  # of a survey
_KEPT_TRIAL = 500  # of the first thousand, for each correction
_SEARCHED_TIMES = 400  # that OPTIMIZE tries together
_UNSURE_DAYS = 1.5  # at each end of a leg that is not yet fitted
_LAGGED_OPTIMIZE = 3  # times the events: under a lag OPTIMIZE has its own schedule, twice as long
_SECOND_COPY = 1.5  # times the matrices, with a map to periapsis or a filter that keeps P itself


class Size(NamedTuple):
    """An amount of work or memory that a deck asks for."""

    amount: int
    unit: str
    limit: int
    blamed: tuple[str, ...]  # the variables that set it, the likeliest first


def oversizes(inputs: Inputs, burn_days: Sequence[float], with_costs: bool) -> Iterator[InputError]:
    """Yield the limits that one case passes. Its costs are known only if it is otherwise sound."""
    points = len(inputs.survey_first) * len(inputs.survey_second)
    sizes = [
        Size(points, "survey points", limits.SURVEY_POINTS, ("SURVEY_SECOND", "SURVEY_FIRST")),
        _trial_corrections(inputs.trials * len(burn_days)),
    ]
    if inputs.start > inputs.stop:
        times = _observation_times(inputs)
        sizes.append(Size(times, "observation times", limits.OBSERVATION_TIMES, _intervals(inputs)))
        sizes.append(_steps_for_moons(inputs))
        if inputs.step:
            steps = round((inputs.start - inputs.stop) / inputs.step)
            sizes.append(Size(steps, "integration steps", limits.STEPS, ("STEP", "START", "STOP")))
        if with_costs and times <= limits.OBSERVATION_TIMES:
            sizes += _costs(inputs, burn_days)
    return _refusals(sizes)


def mission_oversizes(cases: Sequence[Case]) -> Iterator[InputError]:
    """Yield the limits that sound cases pass together, since a mission is kept whole as it runs."""
    times = sum(_observation_times(case.inputs) for case in cases)
    intervals = _intervals(max((case.inputs for case in cases), key=_observation_times))
    sizes = [
        Size(times, "observation times", limits.OBSERVATION_TIMES, intervals),
        _trial_corrections(sum(case.inputs.trials * _most_corrections(case) for case in cases)),
    ]
    if times <= limits.OBSERVATION_TIMES:
        megabytes = sum(_megabytes(case.inputs, len(case.rows)) for case in cases)
        sizes.append(Size(int(megabytes), "megabytes", limits.MEGABYTES, intervals))
    return _refusals(sizes, " in the whole mission")


def _trial_corrections(count: int) -> Size:
    return Size(count, "corrections in all trials", limits.TRIAL_CORRECTIONS, ("TRIALS", "CORRECT"))


def _steps_for_moons(inputs: Inputs) -> Size:
    """Count the integration steps that the fastest moon needs, if the moons pull."""
    pulling = moons_of(inputs) if inputs.moon_pull else ()
    fastest = max((moon.mean_motion_deg_day for moon in pulling), default=0.0)
    half_turns = fastest * (max(inputs.start, 0) - min(inputs.stop, 0)) / 180
    # Halving can leave a step at half its allowed length, which is a fraction of half a turn.
    steps = math.ceil(2 * half_turns / STEP_FRACTION)
    return Size(steps, "integration steps", limits.STEPS, ("MOONS", "START", "STOP"))


def too_much_tracking(legs: Sequence[Inputs]) -> Iterator[InputError]:
    """Yield a refusal if the first legs of a tour must have too many observation times.

    This takes the legs from DATES and counts too few, so that it need not wait for the fit.
    """
    times = 0
    for inputs, (departure, arrival) in zip(legs, pairwise(legs[0].dates), strict=False):
        start = arrival - departure - _UNSURE_DAYS
        # A STOP that is a date, or counts from an event, is not yet in days: it leaves no times.
        stop = max(inputs.stop, _UNSURE_DAYS) if isinstance(inputs.stop, float) else start
        unspanned = tuple(name for name in inputs.observe if not inputs[f"SPAN_{name}"])
        busy = (arrival - departure, 0.0)
        rough = replace(inputs, start=start, stop=stop, busy_days=busy, observe=unspanned)
        times += _observation_times(rough)
    what = "observation times or more"
    return _refusals([Size(times, what, limits.OBSERVATION_TIMES, _intervals(legs[0]))])


def _refusals(sizes: Sequence[Size], where: str = "") -> Iterator[InputError]:
    for size in sizes:
        if size.amount > size.limit:
            fault = f"{size.blamed[0]} asks for {size.amount} {size.unit}{where}"
            yield InputError(f"{fault}; the limit is {size.limit}", *size.blamed)


def _intervals(inputs: Inputs) -> tuple[str, ...]:
    """Return the variables that set the number of observation times, the likeliest first."""
    if inputs.observations:
        return "OBSERVATIONS", "START", "STOP"
    names = {f"INTERVAL_{x}" if inputs[f"INTERVAL_{x}"] else "INTERVAL" for x in inputs.observe}
    by_density = sorted(names, key=lambda name: (inputs[name], name))
    return (*dict.fromkeys([*by_density, "INTERVAL"]), "START", "STOP")


def _most_corrections(case: Case) -> int:
    chosen = case.inputs.corrections if case.inputs.chooses_dates else 0
    return len(case.manoeuvres) + chosen


def kept_megabytes(case: Case) -> float:
    """Return the size of a case's results, which stay in memory until the files are written."""
    inputs = case.inputs
    kept = _KEPT_EVENT * _observation_times(inputs)
    kept += (_KEPT_REPORT + _KEPT_REPORT_PER_N2 * len(case.rows) ** 2) * len(inputs.report)
    kept += (_KEPT_REPORT + _KEPT_TRIAL * min(inputs.trials, 1000)) * len(case.manoeuvres)
    kept += (_KEPT_TRACE + _KEPT_TRACE_PER_N2 * len(case.rows) ** 2) * len(inputs.trace)
    if inputs.lists_residuals or "RESIDUALS" in inputs.plot:
        rows = len(inputs.recorded) or _observation_times(inputs) * len(inputs.observe)
        kept += _KEPT_RESIDUAL * rows
    kept += _KEPT_POINT * len(inputs.survey_first) * max(len(inputs.survey_second), 1)
    return kept / 1e6


def longest_lag(inputs: Inputs) -> float:
    """Return a bound, in days, on the time from a correction's last data to its burn."""
    light = 2 * (abs(planet_orbit(inputs).a) + AU) / LIGHT_SPEED if inputs.light_lag else 0.0
    return (inputs.turnaround * HOUR + light) / DAY


def _observation_times(inputs: Inputs) -> int:
    if not inputs.start > inputs.stop:
        return 0
    grids = {grid for name in inputs.observe for grid in tracking_grids(inputs, name)}
    return sum(len(grid.counts) for grid in grids) + len({x.days_to_go for x in inputs.recorded})


def _megabytes(inputs: Inputs, size: int) -> float:
    """Return what a case needs while it runs, with a state of that size."""
    events = _observation_times(inputs)
    if inputs.optimize and longest_lag(inputs):
        events *= _LAGGED_OPTIMIZE
    copies = _SECOND_COPY if inputs.map == "PERIAPSIS" or inputs.filter != "SQUARE_ROOT" else 1
    of_event = _EVENT + copies * _EVENT_PER_N2 * size**2
    if inputs.filter == "BATCH":
        of_event += _FITTED_EVENT + _FITTED_PER_N2 * size**2
        of_event += _FITTED_TRIAL_PER_N * size * min(inputs.trials, BATCH_BLOCK)
    return events * of_event / 1e6


def _costs(inputs: Inputs, burn_days: Sequence[float]) -> list[Size]:
    """List what a sound case needs in memory, and in work that its lag adds."""
    size, times = len([*own_rows(inputs)]), _observation_times(inputs)
    lag = longest_lag(inputs)
    burns = np.sort(burn_days)
    within_lag_of_each = np.searchsorted(burns, burns + lag, "right") - np.arange(len(burns))
    overlap = max(within_lag_of_each, default=0)
    # Every last time of a survey is flown on from its last data, through the events between.
    lasts = len(inputs.survey_second or inputs.survey_first) + _SEARCHED_TIMES * inputs.optimize
    blind = lasts * times * min(lag / (inputs.start - inputs.stop), 1)
    megabytes, intervals = _megabytes(inputs, size), _intervals(inputs)
    lags = ("TURNAROUND", "LIGHT_LAG")
    return [
        Size(int(megabytes), f"megabytes, with {size} states", limits.MEGABYTES, intervals),
        Size(int(overlap), "corrections in planning at once", limits.OVERLAP, ("CORRECT", *lags)),
        Size(
            int(blind), "steps of a survey under its lag", limits.BLIND_STEPS, (*lags, *intervals)
        ),
    ]
