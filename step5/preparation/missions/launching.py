"""SIGMA_INJECTION: the start and the priors of a mission that is flown from its launch."""

from dataclasses import replace

import numpy as np

from ...common.case import Case
from ...model.surroundings import frame_matrix
from ...system.errors import InputError
from ...system.text import counted
from ...trajectory.launch import launch_covariance
from ..times import leg_number, leg_start


def with_launch_as_start(case: Case) -> Case:
    """Start the first case of a mission from its launch just after that launch."""
    if not case.inputs.has_launch or case.inputs.follow:
        return case
    cause = "SIGMA_LAUNCH" if case.inputs.sigma_launch else "SIGMA_INJECTION"
    if not case.tour.arcs:
        message = f"{cause} needs a TOUR that is one trajectory, by FIT or BALLISTIC"
        raise InputError(message, cause, "START")
    if leg_number(case):
        raise InputError(
            f"{cause} starts this case at the launch, so expected PLANET = 'EACH' or the "
            f"first arrival, at {case.tour.legs[0].destination}; a later flyby needs "
            "FOLLOW = T, or START and P0",
            *("PLANET", cause, "START"),
        )
    return replace(case, inputs=replace(case.inputs, start=leg_start(case)))


def with_launch_priors(case: Case) -> Case:
    """Make the priors of a mission from its launch: the launch's errors, and SIGMA_PLANETS.

    P0_MATRIX is then about the first body. The state's layout moves it to the case's own.
    """
    inputs, sigmas = case.inputs, case.inputs.sigma_planets or (0.0,)
    if len(sigmas) not in (1, len(case.tour.legs)):
        raise InputError(
            f"SIGMA_PLANETS has {len(sigmas)} values, and the TOUR has "
            f"{counted(len(case.tour.legs), 'leg')}; expected one for all, or one for the end "
            "of each",
            *("SIGMA_PLANETS", "TOUR"),
        )
    planet_sigma = sigmas[0] if len(sigmas) == 1 else sigmas[leg_number(case)]
    if inputs.follow:  # the position and velocity go on from the case before
        variances, matrix = [0.0] * 6, ()
    else:
        to_deck_frame = np.kron(np.eye(2), frame_matrix(inputs).T)
        motion = to_deck_frame @ launch_covariance(case) @ to_deck_frame.T
        variances, matrix = np.diag(motion).tolist(), tuple(motion[np.tril_indices(6)].tolist())
    p0 = (*variances, *[planet_sigma**2] * 3)
    return replace(case, inputs=replace(inputs, p0=p0, s0=p0, p0_matrix=matrix, s0_matrix=matrix))
