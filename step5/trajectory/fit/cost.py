"""What a fit makes least: the sum of its burns, and penalties for missing what was asked.

Every cost is in km/s. A penalty is half the square of a residual.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...model.surroundings import planet_orbit
from ...numerics.least_norms import Cost
from ...numerics.vectors import Array, length
from ...sky.constants import DAY, GM_SUN
from ...sky.kepler import coast
from .problem import DELAY, RADIUS, VELOCITY, Problem, for_each_tour

UNPLANNED_WEIGHT = 3.0  # so that a planned burn does whatever it can
FLOOR_ROUNDING = 2e-3  # of the lowest free radius, since Newton's method cannot settle on a corner
_PENALTY = 0.01  # km/s: twice the cost of missing what was asked by its tolerance
_ALTITUDE_TOLERANCE = 5.0  # km
_ALTITUDE_SHARE = 0.003  # of the altitude, which is the tolerance where that is more
_SPEED_TOLERANCE = 1e-4  # km/s, of the launch
# These weak pulls leave no valley of the cost quite flat:
_TOWARDS_USUAL_RADIUS = 0.3  # on a free periapsis, towards two radii of its body
_TOWARDS_NOON = 0.3  # on a free time of day
_WITHIN_THE_DAY = 3.0  # on the fifth power of that time, which keeps it inside its day
_STRAY_FLYBY = 5e6  # km: so near a planet, a leg has a flyby that was not asked for

# Gives the mismatches (6, legs, ...) at the match points, for unknowns (n, ...).
Mismatches = Callable[[Array], Array]


class Tolerances(NamedTuple):
    """How loosely a stage of the fit treats the tour. A loose cost is easier to descend."""

    gap: float  # km: a mismatch of position this wide costs half a km/s
    smoothing: float  # km/s: a burn counts as no smaller than this


def tour_cost(
    problem: Problem, mismatches: Mismatches, tolerances: Tolerances, radii: Array | None = None
) -> Cost:
    """Return the cost of a tour. `radii` (bodies, tours) may stand in for those that were asked."""

    def residuals(x: Array) -> Array:
        if radii is None:
            asked = for_each_tour(problem.asked_radii, x)
        else:
            asked = radii.reshape(len(radii), *[1] * (x.ndim - 2), -1)
        at_match_points = mismatches(x)
        burns = _burns(problem, x, at_match_points[3:]).reshape(-1, *x.shape[1:])
        gaps = at_match_points[:3].reshape(-1, *x.shape[1:]) / tolerances.gap
        return np.concatenate([burns, gaps, _misses(problem, x, asked) * _PENALTY**0.5])

    return Cost(residuals, vectors=_burn_count(problem), width=4, smoothing=tolerances.smoothing)


def burn_weights(problem: Problem) -> Array:
    """Return how many times the burn at each leg's match point counts."""
    return np.array([1.0 if dates else UNPLANNED_WEIGHT for dates in problem.burn_dates])


def stray_flybys(problem: Problem, leg: int, outgoing: Array, incoming: Array) -> Array:
    """Count the earlier years in which a leg from a planet back to itself would meet that planet.

    Conics do not feel such a flyby, so each costs a km/s. The excess velocities at the leg's two
    ends are (3, K), and the counts (K,).
    """
    host, counts = problem.hosts[leg], np.zeros(outgoing.shape[1])
    if host.planet == "BODY" or host.planet != problem.hosts[leg + 1].planet:
        return counts
    year = 2 * np.pi / planet_orbit(host).mean_motion
    to_match_point = (problem.match_date(leg) - problem.dates[leg]) * DAY
    duration = (problem.dates[leg + 1] - problem.dates[leg]) * DAY
    for time in np.arange(year, duration - year / 2, year):
        if time < to_match_point:
            planet, excess, since = problem.places[:, leg, None], outgoing, time
        else:
            planet, excess, since = problem.places[:, leg + 1, None], incoming, time - duration
        spacecraft = planet + np.concatenate([np.zeros_like(excess), excess])
        apart = coast(GM_SUN, spacecraft, since) - coast(GM_SUN, planet, since)
        counts += length(apart[:3]) < _STRAY_FLYBY
    return counts


def _burn_count(problem: Problem) -> int:
    """Count the burns at match points and elsewhere, the launch and the arrival."""
    return problem.legs + len(problem.of_burns(problem.start)) + 2


def _burns(problem: Problem, x: Array, jumps: Array) -> Array:
    """Return vectors (burns, 4, ...) whose lengths are the costs of the burns.

    A burn at periapsis costs the speed there, less a constant. That speed is the length of the
    excess velocity with the escape speed as a fourth component.
    """
    unknowns, launch, arrival = problem.of_bodies(x), -2, -1
    burns = np.zeros((_burn_count(problem), 4, *x.shape[1:]))
    burns[: problem.legs, :3] = (jumps * for_each_tour(burn_weights(problem), x)).swapaxes(0, 1)
    burns[problem.legs : launch, :3] = problem.of_burns(x)
    escape_speeds = np.sqrt(2 * for_each_tour(problem.gms, x) / np.exp(unknowns[RADIUS]))
    if problem.request.c3 is None:
        burns[launch, :3] = unknowns[VELOCITY, 0]
        burns[launch, 3] = escape_speeds[0]
    if problem.request.arrival in ("ORBIT", "RENDEZVOUS"):
        burns[arrival, :3] = unknowns[VELOCITY, -1]
        burns[arrival, 3] = escape_speeds[-1]
    return burns


def _misses(problem: Problem, x: Array, asked_radii: Array) -> Array:
    """Return how far the tour is from all that was asked of it, in tolerances."""
    unknowns = problem.of_bodies(x)
    radii, lowest = np.exp(unknowns[RADIUS]), for_each_tour(problem.lowest_radii, x)

    # An altitude that was asked for is kept, and a free one stays above the lowest.
    rounding = FLOOR_ROUNDING * lowest
    too_low = rounding * np.logaddexp(0, (lowest - radii) / rounding - 2)
    off = np.where(np.isnan(asked_radii), too_low, radii - asked_radii)
    tolerances = np.maximum(_ALTITUDE_TOLERANCE, _ALTITUDE_SHARE * problem.altitudes)
    misses = [(off / for_each_tour(tolerances, x))[problem.sought_radii]]

    free = [body for body in problem.sought_radii if problem.has_free_altitude(body)]
    usual_radii = for_each_tour(2 * problem.surfaces[free], x)
    misses.append(_TOWARDS_USUAL_RADIUS * np.log(radii[free] / usual_radii))

    has_free_time = problem.of_bodies(problem.free)[DELAY]
    from_noon = 2 * unknowns[DELAY, has_free_time] - 1  # from -1 to 1 within the day
    misses += [_TOWARDS_NOON * from_noon, _WITHIN_THE_DAY * from_noon**5]

    if problem.request.c3 is not None:
        launch_speed = length(unknowns[VELOCITY, :1])
        misses.append((launch_speed - problem.request.c3**0.5) / _SPEED_TOLERANCE)
    return np.concatenate(misses)
