"""Cautions on the stations, and on the times of the observations."""

import math
from collections.abc import Iterator

import numpy as np

from ...common.case import Case
from ...common.inputs import RADIO_TYPES, STATION_TYPES, VARIABLES, Inputs
from ...common.variable import Range
from ...model.definition import Model
from ...navigation.tracking import Grid, observation_grid, tracking_grids
from ...numerics.vectors import length
from ...sky.constants import CONJUNCTION_DEGREES, DAY
from ...sky.dates import instant, moment

_EARTH_RADII = Range(6340, 6400)  # km: the surface, from the poles to the highest mountain
_SHORTEST_COMPRESSED = 0.05  # days: half the interval that the default COMPRESSION stands for
_IN_STEP = 0.02  # days from a whole number, within which the hour of tracking hardly drifts
_SUNS_PACE = 1.1  # degrees a day across the Earth's sky, at most
# Degrees that the elongation may change unseen: fine near its least, and coarse far from that.
_FINEST_SKIP, _COARSEST_SKIP = 0.05, 10.0


def odd_stations(case: Case) -> Iterator[str]:
    """Warn of a STATION that is repeated or off the surface, and of data compressed twice."""
    inputs = case.inputs
    grids = [observation_grid(inputs, name) for name in inputs.observe if name in STATION_TYPES]
    if not grids:
        return
    stations = [*VARIABLES["STATION"].rows(inputs.station)]
    if len(set(stations)) < len(stations):
        yield "STATION has the same entry twice; only one station tracks at a time"
    for *_, radius in stations:
        if radius not in _EARTH_RADII:
            yield (
                f"a STATION has a radius of {radius:g} km, which is not on the Earth's surface: it "
                "is the distance from the Earth's centre, about 6371 km, and not a height"
            )
    interval = min(grid.interval for grid in grids)
    is_compressed = "COMPRESSION" not in case.given and not inputs.observations
    if interval < _SHORTEST_COMPRESSED and is_compressed:
        yield (
            f"radio data come every {interval * DAY:.4g} s, yet COMPRESSION still counts each as "
            f"{inputs.compression:g} samples; set COMPRESSION = 1 if each is one sample"
        )


def at_one_hour_of_the_day(inputs: Inputs) -> Iterator[str]:
    """Warn of cruise data a whole number of days apart, which cannot tell the declination."""
    cruise = inputs.interval_cruise or 0.0
    is_used = cruise > inputs.interval and set(STATION_TYPES) & set(inputs.observe)
    if is_used and not inputs.observations and abs(cruise - max(round(cruise), 1)) < _IN_STEP:
        yield (
            f"INTERVAL_CRUISE = {cruise:g} falls in step with the Earth's turning, so one station "
            f"sees the cruise at one hour; {round(cruise) + 0.3:g} would not"
        )


def through_conjunction(inputs: Inputs, model: Model) -> Iterator[str]:
    """Warn of radio data that pass near the Sun."""
    if inputs.sun_mask >= CONJUNCTION_DEGREES:
        return
    radio = [name for name in inputs.observe if name in RADIO_TYPES]
    least = CONJUNCTION_DEGREES
    for grid in {grid for name in radio for grid in tracking_grids(inputs, name)}:
        least = _least_elongation(model, grid, inputs.sun_mask, least)
    if least < CONJUNCTION_DEGREES:
        yield (
            f"radio data are used as near as {least:.1f} degrees to the Sun, whose plasma spoils "
            f"them; SUN_MASK = {CONJUNCTION_DEGREES:g} leaves those out"
        )


def _least_elongation(model: Model, grid: Grid, mask: float, least: float) -> float:
    """Return the least angle from the Sun (degrees) of a grid's unmasked data, if under `least`.

    The search skips the observations at which the spacecraft cannot yet have come so near.
    """
    instruments = model.instruments
    count = grid.counts.start
    while count in grid.counts:
        time = instant(grid.origin - count * grid.interval)
        state = model.route.state(time)
        angle = math.degrees(instruments.elongation(time, state[:3]))
        if angle >= mask:
            least = min(least, angle)

        r, v = np.split(instruments.from_earth(time) + state, 2)
        degrees_a_day = _SUNS_PACE + 2 * math.degrees(length(v) / length(r)) * DAY  # at most
        skipped_degrees = min(max(abs(angle - least), _FINEST_SKIP), _COARSEST_SKIP)
        count += max(int(skipped_degrees / degrees_a_day / grid.interval), 1)
    return least


def never_taken(inputs: Inputs) -> Iterator[str]:
    """Warn of each type in OBSERVE that has no time in the run."""
    for name in () if inputs.observations else inputs.observe:
        if not any(grid.counts for grid in tracking_grids(inputs, name)):
            cause = f"in SPAN_{name} and " if inputs[f"SPAN_{name}"] else ""
            yield (
                f"no {name} observation is ever taken: none of its times lies {cause}in the run, "
                f"from {moment(inputs.start)} to {moment(inputs.stop)}"
            )


def survey_in_cruise(inputs: Inputs) -> Iterator[str]:
    """Warn where a point of a survey is not tracked as the run with that correction would be."""
    surveyed = {*inputs.survey_first, *inputs.survey_second}
    is_grid = len(inputs.survey_first) > 1 or len(inputs.survey_second) > 1
    is_the_run = surveyed == {*inputs.correct} and not is_grid
    intervals = (observation_grid(inputs, name).interval for name in inputs.observe)
    is_thinned = any(interval < inputs.cruise_interval for interval in intervals)
    if (
        is_thinned
        and not inputs.observations
        and (inputs.optimize or (surveyed and not is_the_run))
    ):
        name, remedy = "INTERVAL_CRUISE", "INTERVAL_CRUISE = INTERVAL"
        if inputs.passes:
            name, remedy = "PASSES", f"PASSES = 'NONE' with {remedy}"
        yield (
            f"{'OPTIMIZE' if inputs.optimize else 'the survey'} has this case's tracking, which "
            f"{name} makes dense only near the times of CORRECT; a run with other times has other "
            f"tracking, and other figures. {remedy} makes them agree"
        )
