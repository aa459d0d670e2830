"""The definitions that a case has chosen. They are fixed once it is set up."""

import math
from typing import NamedTuple

from ..common.case import Case, Manoeuvre
from ..common.engine import ExecutionErrors, Propulsion
from ..common.settings import Settings
from ..common.tour import Burn, LaunchOffset
from ..numerics.vectors import Array, length
from ..sky.conic import Conic
from ..sky.constants import METRE
from ..sky.dates import instant
from ..sky.frames import bplane_pole
from .engines import correction_errors, planned_burn_errors, propulsion_of
from .error_sources import own_rows
from .forces import Force, choose_forces
from .hosts import Hosts, HostsForces
from .instruments import Instruments
from .layout import StateLayout
from .observations import observation_sigmas
from .route import ConicRoute, MissionRoute, RoughRoute, Route
from .surroundings import body_of, central_gm, is_entry
from .targets import TARGETS, Target, Targeting, arrival_target


class Model(NamedTuple):
    """All that the subroutines need to know of a case, in km, s and rad."""

    conic: Conic  # the nominal hyperbola at periapsis
    layout: StateLayout  # the rows of the augmented state and their priors
    hosts: Hosts
    forces: tuple[Force, ...]
    route: Route
    instruments: Instruments
    sigmas: dict[str, float]  # of each type of observation; km, km/s or rad
    has_truth: bool  # False where a file gives the observations, so that no flight is simulated
    targeting: Targeting
    execution: ExecutionErrors  # of a correction
    main_engine: ExecutionErrors  # of a planned burn
    propulsion: Propulsion | None
    entry_radius: float | None  # km, if the mission ends in an entry at the case's own planet
    nominal_burns: dict[float, Array]  # by time, every burn of a fitted tour: (3,) km/s
    settings: Settings
    manoeuvres: tuple[Manoeuvre, ...]  # in the order of time, which numbers them
    exact_burns: float  # km/s: the nominal burns up to STOP that count but are not aimed anew
    # In a mission's first case, if IMPACT_LIMIT aims its launch aside. The planning sets it.
    launch_offset: LaunchOffset | None = None

    def propellant_kg(self, dv_m_s: float) -> float:
        """Return the propellant that burns of this size in all take, or NaN without a MASS."""
        return self.propulsion.propellant(dv_m_s * METRE) if self.propulsion else math.nan

    def execution_of(self, burn: Burn | None) -> ExecutionErrors:
        """Return the execution errors of a correction that is added to this nominal burn."""
        return self.main_engine if burn and burn.is_planned else self.execution


def define_model(case: Case, conic: Conic, before: Model | None = None) -> Model:
    """Gather the definitions of a case. `before` is the model of the case that it follows."""
    inputs = case.inputs
    rows = case.rows or [*own_rows(inputs)]
    layout = StateLayout(inputs, rows, before.layout if before else None)
    hosts = Hosts(inputs, case.arcs, layout)
    nominal_burns = {burn.time_after(inputs.encounter): burn.change for burn in case.tour.burns}

    route: Route
    forces: tuple[Force, ...]
    if case.arcs:
        forces = (HostsForces(hosts, layout),)
        route = MissionRoute(case.arcs, hosts, [*nominal_burns])
    elif case.is_far:
        forces = choose_forces(inputs, layout)
        route = RoughRoute(inputs, conic, (instant(inputs.start), instant(inputs.stop)))
    else:
        forces = choose_forces(inputs, layout, as_reported=True)
        route = ConicRoute(forces, conic)

    gm = central_gm(hosts.own)
    entry_radius = case.ending.radius if case.ending and is_entry(inputs) else None
    targeting = Targeting(
        gm=gm,
        gm_row=layout.first_row("GM", body_of(inputs)),
        pole=bplane_pole(inputs.bplane_pole, inputs.pole),
        target=_target(case, gm, conic, entry_radius),
    )
    return Model(
        conic=conic,
        layout=layout,
        hosts=hosts,
        forces=forces,
        route=route,
        instruments=Instruments(inputs, layout, hosts),
        sigmas=observation_sigmas(inputs),
        has_truth=not inputs.observations,
        targeting=targeting,
        execution=correction_errors(inputs),
        main_engine=planned_burn_errors(inputs),
        propulsion=propulsion_of(case),
        entry_radius=entry_radius,
        nominal_burns=nominal_burns,
        settings=case.settings,
        manoeuvres=tuple(sorted(case.manoeuvres, key=lambda each: -each.days_to_go)),
        exact_burns=_counted_burns(case) if case.tour.legs else 0.0,
    )


def _target(case: Case, gm: float, conic: Conic, entry_radius: float | None) -> Target:
    """Return what the case's corrections restore."""
    if case.target == "ARRIVAL":
        return arrival_target(gm, conic, entry_radius)
    return TARGETS[case.target]


def _counted_burns(case: Case) -> float:
    """Add up a tour's burns that count in the total and are not aimed anew, in km/s."""
    from .departure import counted_departure  # loaded when wanted, like an overlay

    return counted_departure(case) + _unplanned_burns(case)


def _unplanned_burns(case: Case) -> float:
    """Add up the unplanned burns since the launch, in km/s. One at STOP is the next case's."""
    if case.settings.retargets_unplanned_burns or not case.settings.totals_every_burn:
        return 0.0
    inputs = case.inputs
    return sum(
        float(length(burn.change))
        for burn in case.tour.burns
        if not burn.is_planned and burn.time_after(inputs.encounter) < instant(inputs.stop)
    )
