"""COMMON /LINEAR/: the linear problem at each event. Surveys and trials take it from the run.

n is the length of the augmented state, and p the number of observations at an event.
"""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from ..numerics.vectors import Array
from .covariance import Covariance
from .law import Law

if TYPE_CHECKING:
    from .recorded import Recorded


@dataclass(eq=False, repr=False, slots=True)
class SightLine:
    """A line of sight, or its rate: the vector offset + matrix @ state."""

    offset: Array  # (3, 1) km, km/s or a unit vector
    matrix: Array  # (3, n)
    fixed: bool = False  # the matrix is zero


class Sighting(NamedTuple):
    """One scalar observation at one instant: a function of two lines."""

    name: str  # its type
    first: SightLine
    second: SightLine
    bias_row: int | None  # of the state
    number: int  # from 1: of its station, its moon, or its angle of a direction
    recorded: "Recorded | None" = None  # its row in any file


class Passage(NamedTuple):
    """For MAP = 'PERIAPSIS': the nominal periapsis passage, as seen from one event."""

    state: Array  # (n,) km, km/s at periapsis
    phi: Array  # (n, n) transition from the event to there
    noise_root: Array  # (n, m) square root, there, of the process noise still to act


class Linearisation(NamedTuple):
    """The motion and the observations at one event, about the nominal trajectory."""

    state: Array  # (n,) km, km/s; the error sources are zero
    phi: Array  # (n, n) transition from the event before
    noise_root: Array  # (n, m) square root of the process noise since then: white, then correlated
    sightings: list[Sighting]  # the p that are taken
    sigmas: Array  # (p,) of their noise; km, km/s or rad
    consider_matrix: Array | None  # (n, n) picks the part of the gain that CONSIDER leaves out
    predicted: Array  # (p, 1) their values on the nominal trajectory
    partials: Array  # (p, n) H
    passage: Passage | None  # None where targets are osculating
    hidden: int  # observations that were due, but masked or hidden
    singular: list[str]  # the type of each that was skipped for its geometry


class Update(NamedTuple):
    """What the filter makes of one event's observations."""

    gain: Array  # (n, p) K
    residual_sigmas: Array  # (p,) the roots of the diagonal of H P̄ Hᵀ + R
    root: Array  # (n, n) square root of the filter's own covariance
    error_root: Array  # (n, n) square root of the true covariance of the estimate's error


class Firing(NamedTuple):
    """A correction that the single run has made, and that every trial makes in the same way."""

    law: Law
    execution_root: Array  # (3, 3) km/s, square root of N
    mean_command: Array  # (3,) km/s
    miss_covariance: Array  # (2, 2) km², of B·R and B·T after the burn
    # Fourth moments, over those of normal errors: of the command, and of the miss that it leaves.
    command_tails: float
    miss_tails: float


@dataclass(eq=False, repr=False)
class LinearProblem:
    """What the single run has found so far."""

    start: Covariance  # at START
    shifts: dict[float, Array]  # the nominal trajectory's, which every trial gets too
    end: Covariance | None = None  # at STOP, once the run has got there
    linearisations: list[Linearisation] = field(default_factory=list)  # one for each event
    updates: list[Update] = field(default_factory=list)  # the same
    firings: dict[int, Firing] = field(default_factory=dict)  # by the number of the event
