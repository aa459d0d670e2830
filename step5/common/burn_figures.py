"""COMMON /HISTORY/, continued: what a history holds of corrections, their total and surveys."""

from dataclasses import dataclass

from ..numerics.vectors import Array
from .covariance import SourceVariance


@dataclass(eq=False)
class PlannedCorrection:
    """All that is known of a correction before its burn."""

    days_to_go: float
    after_flyby: bool  # then its figures for the target are those of the flyby
    is_missed: bool  # then it has no burn, and leaves the target as it was
    data_days_to_go: float  # the last event whose data it uses
    planned_m_s: float  # of the planned burn that it is added to
    dv_rms_m_s: float  # about that
    dv_mean_m_s: float  # these three are of the whole burn
    dv95_m_s: float
    dv99_m_s: float
    v_m2_s2: Array  # (3, 3) covariance of the commanded correction
    u_m2_s2: Array  # (3, 3) of its error for want of knowledge
    n_m2_s2: Array  # (3, 3) of its execution error
    target_rms_before_km: float
    target_rms_km: float
    target_offset_km: Array  # (2,) the mean B·R and B·T error, which the rms includes
    bdotr_sigma_km: float
    bdott_sigma_km: float
    time_sigma_s: float
    ellipse_a_km: float
    ellipse_b_km: float
    ellipse_psi_deg: float
    impact_probability: float  # if no later burn were made
    atmosphere_probability: float  # the same
    departure_dv_rms_m_s: float
    departure_full_dv_rms_m_s: float  # with the change of the approach asymptote
    budget: list[SourceVariance]
    commanded_m_s: Array  # (3,) in the simulated mission
    iterations: int


@dataclass(eq=False)
class Correction(PlannedCorrection):
    """The same, and what the burn did in the simulated mission."""

    executed_m_s: Array  # (3,)
    target_error: Array  # (3,) true minus nominal after the burn; km, km, days


@dataclass(eq=False)
class Total:
    """Of the sum of the sizes of all burns so far, those of the cases followed included."""

    dv_mean_m_s: float
    dv95_m_s: float
    dv99_m_s: float
    planned_m_s: float
    offset_m_s: float  # what a launch's offset would add to the plan, if there were no errors
    propellant_mean_kg: float
    propellant99_kg: float
    is_enough: bool | None = None  # its ΔV99, for the whole mission; None if it is no budget


@dataclass(eq=False)
class SurveyPoint:
    times: Array  # days to go
    dv_rms_m_s: Array  # one for each time
    target_rms_km: float
    departure_dv_rms_m_s: float
    i1_m_s: float
    i2_m_s: float
