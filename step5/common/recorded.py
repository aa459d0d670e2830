"""COMMON /RECORDED/: an observation as a file gives it."""

from decimal import Decimal
from typing import NamedTuple


class Recorded(NamedTuple):
    """One row of the file of OBSERVATIONS. Its value and sigma are in km, km/s or rad."""

    line: int  # of the file
    days_to_go: float
    type: str
    number: int | None  # from 1: of its station, its moon, or its angle of a direction
    value: Decimal  # since a whole range has more digits than a float
    sigma: float

    def from_datum(self, datum: float) -> float:
        """Return the value less a datum, with the digits that a float of the whole would lose."""
        return float(self.value - Decimal(datum))
