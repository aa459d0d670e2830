"""The definitions that a case has chosen. They are fixed once it is set up."""

from dataclasses import dataclass

from ..common.case import Case
from ..sky.conic import Conic
from ..sky.constants import MILLIMETRE
from ..sky.dates import instant
from ..sky.frames import bplane_pole
from ..system.errors import CaseError
from .error_sources import StateLayout
from .forces import Force, choose_forces
from .instruments import Instruments
from .observations import observation_sigmas
from .route import FlownRoute, Route
from .setting import central_gm, is_cruising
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
    radius: float  # km, of the planet's surface
    layout: StateLayout  # the rows of the augmented state and their priors
    forces: tuple[Force, ...]
    route: Route
    instruments: Instruments
    sigmas: dict[str, float]  # of each type of observation; km, km/s or rad
    targeting: Targeting
    execution: ExecutionErrors


def define_model(case: Case) -> Model:
    """Raises CaseError if the case has no flyby to run."""
    if case.conic is None:
        raise CaseError(case.failure)
    inputs = case.inputs
    layout = StateLayout(inputs)
    forces, span = choose_forces(inputs, layout), (instant(inputs.start), instant(inputs.stop))
    return Model(
        conic=case.conic,
        radius=inputs.radius,
        layout=layout,
        forces=forces,
        route=FlownRoute(forces, case.conic, layout.size, span)
        if is_cruising(inputs)
        else Route(forces, case.conic),
        instruments=Instruments(inputs, layout),
        sigmas=observation_sigmas(inputs),
        targeting=Targeting(
            central_gm(inputs),
            layout.rows.get("GM"),
            bplane_pole(inputs.bplane_pole, inputs.pole),
            TARGETS[inputs.target],
        ),
        execution=ExecutionErrors(
            inputs.sigma_kappa,
            inputs.sigma_gamma,
            inputs.sigma_fixed_magnitude * MILLIMETRE,
            inputs.sigma_fixed_pointing * MILLIMETRE,
        ),
    )
