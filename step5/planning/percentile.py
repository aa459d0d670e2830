"""Prices a joint plan as its user will read it: by the ΔV99 of the sum of its burns."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from ..common.tour import LaunchOffset
from ..guidance.total import drawn_sizes
from ..numerics.vectors import Array, covariance_of, length
from .gains import LegPlan, starting_spread

_LEVEL = 0.99
_LARGE_BURN = 1.0  # km/s: it stands for an arrival's, whose size alone varies


def dv99_of(plans: Sequence[LegPlan], offset: LaunchOffset | None) -> float:
    """Fly the gains of a mission's legs, and return the ΔV99 (km/s) beyond its nominal burns."""
    legs = [plan.leg for plan in plans]
    spread = starting_spread(legs, offset)
    known = spread.shape[-1]  # a launch's offset has the first column, which is no random error
    roots: list[Array] = []
    nominals: list[Array] = []
    for plan in map(copy, plans):  # since a sweep changes the weights
        spread = plan.sweep_forward(spread, keeps_columns=True)
        roots += [each[0] for each in plan.commands]
        nominals += [*(plan.leg.planned[plan.schedules[0]] * plan.is_made)]
    if len(legs[-1].arrival):
        roots.append(np.eye(3, 1) @ legs[-1].arrival @ spread[0])
        nominals.append(_LARGE_BURN * np.eye(3)[0])

    width = spread.shape[-1]
    root = np.vstack([np.pad(each, ((0, 0), (0, width - each.shape[1]))) for each in roots])
    centres = np.concatenate(nominals) + root[:, :known].sum(axis=1)
    sizes = drawn_sizes(covariance_of(root[:, known:]), centres)
    planned = length(np.transpose(nominals)).sum()
    return float(np.quantile(sizes.sum(axis=0), _LEVEL) - planned)
