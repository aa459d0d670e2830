"""COMMON /HISTORY/, continued: what a history holds of a Monte Carlo."""

from dataclasses import dataclass

from ..numerics.vectors import Array
from .burn_figures import Total


@dataclass(eq=False)
class Comparison:
    """A statistic of a sample beside its prediction."""

    name: str
    unit: str
    sample: float
    low: float  # of the 95% confidence interval
    high: float
    predicted: float
    verdict: str  # HELD, NEARLY, FAILED or UNTESTED


@dataclass(eq=False)
class Consistency:
    """The mean normalised estimation error squared at one time."""

    days_to_go: float
    trials: int
    nees_mean: float
    expected: float
    low: float  # 99.9% chi-square bounds
    high: float
    verdict: str


@dataclass(eq=False)
class SampledReport:
    days_to_go: float
    trials: int
    comparisons: list[Comparison]  # of the true minus estimated target


@dataclass(eq=False)
class SampledCorrection:
    days_to_go: float
    trials: int
    dv_mean_m_s: float
    dv_rms_m_s: float
    dv99_m_s: float
    bdotr_sigma_km: float
    bdott_sigma_km: float
    nees_mean: float
    # Each has ΔV (m/s), the size of the B-plane error, B·R, B·T (km) and time (days): Table 8.
    means: Array  # (5,)
    sigmas: Array  # (5,)
    first_trials: Array  # (5, at most 1000)
    comparisons: list[Comparison]


@dataclass(eq=False)
class MonteCarlo:
    trials: int
    failed: int
    failures: dict[str, int]  # by cause
    initial_means: Array  # (n,) km, km/s: Table 7
    initial_sigmas: Array  # (n,)
    initial_predicted_sigmas: Array  # (n,)
    consistency: list[Consistency]  # by the true covariance
    filter_consistency: list[Consistency]  # by its own, if the filter ignores something
    reports: list[SampledReport]
    corrections: list[SampledCorrection]
    arrival: Comparison | None  # the rms of its burn, or of its angle, about the nominal
    periapsis: Comparison | None  # the same of the arrival's periapsis
    inclination: Comparison | None  # and of its inclination
    total: Total | None
    theory: str  # HELD, FAILED or UNTESTED
    held: bool  # linear theory was tested, and nothing failed
    verdict: list[str]  # sentences
