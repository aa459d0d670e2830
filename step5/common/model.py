"""COMMON /MODEL/: the definitions that a case has chosen. Fixed once the case is set up."""

from dataclasses import dataclass

from ..forces import Force
from ..observations import Instruments
from ..sky.conic import Conic
from ..sources import Layout
from ..targets import Targeting


@dataclass(frozen=True)
class Execution:
    """One-sigma errors of a burn: Battin's (2.42), and the fixed terms of Gates."""

    kappa: float  # fraction of the size
    gamma: float  # rad
    along: float  # km/s
    across: float  # km/s, each axis


@dataclass(frozen=True)
class Model:
    conic: Conic  # the nominal hyperbola at periapsis
    radius: float  # km, of the planet's surface
    layout: Layout  # the rows of the augmented state and their priors
    forces: tuple[Force, ...]
    instruments: Instruments
    targeting: Targeting
    execution: Execution
