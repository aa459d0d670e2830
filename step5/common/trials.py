"""COMMON /TRIALS/: the simulated missions. The last axis is the trial; a single run has one."""

from dataclasses import dataclass, field
from enum import Enum

from ..estimators import Estimator
from ..integrator import AdamsMoulton
from ..sampler import Streams
from ..vectors import Array, Mask


class Loss(Enum):
    """Why a trial cannot go on."""

    IMPACT = "the true trajectory hits the planet"
    ASTRAY = "the true trajectory is too far from the nominal one to share its steps"
    GUIDANCE = "the guidance iteration does not converge"
    NO_TARGET = "the true or estimated trajectory is no longer a hyperbola"
    NON_FINITE = "a number is no longer finite"


# What a Monte Carlo measures, by subject and event: rows of values, NaN for lost trials.
Samples = dict[tuple[str, int], Array]
Outcome = tuple[Samples, dict[Loss, int]]


@dataclass
class Trials:
    true: Array  # (n, N) km, km/s; the position and velocity are those of the last event
    motion: AdamsMoulton  # y is (6, N), the true position and velocity
    estimator: Estimator
    streams: Streams
    alive: Mask  # (N,)
    losses: dict[Loss, int] = field(default_factory=dict)
    held: dict[int, Array] = field(default_factory=dict)  # (n, N) estimate for each correction
    samples: Samples = field(default_factory=dict)
