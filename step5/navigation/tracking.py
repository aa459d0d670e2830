"""When each type of observation is due: often near a launch, flyby or burn, and less in cruise."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..common.inputs import Inputs
from ..common.schedule import Pass
from ..sky.constants import DAY, HOUR
from ..sky.dates import DAY_DECIMALS, days_to_go, instant

_SLACK = 1e-6  # of an interval, so that rounding can neither lose an observation nor add one
BUSY_DAYS = 5.0  # on either side of a launch, flyby or burn, in which tracking is dense


class Grid(NamedTuple):
    """When one type of observation is due: at origin - k·interval days to go, for each k."""

    origin: float  # START, or that of an earlier case whose tracking goes on
    interval: float
    counts: range


def observation_grid(inputs: Inputs, name: str) -> Grid:
    """Return when a type of observation is due, if it keeps its own interval throughout."""
    origin = dict(inputs.grid_origins).get(name, inputs.start)
    interval = inputs[f"INTERVAL_{name}"] or inputs.interval
    return _grid(inputs, origin, interval, *_span(inputs, name))


def tracking_grids(inputs: Inputs, name: str) -> list[Grid]:
    """Return when a type is due: at its own interval near busy days, and less often in cruise.

    The times of passes depend on the flight, so an even grid of as many times stands for them.
    """
    return [grid for grid, _ in _stretches(inputs, name)]


def observation_days(
    inputs: Inputs, name: str, passes: Sequence[Pass]
) -> Iterator[tuple[float, Pass | None]]:
    """Yield the days to go of each observation of a type, and its pass if it is in one."""
    interval = observation_grid(inputs, name).interval * DAY
    for grid, in_passes in _stretches(inputs, name):
        if in_passes:
            yield from _days_in_passes(passes, interval, *map(instant, in_passes))
            continue
        for count in grid.counts:
            yield max(round(grid.origin - count * grid.interval, DAY_DECIMALS), inputs.stop), None


def _days_in_passes(
    passes: Sequence[Pass], interval: float, first: float, last: float
) -> Iterator[tuple[float, Pass]]:
    """Yield the same for the part of the passes from `first` to `last`, all three in seconds.

    A pass's observations lie an `interval` apart, about its middle.
    """
    for each in passes:
        if each.end <= first or each.start >= last:
            continue
        count = max(math.ceil((each.end - each.start) / interval - _SLACK), 1)
        earliest = (each.start + each.end - (count - 1) * interval) / 2
        for time in (earliest + number * interval for number in range(count)):
            if first < time <= last:
                yield round(days_to_go(time), DAY_DECIMALS), each


def _stretches(inputs: Inputs, name: str) -> Iterator[tuple[Grid, tuple[float, float] | None]]:
    """Yield each grid of a type, with its first and last days to go if it stands for passes."""
    if inputs.observations:  # whose times lie on no grid
        return
    own, cruise = observation_grid(inputs, name), inputs.cruise_interval
    if cruise <= own.interval:
        yield own, None
        return
    if inputs.passes:
        cruise /= math.ceil(inputs.pass_hours * HOUR / DAY / own.interval - _SLACK)
    cruise_origin = float(np.nan_to_num(inputs.encounter)) % cruise  # the same dates in every case
    reached, last = _span(inputs, name)  # in days to go, which fall as time goes on
    for busy in (*sorted(inputs.busy_days, reverse=True), -math.inf):
        dense_from = min(max(busy + BUSY_DAYS, last), reached)
        dense_until = min(max(busy - BUSY_DAYS, last), reached)
        if reached > dense_from:
            in_passes = (min(reached, inputs.start), dense_from) if inputs.passes else None
            yield _grid(inputs, cruise_origin, cruise, reached, dense_from), in_passes
        if dense_from > dense_until:
            yield _grid(inputs, own.origin, own.interval, dense_from, dense_until), None
        reached = dense_until


def _span(inputs: Inputs, name: str) -> tuple[float, float]:
    """Return the first and last days to go at which a type may be observed."""
    first, last = inputs[f"SPAN_{name}"] or (inputs.start, inputs.stop)
    return first, max(last, inputs.stop)


def _grid(inputs: Inputs, origin: float, interval: float, first: float, last: float) -> Grid:
    """Return the part of a grid that lies from `first` to `last` days to go, and after START."""
    lowest = math.ceil((origin - first) / interval - _SLACK)
    highest = math.floor((origin - last) / interval + _SLACK)
    past = math.floor((origin - inputs.start) / interval + _SLACK)
    return Grid(origin, interval, range(max(lowest, past + 1), highest + 1))
