"""COMMON /NOMINAL/: the nominal trajectory so far. n is the length of the augmented state."""

from dataclasses import dataclass

from ..numerics.integrator import Derivative, Integration
from ..numerics.vectors import Array
from .tape import Tape


@dataclass(eq=False, repr=False)
class Nominal:
    """The nominal flight, as far as the run has come."""

    integration: Integration  # y is (6, 1 + n, 1): the state, then Φ since the last event
    variation: Derivative  # of that y
    # With process noise, of each step since then: Φ (6, 6) at its end, and its length in s.
    noisy_steps: list[tuple[Array, float]]
    times: list[float]  # s, of each step so far
    path: list[Array]  # (6,) km, km/s at each of those times
    # By time: (6, 1) km, km/s that put it back on its mission's trajectory.
    shifts: dict[float, Array]
    tape: Tape | None  # with one, the path is read from it and nothing is integrated
