"""COMMON /HISTORY/, continued: what a history holds only for a tour or a mission."""

import math
from dataclasses import dataclass

from ..numerics.vectors import Array
from .history import Encounter


@dataclass(eq=False)
class TourLeg:
    """A line of the report's Table 9."""

    origin: str
    destination: str
    departure: float  # Julian date
    arrival: float  # Julian date
    a_km: float  # negative for a hyperbola
    e: float
    inclination_deg: float
    node_deg: float
    argument_deg: float
    transfer_angle_deg: float
    departure_speed_km_s: float  # excess
    arrival_speed_km_s: float  # excess
    path_au: Array  # (points, 2) in the ecliptic


@dataclass(eq=False)
class TourFlyby:
    """A line of the report's Table 10."""

    planet: str
    mismatch_km_s: float  # departure less arrival excess speed; NaN at the last planet
    altitude_radii: float
    encounter: Encounter | None  # None at a last planet with no aim point


@dataclass(eq=False)
class TourBurn:
    julian_date: float
    dv_m_s: float
    vector_m_s: Array  # (3,)
    planned: bool


@dataclass(eq=False)
class Tour:
    legs: list[TourLeg]
    flybys: list[TourFlyby]
    patched_flybys: list[TourFlyby]  # with BALLISTIC: as the DATES alone give them
    burns: list[TourBurn]  # with FIT
    c3_km2_s2: float
    arrival_dv_m_s: float


@dataclass(eq=False)
class Uncorrected:
    """The target if no burn were aimed after START."""

    target_rms_km: float
    impact_probability: float
    atmosphere_probability: float
    target_offset_km: Array  # (2,) the mean B·R and B·T error, which the rms includes
    launch_offset_m_s: Array  # (3,) the change of the excess velocity, in a mission's first case


@dataclass(eq=False)
class Arrival:
    """A burn has the first five figures, an entry the next five, and THRUST gives four more."""

    kind: str  # the word of ARRIVAL
    julian_date: float
    planned_m_s: float = math.nan
    dv_rms_m_s: float = math.nan  # about that
    dv_mean_m_s: float = math.nan
    dv95_m_s: float = math.nan
    dv99_m_s: float = math.nan
    entry_radius_km: float = math.nan
    entry_speed_km_s: float = math.nan
    flight_path_angle_deg: float = math.nan  # negative
    flight_path_angle_sigma_deg: float = math.nan  # of the truth about the nominal
    knowledge_sigma_deg: float = math.nan  # of the truth about the estimate
    gravity_loss_m_s: float = math.nan  # which `planned_m_s` includes
    burn_duration_s: float = math.nan
    orbit_altitude_km: float = math.nan  # of the periapsis, which such a burn lowers
    least_altitude_km: float = math.nan  # of the flyby at which too weak an engine would do
    periapsis_sigma_km: float = math.nan  # as delivered. An entry's is the periapsis without air
    inclination_sigma_deg: float = math.nan  # to the planet's equator

    @property
    def is_burn(self) -> bool:
        return self.kind in ("ORBIT", "RENDEZVOUS")


@dataclass(eq=False)
class ChangedDelivery:
    planet: str
    target_rms_km: float  # after the flyby's last correction
    as_planned_km: float  # the same, had nothing been missed


@dataclass(eq=False)
class PriceOfMisses:
    """What MISSED does to a mission."""

    extra_dv99_m_s: float  # negative where nothing makes up for a burn
    deliveries: list[ChangedDelivery]  # from the first miss on
