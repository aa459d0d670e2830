"""The start of a mission: what an error of the launch's excess velocity has become a day later."""

import math

import numpy as np

from ..common.case import Case
from ..common.state_rows import POSITION, VELOCITY
from ..common.tour import LAUNCH_DAYS
from ..model.hosts import Centre
from ..model.route import FlownRoute
from ..model.surroundings import central_gm
from ..model.targets import TARGETS, Targeting, departure_velocity
from ..numerics.vectors import Array, covariance_of, cross, length, unit
from ..sky.constants import DAY, METRE
from ..sky.frames import ECLIPTIC_POLE, pole_vector

# The place of the injection has an error of its own: this share of the error of position at START.
_PLACE_ERROR_SHARE = 1e-3


def launch_covariance(case: Case) -> Array:
    """Return the covariance (6, 6) of the state at START, about the first body."""
    excess_root = _excess_velocity_root(case)
    sigma = float(np.linalg.norm(excess_root)) / math.sqrt(3)  # km/s, for an average axis
    place_root = _PLACE_ERROR_SHARE * LAUNCH_DAYS * DAY * sigma * np.eye(6, 3)
    return covariance_of(np.hstack([launch_partials(case) @ excess_root, place_root]))


def launch_partials(case: Case) -> Array:
    """Return the partials (6, 3) of the state at START by the launch's excess velocity."""
    of_position = LAUNCH_DAYS * DAY * np.eye(3)
    of_velocity: Array = np.eye(3)
    if case.tour.is_fitted:
        # The first body still pulls, so the velocity is not yet the excess velocity.
        by_state = _excess_velocity_partials(case)
        if np.isfinite(by_state).all():
            left_to_velocity = np.eye(3) - by_state[:, POSITION] @ of_position
            of_velocity = np.linalg.solve(by_state[:, VELOCITY], left_to_velocity)
    return np.vstack([of_position, of_velocity])


def _excess_velocity_root(case: Case) -> Array:
    """Return a square root (3, 3), in km/s, of the covariance of the launch's excess velocity."""
    inputs = case.inputs
    if inputs.sigma_launch is None:
        return (inputs.sigma_injection or 0.0) * METRE * np.eye(3)
    sigma_c3, sigma_right_ascension, sigma_declination = inputs.sigma_launch
    excess = case.tour.legs[0].outgoing
    speed = float(length(excess))
    by_c3 = excess / (2 * speed**2)
    by_right_ascension = cross(pole_vector((0.0, 90.0)), excess)
    by_declination = cross(excess, unit(by_right_ascension))
    return np.column_stack(
        [
            by_c3 * sigma_c3,
            by_right_ascension * math.radians(sigma_right_ascension),
            by_declination * math.radians(sigma_declination),
        ]
    )


@np.errstate(all="ignore")
def _excess_velocity_partials(case: Case) -> Array:
    """Return the partials (3, 6) of the excess velocity by the state at START, on a fitted tour.

    They are NaN if the orbit about the first body is no hyperbola.
    """
    origin = case.tour.hosts[0]
    arc = next(each for each in case.tour.arcs if each.times[-1] >= LAUNCH_DAYS * DAY)
    time_on_arc = (origin.encounter - arc.host.encounter + LAUNCH_DAYS) * DAY
    state = FlownRoute(arc).state(time_on_arc) - Centre(origin).state(LAUNCH_DAYS * DAY)
    leaving = Targeting(central_gm(origin), None, ECLIPTIC_POLE, TARGETS["DEPARTURE"])
    partials: Array = leaving.partials(departure_velocity, state[:, None])[0]
    return partials
