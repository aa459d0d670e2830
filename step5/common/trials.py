"""COMMON /TRIALS/: the simulated flights. The last axis is the trial; a single run has one."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

from ..numerics.integrator import Integration
from ..numerics.sampler import Streams
from ..numerics.vectors import Array, Mask

if TYPE_CHECKING:
    from .data_arc import DataArc

BLOCK = 5000  # trials flown together: enough to hide Python's overhead, few enough for the cache
BATCH_BLOCK = 200  # the same for a batch estimator, whose trials each keep their data


class Loss(Enum):
    """Why a trial cannot go on."""

    IMPACT = "the true trajectory hits the planet"
    ASTRAY = "the true trajectory is too far from the nominal one to share its steps"
    GUIDANCE = "the guidance iteration does not converge"
    NO_TARGET = "the true or estimated trajectory is no longer a hyperbola"
    NO_ENTRY = "the true trajectory does not come down to the entry"
    FIT = "the batch fit does not converge"
    MISFIT = "the batch fit finds no trajectory that agrees with the data"
    NON_FINITE = "a number is no longer finite"


@dataclass(eq=False, repr=False)
class OwnFilters:
    """For FILTER = 'EXTENDED' or 'BATCH': each trial's own nominal trajectory and covariance."""

    state: Array  # (n, N) km, km/s: the estimate at the last event
    root: Array  # (N, n, m) square root of its covariance
    error_root: Array | None  # the same of its true covariance, where that is another
    integration: Integration  # y is (6, 1 + n, N): the estimate and its Φ since the last event


class Working(NamedTuple):
    """What the estimator of one flight has done at an event: steps 3 to 8 of §2.4."""

    previous_estimate: Array  # (n,) x̂ at the event before, after any burn there
    phi: Array  # (n, n)
    predicted_estimate: Array  # (n,) x̄
    observed: Array  # (p,) Y
    computed: Array  # (p,) G on the trajectory that it linearises about
    partials: Array  # (p, n) H
    sigmas: Array  # (p,) of the noise, as it takes them
    residuals: Array  # (p,) of the observations from what x̄ predicts
    residual_sigmas: Array  # (p,) as it predicts them
    gain: Array  # (n, p) K
    estimate: Array  # (n,) x̂, before any burn
    # Of an estimator with a covariance of its own: roots of P at the event before, of P̄ and of P.
    roots: tuple[Array, Array, Array] | None = None
    # Of a batch fit, all (n,): the state that it linearises about at the event before, where that
    # one is flown to, and the state that it linearises about here.
    references: tuple[Array, Array, Array] | None = None
    error_root: Array | None = None  # of a batch fit: the root of its true covariance


@dataclass(eq=False, repr=False)
class Trials:
    """The true flights, with their estimates and their random numbers."""

    true: Array  # (n, N) km, km/s; the position and velocity are those of the last event
    integration: Integration  # y is (6, N), the true position and velocity
    estimate: Array  # (n, N) x̂, the estimated deviation from the nominal at the last event
    own_filters: OwnFilters | None
    initial_deviation: Array  # (n, N) of the truth from the nominal at START
    streams: Streams  # (N,)
    alive: Mask  # (N,)
    spent: Array  # (N,) km/s, the sizes of all commands so far
    is_on_nominal: bool = False  # nothing has yet moved the one flight off the nominal trajectory
    delivered: Array | None = None  # (3, N) km, km, s: the target error of a flyby that is past
    # (6, N) the last state above the ground of each trial that has made its entry before STOP, and
    # NaN for the others. Such a trial is not `alive`, nor is it lost.
    entered: Array | None = None
    losses: dict[Loss, int] = field(default_factory=dict)  # trials, by cause
    held: dict[int, Array] = field(default_factory=dict)  # (n, N) estimate for each correction
    working: Working | None = None  # at the last event, if there is only one flight
    data_arc: DataArc | None = None  # for FILTER = 'BATCH'
