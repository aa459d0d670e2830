"""Estimates the long tails that execution errors give a miss, to widen a sample's intervals.

An execution error is a random share of a random command. Such a product has long tails, the next
command takes them on, and its own error lengthens them again.
"""

import numpy as np

from ..common.law import Law
from ..common.state_rows import VELOCITY
from ..numerics.distributions import degrees_of
from .linear_law import Forecast, along_and_across

_ONE_ANGLE = 1.3  # (2.42) tilts a burn by one normal angle, which has longer tails than two would
_LONGEST = 30.0  # beyond this a sample can hardly speak at all


def miss_tails(law: Law, expected: Forecast, command_tails: float) -> float:
    """Return the fourth moment of the miss after a burn, over that of a normal miss."""
    errors, by_burn = law.execution, law.target.to_state[:2, VELOCITY]
    proportional = along_and_across(errors.kappa**2, errors.gamma**2 / 2, expected.v)
    # The share of the miss's variance that those errors make.
    whole = np.trace(expected.after(law.target)[:2, :2])
    share = float(np.trace(by_burn @ proportional @ by_burn.T) / whole) if whole > 0 else 0.0
    size_kurtosis = command_tails * (1 + 2 / degrees_of(np.linalg.eigvalsh(expected.v)))
    tails = min(1 + share**2 * (_ONE_ANGLE * size_kurtosis - 1), _LONGEST)
    # A burn that leaves a part of the miss also leaves that part's tails.
    return tails if law.restores_target else max(tails, command_tails)
