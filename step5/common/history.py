"""COMMON /HISTORY/: what a case has found. All output is made from this block.

Field names are the keys of the results file. NaN marks a value that is not defined. The parts
that only some decks have are in modules of their own, which are loaded when wanted.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..numerics.vectors import Array
from ..sky.constants import DAY
from .case import Case
from .covariance import SourceVariance
from .linear import Passage

if TYPE_CHECKING:
    from .burn_figures import Correction, SurveyPoint, Total
    from .data_arc import Fit
    from .mission_figures import Arrival, PriceOfMisses, Tour, Uncorrected
    from .trace import Trace
    from .trial_figures import MonteCarlo

TARGET_UNITS = np.array([1.0, 1.0, DAY])  # a target is kept in km, km and days
TOTAL_LEVELS = (0.95, 0.99)  # of ΔV95 and ΔV99
HELD, NEARLY, FAILED, UNTESTED = "HELD", "NEARLY", "FAILED", "UNTESTED"  # verdicts of the trials
NOTHING = 1e-6  # km, m/s or s: a difference this small is rounding
_PLAIN_UNITS = {"KM/DAY": "km/s", "m": "km", "arc sec": "rad", "nrad": "rad"}


@dataclass(eq=False, repr=False)
class Encounter:
    """The nominal hyperbola at periapsis, in the ecliptic of J2000."""

    julian_date: float
    gm_km3_s2: float  # the planet's own where moons pull
    a_km: float  # negative
    e: float
    inclination_deg: float
    node_deg: float
    argument_deg: float
    equator_inclination_deg: float
    periapsis_km: float
    altitude_km: float
    periapsis_speed_km_s: float
    excess_speed_km_s: float
    turn_deg: float
    miss_km: float
    bdotr_km: float
    bdott_km: float
    approach_velocity_km_s: Array  # (3,)
    departure_velocity_km_s: Array  # (3,)


class Snapshot(NamedTuple):
    """The raw state of the single run at one event, after its observations."""

    days_to_go: float
    time: float  # s after ENCOUNTER
    observations: int  # so far
    nominal: Array  # (n,)
    true: Array  # (n,) NaN once the simulated mission is lost
    estimate: Array  # (n,) the same
    root: Array  # (n, n) square root of the filter's covariance
    error_root: Array  # (n, n) the same of the true covariance
    nees_root: Array  # (n, n) the same of the covariance that the simulated error is held to
    passage: Passage | None
    # (3, p) each observation, its residual and that residual's sigma. NaN once the mission is lost
    observed: Array


class ObservationCount(NamedTuple):
    taken: dict[str, int]  # by type
    hidden: int  # due, but masked or hidden
    singular: list[tuple[str, float]]  # skipped for their geometry: type, days to go
    rounding: float  # the most that the state's last bits move one, as a share of its noise
    pass_hours: list[float]  # the length of each pass of PASSES that has given an observation


@dataclass(eq=False, repr=False)
class Accuracy:
    """Measures of one covariance: (4.1), (4.2) and appendix E. Each has a value for each time."""

    position_rms_km: Array
    velocity_rms_km_day: Array
    planet_rms_km: Array
    entropy_bits: Array
    ellipse_a_km: Array
    ellipse_b_km: Array
    ellipse_psi_deg: Array
    bdotr_variance_km2: Array
    bdott_variance_km2: Array
    time_variance_day2: Array

    @property
    def target_sigmas(self) -> Array:
        """Return the sigmas of B·R and B·T (km), and of the time (s)."""
        variances = (
            self.bdotr_variance_km2,
            self.bdott_variance_km2,
            self.time_variance_day2 * DAY**2,
        )
        return np.sqrt(variances)


@dataclass(eq=False, repr=False)
class TimeHistory:
    """The time history. The first axis is the event; a report holds one event without it."""

    days_to_go: Array
    observations: Array  # so far
    distance_km: Array
    state: Array  # (6,) nominal; km, km/s
    target: Array  # (3,) nominal B·R, B·T (km) and periapsis (days after ENCOUNTER)
    target_error: Array  # (3,) true minus estimated; km, km, days
    target_estimate: Array | None  # (3,) with OBSERVATIONS: estimated minus nominal; the same units
    nees: Array
    accuracy: Accuracy  # by the filter's own covariance
    actual: Accuracy | None  # by the true covariance, where the filter's is not that

    @property
    def true_accuracy(self) -> Accuracy:
        return self.actual or self.accuracy


@dataclass(eq=False, repr=False)
class StateErrors:
    """The error of the simulated estimate at each event, in the report's nine components."""

    errors: Array  # (events, 9) true minus estimated; km, km/s
    sigmas: Array  # (events, 9) that they are held to


@dataclass(eq=False, repr=False)
class Residuals:
    """Each observation of the simulated mission, in km, km/s or rad."""

    days_to_go: Array
    type: list[str]
    number: list[int]  # from 1: of its station, its moon, or its angle of a direction
    value: Array
    sigma: Array  # of its noise
    residual: Array  # from what the estimate before that instant's observations predicts
    residual_sigma: Array  # as the filter predicts it
    # These are no part of the results. The first two add up to the value, with all its digits.
    datum: Array
    from_datum: Array
    line: list[int]  # in the file of OBSERVATIONS, if there is one


@dataclass(eq=False, repr=False)
class Component:
    """One row of the augmented state, as the listing shows it."""

    name: str
    unit: str
    scale: float  # of the unit, in km, s and rad
    treatment: str

    @property
    def is_tiny(self) -> bool:
        """Tell whether its values need an exponent."""
        return self.unit == "km/s2"

    @property
    def plain_unit(self) -> str:
        """Return its unit in km, s and rad."""
        return _PLAIN_UNITS.get(self.unit, self.unit).upper()


@dataclass(eq=False, repr=False)
class Report:
    """The navigation at one time of REPORT."""

    track: TimeHistory
    covariance: Array  # (n, n) the filter's; km, km/s, rad
    actual_covariance: Array | None  # (n, n) the true one, where it differs
    true_deviation: Array  # (n,) from the nominal
    estimated_deviation: Array  # (n,)
    budget: list[SourceVariance]

    @property
    def true_covariance(self) -> Array:
        return self.covariance if self.actual_covariance is None else self.actual_covariance


class Doubts(NamedTuple):
    """What keeps a total from being all that a mission must carry."""

    omissions: tuple[str, ...] = ()  # a phrase for each cost that it leaves out
    beyond_linear: str = ""  # a phrase for the first spread that is too wide for linear theory
    have_trials_failed: bool = False
    has_long_steps: bool = False

    @property
    def sentences(self) -> list[str]:
        told = [f"It leaves out {'; '.join(self.omissions)}"] if self.omissions else []
        if self.beyond_linear:
            told.append(f"It is beyond linear theory: {self.beyond_linear}")
        if self.have_trials_failed:
            told.append("The trials do not bear it out")
        if self.has_long_steps:
            told.append("It was flown with a STEP that is too long for the forces")
        return told


@dataclass(eq=False, repr=False)
class History:
    """What one case has found."""

    case: Case
    failure: str = ""  # why the case stopped early
    warnings: list[str] = field(default_factory=list)
    encounter: Encounter | None = None
    tour: Tour | None = None
    components: list[Component] = field(default_factory=list)
    step_times: Array | None = None  # (steps + 1,) s after ENCOUNTER
    path: Array | None = None  # (steps + 1, 6) nominal; km, km/s
    has_long_steps: bool = False  # STEP is too long for the forces
    observations: ObservationCount | None = None
    bad_covariance: tuple[float, str] | None = None  # when (2.74) first went wrong, and how
    lost: tuple[float, str] | None = None  # when the simulated mission was lost, and why
    track: TimeHistory | None = None
    state_errors: StateErrors | None = None
    residuals: Residuals | None = None
    fits: list[Fit] = field(default_factory=list)  # of a batch estimator
    trace: list[Trace] = field(default_factory=list)
    reports: list[Report] = field(default_factory=list)
    corrections: list[Correction] = field(default_factory=list)
    skipped: list[float] = field(default_factory=list)  # corrections declined at the console
    uncorrected: Uncorrected | None = None  # in a mission from its launch
    arrival: Arrival | None = None
    total: Total | None = None
    missed: PriceOfMisses | None = None  # in a mission's last case
    doubts: Doubts = Doubts()  # of the mission so far
    survey: list[SurveyPoint] = field(default_factory=list)
    optimum: SurveyPoint | None = None
    monte_carlo: MonteCarlo | None = None
