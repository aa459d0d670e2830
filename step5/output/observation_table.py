"""`--observations`: what a case's one mission has observed, as CSV. See `docs/files.md`."""

import csv
import io
import math
from collections.abc import Iterator
from decimal import Decimal

from ..common.history import Residuals
from ..common.mission import MissionHistory
from ..model.observations import plain_unit

_COLUMNS = "days_to_go", "type", "number", "value", "sigma", "residual", "residual_sigma", "unit"
_RANGE_DIGIT = Decimal("1E-15")  # km


def observations_text(flown: MissionHistory) -> str:
    """Return the observations of one &CASE group. With PLANET = 'EACH', each has its leg."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*_COLUMNS, "leg"] if flown.each else _COLUMNS)
    for leg, history in enumerate(flown.own, 1):
        if history.residuals:
            for row in _rows(history.residuals):
                writer.writerow([*row, leg] if flown.each else row)
    return text.getvalue()


def _rows(observations: Residuals) -> Iterator[list[object]]:
    """Yield a row for each observation that was made before the mission was lost."""
    for at, name in enumerate(observations.type):
        datum, rest = float(observations.datum[at]), float(observations.from_datum[at])
        if not math.isfinite(rest):
            continue
        # A whole range has more digits than a float, and the estimate feels them.
        value = (Decimal(datum) + Decimal(rest)).quantize(_RANGE_DIGIT) if datum else rest
        figures = observations.sigma, observations.residual, observations.residual_sigma
        yield [
            *(float(observations.days_to_go[at]), name, observations.number[at], value),
            *(float(each[at]) if math.isfinite(each[at]) else "" for each in figures),
            plain_unit(name).lower(),
        ]
