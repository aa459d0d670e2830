"""COMMON /TAPE/: a nominal flight that has been flown already, which a run reads step by step."""

from typing import NamedTuple

from ..numerics.vectors import Array
from .linear import Linearisation
from .schedule import Schedule


class Tape(NamedTuple):
    schedule: Schedule
    path: list[Array]  # (6,) km, km/s at each step
    shifts: dict[float, Array]
    linearisations: list[Linearisation]  # at each event
