"""COMMON /NOMINAL/: the nominal trajectory so far. n is the length of the augmented state."""

from dataclasses import dataclass

from ..numerics.integrator import Integration
from ..numerics.vectors import Array
from .tape import Tape


@dataclass
class Nominal:
    integration: Integration  # y is (6, 1 + n, 1): the state, then the top rows of Φ(t, START)
    last_phi: Array  # (n, n) Φ(last event, START)
    noise_root: Array  # (6, m) km, km/s: process noise since the last event, mapped back to START
    times: list[float]  # s, of each step so far
    path: list[Array]  # (6,) km, km/s at each of those times
    tape: Tape | None = None  # with one, the path is read from it and nothing is integrated
