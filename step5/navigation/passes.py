"""PASSES: lays out the passes of a cruise. Each is one station's, while it sees the spacecraft."""

import math
from collections.abc import Iterator

from ..common.inputs import Inputs
from ..common.schedule import Pass
from ..model.definition import Model
from ..sky.constants import DAY, HOUR, SIDEREAL_RATE
from ..sky.dates import instant
from ..sky.frames import EQUATOR_TO_ECLIPTIC, longitude_latitude

_SHORTEST = 60.0  # s: less of a view is no pass
_MARGIN = 2.0  # days: a pass that is due this far outside the run cannot touch one within it


def passes_of(inputs: Inputs, model: Model) -> Iterator[Pass]:
    """Yield the passes from a little before START to a little after STOP, in order.

    They are due on the same dates in every case. None begins before another has ended.
    """
    spacing = inputs.cruise_interval
    earliest = math.floor((inputs.encounter - inputs.start - _MARGIN) / spacing)
    latest = math.ceil((inputs.encounter - inputs.stop + _MARGIN) / spacing)
    views = (_in_turn(inputs, model, number) for number in range(earliest, latest + 1))
    free_from = -math.inf
    for view in sorted(filter(None, views), key=lambda each: each.start + each.end):
        if view.end - max(view.start, free_from) > _SHORTEST:
            yield view._replace(start=max(view.start, free_from))
            free_from = view.end


def _in_turn(inputs: Inputs, model: Model, number: int) -> Pass | None:
    """Return the pass of the station whose turn it is, or of the next that sees the spacecraft."""
    count = len(model.instruments.stations)
    due = (number * inputs.cruise_interval - inputs.encounter) * DAY
    views = (_view(inputs, model, turn % count, due) for turn in range(number, number + count))
    return next((each for each in views if each.end - each.start > _SHORTEST), None)


def _view(inputs: Inputs, model: Model, station: int, due: float) -> Pass:
    """Return PASS_HOURS about the station's transit nearest a time (s), as far as MASK allows."""
    instruments = model.instruments
    longitude, latitude = longitude_latitude(*instruments.stations[station].offset[:, 0])
    transit = due
    for _ in range(2):  # since the spacecraft moves in the sky meanwhile
        time = min(max(transit, instant(inputs.start)), instant(inputs.stop))
        geocentric = instruments.from_earth(time) + model.route.state(time)
        right_ascension, declination = longitude_latitude(*geocentric[:3] @ EQUATOR_TO_ECLIPTIC)
        meridian = instruments.sidereal_angle + SIDEREAL_RATE * transit + longitude
        transit -= math.remainder(meridian - right_ascension, math.tau) / SIDEREAL_RATE

    # The sine of the elevation is `steady` + `swing` times the cosine of the hour angle.
    steady = math.sin(latitude) * math.sin(declination)
    swing = math.cos(latitude) * math.cos(declination)
    at_setting = math.acos(min(max((instruments.lowest_sine - steady) / swing, -1.0), 1.0))
    half = min(at_setting / SIDEREAL_RATE, inputs.pass_hours * HOUR / 2)
    return Pass(station, transit - half, transit + half)
