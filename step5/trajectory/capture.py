"""THRUST: the burn into orbit as it is flown, at constant thrust against the velocity.

The flight is about a point mass. It starts on the nominal hyperbola, and ends when the orbit has
the energy of PERIOD. That energy only falls, so it serves as the integrator's time.
"""

import math
from typing import NamedTuple

import numpy as np

from ..common.engine import Propulsion
from ..common.inputs import Inputs
from ..common.state_rows import MOTION, POSITION, VELOCITY
from ..encounter.flyby import sphere_of_influence
from ..model.surroundings import central_gm
from ..numerics.integrator import start_integration, take_step
from ..numerics.vectors import Array, cross, length, squared_length
from ..sky.conic import Conic

_MASS = 6  # the row that follows the position and velocity
_LONGEST_PATH = 100  # periapsis radii: a longer burn is not a capture at periapsis
_STEP = 0.02  # periapsis radii along the path
_FEWEST_STEPS = 100
_STARTS, _REFINEMENTS = 21, 4  # times of ignition tried together; each round is ten times as fine
_ENERGY_TOLERANCE = 1e-3  # of the drop: a flight that misses it has outrun its steps
_RAISING, _ALTITUDE_TOLERANCE = 1.5, 5e-4  # of the periapsis radius, in the search for a higher one


class Capture(NamedTuple):
    gravity_loss: float  # km/s, beyond an instant burn at periapsis
    duration: float  # s
    periapsis: float  # km from the centre, of the orbit that is entered


def best_capture(host: Inputs, flyby: Conic, axis: float, spacecraft: Propulsion) -> Capture | None:
    """Find the burn that is begun at the best time, into an orbit with this semi-major axis (km).

    Return None if the engine is too weak: its burn would be too long, or would lead into the body.
    """
    assert spacecraft.thrust is not None
    gm = central_gm(host)
    energy_drop = flyby.excess_speed**2 / 2 + gm / (2 * axis)  # km²/s²
    path = energy_drop * spacecraft.mass / spacecraft.thrust  # km, at most
    if path > min(_LONGEST_PATH * flyby.periapsis, sphere_of_influence(host)):
        return None
    steps = max(math.ceil(path / (_STEP * flyby.periapsis)), _FEWEST_STEPS)

    earliest, latest = flyby.periapsis_time - path / flyby.excess_speed, flyby.periapsis_time
    for _ in range(_REFINEMENTS):
        starts = np.linspace(earliest, latest, _STARTS)
        ignitions = np.column_stack([flyby.state(time) for time in starts])
        ends = _fly_burns(gm, ignitions, spacecraft, np.linspace(0, energy_drop, steps + 1))
        energies = squared_length(ends[VELOCITY]) / 2 - gm / length(ends[POSITION])
        is_in_orbit = np.abs(energies + gm / (2 * axis)) < _ENERGY_TOLERANCE * energy_drop
        masses = np.where(is_in_orbit, ends[_MASS], 0.0)
        best = int(masses.argmax())
        earliest, latest = starts[max(best - 1, 0)], starts[min(best + 1, _STARTS - 1)]
    if not is_in_orbit[best]:
        return None
    periapsis = _periapsis(gm, axis, ends[:, best])
    if periapsis <= host.radius:
        return None

    finite = spacecraft.exhaust_speed * math.log(spacecraft.mass / masses[best])
    speed = math.sqrt(flyby.excess_speed**2 + 2 * gm / flyby.periapsis)
    instant = speed - math.sqrt(speed**2 - 2 * energy_drop)
    duration = (spacecraft.mass - masses[best]) * spacecraft.exhaust_speed / spacecraft.thrust
    return Capture(finite - instant, float(duration), periapsis)


def least_altitude(host: Inputs, flyby: Conic, axis: float, spacecraft: Propulsion) -> float:
    """Return the least altitude (km) above a flyby's own at which the capture works, or NaN."""
    gm, highest = central_gm(host), min(axis, sphere_of_influence(host))

    def works(radius: float) -> bool:
        e = 1 + radius * flyby.excess_speed**2 / gm
        raised = Conic.from_elements(gm, flyby.a, e, (0.0, 0.0, 0.0))
        return best_capture(host, raised, axis, spacecraft) is not None

    low = flyby.periapsis
    while not works(high := min(low * _RAISING, highest)):
        if high >= highest:
            return math.nan
        low = high
    while high - low > _ALTITUDE_TOLERANCE * high:
        middle = (low + high) / 2
        low, high = (low, middle) if works(middle) else (middle, high)
    return math.ceil(high - host.radius)


def _fly_burns(gm: float, states: Array, spacecraft: Propulsion, energy_drops: Array) -> Array:
    """Burn from states (6, N) until the last drop of energy. Return the states and masses then."""
    thrust = spacecraft.thrust or 0.0

    def by_energy(_: float, y: Array, slope: Array) -> None:
        r, v, mass = y[POSITION], y[VELOCITY], y[_MASS]
        slope[POSITION] = v
        slope[VELOCITY] = -gm * r / length(r) ** 3 - thrust / mass * v / length(v)
        slope[_MASS] = -thrust / spacecraft.exhaust_speed
        slope /= thrust / mass * length(v)  # the rate at which the energy falls

    masses = np.full(states.shape[1], spacecraft.mass)
    integration = start_integration(0.0, np.vstack([states[MOTION], masses]))
    for drop in energy_drops[1:].tolist():
        take_step(integration, by_energy, drop)
    return integration.y


def _periapsis(gm: float, axis: float, state: Array) -> float:
    """Return the periapsis radius (km) of a state whose orbit has this semi-major axis."""
    semi_latus_rectum = float(squared_length(cross(state[POSITION], state[VELOCITY]))) / gm
    eccentricity = math.sqrt(max(1 - semi_latus_rectum / axis, 0.0))
    return semi_latus_rectum / (1 + eccentricity)
