"""COMMON /TAPE/: a nominal flight that has been flown already, which a run reads step by step."""

from collections.abc import Hashable
from typing import NamedTuple

from ..numerics.vectors import Array
from .inputs import Inputs
from .linear import Linearisation
from .schedule import Schedule


class Tape(NamedTuple):
    inputs: Inputs
    rows: list[Hashable]  # the keys of the augmented state
    schedule: Schedule
    path: list[Array]  # (6,) km, km/s at each step
    shifts: dict[float, Array]
    linearisations: list[Linearisation]  # at each event
