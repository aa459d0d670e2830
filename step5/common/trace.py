"""COMMON /TRACE/: the working of §2.4 and §2.5 at one event, in km, s and rad.

Field names are the keys of the results file. n is the length of the state, p the number of
observations, and k the number of quantities that a correction restores.
"""

from dataclasses import dataclass

from ..numerics.vectors import Array
from .data_arc import Fit


@dataclass(eq=False)
class GuidancePass:
    """One pass through steps 2 to 5 of §2.5."""

    dv_before: Array  # (3,)
    reached: Array  # (k,) by the estimate, with that burn
    miss: Array  # (k,) δT
    m2: Array  # (k, 3)
    dv: Array  # (3,)


@dataclass(eq=False)
class GuidanceTrace:
    """The thirteen steps of §2.5."""

    estimate_used: Array  # (n,) x̂, from data as old as any lag says
    p_before_burn: Array  # (n, n)
    s_before: Array  # (n, n)
    # These three (n, n) are None where the first two are S - P and the last P, as in the report.
    cross_covariance: Array | None  # of x with x̂
    estimate_covariance: Array | None  # of x̂
    error_covariance: Array | None  # of x - x̂
    m: Array  # (3, n) of B·R, B·T and the time
    m_restored: Array  # (k, n)
    goal: Array | None  # (k,) T*; None where nothing is iterated
    spare: Array  # (3,) the part of the burn that leaves this target alone, and serves a later one
    passes: list[GuidancePass]
    command: Array  # (3,)
    b: Array  # (3, n)
    mean_burn: Array  # (3,) the planned burn, and the mean of the command
    sigma_kappa: float
    sigma_gamma: float
    n_fixed: Array  # (3, 3) the part of N that comes from the fixed errors
    n: Array  # (3, 3)
    p_after_burn: Array  # (n, n)
    s_after: Array  # (n, n)
    v: Array  # (3, 3)
    u: Array  # (3, 3)
    mean_command: Array  # (3,)
    target_covariance: Array  # (3, 3) M S⁺ Mᵀ
    target_noise: Array  # (3, 3) what process noise has still to add to that


@dataclass(eq=False)
class Trace:
    """The ten steps of §2.4, and those of any correction."""

    days_to_go: float
    previous_days_to_go: float
    nominal_previous: Array  # (n,)
    estimate_previous: Array  # (n,)
    p_previous: Array  # (n, n)
    nominal: Array  # (n,) X*
    reference: Array | None  # (n,) the state that is linearised about, where that is not X*
    # Of a batch estimator: the fit whose last iteration this is, that iteration's reference at the
    # event before (n,), and where that one is flown to (n,).
    fit: Fit | None
    reference_previous: Array | None
    flown: Array | None
    phi: Array  # (n, n)
    q: Array | None  # (n, n) the process noise that the filter allows for
    planet_state: Array  # (6,) about the Sun
    earth_state: Array  # (6,) about the Sun
    station: str | None  # the one that sees the spacecraft highest
    station_state: Array | None  # (6,) about the Earth
    types: list[str]
    observed: Array  # (p,) Y
    computed: Array  # (p,) Y*
    y: Array  # (p,)
    h: Array  # (p, n)
    r: Array  # (p,) variances
    estimate_before: Array  # (n,) x̄
    p_before: Array  # (n, n) P̄
    p_h: Array  # (n, p) P̄ Hᵀ
    residual_covariance: Array  # (p, p) H P̄ Hᵀ + R
    withheld: Array | None  # (n, n) picks the part of the gain that CONSIDER leaves out
    gain: Array  # (n, p) K
    residual: Array  # (p,) y - H x̄
    estimate_after: Array  # (n,) x̂, before any burn
    p_after: Array  # (n, n) the same
    guidance: GuidanceTrace | None
