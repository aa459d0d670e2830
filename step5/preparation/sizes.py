"""Refuses a deck that would take too much memory or time, before any is spent."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..common.case import Case
from ..common.inputs import Inputs
from ..model.error_sources import own_rows
from ..model.route import STEP_FRACTION
from ..model.setting import moons_of, planet_orbit
from ..navigation.scheduling import tracking_grids
from ..sky.constants import AU, DAY, HOUR, LIGHT_SPEED
from ..system import limits
from ..system.errors import InputError

Size = tuple[int, str, int, tuple[str, ...]]  # how many, of what, the limit, variables to blame

# Bytes, as measured. n is the length of the state.
_EVENT, _EVENT_PER_N2 = 7000, 26  # kept while its case runs
_KEPT_EVENT = 5000  # of the time history, until the files are written
_KEPT_REPORT, _KEPT_REPORT_PER_N2 = 30_000, 200
_KEPT_POINT = 2500  # of a survey
_KEPT_TRIAL = 500  # of the first thousand, for each correction
_SEARCHED_TIMES = 400  # that OPTIMIZE tries together


def oversizes(inputs: Inputs, burn_days: Sequence[float], with_costs: bool) -> Iterator[InputError]:
    """Memory and time can be estimated only for a case that is otherwise sound."""
    points = len(inputs.survey_first) * len(inputs.survey_second)
    burns = inputs.trials * len(burn_days)
    sizes: list[Size] = [
        (points, "survey points", limits.SURVEY_POINTS, ("SURVEY_SECOND", "SURVEY_FIRST")),
        (burns, "corrections in all trials", limits.TRIAL_CORRECTIONS, ("TRIALS", "CORRECT")),
    ]
    if inputs.start > inputs.stop:
        own = [f"INTERVAL_{name}" for name in inputs.observe if inputs[f"INTERVAL_{name}"]]
        names = (*own, "INTERVAL")
        times = _observation_times(inputs)
        sizes.append(
            (times, "observation times", limits.OBSERVATION_TIMES, (*names, "START", "STOP"))
        )
        fastest = max((moon.mean_motion_deg_day for moon in moons_of(inputs)), default=0.0)
        # Halving can leave a step at half its allowed length, which is a fraction of half a turn.
        half_turns = inputs.moon_pull * fastest * (max(inputs.start, 0) - min(inputs.stop, 0)) / 180
        steps = math.ceil(2 * half_turns / STEP_FRACTION)
        sizes.append((steps, "integration steps", limits.STEPS, ("MOONS", "START", "STOP")))
        if with_costs and times <= limits.OBSERVATION_TIMES:
            sizes += _costs(inputs, burn_days, (*names, "START", "STOP"))
    for size, what, limit, blamed in sizes:
        if size > limit:
            yield InputError(f"{blamed[0]} asks for {size} {what}; the limit is {limit}", *blamed)


def kept_megabytes(case: Case) -> float:
    """Of its results, which stay in memory until the deck's files are written."""
    inputs = case.inputs
    kept = _KEPT_EVENT * _observation_times(inputs)
    kept += (_KEPT_REPORT + _KEPT_REPORT_PER_N2 * len(case.rows) ** 2) * len(inputs.report)
    kept += (_KEPT_REPORT + _KEPT_TRIAL * min(inputs.trials, 1000)) * len(case.manoeuvres)
    kept += _KEPT_POINT * len(inputs.survey_first) * max(len(inputs.survey_second), 1)
    return kept / 1e6


def longest_lag(inputs: Inputs) -> float:
    """In days, at most."""
    light = 2 * (abs(planet_orbit(inputs).a) + AU) / LIGHT_SPEED if inputs.light_lag else 0.0
    return (inputs.turnaround * HOUR + light) / DAY


def _observation_times(inputs: Inputs) -> int:
    if not inputs.start > inputs.stop:
        return 0
    grids = {grid for name in inputs.observe for grid in tracking_grids(inputs, name)}
    return sum(len(grid.counts) for grid in grids)


def _costs(inputs: Inputs, burn_days: Sequence[float], intervals: tuple[str, ...]) -> list[Size]:
    size, times = len([*own_rows(inputs)]), _observation_times(inputs)
    lag = longest_lag(inputs)
    burns = np.sort(burn_days)
    overlap = max(np.searchsorted(burns, burns + lag, "right") - np.arange(len(burns)), default=0)
    # Every last time of a survey is flown on from its last data, through the events between.
    lasts = len(inputs.survey_second or inputs.survey_first) + _SEARCHED_TIMES * inputs.optimize
    blind = lasts * times * min(lag / (inputs.start - inputs.stop), 1)
    # Under a lag OPTIMIZE has a schedule of its own, with twice the events.
    events = times * (3 if lag and inputs.optimize else 1)
    copies = 1.5 if inputs.map == "PERIAPSIS" or inputs.filter != "SQUARE_ROOT" else 1
    megabytes = events * (_EVENT + copies * _EVENT_PER_N2 * size**2) / 1e6
    lags = ("TURNAROUND", "LIGHT_LAG")
    return [
        (int(megabytes), f"megabytes, with {size} states", limits.MEGABYTES, intervals),
        (int(overlap), "corrections in planning at once", limits.OVERLAP, ("CORRECT", *lags)),
        (int(blind), "steps of a survey under its lag", limits.BLIND_STEPS, (*lags, *intervals)),
    ]
