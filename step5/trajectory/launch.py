"""The start of a mission: what an error of the launch's excess velocity has become a day later."""

import numpy as np

from ..common.case import Case
from ..model.hosts import Centre
from ..model.route import FlownRoute
from ..model.setting import central_gm
from ..model.targets import TARGETS, Targeting, departure_velocity
from ..numerics.vectors import Array, covariance_of
from ..sky.constants import DAY, METRE

LAUNCH_DAYS = 1.0  # from the launch to START
_OTHER_ERRORS = 1e-3  # of that error of position: an independent one, for the injection's place


def launch_covariance(case: Case) -> Array:
    """Of the state at START about the first body, (6, 6) in the ecliptic of J2000."""
    drift, by_excess = LAUNCH_DAYS * DAY * np.eye(3), np.eye(3)
    if case.tour.is_fitted:
        # The first body still pulls, so the velocity is not yet the excess velocity.
        origin = case.tour.hosts[0]
        arc = next(each for each in case.tour.arcs if each.times[-1] >= LAUNCH_DAYS * DAY)
        time = (origin.encounter - arc.host.encounter + LAUNCH_DAYS) * DAY
        state = FlownRoute(arc).state(time) - Centre(origin).state(LAUNCH_DAYS * DAY)
        leaving = Targeting(central_gm(origin), None, np.eye(3)[2], TARGETS["DEPARTURE"])
        with np.errstate(all="ignore"):
            partials = leaving.partials(departure_velocity, state[:, None])[0]
        if np.isfinite(partials).all():
            by_excess = np.linalg.solve(partials[:, 3:], by_excess - partials[:, :3] @ drift)
    root = np.block([[drift, _OTHER_ERRORS * drift], [by_excess, 0 * drift]])
    return covariance_of(root * (case.inputs.sigma_injection or 0.0) * METRE)
