"""COMMON /SETTINGS/: the ways in which a mission departs from the report's one approach.

The defaults are the report's. `mission_settings.py` alone chooses others, and no other module asks
why a setting is on.
"""

import math
from enum import Enum, auto
from typing import NamedTuple


class Verdict(Enum):
    """What the trials' verdict rests on."""

    LINEAR_THEORY = auto()  # every statistic, and the NEES
    EVERY_BURN = auto()  # each burn and its delivery, and the total
    WHAT_MATTERS = auto()  # the larger burns, the delivery at each flyby, and the total


class Settings(NamedTuple):
    # The trials' filters count an observation's departure from linearity as further noise.
    counts_curvature_as_noise: bool = False
    # A flight to the target that comes too near the planet for the shared steps ends on a conic.
    coasts_near_planet: bool = False
    # In km: the difference step of a correction's partials moves the target by no more than this.
    largest_target_step: float = math.inf
    # A planned burn is aimed anew, and has execution errors, even if CORRECT does not name it.
    retargets_planned_burns: bool = False
    # So is an unplanned burn of the fit.
    retargets_unplanned_burns: bool = False
    # The total includes the arrival's burn and the fit's unplanned ones.
    totals_every_burn: bool = True
    # The output opens with the budget of the whole mission.
    gives_budget: bool = False
    # The simulated mission may have an unlikely NEES at this many events without a warning.
    tolerated_nees_events: int = 0
    verdict: Verdict = Verdict.LINEAR_THEORY
