"""One correction of the single run, as the history keeps it."""

from dataclasses import replace

import numpy as np

from . import covariance as analysis
from .common.covariance import Covariance
from .common.history import TARGET_UNITS, Correction
from .common.schedule import Schedule
from .distributions import Magnitude, ellipse, rms
from .guidance import Forecast, Law
from .reporting import budget
from .sky.constants import METRE
from .vectors import Array, square


def propose(
    schedule: Schedule,
    index: int,
    covariance: Covariance,
    burnt: Covariance,
    law: Law,
    forecast: Forecast,
    command: Array,
    iterations: int,
) -> Correction:
    """All that is known before the burn at event `index`: steps 6 to 13 of the algorithm.

    `covariance` is the block before the burn, and `burnt` the block as the burn would leave it.
    """
    event = schedule.events[index]
    assert event.correction is not None
    before = analysis.deviation_root(covariance)
    unknown = before - analysis.held_root(covariance, event.correction)
    size, target = Magnitude(forecast.v), forecast.after(law.to_target)
    bdotr_sigma, bdott_sigma, time_sigma = np.sqrt(np.diag(target))
    a, b, psi = map(float, ellipse(target))
    return Correction(
        days_to_go=event.days_to_go,
        data_days_to_go=schedule.events[schedule.cutoffs[index]].days_to_go,
        dv_rms_m_s=float(rms(forecast.v)) / METRE,  # (2.115)
        dv_mean_m_s=size.mean() / METRE,
        dv95_m_s=size.quantile(0.95) / METRE,
        dv99_m_s=size.quantile(0.99) / METRE,
        v_m2_s2=forecast.v / METRE**2,
        u_m2_s2=square(law.command @ unknown) / METRE**2,  # (2.110)
        n_m2_s2=forecast.execution / METRE**2,
        target_rms_before_km=float(rms(square(law.to_target[:2] @ before))),
        # Erratum: (2.119) adds km² to day². The report's results use B·R and B·T alone.
        target_rms_km=float(rms(target[:2, :2])),
        bdotr_sigma_km=bdotr_sigma,
        bdott_sigma_km=bdott_sigma,
        time_sigma_s=time_sigma,
        ellipse_a_km=a,
        ellipse_b_km=b,
        ellipse_psi_deg=psi,
        departure_dv_rms_m_s=float(rms(forecast.after(law.to_departure))) / METRE,  # (5.8)
        departure_full_dv_rms_m_s=float(rms(forecast.after(law.to_full_departure))) / METRE,
        budget=budget(burnt, law.to_target @ analysis.deviation_root(burnt)),
        commanded_m_s=command[:, 0] / METRE,
        iterations=iterations,
        executed_m_s=np.full(3, np.nan),
        target_error=np.full(3, np.nan),
    )


def complete(proposal: Correction, executed: Array, target_error: Array) -> Correction:
    """The same after the burn, given what the engine did (km/s) and the error left (km, km, s)."""
    return replace(
        proposal, executed_m_s=executed / METRE, target_error=target_error / TARGET_UNITS
    )
