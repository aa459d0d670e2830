"""Describes a nominal hyperbola for the history."""

import math

from ..common.history import Encounter
from ..common.inputs import Inputs
from ..model.definition import Model
from ..numerics.vectors import length
from ..sky import bplane
from ..sky.conic import Conic
from ..sky.constants import DAY
from ..sky.frames import bplane_pole, pole_vector


def nominal_encounter(inputs: Inputs, model: Model) -> Encounter:
    """Describe a case's own flyby. Raise CaseError if it has no B-plane axes."""
    gm = model.targeting.gm
    described = describe_encounter(
        inputs, model.conic, gm, inputs.encounter, inputs.radius, inputs.pole
    )
    if math.isnan(described.bdott_km):
        raise bplane.pole_parallel(bplane_pole(inputs.bplane_pole, inputs.pole))
    return described


def describe_encounter(
    inputs: Inputs, conic: Conic, gm: float, date: float, radius: float, pole_deg: tuple[float, ...]
) -> Encounter:
    """Describe a hyperbola whose times count from a Julian `date`."""
    state = conic.state(conic.periapsis_time)
    hyperbola = bplane.Hyperbola(gm, state, bplane_pole(inputs.bplane_pole, pole_deg))
    bdotr, bdott, _ = hyperbola.target(0.0)
    inclination, node, argument = conic.angles_deg
    return Encounter(
        julian_date=date + conic.periapsis_time / DAY,
        gm_km3_s2=gm,
        a_km=-conic.a,
        e=conic.e,
        inclination_deg=inclination,
        node_deg=node,
        argument_deg=argument,
        equator_inclination_deg=conic.inclination_deg(pole_vector(pole_deg)),
        periapsis_km=conic.periapsis,
        altitude_km=conic.periapsis - radius,
        periapsis_speed_km_s=float(length(state[3:])),
        excess_speed_km_s=conic.excess_speed,
        turn_deg=math.degrees(conic.turn_angle),
        miss_km=conic.miss_distance,
        bdotr_km=bdotr,
        bdott_km=bdott,
        approach_velocity_km_s=hyperbola.approach * hyperbola.speed,
        departure_velocity_km_s=hyperbola.departure_velocity,
    )
