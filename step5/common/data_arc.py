"""COMMON /DATA ARC/: what the batch estimator holds since its last prior, for N trials."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..numerics.vectors import Array
from .linear import Linearisation
from .trials import Working


class ArcStep(NamedTuple):
    """An integration step that the true flights have taken, and that each iteration takes again."""

    time: float  # s
    restart: bool
    shift: Array | None  # (6, 1) of the nominal trajectory, after the step


class ArcEvent(NamedTuple):
    time: float  # s
    steps: list[ArcStep]  # from the event before
    linear: Linearisation
    measured: Array  # (p, N)


@dataclass(eq=False)
class Iteration:
    """One pass of a fit. Field names are the keys of the results file."""

    weighted_rms: float  # of the residuals about the trajectory that the pass linearises about
    estimate_at_prior: Array  # (n,) the deviation from the nominal that it finds there
    estimate: Array  # (n,) the same at the time of the fit


@dataclass(eq=False)
class Fit:
    """One fit of the simulated mission's data. Field names are the keys of the results file."""

    days_to_go: float
    prior_days_to_go: float
    observations: int
    prior_estimate: Array  # (n,) deviation from the nominal
    prior_covariance: Array  # (n, n)
    iterations: list[Iteration]
    converged: bool


@dataclass
class DataArc:
    time: float  # s, of the prior
    nominal: Array  # (n,) there
    state: Array  # (n, N) the prior's estimate
    root: Array  # (N, n, m) of its covariance
    error_root: Array | None  # the same of its true covariance, where that is another
    # (k, N, n) at the prior, and at each event that has been fitted: where the next fit starts.
    references: Array
    events: list[ArcEvent] = field(default_factory=list)
    steps: list[ArcStep] = field(default_factory=list)  # since the last event
    # If there is only one flight: its fit at the last event, and what the last iteration of that
    # did at each event since the fit before.
    fit: Fit | None = None
    workings: list[Working] = field(default_factory=list)

    @property
    def is_single(self) -> bool:
        """Tell whether there is only one flight."""
        return bool(self.state.shape[1] == 1)

    @property
    def observations(self) -> int:
        return sum(len(each.measured) for each in self.events)

    def keep_step(self, time: float, restart: bool, shift: Array | None) -> None:
        """Keep a step of the true flights, for the fits to take again."""
        self.steps.append(ArcStep(time, restart, shift))
