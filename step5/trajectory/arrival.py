"""The end of a mission: a burn at the last periapsis, or an entry before it."""

import math

from ..common.inputs import Inputs
from ..common.tour import Ending
from ..model.forces import choose_forces
from ..model.motion import fly_to_end
from ..model.route import ConicRoute, step_times
from ..model.surroundings import central_gm
from ..numerics.vectors import Array, angle_between, length
from ..sky.conic import Conic
from ..sky.constants import DAY
from ..sky.dates import days_to_go
from ..sky.frames import pole_vector
from ..system.errors import InputError

_ENTRY_ALTITUDE = 125.0  # km, the customary one at Mars and the Earth


def ending_of(inputs: Inputs, host: Inputs, flyby: Conic, encounter: float) -> Ending:
    """Find the burn or the entry on a hyperbola whose times count from the date `encounter`.

    Raise InputError if no orbit has that PERIOD, or an entry is missed.
    """
    periapsis = days_to_go(flyby.periapsis_time)
    if inputs.arrival == "ENTRY":
        radius = _checked_entry_radius(inputs, host, flyby)
        entry = periapsis + flyby.time_from_periapsis(radius) / DAY
        return Ending(encounter, round(entry, 6), radius=radius)
    speed = float(length(flyby.state(flyby.periapsis_time)[3:]))
    if inputs.arrival == "RENDEZVOUS":
        return Ending(encounter, round(periapsis, 6), burn=speed)
    axis = _orbit_axis(inputs, host, flyby)
    latitude_sine = float(flyby.axes[0] @ pole_vector(host.pole))
    # Twice the potential of J2 at periapsis, as a share of the point mass's.
    bulge = host.j2 * (host.radius / flyby.periapsis) ** 2 * (1 - 3 * latitude_sine**2)
    speed_in_orbit = math.sqrt(central_gm(host) * ((2 + bulge) / flyby.periapsis - 1 / axis))
    return Ending(encounter, round(periapsis, 6), burn=speed - speed_in_orbit, axis=axis)


def entry_radius(given: float | None, host: Inputs) -> float:
    """Return the distance (km) from the centre at which an entry begins."""
    return given or host.radius + _ENTRY_ALTITUDE


def flown_entry_angle(host: Inputs, periapsis: Array, radius: float) -> float:
    """Fly back from a periapsis state (6,) to a radius, and return the entry's angle in degrees."""
    forces, gm = choose_forces(host), central_gm(host)
    conic = Conic.from_state(gm, periapsis)
    times = step_times(ConicRoute(forces, conic), (0.0, -conic.time_from_periapsis(radius)))
    at_entry = fly_to_end(forces, periapsis, times)
    return entry_angle(Conic.from_state(gm, at_entry), radius)


def entry_angle(flyby: Conic, radius: float) -> float:
    """Return how steeply (degrees) a hyperbola comes down through a radius."""
    state = flyby.state(flyby.periapsis_time - flyby.time_from_periapsis(radius))
    return math.degrees(angle_between(state[:3], state[3:])) - 90


def _orbit_axis(inputs: Inputs, host: Inputs, flyby: Conic) -> float:
    """Return the semi-major axis (km) of the orbit of PERIOD, or infinity if that is not set."""
    shortest = math.tau * math.sqrt(flyby.periapsis**3 / central_gm(host)) / DAY
    period = inputs.period or math.inf
    if period < shortest and not host.gm:
        fault = f"an ORBIT with a PERIOD needs the GM of the {host.planet}, which is not given"
        raise InputError(f"{fault}; ARRIVAL = 'RENDEZVOUS' needs none", "PERIOD", "GM", "ARRIVAL")
    if period < shortest:
        fault = f"PERIOD = {period:g} days is too short for an orbit of {host.planet}"
        expected = f"expected at least {shortest:.4g}, as a circle through that periapsis has"
        raise InputError(f"{fault}; {expected}", "PERIOD", "ARRIVAL")
    return float(flyby.periapsis * (period / shortest) ** (2 / 3))


def _checked_entry_radius(inputs: Inputs, host: Inputs, flyby: Conic) -> float:
    """Return the radius (km) of an entry. Raise InputError if the flyby does not reach it."""
    radius = entry_radius(inputs.entry_radius, host)
    if radius <= host.radius:
        fault = f"ENTRY_RADIUS = {radius:g} km is inside {host.planet}"
        expected = f"expected a distance from its centre, above {host.radius:g}"
        raise InputError(f"{fault}; {expected}", "ENTRY_RADIUS")
    if flyby.periapsis >= radius:
        remedy = "lower the last of ALTITUDES" if inputs.fit else "aim lower"
        if inputs.entry_angle is not None and not inputs.fit:
            remedy = "ENTRY_ANGLE aims only a fitted tour, so give this flyby a lower aim point"
        raise InputError(
            f"there is no ENTRY: periapsis is {flyby.periapsis:.0f} km from the centre of "
            f"{host.planet}, outside the ENTRY_RADIUS of {radius:g}; {remedy}",
            *("ALTITUDES", "ARRIVAL"),
        )
    return radius
