"""COMMON /NOMINAL/: the reference trajectory, and all that trials and surveys take from it."""

from dataclasses import dataclass

from ..integrator import AdamsMoulton
from ..observations import Sightings
from ..vectors import Array


@dataclass(frozen=True)
class Burn:
    """What every trial shares of one correction."""

    goal: Array  # (k,) nominal value of the guidance target
    execution_root: Array  # (3, 3) km/s, square root of N


@dataclass
class Epoch:
    """The linear problem at one event. n is the state's length, p the observations taken."""

    state: Array  # (n,) km, km/s; the error sources are zero
    phi: Array  # (n, n) transition from the event before
    noise_root: Array  # (n, 0 or 6) square root of the process noise since then
    sightings: Sightings
    predicted: Array  # (p, 1) observations on the nominal trajectory
    partials: Array  # (p, n) H
    gain: Array  # (n, p) K
    error_root: Array  # (n, n) square root of the true covariance of the estimate's error
    burn: Burn | None = None


@dataclass
class Nominal:
    motion: AdamsMoulton  # y is (6, 1 + n, 1): the state, then the top rows of Φ(t, START)
    last_phi: Array  # (n, n) Φ(last event, START)
    noise_root: Array  # (6, m) process noise since the last event, mapped back to START
    path: list[Array]  # (6,) km, km/s at each time of the schedule so far
