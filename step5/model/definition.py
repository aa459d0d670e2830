"""The definitions that a case has chosen. They are fixed once it is set up."""

from dataclasses import dataclass

import numpy as np

from ..common.case import Case
from ..common.mission import Ending
from ..numerics.vectors import Array, length
from ..sky.conic import Conic
from ..sky.constants import MILLIMETRE
from ..sky.dates import instant
from ..sky.frames import bplane_pole
from .error_sources import own_rows
from .forces import Force, choose_forces
from .hosts import Hosts, HostsForces
from .instruments import Instruments
from .layout import StateLayout
from .observations import observation_sigmas
from .route import ConicRoute, MissionRoute, Route, ScoutedRoute
from .setting import body_of, central_gm
from .targets import TARGETS, Targeting


@dataclass(frozen=True)
class ExecutionErrors:
    """One-sigma errors of a burn: Battin's (2.42), and the fixed terms of Gates."""

    kappa: float  # fraction of the size
    gamma: float  # rad
    along: float  # km/s
    across: float  # km/s, each axis


@dataclass(frozen=True)
class Model:
    """All that the subroutines need to know of a case, in km, s and rad."""

    conic: Conic  # the nominal hyperbola at periapsis
    layout: StateLayout  # the rows of the augmented state and their priors
    hosts: Hosts
    forces: tuple[Force, ...]
    route: Route
    instruments: Instruments
    sigmas: dict[str, float]  # of each type of observation; km, km/s or rad
    targeting: Targeting
    execution: ExecutionErrors
    planned: dict[float, Array]  # by time, each planned burn before STOP: (3,) km/s
    unplanned: float  # km/s: the fit's other burns, from the launch to STOP, where they count
    ending: Ending | None  # unless another case follows

    def planned_at(self, time: float) -> Array:
        return self.planned.get(time, np.zeros(3))


def define_model(case: Case, conic: Conic, before: Model | None = None) -> Model:
    """`before` is that of the case which this one follows."""
    inputs, arcs = case.inputs, case.mission.arcs
    layout = StateLayout(
        inputs, case.rows or [*own_rows(inputs)], before.layout if before else None
    )
    hosts = Hosts(inputs, arcs, layout)
    route: Route
    if arcs:
        forces: tuple[Force, ...] = (HostsForces(hosts, layout),)
        burns = [burn.time_after(inputs.encounter) for burn in case.mission.burns]
        route = MissionRoute(arcs, hosts, burns)
    else:
        forces = choose_forces(inputs, layout, as_reported=not case.is_far)
        span = (instant(inputs.start), instant(inputs.stop))
        route = ScoutedRoute(inputs, conic, span) if case.is_far else ConicRoute(forces, conic)
    pole, gm_row = (
        bplane_pole(inputs.bplane_pole, inputs.pole),
        layout.first_row("GM", body_of(inputs)),
    )
    targeting = Targeting(central_gm(hosts.own), gm_row, pole, TARGETS[inputs.target])
    fixed = inputs.sigma_fixed_magnitude * MILLIMETRE, inputs.sigma_fixed_pointing * MILLIMETRE
    execution = ExecutionErrors(inputs.sigma_kappa, inputs.sigma_gamma, *fixed)
    instruments, sigmas = Instruments(inputs, layout, hosts), observation_sigmas(inputs)
    parts = conic, layout, hosts, forces, route, instruments, sigmas, targeting, execution
    return Model(*parts, *_burns(case), None if case.is_followed else case.ending)


def _burns(case: Case) -> tuple[dict[float, Array], float]:
    """One at STOP is left to the next case."""
    inputs, planned, unplanned = case.inputs, {}, 0.0
    for burn in case.mission.burns:
        if (time := burn.time_after(inputs.encounter)) < instant(inputs.stop):
            if burn.is_planned:
                planned[time] = burn.change
            elif case.is_from_launch:
                unplanned += float(length(burn.change))
    return planned, unplanned
