"""COMMON /TAPE/: a finished case's nominal flight, which the next case may read and not fly."""

from typing import NamedTuple

from ..numerics.vectors import Array
from .inputs import Inputs
from .linear import Linearisation
from .schedule import Schedule


class Tape(NamedTuple):
    inputs: Inputs
    labels: list[str]  # of the rows of the augmented state
    schedule: Schedule
    path: list[Array]  # (6,) km, km/s at each step
    linearisations: list[Linearisation]  # at each event
