"""COMMON /LAW/: what the driver is told of one correction. n is the length of the state."""

from typing import NamedTuple

from ..numerics.vectors import Array
from .engine import ExecutionErrors


class Response(NamedTuple):
    """The response of k quantities at the encounter."""

    to_state: Array  # (k, n) to the state now
    to_come: Array  # (k, m) to the process noise that is still to act


class Law(NamedTuple):
    """The gain of one correction, and the linear maps from there to its target."""

    gain: Array  # (3, n) gives the command from the estimate: B of (2.88)
    planned: Array  # (3,) km/s, the nominal burn that the command is added to
    execution: ExecutionErrors  # of the engine that makes it
    restored: Array  # (k, n) M of what the correction restores
    target: Response  # M of (2.117)
    nearness: Response  # of the aim point that the chance of impact is reckoned from
    departure: Response  # the departure correction that I2 counts: (5.7)
    full_departure: Response  # the departure excess velocity, with nothing neglected
    # If not, the command is the gain's alone, and later corrections finish the work.
    restores_target: bool
    # (3, n) the part of a restoring gain that leaves the target alone, and serves a later leg.
    spare_gain: Array
    is_missed: bool = False  # no burn is made, so the gain is zero
