"""The end of a mission: a burn at the last periapsis, or an entry before it."""

import math

from ..common.inputs import Inputs
from ..model.setting import central_gm
from ..numerics.vectors import length
from ..sky.conic import Conic
from ..sky.constants import DAY
from ..sky.frames import pole_vector
from ..system.errors import InputError

_ENTRY_ALTITUDE = 125.0  # km


def arrival_burn(inputs: Inputs, host: Inputs, flyby: Conic) -> float:
    """In km/s, or NaN if there is none. Raises InputError if no orbit has that PERIOD."""
    speed, gm = float(length(flyby.state(flyby.periapsis_time)[3:])), central_gm(host)
    if inputs.arrival != "ORBIT":
        return speed if inputs.arrival == "RENDEZVOUS" else math.nan
    shortest = math.tau * math.sqrt(flyby.periapsis**3 / gm) / DAY
    period = inputs.period or math.inf
    if period < shortest:
        fault = f"PERIOD = {period:g} days is too short for an orbit of {host.planet}"
        expected = f"expected at least {shortest:.4g}, as a circle through that periapsis has"
        raise InputError(f"{fault}; {expected}", "PERIOD", "ARRIVAL")
    sine = float(flyby.axes[0] @ pole_vector(host.pole))  # of the latitude of periapsis
    bulge = host.j2 * (host.radius / flyby.periapsis) ** 2 * (1 - 3 * sine**2)  # its potential
    return speed - math.sqrt(gm / flyby.periapsis * (2 + bulge - (shortest / period) ** (2 / 3)))


def days_at_end(inputs: Inputs, host: Inputs, flyby: Conic) -> float:
    """Before the last periapsis: where the coast ends. Raises InputError if an entry is missed."""
    if inputs.arrival != "ENTRY":
        return -math.inf if inputs.arrival == "FLYBY" else 0.0
    radius = inputs.entry_radius or host.radius + _ENTRY_ALTITUDE
    if radius <= host.radius:
        fault = f"ENTRY_RADIUS = {radius:g} km is inside {host.planet}"
        expected = f"expected a distance from its centre, above {host.radius:g}"
        raise InputError(f"{fault}; {expected}", "ENTRY_RADIUS")
    if flyby.periapsis >= radius:
        raise InputError(
            f"there is no ENTRY: periapsis is {flyby.periapsis:.0f} km from the centre of "
            f"{host.planet}, outside the ENTRY_RADIUS of {radius:g}; lower the last of ALTITUDES",
            *("ALTITUDES", "ARRIVAL"),
        )
    return round(flyby.time_from_periapsis(radius) / DAY, 6)
